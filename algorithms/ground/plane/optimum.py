"""The best places for the junctions of many trees at once, which the springs only approach."""

from __future__ import annotations

import numpy as np

from ...model.outlets import Outlets
from ...support.geometry import SAME_SPOT, norm
from ...support.monitor import Monitor
from ...support.placement import Freedom, Limit, Prices, placed
from ..space import Optimum, PlacedTrees, Rates

# For a metre of excess, in metres of the dearest line. Not every tree can meet its limits.
PENALTY = 1_000


def cone_optimum(
    trees: PlacedTrees,
    rates: Rates,
    limit: np.ndarray,
    outlets: Outlets,
    keep_ties: bool,
    monitor: Monitor,
) -> Optimum:
    """Solve the cone program of each branch. With `keep_ties`, edges of no length stay so."""
    tree, freedom, base = trees.tree, _freedom(trees, outlets, keep_ties), trees.base.copy()
    path = tree.sum_downstream(np.where(tree.is_root, base, trees.span.length))
    prices, limits = Prices(rates.weight, PENALTY), [Limit(np.ones(tree.count), limit - path)]
    place, _, (multiplier,) = placed(tree, trees.place, freedom, prices, limits, monitor)
    slides = freedom.rail != 0
    base[slides] += ((place - trees.place) * freedom.rail.conj()).real[slides]
    return Optimum(place, base, multiplier)


def _freedom(trees: PlacedTrees, outlets: Outlets, keep_ties: bool) -> Freedom:
    """Junctions and loose ends go anywhere, and tie-ins slide along their segments."""
    tree, is_tied = trees.tree, trees.is_loose | keep_ties & (trees.span.length <= SAME_SPOT)
    leader = tree.first_downstream(~is_tied)
    is_foot = tree.is_root & ~trees.is_loose[tree.first_child]
    may_move = np.bincount(leader, tree.first_child < 0, tree.count) == 0
    may_move &= leader == np.arange(tree.count)
    rail, (low, high) = np.zeros(tree.count, complex), np.zeros((2, tree.count))
    if outlets.has_lines and len(feet := np.flatnonzero(is_foot & may_move)):
        segment = outlets.under(trees.place[feet]).segment
        rail[feet] = outlets.direction[segment]
        low[feet] = -norm(trees.place[feet] - outlets.start[segment])
        high[feet] = np.maximum(low[feet] + outlets.length[segment], 0)
    return Freedom(leader, may_move & ~is_foot, rail, low, high)
