"""Recombination across all rounds: every branch met is kept, and the best set of them is sought.

Filling pipes to their capacity is a packing problem. A better packing may differ from every rival
in many branches at once, though each of those branches has turned up in some tree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Ragged
from ..support.binary_trees import BinaryTree
from ..support.partition import cheapest_partition
from .rivals import Marks, Rivals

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
        # For each node: its source or -1, how many places back its parent is, and its marks.
        self._nodes: list[tuple[np.ndarray, ...]] = []
        self._stored = 0

    def add(self, rivals: Rivals) -> None:
        if self._stored > MOST_NODES:
            return
        shape, roots, known = rivals.shape, rivals.roots, self._branches
        ledger = rivals.level.ledger
        values = (
            rivals.per_node(self._key),
            ledger.node_values(rivals) if ledger else rivals.node_cost,
        )
        keys, costs = (np.bincount(shape.root, value)[roots].tolist() for value in values)
        new = []
        for root, key, cost, size in zip(roots.tolist(), keys, costs, shape.size[roots].tolist()):
            if key not in known or cost < known[key].cost * (1 - 1e-5):
                known[key] = _Branch(cost, self._stored, size)
                self._stored += size
                new.append(root)
        nodes = shape.order[Ragged(shape.size[new]).steps(shape.rank[new])]
        source = np.where(rivals.is_source[nodes], nodes % rivals.width, -1)
        back = shape.rank[nodes] - shape.rank[shape.next[nodes]]
        self._nodes.append((source, back, *rivals.marks.take(nodes)))

    def cheaper_than(self, best: Rivals) -> Rivals | None:
        """One tree of the pool's branches, if they make one that may beat the given tree."""
        self._nodes = [tuple(np.concatenate(column, axis=-1) for column in zip(*self._nodes))]
        source, back, *marks = self._nodes[0]
        cost, start, size = map(np.array, zip(*self._branches.values()))
        members = source[Ragged(size).steps(start)]
        members, ends = members[members >= 0], np.append(0, np.cumsum(size // 2))
        sets = csr_matrix((np.ones(len(members)), members, ends), (len(cost), len(self._key)))
        ledger = best.level.ledger
        ceiling = (ledger.node_values(best) if ledger else best.node_cost).sum()
        chosen = cheapest_partition(sets, cost, ceiling * (1 - 1e-5))
        if chosen is None:
            return None
        nodes = Ragged(size[chosen]).steps(start[chosen])
        is_inner = source[nodes] < 0
        slot = np.where(is_inner, len(self._key) + np.cumsum(is_inner) - 1, source[nodes])
        parent = np.where(back[nodes] > 0, slot[np.arange(len(nodes)) - back[nodes]], -1)
        order = np.argsort(slot)
        return Rivals(best.level, BinaryTree(parent[order]), Marks(*marks).take(nodes[order]))
