"""The best of several places for every node of a tree at once, by dynamic programming."""

from __future__ import annotations

import numpy as np

from .trees import Tree


def best_choice(tree: Tree, cost: np.ndarray) -> np.ndarray:
    """`cost[v, i, j]` is that of v's line with v at its place i and its parent at place j.

    A root's own cost is `cost[v, i, 0]`. Ties go to the earlier place. Each round folds away the
    leaves and many of the nodes with one child, so depth costs only its logarithm in calls.
    """
    cost, onward = cost.copy(), tree.next.copy()
    upstream = np.zeros(cost.shape[:2])
    left, folded = np.flatnonzero(~tree.is_root), []
    rng = np.random.default_rng(0)
    while len(left):
        children = np.bincount(onward[left], minlength=tree.count)
        leaves, left = left[children[left] == 0], left[children[left] > 0]
        total = cost[leaves] + upstream[leaves, :, None]
        np.add.at(upstream, onward[leaves], total.min(axis=1))
        folded.append((leaves, None, onward[leaves], total.argmin(axis=1)))
        # No two neighbours may be bridged at once, so coins decide.
        heads = np.bincount(onward[left], minlength=tree.count) == 1
        heads &= ~tree.is_root & (rng.random(tree.count) < 0.5)
        upper = left[heads[onward[left]] & ~heads[left]]
        middle = onward[upper]
        cost[upper], reply = _bridged(cost[upper] + upstream[middle, None], cost[middle])
        folded.append((middle, upper, onward[middle], reply))
        onward[upper] = onward[middle]
        left = np.setdiff1d(left, middle, assume_unique=True)
    choice = (cost[:, :, 0] + upstream).argmin(axis=1)
    for nodes, above, below, reply in reversed(folded):
        rows = np.arange(len(nodes))
        replies = reply if above is None else reply[rows, choice[above]]
        choice[nodes] = replies[rows, choice[below]]
    return choice


def _bridged(upper: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least cost of two lines in a row for each pair of outer places, and the middle place."""
    least, reply = np.full(upper.shape, np.inf), np.zeros(upper.shape, np.int16)
    for place in range(upper.shape[1]):
        total = upper[:, :, place, None] + lower[:, None, place]
        np.copyto(reply, place, where=total < least)
        np.minimum(least, total, out=least)
    return least, reply
