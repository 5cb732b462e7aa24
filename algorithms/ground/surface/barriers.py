"""Obstacles, buildings and all beyond the boundary made solid: what a line may not cross."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import MultiLineString, MultiPoint, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.prepared import prep

from ....wording import word
from ...model.terrain import Boundary, Terrain, simple_parts
from ...support.errors import InputError
from ...support.geometry import as_xy, cross, norm, unit
from ...support.grid import SegmentGrid
from ...support.monitor import Monitor
from ..region import Corners, Region, Segments
from .areas import clipped, rectangle, rings_of
from .gaps import barred_gaps
from .sides import NUDGE, WindingGrid, nudged

# Obstacles grow by a skin of at most this many metres, and routes keep as far off again. That
# seals shared edges, gives lines a body, and outlasts the rounding of any change of CRS.
SKIN = 0.003
PASSAGE = 0.05  # the metres that are open on each side of a corridor in a building
# The metres barred on each side of a closed gap. A line round it then crosses a river there, and
# does not graze its tip.
PLUG = 0.02
ARC_STEPS = 24  # in a quarter circle
MITRE, SQUARE = 2, 3


class Barriers:
    def __init__(self, terrain: Terrain, region: Region, monitor: Monitor) -> None:
        obstacles, boundary = terrain.obstacles, terrain.boundary
        self.region, self.monitor = region, monitor
        self.buffer = obstacles.buffer if obstacles else 0.0
        # A change of CRS bends an edge by its own length, however small the field beside it.
        layers = filter(None, (obstacles, boundary))
        sizes = [norm(np.diff(layer.bounds)).max(initial=0) for layer in layers]
        self.skin = min(SKIN, 1e-6 * max(region.diagonal, *sizes, 0) + 1e-5)
        frame = region.grown(self.buffer + 0.01 * region.diagonal)
        self._shapes = [part for _, part in clipped(obstacles, frame, monitor)] if obstacles else []
        self._lease = self._leased(boundary, frame) if boundary else None
        solids = [self._thickened(shape, self.buffer) for shape in self._shapes]
        solids += [tie.buffer(PLUG, cap_style=SQUARE) for tie in barred_gaps(terrain, frame)]
        solids += self._blocks(terrain, frame)
        if self._lease is not None:
            beyond = simple_parts(rectangle(frame).difference(self._lease))
            solids += [self._thickened(shape, 0) for shape in beyond]
        solid = unary_union(solids)
        monitor.check()
        outer = solid.buffer(self.skin, join_style=MITRE, mitre_limit=2)
        self._bodies = [(prep(body), rings_of([body])) for body in simple_parts(outer)]
        self._rings = [ring for _, rings in self._bodies for ring in rings]
        skin = nudged(Segments.along(self._rings))
        self._covered = WindingGrid(skin, np.ones(len(skin.start), np.intp), NUDGE)
        self._grid = SegmentGrid(*Segments.along(rings_of(simple_parts(solid))), NUDGE)

    def _blocks(self, terrain: Terrain, frame: Region) -> list[BaseGeometry]:
        """Buildings that touch, with the courtyards that they close. What stands there is led out
        as from any obstacle, where it would else be cut off."""
        walls = unary_union([self._thickened(one, 0) for one in self._buildings(terrain, frame)])
        return [Polygon(block.exterior) for block in simple_parts(walls)]

    def _buildings(self, terrain: Terrain, frame: Region) -> list[BaseGeometry]:
        """A corridor stays open where it runs through one, as under an arch or a canopy."""
        if not terrain.buildings:
            return []
        shapes = [part for _, part in clipped(terrain.buildings, frame, self.monitor)]
        if not terrain.corridors:
            return shapes
        corridors = MultiLineString(terrain.corridors.parts)
        is_met = prep(corridors).intersects
        passages = (
            shape.difference(corridors.intersection(shape.buffer(1)).buffer(PASSAGE))
            if is_met(shape)
            else shape
            for shape in shapes
        )
        return [part for shape in passages for part in simple_parts(shape)]

    def _leased(self, boundary: Boundary, frame: Region) -> BaseGeometry:
        parts = (part for _, part in clipped(boundary, frame, self.monitor))
        lease = unary_union([part for part in parts if isinstance(part, Polygon)])
        if lease.is_empty:
            raise InputError(
                f"No part of {boundary.label} is near the {word.sources} and {word.sinks}, so no "
                "line could stay inside it. Check its CRS and its zone, and that its polygons "
                "have an area."
            )
        # Parts that adjoin are one, though rounding leaves a crack between them.
        sealed = lease.buffer(self.skin, join_style=MITRE).buffer(-self.skin, join_style=MITRE)
        return sealed if len(boundary.parts) > 1 else lease

    def _thickened(self, shape: BaseGeometry, buffer: float) -> BaseGeometry:
        self.monitor.check()
        if not buffer:
            return shape.buffer(self.skin, cap_style=SQUARE, join_style=MITRE, mitre_limit=2)
        # An arc is drawn as chords, which must still keep the whole clearance.
        return shape.buffer(buffer / math.cos(0.4 * math.pi / ARC_STEPS) + self.skin, ARC_STEPS)

    def blocks(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Which lines cross an obstacle's edge. Both ends must lie in the region."""
        blocked = np.zeros(len(start), bool)
        length = norm(end - start) / max(self._grid.cell, self.region.diagonal / 400)
        # Most long lines hit something early, so go a stretch at a time and drop those that have.
        going, done = np.flatnonzero(length > 0), 0
        while len(going):
            reach, lines = 2 * done + 6, Segments(start[going], end[going])
            first, last = (lines.at(np.minimum(at / length[going], 1)) for at in (done, reach))
            for part in self._grid.batches(first, last):
                self.monitor.check()
                line, edge = self._grid.near(first[part], last[part])
                blocked[self._crossing(start, end, going[part][line], edge)] = True
            going, done = going[~blocked[going] & (length[going] > reach)], reach
        return blocked

    def _crossing(
        self, start: np.ndarray, end: np.ndarray, line: np.ndarray, edge: np.ndarray
    ) -> np.ndarray:
        a, c, d = start[line], self._grid.start[edge], self._grid.end[edge]
        along = end[line] - a
        parted = np.flatnonzero((cross(along, c - a) > 0) != (cross(along, d - a) > 0))
        a, along, c, d = a[parted], along[parted], c[parted], d[parted]
        return line[parted[cross(d - c, a - c) * cross(d - c, a + along - c) <= 0]]

    def corners(self) -> Corners:
        groups = []
        for ring in (ring[:-1] for ring in self._rings):
            one, two = unit(np.roll(ring, 1) - ring), unit(np.roll(ring, -1) - ring)
            convex = (cross(two, one) > 1e-9) & (self.region.depth(ring) > 0)
            groups.append(Corners(ring[convex], one[convex], two[convex]))
        return Corners.joined(groups)

    def covers(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in an obstacle or in its skin."""
        return self._covered.level(points) > 0

    def covers_deeply(self, points: np.ndarray) -> np.ndarray:
        """Which points are covered, and well clear of the edge."""
        steps = 5 * self.skin * np.exp(0.25j * np.pi * np.arange(8))
        return np.all([self.covers(points + step) for step in steps], axis=0)

    def is_beyond(self, point: complex) -> bool:
        """Whether a point is truly outside the boundary, and not just on it."""
        at = Point(point.real, point.imag)
        return self._lease is not None and self._lease.distance(at) > 3 * self.skin

    def is_inside(self, point: complex) -> bool:
        """Whether a covered point is truly within an obstacle, and not just on its edge."""
        if self.buffer > self.skin:
            at = Point(point.real, point.imag)
            return any(shape.distance(at) < self.buffer - self.skin for shape in self._shapes)
        return bool(self.covers_deeply(np.array([point]))[0])

    def rims(self, points: np.ndarray, partners: np.ndarray) -> list[Segments]:
        """For each covered point, the edges at which it may reach open ground.

        Holes that hold none of the `partners` do not count.
        """
        rims: dict[int, Segments] = {}
        bodies = [self._body(Point(point.real, point.imag)) for point in points]
        for body in set(bodies):
            shell, *holes = self._bodies[body][1]
            rims[body] = Segments.along([shell, *(h for h in holes if self._holds(h, partners))])
            if self._lease is not None:
                # The frame's edge is no way into the boundary.
                inside = (rim.within(self.region)[0] for rim in (rims[body], Segments.along(holes)))
                rims[body] = next((rim for rim in inside if len(rim.start)), rims[body])
        return [rims[body] for body in bodies]

    def _body(self, at: Point) -> int:
        self.monitor.check()
        around = at.buffer(self.skin / 10, 1)
        return next(i for i, (body, _) in enumerate(self._bodies) if body.intersects(around))

    def _holds(self, ring: np.ndarray, points: np.ndarray) -> bool:
        near = as_xy(points[Region.around(ring).depth(points) >= -self.skin]).tolist()
        return bool(near) and Polygon(as_xy(ring)).distance(MultiPoint(near)) <= self.skin
