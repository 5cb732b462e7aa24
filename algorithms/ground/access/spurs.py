"""Where lines must keep to corridors: the straight spur from each source and sink to one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import components
from ...support.geometry import SegmentIndex, closest_on_segment, norm
from ...support.graphs import nearest_ends, two_way
from ...support.trees import way_down
from ..region import Segments
from ..surface.corridors import CorridorGraph
from ..surface.routing import RoutingSurface

# A sink passes over its nearest corridor only if that cuts the length of all spurs to this share.
WORTH_MOVING = 0.7
# A blocked spur bends only if the best straight one is more than this many times as long.
WORTH_BENDING = 3
MOST_RIVAL_PIECES = 4
MOST_TRIES, MOST_CORNERS = 500, 200
# Where else on an edge a blocked spur may aim, from the nearest point to each end.
SHARES = np.array([0, 0.05, 0.15, 0.4, 1])


class Spurs(NamedTuple):
    """Each point's foot on a corridor, or NaN, and whether a nearer one was passed over.

    `bends` has the vertices of the few that no straight line would do for.
    """

    foot: np.ndarray
    is_farther: np.ndarray
    bends: dict[int, np.ndarray]

    def last_vertex(self, points: np.ndarray) -> np.ndarray:
        """Before the foot, given the points that they lead from."""
        last = points.copy()
        last[list(self.bends)] = [bends[-1] for bends in self.bends.values()]
        return last


def find_spurs(
    graph: CorridorGraph,
    surface: RoutingSurface,
    sources: np.ndarray,
    sinks: np.ndarray,
    new_sinks: int,
) -> tuple[Spurs, Spurs]:
    """For the sources and the sinks. A source's goes to a piece of the graph that has a sink."""
    if not len(graph.a):
        return _none(sources), _none(sinks)
    pieces = _Pieces(graph, surface, sources)
    homes = pieces.homes(sinks, new_sinks)
    of_sources = pieces.ways(sources, homes)
    of_sinks = [pieces.ways(sink, [home]) for sink, home in zip(sinks[:, None], homes)]
    for index in np.flatnonzero([new_sinks and not len(way) for way in of_sources]):
        of_sources[index] = pieces.ways(sources[[index]])[0]
    return pieces.spurs(sources, of_sources), pieces.spurs(sinks, [way for (way,) in of_sinks])


def streets_in_use(
    graph: CorridorGraph,
    surface: RoutingSurface,
    sources: np.ndarray,
    sinks: np.ndarray,
    new_sinks: int,
) -> Segments:
    """The edges that the sources' spurs may lead to."""
    pieces = _Pieces(graph, surface, sources)
    return pieces.edges(pieces.homes(sinks, new_sinks))


def _none(points: np.ndarray) -> Spurs:
    return Spurs(points + np.nan, np.zeros(len(points), bool), {})


