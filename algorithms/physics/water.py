"""Liquid water at a temperature. The fits are to CoolProp's IAPWS values, near the boiling line."""

from __future__ import annotations

import math

from numpy.polynomial.polynomial import polyval

from ..support.errors import InputError
from .fluids import Liquid
from .units import ATMOSPHERE, POWER_UNITS, is_number, known_celsius, require_known

KNOWN_CELSIUS = 0.0, 200.0
DENSITY_FIT = 1000.4, 0.11903, -57.163, 18.762, -3.5903
VISCOSITY_FIT = -3.8137, 6.2209, -2.6802, 0.85295
VAPOUR_FIT = 11.76, -38.72, -0.16207
HEAT_CAPACITY_FIT = 4.19501, -0.057194, 0.046993, 0.027614  # in kJ/(kg K), within 0.3%


class Water(Liquid):
    """Its density and viscosity follow the temperature, unless they are given."""

    temperature_c: float

    def __init__(
        self, temperature_c: float, density: float | None = None, viscosity_cp: float | None = None
    ) -> None:
        known_celsius("water", temperature_c, KNOWN_CELSIUS, density, viscosity_cp)
        if density is None:  # within 0.04%
            density = float(polyval(temperature_c / 100, DENSITY_FIT))
        if viscosity_cp is None:  # within 0.3%
            viscosity_cp = math.exp(polyval(100 / (temperature_c + 100), VISCOSITY_FIT))
        super().__init__(density, viscosity_cp, temperature_c)

    @property
    def boiling_bar(self) -> float:
        """The gauge pressure below which it boils. The vapour pressure is within 0.8%."""
        return math.exp(polyval(100 / (self.temperature_c + 230), VAPOUR_FIT)) - ATMOSPHERE

    def __str__(self) -> str:
        return f"{super().__str__()} (water at {self.temperature_c:g} °C)"


class HotWater(Water):
    """District heat. A line is a pair of pipes, and a pressure is the difference between the two.

    So friction counts twice, and heights cancel. The water has the mean of the two temperatures.
    """

    pipes_to_a_line, gravity = 2, 0.0

    def __init__(self, supply_c: float = 80, return_c: float = 50, ground_c: float = 10) -> None:
        for celsius in (supply_c, return_c):
            require_known("water", celsius, KNOWN_CELSIUS, "")
        if return_c >= supply_c:
            raise InputError(
                f"The return temperature is {return_c:g} °C. Give less than the supply's "
                f"{supply_c:g} °C, since the difference is what carries the heat."
            )
        super().__init__((supply_c + return_c) / 2)
        if not (is_number(ground_c) and -60 <= ground_c <= self.temperature_c):
            raise InputError(
                f"The ground's temperature is {ground_c!r}. Give from -60 °C up to the water's "
                f"mean of {self.temperature_c:g} °C."
            )
        self.supply_c, self.return_c, self.ground_c = supply_c, return_c, ground_c

    @property
    def boiling_bar(self) -> float:
        """A difference of pressures does not tell."""
        return -math.inf

    @property
    def above_ground(self) -> float:
        """The kelvins that drive the heat loss."""
        return self.temperature_c - self.ground_c

    def kg_per_second(self, unit_name: str) -> float:
        if unit_name not in POWER_UNITS:
            return super().kg_per_second(unit_name)
        kj_per_kg_k = float(polyval(self.temperature_c / 100, HEAT_CAPACITY_FIT))
        return POWER_UNITS[unit_name] / (kj_per_kg_k * (self.supply_c - self.return_c))

    def __str__(self) -> str:
        return (
            f"{Liquid.__str__(self)} (district heat at {self.supply_c:g} °C, which returns at "
            f"{self.return_c:g} °C, in ground of {self.ground_c:g} °C)"
        )
