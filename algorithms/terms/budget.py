"""The most that may be spent. Within it, revenue or flow comes first, and cost second."""

from __future__ import annotations

import numpy as np

from ..search.charges import Charges
from ..search.forest import Forest
from ..search.level import Level
from ..search.moves import Moves
from ..search.objective import Account, Entries, SearchTerm
from ..search.steps import STRICT


class Budget(SearchTerm):
    """The search aims at `aim` times the budget, to allow for the bias of its estimates."""

    def __init__(self, aim: float = 1.0) -> None:
        self.aim = aim

    def prepared(self, level: Level) -> list[SearchTerm]:
        revenue = np.nan_to_num(level.instance.revenue)
        # In the end, no saving may outweigh even the smallest revenue.
        least = revenue[revenue > 0].min(initial=np.inf) / (revenue.sum() or 1)
        strict_share = float(np.clip(0.1 * STRICT * least, 1e-5, 1))
        return [_Spending(self.aim * (level.instance.choice.budget or 0), strict_share)]


class _Spending(Account):
    counts_money = True

    def __init__(self, budget: float, strict_share: float) -> None:
        self.budget, self.strict_share = budget, strict_share

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return spent[:, None]

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        return Entries.of(moves.change)

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        money = forest.level.cost_scale
        charges = Charges.bounded(forest, self.budget, money, weight, rng, spread=money)
        strict = charges._replace(below=self.strict_share / STRICT, above=STRICT)
        return strict.softened(1.0, money, weight)
