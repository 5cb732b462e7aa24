"""A tree for each choice of the optional terminals, where they are few enough to try all.

Under a target or a budget the choice is a knapsack, whose best answers may be many moves apart.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Figure
from ..support.monitor import Monitor
from .forest import Forest
from .level import Level
from .moves import BARRED, Moves
from .objective import Edges, Objective, SearchTerm
from .population import Population
from .rounds import moved
from .steps import Step

ROUNDS = 8  # of greedy moves, for all choices and then again for the best
BEST = 48


class _FixedChoice(SearchTerm):
    """No move may take a terminal up, or drop it."""

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        return BARRED * (moves.served != 0)


def best_choices(
    level: Level, objective: Objective, rng: np.random.Generator, monitor: Monitor
) -> Population:
    """Grow a tree for every choice from its direct lines, and return the best of them."""
    fixed = replace(objective, terms=(*objective.terms, _FixedChoice()))
    trees = _stars(level, fixed).restationed().relaxed(2)
    for _ in range(2):
        for _ in range(ROUNDS):
            if not monitor.expired():
                trees = moved(trees, Step(), rng, monitor).restationed().relaxed(1)
        trees = trees.best(BEST)
    return trees.under(objective)


def _stars(level: Level, objective: Objective) -> Population:
    """For each choice, a line of its own for each terminal that it serves."""
    optional = np.flatnonzero(level.instance.is_optional)
    choice, bit = np.nonzero(np.arange(2 ** len(optional))[:, None] >> np.arange(len(optional)) & 1)
    stars = Population.star(level, objective).select(np.zeros(2 ** len(optional), np.intp))
    left_out = choice * stars.width + optional[bit]
    root, nodes = stars.tree.parent[left_out], stars.nodes
    nodes.place[root], nodes.base[root] = nodes.place[left_out], 0
    nodes.piece[root] = level.pieces.unbuilt
    return stars
