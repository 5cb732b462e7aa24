"""Which edges of many trees should have stations, by dynamic programming from the leaves down.

This is the sizer's program, made coarse enough to run after every round of moves. The potentials
are cut into a few cells. For each, a node keeps one label: what all upstream of it costs, and the
exact potential that it bears. Of those in a cell, the best buy at the edge's shadow price is kept.
Labels are exact so that no threshold is blurred, as a station's fixed cost hangs on thresholds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.binary_trees import BinaryTree
from .prices import StationPrices


class Pipes(NamedTuple):
    """A row for each of a few sizes, and a column for each edge."""

    cost: np.ndarray
    drop: np.ndarray
    floor: np.ndarray  # the least potential at the top. A root has what it needs.
    slowing: np.ndarray  # the potential at the lower end above which the flow is slow enough


class Nodes(NamedTuple):
    flow: np.ndarray
    has: np.ndarray  # the most potential that each gives or holds
    floor: np.ndarray
    cap: np.ndarray
    shadow_price: np.ndarray
    fee: np.ndarray  # for having a station; infinite where none may stand


class _Labels(NamedTuple):
    """A row for each node and a column for each cell. A last column is empty."""

    cost: np.ndarray
    bears: np.ndarray


class Placing:
    """`cells` has the potential at which each begins."""

    def __init__(
        self, tree: BinaryTree, pipes: Pipes, nodes: Nodes, prices: StationPrices, cells: np.ndarray
    ) -> None:
        self._tree, self._prices, self._cells = tree, prices, cells
        self._tops = np.append(cells[1:], cells[-1])
        edges, self._levels = tree.by_depth(~tree.is_root)
        self._edges = edges
        self._pipes = Pipes(*(table[:, edges, None] for table in pipes))
        self._nodes = Nodes(*(column[edges, None] for column in nodes))
        self._is_junction = tree.is_junction[edges]
        self._need = pipes.floor[0, tree.parent[edges[self._levels[0]]]]
        # What each label came of: the cell at the edge's top, and that before any stations there.
        self._top, self._inlet, self._count = np.zeros((3, len(edges), len(cells)), np.int16)

    def counts(self) -> np.ndarray:
        """How many stations each edge has."""
        cost = bears = np.zeros((0, len(self._cells)))
        for level in reversed(self._levels):
            cost, bears = self._through(
                level, self._boosted(level, self._joined(level, cost, bears))
            )
        last = len(self._cells) - 1
        cell = np.clip(self._cells.searchsorted(self._need, "right") - 1, 0, last)
        rows, counts = np.arange(len(cell)), np.zeros(self._tree.count, np.intp)
        is_short = (bears[rows, cell] < self._need) | np.isinf(cost[rows, cell])
        cell = np.minimum(cell + is_short, last)
        for level in self._levels:
            rows = np.arange(level.start, level.stop)
            top = np.minimum(self._top[rows, cell], last)
            counts[self._edges[level]] = self._count[rows, top]
            cell = self._inlet[rows, top][self._is_junction[level]].repeat(2)
        return counts

    def _joined(self, level: slice, cost: np.ndarray, bears: np.ndarray) -> _Labels:
        """At the nodes, from the labels at the lower ends of their children's edges."""
        is_junction, has = self._is_junction[level], self._nodes.has[level]
        joined = _Labels(np.where(self._cells <= has, 0, np.inf), has.repeat(len(self._cells), 1))
        joined.cost[is_junction] += cost[::2] + cost[1::2]
        least = np.minimum(bears[::2], bears[1::2])
        joined.bears[is_junction] = np.minimum(least, has[is_junction])
        return joined

    def _boosted(self, level: slice, labels: _Labels) -> _Labels:
        """A station's label bears just its cell's potential, and draws on the best buy below."""
        flow, _, floor, cap, shadow_price, fee = (column[level] for column in self._nodes)
        (cost, bears), cells, prices = labels, self._cells, self._prices
        own, rows = np.arange(len(cells)), np.arange(len(flow))[:, None] * len(cells)
        drawn = np.minimum(bears, self._tops)
        value = np.where(bears >= floor, cost - flow * prices.work(drawn), np.inf)
        least = np.minimum.accumulate(value, axis=1)
        best = np.maximum.accumulate((value == least) * own, axis=1)[:, :-1]
        inlet, outlet = drawn.take(rows + best), cells[1:]
        boosted, count = prices.cheapest(flow, inlet, outlet, floor, cap)
        boosted += cost.take(rows + best) + fee
        boosted[np.isinf(least[:, :-1])] = np.inf
        is_better = boosted < cost[:, 1:] - shadow_price * (drawn[:, 1:] - outlet)
        self._inlet[level, 1:] = np.where(is_better, best, own[1:])
        self._count[level, 1:] = np.minimum(count, 1000) * is_better
        after = np.full((2, len(flow), len(cells) + 1), np.inf)
        after[:, :, 0] = cost[:, 0], bears[:, 0]
        after[0, :, 1:-1] = np.where(is_better, boosted, cost[:, 1:])
        after[1, :, 1:-1] = np.where(is_better, outlet, bears[:, 1:])
        return _Labels(*after)

    def _through(self, level: slice, labels: _Labels) -> _Labels:
        """At the edges' lower ends."""
        price, drop, floor, slowing = (table[:, level] for table in self._pipes)
        cells, rows = self._cells, np.arange(price.shape[1])[:, None] * (len(self._cells) + 1)
        need = np.maximum(cells + drop, floor)
        top = cells.searchsorted(need, "right") + (rows - 1)
        top += labels.bears.take(top) < need
        cost, bears = labels.cost.take(top) + price, labels.bears.take(top) - drop
        np.maximum(bears, cells, out=bears)
        credit = np.minimum(bears, self._tops)
        cost[credit < slowing] = np.inf
        size = (cost - self._nodes.shadow_price[level] * credit).argmin(axis=0)
        best = size * size.size + np.arange(size.size).reshape(size.shape)
        self._top[level] = top.take(best) - rows
        return _Labels(cost.take(best), bears.take(best))
