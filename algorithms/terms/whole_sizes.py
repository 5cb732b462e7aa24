"""About what many trees cost in whole pipe sizes, by dynamic programming on a grid of potentials.

The search's moves are priced with blended sizes, as if a line could change size part-way. Where a
few lines are most of the cost, whole sizes add anything from 0 to 5% to that, and so decide which
tree is best. For the potential p at the lower end of an edge, all from there upstream costs

    C(p) = min over sizes of: the edge's cost + Σ its children's C(p + the edge's drop).

Each C is kept at a few potentials, and is linear between them. That blurs its steps by about as
much pressure as moving the junctions can win back. Where no line may narrow, there is a C for each
size of the edge that follows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..physics.march import bearable, needed
from ..support.binary_trees import BinaryTree

POINTS = 48


class SizeOptions(NamedTuple):
    """A row for each of a few sizes, the widest last, and a column for each edge."""

    cost: np.ndarray
    drop: np.ndarray
    floor: np.ndarray  # the least potential at the top. A root has what it needs.
    size: np.ndarray | None = None  # in the catalogue, where no line may be wider than its next


def least_costs(
    tree: BinaryTree, options: SizeOptions, has: np.ndarray, is_built: np.ndarray
) -> np.ndarray:
    """At each built root, what its branch costs; infinite if these sizes cannot serve it.

    `has` is the most potential that each node can give.
    """
    low = needed(tree, options.floor[-1], options.drop[-1])
    high = bearable(tree, has, options.drop[-1])
    fails = is_built & (np.bincount(tree.root, low > high, tree.count) > 0)
    edges, levels = tree.by_depth(is_built & ~fails[tree.root])
    costs = np.where(fails, np.inf, 0)
    if len(edges):
        tops = _Grids(tree, options, edges, low, high).swept(levels)
        costs[tree.parent[edges[: len(tops)]]] = tops
    return costs


class _Grids:
    """Each node's points run evenly from its least potential to its highest. A root has but one.

    Potentials are counted in the points of the grid at each edge's top, and in single precision.
    """

    def __init__(
        self,
        tree: BinaryTree,
        options: SizeOptions,
        edges: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
    ) -> None:
        onward, spacing = tree.parent[edges], (high - low) / (POINTS - 1)
        cost, drop, floor = (table[:, edges] for table in options[:3])
        stride = spacing[onward] * ~tree.is_root[onward] * (1 - 1e-5)
        potentials = drop + low[onward] - low[edges], floor - low[edges], stride
        self.first, self.least, stride = (
            np.clip(one / (spacing[edges] + 1e-100), 0, POINTS).astype(np.float32)[..., None]
            for one in potentials
        )
        self.steps = stride * np.arange(POINTS, dtype=np.float32)
        self.cost, self.wall = cost.astype(np.float32)[..., None], 4 * cost.max()
        self.is_junction = tree.is_junction[edges]
        self.fitting = None if options.size is None else _fitting(tree, options.size, edges)

    def swept(self, levels: list[slice]) -> np.ndarray:
        """C at the lower end of each edge that enters a root."""
        rows = 1 if self.fitting is None else len(self.cost)
        costs = np.zeros((rows, 0, POINTS), np.float32)
        for level in reversed(levels):
            part, count = np.s_[:, level], level.stop - level.start
            upstream = np.zeros((rows, count, POINTS + 2), np.float32)
            upstream[:, self.is_junction[level], :POINTS] = costs[:, ::2] + costs[:, 1::2]
            upstream[..., POINTS:] = upstream[..., POINTS - 1, None] + self.wall
            at = np.maximum(self.first[part] + self.steps[level], self.least[part])
            costs = _interpolated(upstream, at) + self.cost[part]
            if self.fitting is None:
                costs = costs.min(axis=0, keepdims=True)
            else:
                for narrower, wider in zip(costs, costs[1:]):
                    np.minimum(narrower, wider, out=wider)
                costs = costs[self.fitting[part], np.arange(count)]
        return costs[-1, :, 0]


def _fitting(tree: BinaryTree, size: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each size of the next edge, the row of each edge's widest that is no wider."""
    onward = tree.parent[edges]
    count = (size[:, None, edges] <= size[:, onward]).sum(axis=0)
    return np.where(tree.is_root[onward], len(size), np.maximum(count, 1)) - 1


def _interpolated(table: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Each row of the table at some columns that need not be whole. It overwrites those."""
    whole = np.floor(np.minimum(at, POINTS, out=at))
    index, values = whole.astype(np.intp), table.ravel()
    index += np.arange(0, table.size, table.shape[-1]).reshape(*table.shape[:-1], 1)
    at -= whole
    at *= (values[1:] - values[:-1]).take(index)
    return np.add(at, values.take(index), out=at)
