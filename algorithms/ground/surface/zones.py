"""Zones that may overlap, as one map of borders with a factor on each side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiLineString, Polygon
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from ...model.terrain import Zones, outlines
from ...support.arrays import unique_pairs
from ...support.geometry import SAME_SPOT, SegmentIndex, as_points, norm
from ...support.monitor import Monitor
from ..region import Region, Segments
from .areas import clipped, rings_of

# Neighbouring zones seldom fit exactly. A gap of up to this many times `near` between them is a
# sliver, and no cheap way through.
SLIVER = 10


class ZoneMap(NamedTuple):
    """`factors` are those of the levels of a WindingGrid. Level 0 is the ground in no zone."""

    edges: Segments
    rise: np.ndarray
    factors: np.ndarray


def map_zones(zones: Zones | None, frame: Region, monitor: Monitor) -> ZoneMap:
    pieces = clipped(zones, frame, monitor) if zones else ()
    areas = [(index, piece) for index, piece in pieces if isinstance(piece, Polygon)]
    if not zones or not areas:
        return ZoneMap(Segments.along(), np.zeros(0, np.intp), np.ones(1))
    polygons = [polygon for _, polygon in areas]
    drawn = MultiLineString([ring.tolist() for one in polygons for ring in outlines(one)])
    faces = list(polygonize(unary_union(drawn)))
    factor = _highest(faces, polygons, zones.factors[[index for index, _ in areas]], monitor)
    others = np.setdiff1d(factor, 1)
    level = np.where(factor == 1, 0, np.searchsorted(others, factor) + 1)
    rings = [rings_of([face]) for face in faces]
    edges = Segments.along([ring for some in rings for ring in some])
    rise = np.repeat(level, [sum(len(ring) - 1 for ring in some) for some in rings])
    borders = _cut_abreast(*_merged(edges, rise), SLIVER * frame.near)
    return ZoneMap(*borders, np.append(1.0, others))


def _highest(
    faces: list[Polygon], polygons: list[Polygon], factors: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """For each face, the highest factor of the polygons that cover it; 1 if none does."""
    marks = [face.representative_point() for face in faces]
    point = as_points(np.array([mark.coords[0][:2] for mark in marks]))
    order, highest = np.argsort(point.real), np.zeros(len(faces))
    x = point.real[order]
    for polygon, factor in zip(polygons, factors):
        monitor.check()
        left, bottom, right, top = polygon.bounds
        near = order[np.searchsorted(x, left) : np.searchsorted(x, right, "right")]
        near = near[(point[near].imag >= bottom) & (point[near].imag <= top)]
        area = prep(polygon)
        highest[[i for i in near[highest[near] < factor] if area.intersects(marks[i])]] = factor
    return np.where(highest > 0, highest, 1)


def _merged(edges: Segments, rise: np.ndarray) -> tuple[Segments, np.ndarray]:
    """One edge for each that two faces share, and none between faces of one level."""
    point, vertex = np.unique(np.append(*edges), return_inverse=True)
    tail, head = np.split(vertex, 2)
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    a, b = unique_pairs(low, high)
    total = np.bincount(np.searchsorted(a + 1j * b, low + 1j * high), rise * np.sign(head - tail))
    return Segments(point[a], point[b]).take(total != 0), total[total != 0].astype(np.intp)


def _cut_abreast(edges: Segments, rise: np.ndarray, reach: float) -> tuple[Segments, np.ndarray]:
    """Cut where another vertex is within reach, so that what lies across a sliver is one thing."""
    if not len(rise):
        return edges, rise
    _, edge, foot = SegmentIndex(*edges).within(np.unique(np.append(*edges)), reach)
    is_new = np.minimum(*(norm(foot - ends[edge]) for ends in edges)) > SAME_SPOT
    owner = np.append(np.tile(np.arange(len(rise)), 2), edge[is_new])
    point = np.concatenate([*edges, foot[is_new]])
    order = np.lexsort((norm(point - edges.start[owner]), owner))
    owner, point = owner[order], point[order]
    tail = np.flatnonzero((owner[:-1] == owner[1:]) & (point[:-1] != point[1:]))
    return Segments(point[tail], point[tail + 1]), rise[owner[tail]]
