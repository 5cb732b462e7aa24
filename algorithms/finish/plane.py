"""From a good tree that may be a little over the limit to one that meets it exactly."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..model.rules import PathRule
from ..support.monitor import Monitor
from .placement import Linkage, place_junctions
from .repair import MARGIN, TIGHT, is_tight, repaired, too_long, within_reach
from .tidy import tidy
from .uncross import uncross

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
        if len(layout.instance) > MOST_POLISHED_TWICE:
            return tidy(mended.straightened())
        layout = polish(mended.straightened(), monitor, slide)
    return tidy(layout)


def polish(layout: Layout, monitor: Monitor, slide: float = 1.0) -> Layout:
    """The best places for this tree's junctions, tie-ins and new sinks within the rules."""
    layout = within_reach(_with_sinks_placed(layout, monitor))
    if 0 < slide < 1:
        slid = place_junctions(_linkage(layout, slide=True), monitor).point
        layout = layout.moved(layout.point + slide * (slid - layout.point))
    best = repaired(layout)
    for _ in range(MOST_SLIDES if layout.instance.outlets.has_lines and slide == 1 else 1):
        if monitor.expired():
            break
        layout = layout.moved(place_junctions(_linkage(layout, slide == 1), monitor).point)
        feasible = repaired(layout)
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
    return layout if too_long(placed).any() else placed


def _linkage(layout: Layout, slide: bool, loose: np.ndarray | None = None) -> Linkage:
    instance, tree, outlets = layout.instance, layout.tree, layout.instance.outlets
    margin = MARGIN if loose is None else 20 * TIGHT
    loose = np.zeros(tree.count, bool) if loose is None else loose
    tight, leader = (
        is_tight(layout) & ~loose[tree.root][layout.is_terminal],
        _leaders(layout, loose),
    )
    point, base = layout.point.copy(), layout.step * tree.is_root
    rail = np.zeros(tree.count, complex)
    sliding = tree.is_root & (leader == np.arange(tree.count)) & slide
    segment = layout.feet.segment[sliding[tree.is_root]]
    point[sliding], base[sliding], _ = outlets.at(segment)
    rail[sliding] = (outlets.end - outlets.start)[segment]
    straight = layout.downstream_of(tight)
    farthest = tree.max_upstream(layout.per_node(np.where(tight, np.arange(len(instance)), -1), -1))
    on_rail = straight & layout.is_free
    point[on_rail] = point[tree.root[on_rail]]
    rail[straight] = 0
    rail[on_rail] = point[farthest[on_rail].astype(np.intp)] - point[on_rail]
    # On a rail the path can only be too long by doubling back, which a loose limit forbids too.
    allowances = [instance.limit * np.where(tight, 1 + MARGIN, 1 - margin)]
    allowances += [rule.allowance * (1 - PRESSURE_MARGIN) for rule in layout.rules[1:]]
    rules = tuple(
        PathRule(rule.rate, layout.per_node(allowance, np.inf))
        for rule, allowance in zip(layout.rules, allowances)
    )
    return Linkage(
        tree, point, layout.price, rules, base, rail, layout.is_free & ~on_rail | loose, leader
    )


def _leaders(layout: Layout, loose: np.ndarray) -> np.ndarray:
    """Nodes on one site stay together where junctions cost money, and at a terminal on an outlet."""
    site, nodes = layout.site, np.arange(layout.tree.count)
    # A new sink is a free meeting place, so it need not stay on a terminal.
    anchors = np.flatnonzero(layout.is_terminal & ~loose[site])
    leader = nodes.copy()
    leader[site[anchors]] = anchors
    is_on_outlet = (leader != nodes) & layout.tree.is_root
    stays = (is_on_outlet[site] | bool(layout.instance.junction_cost)) & ~layout.is_terminal
    return np.where(stays, leader[site], nodes)
