"""From a good tree that may be a little over the limit to one that meets it exactly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.layout import Layout
from ...model.rules import PathRule
from ...model.spots import ROUNDING
from ...support.arrays import Groups
from ...support.geometry import SAME_SPOT, closest_on_segment, cross, extent, unit
from ...support.monitor import Monitor
from ...support.trees import way_down
from ..uncross import uncross
from .placement import Linkage, place_junctions

# Paths are aimed this share short of their limit, so that no way of adding them up exceeds it.
MARGIN = 2e-8
# A spot with less room than this share of its limit gets a dead straight path.
TIGHT = 1e-7
PRESSURE_MARGIN = 1e-5
MOST_SLIDES = 8
MOST_UNCROSSINGS = 3
# On larger fields, placing everything again gains too little from the few crossings removed.
MOST_POLISHED_TWICE = 1_500


def finish(layout: Layout, monitor: Monitor, slide: float = 1.0) -> Layout:
    """Place the junctions exactly, and remove the crossings. Sources must be leaves.

    Tie-ins go only the share `slide` of the way to their best places.
    """
    layout = polish(layout, monitor, slide)
    for _ in range(MOST_UNCROSSINGS):
        mended = uncross(layout, monitor)
        if mended is layout:
            break
        if len(layout.spots) > MOST_POLISHED_TWICE:
            return tidy(mended.straightened())
        layout = polish(mended.straightened(), monitor, slide)
    return tidy(layout)


def polish(layout: Layout, monitor: Monitor, slide: float = 1.0) -> Layout:
    """The best places for this tree's junctions, tie-ins and new sinks within the rules."""
    layout = _within_reach(_with_sinks_placed(layout, monitor))
    if 0 < slide < 1:
        slid = place_junctions(_linkage(layout, slide=True), monitor).point
        layout = layout.moved(layout.point + slide * (slid - layout.point))
    best = _repaired(layout)
    for _ in range(MOST_SLIDES if layout.spots.outlets.has_lines and slide == 1 else 1):
        if monitor.expired():
            break
        layout = layout.moved(place_junctions(_linkage(layout, slide == 1), monitor).point)
        feasible = _repaired(layout)
        if not _standing(feasible, 1) < _standing(best, 1 - 1e-9):
            break
        best = feasible
    return best


def _standing(layout: Layout, share: float) -> tuple[float, ...]:
    return layout.over.any(), layout.overflow, layout.cost * share


def _with_sinks_placed(layout: Layout, monitor: Monitor) -> Layout:
    """They leave the paths a little room, so that all later steps can take them as given."""
    if not layout.is_loose.any() or monitor.expired():
        return layout
    linkage = _linkage(layout, slide=False, loose=layout.is_loose)
    placed = layout.moved(place_junctions(linkage, monitor).point)
    return layout if _too_long(placed).any() else placed


def tidy(layout: Layout) -> Layout:
    """Merge junctions that all but coincide, and keep rounding off the straight paths."""
    for share in (1e-6, 1e-8):
        layout = _merged(layout, share * extent(layout.point))
    return _rounded_down(layout)


def _is_tight(layout: Layout) -> np.ndarray:
    spots = layout.spots
    return spots.outlets.sink_distance(spots.point) > spots.limit * (1 - TIGHT)


def _per_branch(layout: Layout, per_root: np.ndarray) -> np.ndarray:
    """Each node's value of its root."""
    return per_root[(np.cumsum(layout.tree.is_root) - 1)[layout.tree.root]]


def _within_reach(layout: Layout) -> Layout:
    """Change what no placing of the junctions could make feasible."""
    spots, outlets, spot = layout.spots, layout.spots.outlets, layout.is_spot
    tight = _is_tight(layout)
    while True:
        lowest = outlets.at(_per_branch(layout, layout.feet.segment)[spot])
        need = np.abs(spots.point - lowest.point) + lowest.base
        far = need > spots.limit * np.where(tight, 1 + 1e-11, 1 - 2 * MARGIN)
        # Slide each tie-in down to the next segment for as long as that is needed and possible.
        point = layout.point.copy()
        point[layout.tree.root[spot][far]] = lowest.point[far]
        lower = layout.moved(point)
        if np.array_equal(lower.feet.segment, layout.feet.segment):
            break
        layout = lower
    heading = unit(spots.point - lowest.point)
    branch_heading = np.zeros(len(layout.point), complex)
    branch_heading[layout.tree.root[spot][tight & ~far]] = heading[tight & ~far]
    askew = np.abs(branch_heading[layout.tree.root[spot]] - heading) > 1e-9
    return _detached(layout, far | (tight & askew))


def _detached(layout: Layout, marked: np.ndarray) -> Layout:
    """Give the marked spots lines of their own."""
    if not marked.any():
        return layout
    spots, nodes = layout.spots, _lowest_ties(layout, marked)
    limit = -layout.tree.max_upstream(
        layout.per_node(np.where(marked, -spots.limit, -np.inf), -np.inf)
    )
    feet = spots.outlets.within(layout.point[nodes], limit[nodes] * (1 - 3 * MARGIN))
    if spots.junction_cost == np.inf:
        feet = spots.outlets.nearest_sink(layout.point[nodes])
    return layout.rooted(nodes, feet.point).straightened()


def _too_long(layout: Layout) -> np.ndarray:
    """Only length is mended here. Pressure is left to the sizes of the pipes."""
    return layout.path[layout.is_spot] > layout.spots.limit * (1 + 2 * ROUNDING)


