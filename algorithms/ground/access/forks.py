"""Where an access line meets a passing line, that is a junction, which may cost money or be banned.

If lines meet at a source for nothing, the passing line can go up the access line and come back.
Or the two can run on side by side to the next source or sink.

      source            source            source
        |                 ||                |
    ----+---->        ----''---->       ----=====>
"""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.trees import way_down


def sparing_junctions(layout: Layout, is_barred: np.ndarray) -> Layout:
    """With each fork replaced by one of those two ways, where that is cheaper than a junction.

    No line goes from open ground to a node that `is_barred`, just to spare a junction.
    """
    if not len(layout.point):
        return layout
    forks = _Forks(layout, is_barred)
    for node in np.argsort(-layout.tree.depth, kind="stable").tolist():
        forks.decide(node)
    doubled = Layout(layout.instance, np.array(forks.point), np.array(forks.parent))
    spared = side_by_side(doubled, doubled.per_node(forks.is_shared, False))
    return spared if spared.rank < layout.rank else layout


class _Forks:
    """Takes the nodes from the leaves down, so that a detour knows what slack is left above it."""

    def __init__(self, layout: Layout, is_barred: np.ndarray) -> None:
        self._layout, self._is_barred, tree = layout, is_barred, layout.tree
        self.point, self.parent = layout.point.tolist(), layout.parent.tolist()
        self.is_shared, self._is_stop = np.zeros(tree.count, bool), _is_stop(layout)
        self._children: list[list[int]] = [[] for _ in self.parent]
        for node in np.flatnonzero(~tree.is_root).tolist():
            self._children[self.parent[node]].append(node)
        self._slack = layout.per_node(-layout.excess_length, np.inf)
        self._toll = layout.instance.surface.tolls(layout.point, layout.parent)[1]
        self._run = np.where(self._is_stop[tree.next], -1, layout.parent)
        self._end, self._spare = _spare_inlets(layout)

    def decide(self, node: int) -> None:
        children = self._children[node]
        if len(children) > 1 and not (self._is_stop[node] or self.is_shared[node]):
            run, access_line = way_down(self._run, node), self._shortest_access_line(node)
            alongside, detour = self._alongside(run), self._detour(node, access_line)
            if detour < min(alongside, price := self._junction_cost(node)):
                self._double_back(node, access_line)
            elif alongside < price:
                self.is_shared[run] = True
                self._spare[self._end[run[-1]]] -= len(children) - 1
        self._slack[node] = self._slack[[node, *children]].min()

    def _junction_cost(self, fork: int) -> float:
        instance = self._layout.instance
        return (
            np.inf if len(self._children[fork]) > instance.shape.inlets else instance.junction_cost
        )

    def _alongside(self, run: np.ndarray) -> float:
        """What more it costs if the lines that meet at its first node keep apart along a run."""
        layout, lines = self._layout, self._children[run[0]]
        if len(lines) - 1 > self._spare[self._end[run[-1]]]:
            return np.inf
        extra = (layout.price[lines].sum() - layout.price[run[0]]) * layout.weighted_length[run]
        return float(extra.sum() + (len(lines) - 1) * self._toll[run].sum())

    def _shortest_access_line(self, fork: int) -> list[int]:
        """The nodes above a fork up to the nearest source, with no branch on the way."""
        found = []
        for node in self._children[fork]:
            access_line = [node]
            while not self._is_stop[node] and len(self._children[node]) == 1:
                access_line.append(node := self._children[node][0])
            if self._is_stop[node] and self._is_barred[node] <= self._is_barred[fork]:
                found.append(access_line)
        return min(found, key=lambda nodes: self._layout.length[nodes].sum(), default=[])

    def _others(self, fork: int, access_line: list[int]) -> list[int]:
        return [child for child in self._children[fork] if child != access_line[0]]

    def _detour(self, fork: int, access_line: list[int]) -> float:
        """What the other lines pay to go up the access line, and come down in a wider pipe."""
        layout = self._layout
        is_free = not layout.instance.charges_sources or self._junction_cost(fork) == np.inf
        if not access_line or not is_free:
            return np.inf
        others = self._others(fork, access_line)
        if 2 * layout.length[access_line].sum() >= self._slack[others].min():
            return np.inf
        price = layout.price[others].sum() + layout.price[fork] - layout.price[access_line[0]]
        return (
            price * layout.weighted_length[access_line].sum()
            + len(others) * self._toll[access_line].sum()
        )

    def _double_back(self, fork: int, access_line: list[int]) -> None:
        for child in self._others(fork, access_line):
            self._slack[child] -= 2 * self._layout.length[access_line].sum()
            first = self.parent[child] = len(self.point)
            self.parent += [*range(first + 1, first + len(access_line)), access_line[-1]]
            self.point += [self.point[step] for step in (fork, *access_line[:-1])]


def _spare_inlets(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """The node or, after those, the sink that each line enters; and how many more each may take."""
    shape, sinks = layout.instance.shape, layout.instance.outlets.sink_count
    count, segment, roots = len(layout.point), layout.feet.segment, layout.tree.is_root
    owner = np.arange(count)
    owner[roots] = np.where(segment < sinks, count + segment, owner[roots])
    most = np.append(np.full(count, shape.inlets), shape.feeders(sinks))
    taken = np.bincount(owner, layout.arrivals, len(most))
    return owner[layout.site[layout.tree.next]], most - taken


def _is_stop(layout: Layout) -> np.ndarray:
    """Which nodes stand at a source or a root, where lines meet without a new junction."""
    return np.isin(layout.site, layout.site[~layout.is_free])


def side_by_side(layout: Layout, is_shared: np.ndarray) -> Layout:
    """Each line that enters the marked nodes gets its own copy of them. No path gets longer."""
    is_shared = is_shared & ~_is_stop(layout)
    point, parent = layout.point.tolist(), layout.parent.tolist()
    for node in np.flatnonzero(~is_shared & is_shared[layout.tree.next]).tolist():
        onward = parent[node]
        while is_shared[onward]:
            parent[node], node = len(point), len(point)
            point.append(point[onward])
            parent.append(onward := int(layout.parent[onward]))
    return Layout(layout.instance, np.array(point, complex), np.array(parent, np.intp)).pruned()
