"""From a good tree that may be a little over the limit to one that meets it exactly."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..model.rules import LENGTH
from ..support.geometry import norm, unit
from ..support.monitor import Monitor
from ..support.placement import Freedom, Limit, Prices, placed
from .repair import MARGIN, TIGHT, is_tight, repaired, too_long, within_reach
from .spacing import kept_apart
from .tidy import tidy
from .uncross import uncross

# The share of an allowance that is held back where the rule is only linearised.
ROUGH_MARGIN = 1e-5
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
        slid = _placed(layout, monitor, slide=True).point
        layout = layout.moved(layout.point + slide * (slid - layout.point))
    best = repaired(layout)
    for _ in range(MOST_SLIDES if layout.instance.outlets.has_lines and slide == 1 else 1):
        if monitor.expired():
            break
        layout = _placed(layout, monitor, slide == 1)
        feasible = repaired(layout)
        if not _rank(feasible, 1) < _rank(best, 1 - 1e-9):
            break
        best = feasible
    return best


def _rank(layout: Layout, share: float) -> tuple[float, ...]:
    return layout.over.any(), *layout.violations, layout.cost * share


def _with_sinks_placed(layout: Layout, monitor: Monitor) -> Layout:
    """They leave the paths a little room, so that all later steps can take them as given."""
    if not layout.is_loose.any() or monitor.expired():
        return layout
    moved = _placed(layout, monitor, slide=False, move_sinks=True)
    return layout if too_long(moved).any() else moved


def _placed(layout: Layout, monitor: Monitor, slide: bool, move_sinks: bool = False) -> Layout:
    loose = layout.is_loose & move_sinks
    tight = is_tight(layout) & ~loose[layout.tree.root][layout.is_terminal]
    layout, freedom = _freedom(layout, tight, loose, slide)
    # On a rail the path can only be too long by doubling back, which a loose limit forbids too.
    margin = np.where(tight, -MARGIN, 20 * TIGHT if move_sinks else MARGIN)
    best = _best_within(layout, freedom, margin, monitor)
    if not (apart := kept_apart(layout, best)):
        return best
    best, is_held = apart
    freedom = freedom._replace(
        is_free=freedom.is_free & ~is_held,
        rail=freedom.rail * (best.point == layout.point) * ~is_held,
    )
    return _best_within(best, freedom, margin, monitor)


def _best_within(layout: Layout, freedom: Freedom, margin: np.ndarray, monitor: Monitor) -> Layout:
    """`margin` is the share of each terminal's limit that is held back."""
    limits = []
    for rule, used in zip(layout.rules, layout.used):
        room = rule.allowance * (1 - (margin if rule.name == LENGTH else ROUGH_MARGIN)) - used
        limits.append(Limit(rule.rate, layout.per_node(room, np.inf)))
    found = placed(layout.tree, layout.point, freedom, Prices(layout.price), limits, monitor)
    return layout.moved(found.point)


def _freedom(
    layout: Layout, tight: np.ndarray, loose: np.ndarray, slide: bool
) -> tuple[Layout, Freedom]:
    """Tie-ins slide along their segments, and the junctions of a tight path along its line."""
    tree, outlets, leader = layout.tree, layout.instance.outlets, _leaders(layout, loose)
    point, rail = layout.point.copy(), np.zeros(tree.count, complex)
    low, high = np.outer([-np.inf, np.inf], np.ones(tree.count))
    leads, straight = leader == np.arange(tree.count), layout.downstream_of(tight)
    sliding = tree.is_root & leads & slide
    segment = layout.feet.segment[sliding[tree.is_root]]
    rail[sliding] = outlets.direction[segment]
    low[sliding] = -norm(point[sliding] - outlets.start[segment])
    high[sliding] = low[sliding] + outlets.length[segment]
    point[sliding & straight], rail[straight] = outlets.start[segment[straight[sliding]]], 0
    on_rail = straight & layout.is_free
    farthest = tree.max_upstream(layout.per_node(np.where(tight, np.arange(len(tight)), -1), -1))
    point[on_rail] = point[tree.root[on_rail]]
    rail[on_rail] = unit(point[farthest[on_rail].astype(np.intp)] - point[on_rail])
    is_free = (layout.is_free & ~on_rail | loose) & leads
    freedom = Freedom(leader, is_free, rail * leads, low, np.maximum(high, 0))
    return layout.moved(point[leader]), freedom


def _leaders(layout: Layout, loose: np.ndarray) -> np.ndarray:
    """Nodes on one site stay together where lines are counted, and at a terminal on an outlet."""
    site, nodes = layout.site, np.arange(layout.tree.count)
    # A new sink is a free meeting place, so it need not stay on a terminal.
    is_tee = (layout.arrivals > 0) & layout.instance.charges_sources
    is_spared = (~is_tee | layout.tree.is_root)[site]
    anchors = np.flatnonzero(layout.is_terminal & is_spared & ~loose[site])
    leader = nodes.copy()
    leader[site[anchors]] = anchors
    is_on_outlet = (leader != nodes) & layout.tree.is_root
    stays = (is_on_outlet[site] | layout.instance.counts_lines) & ~layout.is_terminal
    return np.where(stays, leader[site], nodes)
