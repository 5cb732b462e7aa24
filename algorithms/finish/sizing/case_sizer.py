"""Sizes for many flow cases at once.

The knapsack gives a start, with every line at its own peak flow. That overstates each path's
friction, as those peaks come in different cases. So the sizes then go down and up by steps, in a
program that knows all the cases, for as long as that pays.
"""

from __future__ import annotations

import copy
from functools import cached_property
from typing import cast

import numpy as np

from ...support.monitor import Monitor
from .case_solution import CaseSolution, CaseTrees
from .knapsack import cheapest
from .neighbourhood import Neighbourhood
from .sizer import SLOWING_MARGIN, Sizer, Sizing
from .solution import PressureSolution

# For a fine sizing and a rough one: the knapsacks, the steps after each, and the labels of a line.
KNAPSACKS, STEPS, LABELS = (3, 1), (12, 2), (1_500, 30)
LABELS_IN_ALL = 100_000  # of all lines, beyond which a fine sizing has fewer
SHAKES, SHAKEN_LINES = 16, 1_500  # fresh starts of a fine sizing: the most, and their lines in all


class CaseSizer(Sizer):
    @cached_property
    def _trees(self) -> CaseTrees:
        return CaseTrees(self.pipe_tree)

    def solution(self, size: np.ndarray, inlet: np.ndarray | None = None) -> CaseSolution:
        bores = self.bores[np.arange(len(size)), size]
        return CaseSolution(self._trees, bores, inlet, self.has, self.cap)

    def best(
        self, tolerance: float, monitor: Monitor, known: Sizing | None = None
    ) -> Sizing | None:
        if self.bursts:
            return None
        is_rough, working = self.sites.is_rough, self._descent(known, monitor)
        if working and is_rough and not self.hydraulics.stations:
            return min(working, key=self._total)
        widest = Sizing(self.widest, self.lowest())
        for _ in range(KNAPSACKS[is_rough]):
            present = min(working, key=self._total, default=None)
            start = self._at_peaks(present, widest, tolerance, monitor)
            working += self._descent(start, monitor)
            working = working or self._descent(widest, monitor, STEPS[False])
            if not working or min(working, key=self._total) is present:
                break
        best, rng = min(working, key=self._total, default=None), np.random.default_rng(0)
        for _ in range(0 if is_rough else min(SHAKES, SHAKEN_LINES // (self.pipe_tree.count + 1))):
            if best and not monitor.expired():
                best = min(
                    [best, *self._descent(self._shaken(best, rng), monitor)], key=self._total
                )
        return best

    def _shaken(self, sizing: Sizing, rng: np.random.Generator) -> Sizing:
        """Steps of one size cannot trade a much wider trunk against many narrower lines."""
        run = self.pipe_tree.tree.first_downstream(~self.is_tied)
        step = rng.choice([-1, 0, 0, 1], len(run))[run]
        size = np.where(self.is_open, np.clip(sizing.size + step, self.low, self.high), -1)
        return Sizing(size, self.solution(size, sizing.solution.inlet))

    def _descent(self, start: Sizing | None, monitor: Monitor, steps: int = 0) -> list[Sizing]:
        """The best that works, if any. The start need not."""
        if start is None:
            return []
        is_rough, present = self.sites.is_rough, self._with_inlets_set(start)
        best = [one for one in (present, start) if self.holds(one)][:1]
        room = min(LABELS[is_rough], max(LABELS_IN_ALL // (len(start.size) + 1), LABELS[True]))
        for _ in range(steps or STEPS[is_rough]):
            solution = cast(CaseSolution, present.solution)
            size = Neighbourhood(self, present.size, solution, room).best(monitor)
            if size is None or np.array_equal(size, present.size):
                break
            present = self._with_inlets_set(Sizing(size, self.solution(size, solution.inlet)))
            if self.holds(present):
                best = [min([*best, present], key=self._total)]
        return best

    def _with_inlets_set(self, sizing: Sizing) -> Sizing:
        """Each station draws as high as all behind it can bear, in every case."""
        (size, solution), pipe_tree = sizing, self.pipe_tree
        has_station, tree = solution.arrival < solution.need, pipe_tree.tree
        if not has_station.any():
            return sizing
        station, slack = tree.first_downstream(has_station), np.full(tree.count, np.inf)
        np.minimum.at(slack, station, self.has - solution.arrival)
        np.minimum.at(slack, station[tree.next], cast(CaseSolution, solution).rooms.min(axis=0))
        slack = np.where(has_station, slack, 0)
        inlet = np.maximum(
            solution.arrival + slack - SLOWING_MARGIN * np.abs(slack), pipe_tree.least_inlet
        )
        return Sizing(size, self.solution(size, np.where(has_station, inlet, np.inf)))

    def _at_peaks(
        self, present: Sizing | None, widest: Sizing, tolerance: float, monitor: Monitor
    ) -> Sizing | None:
        """Each limit is eased by what peak flows overstate its need at the present sizes."""
        truth, pipe_tree = cast(CaseSolution, (present or widest).solution), self.pipe_tree
        peaks, eased = PressureSolution(pipe_tree, truth.diameter_mm, truth.inlet), copy.copy(self)
        has = self.has + (peaks.arrival - truth.arrival)
        eased.cap = self.cap + (peaks.potential - truth.potential)
        options = eased._options(peaks.reach, widest.solution, 0.0)
        lowers = truth.lowers[pipe_tree.case_flow.argmax(axis=0), np.arange(pipe_tree.count)]
        slowing = options.slowing + (peaks.potential[pipe_tree.last] - lowers)[:, None]
        likely = self._as_chosen(present) if present and self.hydraulics.stations else None
        chosen = cheapest(
            pipe_tree, options._replace(slowing=slowing), has, tolerance, monitor, likely
        )
        if chosen is None:
            return None
        size = np.where(self.is_open, chosen.column, -1)
        return Sizing(size, self.solution(size, chosen.inlet))
