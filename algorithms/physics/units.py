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
CUBIC_FOOT = 0.3048**3


class FlowUnit(NamedTuple):
    """So many m³ a second, or kg if `is_mass`. A gas's volume is at the stated conditions."""

    per_second: float
    is_mass: bool = False
    kelvin: float = ZERO_CELSIUS + 15
    bar: float = ATMOSPHERE


_US_STANDARD = (False, ZERO_CELSIUS + (60 - 32) / 1.8, 14.696 * PSI)

# Both are in the order of the tools' choices.
FLOW_UNITS = {
    "m3/d": FlowUnit(1 / DAY),
    "m3/h": FlowUnit(1 / 3600),
    "L/s": FlowUnit(1e-3),
    "bbl/d": FlowUnit(0.158987 / DAY),
    "Mcf/d": FlowUnit(1e3 * CUBIC_FOOT / DAY, *_US_STANDARD),
    "MMcf/d": FlowUnit(1e6 * CUBIC_FOOT / DAY, *_US_STANDARD),
    "kg/s": FlowUnit(1.0, is_mass=True),
    "t/yr": FlowUnit(1e3 / (365 * DAY), is_mass=True),
}
KILOWATTS = "kW"  # a unit of flow for hot water alone
PRESSURE_UNITS = {"bar": 1.0, "psi": PSI, "kPa": 0.01}


def air_bar(height: np.ndarray) -> np.ndarray:
    """The standard atmosphere, so many metres above the sea."""
    return ATMOSPHERE * (1 - 0.0065 / 288.15 * np.minimum(height, 11_000)) ** 5.25588


def is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def require_above(what: str, value: float, least: float, unit: str = "") -> None:
    if not is_number(value) or value <= least:
        remedy = f"Give a number above {least:g} {unit}".strip()
        raise InputError(f"The {what} is {value!r}. {remedy}.")


def require_known(fluid: str, celsius: float, coldest: float, hottest: float) -> None:
    if not (is_number(celsius) and coldest <= celsius <= hottest):
        raise InputError(
            f"The temperature is {celsius!r}, and {fluid} is known from {coldest:g} to "
            f"{hottest:g} °C. Check its unit, or give a density and a viscosity in its place."
        )
