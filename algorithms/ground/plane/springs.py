"""Reweighted least squares: edges as springs, whose balance moves all junctions at once."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from ...support.geometry import SAME_SPOT
from ..space import PlacedTrees

# An edge of no length would be endlessly stiff, and could never open again. So it is treated as
# this share of the edges beside it.
SOFTENING = 0.01
TIED = 1e4
SWEEPS = 3


def springs(trees: PlacedTrees) -> np.ndarray:
    """Each edge's spring pulls with the edge's weight at its present length."""
    tree, length = trees.tree, trees.span.length
    around = length + length[tree.sibling] + length[tree.next]
    soft = np.maximum(length, SOFTENING * around) + (1e-7 * length.mean() + 1e-12)
    return trees.rates.weight / soft * ~trees.is_loose


def balance(trees: PlacedTrees, spring: np.ndarray, keep_ties: bool) -> np.ndarray:
    """Near to where the springs balance. With `keep_ties`, edges of no length stay so.

    Junctions in preorder form chains along their larger children, and each chain is a tridiagonal
    system. The few links between chains lag a sweep behind.
    """
    tree, place = trees.tree, trees.place.copy()
    is_free = tree.is_junction
    if keep_ties:
        tied = (trees.span.length <= SAME_SPOT) & ~trees.is_loose
        site = tree.first_downstream(~tied)
        is_free = is_free & (np.bincount(site, ~is_free, tree.count) == 0)[site]
        spring = np.where(tied, TIED * spring, spring)
    free = tree.order[is_free[tree.order]]
    if len(free) < 2:
        return place
    heavy = tree.order[tree.rank[free] + 1]
    light, onward = tree.sibling[heavy], tree.parent[free]
    chained = is_free[heavy]
    to_heavy, to_light, to_onward = spring[heavy], spring[light], spring[free]
    diagonal, beside, _ = dpttrf(to_heavy + to_light + to_onward, -(to_heavy * chained)[:-1])
    to_onward[1:] *= ~chained[:-1]
    fixed = to_heavy * ~chained * place[heavy]
    for _ in range(SWEEPS):
        force = fixed + to_light * place[light] + to_onward * place[onward]
        x, y = dpttrs(diagonal, beside, np.array([force.real, force.imag]).T, overwrite_b=True)[0].T
        place.real[free], place.imag[free] = x, y
    if keep_ties:
        place[free] = place[site[free]]
    return place
