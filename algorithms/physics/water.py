"""Liquid water at a temperature. The fits are to CoolProp's IAPWS values, near the boiling line."""

from __future__ import annotations

import math

from numpy.polynomial.polynomial import polyval

from .fluids import Liquid
from .units import ATMOSPHERE, require_known

KNOWN_CELSIUS = 0.0, 200.0
DENSITY_FIT = 1000.4, 0.11903, -57.163, 18.762, -3.5903
VISCOSITY_FIT = -3.8137, 6.2209, -2.6802, 0.85295
VAPOUR_FIT = 11.76, -38.72, -0.16207


class Water(Liquid):
    """Its density and viscosity follow the temperature, unless they are given."""

    temperature_c: float

    def __init__(
        self, temperature_c: float, density: float | None = None, viscosity_cp: float | None = None
    ) -> None:
        require_known("water", temperature_c, *KNOWN_CELSIUS)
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
