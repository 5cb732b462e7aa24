"""The outlets in the few pieces that the search must tell apart, and two that are no place."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order

from ..model.outlets import Foot, Outlets
from ..support.arrays import Ragged, RangeMinimum
from ..support.trees import Tree, paths_down


class OutletPieces:
    """Each root ends at one: a sink, a piece of existing line, `new_sink` or `unbuilt`.

    A branch at `new_sink` has a sink of its own, wherever suits it. An `unbuilt` one keeps its
    shape, so that a cluster that pays only as a whole can return as one.

    Existing lines are cut where they join or change, and into about `count` pieces besides.
    """

    def __init__(self, outlets: Outlets, count: int) -> None:
        self._run, first = _runs(outlets)
        length = np.bincount(self._run, outlets.length, len(first))
        cuts = count * length / (length.sum() + 1e-9)
        self._pieces = pieces = Ragged(np.maximum(np.ceil(cuts), 1).astype(np.intp))
        self._run_base, self._piece_length = outlets.base[first], length / pieces.counts
        self.segment, self.length = pieces.spread(first), pieces.spread(self._piece_length)
        self.new_sink, self.unbuilt = pieces.total, pieces.total + 1
        onward, below = np.arange(pieces.total) - 1, outlets.onward[first]
        last = (pieces.starts + pieces.counts - 1)[self._run[below]]
        onward[pieces.starts] = np.where(below < 0, -1, last)
        self.onward = np.append(onward, [-1, -1])
        self.passes = _passes(self.onward)

    def __len__(self) -> int:
        return len(self.onward)

    def of(self, foot: Foot) -> np.ndarray:
        run = self._run[foot.segment]
        along = (foot.base - self._run_base[run]) / (self._piece_length[run] + 1e-9)
        step = np.clip(along.astype(np.intp), 0, self._pieces.counts[run] - 1)
        return self._pieces.starts[run] + step

    @cached_property
    def _preorder(self) -> tuple[np.ndarray, np.ndarray, RangeMinimum]:
        """The pieces by rank, the ranks, and the least rank of a range's onward pieces.

        All sinks drain to `unbuilt` here, which comes first.
        """
        count, onward = len(self), np.where(self.onward < 0, self.unbuilt, self.onward)
        links = csr_matrix((np.ones(count), (onward, np.arange(count))), (count, count))
        order = depth_first_order(links, self.unbuilt, return_predecessors=False)
        rank = np.argsort(order)
        return order, rank, RangeMinimum(rank[onward[order]], count)

    def confluence(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The first piece that both pass on their way to a sink; `unbuilt` if there is none."""
        order, rank, lowest = self._preorder
        low, high = np.minimum(rank[a], rank[b]), np.maximum(rank[a], rank[b])
        return np.where(a == b, a, order[lowest(np.minimum(low + 1, high), high + 1)])

    def loads(
        self, tree: np.ndarray, piece: np.ndarray, flow: np.ndarray, trees: int
    ) -> np.ndarray:
        """For each tree and piece, what passes through, given what enters."""
        entering = np.bincount(tree * len(self) + piece, flow, trees * len(self)).reshape(trees, -1)
        return (self.passes.T @ entering.T).T if self.length.any() else entering

    def highest(self, piece: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each tree and piece, the highest value that passes. `piece` has a row for a tree."""
        entering = np.zeros((len(piece), len(self)))
        np.maximum.at(entering, (np.arange(len(piece))[:, None], piece), values)
        return self.side_by_side(len(piece)).max_upstream(entering.ravel()).reshape(entering.shape)

    def side_by_side(self, trees: int) -> Tree:
        """The pieces, once for each tree."""
        onward = self.onward + len(self) * np.arange(trees)[:, None]
        return Tree(np.where(self.onward < 0, -1, onward).ravel())


def _runs(outlets: Outlets) -> tuple[np.ndarray, np.ndarray]:
    """Segments in a row that are alike: the run of each, and each run's lowest segment."""
    tree = outlets.tree
    begins = (outlets.onward < outlets.sink_count) | (tree.child_count[tree.next] > 1)
    for column in (outlets.capacity, np.nan_to_num(outlets.diameter_mm)):
        begins |= column != column[tree.next]
    first, run = np.unique(tree.first_downstream(begins), return_inverse=True)
    return run, first


def _passes(onward: np.ndarray) -> csr_matrix:
    """A row for each piece, with a 1 for itself and for each piece on its way to the sink."""
    rows, columns = paths_down(onward, np.arange(len(onward)))
    return csr_matrix((np.ones(rows.total), (rows.rows(), columns)), shape=(len(onward),) * 2)
