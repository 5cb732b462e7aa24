"""The limit on the number of lines along each terminal's path."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..model.layout import Layout, LayoutTerm
from ..search.constraints import ConstraintState
from ..search.forest import Forest
from ..search.moves import BEST_OUTLET
from ..search.objective import Edges, Resource, SearchTerm
from ..search.steps import STRICT, Step
from ..support.arrays import Figure, pick
from ..support.errors import TRY_AGAIN
from ..support.geometry import SAME_SPOT

SHIFTS = 3  # of a subtree's hops, up to which a move's penalty is exact


class Hops(LayoutTerm, Resource):
    """A hop has no marginal price, so a path over the limit is penalised as an account is."""

    name, is_priced, is_smooth = "hops", False, False
    counts_lines = holds_sites = True

    def __init__(self, weight: Figure = STRICT) -> None:
        self._weight = weight

    def violation(self, layout: Layout) -> float:
        is_node = layout.arrivals > 1
        is_node[layout.site[~layout.is_free]] = True
        is_hop = (layout.length > SAME_SPOT) & is_node[layout.site[layout.tree.next]]
        hops = layout.tree.sum_downstream(is_hop * 1.0)[layout.is_terminal]
        return float(np.maximum(hops - layout.instance.shape.hops, 0).sum())

    def complaint(self, layout: Layout) -> str:
        return (
            f"The search found no network with at most {layout.instance.shape.hops:g} lines on "
            f"each path that meets the other rules, though one may exist. {TRY_AGAIN}, or allow "
            "more hops."
        )

    def at(self, step: Step) -> SearchTerm:
        return Hops(step.bound_weight)

    def ends(self, forest: Forest, stake: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """A line of its own brings any terminal within the limit."""
        if forest.level.instance.outlets.sink_count:
            path = forest.tree.sum_downstream(forest.is_apart * 1.0)
            yield BEST_OUTLET, 1.0 * (path > forest.level.instance.shape.hops)

    def state(
        self, forest: Forest, edges: Edges, multiplier: np.ndarray, shadow_price: np.ndarray
    ) -> ConstraintState:
        path = forest.tree.sum_downstream(forest.is_apart * 1.0)
        excess = (path - forest.level.instance.shape.hops) * forest.is_terminal
        weight = (self._weight * np.ones(len(forest))).repeat(forest.width)
        figures = forest.tree, multiplier, shadow_price, path, excess
        return _HopState(*figures, per_line=1, breach=weight * edges.typical)


class _HopState(ConstraintState):
    """Each hop too many costs a `breach`. Many terminals tie for the worst, so all are counted."""

    def charge(self) -> np.ndarray:
        return self.breach * np.maximum(self.excess, 0)

    def penalty_change(self, node: np.ndarray, excess: np.ndarray) -> np.ndarray:
        shift = np.rint(excess - self.worst[node]).astype(np.intp)
        tabled = np.clip(shift, -SHIFTS, SHIFTS)
        total = (self._excess_upstream(node, tabled) + shift - tabled).clip(excess) * (excess > 0)
        return pick(self.breach, node) * (total - self._excess_upstream(node, 0))

    def is_affected(self, node: np.ndarray, gone: np.ndarray) -> np.ndarray:
        return np.ones(len(node), bool)

    def _excess_upstream(self, node: np.ndarray, shift: np.ndarray | int) -> np.ndarray:
        """Of all terminals together, if each had so many more hops."""
        first, row = self.tree.rank[node], shift + SHIFTS
        return self._running[row, first + self.tree.size[node]] - self._running[row, first]

    @cached_property
    def _running(self) -> np.ndarray:
        """A row for each shift. In preorder, a subtree is one run of nodes."""
        excess = np.where(self.tree.first_child < 0, self.excess, -np.inf)[self.tree.order]
        shifted = np.maximum(excess + np.arange(-SHIFTS, SHIFTS + 1)[:, None], 0)
        return np.pad(shifted.cumsum(axis=1), [(0, 0), (1, 0)])
