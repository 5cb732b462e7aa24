"""A solver's answer: a tree of straight lines. A bend is a node like any other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import Ragged
from ..support.geometry import subdivide
from ..support.trees import Tree
from .outlets import Foot
from .spots import ROUNDING, Spots


@dataclass(frozen=True)
class Layout:
    """The first nodes are the spots' spots. Each root stands on an outlet."""

    spots: Spots
    point: np.ndarray
    parent: np.ndarray

    @classmethod
    def star(cls, spots: Spots, feet: np.ndarray) -> Layout:
        count = len(spots)
        parent = np.append(np.arange(count, 2 * count), np.full(count, -1))
        return cls(spots, np.append(spots.point, feet), parent)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.parent)

    @cached_property
    def is_spot(self) -> np.ndarray:
        return np.arange(len(self.point)) < len(self.spots)

    @cached_property
    def is_free(self) -> np.ndarray:
        return ~self.is_spot & ~self.tree.is_root

    def per_node(self, per_spot: np.ndarray, elsewhere: float = 0) -> np.ndarray:
        rest = np.full(len(self.point) - len(per_spot), elsewhere, per_spot.dtype)
        return np.append(per_spot, rest)

    def downstream_of(self, marked: np.ndarray) -> np.ndarray:
        """Which nodes carry the flow of any of the marked spots."""
        return self.tree.sum_upstream(self.per_node(marked)) > 0

    @cached_property
    def flow(self) -> np.ndarray:
        return self.tree.sum_upstream(self.per_node(self.spots.flow))

    @cached_property
    def price(self) -> np.ndarray:
        return self.spots.price(self.flow) * (self.flow > 0)

    @cached_property
    def length(self) -> np.ndarray:
        return np.abs(self.point - self.point[self.tree.next])

    @cached_property
    def weighted_length(self) -> np.ndarray:
        return self.spots.weigh(self.point, self.point[self.tree.next])

    @cached_property
    def cost(self) -> float:
        used = self.flow > 0
        return float(self.price[used] @ self.weighted_length[used])

    @cached_property
    def feet(self) -> Foot:
        """Where the roots stand, in their order."""
        return self.spots.outlets.under(self.point[self.tree.is_root])

    @cached_property
    def path(self) -> np.ndarray:
        step = self.length.copy()
        step[self.tree.is_root] = self.feet.base
        return self.tree.sum_downstream(step)

    @cached_property
    def over(self) -> np.ndarray:
        """Which spots are over their limit."""
        return self.path[self.is_spot] > self.spots.limit * (1 + 2 * ROUNDING)

    @property
    def excess(self) -> np.ndarray:
        """How far each spot's path is over its limit; negative within it."""
        return self.path[self.is_spot] - self.spots.limit

    def moved(self, point: np.ndarray) -> Layout:
        """The same tree with its nodes elsewhere, which keeps what was worked out for it."""
        layout = replace(self, point=point)
        kept = vars(self).keys() & {"tree", "flow", "price", "is_spot", "is_free"}
        vars(layout).update({name: vars(self)[name] for name in kept})
        return layout

    def rooted(self, nodes: np.ndarray, feet: np.ndarray) -> Layout:
        """Send each of the nodes to a new root at its foot."""
        parent = np.append(self.parent, np.full(len(nodes), -1))
        parent[nodes] = len(self.point) + np.arange(len(nodes))
        return Layout(self.spots, np.append(self.point, feet), parent)

    def bent(self, bends: Mapping[int, np.ndarray]) -> Layout:
        """Lead the lines from the given nodes through more points."""
        nodes = np.array([node for node, points in bends.items() if len(points)], np.intp)
        rows = Ragged(np.array([len(bends[node]) for node in nodes], np.intp))
        first, last = len(self.point) + rows.starts, len(self.point) + np.cumsum(rows.counts) - 1
        parent = np.append(self.parent, len(self.point) + 1 + np.arange(rows.total))
        parent[last], parent[nodes] = self.parent[nodes], first
        return Layout(self.spots, np.concatenate([self.point, *bends.values()]), parent)

    def divided(self, longest: float) -> Layout:
        """With more nodes along its lines, no farther apart than `longest`."""
        lines = np.flatnonzero(self.length > longest)
        rows, first, _ = subdivide(self.point[lines], self.point[self.parent[lines]], longest)
        parts = np.split(first, rows.starts[1:])
        divided = self.bent({line: part[1:] for line, part in zip(lines.tolist(), parts)})
        # A line that only just clears impassable ground may not clear it in pieces.
        return divided if np.isfinite(divided.cost) else self

    def only(self, kept: np.ndarray) -> Layout:
        """Drop nodes; what drained through one goes straight to the next that is kept."""
        return Layout(self.spots, self.point[kept], self.tree.parent_among(kept))

    def pruned(self) -> Layout:
        """Without the lines that carry nothing."""
        return self.only(self.flow > 0)

    def straightened(self) -> Layout:
        """Without idle lines and without bends."""
        used = self.pruned()
        return used.only(~used.is_free | (used.tree.child_count > 1))


class Draft(NamedTuple):
    """The layout after a named stage of a solver."""

    stage: str
    layout: Layout
