"""The fluid, the pipes and the pressures, which the optimiser wants in gauge bar."""

from __future__ import annotations

from functools import partial
from typing import Callable, cast

import numpy as np

from ...algorithms.model.hydraulics import PRESSURE_UNITS, Hydraulics, Liquid, Supply
from ...algorithms.physics.plausibility import ignored_temperature
from ...algorithms.physics.units import KILOWATTS
from ...algorithms.support.errors import InputError, listing
from ..arguments import Arguments
from ..compat import tr
from ..job import Job
from .catalogue import Sizes
from .field_units import UnitOfFlow, unit_of_flow
from .fluid import is_heat, read_fluid
from .points import Points
from .stations import read_stations, station_doubts


def read_flow_unit(given: Arguments) -> UnitOfFlow:
    in_force = cast(UnitOfFlow, unit_of_flow(given))
    if in_force.unit.name == KILOWATTS and not is_heat(given):
        message = tr(
            "{} is kW, which only district heat takes. Choose another unit, or that fluid."
        )
        raise InputError(message.format(given.title("FLOW_UNIT")))
    return in_force


def _logged_flow_unit(job: Job) -> str:
    unit, field = read_flow_unit(job)
    if not job.given("FLOW_UNIT"):
        message = tr("No unit of flow is chosen, and no field names one, so it is {0}.")
        if field:
            message = tr("No unit of flow is chosen, so it is {0}, as the name of '{1}' says.")
        job.feedback.pushInfo(message.format(unit.name, field))
    return unit.name


def read_hydraulics(job: Job, sources: Points, sinks: Points, sizes: Sizes | None) -> Hydraulics:
    unit = list(PRESSURE_UNITS)[job.option("PRESSURE_UNIT")]
    bar, lowest, highest = PRESSURE_UNITS[unit], *map(job.number, ("MIN_PRESSURE", "MAX_PRESSURE"))
    stations, energy = read_stations(job, is_heat(job))
    for doubt in station_doubts(job):
        job.warn(doubt)
    at_sources = _pressures(job, sources, "SOURCE_PRESSURE") * bar
    at_sinks = _pressures(job, sinks, "SINK_PRESSURE") * bar
    hydraulics = _kind(job, at_sources, at_sinks)(
        read_fluid(job),
        *([sizes.rows] if sizes else []),
        flow_unit=_logged_flow_unit(job),
        roughness_mm=job.amount("ROUGHNESS"),
        min_pressure=None if lowest is None else lowest * bar,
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
