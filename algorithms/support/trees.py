"""Sums and searches along trees given as a parent array, with -1 at each root."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .arrays import Ragged
from .errors import CheckError


class Tree:
    """One or more rooted trees. "Downstream" is toward the root.

    Every pass doubles the distance that it covers, so depth costs only its logarithm in calls.
    """

    def __init__(self, parent: np.ndarray) -> None:
        self.parent = parent
        self.count = count = len(parent)
        self.is_root = parent < 0
        self.next = np.where(self.is_root, np.arange(count), parent)
        self.jumps: list[np.ndarray] = []
        jump = np.append(np.where(self.is_root, count, parent), count)
        while jump.min() < count:
            if len(self.jumps) > count.bit_length():
                raise CheckError("The lines form a loop.")
            self.jumps.append(jump)
            jump = jump[jump]

    def sum_downstream(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum over it and the nodes on its way to the root."""
        total = np.append(values, 0)
        for jump in self.jumps:
            total += total[jump]
        return total[:-1]

    def sum_upstream(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum over it and all that drains through it."""
        total = np.append(values, 0.0)
        for jump in self.jumps:
            total += np.bincount(jump, total)
        return total[:-1]

    def sums_upstream(self, table: np.ndarray) -> np.ndarray:
        """The same for each column."""
        return np.array([self.sum_upstream(column) for column in table.T]).T

    def max_upstream(self, values: np.ndarray) -> np.ndarray:
        best = np.append(values, -np.inf)
        for jump in self.jumps:
            np.maximum.at(best, jump, best.copy())
        return best[:-1]

    def max_downstream(self, values: np.ndarray) -> np.ndarray:
        best = np.append(values, -np.inf)
        for jump in self.jumps:
            best = np.maximum(best, best[jump])
        return best[:-1]

    def first_downstream(self, marked: np.ndarray) -> np.ndarray:
        """The first marked node from each node on, itself included; failing that, its root."""
        found = np.where(marked, np.arange(self.count), self.next)
        for _ in self.jumps:
            found = found[found]
        return found

    def contracted(self, lowest: np.ndarray, is_end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Parents once each group with one `lowest` node drains through its keeper; and which keep.

        The keeper is the group's first node, unless its lowest is an end.
        """
        nodes, first = np.arange(self.count), np.arange(self.count)
        np.minimum.at(first, lowest, nodes)
        keeper = np.where(is_end[lowest], lowest, first[lowest])
        onward = np.where(self.is_root[lowest], -1, keeper[self.next[lowest]])
        return np.where(keeper == nodes, onward, keeper), keeper == nodes

    def parent_among(self, kept: np.ndarray) -> np.ndarray:
        """The parent array of the kept nodes alone: each drains to the next that is kept."""
        onward = self.first_downstream(kept)[self.next]
        return np.where(self.is_root, -1, (np.cumsum(kept) - 1)[onward])[kept]

    @cached_property
    def root(self) -> np.ndarray:
        return self.first_downstream(self.is_root)

    @cached_property
    def depth(self) -> np.ndarray:
        return self.sum_downstream((~self.is_root).astype(np.intp))

    @cached_property
    def child_count(self) -> np.ndarray:
        return np.bincount(self.parent[~self.is_root], minlength=self.count)


def threaded(parent: np.ndarray, nodes: np.ndarray, rows: Ragged) -> np.ndarray:
    """The parent array with a row of new nodes in the line from each of the given nodes."""
    first, filled = len(parent) + rows.starts, rows.counts > 0
    new = np.append(parent, len(parent) + 1 + np.arange(rows.total))
    new[(first + rows.counts - 1)[filled]] = parent[nodes[filled]]
    new[nodes[filled]] = first[filled]
    return new


def way_down(parent: np.ndarray, node: int) -> np.ndarray:
    """The nodes from this one to its root."""
    nodes = [node]
    while (node := int(parent[node])) >= 0:
        nodes.append(node)
    return np.array(nodes)


def paths_down(parent: np.ndarray, starts: np.ndarray) -> tuple[Ragged, np.ndarray]:
    """A row for each start: the nodes from it to its root."""
    rows, nodes = [np.arange(len(starts))], [starts]
    while (going := parent[nodes[-1]] >= 0).any():
        rows.append(rows[-1][going])
        nodes.append(parent[nodes[-1][going]])
    row = np.concatenate(rows)
    order = np.argsort(row, kind="stable")
    return Ragged(np.bincount(row, minlength=len(starts))), np.concatenate(nodes)[order]
