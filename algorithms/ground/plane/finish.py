"""From a good tree that may be a little over the limit to one that meets it exactly."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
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
MOST_SLIDES = 8
MOST_UNCROSSINGS = 3


def finish(layout: Layout, monitor: Monitor) -> Layout:
    """Place the junctions exactly, and remove the crossings. Sources must be leaves."""
    layout = polish(layout, monitor)
    for _ in range(MOST_UNCROSSINGS):
        mended = uncross(layout, monitor)
        if mended is layout:
            break
        layout = polish(mended.straightened(), monitor)
    return tidy(layout)


def polish(layout: Layout, monitor: Monitor) -> Layout:
    """The best places for this tree's junctions and tie-ins within the limits."""
    layout = _within_reach(layout)
    best = _repaired(layout)
    for _ in range(MOST_SLIDES if layout.spots.outlets.has_lines else 1):
        if monitor.expired():
            break
        layout = layout.moved(place_junctions(_linkage(layout), monitor).point)
        feasible = _repaired(layout)
        if not feasible.cost < best.cost * (1 - 1e-9):
            break
        best = feasible
    return best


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
    tight, roots = _is_tight(layout), np.flatnonzero(layout.tree.is_root)
    while True:
        lowest = outlets.at(_per_branch(layout, layout.feet.segment)[spot])
        need = np.abs(spots.point - lowest.point) + lowest.base
        far = need > spots.limit * np.where(tight, 1 + 1e-11, 1 - 2 * MARGIN)
        # Slide each tie-in down to the next segment for as long as that is needed and possible.
        point = layout.point.copy()
        point[layout.tree.root[spot][far]] = lowest.point[far]
        if np.array_equal(outlets.under(point[roots]).segment, layout.feet.segment):
            break
        layout = layout.moved(point)
    heading = unit(spots.point - lowest.point)
    branch_heading = np.zeros(len(layout.point), complex)
    branch_heading[layout.tree.root[spot][tight & ~far]] = heading[tight & ~far]
    askew = np.abs(branch_heading[layout.tree.root[spot]] - heading) > 1e-9
    return _detached(layout, far | (tight & askew))


def _detached(layout: Layout, marked: np.ndarray) -> Layout:
    """Give the marked spots lines of their own."""
    if not marked.any():
        return layout
    spots = layout.spots
    feet = spots.outlets.within(spots.point[marked], spots.limit[marked] * (1 - 3 * MARGIN))
    return layout.rooted(np.flatnonzero(marked), feet.point).straightened()


def _linkage(layout: Layout) -> Linkage:
    spots, tree, tight = layout.spots, layout.tree, _is_tight(layout)
    point, base = layout.point.copy(), np.zeros(tree.count)
    rail, segment = np.zeros(tree.count, complex), layout.feet.segment
    point[tree.is_root], base[tree.is_root], _ = spots.outlets.at(segment)
    rail[tree.is_root] = (spots.outlets.end - spots.outlets.start)[segment]
    straight = layout.downstream_of(tight)
    farthest = tree.max_upstream(layout.per_node(np.where(tight, np.arange(len(spots)), -1), -1))
    on_rail = straight & layout.is_free
    point[on_rail] = point[tree.root[on_rail]]
    rail[straight] = 0
    rail[on_rail] = point[farthest[on_rail].astype(np.intp)] - point[on_rail]
    # On a rail the path can only be too long by doubling back, which a loose limit forbids too.
    limit = layout.per_node(spots.limit * np.where(tight, 1 + MARGIN, 1 - MARGIN), np.inf)
    return Linkage(tree, point, layout.price, limit, base, rail)


def _in_order(layout: Layout) -> Layout:
    """Put the junctions of each straight path exactly on it, with no doubling back."""
    tight, point = _is_tight(layout), layout.point.copy()
    for spot in np.flatnonzero(tight & layout.over):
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
    while layout.over.any():
        late = np.flatnonzero(layout.over & layout.is_free[layout.parent[layout.is_spot]])
        late = late[layout.is_free[skip[layout.parent[late]]]]
        if not len(late):
            return _detached(layout, layout.over)
        parent = layout.parent.copy()
        parent[late], skip = skip[parent[late]], skip[skip]
        layout = Layout(layout.spots, layout.point, parent)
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
    return layout if shifted.over.any() else shifted
