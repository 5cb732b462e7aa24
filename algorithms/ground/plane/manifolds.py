"""Two junctions in a row may be cheaper as one, though neither would go there alone."""

from __future__ import annotations

import numpy as np

from ...support.geometry import SAME_SPOT, norm
from ..space import PlacedTrees

STEPS = 5


def form_manifolds(trees: PlacedTrees, place: np.ndarray, toll: float) -> None:
    """Move such pairs to one new site, where that saves more in tolls than it costs in line."""
    shape, weight = trees.shape, (trees.rates.price + trees.rates.shadow_price) * ~trees.is_loose
    inner, length = (
        shape.is_junction & shape.is_junction[shape.next],
        norm(place - place[shape.next]),
    )
    # Of two junctions that drain into one, only the nearer may pair with it.
    rank = np.where(inner, length, np.inf) + 1e-9 * (np.arange(shape.count) > shape.sibling)
    inner &= (rank < rank[shape.sibling]) & ~trees.is_loose[shape.next]
    for phase in range(3):
        upper = np.flatnonzero(inner & (shape.depth % 3 == phase))
        lower, first = shape.parent[upper], shape.first_child[upper]
        edges = np.array([first, shape.sibling[first], shape.sibling[upper], lower])
        ends, pulls = place[np.array([*edges[:3], shape.parent[lower]])], weight[edges]
        site = (pulls * ends).sum(axis=0) / pulls.sum(axis=0)
        for _ in range(STEPS):
            stiffness = pulls / (norm(ends - site) + SAME_SPOT)
            site = (stiffness * ends).sum(axis=0) / stiffness.sum(axis=0)
        lines = np.vstack([edges, upper])
        now = norm(place[lines] - place[shape.parent[lines]])
        before = (weight[lines] * now + toll * (now > SAME_SPOT)).sum(axis=0)
        better = (pulls * norm(ends - site)).sum(axis=0) + 4 * toll < before
        place[upper[better]] = place[lower[better]] = site[better]
