"""The search's schedule: anneal from coarse to fine, then shake, mend and recombine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.space import Space
from ..model.instance import Instance
from ..model.price import Steps
from ..model.problem import Settings
from ..support.monitor import Monitor
from .effort import Effort
from .fuse import fuse
from .level import Level, coarsen
from .moods import COOLING, LAYOUT_FIRMNESS, Mood, laying_out, new_whim, shaking
from .pool import Pool
from .rivals import Rivals
from .rounds import moved
from .sketch import Found, sketch

# What a round costs in calls to NumPy, whatever its size, in nodes' worth of work.
ROUND_OVERHEAD = 350
FEWEST_SOURCES = 20
# The shares of rivals laid out with no limit, and of shakes that lift it.
CAREFREE_SHARE = 0.5
RELEASED_SHARE = 0.2
FINAL_RIGOUR = 10
SETTLED = 5e-5
MOST_POOLED_SOURCES = 400
SHAKES_PER_POOLING = 6


def search(
    instance: Instance, space: Space, places: np.ndarray, settings: Settings, monitor: Monitor
) -> Found:
    run = _Run(Level.of(instance, space, places), settings, monitor)
    rivals, effort = run.first_trees(), run.effort
    stages = [("layout", sketch(_best(rivals, 1)))]
    # Scores err most for trees that are far over a rule, so early favourites stay in the running.
    finalists = _distinct(rivals, effort.finalists, run.rng)
    for quarter, end in enumerate(np.linspace(effort.layout_share, 1, 5)[1:], 1):
        if run.progress() < 1:
            rivals = run.improve(rivals, end)
            stages.append((f"improvement {quarter}", sketch(_best(rivals, 1))))
            both = rivals.mix(finalists, np.arange(rivals.trees + finalists.trees))
            before, finalists = finalists, _distinct(both, effort.finalists, run.rng)
            if effort.is_smooth and quarter > 1 and _is_settled(rivals, before):
                break
    doubt = effort.doubt * finalists.typical * len(instance)
    trees = np.flatnonzero(~(finalists.score > finalists.score[0] + doubt))
    return Found(stages, [sketch(finalists.select(np.array([tree]))) for tree in trees])


def _distinct(rivals: Rivals, count: int, rng: np.random.Generator) -> Rivals:
    """The best trees, but only one of those whose lines carry the same sources."""
    key = rng.integers(2**30, size=len(rivals.level))
    carried = rivals.shape.sum_upstream(rivals.per_node(key))
    length = rivals.span.length
    lines = np.where(rivals.shape.is_root, rivals.gate + 2, length > 1e-3 * length.mean())
    shape = rivals.per_tree(np.sin(carried) * lines * rivals.is_built).round(8)
    ranked = np.argsort(rivals.score, kind="stable")
    return rivals.select(ranked[np.sort(np.unique(shape[ranked], return_index=True)[1])[:count]])


def _is_settled(rivals: Rivals, earlier: Rivals) -> bool:
    """Whether half the trees have come to the best score, and an earlier one had it already."""
    scores = np.median(rivals.score), earlier.under(rivals.level).score[0]
    return rivals.trees > 4 and max(scores) < rivals.score.min() * (1 + SETTLED)


def _best(rivals: Rivals, count: int) -> Rivals:
    return rivals.select(np.argsort(rivals.score, kind="stable")[:count])


class _Run:
    def __init__(self, level: Level, settings: Settings, monitor: Monitor) -> None:
        self.level, self.monitor, self.rng = level, monitor, settings.generator()
        self.effort, self.unlimited = Effort.of(level, settings.effort), replace(level, length=None)
        self.done, self.shakes = 0.0, 0
        self.has_steps = isinstance(level.price, Steps)
        is_pooled = self.has_steps and len(level) <= MOST_POOLED_SOURCES
        self.pool = Pool(len(level), self.rng) if is_pooled else None

    def progress(self) -> float:
        """The share of the work done, or of the time if that runs out sooner."""
        # The clock has no say at first, so that an ample time limit changes nothing.
        return max(self.done / self.effort.work, (self.monitor.time_used() - 0.1) / 0.9)

    def first_trees(self) -> Rivals:
        """Half the rivals heed the limit from the start, and bend their trunks to it.

        The others learn of it only afterwards, and so give late sources lines of their own.
        """
        trees, until = self.effort.rivals, self.effort.layout_share
        carefree = int(trees * CAREFREE_SHARE) * bool(self.level.length)
        if not carefree:
            return self._within_bounds(self._lay_out(self.level, trees, until))
        split = until * carefree / trees
        free = self._lay_out(self.unlimited, carefree, 0.7 * split)
        rivals = self._anneal(self._limited_again(free), split, 3)
        others = self._lay_out(self.level, trees - carefree, until)
        return self._within_bounds(rivals.mix(others, np.arange(trees)))

    def _within_bounds(self, rivals: Rivals) -> Rivals:
        if self.level.ledger and self.level.ledger.has_bounds:
            for mood in (*COOLING, Mood()):
                rivals = self._round(rivals, mood)
        return rivals

    def _lay_out(self, finest: Level, trees: int, until: float) -> Rivals:
        """Anneal rival trees on the coarsest sources, and again after each refinement."""
        levels, start = coarsen(finest, FEWEST_SOURCES, self.monitor), self.progress()
        sizes = np.array([len(level) for level in levels])
        share, counts = self.effort.by_level(sizes, until - start, trees)
        rivals = Rivals.star(levels[0]).relaxed(8 if finest.pressure else 0)
        rivals = rivals.select(np.zeros(counts[0], np.intp))
        for step, (level, end) in enumerate(zip(levels, start + share.cumsum())):
            if step:
                rivals = _best(rivals, counts[step]).refined(level)
            if self.monitor.expired():
                continue
            rivals = self._anneal(rivals.relaxed(2), end, 3 if step else 10)
            if rivals.trees > trees:
                rivals = self._crossed(rivals.relaxed(2))
        return _best(rivals, trees)

    def _crossed(self, rivals: Rivals) -> Rivals:
        """Each tree takes the better parts of another."""
        others = np.roll(np.arange(rivals.trees), self.rng.integers(1, rivals.trees))
        return self._better(rivals, rivals.select(others), may_copy=False)

    def _anneal(self, rivals: Rivals, end: float, fewest_rounds: int) -> Rivals:
        start, rounds, whim = self.progress(), 0, new_whim(self.rng)
        while (rounds < fewest_rounds or self.progress() < end) and not self.monitor.expired():
            left = (end - self.progress()) / max(end - start, 1e-9) * (rounds >= fewest_rounds)
            rivals = self._round(rivals, laying_out(left, whim))
            rounds += 1
        return rivals

    def improve(self, rivals: Rivals, end: float) -> Rivals:
        """Shake each tree and keep what got better; let rivals lend each other their best parts."""
        while self.progress() < end:
            # Early on, a tree a little over the limit is a fair guide. In the end it is no answer.
            self.level = replace(self.level, rigour=FINAL_RIGOUR ** self.progress())
            rivals = rivals.under(self.level)
            rivals = self._better(rivals, self._shaken(rivals))
            self.shakes += 1
            if self.pool and (self.shakes % SHAKES_PER_POOLING == 0 or self.progress() >= end):
                rivals = self._with_pooled(rivals, self.pool)
            if rivals.trees > 1:
                rivals = _best(self._crossed(rivals), self.effort.survivors(self.progress()))
        return rivals

    def _with_pooled(self, rivals: Rivals, pool: Pool) -> Rivals:
        """With the worst tree replaced, if the pool's branches make a better one."""
        pool.add(rivals)
        if pooled := pool.cheaper_than(_best(rivals, 1)):
            return _best(rivals.mix(pooled, np.arange(rivals.trees + 1)), rivals.trees)
        return rivals

    def _limited_again(self, free: Rivals) -> Rivals:
        """Restore the limit, and reconnect late sources before the trunks can bend to them."""
        rivals = free.under(self.level)
        for _ in range(3):
            strict = 3 ** self.rng.random(rivals.trees)
            rivals = self._moved(rivals, Mood(0.0, strict, LAYOUT_FIRMNESS))
        return rivals.relaxed(3)

    def _shaken(self, rivals: Rivals) -> Rivals:
        rng, trees = self.rng, rivals.trees
        if trees > 1 and rivals.marks.multiplier[0].any() and rng.random() < RELEASED_SHARE:
            free = rivals.under(self.unlimited)
            for _ in range(5):
                free = self._round(free, Mood(firmness=LAYOUT_FIRMNESS))
            rivals = self._limited_again(free)
        for mood in shaking(trees, self.has_steps, rng):
            rivals = self._round(rivals, mood)
        return rivals.relaxed(2)

    def _better(self, rivals: Rivals, other: Rivals, may_copy: bool = True) -> Rivals:
        self.done += 0.5 * (rivals.shape.count + ROUND_OVERHEAD)
        self.monitor.check()
        trees, rivals = np.arange(rivals.trees), rivals.relaxed(1)
        for rival in [fuse(rivals, other, self.rng).relaxed(2)] + [other] * may_copy:
            rivals = rivals.mix(rival, trees + len(trees) * (rival.score < rivals.score))
        return rivals

    def _round(self, rivals: Rivals, mood: Mood) -> Rivals:
        level = rivals.level
        if mood.steepness and isinstance(level.price, Steps):
            rivals = rivals.under(replace(level, price=level.price.softened(mood.steepness)))
        rivals = self._moved(rivals, mood).relaxed(1)
        rivals = rivals if rivals.level is level else rivals.under(level)
        if self.pool and level is self.level:
            self.pool.add(rivals)
        return rivals

    def _moved(self, rivals: Rivals, mood: Mood) -> Rivals:
        self.done += rivals.shape.count + ROUND_OVERHEAD
        self.monitor.report(self.progress())
        return rivals if self.monitor.expired() else moved(rivals, mood, self.rng, self.monitor)
