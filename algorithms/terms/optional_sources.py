"""Sources that may be left out: the revenue that this loses, and the flow that must be served."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...wording import word
from ..model.layout import SUMMING, Layout, LayoutTerm
from ..search.charges import Charges
from ..search.forest import Forest
from ..search.level import Level
from ..search.moves import UNBUILT, Moves
from ..search.objective import Account, Edges, Entries, SearchTerm
from ..support.arrays import Figure
from ..support.errors import TRY_AGAIN, amount

DROPS_PER_EDGE = 0.7


class Revenue(SearchTerm):
    def prepared(self, level: Level) -> list[SearchTerm]:
        instance = level.instance
        revenue = np.where(instance.is_optional, instance.revenue, np.inf)
        # Under a budget, revenue only ranks the designs, so all of it is worth about a network.
        has_budget, total = instance.choice.budget is not None, np.nansum(instance.revenue) or 1
        worth = level.cost_scale / total if has_budget else 1.0
        return [_LostRevenue(worth * revenue, instance.access_cost, 1 + has_budget)]


class _LostRevenue(Account):
    """A compulsory terminal has an infinite revenue. `spread` scales the noise on revenues."""

    is_smooth, is_bounded = True, False

    def __init__(self, revenue: np.ndarray, access_cost: np.ndarray, spread: float) -> None:
        self.revenue, self.access_cost, self.spread = revenue, access_cost, spread

    def coarsened(self, level: Level) -> SearchTerm:
        revenue, access_cost = level.combined(np.add, np.array([self.revenue, self.access_cost]))
        return _LostRevenue(revenue, access_cost, self.spread)

    def _upstream(self, forest: Forest) -> np.ndarray:
        return forest.tree.sum_upstream(forest.per_node(self.revenue))

    def ends(self, forest: Forest, stake: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """What is unbuilt already may part into smaller clusters."""
        is_optional = np.isfinite(self._upstream(forest)) & ~forest.tree.is_root
        yield UNBUILT, DROPS_PER_EDGE * (is_optional & (forest.is_built | ~forest.tree.is_top))

    def node_cost(self, forest: Forest, edges: Edges) -> Figure:
        return forest.per_node(self.access_cost)

    def node_value(self, forest: Forest) -> np.ndarray:
        return np.where(forest.is_built, 0, forest.per_node(self.revenue))

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return forest.per_tree(self.node_value(forest))[:, None]

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        revenue = np.where(moves.served == 0, 0, self._upstream(forest)[moves.cut])
        return Entries.of(-moves.served * revenue)

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        worth = 1.0 if rng is None else np.exp(self.spread * rng.normal(0.1, 0.4, weight.shape))
        return Charges(below=worth, above=worth, marginal=worth)


class Target(LayoutTerm, Account):
    """The account is the mean flow that is left out."""

    def violation(self, layout: Layout) -> float:
        target = layout.instance.choice.target_flow or 0
        return float(max(target * (1 - SUMMING) - layout.instance.mean_flow.sum(), 0))

    def complaint(self, layout: Layout) -> str:
        instance = layout.instance
        return (
            f"The search found no network that keeps within every capacity and {word.gathers} the "
            f"target of {amount(instance.choice.target_flow or 0)}, though one may exist. The "
            f"closest has a flow of {amount(instance.mean_flow.sum())}. {TRY_AGAIN}, or lower the "
            "target."
        )

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        return forest.at_pieces(forest.mean_flow)[:, [forest.level.pieces.unbuilt]]

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        return Entries.of(-moves.served * forest.mean_flow[moves.cut])

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        instance, total = forest.level.instance, forest.level.instance.mean_flow.sum()
        spared = total - (instance.choice.target_flow or 0)
        charges = Charges.bounded(forest, spared, total, weight, rng, spread=total)
        price = forest.level.cost_scale / total
        price = price if rng is None else price * 10 ** rng.uniform(-0.3, 1, weight.shape)
        return charges._replace(marginal=price).softened(price, total, weight)
