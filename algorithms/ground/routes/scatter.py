"""Ways to spread points, and to thin them."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...support.geometry import as_xy


def evenly(points: np.ndarray, count: int) -> np.ndarray:
    """The indices of at most `count` points, which are dense wherever all are."""
    if len(points) <= count:
        return np.arange(len(points))
    order = cKDTree(as_xy(points), leafsize=2).indices
    return order[((np.arange(count) + 0.5) * len(points) / max(count, 1)).astype(np.intp)]


def thinned(points: np.ndarray, count: int) -> np.ndarray:
    return points[evenly(points, count)]


def one_per_square(points: np.ndarray, side: float, group: np.ndarray | int = 0) -> np.ndarray:
    """The index of the first point of each group in each square of a grid."""
    keys = np.vstack([np.floor(as_xy(points) / side).T, np.broadcast_to(group, len(points))])
    order = np.lexsort(keys)
    return order[np.diff(keys[:, order], prepend=np.inf).any(axis=0)]


def among(points: np.ndarray, count: int) -> np.ndarray:
    """Points between neighbouring ones, and so as dense as those are."""
    if len(points) < 3:
        return points[:0]
    rng, xy = np.random.default_rng(0), as_xy(points)
    near = cKDTree(xy).query(xy, [1, 2, 3, 4, 5, 6])[1] % len(points)
    own = np.resize(rng.permutation(len(points)), count)[:, None]
    trios = near[own, rng.integers(1, 6, (count, 3)) * [0, 1, 1]]
    return np.unique((points[trios] * rng.dirichlet([1, 1, 1], count)).sum(axis=1))


def nearest(points: np.ndarray, others: np.ndarray, count: int) -> np.ndarray:
    """Two rows: each point again and again, and the `count` others nearest to it but itself."""
    if not len(points) or not len(others):
        return np.zeros((2, 0), complex)
    count = min(count + 1, len(others))
    near = cKDTree(as_xy(others)).query(as_xy(points), count)[1]
    return np.array([np.repeat(points, count), others[near.ravel()]])