def _linkage(layout: Layout, slide: bool, loose: np.ndarray | None = None) -> Linkage:
    spots, tree, outlets = layout.spots, layout.tree, layout.spots.outlets
    margin = MARGIN if loose is None else 20 * TIGHT
    loose = np.zeros(tree.count, bool) if loose is None else loose
    tight, leader = _is_tight(layout) & ~loose[tree.root][layout.is_spot], _leaders(layout, loose)
    point, base, rail = (
        layout.point.copy(),
        layout.step * tree.is_root,
        np.zeros(tree.count, complex),
    )
    sliding = tree.is_root & (leader == np.arange(tree.count)) & slide
    segment = layout.feet.segment[sliding[tree.is_root]]
    point[sliding], base[sliding], _ = outlets.at(segment)
    rail[sliding] = (outlets.end - outlets.start)[segment]
    straight = layout.downstream_of(tight)
    farthest = tree.max_upstream(layout.per_node(np.where(tight, np.arange(len(spots)), -1), -1))
    on_rail = straight & layout.is_free
    point[on_rail] = point[tree.root[on_rail]]
    rail[straight] = 0
    rail[on_rail] = point[farthest[on_rail].astype(np.intp)] - point[on_rail]
    # On a rail the path can only be too long by doubling back, which a loose limit forbids too.
    allowances = [spots.limit * np.where(tight, 1 + MARGIN, 1 - margin)]
    allowances += [rule.allowance * (1 - PRESSURE_MARGIN) for rule in layout.rules[1:]]
    rules = tuple(
        PathRule(rule.rate, layout.per_node(allowance, np.inf))
        for rule, allowance in zip(layout.rules, allowances)
    )
    return Linkage(
        tree, point, layout.price, rules, base, rail, layout.is_free & ~on_rail | loose, leader
    )


def _leaders(layout: Layout, loose: np.ndarray) -> np.ndarray:
    """Nodes on one site stay together where junctions cost money, and at a spot on an outlet."""
    site, nodes = layout.site, np.arange(layout.tree.count)
    # A new sink is a free meeting place, so it need not stay on a spot.
    anchors = np.flatnonzero(layout.is_spot & ~loose[site])
    leader = nodes.copy()
    leader[site[anchors]] = anchors
    is_on_outlet = (leader != nodes) & layout.tree.is_root
    stays = (is_on_outlet[site] | bool(layout.spots.junction_cost)) & ~layout.is_spot
    return np.where(stays, leader[site], nodes)


def _lowest_ties(layout: Layout, spots: np.ndarray) -> np.ndarray:
    """What must move to reroute the marked spots: their sites, where junctions cost money."""
    nodes = np.flatnonzero(spots)
    if layout.spots.junction_cost:
        nodes = np.unique(
            np.where(layout.tree.is_root[layout.site[nodes]], nodes, layout.site[nodes])
        )
    return nodes


def _in_order(layout: Layout) -> Layout:
    """Put the junctions of each straight path exactly on it, with no doubling back."""
    tight, point = _is_tight(layout), layout.point.copy()
    for spot in np.flatnonzero(tight & _too_long(layout)):
        way = way_down(layout.parent, spot)
        sink, heading = point[way[-1]], unit(point[spot] - point[way[-1]])
        for node, onward in zip(way, way[1:-1]):
            if abs(cross(heading, point[onward] - sink)) > 1e3 * SAME_SPOT:
                break
            point[onward] = closest_on_segment(point[onward], sink, point[node])
    return layout.moved(point)


def _repaired(layout: Layout) -> Layout:
    """Feasible at any price: a spot over its limit skips ever more of the junctions below it."""
    layout = _in_order(layout)
    skip = layout.tree.next
    while (over := _too_long(layout)).any():
        late = _lowest_ties(layout, over)
        late = late[layout.is_free[layout.parent[late]] & layout.is_free[skip[layout.parent[late]]]]
        if not len(late):
            return _detached(layout, over)
        parent = layout.parent.copy()
        parent[late], skip = skip[parent[late]], skip[skip]
        layout = replace(layout, parent=parent)
    return layout.straightened()


def _merged(layout: Layout, tolerance: float) -> Layout:
    groups, free = Groups(), layout.is_free
    short = np.flatnonzero((layout.length < tolerance) & ~layout.tree.is_root)
    for node in short[np.argsort(layout.length[short], kind="stable")].tolist():
        upper, lower = groups.find(node), groups.find(int(layout.parent[node]))
        if free[upper] or free[lower]:
            groups.merge(*((upper, lower) if free[upper] else (lower, upper)))
    point = layout.point[[groups.find(node) for node in range(len(free))]]
    allowed = np.maximum(layout.spots.limit * (1 - MARGIN / 100), layout.path[layout.is_spot])
    for _ in range(4):
        merged = layout.moved(point)
        over = merged.path[layout.is_spot] > allowed * (1 + 1e-14)
        if not over.any():
            return merged
        point = np.where(layout.downstream_of(over), layout.point, point)
    return layout


def _rounded_down(layout: Layout) -> Layout:
    """The pieces of a straight path may add up to a hair more than the whole: shift the joints."""
    point = layout.point.copy()
    rng = np.random.default_rng(0)
    for spot in np.flatnonzero(_is_tight(layout)):
        nodes = way_down(layout.parent, spot)
        route, pinned = point[nodes], layout.point[~layout.is_free]
        loose = np.unique(route[~np.isin(route, pinned)])
        for _ in range(200 if len(loose) else 0):
            pieces = np.abs(np.diff(point[nodes])).tolist()
            if max(sum(pieces), sum(reversed(pieces))) <= layout.spots.limit[spot]:
                break
            for joint in loose:
                shift = (route[0] - route[-1]) * 1e-13 * rng.standard_normal()
                point[layout.point == joint] = joint + shift
    shifted = layout.moved(point)
    return layout if _too_long(shifted).any() else shifted
