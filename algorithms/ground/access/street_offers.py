"""Which corridors each source and sink is offered, where some pieces of them lead nowhere."""

from __future__ import annotations

import numpy as np

from ...support.geometry import norm
from ...support.monitor import Monitor
from .near_streets import NearStreets, Sighting

# A new sink is thought to go to a loose piece if that cuts the length of all spurs to this share.
WORTH_A_SINK = 0.7
POPULAR_PIECES, MOST_OTHER_PIECES = 4, 8


class StreetOffers:
    """A source or a sink is given by the places at which its spur may start.

    A piece is popular if it is the nearest to many sources.
    """

    def __init__(
        self, streets: NearStreets, sources: list[np.ndarray], new_sinks: int, monitor: Monitor
    ) -> None:
        self._streets, self._sources, self._new_sinks = streets, sources, new_sinks
        self._monitor = monitor
        pieces, votes = np.unique(self._pieces(streets.nearest(sources)), return_counts=True)
        most = POPULAR_PIECES + new_sinks
        self._popular = pieces[np.argsort(-votes, kind="stable")[:most]].tolist()

    def _pieces(self, sightings: list[Sighting]) -> list[int]:
        return [int(self._streets.piece[one.edge]) for one in sightings]

    def founders(self, sinks: list[np.ndarray]) -> list[int]:
        """The sources that stand in for new sinks: the middle one of each piece worth one."""
        if not self._new_sinks or not self._sources:
            return []
        given = self._pieces(self._streets.nearest(sinks))
        gap = self._gaps(given) if given else np.full(len(self._sources), np.inf)
        gaps, founders = np.array([self._gaps([piece]) for piece in self._popular]), []
        point = np.array([some.mean() for some in self._sources])
        for _ in range(self._new_sinks):
            totals = np.minimum(gaps, gap).sum(axis=1)
            if totals.min() >= WORTH_A_SINK * gap.sum():
                break
            best = gaps[totals.argmin()]
            own = np.flatnonzero(best < gap)
            rank = np.lexsort(
                (norm(point[own] - point[own].mean()), (best > gaps.min(axis=0))[own])
            )
            founders.append(int(own[rank[0]]))
            gap = np.minimum(gap, best)
        return founders

    def _gaps(self, pieces: list[int]) -> np.ndarray:
        return np.array([one.length for one in self._streets.nearest(self._sources, pieces)])

    def offers(self, sinks: list[np.ndarray], tie_ins: list[Sighting]) -> list[list[Sighting]]:
        """For the sources and then the sinks, the shortest first.

        A sink also gets the popular pieces, and a source just those that may have an outlet.
        """
        of_sinks = self._with_pieces(sinks, self._streets.sightings(sinks), self._popular)
        seen = [one for some in [*of_sinks, tie_ins] for one in some]
        usable = sorted({*self._popular, *self._pieces(seen)})
        of_sources = self._streets.sightings(self._sources, usable)
        return self._with_pieces(self._sources, of_sources, usable) + of_sinks

    def _with_pieces(
        self, points: list[np.ndarray], seen: list[list[Sighting]], pieces: list[int]
    ) -> list[list[Sighting]]:
        """With the nearest of each of these pieces that is not among them yet."""
        known, more = list(map(self._pieces, seen)), [list[Sighting]() for _ in points]
        for piece in pieces:
            self._monitor.check()
            needy = [index for index, some in enumerate(known) if piece not in some]
            for index, one in zip(
                needy, self._streets.nearest([points[i] for i in needy], [piece])
            ):
                more[index] = _shortest_first([*more[index], one])[:MOST_OTHER_PIECES]
        return [_shortest_first(some + others) for some, others in zip(seen, more)]


def _shortest_first(sightings: list[Sighting]) -> list[Sighting]:
    return sorted(sightings, key=lambda one: one.length)
