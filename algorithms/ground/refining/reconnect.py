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
# Spots are reconnected with care for as long as the layouts tried have no more nodes in all.
MOST_NODES_TRIED = 3_000_000

# The shortest way along the course of a spot's path, as points from the spot to its root.
Straighten = Callable[[Layout, int], np.ndarray]


def rescue(
    layout: Layout,
    direct: Layout | None,
    straighten: Straighten,
    anywhere: bool,
    monitor: Monitor,
) -> Layout | None:
    """A layout within the limits on length, with no pipes; None if it would break another rule.

    `direct` holds the spots' shortest routes. Unless lines may join `anywhere`, they do at nodes.
    """
    layout, tried = Layout(layout.spots, layout.point, layout.parent), 0
    settled, faults = np.zeros(len(layout.spots), bool), layout.rank[:2]
    while layout.over.any():
        if monitor.expired() or tried > MOST_NODES_TRIED:
            layout = _sent_direct(layout, direct) if direct else layout
            break
        spot = int(layout.excess[0].argmax())
        routes = [straighten(layout, spot)]
        routes += [direct.point[way_down(direct.parent, spot)]] if direct else []
        options = [_along(layout, spot, route, with_others=False) for route in routes]
        if anywhere and settled.sum() < MOST_CARRIED:
            options += [_along(layout, spot, route, with_others=True) for route in routes]
        options += _shortcuts(layout, spot)
        settled[spot], tried = True, tried + len(options) * len(layout.point)
        options = [new for new in options if not (new.over & settled).any() and new.cost < np.inf]
        options = [new for new in options if new.rank[:2] <= faults]
        if not options:
            return None
        layout = _pruned(min(options, key=_worth(layout)))
    return None if layout.over.any() else layout


def _worth(old: Layout) -> Callable[[Layout], float]:
    """The extra cost for each spot that is brought within its limit."""
    return lambda new: (new.cost - old.cost) / max(old.over.sum() - new.over.sum(), 0.5)


def _rewired(old: Layout, point: np.ndarray, parent: np.ndarray) -> Layout:
    """Only the lines that differ are weighed again."""
    new, count = Layout(old.spots, point, parent), len(old.point)
    changed = np.append(parent[:count] != old.parent, np.ones(len(point) - count, bool))
    weighted = np.append(old.weighted_length, np.zeros(len(point) - count))
    weighted[changed] = old.spots.tariff.weigh(point[changed], point[new.tree.next[changed]])
    vars(new)["weighted_length"] = weighted
    return new


def _pruned(layout: Layout) -> Layout:
    pruned = layout.pruned()
    vars(pruned)["weighted_length"] = layout.weighted_length[layout.flow > 0]
    return pruned


def _shortcuts(layout: Layout, spot: int) -> Iterator[Layout]:
    """Send the spot, or a junction below it, straight to a node from which the way is shorter."""
    tree, price, spots = layout.tree, layout.spots.unit_price, layout.spots
    way, is_bend = way_down(layout.parent, spot)[:-1], layout.is_free & (tree.child_count == 1)
    for node in way[~is_bend[way]]:
        gap, flow = norm(layout.point - layout.point[node]), layout.flow[node]
        enough = layout.path + gap <= layout.path[node] - layout.excess[0][spot]
        extra = (price(layout.flow + flow) - layout.price) * layout.weighted_length
        extra[way_down(layout.parent, node)] = 0
        onward = tree.sum_downstream(extra) + is_bend * spots.junction_price
        targets = np.flatnonzero(enough)
        targets = targets[np.argsort((price(flow) * gap + onward)[targets])[:TARGETS_TRIED]]
        start = np.full(len(targets), layout.point[node])
        cost = price(flow) * spots.tariff.weigh(start, layout.point[targets]) + onward[targets]
        if np.isfinite(cost).any():
            parent = layout.parent.copy()
            parent[node] = targets[cost.argmin()]
            yield _rewired(layout, layout.point, parent)


def _along(layout: Layout, spot: int, route: np.ndarray, with_others: bool) -> Layout:
    """The spot takes the route. With others, each junction of its old path gets a link to it."""
    old = way_down(layout.parent, spot)[1:-1]
    junctions = old[(layout.tree.child_count[old] > 1) | layout.is_spot[old]]
    junctions = junctions if with_others else old[:0]
    feet = closest_on_segment(layout.point[junctions, None], route[:-1], route[1:])
    piece = norm(feet - layout.point[junctions, None]).argmin(axis=1)
    points = np.append(feet[np.arange(len(piece)), piece], route[1:])
    piece = np.append(piece, np.arange(len(route) - 1))
    order = np.lexsort((norm(points - route[piece]), piece))
    new = len(layout.point) + np.arange(len(points))
    parent = np.concatenate([layout.parent, new[1:], [-1]])
    parent[spot], parent[junctions] = new[0], new[np.argsort(order)[: len(junctions)]]
    return _rewired(layout, np.append(layout.point, points[order]), parent)


def _sent_direct(layout: Layout, direct: Layout) -> Layout:
    """Every spot that is over its limit takes its shortest route."""
    count, parent = len(layout.point), layout.parent.copy()
    parent[np.flatnonzero(layout.over)] = count + np.flatnonzero(layout.over)
    parent = np.append(parent, np.where(direct.parent < 0, -1, direct.parent + count))
    return Layout(layout.spots, np.append(layout.point, direct.point), parent).pruned()
