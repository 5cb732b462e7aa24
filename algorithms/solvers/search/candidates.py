"""Which pairs of edges are worth trying to join. Each round draws a fresh sample."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...support.geometry import as_xy, extent
from .rivals import Rivals

SAMPLES_PER_EDGE = 0.7
NEIGHBOURS = 3
RELATIVES_PER_EDGE = 0.5
LONG_SHOTS_PER_EDGE = 0.2
OUTLETS_PER_EDGE = 0.05


def candidates(rivals: Rivals, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Pairs (edge, target) within one tree, where a target of -1 is the best outlet."""
    nearby = _Nearby(rivals, rng)
    # What an edge costs its own flow and the limit says how much a move there could save.
    stake = np.sqrt(rivals.edge_cost + rivals.pull * rivals.length)
    keen = 8 if rivals.sources.space.outlets.has_lines else 1
    leaving = _draw(stake, OUTLETS_PER_EDGE * keen, rng)
    leaving = np.append(leaving, _draw(rivals.shape.is_top * 1.0, 0.5 / rivals.width, rng))
    found = [
        nearby.neighbours(),
        nearby.toward_root(_draw(stake**2, LONG_SHOTS_PER_EDGE, rng)),
        _relatives(rivals, rng),
        (leaving, np.full(len(leaving), -1)),
    ]
    edge, target = (np.concatenate(column) for column in zip(*found))
    same_tree = edge // rivals.width == target // rivals.width
    valid = (target < 0) | (same_tree & (edge != target) & ~rivals.shape.is_root[target])
    count = rivals.shape.count + 1
    edge, target = np.divmod(np.unique(edge[valid] * count + target[valid] + 1), count)
    return edge, target - 1


def _draw(weight: np.ndarray, per_edge: float, rng: np.random.Generator) -> np.ndarray:
    """Edges in proportion to their weight, some more than once."""
    expected = np.minimum(weight * (per_edge / (weight.mean() + 1e-300)), 12)
    return np.repeat(np.arange(len(weight)), (expected + rng.random(len(weight))).astype(np.intp))


class _Nearby:
    """Random points along the edges, with the trees laid side by side."""

    def __init__(self, rivals: Rivals, rng: np.random.Generator) -> None:
        self.shape, self.rng = rivals.shape, rng
        point = rivals.space.points(rivals.place)
        self.point = point + 4 * extent(point) * (np.arange(len(point)) // rivals.width)
        weight = np.sqrt(rivals.edge_cost) + 1e-9 * ~self.shape.is_root
        self.edge = np.append(_draw(weight, SAMPLES_PER_EDGE, rng), 0)
        self.sample = as_xy(self._along(self.edge))
        self.index = cKDTree(self.sample, balanced_tree=False, compact_nodes=False)

    def _along(self, edge: np.ndarray) -> np.ndarray:
        start = self.point[edge]
        return start + (self.point[self.shape.next[edge]] - start) * self.rng.random(len(edge))

    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        near = self.index.query(self.sample, NEIGHBOURS + 1)[1][:, 1:].ravel()
        return np.repeat(self.edge, NEIGHBOURS), self.edge[np.minimum(near, len(self.edge) - 1)]

    def toward_root(self, edge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A shorter path, or a cheaper trunk, most often lies somewhere toward the sink."""
        start, count = self.point[edge], len(edge)
        swerve = np.exp(0.6j * self.rng.standard_normal(count))
        reach = (self.point[self.shape.root[edge]] - start) * self.rng.random(count) ** 2
        return edge, self.edge[self.index.query(as_xy(start + reach * swerve))[1]]


def _relatives(rivals: Rivals, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Edges two steps away in the tree, which sampling misses where they have no length."""
    shape = rivals.shape
    edge = np.flatnonzero((rng.random(shape.count) < RELATIVES_PER_EDGE) & ~shape.is_root)
    parent, nephew = shape.next[edge], shape.first_child[shape.sibling[edge]]
    options = np.array([shape.sibling[parent], shape.next[parent], nephew, shape.sibling[nephew]])
    choice = rng.integers(np.where(nephew < 0, 2, 4))
    return edge, options[choice, np.arange(len(edge))]
