"""The last resort for a path that is still too long: put it on its spot's shortest route."""

from __future__ import annotations

import numpy as np

from ..geometry import closest_on_segment, norm
from ..layout import Layout
from ..trees import way_down

MOST_CARRIED = 12


def rescue(layout: Layout, direct: Layout) -> tuple[Layout, np.ndarray]:
    """A feasible layout, and which spots now follow their route in `direct`."""
    moved = np.zeros(len(layout.demand), bool)
    while layout.over.any():
        spot = int(np.argmax(layout.path[layout.is_spot] - layout.demand.limit))
        route = direct.point[way_down(direct.parent, spot)]
        options = [_along(layout, spot, route, with_others=False)]
        if not moved[spot] and moved.sum() < MOST_CARRIED:
            options.append(_along(layout, spot, route, with_others=True))
        moved[spot] = True
        layout = min(
            options,
            key=lambda new: (
                (new.over & moved).any(),
                np.isinf(new.cost),
                new.over.sum() > layout.over.sum(),
                new.cost,
            ),
        )
        if layout.over[spot]:
            return direct, np.ones(len(moved), bool)
    return layout, moved


def _along(layout: Layout, spot: int, route: np.ndarray, with_others: bool) -> Layout:
    """The spot takes the route. With others, each junction of its old path gets a link to it."""
    old = way_down(layout.parent, spot)[1:-1]
    junctions = old[layout.tree.child_count[old] > 1] if with_others else old[:0]
    feet = closest_on_segment(layout.point[junctions, None], route[:-1], route[1:])
    piece = norm(feet - layout.point[junctions, None]).argmin(axis=1)
    points = np.append(feet[np.arange(len(piece)), piece], route[1:])
    piece = np.append(piece, np.arange(len(route) - 1))
    order = np.lexsort((norm(points - route[piece]), piece))
    new = len(layout.point) + np.arange(len(points))
    parent = np.concatenate([layout.parent, new[1:], [-1]])
    parent[spot], parent[junctions] = new[0], new[np.argsort(order)[: len(junctions)]]
    return Layout(layout.demand, np.append(layout.point, points[order]), parent).pruned()
