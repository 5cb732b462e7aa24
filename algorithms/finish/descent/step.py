"""One step of refinement: offer every node a few places, and take the best combination."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import SAME_SPOT, norm
from ...support.tree_choice import best_choice
from .context import DescentContext
from .guides import BANK_WIDTH
from .line_values import LineValues
from .places import Places

MOST_RETRIES = 3


def stepped(
    context: DescentContext,
    layout: Layout,
    shadow_price: np.ndarray,
    radius: float,
    rng: np.random.Generator,
    only_bends: bool = False,
) -> Layout:
    places = Places(context, layout, layout.price + shadow_price, radius, rng)
    table = places.compact(only_bends)
    lines = _LineCosts(layout, table, context.line_values(layout, shadow_price), places.at_corner)
    cost = lines.cost + _own_costs(context, layout, table, shadow_price, radius)[:, :, None]
    for term in layout.terms:
        cost += term.place_costs(layout, table, places.child)
    if layout.instance.holds_sites:
        cost[_changes_sites(layout, table)] = np.inf
    for _ in range(MOST_RETRIES):
        choice = best_choice(layout.tree, cost)
        moved = layout.moved(table[np.arange(len(choice)), choice])
        if not len(crowding := _crowding(layout, moved)):
            return lines.with_bends(moved, choice)
        cost[crowding, 1:] = np.inf
    return layout


class _LineCosts:
    """The cost of each node's line between each pair of places.

    A node that leaves a corner may leave a bend there. That is how a junction gets round an
    obstacle, and how a line comes to follow more of a corridor.
    """

    def __init__(
        self, layout: Layout, table: np.ndarray, value_of: LineValues, at_corner: np.ndarray
    ) -> None:
        self._layout, tree, offered = layout, layout.tree, ~np.isnan(table)
        is_line = offered[:, :, None] & offered[tree.next][:, None] & ~tree.is_root[:, None, None]
        node, own, onward = np.nonzero(is_line)
        cost = np.full(is_line.shape, np.inf)
        cost[is_line] = value_of(node, table[node, own], table[tree.next[node], onward])
        cost[tree.is_root, :, 0] = np.where(offered[tree.is_root], 0, np.inf)
        detours = (
            self._from_corners(table[ends], at_corner[ends], value_of)
            for ends in (tree.next, np.arange(tree.count))
        )
        by_lower = cost[:, :, :1] + next(detours)[:, None]
        self._bends_lower, cost = by_lower < cost, np.minimum(by_lower, cost)
        by_own = cost[:, :1] + next(detours)[:, :, None]
        self._bends_own, self.cost = by_own < cost, np.minimum(by_own, cost)

    def _from_corners(
        self, table: np.ndarray, at_corner: np.ndarray, value_of: LineValues
    ) -> np.ndarray:
        wanted = ~np.isnan(table) & (at_corner & ~self._layout.tree.is_root)[:, None]
        wanted[:, 0] = False
        node, place = np.nonzero(wanted)
        cost = np.full(table.shape, np.inf)
        corner, goal = table[node, 0], table[node, place]
        # A bend must gain more than rounding could. A tight path's shadow price would swamp that.
        margin = 1e-6 * value_of.price[node] + 1e-14 * value_of.shadow_price[node]
        cost[wanted] = value_of(node, corner, goal) + margin * norm(goal - corner)
        return cost

    def with_bends(self, moved: Layout, choice: np.ndarray) -> Layout:
        point, onward, nodes = self._layout.point, moved.tree.next, np.arange(len(choice))
        own = self._bends_own[nodes, choice, choice[onward]]
        lower = self._bends_lower[nodes, choice * ~own, choice[onward]]
        bends = {
            node: point[[node, onward[node]]][[own[node], lower[node]]]
            for node in np.flatnonzero(own | lower).tolist()
        }
        return moved.bent(bends) if bends else moved


def _own_costs(
    context: DescentContext,
    layout: Layout,
    table: np.ndarray,
    shadow_price: np.ndarray,
    radius: float,
) -> np.ndarray:
    """A trifle for moving, a little for standing on a river, and the way on from a tie-in."""
    offered, cost = ~np.isnan(table), np.zeros(table.shape)
    cost[:, 1:] = 1e-9 * radius * layout.price[:, None]
    if len(context.surface.rivers.start):
        wet = context.guides.is_wet(table[offered])
        cost[offered] += wet * 4 * BANK_WIDTH * layout.price[np.nonzero(offered)[0]]
    if layout.instance.outlets.has_lines:
        offered &= (layout.tree.is_root & ~layout.is_loose)[:, None]
        base = layout.instance.outlets.under(table[offered]).base
        cost[offered] += shadow_price[np.nonzero(offered)[0]] * base
    return cost


def _changes_sites(layout: Layout, table: np.ndarray) -> np.ndarray:
    """For each pair of places, whether the node's line would come or go."""
    tree, is_tied = layout.tree, layout.length <= SAME_SPOT
    would_tie = norm(table[:, :, None] - table[tree.next][:, None]) <= SAME_SPOT
    is_whole = ~(layout.is_bend | layout.is_bend[tree.next] | tree.is_root)
    return (would_tie != is_tied[:, None, None]) & is_whole[:, None, None]


def _crowding(before: Layout, after: Layout) -> np.ndarray:
    """The roots that moved to another segment and overfilled one, or ran into another sink."""
    outlets, roots = after.instance.outlets, np.flatnonzero(before.tree.is_root)
    if not outlets.can_fill and not outlets.movable.any():
        return roots[:0]
    overfull = (after.loads > before.loads) & (after.loads > outlets.capacity)
    blocked = outlets.tree.sum_downstream(overfull * 1.0)[after.feet.segment] > 0
    switched = after.feet.segment != before.feet.segment
    return roots[switched & (blocked | before.is_loose[roots])]
