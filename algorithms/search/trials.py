"""Costs that moves can foresee only by being tried.

Each move is first credited with all that its cut is to blame for. The few that then pass are made
on a copy of the trees, and charged what really changed on the edges that they claim.
"""

from __future__ import annotations

import numpy as np

from .moves import Moves, apply_moves, claims
from .population import Population


class Trial:
    def __init__(self, trees: Population) -> None:
        self._trees, self._before = trees, _blame(trees)

    def hope(self, moves: Moves) -> np.ndarray:
        swapped = self._before[moves.target * moves.is_swap] * moves.is_swap
        return self._before[moves.cut] + swapped

    def correction(self, moves: Moves) -> np.ndarray:
        """To the changes of independent moves, which were credited with their hope."""
        change = _blame(apply_moves(self._trees, moves)) - self._before
        move, edge = np.unique(claims(self._trees, moves), axis=1)
        return self.hope(moves) + np.bincount(move, change[edge], len(moves.cut))


def _blame(trees: Population) -> np.ndarray:
    each = (term.blame(trees, trees.edges) for term in trees.objective.terms)
    return sum(each, np.zeros(trees.tree.count))
