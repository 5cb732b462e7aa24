"""The best places for the junctions of a given tree, within its rules, as a cone program.

Each edge has a cone that bounds its length by a variable that is paid for. For each rule it has
another, which bounds what it uses by the drop in a `budget` that starts at a source's allowance
and must last to the sink.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, diags, identity, vstack

from ..model.rules import PathRule
from ..support.cones import ConeProgram, solve_cones
from ..support.geometry import TINY, dot, norm
from ..support.monitor import Monitor
from ..support.trees import Tree


@dataclass(frozen=True)
class Linkage:
    """Trees whose leaves are the sources.

    Free nodes go anywhere. A node with a `rail` slides from its point along that vector: a
    junction without bounds, a root by no more than the vector, adding as much to its path.
    """

    tree: Tree
    point: np.ndarray
    price: np.ndarray
    rules: tuple[PathRule, ...]  # with an allowance for every node, infinite but at sources
    base: np.ndarray  # the path that remains at each root
    rail: np.ndarray
    is_free: np.ndarray
    leader: np.ndarray  # the node whose place each one shares: mostly itself


class Placement(NamedTuple):
    point: np.ndarray
    bound: np.ndarray  # summed over a tree's nodes: no placement with those roots costs less


def place_junctions(linkage: Linkage, monitor: Monitor) -> Placement:
    model = _Model(linkage)
    z, dual = solve_cones(model.program(), monitor)
    return Placement(model.points(z), model.bound(dual))


class _Cones(NamedTuple):
    """room + bound·z ≥ rate × the length of the owner's edge."""

    owner: np.ndarray
    bound: csr_matrix
    room: np.ndarray
    rate: np.ndarray