class _Pieces:
    """The connected pieces of a graph. Street layers have many that lead nowhere."""

    def __init__(self, graph: CorridorGraph, surface: RoutingSurface, sources: np.ndarray) -> None:
        self._edges, self._surface, self._sources = graph.edges, surface, sources
        self._piece = components(len(graph.point), graph.a, graph.b)[graph.a]
        self._distances: dict[int, np.ndarray] = {}

    def homes(self, sinks: np.ndarray, new_sinks: int) -> list[int]:
        """Each sink's piece, which is its nearest unless that would strand the sources, and then
        those that are worth a new sink."""
        votes = np.bincount(self._piece[_nearest(self._sources, self._edges)[0]])
        rivals = np.argsort(-votes, kind="stable")[: MOST_RIVAL_PIECES + new_sinks]
        rivals = rivals[votes[rivals] > 0].tolist()
        homes = [self._reached(sink) for sink in sinks[:, None]]
        for index in range(len(sinks) + min(new_sinks, len(rivals))):
            sink = sinks[index : index + 1]
            reached = (rival for rival in rivals if all(map(len, self.ways(sink, [rival]))))
            options = [[*homes[:index], rival, *homes[index + 1 :]] for rival in reached]
            best = min(options, key=lambda option: self._total(sinks, option), default=homes)
            if not homes or self._total(sinks, best) < WORTH_MOVING * self._total(sinks, homes):
                homes = best
        return homes

    def _reached(self, sink: np.ndarray) -> int:
        (way,) = self.ways(sink)
        return int(self._piece[_nearest(np.append(sink, way)[-1:], self._edges)[0][0]])

    def _total(self, sinks: np.ndarray, homes: list[int]) -> float:
        self._surface.monitor.check()
        for home in set(homes) - self._distances.keys():
            points = np.append(self._sources, sinks)
            feet = _nearest(points, self._edges.take(self._piece == home))[1]
            self._distances[home] = norm(feet - points)
        distance, count = np.array([self._distances[home] for home in homes]), len(self._sources)
        return float(distance[:, :count].min(axis=0).sum() + distance[:, count:].trace())

    def edges(self, pieces: list[int] | None) -> Segments:
        return self._edges.take(np.isin(self._piece, pieces or self._piece))

    def ways(self, points: np.ndarray, pieces: list[int] | None = None) -> list[np.ndarray]:
        """Each point's bends and foot, on the given pieces or on any. Empty if it has no way."""
        edges = self.edges(pieces)
        feet = _nearest(points, edges)[1]
        ways = list(feet[:, None])
        for index in np.flatnonzero(np.isinf(self._surface.weigh_anywhere(points, feet))):
            ways[index] = self._unblocked(points[index], feet[index], edges)
        return ways

    def _unblocked(self, point: complex, nearest: complex, edges: Segments) -> np.ndarray:
        def length(way: np.ndarray) -> float:
            return float(norm(np.diff(way, prepend=point)).sum()) if len(way) else np.inf

        self._surface.monitor.check()
        straight = self._aslant(point, edges)
        if length(straight) <= WORTH_BENDING * abs(nearest - point):
            return straight
        bent = self._round_corners(point, edges)
        return straight if length(straight) <= WORTH_BENDING * length(bent) else bent

    def _aslant(self, point: complex, edges: Segments) -> np.ndarray:
        """The nearest foot found that a straight line can reach, if any."""
        along = closest_on_segment(np.array(point), *edges)[:, None] * (1 - SHARES)
        feet = np.concatenate([along + ends[:, None] * SHARES for ends in edges]).ravel()
        feet = feet[np.argsort(norm(feet - point), kind="stable")[:MOST_TRIES]]
        return feet[np.isfinite(self._surface.weigh_anywhere(np.full(len(feet), point), feet))][:1]

    def _round_corners(self, point: complex, edges: Segments) -> np.ndarray:
        weigh, corners = self._surface.weigh_anywhere, self._surface.corners.point
        node = np.append(point, corners[np.argsort(norm(corners - point))[:MOST_CORNERS]])
        feet = _nearest(node, edges)[1]
        ends = np.flatnonzero(np.isfinite(weigh(node, feet)))
        a, b = np.triu_indices(len(node), 1)
        a, b = np.array([a, b])[:, np.isfinite(weigh(node[a], node[b]))]
        links = two_way(len(node), a, b, norm(node[a] - node[b]))
        length, onward = nearest_ends(links, ends, norm(feet - node)[ends])
        way = way_down(onward, 0)
        return np.append(node[way[1:]], feet[way[-1]]) if np.isfinite(length[0]) else node[:0]

    def spurs(self, points: np.ndarray, ways: list[np.ndarray]) -> Spurs:
        feet = np.array([way[-1] if len(way) else np.nan for way in ways], complex)
        least = norm(_nearest(points, self._edges)[1] - points)
        bends = {index: way[:-1] for index, way in enumerate(ways) if len(way) > 1}
        return Spurs(feet, norm(feet - points) > least + self._surface.region.near, bends)


def _nearest(points: np.ndarray, edges: Segments) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest edge, and its foot there."""
    return SegmentIndex(*edges).nearest(points) if len(points) else (np.zeros(0, np.intp), points)
