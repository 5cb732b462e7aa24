"""Recombination across all rounds: every branch met is kept, and the best set of them is sought.

Filling pipes to their capacity is a packing problem. A better packing may differ from every tree
in many branches at once, though each of those branches has turned up in some tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Ragged
from ..support.partition import cheapest_partition
from .forest import NodeState
from .population import Population

MOST_NODES = 600_000


class _Branch(NamedTuple):
    cost: float
    start: int  # of its nodes in the pool, root first
    size: int


class Pool:
    """The cheapest branch seen for each set of sources."""

    def __init__(self, count: int, rng: np.random.Generator) -> None:
        self._key = rng.integers(1, 2**53 // count, count).astype(float)
        self._branches: dict[float, _Branch] = {}
        # For each node: its source or -1, how many places back its parent is, and its state.
        self._nodes: list[tuple[np.ndarray, ...]] = []
        self._stored = 0

    def add(self, trees: Population) -> None:
        if self._stored > MOST_NODES:
            return
        tree, roots, known = trees.tree, trees.roots, self._branches
        values = trees.per_node(self._key), trees.node_value
        keys, costs = (np.bincount(tree.root, value)[roots].tolist() for value in values)
        new = []
        for root, key, cost, size in zip(roots.tolist(), keys, costs, tree.size[roots].tolist()):
            if key not in known or cost < known[key].cost * (1 - 1e-5):
                known[key] = _Branch(cost, self._stored, size)
                self._stored += size
                new.append(root)
        nodes = tree.order[Ragged(tree.size[new]).steps(tree.rank[new])]
        source = np.where(trees.is_terminal[nodes], nodes % trees.width, -1)
        back = tree.rank[nodes] - tree.rank[tree.next[nodes]]
        self._nodes.append((source, back, *trees.nodes.take(nodes)))

    def cheaper_than(self, best: Population) -> Population | None:
        """One tree of the pool's branches, if they make one that may beat the given tree."""
        self._nodes = [tuple(np.concatenate(column, axis=-1) for column in zip(*self._nodes))]
        source, back, *state = self._nodes[0]
        cost, start, size = map(np.array, zip(*self._branches.values()))
        members = source[Ragged(size).steps(start)]
        members, ends = members[members >= 0], np.append(0, np.cumsum(size // 2))
        sets = csr_matrix((np.ones(len(members)), members, ends), (len(cost), len(self._key)))
        ceiling = best.node_value.sum()
        chosen = cheapest_partition(sets, cost, ceiling * (1 - 1e-5))
        if chosen is None:
            return None
        nodes = Ragged(size[chosen]).steps(start[chosen])
        is_inner = source[nodes] < 0
        slot = np.where(is_inner, len(self._key) + np.cumsum(is_inner) - 1, source[nodes])
        parent = np.where(back[nodes] > 0, slot[np.arange(len(nodes)) - back[nodes]], -1)
        order = np.argsort(slot)
        return best.rewired(parent[order], NodeState(*state).take(nodes[order]))
