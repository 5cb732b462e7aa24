"""A first guess at a junction that heeds the ground, where going downhill would get stuck."""

from __future__ import annotations

import numpy as np

from ...support.arrays import batches
from .scatter import evenly
from .table import RouteTable

# Landmarks × terminals, which is about the work. Too few landmarks would be of no help.
WORK = 12_000
FEWEST = 50


class Landmarks:
    """Sites that every junction tries. Among few terminals, they are all the sites."""

    def __init__(self, table: RouteTable, point: np.ndarray, count: int) -> None:
        self._sites = evenly(point, count)
        span = table.span(np.arange(len(point))[:, None], self._sites)
        self._weighted = span.weighted.astype(np.float32)
        self._toll = np.asarray(span.toll, np.float32) if np.ndim(span.toll) else None

    @classmethod
    def among(cls, table: RouteTable, point: np.ndarray, instance: int) -> Landmarks | None:
        count = WORK // max(instance, 8)
        return cls(table, point, count) if count >= FEWEST else None

    def best(self, ends: tuple[np.ndarray, ...], weights: tuple[np.ndarray, ...]) -> np.ndarray:
        best = np.empty(len(ends[0]), np.intp)
        for part in batches(np.full(len(best), len(self._sites)), 50_000):
            cost = np.zeros((len(best[part]), len(self._sites)), np.float32)
            for end, weight in zip(ends, weights):
                cost += self._weighted[end[part]] * weight[part, None].astype(np.float32)
                if self._toll is not None:
                    cost += self._toll[end[part]]
            best[part] = cost.argmin(axis=1)
        return self._sites[best]
