"""Where the edges of drawn trees cross: in the open, at a vertex, or along a shared stretch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Ragged, components, least_per_group
from .geometry import SAME_SPOT, SegmentIndex, crossing_pairs, norm, same_spots
from .trees import Tree, threaded


class Crossed(NamedTuple):
    """A row for each crossing, with the upstream nodes of the two edges."""

    one: np.ndarray
    two: np.ndarray
    place: np.ndarray


def tree_crossings(point: np.ndarray, parent: np.ndarray, near: float = SAME_SPOT) -> Crossed:
    """What is within `near` of an edge touches it. That is no crossing unless it changes sides."""
    end = np.where(parent < 0, point, point[parent])
    if not (norm(end - point) > near).any():
        return Crossed(parent[:0], parent[:0], point[:0])
    found = crossing_pairs(point, end, near), _Contacts(point, parent, near).crossings()
    return Crossed(*map(np.concatenate, zip(*found)))


class _Contacts:
    """The trees with a node wherever a vertex touches an edge, and no edge of no length.

    A strand of one line that touches another crosses it if it branches off to both its sides.
    """

    def __init__(self, point: np.ndarray, parent: np.ndarray, near: float) -> None:
        self.point, tree, self.edge = _noded(point, parent, near)
        self.spot = same_spots(self.point, near)
        is_edge = self.spot != self.spot[tree.next]
        site, roots = tree.first_downstream(is_edge), np.flatnonzero(tree.is_root)
        first_root = np.arange(tree.count)
        first_root[self.spot[roots]] = roots
        site = np.where(tree.is_root[site], first_root[self.spot], site)
        self._upper, self._after = np.flatnonzero(is_edge), site[tree.next]
        self._before, lower = np.arange(tree.count), self._after[self._upper]
        self._before[lower] = self._upper
        self._passes = is_edge & (np.bincount(lower, minlength=tree.count) == 1)

    def crossings(self) -> Crossed:
        spot, before, after = self.spot, self._before, self._after
        node, other, far, edge = self._arms()
        follows_back, follows_on = spot[far] == spot[before[node]], spot[far] == spot[after[node]]
        pairs = np.array([node, after[node], other]).astype(np.int64) * len(spot)
        keys, number = np.unique(pairs + np.array([other, far, node]), return_inverse=True)
        own, onward, mirrored = number.reshape(3, -1)
        is_linked = follows_on & self._passes[after[node]] & (after[node] != far)
        strands = components(len(keys), own[is_linked], onward[is_linked])
        strand, leaves = strands[own], ~follows_back & ~follows_on
        is_left = self._turn(node, after[node], far) < self._turn(node, after[node], before[node])
        to_left = np.flatnonzero(leaves & is_left & np.isin(strand, strand[leaves & ~is_left]))
        # Where both lines pass through, each finds the other, and that is one crossing.
        both = components(len(keys), strand, strands[mirrored])[strand]
        first = to_left[least_per_group(both[to_left], node[to_left])]
        return Crossed(self.edge[node[first]], self.edge[edge[first]], self.point[node[first]])

    def _arms(self) -> tuple[np.ndarray, ...]:
        """Each node that a line passes through, with each edge from another node on its spot:
        that node, the edge's far end, and the edge."""
        spot, upper, lower = self.spot, self._upper, self._after[self._upper]
        passing = np.flatnonzero(self._passes & (spot[self._before] != spot[self._after]))
        here, there = np.append(upper, lower), np.append(lower, upper)
        row, arm = _matches(spot[passing], spot[here])
        found = np.array([passing[row], here[arm], there[arm], np.tile(upper, 2)[arm]])
        return tuple(found[:, found[0] != found[1]])

    def _turn(self, node: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The angle at each node, counterclockwise."""
        one, two = (self.point[far] - self.point[node] for far in (start, end))
        return np.angle(two * one.conj()) % (2 * np.pi)


def _noded(
    point: np.ndarray, parent: np.ndarray, near: float
) -> tuple[np.ndarray, Tree, np.ndarray]:
    """The points, the tree, and the given edge that each node's is part of."""
    end, vertex = np.where(parent < 0, point, point[parent]), np.unique(point)
    which, edge, _ = SegmentIndex(point, end).within(vertex, near)
    along = norm(vertex[which] - point[edge])
    inner = np.flatnonzero(np.minimum(along, norm(vertex[which] - end[edge])) > near)
    inner = inner[np.lexsort((along[inner], edge[inner]))]
    edges, counts = np.unique(edge[inner], return_counts=True)
    tree = Tree(threaded(parent, edges, Ragged(counts)))
    return np.append(point, vertex[which[inner]]), tree, np.append(np.arange(len(end)), edge[inner])


def _matches(wanted: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of positions at which the two arrays agree."""
    order = np.argsort(labels, kind="stable")
    low, high = (np.searchsorted(labels[order], wanted, side) for side in ("left", "right"))
    rows = Ragged(high - low)
    return rows.rows(), order[rows.steps(low)]
