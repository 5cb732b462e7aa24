"""Where drawn lines serve each building."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree
from shapely.geometry import Point

from ...model.problem import Problem
from ...model.terrain import Buildings
from ...support.arrays import components, least_per_group
from ...support.geometry import SegmentIndex, as_points, as_xy, norm
from ..lines.ends import STORED
from ..region import Segments
from .outlines import AT_THE_WALL, Outlines

# What counts against an end, besides its gap in metres: each metre of that beyond the wall, each
# line that meets there, and that another source or a sink has it too.
OFF_THE_WALL, MEETING, SHARED = 1e4, 0.002, 1.0
# A dead end must be someone's.
DEAD_END = -0.2


def served_at(
    problem: Problem, buildings: Buildings, lines: Sequence[np.ndarray], tolerance: float
) -> np.ndarray:
    """The sources' points, with each building's at a line's end within it or within the tolerance
    of it, or else where its outline is nearest to any line.

    Where lines end on the walls, as a design's do, one that merely passes serves no building that
    may be left out.
    """
    points = as_points(problem.sources)
    sources = np.flatnonzero(problem.has_outlines & (problem.flows > 0))
    if not lines or not len(sources):
        return points
    ends, meeting = np.unique([as_points(line[[0, -1]]) for line in lines], return_counts=True)
    source, end, gap = _contacts(buildings, ends, tolerance)
    is_optional, is_exact = ~np.isnan(problem.worth), (gap <= AT_THE_WALL).any()
    others = np.append(points[~problem.has_outlines], as_points(problem.sinks))
    is_taken = cKDTree(as_xy(others)).query(as_xy(ends))[0] <= STORED
    cost = gap + OFF_THE_WALL * np.maximum(gap - AT_THE_WALL, 0) + MEETING * meeting[end]
    cost += np.where(is_taken[end], SHARED, DEAD_END * (meeting[end] == 1))
    usable = np.isin(source, sources) & ~(is_optional[source] & is_exact & (gap > AT_THE_WALL))
    source, end = _matched(source[usable], end[usable], cost[usable])
    if len(passed := np.setdiff1d(sources[~(is_optional[sources] & is_exact)], source)):
        points[passed] = _nearest_to(lines, Outlines(buildings, len(points)), passed)
    points[source] = ends[end]
    return points


def _nearest_to(lines: Sequence[np.ndarray], walls: Outlines, sources: np.ndarray) -> np.ndarray:
    owner, places = walls.places(sources)
    feet = SegmentIndex(*Segments.along([as_points(line) for line in lines])).nearest(places)[1]
    return walls.nearest(sources, feet[least_per_group(owner, norm(feet - places))])


def _contacts(buildings: Buildings, ends: np.ndarray, tolerance: float) -> tuple[np.ndarray, ...]:
    """Each source and end that are within the tolerance of each other, and their gap."""
    low, high = buildings.bounds.T
    near = cKDTree(as_xy(ends)).query_ball_point(
        as_xy((low + high) / 2), norm(high - low) / 2 + tolerance
    )
    found = [
        (source, end, gap)
        for source, part, some in zip(buildings.owner.tolist(), buildings.owned, near)
        for end in some
        if (gap := part.distance(Point(ends[end].real, ends[end].imag))) <= tolerance
    ]
    source, end, gaps = np.reshape(found, (-1, 3)).T
    return source.astype(np.intp), end.astype(np.intp), gaps


def _matched(
    source: np.ndarray, end: np.ndarray, cost: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """An end for each source, by the cheapest assignment. One may share its best end instead.

    Houses that share a wall are near the same ends, and must not all take one of them.
    """
    best = least_per_group(source, cost)
    sources, row = np.unique(source, return_inverse=True)
    chosen, count = end[best], len(sources)
    group = components(count + end.max(initial=0) + 1, row, count + end)[row]
    for label in np.flatnonzero(np.bincount(group[best]) > 1):
        own = np.flatnonzero(group == label)
        (rows, i), (ends, j) = (np.unique(one[own], return_inverse=True) for one in (row, end))
        table = np.tile(cost[best[rows], None] + SHARED, len(ends) + len(rows))
        table[:, : len(ends)] += SHARED
        np.minimum.at(table, (i, j), cost[own])
        i, j = linear_sum_assignment(table)
        chosen[rows[i[j < len(ends)]]] = ends[j[j < len(ends)]]
    return sources, chosen
