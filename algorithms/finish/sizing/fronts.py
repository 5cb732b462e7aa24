"""A multiple-choice knapsack on a tree, solved by Pareto fronts from the leaves down.

A front lists, for the top of a line, what all upstream of it costs against the highest potential
that it can bear there. Both rise along the list.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...physics.march import bearable, needed
from ...support.arrays import Ragged
from ...support.monitor import Monitor
from .pipe_tree import PipeTree

Front = tuple[np.ndarray, np.ndarray]

# Points of fronts times sizes: a few seconds' work, and about 100 MB.
MOST_WORK = 25_000_000
LEAST_ROOM = 1_000


class Options(NamedTuple):
    """A row for each line and a column for each size. The cost of a barred one is infinite."""

    cost: np.ndarray
    drop: np.ndarray
    floor: np.ndarray  # the least potential at the top that clears the line's hills
    cap: np.ndarray  # the most potential at the lower end that the line can bear


def cheapest(
    pipe_tree: PipeTree, options: Options, has: np.ndarray, tolerance: float, monitor: Monitor
) -> np.ndarray | None:
    """Each line's column, at a cost within `tolerance` of the least; None if nothing works.

    `has` is the most potential allowed at the top of each line. The tolerance is proven unless a
    front outgrows its room, which takes hundreds of lines in a row.
    """
    knapsack = _Knapsack(pipe_tree, options, has)
    if not knapsack.is_possible:
        return None
    column = knapsack.chosen(knapsack.fronts(tolerance, monitor))
    if column is None or knapsack.coarsest <= tolerance / 2:
        return column
    # With an answer to look about, the same room gives a far finer view.
    spent = knapsack.spent(column)
    closer = knapsack.chosen(knapsack.fronts(tolerance, monitor, spent))
    is_better = closer is not None and knapsack.spent(closer).sum() < spent.sum()
    return closer if is_better else column


class _Knapsack:
    def __init__(self, pipe_tree: PipeTree, options: Options, has: np.ndarray) -> None:
        self.pipe_tree, self.options = pipe_tree, options
        self.coarsest = 0.0  # the widest band of cost, relatively, that a front was sampled in
        cost, drop, floor, cap = options
        # Going down subtracts what going up adds, which may round another way.
        self.rounding = 1e-12 * (1 + np.abs(pipe_tree.at_sink).max(initial=0))
        usable = np.isfinite(cost)
        least_drop, least_floor = (np.where(usable, v, np.inf).min(axis=1) for v in (drop, floor))
        self.is_possible = bool(usable.any(axis=1).all())
        if not self.is_possible:
            return
        # The potential at each line's ends lies between these, whatever the sizes.
        least = needed(pipe_tree.tree, least_floor, least_drop)
        self.least = pipe_tree.below(least) - self.rounding
        self.most = bearable(pipe_tree.tree, has, least_drop)
        need = np.maximum(self.least[:, None] + drop, floor - self.rounding)
        self.usable = usable & (need <= self.most[:, None]) & (self.least[:, None] <= cap)
        self.is_possible = bool(self.usable.any(axis=1).all())
        most_drop, most_floor = np.where(self.usable, [drop, floor], -np.inf).max(axis=2)
        self.most = np.minimum(self.most, needed(pipe_tree.tree, most_floor, most_drop))

    def _upstream(self, values: np.ndarray) -> np.ndarray:
        return self.pipe_tree.tree.sum_upstream(values)

    def _grain(self, tolerance: float) -> np.ndarray:
        """What thinning may lose at each line. In all, that is `tolerance` of a lower bound."""
        least = np.where(self.usable, self.options.cost, np.inf).min(axis=1)
        # A front is about as long as its cost over its grain, and this makes their sum least.
        share = np.sqrt(self._upstream(least)) * (self.usable.sum(axis=1) > 1)
        return tolerance * least.sum() * share / max(share.sum(), 1e-300)

    def _room(self) -> int:
        """How long a front may be. Only those with many lines upstream ever come near it."""
        sizes = self.usable.sum(axis=1)
        return max(LEAST_ROOM, MOST_WORK // (sizes[self._upstream(sizes > 1) > 30].sum() + 1))

    def spent(self, column: np.ndarray) -> np.ndarray:
        return self.options.cost[np.arange(len(column)), column]

    def fronts(
        self, tolerance: float, monitor: Monitor, spent: np.ndarray | None = None
    ) -> list[Front]:
        """Those that outgrow their room are kept finest about what an earlier answer `spent`."""
        focus = np.zeros(len(self.most)) if spent is None else self._upstream(spent)
        grain, most, room = self._grain(tolerance).tolist(), self.most.tolist(), self._room()
        fronts: list[Front] = [(np.array([top]), np.zeros(1)) for top in most]
        for line, parent in reversed(list(enumerate(self.pipe_tree.parent.tolist()))):
            monitor.check()
            if parent >= 0:
                front = self._through(line, fronts[line], most[parent], grain[line])
                if len(front[0]) > room:
                    scale = np.arcsinh((front[1] - focus[line]) / (focus[line] / 100 + 1e-9))
                    width = (scale[-1] - scale[0]) / room
                    self.coarsest = max(self.coarsest, width)
                    front = _sampled(front, np.floor(scale / width))
                fronts[parent] = _joined(fronts[parent], front)
        return fronts

    def _through(self, line: int, front: Front, most: float, grain: float) -> Front:
        """The front at the line's lower end."""
        if not self.pipe_tree.length[line]:
            return front
        bears, cost = front
        columns = self.usable[line].nonzero()[0]
        price, drop, floor, cap = (table[line][columns, None] for table in self.options)
        lower = np.minimum(bears - drop, np.minimum(cap, most))
        works = (lower >= self.least[line]) & (bears >= floor - self.rounding)
        lower, cost = lower[works], (cost + price)[works]
        order = cost.argsort(kind="stable")
        lower, cost = lower[order], cost[order]
        kept = np.ones(len(cost), bool)
        kept[1:] = lower[1:] > np.maximum.accumulate(lower)[:-1]
        lower, cost = lower[kept], cost[kept]
        if grain and len(cost) > 32:
            # Of those that cost nearly the same, the last bears the most.
            step = np.floor(cost / grain)
            kept = np.append(step[:-1] < step[1:], True)
            lower, cost = lower[kept], cost[kept]
        return lower, cost

    def chosen(self, fronts: list[Front]) -> np.ndarray | None:
        """From the sinks up, the size that is cheapest with all that lies upstream of it."""
        pipe_tree, (cost, drop, floor, cap) = self.pipe_tree, self.options
        cost = np.where(self.usable, cost, np.inf)
        column, need = np.zeros(pipe_tree.count, np.intp), pipe_tree.at_sink.tolist()
        for line, parent in enumerate(pipe_tree.parent.tolist()):
            below = need[line if parent < 0 else parent]
            bears, upstream = fronts[line]
            top = np.maximum(below + drop[line], floor[line])
            total = np.append(upstream, np.inf)[bears.searchsorted(top - 2 * self.rounding)]
            total += cost[line]
            total[cap[line] < below - 2 * self.rounding] = np.inf
            column[line] = best = total.argmin()
            if total[best] == np.inf:
                return None
            need[line] = top[best]
        return column


