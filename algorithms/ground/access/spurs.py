"""Where lines must keep to corridors: the spur from each source and sink to one that is near."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.instance import Instance
from ...support.geometry import SegmentIndex, norm
from ..routes.streets import tie_ins
from ..surface.corridors import CorridorGraph
from ..surface.routing import RoutingSurface
from .blocked_spurs import unblocked
from .choosing import Chooser
from .near_streets import NearStreets
from .sketch import Demand
from .street_graph import Spur, StreetGraph
from .street_offers import StreetOffers


class Spurs(NamedTuple):
    """Each point's start and its foot on a corridor, or NaN, and whether the nearest corridor
    would not do.

    `bends` has the vertices of the few that no straight line would do for.
    """

    start: np.ndarray
    foot: np.ndarray
    is_farther: np.ndarray
    bends: dict[int, np.ndarray]

    def last_vertex(self) -> np.ndarray:
        """Before the foot."""
        last = self.start.copy()
        last[list(self.bends)] = [bends[-1] for bends in self.bends.values()]
        return last


class SpurFinder:
    """A source or a sink is given by the places at which its spur may start."""

    def __init__(self, graph: CorridorGraph, surface: RoutingSurface, instance: Instance) -> None:
        self._streets, self._surface, self._instance = NearStreets(graph), surface, instance

    def find(
        self, sources: list[np.ndarray], sinks: list[np.ndarray], demand: Demand, base: np.ndarray
    ) -> tuple[Spurs, Spurs]:
        """For the sources, and for the sinks whose access lines are `base` long already."""
        if not len(self._streets.piece) or not sources + sinks:
            return self._spurs(sources, []), self._spurs(sinks, [])
        of_sources, of_sinks = self._chosen(sources, sinks, demand, base)
        ways = [[one.way if one else base[:0] for one in some] for some in (of_sources, of_sinks)]
        if self._instance.choice.new_sinks:
            ways[0] = [way if len(way) else self._to_any(s) for way, s in zip(ways[0], sources)]
        return self._spurs(sources, ways[0]), self._spurs(sinks, ways[1][: len(sinks)])

    def _chosen(
        self, sources: list[np.ndarray], sinks: list[np.ndarray], demand: Demand, base: np.ndarray
    ) -> tuple[list[Spur | None], list[Spur | None]]:
        """Any stand-ins for new sinks follow the given ones."""
        streets, surface, instance = self._streets, self._surface, self._instance
        outlets, new_sinks, joints = instance.outlets, instance.choice.new_sinks, []
        if outlets.has_lines:
            points = tie_ins(streets.graph, outlets, demand.point, surface.region.near)
            joints = streets.nearest(list(points[:, None]))
        offers = StreetOffers(streets, sources, new_sinks, surface.monitor)
        ends = sinks + [sources[index] for index in offers.founders(sinks)]
        seen = offers.offers(ends, joints)
        graph = StreetGraph(streets, surface, instance, [s for some in seen for s in some], joints)
        bases = np.pad(base, (len(sources), len(ends) - len(sinks))).tolist()
        spurs, count = list(map(graph.spurs, sources + ends, seen, bases)), len(sources)
        capacity = np.full(len(ends), np.inf) if new_sinks else outlets.capacity[: len(sinks)]
        chooser = Chooser(graph.graph, demand, spurs[:count], surface.monitor, graph.work_out)
        at = np.array([some[0] for some in ends])
        return chooser.choose(spurs[count:], at, capacity / instance.simultaneity)

    def _to_any(self, starts: np.ndarray) -> np.ndarray:
        """The way to the nearest corridor that it can reach, where a new sink must stand."""
        (nearest,) = self._streets.nearest([starts])
        return unblocked(starts, self._streets.edges, nearest.length, self._surface)

    def _spurs(self, points: list[np.ndarray], ways: list[np.ndarray]) -> Spurs:
        start = np.array([some[0] for some in points], complex)
        foot, is_farther = start + np.nan, np.zeros(len(points), bool)
        if going := [index for index, way in enumerate(ways) if len(way)]:
            start[going], foot[going] = np.transpose([ways[index][[0, -1]] for index in going])
            is_farther[going] = self._is_forced(start[going], foot[going])
        bends = {index: way[1:-1] for index, way in enumerate(ways) if len(way) > 2}
        return Spurs(start, foot, is_farther, bends)

    def _is_forced(self, start: np.ndarray, foot: np.ndarray) -> np.ndarray:
        """Whether each passes over a nearer corridor that is blocked, or is of another piece."""
        index, piece = SegmentIndex(*self._streets.edges), self._streets.piece
        (edge, nearest), near = index.nearest(start), self._surface.region.near
        is_apart = piece[edge] != piece[index.nearest(foot)[0]]
        is_blocked = np.isinf(self._surface.weigh_anywhere(start, nearest))
        return (norm(foot - start) > norm(nearest - start) + near) & (is_apart | is_blocked)
