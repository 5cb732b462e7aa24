"""A fluid, the pipes that may carry it, and the pressures that it must keep to."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Callable, cast

import numpy as np
from numpy.typing import ArrayLike

from ...physics.fluids import Fluid, Gas, Liquid
from ...physics.friction import friction_factor
from ...physics.plausibility import diameter_doubts, fastest_plausible, fluid_doubts, usual_velocity
from ...physics.units import ATMOSPHERE, FLOW_UNITS, PRESSURE_UNITS, is_number, require_above
from ...support.errors import InputError, listing
from ...support.values import as_numbers, one_each, require_flag
from ..terrain.elevation import Elevation
from .pipes import STEEL_PIPES, checked_pipes
from .stations import Boosting, Energy, Stations

HIGHEST_BAR = 2000.0


class Hydraulics:
    """Prices lines by the pipe that their pressures call for. All pressures are gauge bar.

    `pipes` are rows of a name, an inner diameter in mm and a price per metre. `source_pressure`
    is the most that a source gives, and `sink_pressure` what a sink needs: one number, or one for
    each. The limits hold anywhere along a line. `pressure_unit` only spells messages.

    Under `good_practice` no new line is narrower than one whose flow it carries, and the usual
    velocity limit holds unless another is given. Pipes and pressures are for `design_factor` times
    the flows. With `stations` the design may add pumps or compressors, whose `energy` it pays for.
    """

    proportional = False

    def __init__(
        self,
        fluid: Fluid,
        pipes: Iterable[tuple[str, float, float]] = STEEL_PIPES,
        *,
        source_pressure: ArrayLike,
        sink_pressure: ArrayLike,
        flow_unit: str = "m3/d",
        roughness_mm: float = 0.045,
        min_pressure: float = 0.0,
        max_pressure: float | None = None,
        max_velocity: float | None = None,
        elevation: Elevation | None = None,
        pressure_unit: str = "bar",
        good_practice: bool = False,
        design_factor: float = 1.0,
        stations: Stations | None = None,
        energy: Energy | None = None,
    ) -> None:
        self.fluid, self.pipes, self.elevation = fluid, checked_pipes(pipes), elevation
        self.names = tuple(pipe.name for pipe in self.pipes)
        self.diameters_mm = np.array([pipe.diameter_mm for pipe in self.pipes], float)
        self.prices = np.array([pipe.price for pipe in self.pipes], float)
        self.flow_unit, self.pressure_unit = flow_unit, pressure_unit
        self.roughness_mm, self.max_velocity = roughness_mm, max_velocity
        self.min_pressure, self.max_pressure = min_pressure, max_pressure
        self.source_pressure = as_numbers("source pressures", source_pressure)
        self.sink_pressure = as_numbers("sink pressures", sink_pressure)
        self.good_practice, self.design_factor = good_practice, design_factor
        self.stations, self.energy = stations, energy
        self._check_kinds()
        self._check_limits()
        self._check_practice()
        if isinstance(fluid, Liquid):
            ends = self.sink_pressure, self.source_pressure
            self.fluid = fluid.between(*map(self._typical, ends))
        self.usual_velocity = usual_velocity(self.fluid)
        self.has_usual_limit = good_practice and max_velocity is None
        if self.has_usual_limit:
            self.max_velocity = self.usual_velocity
        # What pipes carry for each unit of flow.
        self.kg_per_second = design_factor * self.fluid.kg_per_second(FLOW_UNITS[flow_unit])
        self.new_sink_pressure = float(np.fmax.reduce(self.sink_pressure.ravel(), initial=np.nan))
        if stations and self.max_pressure is None:
            raise InputError(
                "Stations need a maximum pressure, up to which they may raise the pressure. Give "
                "max_pressure: the most that the pipes may hold."
            )

    @cached_property
    def boosting(self) -> Boosting:
        """Only to be asked where there are stations."""
        limits = self.min_pressure, cast(float, self.max_pressure)
        flows = self.kg_per_second, self.design_factor
        return Boosting(cast(Stations, self.stations), self.energy, self.fluid, *flows, limits)

    def without_stations(self) -> Hydraulics:
        plain = copy.copy(self)
        plain.stations = plain.energy = None
        return plain

    def for_problem(
        self, source_names: Sequence[str], sink_names: Sequence[str], warn: Callable[[str], object]
    ) -> Hydraulics:
        """A copy with a checked pressure for each source and sink. Warns of likely slips."""
        bound = copy.copy(self)
        bound.source_pressure = self._each("source", self.source_pressure, source_names)
        bound.sink_pressure = self._each("sink", self.sink_pressure, sink_names)
        self._each("sink", np.array(self.new_sink_pressure), ["new sinks"])
        if self.max_pressure is not None and self.new_sink_pressure > self.max_pressure:
            raise InputError(
                f"A sink needs {self.spell(self.new_sink_pressure)}, above the maximum pressure of "
                f"{self.spell(self.max_pressure)}. Raise the maximum."
            )
        for message in bound._doubts():
            warn(message)
        return bound

    def potential(self, p_bar: ArrayLike, height: ArrayLike = 0.0) -> np.ndarray:
        """What only friction uses up along a path. Heights are from a nearby datum."""
        return self.fluid.potential(p_bar, height)

    def drop(self, flow: ArrayLike, diameter_mm: ArrayLike) -> np.ndarray:
        """The potential that a level metre uses."""
        flux, bore = self._mass_flux(flow, diameter_mm), np.asarray(diameter_mm) / 1000
        reynolds = flux * bore / (self.fluid.viscosity_cp / 1000)
        roughness = self.roughness_mm / 1000 / bore
        return friction_factor(reynolds, roughness) * flux**2 / bore * self.fluid.resistance

    def velocity(self, flow: ArrayLike, diameter_mm: ArrayLike, p_bar: ArrayLike) -> np.ndarray:
        return self._mass_flux(flow, diameter_mm) / self.fluid.density_at(p_bar)

    def least_density(self, diameter_mm: ArrayLike) -> np.ndarray:
        """At which a unit of flow keeps to the velocity limit."""
        return self._mass_flux(1.0, diameter_mm) / (self.max_velocity or math.inf)

    def boosted_size(self, flow: ArrayLike) -> np.ndarray:
        """The size that is cheapest on a long line, if pressure is bought from stations."""
        flow = np.asarray(flow)[..., None]
        worth = self.boosting.shadow_price(flow)
        return (self.prices + worth * self.drop(flow, self.diameters_mm)).argmin(axis=-1)

    def pressure_at(self, density: np.ndarray) -> np.ndarray:
        """The least at which the fluid is so dense; infinite if it never is."""
        return np.interp(density, *self._isotherm, right=np.inf)

    @cached_property
    def _isotherm(self) -> tuple[np.ndarray, np.ndarray]:
        pressure = np.geomspace(0.01, HIGHEST_BAR, 4000) - ATMOSPHERE
        return np.maximum.accumulate(self.fluid.density_at(pressure)), pressure

    @property
    def _lowest(self) -> float:
        return max(self.sink_pressure.min(initial=self.new_sink_pressure), self.min_pressure)

    def most_flow(self, diameter_mm: ArrayLike) -> np.ndarray:
        """What the velocity limit allows at the lowest pressure of any sink."""
        return (self.max_velocity or math.inf) / self.velocity(1.0, diameter_mm, self._lowest)

    def compressions(self) -> tuple[np.ndarray, np.ndarray]:
        """At even steps from that pressure to the sources' highest: the potential above the first,
        and how many times as much flow the limit allows."""
        highest = min(self.source_pressure.max(), self.max_pressure or math.inf)
        pressure = np.linspace(self._lowest, max(highest, self._lowest), 12)
        potential, density = self.potential(pressure), self.fluid.density_at(pressure)
        return potential - potential[0], density / density[0]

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
        most = math.inf if self.max_pressure is None else self.max_pressure
        usable = np.clip(pressures[np.isfinite(pressures)], self.min_pressure, most)
        return float(usable.mean()) if len(usable) else self.min_pressure

    def _mass_flux(self, flow: ArrayLike, diameter_mm: ArrayLike) -> np.ndarray:
        area = np.pi / 4 * (np.asarray(diameter_mm) / 1000) ** 2
        return np.asarray(flow) * self.kg_per_second / area

    def _check_kinds(self) -> None:
        if not isinstance(self.fluid, (Gas, Liquid)):
            raise InputError(f"The fluid is {self.fluid!r}. Give a Gas or a Liquid.")
        for name, wanted, kind in (
            ("elevation", "an Elevation", Elevation),
            ("stations", "a Stations", Stations),
            ("energy", "an Energy", Energy),
        ):
            if not isinstance(value := getattr(self, name), (kind, type(None))):
                raise InputError(f"The {name} is a {type(value).__name__}. Give {wanted}, or None.")
        for what, unit, known in (
            ("flow", self.flow_unit, list(FLOW_UNITS)),
            ("pressure", self.pressure_unit, list(PRESSURE_UNITS)),
        ):
            if unit not in known:
                raise InputError(f"The {what} unit is {unit!r}. Choose one of {listing(known)}.")

    def _check_limits(self) -> None:
        if not is_number(self.roughness_mm) or self.roughness_mm < 0:
            raise InputError(f"The roughness is {self.roughness_mm!r}. Give 0 or more mm.")
        require_above("minimum pressure", self.min_pressure, -ATMOSPHERE, "bar, which is a vacuum")
        self.max_pressure, self.max_velocity = (
            None if limit == math.inf else limit for limit in (self.max_pressure, self.max_velocity)
        )
        if self.max_velocity is not None:
            require_above("maximum velocity", self.max_velocity, 0, "m/s, or none")
        if self.max_pressure is not None:
            require_above("maximum pressure", self.max_pressure, -ATMOSPHERE, "bar, or none")
            if self.max_pressure <= self.min_pressure:
                raise InputError(
                    f"The maximum pressure is {self.spell(self.max_pressure)}. Give more than the "
                    f"minimum of {self.spell(self.min_pressure)}, or none."
                )

    def _check_practice(self) -> None:
        require_flag("good_practice", self.good_practice)
        if not is_number(self.design_factor) or self.design_factor < 1:
            raise InputError(
                f"The design factor is {self.design_factor!r}. Give 1 or more: 1.2 sizes the pipes "
                "for 20% more flow. It is not the factor on a pipe's wall stress."
            )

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

    def _doubts(self) -> Iterator[str]:
        yield from diameter_doubts(self.diameters_mm, self.names, "the pipe catalogue")
        highest = math.inf if self.stations else self.source_pressure.max(initial=0)
        highest = min(highest, self.max_pressure or math.inf)
        yield from fluid_doubts(self.fluid, self.flow_unit, highest)
        if self.energy and not self.stations:
            yield "The energy price is not used, since no stations are allowed."
        if self.design_factor > 4:
            yield (
                f"The design factor is read as {self.design_factor:g} times the flows. Check that "
                "it is not a percentage."
            )
        if self.roughness_mm > 10:
            yield f"The roughness is read as {self.roughness_mm:g} mm. Check that it is not in µm."
        if self.max_velocity and not 0.3 <= self.max_velocity <= fastest_plausible(self.fluid):
            yield (
                f"The maximum velocity is read as {self.max_velocity:g} m/s, which is no usual "
                "limit for this fluid. Check its unit."
            )
        if (lowest := self.sink_pressure.min(initial=self.new_sink_pressure)) < self.min_pressure:
            yield (
                f"A sink needs only {self.spell(lowest)}, but its lines are held at the minimum "
                f"pressure of {self.spell(self.min_pressure)}. Lower that if they need not be."
            )