class _Model:
    """Each node may have the variables x, y, length and a budget for each rule, scaled by tree."""

    def __init__(self, linkage: Linkage) -> None:
        self.linkage, self.tree = linkage, linkage.tree
        tree, leader = linkage.tree, linkage.leader
        self.origin = linkage.point[tree.root]
        offset = norm(linkage.point - self.origin) + norm(linkage.rail) * tree.is_root
        self.metres = tree.max_upstream(offset)[tree.root] + 1e-9
        self.money = tree.max_upstream(linkage.price)[tree.root]
        self.edges = np.flatnonzero(~tree.is_root)
        ruled = [tree.sum_upstream(np.isfinite(rule.allowance)) > 0 for rule in linkage.rules]
        self.ruled = [np.flatnonzero(marked & ~tree.is_root) for marked in ruled]
        leads = leader == np.arange(tree.count)
        self.sliding = np.flatnonzero(tree.is_root & (linkage.rail != 0) & leads)
        self.axis = np.where(linkage.is_free, 1, linkage.rail / self.metres)[leader]
        self.start = np.where(linkage.is_free, 0, (linkage.point - self.origin) / self.metres)[
            leader
        ]
        is_inner = (tree.child_count > 0) & ~tree.is_root
        budgets = (marked & is_inner for marked in ruled)
        used = [(self.axis != 0) & leads, linkage.is_free & leads, *budgets, ~tree.is_root]
        node, kind = np.nonzero(np.column_stack(used))
        # Leaves first and lengths before places, so that elimination fills nothing in.
        order = np.lexsort((-kind, -tree.depth[node]))
        self.node, self.kind = node[order], kind[order]

    def _variable(self, kind: int) -> csr_matrix:
        """The matrix that picks each node's variable of one kind, or 0 where it has none."""
        column = np.flatnonzero(self.kind == kind)
        entries = np.ones(len(column)), (self.node[column], column)
        return csr_matrix(entries, shape=(self.tree.count, len(self.node)))

    def program(self) -> ConeProgram:
        linkage, tree, edges = self.linkage, self.tree, self.edges
        first, second = (self._variable(kind)[linkage.leader] for kind in range(2))
        length, nodes = self._variable(2 + len(self.ruled)), identity(tree.count, format="csr")
        drop = nodes - nodes[tree.next]
        dx = drop @ diags(self.axis.real) @ first
        dy = drop @ (diags(self.axis.imag) @ first + second)
        gap, ends = self.start - self.start[tree.next], np.zeros(len(self.sliding))
        cones = [_Cones(edges, length[edges], 0.0 * edges, 1.0 + 0 * edges)]
        slid = diags(norm(linkage.rail) / self.metres * tree.is_root) @ first
        for index, (rule, ruled) in enumerate(zip(linkage.rules, self.ruled)):
            scale = self._mean_rate(rule)
            spent = drop @ (self._variable(2 + index) + diags(rule.rate / scale) @ slid)
            room = self._allowed(rule) / (scale * self.metres)
            cones.append(_Cones(ruled, spent[ruled], room[ruled], (rule.rate / scale)[ruled]))
        cones.append(_Cones(self.sliding, first[self.sliding], ends, ends))
        cones.append(_Cones(self.sliding, -first[self.sliding], ends + 1, ends))
        owner, room, rate = (np.concatenate([cone[k] for cone in cones]) for k in (0, 2, 3))
        rows = vstack(
            [*(cone.bound for cone in cones), *(diags(rate) @ d[owner] for d in (dx, dy))]
        )
        program = np.unique(tree.root, return_inverse=True)[1]
        return ConeProgram(
            length.T @ (linkage.price / self.money),
            rows.tocsr()[np.arange(3 * len(owner)).reshape(3, -1).T.ravel()],
            np.vstack([room, rate * gap.real[owner], rate * gap.imag[owner]]),
            program[self.node],
            program[owner],
        )

    def _mean_rate(self, rule: PathRule) -> np.ndarray:
        """Of each node's tree, by length."""
        tree, point = self.tree, self.linkage.point
        weight = (norm(point - point[tree.next]) + 1e-9) * ~tree.is_root
        used, length = (np.bincount(tree.root, weight * rate) for rate in (rule.rate, 1))
        return used[tree.root] / length[tree.root] + TINY

    def _allowed(self, rule: PathRule) -> np.ndarray:
        beyond = (rule.rate * self.linkage.base)[self.tree.root]
        return np.where(np.isfinite(rule.allowance), rule.allowance - beyond, 0)

    def points(self, z: np.ndarray) -> np.ndarray:
        first, second = self._variable(0) @ z, self._variable(1) @ z
        first[self.sliding] = np.clip(first[self.sliding], 0, 1)
        moved = self.origin + (self.start + self.axis * first + 1j * second) * self.metres
        return np.where(self.axis == 0, self.linkage.point, moved)[self.linkage.leader]

    def bound(self, dual: np.ndarray) -> np.ndarray:
        """Weak duality, rebuilt from the sources' forces so that it holds whatever the solver did.

        If no edge carries more force than its price plus the multipliers upstream of it, then
        any placement costs at least Σ force·(source − root) − Σ multiplier·limit. It heeds only the
        first rule, which is length.
        """
        linkage, tree, count = self.linkage, self.tree, len(self.edges)
        limited, is_source = self.ruled[0], tree.child_count == 0
        vector = -(dual[1] + 1j * dual[2])
        force, multiplier = np.zeros(tree.count, complex), np.zeros(tree.count)
        force[self.edges] = vector[:count]
        force[limited] += vector[count : count + len(limited)]
        multiplier[limited] = np.maximum(dual[0, count : count + len(limited)], 0)
        force, multiplier = force * is_source * self.money, multiplier * is_source * self.money
        carried = np.hypot(tree.sum_upstream(force.real), tree.sum_upstream(force.imag))
        strain = carried / (linkage.price + tree.sum_upstream(multiplier))
        force /= np.maximum(tree.max_upstream(strain)[tree.root], 1)
        allowed = self._allowed(linkage.rules[0])
        return dot(force, linkage.point - self.origin) - multiplier * allowed
