"""Lead lines round the nodes of others, where they may not cross.

Trees enclose no area, so there is always a way round. The cheapest is a shortest path among points
just clear of the other lines' vertices, and the corners of the ground.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT, norm, unit
from ..support.monitor import Monitor
from ..support.tree_crossings import tree_crossings
from ..support.trees import way_down
from .laid_lines import LaidLines

MOST_PASSES, LENIENT_PASSES = 10, 4
# On corridors only there may be no way round. So many crossings with none make a tree hopeless.
MOST_FAILURES = 5
# A detour is sought among so many points, and among more only if there is none.
POINTS = 40, 160, 480
# In metres, how far a line stays from a node that it goes round: if there is room, and if it has
# corridors to keep to.
CLEARANCE, ON_CORRIDORS = 1.0, 2e-4


class _Detour(NamedTuple):
    is_too_long: bool
    cost: float
    top: int
    route: np.ndarray


def _rank(detour: _Detour | None) -> tuple[float, float]:
    return (2, 0) if detour is None else (detour.is_too_long, detour.cost)


def untangled(layout: Layout, monitor: Monitor) -> Layout | None:
    """With no line crossing another. None if no way is found. Its pipes must be sized again."""
    lines = _Lines(layout)
    lines.lift()
    mended = lines.layout()
    for step in range(MOST_PASSES):
        crossed = np.array(tree_crossings(mended.point, mended.parent)[:2])
        if not crossed.size:
            return mended
        lines = _Lines(mended)
        if not lines.reroute(crossed, step < LENIENT_PASSES, monitor):
            break
        mended = lines.layout()
    return None if len(tree_crossings(layout.point, layout.parent).one) else layout


class _Lines:
    """A layout's lines, each by the node at its top, while they are rerouted."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._surface = layout, layout.instance.surface
        self._routes: dict[int, np.ndarray] = {}
        steps = np.flatnonzero(layout.length > SAME_SPOT)
        self._start, self._end = layout.point[steps], layout.point[layout.parent[steps]]
        self._top = layout.line_top[steps]
        self._room = -layout.tree.max_upstream(layout.per_node(layout.excess_length, -np.inf))
        self._corners = self._surface.turning_points()
        wide = min(CLEARANCE, 1e-4 * layout.instance.reach)
        self._clearance = ON_CORRIDORS if self._surface.has_corridors else max(wide, ON_CORRIDORS)

    def layout(self) -> Layout:
        old = self._layout
        kept = ~(old.is_bend & np.isin(old.line_top, list(self._routes)))
        number = np.cumsum(kept) - 1
        return old.only(kept).bent({number[top]: way[1:-1] for top, way in self._routes.items()})

    def lift(self) -> None:
        """Leave room at the ground's corners, for detours that must pass inside these lines."""
        layout = self._layout
        is_hugging = layout.is_bend & np.isin(layout.point, self._corners)
        for top in np.unique(layout.line_top[is_hugging]).tolist():
            self._lay(top, layout.point[self._nodes(top)])

    def reroute(self, crossed: np.ndarray, is_lenient: bool, monitor: Monitor) -> bool:
        """For each two steps that cross, the line that loses less, cheapest first; if any.

        If it `is_lenient`, a detour may cross other lines that still have crossings to mend.
        """
        pairs = self._layout.line_top[crossed].T
        waiting = set(pairs.ravel().tolist())

        def detour(top: int, count: int) -> _Detour | None:
            monitor.check()
            ignored = waiting - set(pairs[(pairs == top).any(axis=1)].ravel().tolist())
            return self._detour(top, crossed, [top, *(ignored if is_lenient else ())], count)

        first = {top: detour(top, POINTS[0]) for top in waiting}
        order = sorted(pairs.tolist(), key=lambda pair: min(_rank(first[top]) for top in pair))
        failures = 0
        for pair in order:
            for count in POINTS if self._routes.keys().isdisjoint(pair) else ():
                if best := min((detour(top, count) for top in pair), key=_rank):
                    self._lay(best.top, best.route)
                    waiting.discard(best.top)
                    break
            failures += self._routes.keys().isdisjoint(pair)
            if self._surface.only and failures >= MOST_FAILURES:
                return False
        return bool(self._routes)

    def _lay(self, top: int, route: np.ndarray) -> None:
        others = LaidLines(self._start, self._end).take(self._top != top)
        lifted, at = route.copy(), 1 + np.flatnonzero(np.isin(route[1:-1], self._corners))
        if len(at) and self._room[top] > 4 * self._clearance * len(at):
            outward = unit(unit(route[at] - route[at - 1]) + unit(route[at] - route[at + 1]))
            lifted[at] += outward * others.room(route[at], self._clearance)
            if np.isfinite(self._costs(top, lifted[:-1], lifted[1:])).all():
                route = lifted
        self._routes[top] = route
        self._start = np.append(others.start, route[:-1])
        self._end = np.append(others.end, route[1:])
        self._top = np.append(self._top[self._top != top], np.full(len(route) - 1, top))

    def _nodes(self, top: int) -> np.ndarray:
        way = way_down(self._layout.parent, top)
        return way[: 2 + np.argmin(self._layout.is_bend[way[1:]])]

    def _detour(
        self, top: int, crossed: np.ndarray, ignored: list[int], count: int
    ) -> _Detour | None:
        """The line keeps those of its steps that cross nothing, if they suit the way round."""
        layout, nodes = self._layout, self._nodes(top)
        own = layout.point[nodes]
        others = LaidLines(self._start, self._end).take(~np.isin(self._top, ignored))
        is_sound = ~np.isin(nodes[:-1], crossed)
        point = np.append(own, self._waypoints(own, is_sound, count))
        a, b = self._steps(point, is_sound, others)
        cost = self._costs(top, point[a], point[b])
        graph = csr_matrix((cost + 1e-9, (a, b)), shape=(len(point),) * 2)
        total, previous = dijkstra(graph, False, len(own) - 1, return_predecessors=True)
        if not np.isfinite(total[0]):
            return None
        route = point[way_down(previous, 0)]
        longer = norm(np.diff(route)).sum() - norm(np.diff(own)).sum()
        added = total[0] - self._costs(top, own[:-1], own[1:]).sum()
        return _Detour(longer > self._room[top], added, top, route)

    def _steps(
        self, point: np.ndarray, is_sound: np.ndarray, others: LaidLines
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of points that a route may link. The line's own vertices come first."""
        last, own = len(is_sound), point[: len(is_sound) + 1]
        remoteness = _remoteness(point, own, is_sound)
        is_near = remoteness <= remoteness[last + 1 :].max(initial=0)
        is_near[[0, last]] = True
        usable = np.flatnonzero(is_near & ~self._surface.is_closed(point))
        a, b = usable[np.array(np.triu_indices(len(usable), 1))]
        if self._surface.only:
            # Most steps would leave the corridors, and that is quicker to tell than what they meet.
            a, b = np.array([a, b])[:, np.isfinite(self._surface.weigh(point[a], point[b]))]
        is_new = ((b > a + 1) | (b > last)) & others.clears(point, a, b, self._ends(own))
        kept = np.flatnonzero(is_sound)
        return np.append(a[is_new], kept), np.append(b[is_new], kept + 1)

    def _ends(self, route: np.ndarray) -> np.ndarray:
        """Where it may touch other lines: at its ends, and at the open ends of its access lines."""
        is_closed = self._surface.is_closed(route)
        return route[np.append(True, is_closed[:-1]) | np.append(is_closed[1:], True)]

    def _costs(self, top: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        surface = self._surface
        return self._layout.price[top] * surface.weigh(start, end) + surface.lone_tolls(start, end)

    def _waypoints(self, own: np.ndarray, is_sound: np.ndarray, count: int) -> np.ndarray:
        """Those that lie least out of the way. A line's own bends may have to move aside too."""
        lines = LaidLines(self._start, self._end)
        vertices = np.unique(np.append(*lines))
        vertices = vertices[np.argsort(_remoteness(vertices, own, is_sound), kind="stable")[:count]]
        aside = lines.beside(vertices, self._clearance, self._surface.has_corridors)
        points = np.append(aside, self._corners)
        return points[np.argsort(_remoteness(points, own, is_sound), kind="stable")[:count]]


def _remoteness(points: np.ndarray, route: np.ndarray, is_sound: np.ndarray) -> np.ndarray:
    """How much longer a step of the route that crosses would be by way of each point."""
    start, end = route[:-1][~is_sound], route[1:][~is_sound]
    return (norm(points[:, None] - start) + norm(points[:, None] - end) - norm(end - start)).min(1)
