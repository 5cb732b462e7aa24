"""The outlines of sources that are buildings, and the places on them that are nearest to others."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from shapely.geometry import Polygon

from ...model.terrain import Buildings, outlines, simple_parts
from ...model.terrain.shapes import repaired
from ...support.arrays import Ragged, least_per_group
from ...support.geometry import SegmentIndex, as_points, closest_on_segment, norm
from ..region import Segments
from ..surface.barriers import MITRE

AT_THE_WALL = 0.05  # metres
# Places are tried this many metres apart, but no more than so many along one wall.
APART, MOST_ON_A_WALL = 2.0, 25
INSET = 0.04  # metres from a corner that two buildings share


class Outlines:
    """The outer walls of `count` sources, moved out by `clearance`. Methods take some of those
    that have any."""

    def __init__(self, buildings: Buildings, count: int, clearance: float = 0.0) -> None:
        rings = [_rings(part, clearance) for part in buildings.owned]
        self._walls = Segments.along([ring for some in rings for ring in some])
        walls = [sum(len(ring) - 1 for ring in some) for some in rings]
        self._rows = Ragged(np.bincount(buildings.owner, walls, count).astype(np.intp))
        self.is_given = self._rows.counts > 0

    def _of(self, sources: np.ndarray) -> tuple[np.ndarray, Segments]:
        """Their walls, each with its place among these sources."""
        rows = Ragged(self._rows.counts[sources])
        return rows.rows(), self._walls.take(rows.steps(self._rows.starts[sources]))

    def nearest(self, sources: np.ndarray, points: np.ndarray) -> np.ndarray:
        """On each one's outline, to its point."""
        owner, walls = self._of(sources)
        feet = closest_on_segment(points[owner], *walls)
        return feet[least_per_group(owner, norm(feet - points[owner]))]

    def places(self, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All round them in order, each with its place among these sources.

        A corner that is shared with a neighbour has one more place on either side.
        """
        owner, walls = self._of(sources)
        length = norm(walls.end - walls.start)
        count = np.clip(np.ceil(length / APART), 1, MOST_ON_A_WALL)
        rows, inset = Ragged(count.astype(np.intp)), INSET / np.maximum(length, 2 * INSET)
        wall, share = rows.rows(), rows.steps() / rows.spread(count)
        for corner, near in zip(walls, (inset, 1 - inset)):
            shared = np.flatnonzero(~self.is_own(sources[owner], corner))
            wall, share = np.append(wall, shared), np.append(share, near[shared])
        order = np.lexsort((share, wall))
        return owner[wall[order]], walls.take(wall[order]).at(share[order])

    def is_own(self, sources: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Which points are clear of all outlines but their source's, so that a line that ends there
        is plainly for that one."""
        point, wall, _ = self._index.within(points, INSET / 4)
        return np.bincount(point, self._rows.rows()[wall] != sources[point], len(points)) == 0

    @cached_property
    def _index(self) -> SegmentIndex:
        return SegmentIndex(*self._walls)


def _rings(part: Polygon, clearance: float) -> list[np.ndarray]:
    """One that has collapsed to a point keeps that."""
    grown = (one.buffer(clearance, join_style=MITRE, mitre_limit=3) for one in repaired(part))
    shapes = [one for shape in grown for one in simple_parts(shape)] if clearance else []
    return [as_points(outlines(shape)[0]) for shape in shapes or [part]]
