"""How each node may move without changing the ground under its lines."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import SAME_SPOT, dot, norm, unit
from ...support.placement import Freedom
from .context import DescentContext

STRAIGHT = 1e-7  # radians


def freedom(
    context: DescentContext, layout: Layout, pinned: np.ndarray, held: np.ndarray
) -> Freedom:
    """The paths of the `held` terminals keep their course, and junctions slide along them."""
    guides, point, count = context.guides, layout.point, len(layout.point)
    rail, low, high = np.zeros(count, complex), np.full(count, -np.inf), np.full(count, np.inf)

    def lay(node: np.ndarray, start: np.ndarray, end: np.ndarray) -> None:
        rail[node] = unit(end - start)
        low[node], high[node] = (dot(tip - point[node], rail[node]) for tip in (start, end))

    node, guide = guides.under(point)
    lay(node, guides.start[guide], guides.end[guide])
    on_path = layout.downstream_of(held)
    heading, turns = _course(layout, on_path)
    is_held = guides.is_corner(point) | (on_path & (turns | (rail != 0)))
    pinned = pinned | layout.is_terminal | is_held
    rail[on_path] = heading[on_path]
    outlets, roots = layout.instance.outlets, np.flatnonzero(layout.tree.is_root)
    segment, roots = layout.feet.segment[~layout.is_loose[roots]], roots[~layout.is_loose[roots]]
    lay(roots, outlets.start[segment], outlets.end[segment])
    pinned[roots] |= rail[roots] == 0
    # Where lines are counted, nodes that are tied together stay so.
    leader = layout.site if layout.instance.counts_lines else np.arange(count)
    moves = (leader == np.arange(count)) & (np.bincount(leader, pinned, count) == 0)
    low, high = np.minimum(low, 0), np.maximum(high, 0)
    return Freedom(leader, moves & (rail == 0), rail * moves, low, high)


def _course(layout: Layout, on_path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The direction in which each node drains, and whether the marked paths turn or end there."""
    site, onward = layout.site, layout.site[layout.tree.next]
    heading = unit(layout.point[onward] - layout.point)[site]
    lines = np.flatnonzero(on_path & (layout.length > SAME_SPOT))
    turns = layout.tree.is_root.copy()
    turns[onward[lines[norm(heading[lines] - heading[onward[lines]]) > STRAIGHT]]] = True
    turns[site[layout.is_terminal]] = True
    return heading, turns[site]
