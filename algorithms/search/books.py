"""What moves would do to the ledger's accounts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .ledger import Ledger
from .moves import Moves
from .rivals import Rivals

# Among branches that are not built, only what would pay matters, and only this much.
PRETENCE = 0.1

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # of a move, an account, and an amount


class Books:
    """The accounts as they stand at the start of a round. Those of all trees are in one row."""

    def __init__(
        self, ledger: Ledger, rivals: Rivals, firmness: np.ndarray, whim: int | None
    ) -> None:
        self.ledger, self.rivals, self.gates = ledger, rivals, ledger.gates
        rng = None if whim is None else np.random.default_rng(whim)
        self.terms, self.loads = ledger.terms(rivals, firmness, rng), ledger.loads(rivals)

    def values(self, moves: Moves, in_turn: bool) -> np.ndarray:
        """What each move would add to the score: alone, or `in_turn` after all before it."""
        terms, tree = self.terms, moves.cut // self.rivals.width
        move, account, amount = (np.concatenate(column) for column in zip(*self._entries(moves)))
        before = self.loads[account]
        if in_turn:
            order = np.lexsort((move, account))
            total = np.cumsum(amount[order]) - amount[order]
            before[order] += total - total[np.searchsorted(account[order], account[order])]
        charge = terms.charge(account, before + amount) - terms.charge(account, before)
        lost = terms.worth[tree] * moves.revenue_lost
        pretended = PRETENCE * (moves.change + lost + terms.per_flow[tree] * moves.flow_lost)
        idle = (moves.gate == self.gates.void) & ~self.rivals.is_built[moves.cut]
        return np.where(idle, pretended, np.bincount(move, charge, len(tree)) + lost)

    def _entries(self, moves: Moves) -> Iterator[Entries]:
        rivals, ledger, gates = self.rivals, self.ledger, self.gates
        old, new = rivals.gate[moves.cut], moves.gate
        flow = rivals.flow[moves.cut] - rivals.flow[moves.target * moves.is_swap] * moves.is_swap
        first = moves.cut // rivals.width * (len(self.loads) // rivals.trees)
        after_gates = first + len(ledger.tracked)
        opens, closes = moves.target < 0, rivals.shape.is_top[moves.cut]
        spent = moves.change + gates.fee[new] * opens - gates.fee[old] * closes
        spent *= (old != gates.void) | (new != gates.void)
        if len(ledger.tracked) and len(move := np.flatnonzero(old != new)):
            passing = (ledger.passes[new[move]] - ledger.passes[old[move]]).tocoo()
            move, account = move[passing.row], first[move[passing.row]] + passing.col
            amount, load = flow[move] * passing.data, self.loads[account]
            yield move, account, amount
            if ledger.has_budget:
                opened = (load + amount > self.terms.tiny[account]) * 1.0 - (load > 0)
                spent += np.bincount(move, opened * ledger.opening[passing.col], len(spent))
        yield np.arange(len(old)), after_gates + 1, spent
        if ledger.instance.choice.new_sinks:
            gained = opens * (new == gates.new) * 1.0 - closes * (old == gates.new)
            yield (move := np.flatnonzero(gained)), after_gates[move], gained[move]
        watched = np.arange(len(ledger.mains.watched) if ledger.mains else 0)
        if ledger.mains and len(move := np.flatnonzero(old != new)):
            shifts = moves.cut[move] // rivals.width, old[move], new[move], flow[move]
            rises, account = (
                ledger.mains.rises(rivals.gate_loads, *shifts),
                after_gates[move, None] + 2,
            )
            yield move.repeat(len(watched)), (account + watched).ravel(), rises.ravel()
        if ledger.has_root_accounts:
            yield from self._at_new_sinks(moves, flow, after_gates + 2 + len(watched))

    def _at_new_sinks(self, moves: Moves, flow: np.ndarray, first: np.ndarray) -> Iterator[Entries]:
        rivals, shape = self.rivals, self.rivals.shape
        onto = shape.root[np.maximum(moves.target, 0)]
        roots = shape.root[moves.cut], np.where(moves.target < 0, shape.parent[moves.cut], onto)
        gates = rivals.gate[moves.cut], moves.gate
        stays = (roots[0] == roots[1]) & (gates[0] == gates[1])
        for root, gate, sign in zip(roots, gates, (-1, 1)):
            move = np.flatnonzero((gate == self.gates.new) & ~stays)
            yield move, first[move] + root[move] % rivals.width, sign * flow[move]
