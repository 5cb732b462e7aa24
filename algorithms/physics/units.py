"""Units and constants, and the check that a quantity is a usable number."""

from __future__ import annotations

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..support.errors import InputError

BAR = 1e5  # Pa
ATMOSPHERE = 1.01325  # bar, at sea level
GRAVITY = 9.80665
ZERO_CELSIUS = 273.15
DAY = 86_400.0
PSI = 0.0689475729317  # bar
CUBIC_FOOT, BARREL, GALLON = 0.3048**3, 0.158987, 0.003785411784


class FlowUnit(NamedTuple):
    """So many m³ a second, or kg if `is_mass`. A gas's volume is at the stated conditions."""

    per_second: float
    is_mass: bool = False
    kelvin: float = ZERO_CELSIUS + 15
    bar: float = ATMOSPHERE


_US_STANDARD = (False, ZERO_CELSIUS + (60 - 32) / 1.8, 14.696 * PSI)

_AMOUNTS = {
    "m3": FlowUnit(1.0),
    "1000 m3": FlowUnit(1e3),
    "Nm3": FlowUnit(1.0, kelvin=ZERO_CELSIUS),
    "L": FlowUnit(1e-3),
    "bbl": FlowUnit(BARREL),
    "1000 bbl": FlowUnit(1e3 * BARREL),
    "gal": FlowUnit(GALLON),
    "1000000 gal": FlowUnit(1e6 * GALLON),
    "cf": FlowUnit(CUBIC_FOOT, *_US_STANDARD),
    "Mcf": FlowUnit(1e3 * CUBIC_FOOT, *_US_STANDARD),
    "MMcf": FlowUnit(1e6 * CUBIC_FOOT, *_US_STANDARD),
    "kg": FlowUnit(1.0, is_mass=True),
    "t": FlowUnit(1e3, is_mass=True),
    "kt": FlowUnit(1e6, is_mass=True),
    "Mt": FlowUnit(1e9, is_mass=True),
}
PERIODS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": DAY, "yr": 365 * DAY}
FLOW_UNITS = {
    f"{amount}/{period}": unit._replace(per_second=unit.per_second / seconds)
    for amount, unit in _AMOUNTS.items()
    for period, seconds in PERIODS.items()
}
KILOWATTS = "kW"
POWER_UNITS = {"W": 1e-3, KILOWATTS: 1.0, "MW": 1e3}  # These are flows for hot water alone.
# Both are in the order of the tools' choices.
LISTED_FLOW_UNITS = "m3/d", "m3/h", "L/s", "bbl/d", "Mcf/d", "MMcf/d", "kg/s", "t/yr"
PRESSURE_UNITS = {"bar": 1.0, "psi": PSI, "kPa": 0.01}


def air_bar(height: np.ndarray) -> np.ndarray:
    """The standard atmosphere, so many metres above the sea."""
    return ATMOSPHERE * (1 - 0.0065 / 288.15 * np.clip(height, -15_000, 20_000)) ** 5.25588


def is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def require_above(what: str, value: float, least: float, unit: str = "") -> None:
    if not is_number(value) or value <= least:
        remedy = f"Give a number above {least:g} {unit}".strip()
        raise InputError(f"The {what} is {value!r}. {remedy}.")


def require_known(fluid: str, celsius: float, known: tuple[float, float], remedy: str) -> None:
    if not (is_number(celsius) and known[0] <= celsius <= known[1]):
        raise InputError(
            f"The temperature is {celsius!r}, and {fluid} is known from {known[0]:g} to "
            f"{known[1]:g} °C. Check that it is not in K or °F{remedy}."
        )


def known_celsius(
    fluid: str, celsius: float, known: tuple[float, float], *properties: float | None
) -> float:
    """The temperature to look a liquid up at. With all its `properties` given, any will do."""
    if None in properties or not is_number(celsius):
        require_known(fluid, celsius, known, ", or give a density and a viscosity too")
    return min(max(celsius, known[0]), known[1])
