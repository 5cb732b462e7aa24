"""Marching a potential along a tree, in either direction.

Each node's line uses `drop` of it on the way to its parent. Going up, a node needs the larger of
its own floor and its parent's need plus the drop. Such steps x → max(floor, x + drop) compose to
one of the same form, so every pass doubles the distance covered.
"""

from __future__ import annotations

import numpy as np

from ..support.trees import Tree


def needed(tree: Tree, floor: np.ndarray, drop: np.ndarray) -> np.ndarray:
    """From the roots up: the least that keeps each node and all downstream above the floor."""
    need, drop = np.append(floor, -np.inf), np.append(drop, 0.0)
    for jump in tree.jumps:
        need, drop = np.maximum(need, need[jump] + drop), drop + drop[jump]
    return need[:-1]


def bearable(tree: Tree, cap: np.ndarray, drop: np.ndarray) -> np.ndarray:
    """From the leaves down: the most at each node that keeps it and all upstream below the cap."""
    most, drop = np.append(cap, np.inf), np.append(drop, 0.0)
    for jump in tree.jumps:
        np.minimum.at(most, jump, most - drop)
        drop = drop + drop[jump]
    return most[:-1]
