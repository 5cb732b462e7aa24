"""Pumps and compressors, and what they and their energy cost."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...physics.fluids import Fluid
from ...physics.machines import joules_per_kg, least_works
from ...physics.units import ATMOSPHERE, is_number, require_above
from ...support.arrays import Figure
from ...support.errors import InputError

HOURS_A_YEAR = 8_760
ILLUSTRATIVE_PRICE = 0.10  # of a kWh


def _require_amount(what: str, value: float) -> None:
    if not is_number(value) or value < 0:
        raise InputError(f"The {what} is {value!r}. Give 0 or more.")


@dataclass(frozen=True)
class Stations:
    """What a pump or compressor station costs to build. The default prices are illustrative."""

    fixed_cost: float = 500_000.0
    cost_per_kw: float = 1_500.0
    efficiency: float = 0.75

    def __post_init__(self) -> None:
        _require_amount("stations' fixed cost", self.fixed_cost)
        _require_amount("stations' cost per kW", self.cost_per_kw)
        if not (is_number(self.efficiency) and 0.01 <= self.efficiency <= 1):
            raise InputError(
                f"The stations' efficiency is {self.efficiency!r}. Give a share from 0.01 to 1, "
                "such as 0.75 for 75%."
            )


@dataclass(frozen=True)
class Energy:
    """What energy costs. It is paid for at the end of each of so many years.

    With a price of None, stations pay the illustrative one, and the heat that lines lose is free.
    """

    price_per_kwh: float | None = ILLUSTRATIVE_PRICE
    years: float = 20
    discount_rate: float = 0.08

    def __post_init__(self) -> None:
        if self.price_per_kwh is not None:
            _require_amount("energy price", self.price_per_kwh)
        require_above("number of years of energy", self.years, 0)
        if not (is_number(self.discount_rate) and 0 <= self.discount_rate < 1):
            raise InputError(
                f"The discount rate is {self.discount_rate!r}. Give a share from 0 to below 1, "
                "such as 0.08 for 8%."
            )

    @property
    def per_kw(self) -> float:
        """The present value of a kW that runs all the time."""
        rate = self.discount_rate
        annuity = -np.expm1(-self.years * np.log1p(rate)) / rate if rate else self.years
        return float((self.price_per_kwh or 0) * HOURS_A_YEAR * annuity)

    def for_stations(self) -> Energy:
        """The same with a price. Were power free, stations would push through thin pipes."""
        is_priced = self.price_per_kwh is not None
        return self if is_priced else replace(self, price_per_kwh=ILLUSTRATIVE_PRICE)


@dataclass(frozen=True)
class Boosting:
    """Stations for one fluid. They are rated for the design flow, and run at the flow as given.

    A station's `far` side is away from the sink: its inlet, or in a supply its outlet. Pressures
    are gauge at the station's `height`, which is the datum unless it is given.
    """

    stations: Stations
    energy: Energy
    fluid: Fluid
    kg_per_second: float  # for each unit of flow, with the design factor
    design_factor: float
    limits: tuple[float, float]  # of the pressure
    sign: int  # as in Hydraulics
    datum: float

    @property
    def fixed_cost(self) -> float:
        return self.stations.fixed_cost

    @property
    def energy_per_kw(self) -> float:
        """For each kW that is rated."""
        return self.energy.per_kw / self.design_factor

    @cached_property
    def _kw_per_work(self) -> float:
        return self.kg_per_second / self.stations.efficiency / 1000

    @cached_property
    def price_of_work(self) -> float:
        """What a J/kg costs for each unit of flow, in capital and energy."""
        return self._kw_per_work * (self.stations.cost_per_kw + self.energy_per_kw)

    def share_paid(self, duty: Figure) -> Figure:
        """Of the price of work, if the mean power is only this share of the highest."""
        return 1 - (1 - duty) * self.energy_per_kw / (
            self.stations.cost_per_kw + self.energy_per_kw or 1
        )

    def costs(self, power_kw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The capital and the energy of stations, from their power with a row for each case."""
        capital = self.fixed_cost + self.stations.cost_per_kw * power_kw.max(axis=0)
        return capital, self.energy_per_kw * power_kw.mean(axis=0)

    def _at_sea_level(self, p_bar: ArrayLike, height: ArrayLike | None = None) -> np.ndarray:
        return p_bar - self.fluid.gauge_offset(self.datum if height is None else height)

    def _work(self, far: ArrayLike, near: ArrayLike, height: ArrayLike | None) -> np.ndarray:
        sides = (self._at_sea_level(side, height) for side in (far, near)[:: self.sign])
        return joules_per_kg(self.fluid, *sides)

    def power_kw(
        self, flow: ArrayLike, far: ArrayLike, near: ArrayLike, height: ArrayLike
    ) -> np.ndarray:
        return self._kw_per_work * np.asarray(flow) * self._work(far, near, height)

    def cost(
        self, flow: ArrayLike, far: ArrayLike, near: ArrayLike, height: ArrayLike | None = None
    ) -> np.ndarray:
        work = self._work(far, near, height)
        return self.fixed_cost + self.price_of_work * np.asarray(flow) * work

    def least_work(self, p_bar: ArrayLike) -> np.ndarray:
        """∫dp/ρ, such that it rises with the potential. A station does about a difference of it."""
        return self.sign * np.interp(p_bar, *self._least_works)

    def pressure_after(self, work: ArrayLike) -> np.ndarray:
        """The inverse of `least_work`."""
        return np.interp(self.sign * np.asarray(work), *self._least_works[::-1])

    @cached_property
    def _least_works(self) -> tuple[np.ndarray, np.ndarray]:
        p_bar = np.geomspace(*np.add(self.limits, ATMOSPHERE), 400) - ATMOSPHERE
        return p_bar, least_works(self.fluid, self._at_sea_level(p_bar))

    @cached_property
    def window(self) -> float:
        """The most potential that one station adds."""
        return float(np.ptp(self.fluid.potential(self._at_sea_level(self.limits), 0.0)))

    def shadow_price(self, flow: ArrayLike) -> np.ndarray:
        """What potential costs on a trunk that has a station wherever half the window is used."""
        top = self.fluid.potential(self._at_sea_level(self.limits[1]), 0.0)
        half = self.fluid.pressure(top - self.window / 2, 0.0) + self.fluid.gauge_offset(self.datum)
        ends = half, self.limits[1]
        return self.cost(flow, *ends[:: self.sign]) / (self.window / 2)
