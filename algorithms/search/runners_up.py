"""The best tree seen for each of a few sets of terminals.

Under a budget, a tree that serves less is no rival to the search's best. But if that proves too
dear when it is finished, one of these may fit.
"""

from __future__ import annotations

import numpy as np

from .candidate import Candidate
from .population import Population


class RunnersUp:
    """Keeps the best sets, with about `terminals` in all."""

    def __init__(self, terminals: int) -> None:
        self._terminals, self._best = terminals, dict[bytes, tuple[float, Population, int]]()

    def note(self, trees: Population) -> None:
        if not self._terminals:
            return
        served = trees.is_built.reshape(len(trees), -1)[:, : len(trees.level)]
        for index, (row, score) in enumerate(zip(served, trees.score.tolist())):
            if score < self._best.get(key := row.tobytes(), (np.inf,))[0]:
                self._best[key] = score, trees, index
        ranked = sorted(self._best, key=lambda key: self._best[key][0])
        totals = np.cumsum([sum(key) for key in ranked])
        self._best = {key: self._best[key] for key in ranked[: np.sum(totals <= self._terminals)]}

    def besides(self, best: Candidate) -> list[Candidate]:
        """Those that serve less than the search's best."""
        found = (Candidate.of(trees.select(np.array([i]))) for _, trees, i in self._best.values())
        return [one for one in found if one.instance.forgone > best.instance.forgone]
