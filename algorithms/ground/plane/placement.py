"""The best places for the junctions of a given tree, limit included, as a cone program.

Each edge has two cones. One bounds its length by a variable that is paid for. The other bounds
it by the drop in `budget`, which starts at a source's limit and must last to the sink.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, diags, identity, vstack

from ...support.cones import ConeProgram, solve_cones
from ...support.geometry import dot, norm
from ...support.monitor import Monitor
from ...support.trees import Tree


@dataclass(frozen=True)
class Linkage:
    """Trees whose leaves are the sources and whose roots have one child each.

    A junction is free. Any node with a `rail` instead slides from its point along that vector:
    a junction without bounds, a root by no more than the vector, adding as much to its path.
    """

    tree: Tree
    point: np.ndarray
    price: np.ndarray
    limit: np.ndarray  # of each source; infinite at other nodes
    base: np.ndarray  # the path that remains at each root
    rail: np.ndarray

    @cached_property
    def is_junction(self) -> np.ndarray:
        return (self.tree.child_count > 0) & ~self.tree.is_root


class Placement(NamedTuple):
    point: np.ndarray
    bound: np.ndarray  # summed over a tree's nodes: no placement with those roots costs less


def place_junctions(linkage: Linkage, monitor: Monitor) -> Placement:
    model = _Model(linkage)
    z, dual = solve_cones(model.program(), monitor)
    return Placement(model.points(z), model.bound(dual))


class _Model:
    """Four possible variables for each node (x, y, budget, length), scaled tree by tree."""

    def __init__(self, linkage: Linkage) -> None:
        self.linkage, self.tree = linkage, linkage.tree
        tree = linkage.tree
        self.origin = linkage.point[tree.root]
        offset = norm(linkage.point - self.origin) + norm(linkage.rail) * tree.is_root
        self.metres = tree.max_upstream(offset)[tree.root] + 1e-9
        self.money = tree.max_upstream(linkage.price)[tree.root]
        self.edges = np.flatnonzero(~tree.is_root)
        self.is_limited = tree.sum_upstream(np.isfinite(linkage.limit)) > 0
        self.limited = np.flatnonzero(self.is_limited & ~tree.is_root)
        self.sliding = np.flatnonzero(tree.is_root & (linkage.rail != 0))
        self.is_free = linkage.is_junction & (linkage.rail == 0)
        self.axis = np.where(self.is_free, 1, linkage.rail / self.metres)
        self.start = np.where(self.is_free, 0, (linkage.point - self.origin) / self.metres)
        used = [self.axis != 0, self.is_free, linkage.is_junction & self.is_limited, ~tree.is_root]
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
        linkage, tree, edges, limited = self.linkage, self.tree, self.edges, self.limited
        first, second, budget, length = (self._variable(kind) for kind in range(4))
        nodes = identity(tree.count, format="csr")
        drop = nodes - nodes[tree.next]
        dx = drop @ diags(self.axis.real) @ first
        dy = drop @ (diags(self.axis.imag) @ first + second)
        spent = drop @ (budget + diags(norm(self.axis) * tree.is_root) @ first)
        allowed = np.where(np.isfinite(linkage.limit), linkage.limit - linkage.base[tree.root], 0)
        slide, ends = first[self.sliding], np.zeros(len(self.sliding))
        nothing = csr_matrix((2 * len(ends), len(self.node)))
        rows = vstack(
            [
                *(length[edges], spent[limited], slide, -slide),
                *(dx[edges], dx[limited], nothing),
                *(dy[edges], dy[limited], nothing),
            ]
        ).tocsr()
        owner = np.concatenate([edges, limited, self.sliding, self.sliding])
        gap = (self.start - self.start[tree.next])[owner]
        room = np.concatenate([0 * edges, (allowed / self.metres)[limited], ends, ends + 1])
        program = np.unique(tree.root, return_inverse=True)[1]
        return ConeProgram(
            length.T @ (linkage.price / self.money),
            rows[np.arange(3 * len(owner)).reshape(3, -1).T.ravel()],
            np.vstack([room, gap.real, gap.imag]),
            program[self.node],
            program[owner],
        )

    def points(self, z: np.ndarray) -> np.ndarray:
        first, second = self._variable(0) @ z, self._variable(1) @ z
        first[self.sliding] = np.clip(first[self.sliding], 0, 1)
        moved = self.origin + (self.start + self.axis * first + 1j * second) * self.metres
        return np.where(self.axis == 0, self.linkage.point, moved)

    def bound(self, dual: np.ndarray) -> np.ndarray:
        """Weak duality, rebuilt from the sources' forces so that it holds whatever the solver did.

        If no edge carries more force than its price plus the multipliers upstream of it, then
        any placement costs at least Σ force·(source − root) − Σ multiplier·limit.
        """
        linkage, tree, count = self.linkage, self.tree, len(self.edges)
        is_source = tree.child_count == 0
        vector = -(dual[1] + 1j * dual[2])
        force, multiplier = np.zeros(tree.count, complex), np.zeros(tree.count)
        force[self.edges] = vector[:count]
        force[self.limited] += vector[count : count + len(self.limited)]
        multiplier[self.limited] = np.maximum(dual[0, count : count + len(self.limited)], 0)
        force, multiplier = force * is_source * self.money, multiplier * is_source * self.money
        carried = np.hypot(tree.sum_upstream(force.real), tree.sum_upstream(force.imag))
        strain = carried / (linkage.price + tree.sum_upstream(multiplier))
        force /= np.maximum(tree.max_upstream(strain)[tree.root], 1)
        allowed = np.where(multiplier > 0, linkage.limit - linkage.base[tree.root], 0)
        return dot(force, linkage.point - self.origin) - multiplier * allowed
