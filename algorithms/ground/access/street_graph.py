"""The corridors as a graph to choose spurs on, and the spurs as options with their prices."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...model.instance import Instance
from ...support.geometry import closest_on_segment, dot, norm, unit
from ..surface.noding import TOUCHING, cut
from ..surface.routing import RoutingSurface
from ..surface.sides import NUDGE, Sides, nudged
from .blocked_spurs import CORNERS, unblocked, way_length
from .near_streets import NearStreets, Sighting
from .sketch import Graph, Option

# A street is near up to twice as far as the nearest, or this many metres farther but no more than
# FAR times. In the choice, each metre of a spur beyond that counts FAR times, or lines would cut
# across country.
NEAR_METRES, FAR = 50, 10
# A blocked spur may aim this many metres along its street, and farther by its own length.
LEEWAY = 30


@dataclass(eq=False)
class Spur(Option):
    """`way` has its vertices. It may lead from any of the `starts`, and is far beyond `reach`."""

    way: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))
    starts: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))
    edge: int = 0
    reach: float = np.inf
    base: float = 0.0  # the length of the access line before it

    def price(self, weighted: float, toll: float, crosses: bool) -> None:
        """A blocked one is guessed to cost its length. One that crosses a street is all far."""
        length, self.toll, self.is_guess = way_length(self.way), float(toll), weighted == np.inf
        far = length if crosses else max(length - self.reach, 0)
        self.weighted = float(length if self.is_guess else weighted) + (FAR - 1) * far
        self.length = length + self.base


def _reach(nearest: Sighting) -> float:
    return nearest.length + max(nearest.length, min(NEAR_METRES, FAR * nearest.length), TOUCHING)


class StreetGraph:
    """`graph` has a node at the foot of each of the sightings, and at each tie-in."""

    def __init__(
        self,
        streets: NearStreets,
        surface: RoutingSurface,
        instance: Instance,
        sightings: list[Sighting],
        tie_ins: list[Sighting],
    ) -> None:
        self._streets, self._surface = streets, surface
        self._sides = None if instance.shape.may_cross else Sides(*nudged(streets.edges), NUDGE)
        start, foot, edge = map(np.array, zip(*sightings, *tie_ins))
        self._lines, node = cut(streets.graph.lines, edge, foot, edge[:0])
        self._known = dict(zip(sightings, zip(node.tolist(), *self._figures(start, foot))))
        ends, (roots, first) = self._lines.edges, np.unique(node[len(sightings) :], True)
        base = instance.outlets.under(start[len(sightings) + first]).base
        figures = surface.weigh_over(surface.rough, *ends), norm(ends.end - ends.start)
        links = self._lines.a, self._lines.b, *figures, surface.toll(*ends)
        self.graph = Graph(len(self._lines.point), *links, roots, base)

    def spurs(self, starts: np.ndarray, sightings: list[Sighting], base: float) -> list[Spur]:
        """For one point's sightings, which come shortest first."""
        spurs, nearest = [], dict[int, Sighting]()
        for one in sightings:
            (node, *figures), piece = self._known[one], self._streets.piece[one.edge]
            spur = Spur(node, way=np.array(one[:2]), starts=starts, edge=one.edge, base=base)
            spur.reach = _reach(sightings[0])
            spur.is_near = one.length <= _reach(nearest.setdefault(piece, one))
            spur.price(*figures)
            spurs.append(spur)
        return spurs

    def _figures(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
        """The weighted length of straight lines, their toll, and whether each crosses a street
        where no lines may cross."""
        surface, crosses = self._surface, np.zeros(len(start), bool)
        if sides := self._sides:
            short = end - unit(end - start) * np.minimum(TOUCHING, norm(end - start))
            for part in sides.batches(start, short):
                ends = start[part], short[part]
                crosses[part.start + sides.passages(*ends, *sides.close_pairs(*ends))[0]] = True
        return surface.weigh_anywhere(start, end), surface.toll(start, end), crosses

    def work_out(self, spur: Spur) -> None:
        """Find a blocked spur another way: to its own street if it can, or else to its piece."""
        streets, foot, length = self._streets, spur.way[-1], way_length(spur.way)
        own = streets.edges.take(streets.street == streets.street[spur.edge])
        feet, start = closest_on_segment(foot, *own), spur.way[0]
        own = own.take(
            (norm(feet - foot) <= LEEWAY + length) & (dot(feet - start, foot - start) >= 0)
        )
        piece = streets.piece == streets.piece[spur.edge]
        way = unblocked(spur.starts, own, length, self._surface, CORNERS[:1])
        if not len(way):
            way = unblocked(spur.starts, streets.edges.take(piece), length, self._surface)
        spur.way, spur.is_guess, spur.weighted = way, False, np.inf
        if len(way):
            weighted, toll, crosses = self._figures(way[:-1], way[1:])
            spur.price(weighted.sum(), toll.sum(), crosses.any())
            spur.node, along = self._node_near(way[-1], piece)
            spur.weighted, spur.length = spur.weighted + along / 2, spur.length + along

    def _node_near(self, foot: np.ndarray, is_among: np.ndarray) -> tuple[int, float]:
        """The nearer end of the graph's link under a foot, and how far that is."""
        lines = self._lines.take(is_among[self._lines.part])
        edge = norm(closest_on_segment(foot, *lines.edges) - foot).argmin()
        gaps = {int(node): abs(lines.point[node] - foot) for node in (lines.a[edge], lines.b[edge])}
        return min(gaps.items(), key=lambda item: item[1])
