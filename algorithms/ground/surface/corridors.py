"""Corridors as a graph, and the parts of it that can be built on."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...model.terrain import Corridors
from ...support.geometry import norm
from ...support.grid import shares_within
from ..region import Region, Segments
from .noding import Noded, noded, without_repeats

# A stretch with both ends closed is searched for open ground down to this share of the region.
FINEST_SEARCH = 1 / 1000


class CorridorGraph(NamedTuple):
    """Straight edges between the nodes `a` and `b`, none repeated, each with its factor."""

    point: np.ndarray
    a: np.ndarray
    b: np.ndarray
    factor: np.ndarray
    only: bool

    @classmethod
    def of(cls, corridors: Corridors, region: Region) -> CorridorGraph:
        """From the lines that come into a region, or with `only`, from all."""
        (point, part), is_drawn = corridors.vertices(), corridors.is_drawn
        if not corridors.only:
            steps = Segments(point[:-1], point[1:]).within(region)[1]
            near = np.isin(part, part[steps[part[steps] == part[steps + 1]]])
            point, part, is_drawn = point[near], part[near], is_drawn[near]
        lines = noded(point, part, is_drawn, corridors.snap_tolerance)
        lines = without_repeats(lines, corridors.factors)
        return cls(*lines[:3], corridors.factors[lines.part], corridors.only)

    @property
    def edges(self) -> Segments:
        return Segments(self.point[self.a], self.point[self.b])

    @property
    def lines(self) -> Noded:
        """With each edge as a part of its own."""
        edges = np.arange(len(self.a))
        return Noded(self.point, self.a, self.b, edges, edges < 0)

    def passable(
        self,
        region: Region,
        is_open: Callable[[np.ndarray], np.ndarray],
        weigh: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> CorridorGraph:
        """Cut short wherever an edge meets impassable ground or leaves the region."""
        edges = self.edges
        low, high = shares_within(*edges, *region.grown(-10 * region.near))
        edge = np.flatnonzero(low < high)
        low, high, found = low[edge], high[edge], [np.zeros((3, 0))]
        while len(edge):
            start, end = edges.take(edge).at(low), edges.take(edge).at(high)
            open_ends = is_open(start).astype(int) + is_open(end)
            clear = (open_ends == 2) & np.isfinite(weigh(start, end))
            found.append(np.array([edge, low, high])[:, clear])
            finest = np.where(open_ends > 0, 10 * region.near, FINEST_SEARCH * region.diagonal)
            halved = ~clear & (norm(end - start) > finest)
            edge, middle = np.tile(edge[halved], 2), (low + high)[halved] / 2
            low, high = np.append(low[halved], middle), np.append(middle, high[halved])
        return self._stretches(np.concatenate(found, axis=1))

    def _stretches(self, pieces: np.ndarray) -> CorridorGraph:
        """The graph of columns of an edge and two shares of it, with those that adjoin as one."""
        edge, low, high = pieces[:, np.lexsort(pieces[1::-1])]
        is_first = (edge != np.append(-1, edge[:-1])) | (low != np.append(-1, high[:-1]))
        edge, low, high = edge[is_first].astype(np.intp), low[is_first], high[np.roll(is_first, -1)]
        edges, fresh = self.edges.take(edge), len(self.point) + np.arange(len(edge))
        point = np.concatenate([self.point, edges.at(low), edges.at(high)])
        a = np.where(low == 0, self.a[edge], fresh)
        b = np.where(high == 1, self.b[edge], fresh + len(edge))
        used, node = np.unique(np.append(a, b), return_inverse=True)
        a, b = node.reshape(2, -1)
        return CorridorGraph(point[used], a, b, self.factor[edge], self.only)
