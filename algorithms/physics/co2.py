"""Pure CO2 as a liquid or above its critical point, where its density follows the pressure."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .fluids import Fluid, Liquid, UniformCO2
from .units import ATMOSPHERE, BAR, GRAVITY, ZERO_CELSIUS, known_celsius

CRITICAL_KELVIN, CRITICAL_BAR, CRITICAL_DENSITY = 304.1282, 73.773, 467.6
GAS_CONSTANT = 188.9241  # J/(kg·K)
KNOWN_CELSIUS = -50.0, 150.0
# In kg/m³. Beyond these the density is held constant.
DENSITIES = np.geomspace(100, 1400, 5000)
# Span and Wagner's short equation of state (Int. J. Thermophys. 24, 2003, 111–162). Each row is a
# term n·δ^d·τ^t·exp(−δ^c) of the residual Helmholtz energy, with no exponential where c is 0.
TERMS = (
    (0.89875108, 1, 0.25, 0),
    (-2.1281985, 1, 1.25, 0),
    (-0.06819032, 1, 1.5, 0),
    (0.076355306, 3, 0.25, 0),
    (0.00022053253, 7, 0.875, 0),
    (0.41541823, 1, 2.375, 1),
    (0.71335657, 2, 2.0, 1),
    (0.00030354234, 5, 2.125, 1),
    (-0.36643143, 1, 3.5, 2),
    (-0.0014407781, 1, 6.5, 2),
    (-0.089166707, 4, 4.75, 2),
    (-0.023699887, 2, 12.5, 3),
)
# Friction barely depends on the viscosity, so one serves: that at this share of the way from the
# sinks' pressure to the sources'. Pressure beyond a usual drop is more likely choked than used.
VISCOSITY_SHARE, USUAL_DROP = 0.2, 60.0
# Pipelines keep CO2 at this gauge pressure, or so many bar above that at which it boils.
SAFE_BAR, BOILING_MARGIN = 80.0, 10.0


def vapour_bar(celsius: float) -> float:
    """The gauge pressure at which CO2 boils or condenses; when too warm to, the critical one.

    A fit to CoolProp's values, within 0.3%.
    """
    colder = max(CRITICAL_KELVIN / (celsius + ZERO_CELSIUS) - 1, 0)
    fit = -0.0029566, -6.6842, 1.0822, -1.9724
    return CRITICAL_BAR * math.exp(polyval(min(colder, 0.5), fit)) - ATMOSPHERE


class _Isotherm(NamedTuple):
    bar: np.ndarray
    density: np.ndarray
    head: np.ndarray  # ∫dp/ρg in metres, which is level in a still column
    potential: np.ndarray  # ∫ρ dp, over the density at the sinks


class DenseCO2(Liquid):
    """Its density and viscosity follow the temperature and the pressure, unless they are given.

    `Hydraulics` gives it the pressures. `density` is the one at the sinks, where volumes are
    measured. The potential is that which a column of still fluid would have at the datum.
    """

    temperature_c: float
    _given: tuple[float | None, float | None]
    _table: _Isotherm

    def __init__(
        self,
        temperature_c: float,
        density: float | None = None,
        viscosity_cp: float | None = None,
        *,
        sink_bar: float = 100.0,
        source_bar: float = 100.0,
    ) -> None:
        celsius = known_celsius("dense CO2", temperature_c, KNOWN_CELSIUS, density, viscosity_cp)
        given, (bar, densities) = (density, viscosity_cp), _isotherm(celsius)
        typical = sink_bar + VISCOSITY_SHARE * min(max(source_bar - sink_bar, 0), USUAL_DROP)
        if viscosity_cp is None:
            viscosity_cp = _viscosity_cp(temperature_c, float(np.interp(typical, bar, densities)))
        at_sinks = float(np.interp(sink_bar, bar, densities)) if density is None else density
        super().__init__(at_sinks, viscosity_cp, temperature_c)
        densities = densities if density is None else np.full(len(bar), float(density))
        head = _integral(BAR / GRAVITY / densities, bar)
        potential = bar[0] + _integral(densities / at_sinks, bar)
        self._given, self._table = given, _Isotherm(bar, densities, head, potential)

    def between(self, sink_bar: float, source_bar: float) -> DenseCO2:
        return DenseCO2(self.temperature_c, *self._given, sink_bar=sink_bar, source_bar=source_bar)

    @property
    def is_reweighed(self) -> bool:
        return self._given[0] is None

    @property
    def boiling_bar(self) -> float:
        is_liquid = self.temperature_c + ZERO_CELSIUS < CRITICAL_KELVIN
        return vapour_bar(self.temperature_c) if is_liquid else -math.inf

    def density_at(self, p_bar: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(p_bar), self._table.bar, self._table.density)

    def potential(self, p_bar: ArrayLike, height: ArrayLike) -> np.ndarray:
        bar, _, head, potential = self._table
        return _look_up(_look_up(p_bar, bar, head) + np.asarray(height), head, potential)

    def pressure(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        bar, _, head, potentials = self._table
        return _look_up(_look_up(potential, potentials, head) - np.asarray(height), head, bar)

    def height(self, potential: ArrayLike, p_bar: float) -> np.ndarray:
        bar, _, head, potentials = self._table
        return _look_up(potential, potentials, head) - _look_up(p_bar, bar, head)

    def friction_weight(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        at_datum, here = (self.density_at(self.pressure(potential, h)) for h in (0, height))
        return (at_datum / here) ** 2

    def __str__(self) -> str:
        where = " at the sinks, denser under more pressure" if self.is_reweighed else ""
        return f"{super().__str__()} (CO2 at {self.temperature_c:g} °C{where})"


def is_dense_co2(fluid: Fluid) -> bool:
    """Whether the fluid is dense CO2. No other liquid that is piped is so heavy and so thin."""
    is_alike = type(fluid) is Liquid and fluid.density >= 600 and fluid.viscosity_cp <= 0.13
    return is_alike or isinstance(fluid, (DenseCO2, UniformCO2))


def lowest_dense_bar(co2: Fluid) -> float:
    """The gauge pressure below which CO2 is a gas. With no temperature, the critical one."""
    return vapour_bar(co2.temperature_c if isinstance(co2, DenseCO2) else math.inf)


def safe_dense_bar(co2: Fluid) -> float:
    """The least gauge pressure that a pipeline of dense CO2 is designed for."""
    return min(SAFE_BAR, lowest_dense_bar(co2) + BOILING_MARGIN)


def _isotherm(celsius: float) -> tuple[np.ndarray, np.ndarray]:
    """Rising gauge pressures and their densities, from where the liquid boils."""
    kelvin, (n, d, t, c) = celsius + ZERO_CELSIUS, np.transpose(TERMS)
    delta = DENSITIES[:, None] / CRITICAL_DENSITY
    decay = (c > 0) * delta**c
    terms = n * delta**d * (CRITICAL_KELVIN / kelvin) ** t * np.exp(-decay) * (d - c * decay)
    bar = DENSITIES * GAS_CONSTANT * kelvin * (1 + terms.sum(axis=1)) / BAR - ATMOSPHERE
    is_unstable = np.diff(bar, prepend=-np.inf) <= 0
    is_unstable |= (bar < vapour_bar(celsius)) & (kelvin < CRITICAL_KELVIN)
    first = np.flatnonzero(is_unstable).max(initial=-1) + 1
    # One more row at each end, so that what is looked up beyond them has a constant density.
    return np.r_[bar[first] - 1, bar[first:], bar[-1] + 1], np.pad(DENSITIES[first:], 1, "edge")


def _viscosity_cp(celsius: float, density: float) -> float:
    """A fit to CoolProp's values from 75 to 600 bar, within 2%."""
    t, r = (celsius + ZERO_CELSIUS) / 300, density / 1000
    return 0.015275 * t + 0.078093 * r**2 + 0.0092365 * r**6 + 0.020655 * r**8 / t


def _integral(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """By trapezoids. SciPy's has no one name from 1.5 on."""
    return np.append(0, np.cumsum((y[1:] + y[:-1]) / 2 * np.diff(x)))


def _look_up(value: ArrayLike, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Linear between the rows of a table, and beyond its ends."""
    at = np.asarray(value)
    below = np.minimum(at - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
    above = np.maximum(at - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return np.interp(at, x, y) + below + above
