"""Which side of a set of edges a point is on, and where a line changes sides.

Routes run through vertices and along edges all the time, where rounding would decide the side.
So the edges are first nudged by far less than matters, and far more than rounding.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import batches, unique_pairs
from ...support.geometry import cross, unit
from ...support.grid import SegmentGrid
from ..region import Segments

NUDGE = 2e-7
# A direction that no drawing favours, and a place within a cell that none does.
ASKEW, OFF_CENTRE = np.exp(0.4321j), 0.48713 + 0.51379j


def nudged(edges: Segments) -> Segments:
    """Each vertex moved to the left of its edges, and each free end drawn back.

    What follows a line then stays on its right all the way, and what grazes its tip misses it.
    """
    point, vertex = np.unique(np.append(*edges), return_inverse=True)
    heading, push = unit(edges.end - edges.start), np.zeros(len(point), complex)
    is_tip = np.bincount(vertex)[vertex] == 1
    np.add.at(push, vertex, 1j * np.tile(heading, 2) + is_tip * np.append(heading, -heading))
    moved = point + NUDGE * unit(push + 1e-4 * ASKEW)
    return Segments(*np.split(moved[vertex], 2))


class Sides(SegmentGrid):
    """Takes edges that are nudged already."""

    def close_pairs(
        self, start: np.ndarray, end: np.ndarray, reach: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Once each, the pairs of a line and an edge that may be within `reach` of each other."""
        line, edge = self.near(start, end)
        origin, heading = start[line], unit(end - start)[line]
        one, two = (cross(heading, ends[edge] - origin) for ends in (self.start, self.end))
        reach += NUDGE
        close = np.flatnonzero((np.minimum(one, two) <= reach) & (np.maximum(one, two) >= -reach))
        return unique_pairs(line[close], edge[close])

    def passages(
        self, start: np.ndarray, end: np.ndarray, line: np.ndarray, edge: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that cross: line, edge, the share of the line, and 1 if leftward or else -1."""
        a, b, c, d = start[line], end[line], self.start[edge], self.end[edge]
        before, after = cross(d - c, a - c), cross(d - c, b - c)
        parted = (cross(b - a, c - a) > 0) != (cross(b - a, d - a) > 0)
        hit = np.flatnonzero(parted & ((before > 0) != (after > 0)))
        before, after = before[hit], after[hit]
        return line[hit], edge[hit], before / (before - after), np.where(after > 0, 1, -1)


class WindingGrid(Sides):
    """Closed borders, with a whole number, the level, that is `rise` higher on the left of each.

    Outside them all the level is 0.
    """

    def __init__(self, edges: Segments, rise: np.ndarray, margin: float) -> None:
        super().__init__(*edges, margin)
        self.rise = rise
        # The level at one mark in each cell, from a sweep along each row.
        rows = np.arange(self.height) * self.width
        start, end = self._mark(rows), self._mark(rows + self.width - 1)
        row, edge, share, way = self.passages(start, end, *self.close_pairs(start, end))
        cell = rows[row] + np.ceil(share * (self.width - 1)).astype(np.intp)
        steps = np.bincount(cell, way * rise[edge], self.width * self.height)
        self._level = steps.reshape(self.height, -1).cumsum(axis=1).astype(np.intp).ravel()

    def _mark(self, cell: np.ndarray) -> np.ndarray:
        row, column = np.divmod(cell, self.width)
        return self.origin + self.cell * (column + 1j * row + OFF_CENTRE)

    def level(self, points: np.ndarray) -> np.ndarray:
        level = np.empty(len(points), np.intp)
        for part in batches(np.ones(len(points)), 20_000):
            cell = self.cell_of(points[part])
            pairs = self.in_cells(cell, np.arange(len(cell)))
            point, edge, _, way = self.passages(self._mark(cell), points[part], *pairs)
            level[part] = self._level[cell] + np.bincount(point, way * self.rise[edge], len(cell))
        return level
