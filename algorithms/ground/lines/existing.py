"""A problem's outlets: its sinks, and the existing lines that drain to them."""

from __future__ import annotations

import numpy as np

from ...model.outlets import Outlets
from ...model.problem import Problem
from ...support.geometry import as_points
from ...support.monitor import Monitor
from ...support.trees import Tree
from .drain import drain


def find_outlets(problem: Problem, monitor: Monitor) -> Outlets:
    sinks = Outlets.at_sinks(as_points(problem.sinks))
    if problem.existing is None or not problem.existing.parts:
        return sinks
    point, parent, path, _, _ = drain(problem.existing, sinks, np.zeros(0, complex), monitor)
    upper = np.flatnonzero(parent >= 0)
    lower = parent[upper]
    sink = sinks.nearest_sink(point[Tree(parent).root[upper]]).segment
    return Outlets(
        np.append(sinks.start, point[lower]),
        np.append(sinks.end, point[upper]),
        np.append(sinks.base, path[lower]),
        np.append(sinks.sink, sink),
    )
