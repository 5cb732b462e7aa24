"""The outlines of sources that are buildings, and the places on them that are nearest to others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon

from ...model.terrain import Buildings, outlines, simple_parts
from ...model.terrain.shapes import repaired
from ...support.arrays import Ragged, least_per_group
from ...support.geometry import SegmentIndex, as_points, as_xy, closest_on_segment, norm
from ..region import Segments
from ..surface.barriers import MITRE

AT_THE_WALL = 0.05  # metres
# Places are tried this many metres apart, but no more than so many along one wall.
APART, MOST_ON_A_WALL = 2.0, 25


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
        """All round them, each with its place among these sources."""
        owner, walls = self._of(sources)
        count = np.clip(np.ceil(norm(walls.end - walls.start) / APART), 1, MOST_ON_A_WALL)
        rows = Ragged(count.astype(np.intp))
        return rows.spread(owner), walls.take(rows.rows()).at(rows.steps() / rows.spread(count))


def _rings(part: Polygon, clearance: float) -> list[np.ndarray]:
    """One that has collapsed to a point keeps that."""
    grown = (one.buffer(clearance, join_style=MITRE, mitre_limit=3) for one in repaired(part))
    shapes = [one for shape in grown for one in simple_parts(shape)] if clearance else []
    return [as_points(outlines(shape)[0]) for shape in shapes or [part]]


def nearest_to_lines(
    buildings: Buildings, points: np.ndarray, lines: Sequence[np.ndarray], tolerance: float
) -> np.ndarray:
    """The sources' points, with each building's where drawn lines serve it: at a line's end within
    it or within the tolerance of it, or else where its outline is nearest to any."""
    if not lines:
        return points
    walls, points = Outlines(buildings, len(points)), points.copy()
    sources = np.flatnonzero(walls.is_given)
    index = SegmentIndex(*Segments.along([as_points(line) for line in lines]))
    owner, places = walls.places(sources)
    feet = index.nearest(places)[1]
    points[sources] = walls.nearest(sources, feet[least_per_group(owner, norm(feet - places))])
    ends = np.concatenate([as_points(line[[0, -1]]) for line in lines])
    for source, end in _ends_at(buildings, ends, tolerance).items():
        points[source] = end
    return points


def _ends_at(buildings: Buildings, ends: np.ndarray, tolerance: float) -> dict[int, complex]:
    """By source. Of ends that are as near, one at which no other line goes on comes first."""
    ends, meeting = np.unique(ends, return_counts=True)
    low, high = buildings.bounds.T
    near = cKDTree(as_xy(ends)).query_ball_point(
        as_xy((low + high) / 2), norm(high - low) / 2 + tolerance
    )
    found = []
    for source, part, some in zip(buildings.owner.tolist(), buildings.parts, near):
        for end in some:
            if (gap := part.distance(Point(ends[end].real, ends[end].imag))) <= tolerance:
                found.append((max(gap, AT_THE_WALL), meeting[end], gap, source, end))
    return {source: ends[end] for *_, source, end in sorted(found, reverse=True)}
