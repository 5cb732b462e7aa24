"""One search, which goes on stage by stage and keeps the best distinct trees that it has seen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.space import Space
from ..model.instance import Instance, Term
from ..model.parameters import Beam, Parameters
from ..support.monitor import Monitor
from .annealing import Annealing, usual_cost
from .candidate import Candidate
from .choices import best_choices
from .level import Level
from .neighbours import NeighbourSearch
from .objective import Objective, SearchTerm
from .population import Population
from .runners_up import RunnersUp


class Search:
    """`stages` has the best tree after the first annealing, and after each stage since."""

    def __init__(
        self, instance: Instance, space: Space, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        if instance.holds_sites:
            parameters = parameters.holding_sites(instance.line_capacity < instance.flow.sum())
        self._run = Annealing(*prepared(instance, space), parameters, rng)
        self._parameters, self._rng, self._stage = parameters, rng, 0
        self._difference = parameters.sized_difference * instance.has_pressure
        is_rough = instance.has_pressure and instance.choice.budget is not None
        self._runners_up = parameters.runners_up * is_rough
        self._choices: Population | None = None
        self.stages: list[tuple[str, Candidate]] = []

    @property
    def is_stagnant(self) -> bool:
        return self._run.is_stagnant

    def advance(self, stages: int, count: int, monitor: Monitor) -> list[Candidate]:
        """Improve for so many more stages, and give up to `count` finalists, the best first.

        After a search of the neighbours, the annealing's favourite follows. So do any runners-up.
        """
        run, first, runners_up = self._run, self._stage + 1, RunnersUp(self._runners_up)
        self._stage += stages
        run.work_until(self._end(self._stage), monitor)
        if not self.stages:
            self._trees = self._finalists = run.with_fewer_lump_sums(run.first_trees())
            self._note("layout", count)
        for stage in range(first, self._stage + 1):
            if run.progress() < self._end(self._stage) and not run.is_stagnant:
                self._trees = run.improve(self._trees, self._end(stage), runners_up.note)
                self._note(f"improvement {stage}", count)
        best = self._close(self._finalists)
        if (beam := self._parameters.beam) and not monitor.expired():
            runners_up.note(found := self._among_neighbours(beam, monitor))
            best = self._close(found.best(count)) + best[:1]
            self.stages.append(("neighbours", best[0]))
        return best + runners_up.besides(best[0])

    def _among_neighbours(self, beam: Beam, monitor: Monitor) -> Population:
        """Search the neighbours of the annealing's best trees, and of the best choices."""
        level, trees = self._run.level, self._trees.joined(self._finalists)
        if level.instance.is_optional.any():
            if self._choices is None:
                self._choices = best_choices(level, trees.objective, self._rng, monitor)
            trees = trees.joined(self._choices)
        return NeighbourSearch(beam, len(level), self._rng, monitor).run(trees)

    def _close(self, trees: Population) -> list[Candidate]:
        """Those whose score is too close to the first one's to rule them out."""
        doubt = self._parameters.doubt * usual_cost(trees)
        close = np.flatnonzero(~(trees.score > trees.score[0] + doubt))
        return [Candidate.of(trees.select(np.array([tree]))) for tree in close]

    def change_terms(self, terms: tuple[Term, ...]) -> None:
        """Go on from the trees that it has, under other terms of the same kinds."""
        run = self._run
        run.objective = replace(run.objective, terms=_parts(terms, run.level))
        run.record, run.fruitless = np.inf, 0.0

    def _end(self, stage: int) -> float:
        """As a share of the work."""
        first = self._run.first_share
        return first + (1 - first) * stage / self._parameters.stages

    def _note(self, name: str, count: int) -> None:
        """Scores err most for trees far over a rule, so early favourites stay in the running."""
        trees, known = self._trees, self._finalists
        self.stages.append((name, Candidate.of(trees.best(1))))
        both = trees if known is trees else trees.joined(known)
        self._finalists = both.select(_distinct(both, count, self._difference, self._rng))


def prepared(instance: Instance, space: Space) -> tuple[Level, Objective]:
    """The finest level, and the instance's terms set up on it."""
    pieces = max(term.outlet_pieces for term in instance.terms if isinstance(term, SearchTerm))
    level = Level.of(instance, space, pieces)
    return level, Objective(_parts(instance.terms, level), level.rows)


def _parts(terms: tuple[Term, ...], level: Level) -> tuple[SearchTerm, ...]:
    asked = (term for term in terms if isinstance(term, SearchTerm))
    return tuple(part for term in asked for part in term.prepared(level))


def _distinct(trees: Population, count: int, least: float, rng: np.random.Generator) -> np.ndarray:
    """Which trees are the best, in order. Of each one's cost, more than the share `least` lies in
    lines that no better one has, which is to say lines that carry other terminals or end elsewhere.
    """
    key = trees.per_node(rng.integers(2**30, size=len(trees.level)))
    line = np.where(trees.is_line & trees.is_built, trees.tree.sum_upstream(key) + trees.piece, 0)
    line, cost = (column.reshape(len(trees), -1) for column in (line, trees.pipe_cost * (line > 0)))
    left, chosen = np.argsort(trees.score, kind="stable"), list[int]()
    while len(left) and len(chosen) < count:
        chosen.append(left[0])
        differing = (cost[left] * ~np.isin(line[left], line[left[0]])).sum(axis=1)
        left = left[differing > least * cost[left].sum(axis=1)]
    return np.array(chosen)
