"""The fluid, the pipes and the pressures, which the optimiser wants in gauge bar."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ...algorithms.model.hydraulics import (
    FLOW_UNITS,
    FLUIDS,
    PRESSURE_UNITS,
    DenseCO2,
    Fluid,
    HotWater,
    Hydraulics,
    Liquid,
    Supply,
    Water,
)
from ...algorithms.physics.plausibility import ignored_temperature
from ...algorithms.physics.units import KILOWATTS
from ...algorithms.support.errors import InputError, listing
from ...wording import either
from ..arguments import Arguments
from ..compat import tr
from ..job import Job
from .catalogue import Sizes
from .points import Points
from .stations import read_stations, station_doubts

_PROPERTIES = {
    "SPECIFIC_GRAVITY": "specific_gravity",
    "Z_FACTOR": "z",
    "TEMPERATURE": "temperature_c",
    "DENSITY": "density",
    "VISCOSITY": "viscosity_cp",
}
_AT_A_TEMPERATURE = {"water": Water, "dense CO2": DenseCO2}


HEAT = "district heat"
HEAT_TEMPERATURES = "SUPPLY_TEMPERATURE", "RETURN_TEMPERATURE", "GROUND_TEMPERATURE"


def _fluid_name(given: Arguments) -> str:
    return either(list(FLUIDS), ["water", "natural gas", HEAT])[given.option("FLUID")]


def is_heat(given: Arguments) -> bool:
    return given.declares("FLUID") and _fluid_name(given) == HEAT


def read_flow_unit(given: Arguments) -> str:
    if is_heat(given) and not given.given("FLOW_UNIT"):
        return KILOWATTS
    unit = [*FLOW_UNITS, KILOWATTS][given.option("FLOW_UNIT")]
    if unit == KILOWATTS and not is_heat(given):
        message = tr(
            "{} is kW, which only district heat takes. Choose another unit, or that fluid."
        )
        raise InputError(message.format(given.title("FLOW_UNIT")))
    return unit


def read_fluid(given: Arguments) -> Fluid:
    name = _fluid_name(given)
    fluid = FLUIDS.get(name) or HotWater(*map(given.amount, HEAT_TEMPERATURES))
    changes: dict[str, Any] = {}
    for parameter in filter(given.given, _PROPERTIES):
        if name == HEAT or not hasattr(fluid, _PROPERTIES[parameter]):
            message = tr("{} does not apply to {}. Clear it, or choose another fluid.")
            raise InputError(message.format(given.title(parameter), name))
        changes[_PROPERTIES[parameter]] = given.number(parameter)
    # With both a density and a viscosity, nothing is left to follow the temperature.
    is_open = not (given.given("DENSITY") and given.given("VISCOSITY"))
    if name in _AT_A_TEMPERATURE and given.given("TEMPERATURE") and is_open:
        return _AT_A_TEMPERATURE[name](**changes)
    return replace(fluid, **changes) if changes else fluid


def read_hydraulics(job: Job, sources: Points, sinks: Points, sizes: Sizes | None) -> Hydraulics:
    unit = list(PRESSURE_UNITS)[job.option("PRESSURE_UNIT")]
    bar, highest = PRESSURE_UNITS[unit], job.number("MAX_PRESSURE")
    stations, energy = read_stations(job, is_heat(job))
    for doubt in station_doubts(job):
        job.warn(doubt)
    at_sources = _pressures(job, sources, "SOURCE_PRESSURE") * bar
    at_sinks = _pressures(job, sinks, "SINK_PRESSURE") * bar
    hydraulics = _kind(job, at_sources, at_sinks)(
        read_fluid(job),
        *([sizes.rows] if sizes else []),
        flow_unit=read_flow_unit(job),
        roughness_mm=job.amount("ROUGHNESS"),
        min_pressure=job.amount("MIN_PRESSURE") * bar,
        max_pressure=None if highest is None else highest * bar,
        max_velocity=job.number("MAX_VELOCITY"),
        pressure_unit=unit,
        good_practice=job.flag("GOOD_PRACTICE"),
        design_factor=job.amount("DESIGN_FACTOR"),
        stations=stations,
        energy=energy,
    )
    # Hydraulics warns of any other temperature, but cannot tell the default from one that is given.
    if (
        type(fluid := hydraulics.fluid) is Liquid
        and job.number("TEMPERATURE") == Liquid.temperature_c
    ):
        job.warn(ignored_temperature(fluid))
    if not job.given("FLOW_FIELD") and not job.given("FLOW_CASE_FIELDS"):
        message = tr("There is no flow field, so every source has 1 {}. Choose one.")
        job.warn(message.format(hydraulics.flow_unit))
    return hydraulics.for_problem(sources.labels, sinks.labels, job.warn)


def _kind(job: Job, at_sources: np.ndarray, at_sinks: np.ndarray) -> Callable[..., Hydraulics]:
    if not job.declares("SIMULTANEITY"):
        return partial(Hydraulics, source_pressure=at_sources, sink_pressure=at_sinks)
    return partial(
        Supply,
        consumer_pressure=at_sources,
        plant_pressure=at_sinks,
        simultaneity=job.amount("SIMULTANEITY"),
        min_main_mm=job.amount("MIN_MAIN_DIAMETER") or None,
    )


def _pressures(job: Job, points: Points, parameter: str) -> np.ndarray:
    """One for each point, or the one number where there is no point."""
    own, common = points.amounts(f"{parameter}_FIELD"), job.number(parameter)
    if common is not None:
        return np.where(np.isnan(own), common, own) if len(own) else np.array(common)
    if blank := [label for label, value in zip(points.labels, own) if np.isnan(value)]:
        message = tr("In {}, these have a blank '{}': {}. Fill it in, or give {} for them.")
        field, named = job.text(f"{parameter}_FIELD"), listing(dict.fromkeys(blank))
        raise InputError(message.format(points.label, field, named, job.title(parameter)))
    return own
