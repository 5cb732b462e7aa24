"""The accounts of all trees as they stand in one step, and what moves would do to them."""

from __future__ import annotations

import numpy as np

from ..support.arrays import is_zero
from .forest import Forest
from .moves import Moves
from .objective import Account, Entries
from .steps import Step

# A move among unbuilt branches counts for this share of what it would if they were built.
UNBUILT_WEIGHT = 0.1


class Balances:
    """Values are in money. Where that counts only through an account, as under a budget, charges
    are divided by the price that the account puts on it."""

    def __init__(self, forest: Forest, accounts: list[Account], spent: np.ndarray, step: Step):
        self._forest, self._columns = forest, []
        weight = (step.bound_weight * np.ones(len(forest)))[:, None]
        rng = None if step.noise is None else np.random.default_rng(step.noise)
        self._per_money, self._per_charge = 1.0, np.ones(len(forest))
        self._most_credit, charged = np.zeros((2, len(forest)))
        for account in accounts:
            charges, load = account.charges(forest, weight, rng), account.load(forest, spent)
            charge = charges(load).sum(axis=1)
            is_floored = is_zero(charges.below) and not account.counts_money
            self._most_credit += charge if is_floored else np.inf
            if account.counts_money:
                self._per_money = 0.0
                self._per_charge /= np.ravel(charges.price(load))
            self._columns.append((account, charges, load))
            if account.is_money:
                spent = spent + charge
            else:
                charged += charge
        self.spent, self.score = spent, spent * self._per_money + charged * self._per_charge

    def may_pass(self, moves: Moves, allowed: np.ndarray) -> np.ndarray:
        """False for moves that would add too much even if they cleared every charge."""
        least = moves.change - self._most_credit[moves.cut // self._forest.width]
        return (least < allowed) | ~self._forest.is_built[moves.cut]

    def changes(self, moves: Moves, in_turn: bool = False) -> np.ndarray:
        """What each move would add to the score: alone, or `in_turn` after all before it."""
        forest, count = self._forest, len(moves.cut)
        tree, charged = moves.cut // forest.width, np.zeros(count)
        is_idle = (moves.piece == forest.level.pieces.unbuilt) & ~forest.is_built[moves.cut]
        for account, all_charges, load in self._columns:
            entries = move, column, amount = account.entries(forest, moves)
            at = tree[move], column
            charges, before = all_charges.take(load.shape, at), load[at]
            if in_turn:
                built = entries._replace(amount=amount * ~is_idle[move])
                before += _earlier(built, at[0] * load.shape[1] + column)
            change = charges(before + amount) - charges(before)
            change = np.where(is_idle[move], charges.marginal * amount, change)
            change = np.bincount(move, change, count)
            if account.is_money:
                moves = moves._replace(change=moves.change + change)
            else:
                charged += change
        real = moves.change * self._per_money + charged * self._per_charge[tree]
        return np.where(is_idle, UNBUILT_WEIGHT * (moves.change + charged), real)


def _earlier(entries: Entries, key: np.ndarray) -> np.ndarray:
    """For each entry, the sum of those with the same key that earlier moves make."""
    order, earlier = np.lexsort((entries.move, key)), np.empty(len(key))
    total = np.cumsum(entries.amount[order]) - entries.amount[order]
    earlier[order] = total - total[np.searchsorted(key[order], key[order])]
    return earlier
