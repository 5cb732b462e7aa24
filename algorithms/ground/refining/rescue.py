"""The last resort for paths that are still too long: reconnect them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...model.layout import Layout
from ...support.geometry import closest_on_segment, norm
from ...support.monitor import Monitor
from ...support.trees import way_down

MOST_CARRIED = 12
TARGETS_TRIED = 60


def rescue(layout: Layout, direct: Layout, monitor: Monitor) -> Layout:
    """A feasible layout. `direct` holds the spots' shortest routes."""
    settled = np.zeros(len(layout.spots), bool)
    while layout.over.any():
        spot = int(layout.excess[0].argmax())
        route = direct.point[way_down(direct.parent, spot)]
        options = [_along(layout, spot, route, with_others=False)]
        if not monitor.expired():
            options += _shortcuts(layout, spot)
            if settled.sum() < MOST_CARRIED:
                options.append(_along(layout, spot, route, with_others=True))
        settled[spot] = True
        options = [new for new in options if not (new.over & settled).any() and new.cost < np.inf]
        layout = min(options, key=_worth(layout), default=direct)
    return layout


def _worth(old: Layout) -> Callable[[Layout], float]:
    """The extra cost for each spot that is brought within its limit."""
    return lambda new: (new.cost - old.cost) / max(old.over.sum() - new.over.sum(), 0.5)


def _shortcuts(layout: Layout, spot: int) -> Iterator[Layout]:
    """Send the spot, or a junction below it, straight to a node from which the way is shorter."""
    tree, price = layout.tree, layout.spots.unit_price
    way = way_down(layout.parent, spot)[:-1]
    for node in way[tree.child_count[way] != 1]:
        gap, flow = norm(layout.point - layout.point[node]), layout.flow[node]
        enough = layout.path + gap <= layout.path[node] - layout.excess[0][spot]
        targets = np.flatnonzero(enough & ~layout.is_spot)
        extra = (price(layout.flow + flow) - layout.price) * layout.weighted_length
        extra[way_down(layout.parent, node)] = 0
        onward = tree.sum_downstream(extra)
        targets = targets[np.argsort((price(flow) * gap + onward)[targets])[:TARGETS_TRIED]]
        if len(targets):
            start = np.full(len(targets), layout.point[node])
            cost = (
                price(flow) * layout.spots.tariff.weigh(start, layout.point[targets])
                + onward[targets]
            )
            parent = layout.parent.copy()
            parent[node] = targets[cost.argmin()]
            yield Layout(layout.spots, layout.point, parent).pruned()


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
    return Layout(layout.spots, np.append(layout.point, points[order]), parent).pruned()
