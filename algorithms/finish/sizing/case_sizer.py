"""Sizes for many flow cases at once, by sizing for one that stands in for them.

In that one, each line has the flow of the cases that bind upstream of it, and each limit is shifted
by what the true worst case needs more. So it is exact at the present sizes, and close near them.
Its answer is checked in all cases, and becomes the present sizes of the next round.
"""

from __future__ import annotations

import copy
from functools import cached_property
from typing import cast

import numpy as np

from ...support.monitor import Monitor
from .case_solution import CaseSolution, CaseTrees
from .knapsack import Chosen, cheapest
from .sizer import SLOWING_MARGIN, Sizer, Sizing

# A rough sizing ends at the first that works. A fine one has so many rounds for all lines
# together, within bounds.
ROUGH_ROUNDS, FINE_ROUNDS, LINES_IN_ALL = 7, (8, 60), 4_000
# After a failure, all friction is held to be this share more, which doubles while it fails.
CAUTION = 1e-3
# Once a fine sizing has settled, limits are shifted at random by about this share of the friction.
SHAKE = 0.03


class CaseSizer(Sizer):
    @cached_property
    def _trees(self) -> CaseTrees:
        return CaseTrees(self.pipe_tree)

    def solution(self, size: np.ndarray, inlet: np.ndarray | None = None) -> CaseSolution:
        bores, cap = self.bores[np.arange(len(size)), size], self.cap[self.pipe_tree.rows.starts]
        return CaseSolution(self._trees, bores, inlet, self.has, cap)

    def best(
        self, tolerance: float, monitor: Monitor, known: Sizing | None = None
    ) -> Sizing | None:
        widest, is_rough = Sizing(self.widest, self.lowest()), self.sites.is_rough
        working = [one for one in (widest, known) if one and self.holds(one)]
        rounds = (
            ROUGH_ROUNDS
            if is_rough
            else int(np.clip(LINES_IN_ALL / (self.pipe_tree.count + 1), *FINE_ROUNDS))
        )
        present, flow, rng = known or widest, self.pipe_tree.flow, np.random.default_rng(0)
        caution, shake = 0.0, np.zeros(self.pipe_tree.count)
        for turn in range(rounds):
            binding = cast(CaseSolution, present.solution).binding_flow
            flow = binding if not turn else (flow + binding) / 2
            margin = caution + shake
            trial = self._round(present, flow, margin, widest, tolerance, monitor)
            is_same = trial is None or (
                np.array_equal(trial.size, present.size) and not shake.any()
            )
            present, shake = trial or present, 0 * shake
            if trial and not self.works(trial.solution):
                caution = 2 * caution + CAUTION
                continue
            working += [trial] if trial else []
            if (is_rough and (turn or known or not trial)) or (working and monitor.expired()):
                break
            if is_same and not caution and working:
                present = min(working, key=self._total)
                shake = SHAKE * rng.random() * rng.normal(-0.3, 1, len(shake))
            caution = 0.0
        return min(reversed(working), key=self._total, default=None)

    def _round(
        self,
        present: Sizing,
        flow: np.ndarray,
        margin: np.ndarray,
        widest: Sizing,
        tolerance: float,
        monitor: Monitor,
    ) -> Sizing | None:
        """`margin` is the share of its path's friction that each line's top holds back."""
        pipe_tree, truth = self.pipe_tree, cast(CaseSolution, present.solution)
        proxy, shifted = truth.proxy(flow), copy.copy(self)
        held = margin * pipe_tree.tree.sum_downstream(proxy.drop) * np.isinf(truth.inlet)
        has = self.has - (truth.arrival - proxy.arrival) - held
        shifted.cap = self.cap - (truth.potential - proxy.potential) - pipe_tree.rows.spread(held)
        shifted.rates = self.hydraulics.drop(flow[:, None], self.bores) * (self.rates > 0)
        shave = max(margin.min(initial=0), SLOWING_MARGIN) if margin.max(initial=0) else 0.0
        options = shifted._options(proxy.reach, widest.solution, shave)
        if self.hydraulics.max_velocity:
            lower = proxy.potential[pipe_tree.last] + np.maximum(held, 0)
            options = options._replace(slowing=self._slow_enough(truth, lower, proxy.reach, widest))
        likely = (
            self._as_chosen(present) if self.hydraulics.stations and present is not widest else None
        )
        chosen = cheapest(pipe_tree, options, has, tolerance, monitor, likely)
        return chosen and self._checked(chosen)

    def _slow_enough(
        self, truth: CaseSolution, lower: np.ndarray, reach: np.ndarray, widest: Sizing
    ) -> np.ndarray:
        """For each line's highest flow, and for the case in which it now runs fastest."""
        flows, lines = self.pipe_tree.case_flow, np.arange(self.pipe_tree.count)
        slowing = []
        for case in (flows.argmax(axis=0), truth.velocities.argmax(axis=0)):
            own = self._slowing(flows[case, lines], reach, widest.solution, 0.0)
            slowing.append(own + (lower - truth.lowers[case, lines])[:, None])
        return np.maximum(*slowing)

    def _checked(self, chosen: Chosen) -> Sizing:
        """In all cases. A station draws lower, if it can, where a source behind it would fail."""
        size, tree = np.where(self.is_open, chosen.column, -1), self.pipe_tree.tree
        solution, has_station = self.solution(size, chosen.inlet), np.isfinite(chosen.inlet)
        lack, station = np.zeros(tree.count), tree.first_downstream(has_station)
        np.maximum.at(lack, station, solution.arrival - self.has)
        if (lack[has_station] > self.hair).any():
            floor = self.pipe_tree.floor[self.pipe_tree.rows.starts]
            solution = self.solution(size, np.maximum(chosen.inlet - lack, floor))
        return Sizing(size, solution)
