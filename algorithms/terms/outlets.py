"""What sinks and existing lines can take, and what it costs to use them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...wording import word
from ..model.layout import SUMMING, Layout, LayoutTerm
from ..search.charges import Charges
from ..search.forest import Forest
from ..search.level import Level
from ..search.moves import Moves
from ..search.objective import Account, Edges, Entries, SearchTerm
from ..support.arrays import Figure
from ..support.errors import TRY_AGAIN, amount


class Capacities(LayoutTerm, SearchTerm):
    def violation(self, layout: Layout) -> float:
        capacity = layout.instance.outlets.capacity
        return float(np.maximum(layout.loads - capacity * (1 + SUMMING), 0).sum())

    def complaint(self, layout: Layout) -> str:
        instance = layout.instance
        flow = layout.case_loads[:, : instance.outlets.sink_count].sum(axis=1).max()
        room = instance.sink_capacities.sum()
        totals = f"has a flow of {amount(flow)} for {word.sinks} that take {amount(room)}, and "
        return (
            "The search found no network that keeps within every capacity, though one may exist. "
            f"The closest {totals if room < np.inf else ''}misses by "
            f"{amount(self.violation(layout))}. A {word.source}'s flow is not split. {TRY_AGAIN}, "
            "or raise a capacity."
        )

    def prepared(self, level: Level) -> list[SearchTerm]:
        return Capacity.of(level, level.instance.outlets.capacity[level.pieces.segment])


class OpeningCosts(LayoutTerm, SearchTerm):
    """Of each sink that takes anything."""

    def cost(self, layout: Layout) -> float:
        return float(layout.instance.outlets.cost[layout.loads > 0].sum())

    def prepared(self, level: Level) -> list[SearchTerm]:
        cost = level.instance.outlets.cost[level.pieces.segment]
        return [_Opening(level, np.flatnonzero(cost), cost[cost > 0])] if cost.any() else []


class _PieceFlows(Account):
    """A column for the flow through each of some pieces of the outlets, with a figure for each."""

    def __init__(self, level: Level, pieces: np.ndarray, figures: np.ndarray) -> None:
        self.pieces, self.figures, self.total = pieces, figures, level.instance.flow.sum()
        self._passes = level.pieces.passes[:, pieces]

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return forest.piece_flow[:, self.pieces]

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        old, new = forest.piece[moves.cut], moves.piece
        move = np.flatnonzero(old != new)
        passing = (self._passes[new[move]] - self._passes[old[move]]).tocoo()
        move = move[passing.row]
        shift = moves.take(move).shifted(forest.carried) * passing.data
        loads = forest.piece_loads[:, moves.cut[move] // forest.width, self.pieces[passing.col]]
        return Entries(move, passing.col, forest.level.rows.flow_change(loads, shift))


class Capacity(_PieceFlows):
    wants_swaps = True

    @classmethod
    def of(cls, level: Level, capacity: np.ndarray) -> list[SearchTerm]:
        """For those pieces whose capacity could be filled, if any."""
        pieces = np.flatnonzero(capacity < level.instance.peak())
        return [cls(level, pieces, capacity[pieces])] if len(pieces) else []

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        return Charges.bounded(forest, self.figures, self.total, weight, rng)


class _Opening(_PieceFlows):
    is_money = True

    def closures(self, one: Forest) -> Iterator[tuple[float, SearchTerm]]:
        """The sinks that take the least flow for their cost come first."""
        instance, flow = one.level.instance, one.piece_flow[0, self.pieces]
        room, least = instance.sink_capacities, instance.simultaneity * instance.peak()
        for column in np.argsort(flow / self.figures, kind="stable"):
            piece = self.pieces[[column]]
            others = np.delete(room, one.level.pieces.segment[piece]).sum()
            if flow[column] > 0 and (others >= least or instance.is_optional.any()):
                yield self.figures[column], Capacity(one.level, piece, np.zeros(1))

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        if rng is None:
            return Charges(opening=self.figures, rounding=SUMMING / 10 * self.total)
        # Now and then a sink is shut, or one opens for nothing. No single move would do that.
        count = max(len(self.figures), 2)
        luck = rng.random((len(forest), len(self.figures))) * 2 * count
        charges = Charges.bounded(forest, self.total, self.total, weight, None)
        opening = self.figures * (luck < 2 * count - 1)
        return charges._replace(bound=np.where(luck < 1, 0, self.total), opening=opening)


class OutletFees(SearchTerm):
    """A fee for each root, by the piece of the outlets that it ends at."""

    is_smooth, depends_on_outlet = False, True

    def __init__(self, fee: np.ndarray) -> None:
        self.fee = fee

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        return self.fee[forest.piece] * forest.tree.is_root

    def move_cost(self, forest: Forest, edges: Edges, moves: Moves) -> Figure:
        opened = self.fee[moves.piece] * (moves.target < 0)
        return opened - self.fee[forest.piece[moves.cut]] * forest.tree.is_top[moves.cut]
