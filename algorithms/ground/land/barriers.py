"""Obstacles made solid: what a line may not cross, its corners, and the way out of one."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import MultiLineString, Point, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import nearest_points, unary_union
from shapely.prepared import prep

from ...model.terrain import Obstacles
from ...model.terrain.shapes import outlines, repaired, simple_parts
from ...support.arrays import Ragged, batches
from ...support.geometry import as_points, cross, norm, unit
from ...support.grid import Walk
from ...support.monitor import Monitor
from .region import Corners, Region

# Obstacles grow by a skin of at most this many metres, and routes keep as far off again. That
# seals shared edges, gives lines a body, and outlasts the rounding of any change of CRS.
SKIN = 0.003
ARC_STEPS = 24  # in a quarter circle
MITRE, SQUARE = 2, 3
GRID_CELLS = 400


class Barriers:
    def __init__(self, obstacles: Obstacles, region: Region, monitor: Monitor) -> None:
        self.region, self.monitor, self.buffer = region, monitor, obstacles.buffer
        self.skin = min(SKIN, 1e-6 * region.diagonal + 1e-5)
        self._shapes, self.is_whole = self._clipped(obstacles)
        solid = unary_union([self._thickened(shape) for shape in self._shapes])
        monitor.check()
        outer = solid.buffer(self.skin, join_style=MITRE, mitre_limit=2)
        self._bodies = [orient(body) for body in simple_parts(outer)]
        self._covered = prep(outer)
        rings = [as_points(ring) for body in simple_parts(solid) for ring in outlines(body)]
        self._start = np.concatenate([np.zeros(0, complex), *(ring[:-1] for ring in rings)])
        self._end = np.concatenate([np.zeros(0, complex), *(ring[1:] for ring in rings)])
        self._index_edges()

    def _clipped(self, obstacles: Obstacles) -> tuple[list[BaseGeometry], bool]:
        """The valid parts that bear on the region, and whether it holds all with room to spare."""
        low, high = self.region.grown(self.buffer + 0.01 * self.region.diagonal)
        frame, is_whole = box(low.real, low.imag, high.real, high.imag), True
        shapes: list[BaseGeometry] = []
        for part in obstacles.parts:
            self.monitor.check()
            depth = self.region.depth(as_points(np.reshape(part.bounds, (2, 2))))
            is_whole &= bool(depth.min() > 1.1 * self.buffer + 10 * self.skin)
            if frame.intersects(part.envelope):
                for piece in repaired(part):
                    shapes += simple_parts(piece if depth.min() > 0 else piece.intersection(frame))
        return shapes, is_whole

    def _thickened(self, shape: BaseGeometry) -> BaseGeometry:
        self.monitor.check()
        if not self.buffer:
            return shape.buffer(self.skin, cap_style=SQUARE, join_style=MITRE, mitre_limit=2)
        # An arc is drawn as chords, which must still keep the whole clearance.
        return shape.buffer(
            self.buffer / math.cos(0.4 * math.pi / ARC_STEPS) + self.skin, ARC_STEPS
        )

    def _cells(self, points: np.ndarray) -> np.ndarray:
        return (points - self._origin) / self._cell

    def _index_edges(self) -> None:
        self._cell = (self.region.diagonal + 6 * self.buffer) / GRID_CELLS
        low, high = Region.around(np.append(self._start, self.region)).grown(2 * self._cell)
        self._origin, size = low, (high - low) / self._cell
        self._width = int(size.real) + 1
        walk = Walk(self._cells(self._start), self._cells(self._end), self._width)
        cell = np.concatenate([*walk.cells(), *walk.cells(1e-6)])
        count = len(self._start) + 1
        cell, self._edge = np.divmod(np.unique(cell * count + np.tile(walk.rows.rows(), 4)), count)
        self._in_cell = Ragged(np.bincount(cell, minlength=self._width * (int(size.imag) + 1)))

    def blocks(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Which lines cross an obstacle's edge. Both ends must lie in the region."""
        blocked = np.zeros(len(start), bool)
        length = norm(end - start) / self._cell
        # Most long lines hit something early, so go a stretch at a time and drop those that have.
        going, done = np.flatnonzero(length > 0), 0
        while len(going):
            reach = 2 * done + 6
            for part in batches(np.minimum(length[going], reach) - done + 2, 60_000):
                self.monitor.check()
                lines = going[part]
                shares = done / length[lines], np.minimum(reach / length[lines], 1)
                blocked[lines[self._crossing(start[lines], end[lines], shares)]] = True
            going, done = going[~blocked[going] & (length[going] > reach)], reach
        return blocked

    def _crossing(
        self, start: np.ndarray, end: np.ndarray, shares: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        first, last = (self._cells(start + (end - start) * share) for share in shares)
        walk = Walk(first, last, self._width)
        (low, high), owner = walk.cells(), walk.rows.rows()
        cell, owner = np.append(low, high[high != low]), np.append(owner, owner[high != low])
        edges = Ragged(self._in_cell.counts[cell])
        line, edge = edges.spread(owner), self._edge[edges.steps(self._in_cell.starts[cell])]
        a, along, c, d = start[line], (end - start)[line], self._start[edge], self._end[edge]
        parted = np.flatnonzero((cross(along, c - a) > 0) != (cross(along, d - a) > 0))
        a, along, c, d = a[parted], along[parted], c[parted], d[parted]
        return line[parted[cross(d - c, a - c) * cross(d - c, a + along - c) <= 0]]

    def corners(self) -> Corners:
        groups = []
        for ring in (as_points(ring)[:-1] for body in self._bodies for ring in outlines(body)):
            one, two = unit(np.roll(ring, 1) - ring), unit(np.roll(ring, -1) - ring)
            convex = (cross(two, one) > 1e-9) & (self.region.depth(ring) > 0)
            groups.append(Corners(ring[convex], one[convex], two[convex]))
        return Corners.joined(groups)

    def covers(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in an obstacle or in its skin."""
        return np.array([self._covered.contains(Point(p.real, p.imag)) for p in points], bool)

    def is_inside(self, point: complex) -> bool:
        """Whether a covered point is truly within an obstacle, and not just on its boundary."""
        at = Point(point.real, point.imag)
        if self.buffer > self.skin:
            return any(shape.distance(at) < self.buffer - self.skin for shape in self._shapes)
        return bool(self._covered.contains(at.buffer(5 * self.skin, 2)))

    def way_out(self, point: complex, partners: np.ndarray) -> complex:
        """The nearest open ground, not counting holes that hold none of the `partners`."""
        at = Point(point.real, point.imag)
        shell, *holes = outlines(next(body for body in self._bodies if body.intersects(at)))
        rings = [shell, *(hole for hole in holes if _holds_any(hole, partners))]
        nearest = nearest_points(MultiLineString([ring.tolist() for ring in rings]), at)[0]
        return complex(nearest.x, nearest.y)


def _holds_any(ring: np.ndarray, points: np.ndarray) -> bool:
    area, near = Polygon(ring), points[Region.around(as_points(ring)).depth(points) >= 0]
    return any(area.intersects(Point(p.real, p.imag)) for p in near)
