"""Put a layout's nodes exactly where they belong, and its paths exactly within their rules.

A convex model proposes the places, and the cost surface has the last word on each line.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.layout import Layout
from ...support.geometry import SAME_SPOT, TINY, norm
from ...support.monitor import Monitor
from ...support.placement import Freedom, Limit, Prices, placed
from ..tidy import merged
from . import bends
from .context import DescentContext
from .freedom import freedom
from .multipliers import MultiplierControl

# Paths are aimed this share short of their limit, so that the solver's rounding cannot exceed it.
MARGIN = 3e-8
# Some excess is allowed, at this price, since the nodes may not be free enough to remove it all.
PENALTY = 3_000


class Settler:
    """A gain below the share `worthwhile` of the cost ends the rounds."""

    def __init__(
        self, context: DescentContext, multipliers: MultiplierControl, worthwhile: float
    ) -> None:
        self._context, self._multipliers = context, multipliers
        self._worthwhile, self._pinned = worthwhile, np.zeros(0, complex)

    def rounds(
        self, layout: Layout, radius: float, count: int, most: int, monitor: Monitor
    ) -> Iterator[Layout]:
        """`count` of them, or up to `most` while a rule is broken."""
        stalls = 0
        for done in range(most):
            if monitor.expired() or stalls == 2 or (done >= count and not layout.over.any()):
                break
            pins, moved = len(self._pinned), self._round(layout, radius, monitor)
            as_planned, gain = len(self._pinned) == pins, 1 - moved.cost / (layout.cost + TINY)
            if layout.over.any():
                left = max(moved.excess.max(), 0) / layout.excess.max()
                stalls = (stalls + 1) * (left > 0.9)
                radius *= 4 if as_planned and left > 0.5 else 1
                yield (layout := moved)
                continue
            if gain > 0:
                yield (layout := moved)
            elif as_planned:
                radius /= 5
            if abs(gain) < self._worthwhile and not layout.over.any():
                stalls = 2 if as_planned else stalls + 1

    def _round(self, layout: Layout, radius: float, monitor: Monitor) -> Layout:
        context, layout = self._context, bends.at_borders(self._context, layout)
        pinned, held = np.isin(layout.point, self._pinned), self._multipliers.held(layout)
        prices = self._prices(layout)
        free = freedom(context, layout, pinned, held)
        if not (free.is_free.any() or free.rail.any()):
            return layout
        free, limits = free._replace(radius=radius), _limits(layout, free, radius)
        goal, _, multiplier = placed(layout.tree, layout.point, free, prices, limits, monitor)
        if not np.isfinite(goal).all():
            return layout
        moved = self._as_far_as_pays(layout, merged(layout.moved(goal)).point, prices)
        if layout.instance.holds_sites and moved.violations > layout.violations:
            return layout
        if not moved.over.any():
            self._multipliers.adopt(multiplier[:, layout.is_terminal] * layout.mean_rate)
        taut = context.tauten(moved, self._multipliers.shadow_price(moved))
        return moved if (taut.over & ~moved.over).any() else taut

    def _prices(self, layout: Layout) -> Prices:
        """Each line is taken to keep its mean factor as it moves."""
        factor, tied = layout.weighted_length / (layout.length + TINY), layout.length <= SAME_SPOT
        factor[tied] = np.nan_to_num(self._context.surface.factor(layout.point[tied]), posinf=1)
        return Prices(layout.price * factor * ~layout.tree.is_root, PENALTY)

    def _as_far_as_pays(self, layout: Layout, goal: np.ndarray, prices: Prices) -> Layout:
        """The ends of a line that would meet something dear stay, and are pinned from now on."""
        surface, guides, onward = self._context.surface, self._context.guides, layout.tree.next
        value_of = self._context.line_values(layout, 0 * prices.metre)
        point, lines = layout.point, np.flatnonzero(~layout.tree.is_root)
        lumps, back = np.zeros(len(point)), guides.is_wet(goal) & ~guides.is_wet(point)
        lumps[lines] = value_of.lumps(lines, point[lines], point[onward[lines]])
        while len(lines):
            goal = np.where(back, point, goal)
            start, end, move = goal[lines], goal[onward[lines]], norm(goal - point)
            extra = value_of(lines, start, end) - prices.metre[lines] * norm(end - start)
            doubt = 5 if surface.has_cells else 0.3
            allowed = (move[lines] + move[onward[lines]]) * doubt + SAME_SPOT
            spoilt = lines[extra - lumps[lines] > allowed * prices.metre[lines]]
            self._pinned = np.union1d(self._pinned, point[back])
            back = np.zeros(len(point), bool)
            back[spoilt] = back[onward[spoilt]] = True
            if layout.instance.counts_lines:
                back = np.isin(layout.site, layout.site[back])
            back &= move > 0
            lines = np.flatnonzero((back | back[onward]) & ~layout.tree.is_root)
        return layout.moved(goal)


def _limits(layout: Layout, free: Freedom, radius: float) -> list[Limit]:
    """On the paths that moves within the radius could take to their allowance."""
    moves = (free.is_free | (free.rail != 0))[free.leader]
    reach = 2 * radius * layout.tree.sum_downstream(moves * 1.0)[layout.is_terminal]
    is_watched, used = (layout.excess > -reach) & (reach > 0) & (layout.used > 0), layout.used
    # A path that already keeps within the margin is left to it.
    room = layout.allowance - used
    room = np.where(layout.over | (room > 2 * MARGIN * used), room - MARGIN * used, 0)
    rooms = [layout.per_node(row, np.inf) for row in np.where(is_watched, room, np.inf)]
    return [Limit(rule.rate, row) for rule, row in zip(layout.rules, rooms)]
