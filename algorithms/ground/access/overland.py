"""Where lines may run anywhere: the place on its outline at which each building is served."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay

from ...model.instance import Instance
from ...support.geometry import SegmentIndex, as_xy, norm
from ..region import Region, Segments
from ..routes.scatter import nearest
from ..surface.noding import cut
from ..surface.routing import RoutingSurface
from .choosing import Chooser, demand_of
from .sketch import Graph, Option

BLOCKED = 100  # A link counts so many times if it is blocked, which keeps the graph connected.
CORNER_LINKS = 4


def placed(
    instance: Instance, places: Mapping[int, np.ndarray], surface: RoutingSurface
) -> Instance:
    """With each terminal that has places on one of them. On corridors only, its spur decides."""
    starts = [places.get(index, point) for index, point in enumerate(instance.point[:, None])]
    instance = replace(instance, point=np.array([some[0] for some in starts]))
    if surface.only or all(len(some) == 1 for some in starts):
        return instance
    outlets, every = instance.outlets, np.concatenate(starts)
    sinks = outlets.sinks if outlets.sink_count else every[[norm(every - every.mean()).argmin()]]
    point, graph = _graph(every, sinks, instance, surface)

    def options(points: np.ndarray) -> list[Option]:
        return [Option(node) for node in np.searchsorted(point, points).tolist()]

    chooser = Chooser(graph, demand_of(instance), list(map(options, starts)), surface.monitor)
    ends = [[one] for one in options(sinks)]
    chosen = chooser.choose(ends, sinks, np.full(len(sinks), np.inf))[0]
    points = [point[one.node] if one else some[0] for one, some in zip(chosen, starts)]
    return replace(instance, point=np.array(points))


def _graph(
    places: np.ndarray, sinks: np.ndarray, instance: Instance, surface: RoutingSurface
) -> tuple[np.ndarray, Graph]:
    """The sorted nodes and their links: along the walls and the corridors, between near corners,
    and those of the Delaunay triangulation."""
    outlets, corners = instance.outlets, surface.corners.point
    field = Region.around(np.append(places, sinks))
    corners = corners[field.grown(field.diagonal / 4).depth(corners) > 0]
    pairs = [np.array([places[:-1], places[1:]]), nearest(corners, corners, CORNER_LINKS)]
    pairs += _along_corridors(np.append(places, sinks), surface)
    tie_ins = places[:0]
    if outlets.has_lines:
        tie_ins = SegmentIndex(outlets.start, outlets.end).nearest(places)[1]
        tie_ins = np.unique(tie_ins[surface.is_open(tie_ins)])
    point = np.unique(np.concatenate([places, sinks, tie_ins, *(one.ravel() for one in pairs)]))
    links = np.concatenate(
        [*(np.searchsorted(point, one) for one in pairs), _triangulated(point)], 1
    )
    a, b = np.unique(np.sort(links, axis=0), axis=1)
    ends, is_open = Segments(point[a], point[b]), surface.is_open(point)
    length, weighted = norm(ends.end - ends.start), surface.weigh_anywhere(*ends)
    is_clear = np.isfinite(weighted) & is_open[a] & is_open[b]
    dearest = np.max(weighted[is_clear] / (length[is_clear] + 1e-9), initial=1)
    weighted = np.where(is_clear, weighted, BLOCKED * dearest * length)
    roots = np.searchsorted(point, tie_ins), outlets.under(tie_ins).base
    return point, Graph(len(point), a, b, weighted, length, surface.toll(*ends), *roots)


def _along_corridors(points: np.ndarray, surface: RoutingSurface) -> list[np.ndarray]:
    """Two rows of ends for the pieces of corridors, and two for each point and its foot on one."""
    if not (streets := surface.corridors):
        return []
    edge, foot = SegmentIndex(*streets.edges).nearest(points)
    lines, node = cut(streets.lines, edge, foot, edge[:0])
    return [np.array(lines.edges), np.array([points, lines.point[node]])]


def _triangulated(point: np.ndarray) -> np.ndarray:
    """Two rows of nodes. A frame and a joggle let points be few, in a line or very close."""
    field = Region.around(point)
    frame = field.grown(10 * field.diagonal + 1).mesh(2)
    triangles = Delaunay(
        as_xy(np.append(point, frame) - point.mean()), qhull_options="QJ"
    ).simplices
    links = np.array([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])
    return links[:, (links < len(point)).all(axis=0)]