def _joined(one: Front, two: Front) -> Front:
    """The front where two branches meet: at each potential, the sum of their costs."""
    if not len(one[0]) or not len(two[0]):
        return one[0][:0], one[1][:0]
    top = min(one[0][-1], two[0][-1])
    if len(one[0]) == 1:
        count = two[0].searchsorted(top) + 1
        return np.minimum(two[0][:count], top), two[1][:count] + one[1]
    bears = np.concatenate([one[0], two[0]])
    bears.sort(kind="stable")
    bears = bears[: bears.searchsorted(top) + 1]
    return bears, one[1][one[0].searchsorted(bears)] + two[1][two[0].searchsorted(bears)]


def _sampled(front: Front, band: np.ndarray) -> Front:
    """Of the points in each band of cost, the one that buys its potential most cheaply.

    That keeps the front's convex hull, which is where a long row of lines finds its optimum.
    """
    bears, cost = front
    rows = Ragged(np.diff(np.flatnonzero(np.diff(band, prepend=-np.inf, append=np.inf))))
    before, after = (np.clip(np.arange(len(rows.counts)) + k, 0, None) for k in (-2, 3))
    low, high = rows.starts[before], np.append(rows.starts, [len(cost) - 1] * 3)[after]
    slope = (bears[high] - bears[low]) / (cost[high] - cost[low] + 1e-300)
    kept = np.union1d(rows.starts + rows.argmax(bears - rows.spread(slope) * cost), len(cost) - 1)
    return bears[kept], cost[kept]
