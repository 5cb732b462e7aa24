"""Choose the sizes from tables of the physics, and hold the answer to the physics itself."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Figure
from ...support.monitor import Monitor
from .fronts import Options, cheapest
from .pipe_tree import PipeTree
from .solution import PressureSolution

ROUNDS = 4
# A velocity may pass its limit by this share.
ROUNDING = 1e-8


class Sizer:
    """Sizes the lines of a layout that have no diameter. A size of -1 is any other line's.

    `leeway` pretends that each terminal has that share more potential to use, above the sinks'.
    """

    def __init__(
        self, layout: Layout, diameter_mm: np.ndarray | float = np.nan, leeway: Figure = 0.0
    ) -> None:
        self.pipe_tree = pipe_tree = PipeTree.of(layout, diameter_mm)
        self.hair = 1e-11 * (1 + np.abs(pipe_tree.at_sink).max(initial=0))
        self.hydraulics = hydraulics = pipe_tree.hydraulics
        self.is_open = np.isnan(pipe_tree.diameter_mm) & (pipe_tree.length > 0) & ~pipe_tree.is_old
        weighted = np.where(layout.flow > 0, layout.weighted_length, 0)
        # A solver may try a line that cannot be built. Its cost is infinite whatever its size.
        weighted = np.where(np.isfinite(weighted), weighted, layout.length)
        self.weighted = np.bincount(pipe_tree.line + 1, weighted, pipe_tree.count + 1)[1:]
        self.terminal_line = line = pipe_tree.line[layout.is_terminal]
        self.true_has = np.full(pipe_tree.count, np.inf)
        self.true_has[line] = hydraulics.potential(layout.instance.pressure, pipe_tree.top[line])
        self.true_cap = np.full(pipe_tree.rows.total, np.inf)
        if hydraulics.max_pressure is not None:
            self.true_cap = hydraulics.potential(hydraulics.max_pressure, pipe_tree.height)
        self.has = self.true_has.copy()
        self.has[line] = _stretched(self.has[line], pipe_tree.at_sink[line], leeway)
        at_sink = pipe_tree.rows.spread(pipe_tree.at_sink)
        self.cap = _stretched(self.true_cap, at_sink, np.mean(leeway))
        self.most_velocity = np.full(pipe_tree.count, hydraulics.max_velocity or np.inf)
        given = np.where(pipe_tree.length > 0, pipe_tree.diameter_mm, 1000.0)[:, None]
        self.bores = np.where(self.is_open[:, None], hydraulics.diameters_mm, given)
        self.rates = hydraulics.drop(pipe_tree.flow[:, None], self.bores)
        self.rates[pipe_tree.length == 0] = 0
        self.widest = np.where(self.is_open, len(hydraulics.prices) - 1, -1)

    def solution(self, size: np.ndarray) -> PressureSolution:
        return PressureSolution(self.pipe_tree, self.bores[np.arange(len(size)), size])

    def cost(self, size: np.ndarray) -> float:
        return float((self.hydraulics.prices[size] * self.is_open) @ self.weighted)

    def works(self, solution: PressureSolution) -> bool:
        return bool(
            (solution.need <= self.has + self.hair).all()
            and (solution.potential <= self.cap + self.hair).all()
            and (solution.velocity <= self.most_velocity * (1 + ROUNDING)).all()
        )

    def forgive(self) -> None:
        """Ease each limit that even the widest pipes break, to a little over what they give."""
        widest, at_sink = self.solution(self.widest), self.pipe_tree.at_sink
        spare = np.abs(self.true_has[self.terminal_line] - at_sink[self.terminal_line]).mean() / 100
        self.has = np.where(widest.need > self.has, widest.need + spare, self.has)
        self.cap = np.where(widest.potential > self.cap, widest.potential + spare, self.cap)
        self.most_velocity = np.maximum(self.most_velocity, widest.velocity * (1 + ROUNDING))

    def best(
        self, tolerance: float, monitor: Monitor, known: np.ndarray | None = None
    ) -> tuple[np.ndarray, PressureSolution] | None:
        """The sizes and their pressures. They are never dearer than `known`, if those work.

        A gas's velocity, and its friction on hills, depend on the very pressures that the sizes
        will set. Each round takes those from the round before, and the best that works is kept.
        """
        assumed = widest = self.solution(self.widest)
        found = [(self.widest, widest)] if self.works(widest) else []
        if known is not None and self.works(assumed := self.solution(known)):
            found.append((known, assumed))
        lowest, shave, is_informed = widest.lowest, 0.0, known is not None
        for _ in range(ROUNDS):
            options = self._options(assumed.reach * (1 + shave), lowest)
            size = cheapest(self.pipe_tree, options, self.has, tolerance, monitor)
            if size is None:
                break
            size = np.where(self.is_open, size, -1)
            before, assumed = assumed, self.solution(size)
            if not self.works(assumed):
                lowest = np.minimum(lowest, assumed.lowest)
                change = np.abs(assumed.reach - before.reach) / (before.reach + 1)
                shave = 4 * shave + change.max() / 16
                continue
            found.append((size, assumed))
            gains = (self._too_fast(lowest) & ~self._too_fast(assumed.lowest))[self.is_open].any()
            if not gains and (is_informed or not assumed.is_weighed):
                break
            lowest, is_informed = assumed.lowest, True
        return min(reversed(found), key=lambda pair: self.cost(pair[0]), default=None)

    def _too_fast(self, lowest: np.ndarray) -> np.ndarray:
        pipe_tree = self.pipe_tree
        velocity = self.hydraulics.velocity(pipe_tree.flow[:, None], self.bores, lowest[:, None])
        return (velocity > self.most_velocity[:, None]) & (pipe_tree.length > 0)[:, None]

    def _options(self, reach: np.ndarray, lowest: np.ndarray) -> Options:
        pipe_tree, rates = self.pipe_tree, self.rates
        cost = np.outer(self.weighted * self.is_open, self.hydraulics.prices)
        cost[~self.is_open, 1:] = np.inf
        cost[self._too_fast(lowest)] = np.inf
        drop = rates * reach[pipe_tree.last, None]
        floor = np.repeat(pipe_tree.at_sink[:, None], rates.shape[1], axis=1)
        line, cap = pipe_tree.rows.rows(), np.full(rates.shape, np.inf)
        if len(hill := np.flatnonzero(pipe_tree.floor > pipe_tree.at_sink[line])):
            first = np.flatnonzero(np.diff(line[hill], prepend=-1))
            need = pipe_tree.floor[hill, None] + rates[line[hill]] * reach[hill, None]
            floor[line[hill[first]]] = np.maximum.reduceat(need, first)
        if self.hydraulics.max_pressure is not None:
            for column, rate in enumerate(rates.T):
                used = pipe_tree.rows.spread(rate) * reach
                at_top = pipe_tree.rows.reduce(np.minimum, self.cap + used)
                cap[:, column] = at_top - drop[:, column]
                if len(hill):
                    bursts = pipe_tree.highest_below(pipe_tree.floor + used) - used > self.cap
                    cost[pipe_tree.rows.reduce(np.logical_or, bursts), column] = np.inf
        return Options(cost, drop, floor, cap)


def _stretched(limit: np.ndarray, at_sink: np.ndarray, leeway: Figure) -> np.ndarray:
    return limit + leeway * np.where(np.isfinite(limit), np.maximum(limit - at_sink, 0), 0)
