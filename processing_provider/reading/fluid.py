"""The fluid that is chosen, with any properties that are given for it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...algorithms.model.hydraulics import FLUIDS, DenseCO2, Fluid, HotWater, Water
from ...algorithms.support.errors import InputError
from ...wording import either
from ..arguments import Arguments
from ..compat import tr

HEAT = "district heat"
HEAT_TEMPERATURES = "SUPPLY_TEMPERATURE", "RETURN_TEMPERATURE", "GROUND_TEMPERATURE"
_PROPERTIES = {
    "SPECIFIC_GRAVITY": "specific_gravity",
    "Z_FACTOR": "z",
    "TEMPERATURE": "temperature_c",
    "DENSITY": "density",
    "VISCOSITY": "viscosity_cp",
}
_AT_A_TEMPERATURE = {"water": Water, "dense CO2": DenseCO2}


def fluid_name(given: Arguments) -> str:
    return either(list(FLUIDS), ["water", "natural gas", HEAT])[given.option("FLUID")]


def is_heat(given: Arguments) -> bool:
    return given.declares("FLUID") and fluid_name(given) == HEAT


def read_fluid(given: Arguments) -> Fluid:
    name = fluid_name(given)
    fluid = FLUIDS.get(name) or HotWater(*map(given.amount, HEAT_TEMPERATURES))
    changes: dict[str, Any] = {}
    for parameter in filter(given.given, _PROPERTIES):
        if name == HEAT or not hasattr(fluid, _PROPERTIES[parameter]):
            message = tr("{} does not apply to {}. Clear it, or choose another fluid.")
            raise InputError(message.format(given.title(parameter), name))
        changes[_PROPERTIES[parameter]] = given.number(parameter)
    # Water with a density and a viscosity may be brine or glycol, which boil at other pressures.
    is_other = name == "water" and given.given("DENSITY") and given.given("VISCOSITY")
    if name in _AT_A_TEMPERATURE and given.given("TEMPERATURE") and not is_other:
        return _AT_A_TEMPERATURE[name](**changes)
    return replace(fluid, **changes) if changes else fluid
