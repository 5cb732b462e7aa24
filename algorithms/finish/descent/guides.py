"""The lines and corners of the cost surface at which routes bend."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString
from shapely.ops import unary_union

from ...ground.region import Segments
from ...ground.surface.areas import rings_of
from ...ground.surface.barriers import MITRE, SQUARE
from ...ground.surface.routing import RoutingSurface
from ...model.terrain import simple_parts
from ...support.arrays import least_per_group, unique_pairs
from ...support.geometry import as_xy, closest_on_segment, cross, norm
from ...support.grid import SegmentGrid

BORDER, CORRIDOR, BANK = range(3)
# In metres. A node this near a guide is on it. Banks run this far from their river, so that no
# change of CRS takes a node to the other side.
ON, BANK_WIDTH = 2e-4, 0.005


class Guides:
    """Zones' borders, corridors and the banks of rivers, along which nodes slide."""

    def __init__(self, surface: RoutingSurface) -> None:
        roads = surface.corridors.edges if surface.corridors else Segments.along()
        groups = surface.borders, roads, _banks(surface.rivers)
        self.start, self.end = (np.concatenate(ends) for ends in zip(*groups))
        self.kind = np.repeat([BORDER, CORRIDOR, BANK], [len(group.start) for group in groups])
        self._grid = SegmentGrid(self.start, self.end, ON)
        self._rivers = SegmentGrid(*surface.rivers, BANK_WIDTH)
        self.corners = np.unique(np.concatenate([surface.corners.point, self.start, self.end]))
        self._corners = cKDTree(as_xy(self.corners))
        self._posts = np.append(surface.corners.point, groups[BANK].start)
        self._post_index = cKDTree(as_xy(self._posts))

    def __len__(self) -> int:
        return len(self.start)

    def under(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of a point and a guide that it is on."""
        return _touching(self._grid, points, ON)

    def is_wet(self, points: np.ndarray) -> np.ndarray:
        """Which points are on a river, or so near it that rounding could put them there."""
        wet = _touching(self._rivers, points, BANK_WIDTH / 2)[0]
        return np.bincount(wet, minlength=len(points)) > 0

    def nearest_corner(self, points: np.ndarray, reach: float) -> np.ndarray:
        """NaN where none is within reach."""
        found = self._corners.query(as_xy(points), distance_upper_bound=reach)[1]
        return np.append(self.corners, np.nan)[found]

    def is_corner(self, points: np.ndarray) -> np.ndarray:
        return ~np.isnan(self.nearest_corner(points, ON))

    def posts_within(self, centre: complex, radius: float) -> np.ndarray:
        """The corners of what a route may have to go round: obstacles and rivers."""
        return self._posts[self._post_index.query_ball_point([centre.real, centre.imag], radius)]

    def nearest_foot(self, points: np.ndarray, probes: np.ndarray) -> np.ndarray:
        """The closest point of the guides met on the way to each point's row of probes, or NaN."""
        start = np.repeat(points, probes.shape[1])
        line, guide, _ = self.crossed(start, probes.ravel())
        owner = line // probes.shape[1]
        foot = closest_on_segment(points[owner], self.start[guide], self.end[guide])
        best, feet = least_per_group(owner, norm(foot - points[owner])), points * np.nan
        feet[owner[best]] = foot[best]
        return feet

    def crossed(
        self, start: np.ndarray, end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each line and guide that it passes through, away from its own ends, and where."""
        found = [(np.zeros(0, np.intp),) * 2]
        for part in self._grid.batches(start, end) if len(self) and len(start) else ():
            line, guide = self._grid.near(start[part], end[part])
            line += part.start
            a, b, c, d = start[line], end[line], self.start[guide], self.end[guide]
            before, after = cross(d - c, a - c), cross(d - c, b - c)
            hit = (before * after < 0) & (np.minimum(abs(before), abs(after)) > ON * norm(d - c))
            hit &= cross(b - a, c - a) * cross(b - a, d - a) <= 0
            found.append(unique_pairs(line[hit], guide[hit]))
        line, guide = (np.concatenate(column) for column in zip(*found))
        a, along, edge = start[line], (end - start)[line], (self.end - self.start)[guide]
        return line, guide, a + along * cross(self.start[guide] - a, edge) / cross(along, edge)


def _touching(grid: SegmentGrid, points: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    point, segment = grid.in_cells(grid.cell_of(points), np.arange(len(points)))
    foot = closest_on_segment(points[point], grid.start[segment], grid.end[segment])
    close = norm(foot - points[point]) <= reach
    return point[close], segment[close]


def _banks(rivers: Segments) -> Segments:
    """Rings with the river on their left."""
    if not len(rivers.start):
        return rivers
    breaks = np.flatnonzero(rivers.start[1:] != rivers.end[:-1]) + 1
    runs = zip(np.split(rivers.start, breaks), np.split(rivers.end, breaks))
    lines = (LineString(as_xy(np.append(start, end[-1]))) for start, end in runs)
    strips = [line.buffer(BANK_WIDTH, cap_style=SQUARE, join_style=MITRE) for line in lines]
    return Segments.along(rings_of(simple_parts(unary_union(strips))))
