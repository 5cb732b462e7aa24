"""Sources and sinks that routes cannot start from, and the stubs that lead to where they can.

A stub leaves an obstacle, enters the boundary, or is the spur to a corridor. Routing sees only the
open ends. The stubs are put back when a layout is done.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...model.layout import Layout
from ...model.spots import Spots
from ...model.tariff import Tariff
from ...support.geometry import SAME_SPOT, as_xy
from ...support.trees import way_down
from .entrances import Entrances
from .forks import side_by_side, sparing_junctions
from .land import Land

# A sink's stub longer than this many metres is one shared line; a shorter one is a mere bend.
SHARED_STUB = 0.1


class Access(Tariff):
    """As a tariff, it prices what is delivered: at the raster's full resolution, with the stubs.

    `stuck` marks the optional spots that have no open end. They are among the `warnings`.
    """

    def __init__(self, spots: Spots, sink_names: Sequence[str], land: Land) -> None:
        self.land, self.relief, self._number = land, land.relief, spots.number
        found = Entrances(spots, sink_names, land)
        self.warnings, self.stuck = found.warnings, found.stuck
        self._spots, self._sinks = found.of_spots, found.of_sinks
        if land.crossings:
            land.crossings.moor(self._spots.end, self._sinks.end)
        closed = np.concatenate([s.point[s.parent >= 0] for s in (self._spots, self._sinks)])
        self._closed = cKDTree(as_xy(closed)) if len(closed) else None

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        land, routed = self.land, ~self._is_closed(start) & ~self._is_closed(end)
        weighted = land.weigh_over(land.raster, start, end, routed & land.only)
        if land.barriers:
            lines = np.flatnonzero(routed)
            weighted[lines[land.barriers.blocks(start[lines], end[lines])]] = np.inf
        return weighted

    def _is_closed(self, points: np.ndarray) -> np.ndarray:
        """Which points are of a stub, short of its open end."""
        if self._closed is None or not len(points):
            return np.zeros(len(points), bool)
        return np.isfinite(self._closed.query(as_xy(points), distance_upper_bound=5 * SAME_SPOT)[0])

    def tolls(self, point: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.land.tolls(point, parent)

    def surcharges(self, start: np.ndarray, end: np.ndarray) -> dict[str, np.ndarray]:
        return self.land.surcharges(start, end)

    def _stub_costs(self, spots: Spots) -> np.ndarray:
        """About what each spot's stub costs. Those on a pad share what they have in common."""
        stubs, own = self._spots, np.searchsorted(self._number, spots.number)
        flow = stubs.tree.sum_upstream(np.bincount(own, spots.flow, len(stubs.point)))
        lines = np.flatnonzero((stubs.parent >= 0) & (flow > 0))
        start, end = (ends[lines] for ends in stubs.lines)
        cost = spots.unit_price(flow[lines]) * self.weigh(start, end) + self.land.toll(start, end)
        return stubs.summed(np.bincount(lines, cost / flow[lines], len(flow)))[own] * spots.flow

    def inner(self, spots: Spots) -> Spots:
        """The spots at their open ends, with what the stubs cost and leave of the limit."""
        own, old, ends = np.searchsorted(self._number, spots.number), spots.outlets, self._sinks.end
        rest = slice(len(ends), None)
        outlets = replace(
            old,
            start=np.append(ends, old.start[rest]),
            end=np.append(ends, old.end[rest]),
            base=np.append(self._sinks.length, old.base[rest]),
        )
        cost = self._stub_costs(spots) if spots.is_optional.any() else None
        point, limit = self._spots.end[own], spots.limit - self._spots.length[own]
        return replace(
            spots, point=point, limit=limit, stub_cost=cost, outlets=outlets, tariff=self.land
        )

    def outer(self, inner: Layout, spots: Spots) -> Layout:
        """A layout of the inner spots, or of some of them, with the stubs put back and no pipes."""
        outlets = inner.spots.outlets
        spots = replace(spots, tariff=self).only(np.isin(spots.number, inner.spots.number))
        spots = spots.with_new_sinks(outlets.start[outlets.movable])
        count, site = len(spots), inner.site
        point = [*spots.point, *inner.point]
        parent = [
            *site[:count] + count,
            *np.where(inner.tree.is_root, -1, site[inner.parent] + count),
        ]
        self._add_spots_stubs(spots, point, parent)
        slight = self._add_sinks_stubs(inner, point, parent)
        whole = Layout(spots, np.array(point, complex), np.array(parent, np.intp))
        whole = side_by_side(whole.pruned(), np.isin(np.arange(len(point)), slight)[whole.flow > 0])
        if self._closed is None or not spots.junction_cost:
            return whole
        # Routing took the open ends for sources and sinks, where lines meet for nothing.
        barriers, nowhere = self.land.barriers, np.zeros(len(whole.point), bool)
        return sparing_junctions(
            whole, barriers.covers_deeply(whole.point) if barriers else nowhere
        )

    def _add_spots_stubs(self, spots: Spots, point: list[complex], parent: list[int]) -> None:
        """Spots share the lines that their stubs have in common, if they go on together."""
        stubs, own = self._spots, np.searchsorted(self._number, spots.number).tolist()
        made = {(parent[spot], node): spot for spot, node in enumerate(own)}
        for spot, (site, node) in enumerate(list(made)):
            above = spot
            for step in way_down(stubs.parent, node)[1:-1].tolist():
                is_new = (site, step) not in made
                below = made.setdefault((site, step), len(point))
                parent[above], above = below, below
                if not is_new:
                    break
                point.append(stubs.point[step])
                parent.append(site)

    def _add_sinks_stubs(self, inner: Layout, point: list[complex], parent: list[int]) -> list[int]:
        """Returns the nodes of those that are too slight to share."""
        stubs, slight = self._sinks, []
        roots = np.flatnonzero(inner.tree.is_root) + len(inner.spots)
        for sink in np.flatnonzero(stubs.parent[: stubs.count] >= 0):
            arriving = roots[inner.feet.segment == sink].tolist()
            way = stubs.point[way_down(stubs.parent, sink)[::-1]]
            for root in arriving[1:]:
                parent[root] = arriving[0]
            if arriving:
                parent[arriving[0]] = len(point)
                if stubs.length[sink] <= SHARED_STUB:
                    slight += [*arriving, *range(len(point), len(point) + len(way) - 1)]
                parent += [*range(len(point) + 1, len(point) + len(way) - 1), -1]
                point += way[1:].tolist()
        return slight
