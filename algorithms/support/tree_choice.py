"""The best of several places for every node of a tree at once, by dynamic programming."""

from __future__ import annotations

import numpy as np

from .trees import Tree


def best_choice(tree: Tree, cost: np.ndarray) -> np.ndarray:
    """`cost[v, i, j]` is that of v's line with v at its place i and its parent at place j.

    A root's own cost is `cost[v, i, 0]`. Ties go to the earlier place.
    """
    levels, places = tree.levels(), cost.shape[1]
    upstream = np.zeros((tree.count, places))
    reply = np.zeros((tree.count, places), np.intp)
    for nodes in reversed(levels):
        total = cost[nodes] + upstream[nodes][:, :, None]
        reply[nodes] = total.argmin(axis=1)
        np.add.at(upstream, tree.next[nodes], total.min(axis=1))
    choice = np.zeros(tree.count, np.intp)
    for nodes in levels:
        choice[nodes] = reply[nodes, choice[tree.next[nodes]]]
    return choice
