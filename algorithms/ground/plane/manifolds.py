"""Two junctions in a row may be cheaper as one, though neither would go there alone."""

from __future__ import annotations

import numpy as np

from ...support.arrays import pick
from ...support.geometry import SAME_SPOT, norm
from ..space import PlacedTrees

STEPS = 5


def form_manifolds(trees: PlacedTrees, place: np.ndarray) -> None:
    """Move such pairs to one new site, where that saves more in fees than it costs in metres."""
    tree, weight = trees.tree, trees.rates.weight * ~trees.is_loose
    inner, length = tree.is_junction & tree.is_junction[tree.next], norm(place - place[tree.next])
    fee = trees.rates.per_line
    # Of two junctions that drain into one, only the nearer may pair with it.
    rank = np.where(inner, length, np.inf) + 1e-9 * (np.arange(tree.count) > tree.sibling)
    inner &= (rank < rank[tree.sibling]) & ~trees.is_loose[tree.next]
    for phase in range(3):
        upper = np.flatnonzero(inner & (tree.depth % 3 == phase))
        lower, first = tree.parent[upper], tree.first_child[upper]
        edges = np.array([first, tree.sibling[first], tree.sibling[upper], lower])
        ends, weights = place[np.array([*edges[:3], tree.parent[lower]])], weight[edges]
        site = (weights * ends).sum(axis=0) / weights.sum(axis=0)
        for _ in range(STEPS):
            stiffness = weights / (norm(ends - site) + SAME_SPOT)
            site = (stiffness * ends).sum(axis=0) / stiffness.sum(axis=0)
        lines = np.vstack([edges, upper])
        now = norm(place[lines] - place[tree.parent[lines]])
        before = (weight[lines] * now + pick(fee, lines) * (now > SAME_SPOT)).sum(axis=0)
        better = (weights * norm(ends - site) + pick(fee, edges)).sum(axis=0) < before
        place[upper[better]] = place[lower[better]] = site[better]
