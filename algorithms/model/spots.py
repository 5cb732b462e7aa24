"""The problem as solvers see it: distinct spots, each with a flow and a limit, and outlets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..support.geometry import SAME_SPOT, as_points, same_spots
from .outlets import Outlets
from .price import Price
from .problem import Problem

# A limit this close to a shortest route, relatively, is that route's length rounded another way.
ROUNDING = 1e-11

Weigh = Callable[[np.ndarray, np.ndarray], np.ndarray]


def plain_length(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.abs(end - start)


@dataclass(frozen=True)
class Spots:
    """`weigh` gives the length of straight lines, weighted by the cost of the ground."""

    point: np.ndarray
    flow: np.ndarray
    limit: np.ndarray
    names: Sequence[str]
    spot: np.ndarray  # of each of the problem's sources; -1 if it stands on a sink
    price: Price
    outlets: Outlets
    weigh: Weigh = plain_length

    @classmethod
    def of(cls, problem: Problem, outlets: Outlets) -> Spots:
        points = as_points(problem.sources)
        away = np.flatnonzero(outlets.sink_distance(points) > SAME_SPOT)
        first, which = np.unique(away[same_spots(points[away])], return_inverse=True)
        spot = np.full(len(points), -1)
        spot[away] = which
        flow = np.bincount(which, problem.flows[away])
        names = [problem.names[i] for i in first]
        unlimited = cls(points[first], flow, flow + np.inf, names, spot, problem.price, outlets)
        return unlimited.limited(problem.limits)

    def __len__(self) -> int:
        return len(self.point)

    def limited(self, limits: np.ndarray) -> Spots:
        """The same spots, each under the tightest limit of its sources."""
        limit = np.full(len(self) + 1, np.inf)
        np.minimum.at(limit, self.spot, limits)
        return replace(self, limit=limit[:-1])

    def per_source(self, values: np.ndarray) -> np.ndarray:
        """Spread values from spots to sources, with 0 for those on a sink."""
        return np.append(values, 0)[self.spot]
