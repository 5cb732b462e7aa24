"""A multiple-choice knapsack on a tree, solved by Pareto fronts from the leaves down.

A front lists, for the top of a line, what all upstream of it costs against the highest potential
that it can bear there. Both rise along the list.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.monitor import Monitor
from .pipework import Pipework

Front = tuple[np.ndarray, np.ndarray]


class Options(NamedTuple):
    """A row for each line and a column for each size. The cost of a barred one is infinite."""

    cost: np.ndarray
    drop: np.ndarray
    floor: np.ndarray  # the least potential at the top that clears the line's hills
    cap: np.ndarray  # the most potential at the lower end that the line can bear


def cheapest(
    pipework: Pipework, options: Options, has: np.ndarray, tolerance: float, monitor: Monitor
) -> np.ndarray | None:
    """Each line's column, at a cost within `tolerance` of the least; None if nothing works.

    `has` is the most potential allowed at the top of each line.
    """
    knapsack = _Knapsack(pipework, options, has)
    if not knapsack.is_possible:
        return None
    return knapsack.chosen(knapsack.fronts(tolerance, monitor))


class _Knapsack:
    def __init__(self, pipework: Pipework, options: Options, has: np.ndarray) -> None:
        self.pipework, self.options = pipework, options
        cost, drop, floor, cap = options
        # Going down subtracts what going up adds, which may round another way.
        self.rounding = 1e-12 * (1 + np.abs(pipework.at_sink).max(initial=0))
        usable = np.isfinite(cost)
        least_drop, least_floor = (np.where(usable, v, np.inf).min(axis=1) for v in (drop, floor))
        self.is_possible = bool(usable.any(axis=1).all())
        if not self.is_possible:
            return
        # The potential at each line's ends lies between these, whatever the sizes.
        self.least = pipework.below(pipework.upward(least_floor, least_drop)) - self.rounding
        self.most = pipework.downward(has, least_drop)
        need = np.maximum(self.least[:, None] + drop, floor - self.rounding)
        self.usable = usable & (need <= self.most[:, None]) & (self.least[:, None] <= cap)
        self.is_possible = bool(self.usable.any(axis=1).all())
        most_drop, most_floor = (
            np.where(self.usable, v, -np.inf).max(axis=1) for v in (drop, floor)
        )
        self.most = np.minimum(self.most, pipework.upward(most_floor, most_drop))

    def _grain(self, tolerance: float) -> np.ndarray:
        """What thinning may lose at each line. In all, that is `tolerance` of a lower bound."""
        least = np.where(self.usable, self.options.cost, np.inf).min(axis=1)
        upstream, parent = [*least.tolist(), 0.0], self.pipework.parent.tolist()
        for line in reversed(range(len(parent))):
            upstream[parent[line]] += upstream[line]
        # A front is about as long as its cost over its grain, and this makes their sum least.
        share = np.sqrt(upstream[:-1]) * (self.usable.sum(axis=1) > 1)
        return tolerance * least.sum() * share / max(share.sum(), 1e-300)

    def fronts(self, tolerance: float, monitor: Monitor) -> list[Front]:
        grain, most = self._grain(tolerance).tolist(), self.most.tolist()
        fronts: list[Front] = [(np.array([top]), np.zeros(1)) for top in most]
        for line, parent in reversed(list(enumerate(self.pipework.parent.tolist()))):
            monitor.check()
            if parent >= 0:
                front = self._through(line, fronts[line], most[parent], grain[line])
                fronts[parent] = _joined(fronts[parent], front)
        return fronts

    def _through(self, line: int, front: Front, most: float, grain: float) -> Front:
        """The front at the line's lower end."""
        if not self.pipework.length[line]:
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
        pipework, (cost, drop, floor, cap) = self.pipework, self.options
        cost = np.where(self.usable, cost, np.inf)
        column, need = np.zeros(pipework.count, np.intp), pipework.at_sink.tolist()
        for line, parent in enumerate(pipework.parent.tolist()):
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
