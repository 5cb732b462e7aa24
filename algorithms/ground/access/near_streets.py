"""The corridors that are near a source or a sink, and the shortest straight way to each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import components, least_per_group
from ...support.geometry import SAME_SPOT, SegmentIndex, closest_on_segment, dot, norm, unit
from ..surface.corridors import CorridorGraph
from ..surface.noding import TOUCHING

# Streets are sought among so many pieces of edges. So many are offered for being the nearest, and
# so many for being the nearest by their factor.
PIECES, NEAREST, CHEAPEST = 200, 5, 2
AS_NEAR = 0.02  # metres within which both ends of a wall are as near to a street


class Sighting(NamedTuple):
    """A straight way from a start to its foot on an edge. It may be blocked."""

    start: complex
    foot: complex
    edge: int

    @property
    def length(self) -> float:
        return abs(self.foot - self.start)


class NearStreets:
    """A `street` is a run of edges of one factor between forks. A `piece` is all that is joined."""

    def __init__(self, graph: CorridorGraph) -> None:
        self.graph, self.edges, count = graph, graph.edges, len(graph.point)
        self.piece = components(count, graph.a, graph.b)[graph.a]
        node, edge = np.append(graph.a, graph.b), count + np.tile(np.arange(len(graph.a)), 2)
        factor = np.tile(graph.factor, 2)
        passes = (np.bincount(node)[node] == 2) & (np.bincount(node, factor)[node] == 2 * factor)
        self.street = components(count + len(graph.a), node[passes], edge[passes])[count:]

    def _among(self, pieces: list[int] | None) -> tuple[np.ndarray, SegmentIndex]:
        edges = np.flatnonzero(np.isin(self.piece, pieces or self.piece))
        return edges, SegmentIndex(*self.edges.take(edges))

    def sightings(
        self, starts: list[np.ndarray], pieces: list[int] | None = None
    ) -> list[list[Sighting]]:
        """For each set of starts, those of the near streets: of the given pieces, or of any."""
        among, index = self._among(pieces)
        near = (index.nearby(some.mean(keepdims=True), PIECES) for some in starts)
        return [self._sightings(some, among[np.unique(edges)]) for some, edges in zip(starts, near)]

    def nearest(self, starts: list[np.ndarray], pieces: list[int] | None = None) -> list[Sighting]:
        """The same of just one street, which is about the nearest."""
        if not starts:
            return []
        among, index = self._among(pieces)
        edges = among[index.nearest(np.array([some.mean() for some in starts]))[0]]
        found = []
        for some, edge in zip(starts, edges):
            feet = closest_on_segment(some, *self.edges.take(edge))
            best = norm(feet - some).argmin()
            found.append(Sighting(some[best], feet[best], edge))
        return found

    def _sightings(self, starts: np.ndarray, edge: np.ndarray) -> list[Sighting]:
        """The local minima of the distance, but only one for a street and a direction."""
        feet = closest_on_segment(starts[:, None], *self.edges.take(edge))
        gaps = norm(feet - starts[:, None])
        best, columns = gaps.argmin(axis=0), np.arange(len(edge))
        foot, gap = feet[best, columns], gaps[best, columns]
        kept = np.flatnonzero(self._is_local_minimum(edge, foot, gap))
        if gap.min() <= TOUCHING:
            kept = np.array([gap.argmin()])
        sector = np.round(np.angle(foot - starts[best])[kept] * 4 / np.pi) % 8
        kept = kept[least_per_group(self.street[edge[kept]] * 8 + sector, gap[kept])]
        nearest = np.argsort(gap[kept], kind="stable")[:NEAREST]
        cheapest = np.argsort((gap * self.graph.factor[edge])[kept], kind="stable")[:CHEAPEST]
        found = {}
        for column in kept[np.union1d(nearest, cheapest)]:
            along = np.flatnonzero(self.street[edge] == self.street[edge[column]])
            for row, at in _ends_of_wall(starts, feet[:, along], best[column], foot[column]):
                ends = starts[row], feet[row, along[at]]
                found[ends] = Sighting(*ends, edge[along[at]])
        return list(found.values())

    def _is_local_minimum(self, edge: np.ndarray, foot: np.ndarray, gap: np.ndarray) -> np.ndarray:
        """False for a foot at a vertex from which an edge that is no dearer comes nearer."""
        a, b, factor = self.graph.a[edge], self.graph.b[edge], self.graph.factor[edge]
        start, end = self.edges.take(edge)
        node = np.select([norm(foot - start) < SAME_SPOT, norm(foot - end) < SAME_SPOT], [a, b], -1)
        own, other = np.nonzero((node[:, None] == a) | (node[:, None] == b))
        is_beaten = (gap[other] < gap[own] - SAME_SPOT) & (factor[other] <= factor[own])
        return np.bincount(own, is_beaten, len(edge)) == 0


def _ends_of_wall(
    starts: np.ndarray, feet: np.ndarray, best: int, foot: complex
) -> list[tuple[int, int]]:
    """The row and column of the best among the `feet` on a street. Where a wall runs along that,
    those of both its ends."""
    way, spur = feet - starts[:, None], np.array(foot - starts[best])
    is_like = (dot(unit(way), unit(spur)) > 0.999) | (norm(way - spur) <= SAME_SPOT)
    gaps = np.where(is_like, norm(way), np.inf)
    rows = np.flatnonzero(gaps.min(axis=1) <= norm(spur) + AS_NEAR)
    along = dot(starts[rows], 1j * spur)
    ends = rows[[along.argmin(), along.argmax()]]
    is_long = abs(starts[ends[0]] - starts[ends[1]]) > 1
    return [(row, int(gaps[row].argmin())) for row in (ends if is_long else [best])]
