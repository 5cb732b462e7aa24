"""Zones and corridors together: cuts straight lines into stretches that have one factor each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Ragged
from ...support.geometry import TINY, norm, unit
from ..region import Segments
from .corridors import CorridorGraph
from .sides import ASKEW, NUDGE, WindingGrid
from .zones import SLIVER, ZoneMap


class Stretches(NamedTuple):
    """Parts of lines, from share `low` to share `high`. Off corridors, `corridor` is infinite."""

    line: np.ndarray
    low: np.ndarray
    high: np.ndarray
    zone: np.ndarray
    corridor: np.ndarray


class CostFactors:
    """A line within `looseness` × `near` metres of a border or a corridor is on it."""

    def __init__(
        self, zones: ZoneMap, corridors: CorridorGraph | None, near: float, looseness: float = 1
    ) -> None:
        self.near, self._factors, self._borders = near * looseness, zones.factors, len(zones.rise)
        roads = corridors.edges if corridors else Segments.along()
        edges = Segments(*(np.append(*ends) + NUDGE * ASKEW for ends in zip(zones.edges, roads)))
        rise = np.append(zones.rise, np.zeros(len(roads.start), np.intp))
        self.grid = WindingGrid(edges, rise, self.near)
        start, end = zones.edges
        aside = 1j * SLIVER * near * unit(end - start)
        left, right = (self.factor((start + end) / 2 + side * aside) for side in (1, -1))
        self.borders = zones.edges.take(left != right)
        self._on_edge = np.append(np.minimum(left, right), corridors.factor if corridors else [])

    def factor(self, points: np.ndarray) -> np.ndarray:
        """The zones' factor at points."""
        return self._factors.take(self.grid.level(points), mode="clip")

    def stretches(self, start: np.ndarray, end: np.ndarray) -> Stretches:
        """For a batch of lines that is small enough for the grid."""
        pairs, count = self.grid.close_pairs(start, end, self.near), len(start)
        is_border = pairs[1] < self._borders
        crosser, border, share, way = self.grid.passages(start, end, *(p[is_border] for p in pairs))
        follower, followed, joins, leaves = self._followed(start, end, *pairs)
        # Each line is a run of events, and a stretch begins at each. The level is their sum.
        line = np.concatenate([np.arange(count), crosser, follower, follower])
        low = np.concatenate([np.zeros(count), share, joins, leaves])
        order = np.argsort(2 * line + low, kind="stable")
        line, low, first = line[order], low[order], np.flatnonzero(order < count)
        high = np.append(low[1:], 1)
        high[first - 1] = 1
        factor = np.array([np.ones(len(line)), np.full(len(line), np.inf)])
        if self._borders:
            rise = np.zeros(len(line), np.intp)
            rise[count : count + len(border)] = way * self.grid.rise[border]
            level = np.cumsum(rise[order])
            level += (self.grid.level(start) - level[first])[line]
            factor[0] = self._factors.take(level, mode="clip")
        if len(followed):
            self._lay_edges(factor, order, followed)
        return Stretches(line, low, np.maximum(high, low), *factor)

    def _lay_edges(self, factor: np.ndarray, order: np.ndarray, edge: np.ndarray) -> None:
        """Give the stretches along an edge its factor, or the least of several."""
        place = np.empty(len(order), np.intp)
        place[order] = np.arange(len(order))
        joins, leaves = np.split(place[-2 * len(edge) :], 2)
        rows = Ragged(leaves - joins)
        where = rows.spread((edge >= self._borders).astype(np.intp)), rows.steps(joins)
        factor[where] = np.inf
        np.minimum.at(factor, where, rows.spread(self._on_edge[edge]))

    def _followed(
        self, start: np.ndarray, end: np.ndarray, line: np.ndarray, edge: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that keep together for as long as they are abreast, and over which shares."""
        origin, turn, length = start[line], unit(end - start).conj()[line], norm(end - start)[line]
        # Now each line runs from 0 along the real axis.
        c, d = (self.grid.start[edge] - origin) * turn, (self.grid.end[edge] - origin) * turn
        joins = np.maximum(np.minimum(c.real, d.real), 0)
        leaves = np.minimum(np.maximum(c.real, d.real), length)
        run, rise = (d - c).real, (d - c).imag
        off = (np.abs(c.imag * run + rise * (at - c.real)) for at in (joins, leaves))
        along = np.flatnonzero((leaves > joins) & (np.maximum(*off) <= self.near * np.abs(run)))
        length = length[along] + TINY
        return line[along], edge[along], joins[along] / length, leaves[along] / length
