"""The fluid, the pipes and the pressures, which the optimiser wants in gauge bar."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...algorithms.model.hydraulics import (
    FLOW_UNITS,
    FLUIDS,
    PRESSURE_UNITS,
    STEEL_PIPES,
    DenseCO2,
    Fluid,
    Hydraulics,
    Liquid,
    Water,
)
from ...algorithms.physics.plausibility import ignored_temperature
from ...algorithms.support.errors import InputError, listing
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


def read_fluid(given: Arguments) -> Fluid:
    name, fluid = list(FLUIDS.items())[given.option("FLUID")]
    changes: dict[str, Any] = {}
    for parameter in filter(given.given, _PROPERTIES):
        if not hasattr(fluid, _PROPERTIES[parameter]):
            message = tr("{} does not apply to {}. Clear it, or choose another fluid.")
            raise InputError(message.format(given.title(parameter), name))
        changes[_PROPERTIES[parameter]] = given.number(parameter)
    # With both a density and a viscosity, nothing is left to follow the temperature.
    is_open = not (given.given("DENSITY") and given.given("VISCOSITY"))
    if name in _AT_A_TEMPERATURE and given.given("TEMPERATURE") and is_open:
        return _AT_A_TEMPERATURE[name](**changes)
    return replace(fluid, **changes)


def read_hydraulics(job: Job, sources: Points, sinks: Points, sizes: Sizes | None) -> Hydraulics:
    unit = list(PRESSURE_UNITS)[job.option("PRESSURE_UNIT")]
    bar, highest = PRESSURE_UNITS[unit], job.number("MAX_PRESSURE")
    stations, energy = read_stations(job)
    for doubt in station_doubts(job):
        job.warn(doubt)
    hydraulics = Hydraulics(
        read_fluid(job),
        sizes.rows if sizes else STEEL_PIPES,
        source_pressure=_pressures(job, sources, "SOURCE_PRESSURE") * bar,
        sink_pressure=_pressures(job, sinks, "SINK_PRESSURE") * bar,
        flow_unit=list(FLOW_UNITS)[job.option("FLOW_UNIT")],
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
        message = tr("There is no flow field, so every source gives 1 {}. Choose one.")
        job.warn(message.format(hydraulics.flow_unit))
    return hydraulics.for_problem(sources.labels, sinks.labels, job.warn)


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
