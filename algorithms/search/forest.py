"""Several binary trees over the same terminals, in one set of arrays, since NumPy pays per call."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ..support.binary_trees import BinaryTree
from ..support.geometry import norm
from ..support.trees import Tree
from .level import Level

Self = TypeVar("Self", bound="Forest")
# In metres: more than the hair that a space puts between terminals on one spot.
APART = 1e-3


class NodeState(NamedTuple):
    """What each node carries with it. Nodes run along the last axis."""

    place: np.ndarray
    base: np.ndarray  # the path that remains at a root
    piece: np.ndarray  # of the outlets, at a root
    multiplier: np.ndarray  # of a terminal, for each resource that is priced
    stations: np.ndarray  # how many stand on the node's edge, from its top on

    def take(self, nodes: np.ndarray) -> NodeState:
        return NodeState(*(column.take(nodes, axis=-1) for column in self))

    def then(self, other: NodeState) -> NodeState:
        return NodeState(*(np.concatenate(pair, axis=-1) for pair in zip(self, other)))


@dataclass(frozen=True, eq=False)
class Forest:
    """Each tree has 2n nodes: the n terminals, as leaves, and n junctions and roots.

    A root has one child, so a tree with more branches has fewer junctions. An edge takes the
    number of its upstream node. Nodes that share a site are tied by edges of no length.
    """

    level: Level
    tree: BinaryTree
    nodes: NodeState

    def __len__(self) -> int:
        return self.tree.count // self.width

    @property
    def width(self) -> int:
        return 2 * len(self.level)

    @property
    def place(self) -> np.ndarray:
        return self.nodes.place

    @property
    def base(self) -> np.ndarray:
        return self.nodes.base

    def per_node(self, per_terminal: np.ndarray, elsewhere: float = 0.0) -> np.ndarray:
        values = np.full((len(self), 2, len(per_terminal)), elsewhere)
        values[:, 0] = per_terminal
        return values.ravel()

    def per_tree(self, per_node: np.ndarray) -> np.ndarray:
        return per_node.reshape(len(self), -1).sum(axis=1)

    def select(self: Self, trees: np.ndarray) -> Self:
        """The given trees, which may repeat."""
        return self._picked(self.tree.parent, self.nodes, trees)

    def mix(self: Self, other: Self, trees: np.ndarray) -> Self:
        """The given trees, where those of the other are numbered after these."""
        shifted = np.where(other.tree.is_root, -1, other.tree.parent + self.tree.count)
        nodes = self.nodes.then(other.nodes)
        return self._picked(np.append(self.tree.parent, shifted), nodes, trees)

    def _picked(self: Self, parent: np.ndarray, nodes: NodeState, trees: np.ndarray) -> Self:
        old = (trees[:, None] * self.width + np.arange(self.width)).ravel()
        parent = np.where(parent[old] < 0, -1, parent[old] + np.arange(len(old)) - old)
        return self.rewired(parent, nodes.take(old))

    def rewired(self: Self, parent: np.ndarray, nodes: NodeState) -> Self:
        return replace(self, tree=BinaryTree(parent), nodes=nodes)

    @cached_property
    def is_terminal(self) -> np.ndarray:
        return self.tree.first_child < 0

    @cached_property
    def roots(self) -> np.ndarray:
        return np.flatnonzero(self.tree.is_root)

    @cached_property
    def carried(self) -> np.ndarray:
        """The level's load, summed over all terminals upstream of each edge."""
        return np.array([self.tree.sum_upstream(self.per_node(row)) for row in self.level.load])

    @cached_property
    def flow(self) -> np.ndarray:
        """That each edge is sized for."""
        return self.level.rows.flow(self.carried)

    def counted(self, row: int) -> np.ndarray:
        """How many SPOTS or SOURCES each edge serves, where the level counts those."""
        return self.carried[self.level.rows.cases - 1 + row]

    @cached_property
    def mean_flow(self) -> np.ndarray:
        return self.tree.sum_upstream(self.per_node(self.level.mean_flow))

    @cached_property
    def piece(self) -> np.ndarray:
        """Of the outlets, at which each node's branch ends."""
        return self.nodes.piece[self.tree.root]

    @cached_property
    def is_loose(self) -> np.ndarray:
        """The edges that cost nothing, since their root follows wherever they go."""
        return self.tree.is_top & (self.piece >= self.level.pieces.new_sink)

    @cached_property
    def point(self) -> np.ndarray:
        return self.level.space.points(self.place)

    @cached_property
    def height(self) -> np.ndarray:
        relief = self.level.instance.surface.relief
        return relief.heights(self.point) if relief else np.zeros(self.tree.count)

    @cached_property
    def is_apart(self) -> np.ndarray:
        """The edges that will be lines on the map, as those between terminals on a spot are not."""
        return (norm(self.point - self.point[self.tree.next]) > APART) & ~self.is_loose

    @cached_property
    def site(self) -> np.ndarray:
        """For each node, the lowest of those that the other edges tie it to."""
        return self.tree.first_downstream(self.is_apart)

    @cached_property
    def is_built(self) -> np.ndarray:
        return self.piece != self.level.pieces.unbuilt

    @cached_property
    def zones(self) -> Tree:
        """The trees cut at their stations, each of which is a sink to one part and a leaf of the
        next. An edge that enters a station is a root."""
        if not self.nodes.stations.any():
            return self.tree
        return Tree(np.where(self.nodes.stations[self.tree.next] > 0, -1, self.tree.parent))

    @cached_property
    def next_station(self) -> np.ndarray:
        """The node whose station each edge drains to; -1 if it reaches its root without one."""
        return self.tree.parent[self.zones.root]

    def at_pieces(self, per_edge: np.ndarray) -> np.ndarray:
        """For each tree and piece of the outlets, the sum that the roots send through it."""
        roots = self.roots
        entering = roots // self.width, self.nodes.piece[roots], per_edge[roots]
        return self.level.pieces.loads(*entering, len(self))

    @cached_property
    def piece_flow(self) -> np.ndarray:
        """For each tree and piece of the outlets. Capacities need the true largest demand."""
        level = self.level
        if level.rows.simultaneity == 1:
            return level.rows.flow(self.piece_loads)
        piece = self.piece.reshape(len(self), -1)[:, : len(level)]
        largest = level.pieces.highest(piece, level.rows.largest(level.load))
        return level.rows.flow(self.piece_loads, largest)

    @cached_property
    def piece_loads(self) -> np.ndarray:
        return np.array([self.at_pieces(row) for row in self.carried])
