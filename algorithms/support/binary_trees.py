"""Bulk queries on binary trees: siblings, common ancestors and paths."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .arrays import Ragged, RangeMinimum
from .trees import Tree


class BinaryTree(Tree):
    """Trees whose roots have one child and whose other inner nodes have two."""

    def __init__(self, parent: np.ndarray) -> None:
        super().__init__(parent)
        nodes = np.arange(self.count)
        child = nodes[~self.is_root]
        self.first_child = np.full(self.count, -1)
        self.first_child[parent[child]] = child
        self.is_top = ~self.is_root & self.is_root[self.next]
        self.is_junction = (self.first_child >= 0) & ~self.is_root
        both = np.bincount(parent[child], child, self.count).astype(np.intp)
        # A node with no sibling stands in for it, which keeps every lookup in range.
        self.sibling = np.where(self.is_top | self.is_root, nodes, both[self.next] - nodes)
        self.size = self.sum_upstream(np.ones(self.count)).astype(np.intp)
        self._number_heavy_first()

    def _number_heavy_first(self) -> None:
        """Preorder with the larger child first, so any path is a few runs of consecutive ranks."""
        nodes, other = np.arange(self.count), self.size[self.sibling]
        self._is_light = (self.size < other) | ((self.size == other) & (nodes > self.sibling))
        offset = 1 + other * self._is_light
        sizes = self.size[self.is_root]
        offset[self.is_root] = np.cumsum(sizes) - sizes
        self.rank = self.sum_downstream(offset)
        self.order = np.empty_like(nodes)
        self.order[self.rank] = nodes

    @cached_property
    def _run_length(self) -> np.ndarray:
        """By rank: how many nodes from each one downstream have consecutive ranks."""
        ranks = np.arange(self.count)
        starts_run = (self._is_light | self.is_root)[self.order]
        return ranks + 1 - np.maximum.accumulate(ranks * starts_run)

    @cached_property
    def _after_run(self) -> np.ndarray:
        """By rank: the rank of the node downstream of those."""
        return self.rank[self.next[self.order[np.arange(self.count) + 1 - self._run_length]]]

    @cached_property
    def _lowest_parent_rank(self) -> RangeMinimum:
        parent_rank = np.where(self.is_root, -1, self.rank[self.next])
        return RangeMinimum(parent_rank[self.order], int(self.size.max()))

    def by_depth(self, is_wanted: np.ndarray) -> tuple[np.ndarray, list[slice]]:
        """The wanted edges by depth and then in preorder, and each depth's slice of them.

        Siblings then lie side by side, and in the order of their parents.
        """
        edges = self.order[(is_wanted & ~self.is_root)[self.order]]
        edges = edges[np.argsort(self.depth[edges], kind="stable")]
        ends = np.cumsum(np.bincount(self.depth[edges])).tolist()
        return edges, [slice(start, end) for start, end in zip(ends, ends[1:])]

    def contains(self, top: np.ndarray, node: np.ndarray) -> np.ndarray:
        offset = self.rank[node] - self.rank[top]
        return (offset >= 0) & (offset < self.size[top])

    def confluence(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The first node downstream of both of two different nodes; -1 if they never meet."""
        meet = np.full(len(a), -1)
        same = np.flatnonzero(self.root[a] == self.root[b])
        one, two = self.rank[a[same]] + 1, self.rank[b[same]] + 1
        lowest = self._lowest_parent_rank(np.minimum(one, two), np.maximum(one, two))
        meet[same] = self.order[lowest]
        return meet

    def paths(self, start: np.ndarray, count: np.ndarray) -> tuple[Ragged, np.ndarray]:
        """The first `count` nodes on the way downstream from each start, itself included."""
        rows = Ragged(count)
        # Ranks fall by one along a run, so only the jumps between runs need writing down.
        jumps, going = np.full(rows.total, -1), np.flatnonzero(count > 0)
        rank, at, left = self.rank[start[going]], rows.starts[going], count[going]
        firsts, begin, end = at, rank, rank - left + 1
        row = np.arange(len(going))
        while len(row):
            run = self._run_length[rank]
            more = np.flatnonzero(left > run)
            row, rank, run = row[more], rank[more], run[more]
            at, left, onward = at[more] + run, left[more] - run, self._after_run[rank]
            jumps[at], end[row] = onward - (rank - run + 1), onward - left + 1
            rank = onward
        jumps[firsts] = begin - np.append(0, end[:-1])[: len(begin)]
        return rows, self.order[jumps.cumsum()]

    def argmax_upstream(self, values: np.ndarray, among: np.ndarray) -> np.ndarray:
        """For each node, which of `among` upstream of it has the largest value."""
        ranked = among[np.argsort(-values[among], kind="stable")]
        place = np.full(self.count, len(ranked) - 1)
        place[self.rank[ranked]] = np.arange(len(ranked))
        return ranked[RangeMinimum(place, int(self.size.max()))(self.rank, self.rank + self.size)]
