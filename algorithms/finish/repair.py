"""Reroute what no placing of the junctions can bring within the limit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.instance import ROUNDING
from ..model.layout import Layout
from ..support.geometry import SAME_SPOT, closest_on_segment, cross, unit
from ..support.trees import way_down

# Paths are aimed this share short of their limit, so that no way of adding them up exceeds it.
MARGIN = 2e-8
# A terminal with less room than this share of its limit gets a dead straight path.
TIGHT = 1e-7


def is_tight(layout: Layout) -> np.ndarray:
    instance = layout.instance
    return instance.outlets.sink_distance(instance.point) > instance.limit * (1 - TIGHT)


def too_long(layout: Layout) -> np.ndarray:
    """Only length is mended here. Pressure is left to the sizes of the pipes."""
    return layout.path[layout.is_terminal] > layout.instance.limit * (1 + 2 * ROUNDING)


def within_reach(layout: Layout) -> Layout:
    """Change what no placing of the junctions could make feasible."""
    instance, outlets, terminal = layout.instance, layout.instance.outlets, layout.is_terminal
    tight = is_tight(layout)
    while True:
        lowest = outlets.at(_per_branch(layout, layout.feet.segment)[terminal])
        need = np.abs(instance.point - lowest.point) + lowest.base
        far = need > instance.limit * np.where(tight, 1 + 1e-11, 1 - 2 * MARGIN)
        # Slide each tie-in down to the next segment for as long as that is needed and possible.
        point = layout.point.copy()
        point[layout.tree.root[terminal][far]] = lowest.point[far]
        lower = layout.moved(point)
        if np.array_equal(lower.feet.segment, layout.feet.segment):
            break
        layout = lower
    heading = unit(instance.point - lowest.point)
    branch_heading = np.zeros(len(layout.point), complex)
    branch_heading[layout.tree.root[terminal][tight & ~far]] = heading[tight & ~far]
    askew = np.abs(branch_heading[layout.tree.root[terminal]] - heading) > 1e-9
    return _detached(layout, far | (tight & askew))


def _per_branch(layout: Layout, per_root: np.ndarray) -> np.ndarray:
    """Each node's value of its root."""
    return per_root[(np.cumsum(layout.tree.is_root) - 1)[layout.tree.root]]


def _detached(layout: Layout, marked: np.ndarray) -> Layout:
    """Give the marked terminals lines of their own."""
    if not marked.any():
        return layout
    instance, nodes = layout.instance, _lowest_ties(layout, marked)
    own = layout.per_node(np.where(marked, instance.limit, np.inf), np.inf)
    limit = -layout.tree.max_upstream(-own)
    feet = instance.outlets.within(layout.point[nodes], limit[nodes] * (1 - 3 * MARGIN))
    if instance.junction_cost == np.inf:
        feet = instance.outlets.nearest_sink(layout.point[nodes])
    return layout.rooted(nodes, feet.point).straightened()


def _lowest_ties(layout: Layout, marked: np.ndarray) -> np.ndarray:
    """What must move to reroute the marked terminals: their sites, where lines are counted."""
    nodes = np.flatnonzero(marked)
    if layout.instance.counts_lines:
        site = layout.site[nodes]
        nodes = np.unique(np.where(layout.tree.is_root[site], nodes, site))
    return nodes


def repaired(layout: Layout) -> Layout:
    """Feasible at any price: a terminal over its limit skips ever more junctions below it."""
    layout = _in_order(layout)
    skip = layout.tree.next
    while (over := too_long(layout)).any():
        late = _lowest_ties(layout, over)
        late = late[layout.is_free[layout.parent[late]] & layout.is_free[skip[layout.parent[late]]]]
        if not len(late):
            return _detached(layout, over)
        parent = layout.parent.copy()
        parent[late], skip = skip[parent[late]], skip[skip]
        layout = replace(layout, parent=parent)
    return layout.straightened()


def _in_order(layout: Layout) -> Layout:
    """Put the junctions of each straight path exactly on it, with no doubling back."""
    tight, point = is_tight(layout), layout.point.copy()
    for terminal in np.flatnonzero(tight & too_long(layout)):
        way = way_down(layout.parent, terminal)
        sink, heading = point[way[-1]], unit(point[terminal] - point[way[-1]])
        for node, onward in zip(way, way[1:-1]):
            if abs(cross(heading, point[onward] - sink)) > 1e3 * SAME_SPOT:
                break
            point[onward] = closest_on_segment(point[onward], sink, point[node])
    return layout.moved(point)
