"""Access lines, from the sources and sinks that routes cannot start from to where they can.

An access line leaves an obstacle, enters the boundary, or is the spur to a corridor. Routing sees
only the open ends. The access lines are put back when a layout is done.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...model.instance import Instance
from ...model.layout import Layout
from ...model.surface import CostSurface
from ...support.geometry import SAME_SPOT, as_xy
from ...support.trees import Tree, way_down
from ..surface.routing import RoutingSurface
from .finder import AccessFinder
from .forks import side_by_side, sparing_junctions

# A sink's access line longer than this many metres is shared; a shorter one is a mere bend.
SHARED_LINE = 0.1


def _spare_round_trips(count: int, point: list[complex], parent: list[int]) -> None:
    """A terminal that stands on its own sink needs no line out to open ground and back."""
    tree = Tree(np.array(parent, np.intp))
    for terminal, root in enumerate(tree.first_downstream(tree.is_root)[:count].tolist()):
        if abs(point[terminal] - point[root]) <= SAME_SPOT:
            parent[terminal] = root


class AccessLines(CostSurface):
    """As a cost surface, it prices what is delivered: on the full raster, with the access lines.

    `stuck` marks the optional terminals that have no open end. They are among the `warnings`.
    `starts` has where each terminal's line starts, which is one of its `places` if it has any.
    """

    def __init__(
        self,
        instance: Instance,
        sink_names: Sequence[str],
        surface: RoutingSurface,
        places: Mapping[int, np.ndarray],
    ) -> None:
        super().__init__(surface.relief, surface.slopes)
        self.surface, self._number = surface, instance.number
        self.has_corridors, self.only = surface.corridors is not None, surface.only
        found = AccessFinder(instance, sink_names, surface, places)
        self.warnings, self.stuck = found.warnings, found.stuck
        self._terminals, self._sinks = found.of_terminals, found.of_sinks
        self.starts = self._terminals.point[: len(instance)]
        if surface.crossings:
            surface.crossings.moor(self._terminals.end, self._sinks.end)
        closed = np.concatenate([s.point[s.parent >= 0] for s in (self._terminals, self._sinks)])
        self._closed = cKDTree(as_xy(closed)) if len(closed) else None

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        surface, routed = self.surface, ~self.is_closed(start) & ~self.is_closed(end)
        weighted = surface.weigh_over(surface.grids, start, end, routed & surface.only)
        if surface.barriers:
            lines = np.flatnonzero(routed)
            weighted[lines[surface.barriers.blocks(start[lines], end[lines])]] = np.inf
        return weighted

    def is_closed(self, points: np.ndarray) -> np.ndarray:
        if self._closed is None or not len(points):
            return np.zeros(len(points), bool)
        return np.isfinite(self._closed.query(as_xy(points), distance_upper_bound=5 * SAME_SPOT)[0])

    def turning_points(self) -> np.ndarray:
        return self.surface.corners.point

    def tolls(self, point: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.surface.tolls(point, parent)

    def surcharges(self, start: np.ndarray, end: np.ndarray) -> dict[str, np.ndarray]:
        return self.surface.surcharges(start, end)

    def _line_costs(self, instance: Instance) -> np.ndarray:
        """About what each terminal's access line costs. Those on a pad share common parts."""
        forest, own = self._terminals, np.searchsorted(self._number, instance.number)
        flow = forest.tree.sum_upstream(np.bincount(own, instance.flow, len(forest.point)))
        lines = np.flatnonzero((forest.parent >= 0) & (flow > 0))
        start, end = (ends[lines] for ends in forest.lines)
        cost = instance.unit_price(flow[lines]) * self.weigh(start, end)
        cost += self.surface.toll(start, end)
        return forest.summed(np.bincount(lines, cost / flow[lines], len(flow)))[own] * instance.flow

    def inner(self, instance: Instance) -> Instance:
        """The terminals at their open ends, with the cost and the limit that access leaves."""
        own, old = np.searchsorted(self._number, instance.number), instance.outlets
        ends = self._sinks.end
        rest = slice(len(ends), None)
        outlets = replace(
            old,
            start=np.append(ends, old.start[rest]),
            end=np.append(ends, old.end[rest]),
            base=np.append(self._sinks.length, old.base[rest]),
        )
        cost = self._line_costs(instance) if instance.is_optional.any() else 0 * instance.flow
        cost[old.sink_distance(instance.point) <= SAME_SPOT] = 0
        point, limit = self._terminals.end[own], instance.limit - self._terminals.length[own]
        inner = replace(instance, point=point, limit=limit, outlets=outlets, surface=self.surface)
        return replace(
            inner,
            access_cost=cost,
            access_inlets=self.is_barred(instance.point) * 1.0,
            access_bearing=self._terminals.bearing[own],
            sink_bearing=self._sinks.bearing,
        )

    def is_barred(self, points: np.ndarray) -> np.ndarray:
        barriers = self.surface.barriers
        return barriers.covers_deeply(points) if barriers else np.zeros(len(points), bool)

    def outer(self, inner: Layout, instance: Instance) -> Layout:
        """A layout of the inner terminals, or of some of them, with the access lines put back."""
        outlets = inner.instance.outlets
        instance = replace(instance, surface=self).like(inner.instance)
        instance = instance.with_new_sinks(outlets.start[outlets.movable])
        if self._closed is None:
            return replace(inner, instance=instance)
        count, site = len(instance), inner.site
        point = [*instance.point, *inner.point]
        onward = np.where(inner.tree.is_root, -1, site[inner.parent] + count)
        parent = [*site[:count] + count, *onward]
        self._add_terminals_lines(instance, point, parent)
        slight = self._add_sinks_lines(inner, point, parent)
        _spare_round_trips(count, point, parent)
        whole = Layout(instance, np.array(point, complex), np.array(parent, np.intp))
        whole = side_by_side(whole.pruned(), np.isin(np.arange(len(point)), slight)[whole.flow > 0])
        if not (instance.junction_cost or instance.holds_sites):
            return whole
        # Routing took the open ends for sources and sinks, where lines meet for nothing.
        return sparing_junctions(whole, self.is_barred(whole.point))

    def _add_terminals_lines(
        self, instance: Instance, point: list[complex], parent: list[int]
    ) -> None:
        """Terminals share what their access lines have in common, if they go on together."""
        forest, own = self._terminals, np.searchsorted(self._number, instance.number).tolist()
        made = {(parent[terminal], node): terminal for terminal, node in enumerate(own)}
        for terminal, (site, node) in enumerate(list(made)):
            above = terminal
            for step in way_down(forest.parent, node)[1:-1].tolist():
                is_new = (site, step) not in made
                below = made.setdefault((site, step), len(point))
                parent[above], above = below, below
                if not is_new:
                    break
                point.append(forest.point[step])
                parent.append(site)

    def _add_sinks_lines(self, inner: Layout, point: list[complex], parent: list[int]) -> list[int]:
        """Returns the nodes of those not to be shared: too slight, or under rules on the shape."""
        forest, slight = self._sinks, []
        roots = np.flatnonzero(inner.tree.is_root) + len(inner.instance)
        for sink in np.flatnonzero(forest.parent[: forest.count] >= 0):
            arriving = roots[inner.feet.segment == sink].tolist()
            way = forest.point[way_down(forest.parent, sink)[::-1]]
            for root in arriving[1:]:
                parent[root] = arriving[0]
            if arriving:
                parent[arriving[0]] = len(point)
                if forest.length[sink] <= SHARED_LINE or inner.instance.holds_sites:
                    slight += [*arriving, *range(len(point), len(point) + len(way) - 1)]
                parent += [*range(len(point) + 1, len(point) + len(way) - 1), -1]
                point += way[1:].tolist()
        return slight
