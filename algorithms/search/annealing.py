"""The search's schedule: anneal from coarse to fine, then perturb, descend and recombine."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Callable

import numpy as np

from ..model.parameters import Parameters
from ..support.monitor import Monitor
from .coarsening import coarsen, refined
from .crossover import crossover
from .level import Level
from .objective import Objective, SearchTerm
from .population import Population
from .rounds import moved
from .steps import Step, annealing, closing, cooling, perturbation

BREACHED = 20  # A score of so many times the usual cost comes of a strict penalty.


def usual_cost(trees: Population) -> float:
    """About what each costs."""
    return trees.edges.typical * len(trees.level)


class Annealing:
    def __init__(
        self,
        level: Level,
        objective: Objective,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self.level, self.objective, self.parameters = level, objective, parameters
        self.rng, self.monitor, self._lap = rng, Monitor(), (0.0, 0.0)
        self.has_ramps = any(term.has_ramps for term in objective.terms)
        is_lumpy = not all(term.is_smooth for term in objective.terms)
        difficulty = is_lumpy + self.has_ramps * (1 + level.instance.counts_lines)
        difficulty = max(difficulty, 2 * level.instance.holds_sites)
        self.work, self.done = parameters.work(len(level), difficulty), 0.0
        self.record, self.fruitless = np.inf, 0.0  # the best score, and the work done since
        affordable = self.work / (parameters.work_per_tree * len(level))
        self.size = int(np.clip(affordable, 1, parameters.most_trees))
        self.first_share = self._by_size(parameters.annealing_shares)

    def _by_size(self, ends: tuple[float, float]) -> float:
        return float(np.interp(self.size, (1, self.parameters.most_trees), ends))

    def work_until(self, end: float, monitor: Monitor) -> None:
        """The monitor's bar and time limit are for the work from the last such share to this."""
        self.monitor, self._lap = monitor, (self._lap[1], end)

    def progress(self) -> float:
        """The share of the work done, or of the time if that runs out sooner."""
        # The clock has no say at first, so that an ample time limit changes nothing.
        start, end = self._lap
        timed = start + (end - start) * (self.monitor.time_used() - 0.1) / 0.9
        return max(self.done / self.work, timed)

    @property
    def is_stagnant(self) -> bool:
        return self.fruitless > self.parameters.patience * self.work

    def first_trees(self) -> Population:
        """Some heed the path limit from the start, and bend their trunks to it.

        The others learn of it only afterwards, and so give far terminals lines of their own.
        """
        lifted, size = self.objective.lifted(), self.size
        count = int(size * self.parameters.lifted_trees) * (lifted is not self.objective)
        if count:
            split = self.first_share * count / size
            free = self._coarse_to_fine(lifted, count, 0.7 * split)
            free = self._anneal(self._limited_again(free), split, 3)
        trees = self._coarse_to_fine(self.objective, size - count, self.first_share)
        trees = free.joined(trees) if count else trees
        return self._cooled(trees)

    def with_fewer_lump_sums(self, trees: Population) -> Population:
        """Try the best tree with a dear lump sum shut, such as a sink's, for as long as that pays.

        No move can foresee the saving, which comes only when the last of the flow has left.
        """
        parameters, done, failures = self.parameters, self.done, 0
        while failures < parameters.closure_tries and not self.monitor.expired():
            best = trees.best(1)
            least = parameters.dear_lump_sum * best.spent[0]
            found = (one for term in best.objective.terms for one in term.closures(best))
            dear = (term for cost, term in found if cost > least)
            if (closure := next(islice(dear, failures, None), None)) is None:
                break
            tried = self._shut(best, closure)
            failures = 0 if tried.score[0] < best.score[0] - least / 10 else failures + 1
            trees = trees.joined(tried).best(len(trees))
        self.done = done
        return trees

    def _shut(self, one: Population, closure: SearchTerm) -> Population:
        """The tree, annealed again under one more term, and scored without it."""
        objective = one.objective
        one = one.under(replace(objective, terms=(*objective.terms, closure)))
        for step in closing(self.parameters):
            one = self._round(one, step)
        return self._cooled(one).under(objective)

    def _cooled(self, trees: Population) -> Population:
        """Brought within any bounds and rules on shape, by greedy rounds."""
        is_bounded = trees.objective.has_bounds or self.level.instance.holds_sites
        for step in [*cooling(self.parameters), Step()] * is_bounded:
            trees = self._round(trees, step)
        return self._within_rules(trees)

    def _within_rules(self, trees: Population) -> Population:
        """A round mends only some breaches, so more may follow while every tree has any."""
        for _ in range(self.parameters.strict_rounds):
            if trees.score.min() < BREACHED * usual_cost(trees):
                break
            trees = self._round(trees, Step())
        return trees

    def _coarse_to_fine(self, objective: Objective, size: int, until: float) -> Population:
        """Anneal on the coarsest level, and again after each refinement.

        Where a level can afford more trees than `size`, they compete for the trunks.
        """
        parameters, start = self.parameters, self.progress()
        levels = coarsen(self.level, objective, parameters.coarsest, self.monitor)
        terminals = np.array([len(level) for level, _ in levels])
        share = terminals ** self._by_size(parameters.level_powers)
        share *= (until - start) / share.sum()
        affordable = share * self.work / (2 * terminals * parameters.level_rounds)
        sizes = np.clip(affordable, size, parameters.most_trees).astype(int)
        trees = Population.star(*levels[0]).restationed().relaxed(8)
        trees = trees.select(np.zeros(sizes[0], np.intp))
        for index, end in enumerate(start + share.cumsum()):
            if index:
                trees = refined(trees.best(sizes[index]), *levels[index]).restationed()
            if not self.monitor.expired():
                trees = self._anneal(trees.relaxed(2), end, 3 if index else 10)
                trees = self._crossed(trees.relaxed(2)) if len(trees) > size else trees
        return trees.best(size)

    def _anneal(self, trees: Population, end: float, fewest_rounds: int) -> Population:
        start, rounds, noise = self.progress(), 0, int(self.rng.integers(2**31))
        while (rounds < fewest_rounds or self.progress() < end) and not self.monitor.expired():
            left = (end - self.progress()) / max(end - start, 1e-9) * (rounds >= fewest_rounds)
            trees = self._round(trees, annealing(self.parameters, left, noise))
            rounds += 1
        return trees

    def improve(
        self, trees: Population, end: float, note: Callable[[Population], object]
    ) -> Population:
        """In each generation, perturb every tree and keep the regions that got better. Then let
        each take better regions from another, and drop the worst. `note` sees all that is tried."""
        parameters, trees = self.parameters, trees.under(self.objective)
        while self.progress() < end and not self.is_stagnant:
            start, scale = self.done, parameters.final_penalty_scale ** self.progress()
            self.objective = replace(self.objective, penalty_scale=scale)
            was, trees = trees.score.min(), trees.under(self.objective)
            # Scores waver as junctions settle, so only a new record is a gain.
            self.record = min(self.record, was) + (trees.score.min() - was)
            note(perturbed := self._perturbed(trees))
            trees = self._better(trees, perturbed)
            if len(trees) > 1:
                trees = self._crossed(trees).best(self._survivors())
            has_gained = trees.score.min() < self.record - parameters.least_gain * usual_cost(trees)
            self.fruitless = 0.0 if has_gained else self.fruitless + self.done - start
        return trees

    def _survivors(self) -> int:
        left = (1 - min(self.progress(), 1)) / (1 - self.first_share)
        fewest = min(self.size, max(3, self.size // 8))
        return round(fewest * (self.size / fewest) ** left)

    def _perturbed(self, trees: Population) -> Population:
        parameters, lifted = self.parameters, self.objective.lifted()
        free = trees.under(lifted)
        binds = free.nodes.multiplier.sum() < trees.nodes.multiplier.sum()
        if len(trees) > 1 and binds and self.rng.random() < parameters.lifted_perturbations:
            for _ in range(5):
                free = self._round(free, Step(bound_weight=parameters.annealing_bound_weight))
            trees = self._limited_again(free)
        for step in perturbation(parameters, len(trees), self.has_ramps, self.rng):
            trees = self._round(trees, step)
        return self._within_rules(trees.relaxed(2))

    def _limited_again(self, free: Population) -> Population:
        """Restore the limit, and reconnect far terminals before the trunks can bend to them."""
        trees, bound_weight = free.under(self.objective), self.parameters.annealing_bound_weight
        for _ in range(3):
            trees = self._moved(trees, Step(0.0, 3 ** self.rng.random(len(trees)), bound_weight))
        return trees.relaxed(3)

    def _crossed(self, trees: Population) -> Population:
        others = np.roll(np.arange(len(trees)), self.rng.integers(1, len(trees)))
        return self._better(trees, trees.select(others), may_copy=False)

    def _better(self, trees: Population, other: Population, may_copy: bool = True) -> Population:
        """Each tree, or its crossover with the other's, or the other's: whichever scores best."""
        self.done += 0.5 * (trees.tree.count + self.parameters.round_overhead)
        self.monitor.check()
        trees = trees.relaxed(1)
        for option in [crossover(trees, other, self.rng).relaxed(2)] + [other] * may_copy:
            trees = trees.or_better(option)
        return trees

    def _round(self, trees: Population, step: Step) -> Population:
        objective = trees.objective
        return self._moved(trees.under(objective.at(step)), step).relaxed(1).under(objective)

    def _moved(self, trees: Population, step: Step) -> Population:
        self.done += trees.tree.count + self.parameters.round_overhead
        start, end = self._lap
        self.monitor.report(max(self.progress() - start, 0) / (end - start))
        if self.monitor.expired():
            return trees
        return moved(trees, step, self.rng, self.monitor).restationed()
