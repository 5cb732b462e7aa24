"""The search's schedule: anneal from coarse to fine, then shake, mend and recombine.

Work is counted in nodes visited, so the result does not depend on the machine's speed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...ground.space import Space
from ...model.problem import Settings
from ...model.spots import Spots
from ...support.monitor import Monitor
from .candidates import candidates
from .fuse import fuse
from .levels import coarsen
from .moves import apply_moves, independent, price_moves
from .rivals import Rivals, Sources
from .sketch import Found, Sketch

WORK = {"quick": 0.1, "normal": 1.0, "thorough": 10.0}
WORK_FOR_ONE_SOURCE = 11_000
WORK_GROWTH = 0.92
# What a round costs in calls to NumPy, whatever its size, in nodes' worth of work.
ROUND_OVERHEAD = 350
FEWEST_SOURCES = 20
LAYOUT_SHARE = 0.3
LAYOUT_HEAT = 0.3
SHAKE_HEAT = 0.4
# The shares of rivals laid out with no limit, of shakes that lift it, and of trees that for two
# rounds of a shake do not count its penalty. Some good trees lie beyond ones well over the limit.
CAREFREE_SHARE = 0.5
RELEASED_SHARE = 0.2
LENIENT_SHARE = 0.3
WORK_PER_RIVAL_SOURCE = 170
MOST_RIVALS = 48
FINAL_RIGOUR = 10
# Scores are estimates, so several trees are finished exactly: about this many sources in all.
FINALIST_SOURCES = 700


def search(
    spots: Spots, space: Space, places: np.ndarray, settings: Settings, monitor: Monitor
) -> Found:
    def sketch(one: Rivals) -> Sketch:
        return Sketch(
            spots, one.place, one.shape.parent, one.rates, one.multiplier[None, : len(spots)]
        )

    sources = Sources(space, spots.price, places, spots.flow, spots.limit)
    run = _Run(sources, settings, monitor)
    rivals = run.first_trees()
    stages = [("layout", _best(rivals, 1))]
    for quarter in range(1, 5):
        if run.progress() < 1:
            rivals = run.improve(rivals, LAYOUT_SHARE + (1 - LAYOUT_SHARE) * quarter / 4)
            stages.append((f"improvement {quarter}", _best(rivals, 1)))
    ranked = np.argsort(rivals.score, kind="stable")
    distinct = ranked[np.append(True, np.diff(rivals.score[ranked]) > 1e-6 * rivals.score.min())]
    count = int(np.clip(FINALIST_SOURCES * WORK[settings.effort] ** 0.5 / len(sources), 1, 6))
    return Found(
        [(name, sketch(one)) for name, one in stages],
        [sketch(rivals.select(np.array([tree]))) for tree in distinct[:count]],
    )


def _best(rivals: Rivals, count: int) -> Rivals:
    return rivals.select(np.argsort(rivals.score, kind="stable")[:count])


class _Run:
    def __init__(self, sources: Sources, settings: Settings, monitor: Monitor) -> None:
        self.sources, self.monitor, self.rng = sources, monitor, settings.generator()
        effort, count = WORK[settings.effort], len(sources)
        self.budget = effort * WORK_FOR_ONE_SOURCE * count**WORK_GROWTH * min(count / 6, 1) ** 2
        self.done = 0.0
        self.unlimited = replace(sources, limit=sources.limit + np.inf)
        self.population = int(
            np.clip(self.budget / (WORK_PER_RIVAL_SOURCE * count), 1, MOST_RIVALS)
        )

    def progress(self) -> float:
        """The share of the work done, or of the time if that runs out sooner."""
        # The clock has no say at first, so that an ample time limit changes nothing.
        return max(self.done / self.budget, (self.monitor.time_used() - 0.1) / 0.9)

    def first_trees(self) -> Rivals:
        """Half the rivals heed the limit from the start, and bend their trunks to it.

        The others learn of it only afterwards, and so give late sources lines of their own.
        """
        sources = self.sources
        carefree = int(self.population * CAREFREE_SHARE) * sources.limited
        if not carefree:
            return self._lay_out(sources, self.population, LAYOUT_SHARE)
        split = LAYOUT_SHARE * carefree / self.population
        free = self._lay_out(self.unlimited, carefree, 0.7 * split)
        rivals = self._anneal(self._limited_again(free), split, 3)
        return rivals.beside(self._lay_out(sources, self.population - carefree, LAYOUT_SHARE))

    def _lay_out(self, sources: Sources, trees: int, until: float) -> Rivals:
        """Anneal rival trees on the coarsest sources, and again after each refinement."""
        levels, start = coarsen(sources, FEWEST_SOURCES, self.monitor), self.progress()
        work = np.array([len(level.coarse) for level in levels] + [len(sources)]) ** 0.7
        ends = start + (until - start) * np.cumsum(work) / work.sum()
        rivals = Rivals.star(levels[0].coarse if levels else sources)
        rivals = rivals.select(np.zeros(trees, np.intp))
        for step, end in enumerate(ends):
            if step:
                rivals = levels[step - 1].expand(rivals)
            if not self.monitor.expired():
                rivals = self._anneal(rivals.relaxed(2), end, 3 if step else 10)
        return rivals

    def _anneal(self, rivals: Rivals, end: float, fewest_rounds: int) -> Rivals:
        start, rounds = self.progress(), 0
        while (rounds < fewest_rounds or self.progress() < end) and not self.monitor.expired():
            left = (end - self.progress()) / max(end - start, 1e-9) * (rounds >= fewest_rounds)
            rivals = self._round(rivals, LAYOUT_HEAT * np.clip(left * 1.3 - 0.3, 0, 1))
            rounds += 1
        return rivals

    def improve(self, rivals: Rivals, end: float) -> Rivals:
        """Shake each tree and keep what got better; let rivals lend each other their best parts."""
        while self.progress() < end:
            # Early on, a tree a little over the limit is a fair guide. In the end it is no answer.
            self.sources = replace(self.sources, rigour=FINAL_RIGOUR ** self.progress())
            rivals = replace(rivals, sources=self.sources)
            rivals = self._better(rivals, self._shaken(rivals))
            if rivals.trees > 1:
                others = np.roll(np.arange(rivals.trees), self.rng.integers(1, rivals.trees))
                rivals = self._better(rivals, rivals.select(others), may_copy=False)
                left = (1 - min(self.progress(), 1)) / (1 - LAYOUT_SHARE)
                fewest = min(self.population, max(3, self.population // 8))
                rivals = _best(rivals, round(fewest * (self.population / fewest) ** left))
        return rivals

    def _limited_again(self, free: Rivals) -> Rivals:
        """Restore the limit, and reconnect late sources before the trunks can bend to them."""
        rivals = replace(free, sources=self.sources)
        for _ in range(3):
            rivals = self._moved(rivals, 0.0, 3 ** self.rng.random(rivals.trees))
        return rivals.relaxed(3)

    def _shaken(self, rivals: Rivals) -> Rivals:
        if rivals.trees > 1 and rivals.multiplier.any() and self.rng.random() < RELEASED_SHARE:
            free = replace(rivals, sources=self.unlimited, multiplier=0 * rivals.multiplier)
            for _ in range(5):
                free = self._round(free, 0.0)
            rivals = self._limited_again(free)
        heat = SHAKE_HEAT * 0.15 ** self.rng.random(rivals.trees)
        lenient = self.rng.random(rivals.trees) < LENIENT_SHARE
        for _ in range(2):
            rivals = self._round(rivals, heat, np.where(lenient, 0.0, 1.0))
        for _ in range(3):
            rivals = self._round(rivals, 0.0)
        return rivals.relaxed(3)

    def _better(self, rivals: Rivals, other: Rivals, may_copy: bool = True) -> Rivals:
        self.done += 0.5 * (len(rivals.place) + ROUND_OVERHEAD)
        self.monitor.check()
        trees, rivals = np.arange(rivals.trees), rivals.relaxed(1)
        for rival in [fuse(rivals, other, self.rng).relaxed(3)] + [other] * may_copy:
            rivals = rivals.mix(rival, trees, rival.score < rivals.score)
        return rivals

    def _round(
        self, rivals: Rivals, heat: np.ndarray | float, strict: np.ndarray | float = 1.0
    ) -> Rivals:
        return self._moved(rivals, heat, strict).relaxed(2)

    def _moved(
        self, rivals: Rivals, heat: np.ndarray | float, strict: np.ndarray | float
    ) -> Rivals:
        """Price a sample of moves, and make those that pass the Metropolis test together."""
        self.done += len(rivals.place) + ROUND_OVERHEAD
        self.monitor.report(self.progress())
        if self.monitor.expired():
            return rivals
        rng, per_tree = self.rng, np.ones(rivals.trees)
        # Long, thin edges are the likeliest to be worth cutting.
        appeal = (rivals.length + 0.3 * rivals.length.mean()) / (rivals.price + 1e-100) ** 2
        appeal *= rng.lognormal(0, 0.7, len(appeal))
        moves = price_moves(
            rivals, *candidates(rivals, rng), appeal, strict * per_tree, self.monitor
        )
        typical = 2 * rivals.edge_cost.mean()
        size = (rivals.price / np.exp(np.log(rivals.price[~rivals.shape.is_root]).mean())) ** 0.75
        warmth = (heat * per_tree)[moves.cut // rivals.width] * size[moves.cut]
        value = moves.change - typical * warmth * rng.exponential(size=len(warmth))
        passed = np.flatnonzero(value < -1e-12 * typical)
        moves = independent(rivals, moves.take(passed[np.argsort(value[passed], kind="stable")]))
        return apply_moves(rivals, moves)
