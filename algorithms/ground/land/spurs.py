"""Where lines must keep to corridors: the straight spur from each source and sink to one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...support.arrays import Ragged, components, least_per_group
from ...support.geometry import SAME_SPOT, as_xy, closest_on_segment, norm, subdivide
from .corridors import CorridorGraph
from .land import Land
from .region import Segments

# A sink passes over its nearest corridor only if that cuts the length of all spurs to this share.
WORTH_MOVING = 0.7
MOST_RIVAL_PIECES = 4
MOST_TRIES = 500


class Spurs(NamedTuple):
    """Each point's foot on a corridor, or NaN, and whether a nearer one was passed over."""

    foot: np.ndarray
    is_farther: np.ndarray


def find_spurs(
    graph: CorridorGraph, land: Land, sources: np.ndarray, sinks: np.ndarray, new_sinks: int
) -> tuple[Spurs, Spurs]:
    """For the sources and the sinks. A source's goes to a piece of the graph that has a sink."""
    if not len(graph.a):
        sources, sinks = sources + np.nan, sinks + np.nan
        return Spurs(sources, np.zeros(len(sources), bool)), Spurs(
            sinks, np.zeros(len(sinks), bool)
        )
    pieces = _Pieces(graph, land, sources)
    homes = pieces.homes(sinks, new_sinks)
    of_sinks = [
        pieces.feet(sinks[[index]], [home]) for index, home in enumerate(homes[: len(sinks)])
    ]
    feet = pieces.feet(sources, homes)
    if new_sinks:
        feet[np.isnan(feet)] = pieces.feet(sources[np.isnan(feet)])
    return pieces.spurs(sources, feet), pieces.spurs(sinks, np.array(of_sinks, complex).ravel())


class _Pieces:
    """The connected pieces of a graph. Street layers have many that lead nowhere."""

    def __init__(self, graph: CorridorGraph, land: Land, sources: np.ndarray) -> None:
        self._edges, self._land, self._sources = graph.edges, land, sources
        self._piece = components(len(graph.point), graph.a, graph.b)[graph.a]
        self._distances: dict[int, np.ndarray] = {}

    def homes(self, sinks: np.ndarray, new_sinks: int) -> list[int]:
        """Each sink's piece, which is its nearest unless that would strand the sources, and then
        those that are worth a new sink."""
        votes = np.bincount(self._piece[_nearest(self._sources, self._edges)[0]])
        rivals = np.argsort(-votes, kind="stable")[: MOST_RIVAL_PIECES + new_sinks]
        rivals = rivals[votes[rivals] > 0].tolist()
        homes = [self._reached(sink) for sink in sinks]
        for index in range(len(sinks) + min(new_sinks, len(rivals))):
            sink = sinks[index : index + 1]
            reached = (rival for rival in rivals if not np.isnan(self.feet(sink, [rival])).any())
            options = [[*homes[:index], rival, *homes[index + 1 :]] for rival in reached]
            best = min(options, key=lambda option: self._total(sinks, option), default=homes)
            if not homes or self._total(sinks, best) < WORTH_MOVING * self._total(sinks, homes):
                homes = best
        return homes

    def _reached(self, sink: complex) -> int:
        return int(self._piece[self._clear(np.array([sink]), np.arange(len(self._piece)))[0][0]])

    def _total(self, sinks: np.ndarray, homes: list[int]) -> float:
        self._land.monitor.check()
        for home in set(homes) - self._distances.keys():
            points = np.append(self._sources, sinks)
            feet = _nearest(points, self._edges.take(self._piece == home))[1]
            self._distances[home] = norm(feet - points)
        distance, count = np.array([self._distances[home] for home in homes]), len(self._sources)
        return float(distance[:, :count].min(axis=0).sum() + distance[:, count:].trace())

    def feet(self, points: np.ndarray, pieces: list[int] | None = None) -> np.ndarray:
        """On the given pieces, or on any."""
        return self._clear(points, np.flatnonzero(np.isin(self._piece, pieces or self._piece)))[1]

    def _clear(self, points: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest edge that a straight line can reach, and the foot on it or else NaN."""
        edges, weigh = self._edges.take(among), self._land.weigh_anywhere
        edge, foot = _nearest(points, edges)
        for index in np.flatnonzero(np.isinf(weigh(points, foot))):
            point = points[index]
            along = closest_on_segment(point, *edges)[:, None] * (1 - _SHARES)
            options = np.concatenate([along + ends[:, None] * _SHARES for ends in edges], axis=1)
            tries = np.argsort(norm(options - point), axis=None, kind="stable")[:MOST_TRIES]
            tries = tries[np.isfinite(weigh(np.full(len(tries), point), options.flat[tries]))]
            foot[index] = options.flat[tries[0]] if len(tries) else np.nan
            edge[index] = tries[0] // options.shape[1] if len(tries) else edge[index]
        return among[edge], foot

    def spurs(self, points: np.ndarray, feet: np.ndarray) -> Spurs:
        length, near = norm(feet - points), self._land.region.near
        least = norm(_nearest(points, self._edges)[1] - points)
        return Spurs(feet, length > least + near)


# Where else on an edge a blocked spur may aim, from the nearest point to each end.
_SHARES = np.array([0, 0.05, 0.15, 0.4, 1])


def _nearest(points: np.ndarray, edges: Segments) -> tuple[np.ndarray, np.ndarray]:
    """Each point's nearest edge, and its foot there."""
    if not len(points):
        return np.zeros(0, np.intp), points
    longest = norm(edges.end - edges.start).sum() / (len(edges.start) + 200) + SAME_SPOT
    rows, first, last = subdivide(*edges, longest)
    middles = cKDTree(as_xy((first + last) / 2))
    near = middles.query_ball_point(as_xy(points), middles.query(as_xy(points))[0] + longest)
    point = Ragged(np.array([len(some) for some in near])).rows()
    edge = rows.rows()[np.concatenate(near)]
    foot = closest_on_segment(points[point], *edges.take(edge))
    best = least_per_group(point, norm(foot - points[point]))
    return edge[best], foot[best]
