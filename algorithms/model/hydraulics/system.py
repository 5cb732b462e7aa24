"""A fluid, the pipes that may carry it, and the pressures that it must keep to."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Callable, cast

import numpy as np
from numpy.typing import ArrayLike

from ....wording import word
from ...physics.co2 import is_dense_co2, lowest_dense_bar, safe_dense_bar
from ...physics.fluids import Fluid, Gas, Liquid
from ...physics.friction import friction_factor
from ...physics.plausibility import usual_velocity
from ...physics.units import ATMOSPHERE, BAR, GRAVITY, PRESSURE_UNITS
from ...support.errors import InputError, listing
from ...support.values import as_numbers, one_each
from ..terrain.elevation import Elevation
from .pipes import BUILT_IN, STEEL_PIPES, checked_pipes
from .settings import check_maximum, check_settings, setting_doubts
from .stations import Boosting, Energy, Stations

HIGHEST_BAR = 2000.0
FARTHEST_METRES = 10_000.0  # above or below the datum


class Hydraulics:
    """Prices lines by the pipe that their pressures call for. All pressures are gauge bar.

    `pipes` are rows of a name, an inner diameter in mm and a price per metre. `source_pressure`
    is the most that a source gives, and `sink_pressure` what a sink needs: one number, or one for
    each. The limits hold anywhere along a line. With no minimum, it is 0, or what keeps CO2 dense.
    `pressure_unit` only spells messages.

    Under `good_practice` no new line is narrower than one whose flow it carries, and the usual
    velocity limit holds unless another is given. Pipes and pressures are for `design_factor` times
    the flows. With `stations` the design may add pumps or compressors, whose `energy` it pays for.

    Heights are metres above the sea, and a gas's gauge pressure is over the air at that height.
    Where none is given it is the `datum`, at which potentials are measured.
    """

    # What Supply changes. Pressure rises away from the sinks, or with a sign of -1 it falls.
    is_supply, sign = False, 1
    simultaneity, narrowest_main = 1.0, 0  # the latter is a place in the catalogue
    is_heat, datum = False, 0.0
    min_main_mm: float | None = None
    _usual_velocity = staticmethod(usual_velocity)

    def __init__(
        self,
        fluid: Fluid,
        pipes: Iterable[Sequence[Any]] = STEEL_PIPES,
        *,
        source_pressure: ArrayLike,
        sink_pressure: ArrayLike,
        flow_unit: str = "m3/d",
        roughness_mm: float = 0.045,
        min_pressure: float | None = None,
        max_pressure: float | None = None,
        max_velocity: float | None = None,
        elevation: Elevation | None = None,
        pressure_unit: str = "bar",
        good_practice: bool = True,
        design_factor: float = 1.0,
        stations: Stations | None = None,
        energy: Energy | None = None,
    ) -> None:
        self.fluid, self.elevation = fluid, elevation
        self.pipes, self.losses = checked_pipes(pipes)
        self.has_built_in_pipes = self.pipes in BUILT_IN
        self.names = tuple(pipe.name for pipe in self.pipes)
        self.diameters_mm = np.array([pipe.diameter_mm for pipe in self.pipes], float)
        self.pipe_prices = np.array([pipe.price for pipe in self.pipes], float)
        self.flow_unit, self.pressure_unit = flow_unit, pressure_unit
        self.roughness_mm, self.given_min_pressure = roughness_mm, min_pressure
        self.max_pressure, self.max_velocity = (
            None if limit == math.inf else limit for limit in (max_pressure, max_velocity)
        )
        self.source_pressure = as_numbers(f"{word.source} pressures", source_pressure)
        self.sink_pressure = as_numbers(f"{word.sink} pressures", sink_pressure)
        self.good_practice, self.design_factor = good_practice, design_factor
        self.stations, self.energy = stations, Energy(None) if energy is None else energy
        check_settings(self)
        self.min_pressure = self._min_pressure()
        check_maximum(self)
        if isinstance(fluid, Liquid):
            ends = self.sink_pressure, self.source_pressure
            self.fluid = fluid.between(*map(self._typical, ends[:: self.sign]))
        self.usual_velocity = self._usual_velocity(self.fluid)
        self.has_usual_limit = good_practice and max_velocity is None
        if self.has_usual_limit:
            self.max_velocity = self.usual_velocity
        # What pipes carry for each unit of flow.
        self.kg_per_second = design_factor * self.fluid.kg_per_second(flow_unit)
        # That of the given sink which is hardest to serve from.
        hardest = np.fmax.reduce(self.sign * self.sink_pressure.ravel(), initial=np.nan)
        self.new_sink_pressure = float(self.sign * hardest)
        # For a metre of each size: the heat lost, and its present value.
        self.loss_kw = np.nan_to_num(self.losses) * getattr(fluid, "above_ground", 0) / 1000
        self.loss_prices = self.loss_kw * self.energy.per_kw
        self.prices = self.pipe_prices + self.loss_prices  # on ordinary ground

    def _min_pressure(self) -> float:
        """The given minimum, or the fluid's own. No pump may take CO2 that has become a gas."""
        given = self.given_min_pressure
        if not is_dense_co2(self.fluid):
            return given or 0.0
        if given is None:
            return safe_dense_bar(self.fluid)
        return max(given, lowest_dense_bar(self.fluid)) if self.stations else given

    @property
    def keeps_co2_dense(self) -> bool:
        """Whether the minimum pressure is CO2's own, and not one that was given."""
        return self.min_pressure != (self.given_min_pressure or 0)

    @property
    def minimum_name(self) -> str:
        """As messages call the minimum pressure."""
        return "the least that keeps CO2 dense" if self.keeps_co2_dense else "the minimum pressure"

    def at_height(self, datum: float) -> Hydraulics:
        """A copy for a field about so high, where a level metre then uses just its `drop`."""
        moved = copy.copy(self)
        moved.datum = datum
        vars(moved).pop("boosting", None)
        return moved

    @cached_property
    def boosting(self) -> Boosting:
        """Only to be asked where there are stations."""
        limits = self.min_pressure, cast(float, self.max_pressure)
        flows = self.kg_per_second, self.design_factor
        prices = cast(Stations, self.stations), self.energy.for_stations()
        return Boosting(*prices, self.fluid, *flows, limits, self.sign, self.datum)

    @property
    def counts_consumers(self) -> bool:
        return self.simultaneity < 1 or self.narrowest_main > 0

    def without_stations(self) -> Hydraulics:
        plain = copy.copy(self)
        plain.stations = None
        return plain

    def for_problem(
        self, source_names: Sequence[str], sink_names: Sequence[str], warn: Callable[[str], object]
    ) -> Hydraulics:
        """A copy with a checked pressure for each source and sink. Warns of likely slips."""
        bound = copy.copy(self)
        bound.source_pressure = self._each(word.source, self.source_pressure, source_names)
        bound.sink_pressure = self._each(word.sink, self.sink_pressure, sink_names)
        self._each(word.sink, np.array(self.new_sink_pressure), [f"new {word.sinks}"])
        bound._check_sinks(sink_names)
        for message in bound._doubts():
            warn(message)
        return bound

    def _check_sinks(self, names: Sequence[str]) -> None:
        if self.max_pressure is not None and self.new_sink_pressure > self.max_pressure:
            raise InputError(
                f"A sink needs {self.spell(self.new_sink_pressure)}, above the maximum pressure of "
                f"{self.spell(self.max_pressure)}. Raise the maximum."
            )

    def _doubts(self) -> Iterator[str]:
        return setting_doubts(self)

    def potential(self, p_bar: ArrayLike, height: ArrayLike | None = None) -> np.ndarray:
        """What only friction changes along a path, such that it rises away from the sink."""
        offset, rise = self._place(height)
        return self.sign * self.fluid.potential(p_bar - offset, rise)

    def pressure(self, potential: ArrayLike, height: ArrayLike | None = None) -> np.ndarray:
        offset, rise = self._place(height)
        return self.fluid.pressure(self.sign * np.asarray(potential), rise) + offset

    def density(self, p_bar: ArrayLike, height: ArrayLike | None = None) -> np.ndarray:
        return self.fluid.density_at(p_bar - self._place(height)[0])

    def _place(self, height: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
        """What a gauge there reads more than at sea level, and the metres above the datum."""
        height = np.asarray(self.datum if height is None else height)
        return self.fluid.gauge_offset(height), height - self.datum

    def head_per_metre(self, p_bar: float) -> float:
        """The bar that a gauge loses for each metre of climb.

        It is below 0 for a gas that is lighter than the air, as natural gas is under 0.5 bar.
        """
        air = np.diff(self.fluid.gauge_offset(self.datum + np.array([-0.5, 0.5])))[0]
        return float(self.density(p_bar) * GRAVITY / BAR - air)

    def uphill(self, p_bar: float) -> int:
        """1 if the gauge pressure is lowest on crests, and -1 if it is lowest in valleys."""
        return 1 if self.head_per_metre(p_bar) > 0 else -1

    @property
    def ways_past_limits(self) -> list[tuple[float, int]]:
        """The minimum pressure and any maximum, each with the way that a line goes to break it:
        1 for up, and -1 for down."""
        limits = (self.min_pressure, 1), (self.max_pressure, -1)
        return [(p_bar, side * self.uphill(p_bar)) for p_bar, side in limits if p_bar is not None]

    def height(self, potential: ArrayLike, p_bar: float) -> np.ndarray:
        """The height at which a potential has this pressure, within some kilometres of the datum.

        A gas's is found by the chord method, since its gauge reading depends on the height too.
        """
        fluid, farthest = self.fluid, FARTHEST_METRES
        least = fluid.potential(p_bar - self._place(None)[0], -farthest)
        potential = np.maximum(self.sign * np.asarray(potential), least)
        if not isinstance(fluid, Gas):
            return self.datum + fluid.height(potential, p_bar)
        gain = self.density(p_bar) * GRAVITY / BAR / (self.head_per_metre(p_bar) or 1e-100)
        rise = np.zeros(potential.shape)
        for _ in range(4):
            found = fluid.height(potential, p_bar - fluid.gauge_offset(self.datum + rise))
            rise = np.clip(rise + gain * (found - rise), -farthest, farthest)
        return self.datum + rise

    def friction_weight(self, potential: ArrayLike, height: ArrayLike) -> np.ndarray:
        rise = np.asarray(height) - self.datum
        return self.fluid.friction_weight(self.sign * np.asarray(potential), rise)

    @property
    def limits(self) -> tuple[float, float]:
        """The pressures that give the least potential allowed, and the most."""
        most = math.inf if self.max_pressure is None else self.max_pressure
        return (most, self.min_pressure) if self.is_supply else (self.min_pressure, most)

    def floor(self, height: ArrayLike) -> np.ndarray:
        """The lowest potential allowed at this height."""
        return self._at_limit(self.limits[0], height)

    def cap(self, height: ArrayLike) -> np.ndarray:
        """The highest potential allowed at this height."""
        return self._at_limit(self.limits[1], height)

    def _at_limit(self, p_bar: float, height: ArrayLike) -> np.ndarray:
        if p_bar == math.inf:
            return np.full(np.shape(height), self.sign * p_bar)
        return self.potential(p_bar, height)

    def within_limits(self, p_bar: ArrayLike) -> np.ndarray:
        return np.clip(p_bar, *sorted(self.limits))

    @property
    def _ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The pressures where the flow ends, and where it starts."""
        sinks = np.append(self.sink_pressure, self.new_sink_pressure)
        return (self.source_pressure, sinks) if self.is_supply else (sinks, self.source_pressure)

    @property
    def lowest_needed(self) -> float:
        return float(self._ends[0].min())

    @property
    def highest_given(self) -> float:
        return float(self._ends[1].max())

    def drop(self, flow: ArrayLike, diameter_mm: ArrayLike) -> np.ndarray:
        """The potential that a level metre uses."""
        flux, bore = self._mass_flux(flow, diameter_mm), np.asarray(diameter_mm) / 1000
        reynolds = flux * bore / (self.fluid.viscosity_cp / 1000)
        roughness = self.roughness_mm / 1000 / bore
        return friction_factor(reynolds, roughness) * flux**2 / bore * self.fluid.resistance

    def velocity(self, flow: ArrayLike, diameter_mm: ArrayLike, density: ArrayLike) -> np.ndarray:
        return self._mass_flux(flow, diameter_mm) / density

    def least_density(self, diameter_mm: ArrayLike) -> np.ndarray:
        """At which a unit of flow keeps to the velocity limit."""
        return self._mass_flux(1.0, diameter_mm) / (self.max_velocity or math.inf)

    def boosted_size(self, flow: ArrayLike) -> np.ndarray:
        """The size that is cheapest on a long line, if pressure is bought from stations."""
        flow = np.asarray(flow)[..., None]
        worth = self.boosting.shadow_price(flow)
        return (self.prices + worth * self.drop(flow, self.diameters_mm)).argmin(axis=-1)

    def pressure_at(self, density: np.ndarray, height: ArrayLike | None = None) -> np.ndarray:
        """The least at which the fluid is so dense; infinite if it never is."""
        return np.interp(density, *self._isotherm, right=np.inf) + self._place(height)[0]

    @cached_property
    def _isotherm(self) -> tuple[np.ndarray, np.ndarray]:
        pressure = np.geomspace(0.01, HIGHEST_BAR, 4000) - ATMOSPHERE
        return np.maximum.accumulate(self.fluid.density_at(pressure)), pressure

    def most_flow(self, diameter_mm: ArrayLike) -> np.ndarray:
        """What the velocity limit allows at the lowest pressure that the flow must end with."""
        thinnest = self.density(self.within_limits(self.lowest_needed))
        return (self.max_velocity or math.inf) / self.velocity(1.0, diameter_mm, thinnest)

    def compressions(self) -> tuple[np.ndarray, np.ndarray]:
        """At even steps of pressure from the sinks to the sources: the potential above the first,
        and how many times as much flow the limit allows."""
        lowest, highest = self.within_limits([self.lowest_needed, self.highest_given])
        pressure = np.linspace(lowest, max(highest, lowest), 12)[:: self.sign]
        potential, density = self.potential(pressure), self.density(pressure)
        return potential - potential[0], density / self.density(lowest)

    def spell(self, p_bar: float, up: bool = False) -> str:
        """A pressure in the user's unit; rounded `up`, one that really is enough."""
        value = p_bar / PRESSURE_UNITS[self.pressure_unit]
        if up and math.isfinite(value):
            return f"{math.ceil(value * 100) / 100:,.2f} {self.pressure_unit}"
        return f"{value:,.6g} {self.pressure_unit}"

    def rounded(self, p_bar: float) -> str:
        """A pressure in the user's unit, to the hundredth."""
        value = round(p_bar / PRESSURE_UNITS[self.pressure_unit], 2) + 0.0
        return f"{value:,.2f} {self.pressure_unit}"

    @property
    def velocity_limit(self) -> str:
        """As messages name it."""
        if self.has_usual_limit:
            return f"the {self.usual_velocity:.3g} m/s of good practice"
        return f"the maximum of {self.max_velocity:g} m/s"

    def __str__(self) -> str:
        return f"{len(self.pipes)} pipe sizes for a {self.fluid}"

    def _typical(self, pressures: np.ndarray) -> float:
        """Their mean, within the limits. Unusable ones are refused later, by name."""
        usable = self.within_limits(pressures[np.isfinite(pressures)])
        return float(usable.mean()) if len(usable) else self.min_pressure

    def _mass_flux(self, flow: ArrayLike, diameter_mm: ArrayLike) -> np.ndarray:
        area = np.pi / 4 * (np.asarray(diameter_mm) / 1000) ** 2
        return np.asarray(flow) * self.kg_per_second / area

    def _each(self, what: str, values: np.ndarray, names: Sequence[str]) -> np.ndarray:
        values = one_each(f"{what} pressures", values, len(names), f"{what}s")
        if len(bad := np.flatnonzero(~((values > -ATMOSPHERE) & (values <= HIGHEST_BAR)))):
            named = listing(
                f"{names[i]} ({'none' if np.isnan(values[i]) else self.spell(values[i])})"
                for i in bad
            )
            raise InputError(
                f"These {what}s have an unusable pressure: {named}. Give gauge pressures above a "
                f"vacuum and up to {self.spell(HIGHEST_BAR)}, and check their unit."
            )
        return values
