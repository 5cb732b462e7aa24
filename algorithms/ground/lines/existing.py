"""A problem's outlets: its sinks, and the existing lines that drain to them."""

from __future__ import annotations

import numpy as np

from ....wording import word
from ...model.lines import Lines
from ...model.outlets import Outlets
from ...model.problem import Problem
from ...physics.plausibility import diameter_doubts
from ...support.errors import InputError
from ...support.geometry import as_points
from ...support.monitor import Monitor
from ...support.trees import Tree
from .drain import drain, named


def find_outlets(problem: Problem, monitor: Monitor) -> Outlets:
    return outlets_and_parts(problem, monitor)[0]


def outlets_and_parts(problem: Problem, monitor: Monitor) -> tuple[Outlets, np.ndarray]:
    """The outlets, and the existing part that each segment after the sinks belongs to."""
    lines, hydraulics = problem.existing, problem.hydraulics
    sinks = Outlets.at_sinks(
        as_points(problem.sinks),
        capacity=problem.choice.sink_capacity,
        cost=problem.choice.sink_cost,
        pressure=np.nan if hydraulics is None else hydraulics.sink_pressure,
    )
    if lines is None or not lines.parts:
        return sinks, np.zeros(0, np.intp)
    if not sinks.sink_count:
        monitor.warn(f"No {word.sink} is given for {lines.label} to lead to, so they are left out.")
        return sinks, np.zeros(0, np.intp)
    if hydraulics is not None:
        _check_diameters(lines, hydraulics.diameters_mm, monitor)
    return _with_lines(sinks, lines, monitor)


def _check_diameters(lines: Lines, listed_mm: np.ndarray, monitor: Monitor) -> None:
    if len(blank := np.flatnonzero(np.isnan(lines.diameters_mm))):
        raise InputError(
            f"In {lines.label}, these existing lines have no diameter: {named(lines, blank)}. "
            "Give the inner diameter of each in mm, since the pressures depend on it."
        )
    for message in diameter_doubts(lines.diameters_mm, lines.names, lines.label, listed_mm):
        monitor.warn(message)


def _with_lines(sinks: Outlets, lines: Lines, monitor: Monitor) -> tuple[Outlets, np.ndarray]:
    point, parent, path, part, _ = drain(lines, sinks, np.zeros(0, complex), monitor)
    upper = np.flatnonzero(parent >= 0)
    lower, part = parent[upper], part[upper]
    sink = sinks.nearest_sink(point[Tree(parent).root[upper]]).segment
    leaving = sinks.sink_count + np.searchsorted(upper, lower)
    outlets = Outlets(
        start=np.append(sinks.start, point[lower]),
        end=np.append(sinks.end, point[upper]),
        base=np.append(sinks.base, path[lower]),
        sink=np.append(sinks.sink, sink),
        onward=np.append(sinks.onward, np.where(parent[lower] < 0, sink, leaving)),
        capacity=np.append(sinks.capacity, lines.capacities[part]),
        cost=np.append(sinks.cost, np.zeros(len(upper))),
        diameter_mm=np.append(sinks.diameter_mm, lines.diameters_mm[part]),
        pressure=np.append(sinks.pressure, sinks.pressure[sink]),
        movable=np.zeros(sinks.sink_count + len(upper), bool),
    )
    return outlets, part
