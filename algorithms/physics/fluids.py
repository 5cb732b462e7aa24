"""What flows, and its potential: the measure of pressure that only friction changes.

Pressures are bar over the air at sea level. Heights are metres above a nearby datum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError
from .units import ATMOSPHERE, BAR, FLOW_UNITS, GRAVITY, PSI, ZERO_CELSIUS, air_bar, require_above

AIR_MOLAR_MASS = 0.0289647
GAS_CONSTANT = 8.314462618
# Beyond these the CNGA correlation gives nonsense, and not just a poor Z.
HEAVIEST_NATURAL_GAS = 1.0
COLDEST_NATURAL_GAS = -60.0


@dataclass(frozen=True)
class Liquid:
    """A fluid of constant density, in kg/m³. Its potential is p + ρgh, in bar.

    A temperature changes no pressure. Water and DenseCO2 follow theirs.
    """

    density: float = 850.0
    viscosity_cp: float = 8.0
    temperature_c: float = 15.0

    pipes_to_a_line = 1
    gravity = GRAVITY  # as it acts on the pressure

    def __post_init__(self) -> None:
        require_above("density", self.density, 0, "kg/m³")
        require_above("viscosity", self.viscosity_cp, 0, "cP")
        require_above("temperature", self.temperature_c, -ZERO_CELSIUS, "°C")

    def between(self, sink_bar: float, source_bar: float) -> Liquid:
        """The same liquid, in a network that has these pressures."""
        return self

    @property
    def is_reweighed(self) -> bool:
        """Whether the weight of friction depends on the potential."""
        return False

    @property
    def boiling_bar(self) -> float:
        """The pressure below which it is known to boil."""
        return -math.inf

    def gauge_offset(self, altitude: ArrayLike) -> np.ndarray:
        """What a gauge reads more than at sea level: nothing that counts beside a liquid's head."""
        return np.zeros(np.shape(altitude))

    def kg_per_second(self, unit_name: str) -> float:
        unit = FLOW_UNITS[unit_name]
        return unit.per_second * (1 if unit.is_mass else self.density)

    def density_at(self, p_bar: ArrayLike) -> np.ndarray:
        return np.full(np.shape(p_bar), float(self.density))

    def potential(self, p_bar: ArrayLike, height: ArrayLike) -> np.ndarray:
        return np.asarray(p_bar) + self.density * self.gravity / BAR * np.asarray(height)

    def pressure(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        return np.asarray(potential) - self.density * self.gravity / BAR * np.asarray(height)

    def height(self, potential: ArrayLike, p_bar: float) -> np.ndarray:
        return (np.asarray(potential) - p_bar) / (self.density * GRAVITY / BAR)

    def friction_weight(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        return np.ones(np.shape(height))

    @property
    def resistance(self) -> float:
        """The potential that a metre uses, over f·G²/D."""
        return self.pipes_to_a_line / (2 * self.density * BAR)

    def __str__(self) -> str:
        return f"liquid of {self.density:.5g} kg/m³ and {self.viscosity_cp:.4g} cP"


@dataclass(frozen=True)
class Gas:
    """With no `z`, the compressibility factor follows the pressure, by the CNGA correlation.

    The potential is the pseudo-pressure ∫2p/Z dp, in bar², that a column of still gas would have
    at the datum. Either way 1/Z = a + b·p, which gives it a closed form.
    """

    specific_gravity: float = 0.65
    temperature_c: float = 15.0
    viscosity_cp: float = 0.011
    z: float | None = None

    pipes_to_a_line = 1
    gravity = GRAVITY

    def __post_init__(self) -> None:
        require_above("specific gravity", self.specific_gravity, 0)
        require_above("temperature", self.temperature_c, -ZERO_CELSIUS, "°C")
        require_above("viscosity", self.viscosity_cp, 0, "cP")
        if self.z is not None:
            require_above("Z factor", self.z, 0)
        elif (
            self.specific_gravity > HEAVIEST_NATURAL_GAS or self.temperature_c < COLDEST_NATURAL_GAS
        ):
            raise InputError(
                f"Z is estimated only for natural gas, and this gas has a specific gravity of "
                f"{self.specific_gravity:g} at {self.temperature_c:g} °C. Give its Z factor."
            )

    @property
    def is_reweighed(self) -> bool:
        """Whether the weight of friction depends on the potential."""
        return self.z is None

    @property
    def molar_mass(self) -> float:
        """In kg/mol."""
        return self.specific_gravity * AIR_MOLAR_MASS

    def ideal_density(self, kelvin: float, absolute_bar: float) -> float:
        return self.molar_mass * absolute_bar * BAR / (GAS_CONSTANT * kelvin)

    @cached_property
    def _density_per_bar(self) -> float:
        return self.ideal_density(self.temperature_c + ZERO_CELSIUS, 1.0)

    @cached_property
    def _inverse_z(self) -> tuple[float, float]:
        if self.z is not None:
            return 1 / self.z, 0.0
        rankine = 1.8 * (self.temperature_c + ZERO_CELSIUS)
        per_bar = 344_400 * 10 ** (1.785 * self.specific_gravity) / rankine**3.825 / PSI
        return 1 - per_bar * ATMOSPHERE, per_bar

    def kg_per_second(self, unit_name: str) -> float:
        unit = FLOW_UNITS[unit_name]
        return unit.per_second * (1 if unit.is_mass else self.ideal_density(unit.kelvin, unit.bar))

    def gauge_offset(self, altitude: ArrayLike) -> np.ndarray:
        """What a gauge reads more than at sea level, since the air there is thinner."""
        return ATMOSPHERE - air_bar(np.asarray(altitude))

    def z_at(self, p_bar: ArrayLike) -> np.ndarray:
        a, b = self._inverse_z
        return 1 / (a + b * (np.asarray(p_bar) + ATMOSPHERE))

    def density_at(self, p_bar: ArrayLike) -> np.ndarray:
        return self._density_per_bar * _absolute(p_bar) / self.z_at(p_bar)

    def potential(self, p_bar: ArrayLike, height: ArrayLike) -> np.ndarray:
        a, b = self._inverse_z
        p = self._below(_absolute(p_bar), np.asarray(height))
        return p * p * (a + 2 / 3 * b * p) if b else a * p * p

    def pressure(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        return self._below(self._at_datum(potential), -np.asarray(height)) - ATMOSPHERE

    def height(self, potential: ArrayLike, p_bar: ArrayLike) -> np.ndarray:
        """Where a potential leaves only this pressure."""
        a, b = self._inverse_z
        low, high = self._at_datum(potential), _absolute(p_bar)
        growth = low * (a + b * high) / (high * (a + b * low))
        return np.log(growth) / (a * self._density_per_bar * GRAVITY / BAR)

    def friction_weight(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        """How much more potential a metre uses at a height than at the datum."""
        at_datum = self._at_datum(potential)
        here = self._below(at_datum, -np.asarray(height))
        return (self.density_at(at_datum - ATMOSPHERE) / self.density_at(here - ATMOSPHERE)) ** 2

    @property
    def resistance(self) -> float:
        """The potential that a metre uses, over f·G²/D."""
        return 1 / (self._density_per_bar * BAR)

    def _below(self, absolute: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """The absolute pressure so many metres lower in a still column."""
        a, b = self._inverse_z
        growth = np.exp(a * self._density_per_bar * GRAVITY / BAR * depth)
        if not b:
            return absolute * growth
        # The correlation's column has a pole, though only at thousands of bar.
        finite = np.minimum(absolute, 1e9)
        return a * absolute * growth / np.maximum(a + b * finite * (1 - growth), a / 10)

    def _at_datum(self, potential: ArrayLike) -> np.ndarray:
        """The absolute pressure of a pseudo-pressure, by Newton's method from above."""
        a, b = self._inverse_z
        potential = np.maximum(potential, 1e-12)
        p = np.sqrt(potential / a)
        if b:
            p = np.minimum(p, np.cbrt(1.5 * potential / b))
            for _ in range(5):
                p = p - (p * p * (a + 2 / 3 * b * p) - potential) / (2 * p * (a + b * p))
        return p

    def __str__(self) -> str:
        z = "Z by pressure" if self.z is None else f"Z {self.z:g}"
        return (
            f"gas of specific gravity {self.specific_gravity:g} at {self.temperature_c:g} °C, "
            f"{self.viscosity_cp:g} cP, {z}"
        )


def _absolute(p_bar: ArrayLike) -> np.ndarray:
    """A gauge pressure that is possible at sea level can be less than a vacuum in the mountains."""
    return np.maximum(np.asarray(p_bar) + ATMOSPHERE, 1e-9)


class UniformCO2(Liquid):
    """Dense CO2 of no stated temperature, and so of one density."""


Fluid = Union[Gas, Liquid]

# In the order of the tools' choices, where no temperature is given.
FLUIDS: dict[str, Fluid] = {
    "natural gas": Gas(),
    "oil": Liquid(),
    "water": Liquid(998.0, 1.0),
    "dense CO2": UniformCO2(880.0, 0.085),
}
