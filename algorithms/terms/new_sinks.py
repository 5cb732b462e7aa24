"""Sinks that the design places. In the search, each is a root that follows its branch for free."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..search.charges import Charges
from ..search.forest import Forest
from ..search.level import Level
from ..search.moves import NEW_SINK, Moves
from ..search.objective import Account, Edges, Entries, SearchTerm
from ..search.steps import STRICT
from ..support.arrays import Figure
from .outlets import OutletFees

TRIES_PER_EDGE = 0.15


class NewSinks(Account):
    """The account is their number."""

    def prepared(self, level: Level) -> list[SearchTerm]:
        choice = level.instance.choice
        is_new = np.arange(len(level.pieces)) == level.pieces.new_sink
        can_fill = choice.new_sink_capacity < level.instance.flow.sum()
        capacity = [_NewSinkCapacity(choice.new_sink_capacity)] if can_fill else []
        return [self, OutletFees(choice.new_sink_cost * is_new), *capacity]

    def ends(self, forest: Forest, stake: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        yield NEW_SINK, TRIES_PER_EDGE * stake

    def closures(self, one: Forest) -> Iterator[tuple[float, SearchTerm]]:
        choice, roots = one.level.instance.choice, np.flatnonzero(_is_new_sink(one))
        flow = one.level.rows.flow(one.carried[:, roots].sum(axis=1, keepdims=True))
        others_suffice = len(roots) > 1 and flow <= (len(roots) - 1) * choice.new_sink_capacity
        if others_suffice or one.level.instance.outlets.sink_count:
            for root in roots[np.argsort(one.flow[roots], kind="stable")]:
                room = np.where(np.arange(one.width) == root, 0, one.level.instance.flow.sum())
                yield choice.new_sink_cost, _ShutNewSink(room)

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return forest.per_tree(_is_new_sink(forest) * 1.0)[:, None]

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        closes = _is_new_sink(forest)[forest.tree.parent[moves.cut]]
        return Entries.of((moves.target == NEW_SINK) * 1.0 - closes)

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        count = forest.level.instance.choice.new_sinks
        charges = Charges.bounded(forest, count, count + 1, weight, None)
        extra = 0 if rng is None else rng.choice([-1, 0, 0, 0, 0, 1], weight.shape)
        return charges._replace(bound=count + extra)


def _is_new_sink(forest: Forest) -> np.ndarray:
    return forest.tree.is_root & (forest.piece == forest.level.pieces.new_sink)


class _NewSinkCapacity(Account):
    """A column for each node, as any may become a new sink. `capacity` may differ by node."""

    wants_swaps = True

    def __init__(self, capacity: Figure) -> None:
        self._capacity = capacity

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return (forest.flow * _is_new_sink(forest)).reshape(len(forest), -1)

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        tree, load = forest.tree, moves.shifted(forest.carried)
        root = tree.root[np.maximum(moves.target, 0)]
        onto = np.where(moves.target < 0, tree.parent[moves.cut], root)
        roots = np.array([tree.root[moves.cut], onto])
        is_new = np.array([forest.piece[moves.cut], moves.piece]) == forest.level.pieces.new_sink
        side, move = np.nonzero(is_new & ~((roots[0] == roots[1]) & is_new.all(axis=0)))
        root, is_there = roots[side, move], (side == 0) | (moves.target[move] >= 0)
        there, shift = forest.carried[:, root] * is_there, (2 * side - 1) * load[:, move]
        change = forest.level.rows.flow_change(there, shift)
        return Entries(move, root % forest.width, change)

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        instance = forest.level.instance
        capacity = np.full(forest.width, self._capacity)
        return Charges.bounded(forest, capacity, instance.flow.sum(), weight, rng)


class _ShutNewSink(_NewSinkCapacity):
    """One new sink has no capacity, and no other may open in its stead."""

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        return STRICT * forest.level.stake * (moves.target == NEW_SINK)
