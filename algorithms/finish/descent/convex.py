"""The best places for all nodes at once, rules included, if each line kept its factor.

That is a cone program. Its variables are each node's move (along and across its axis, and how
far), its line's length, the change in what its way home uses of each rule, and each terminal's excess.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, diags, vstack

from ...model.layout import Layout
from ...support.cones import ConeProgram, solve_cones
from ...support.monitor import Monitor
from .freedom import Freedom

# Paths are aimed this share short of their limit, so that the solver's rounding cannot exceed it.
MARGIN = 3e-8
# The price of a metre of excess, in metres of the dearest line. Some is allowed, since the nodes
# may not be free enough to remove it all.
PENALTY = 3_000
ALONG, ACROSS, MOVE, LENGTH, RULES = range(5)


class Prices(NamedTuple):
    """Of a metre of each line, and of each node's move: `slope` · move + `drag` × its length."""

    metre: np.ndarray
    slope: np.ndarray
    drag: np.ndarray


def placed(
    layout: Layout, freedom: Freedom, prices: Prices, radius: float, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray | None]:
    """The places, none farther off than `radius`, and the multipliers of the rules there."""
    model = _Model(layout, freedom, radius)
    if not len(model.movers):
        return layout.point, None
    z, dual = solve_cones(model.program(prices), monitor)
    return model.points(z), model.multipliers(dual) * prices.metre.max()


class _Model:
    def __init__(self, layout: Layout, freedom: Freedom, radius: float) -> None:
        self.layout, self.freedom, tree = layout, freedom, layout.tree
        self.metres = layout.length.sum() / max(np.count_nonzero(layout.length), 1) + 1e-9
        self.radius = radius / self.metres
        self.axis = np.where(freedom.is_free, 1, freedom.rail)
        self.movers, moves = np.flatnonzero(self.axis), (self.axis != 0)[freedom.leader]
        is_line = (moves | moves[tree.next]) & (freedom.leader != freedom.leader[tree.next])
        self.lines = np.flatnonzero(is_line)
        gain = 2 * radius * tree.sum_downstream(moves * 1.0)[layout.is_terminal]
        self.watched = (layout.excess > -gain) & (gain > 0) & (layout.used > 0)
        used = [self.axis != 0, freedom.is_free, self.axis != 0, is_line]
        for instance in self.watched:
            used += [layout.downstream_of(instance) & ~tree.is_root, layout.per_node(instance)]
        node, kind = np.nonzero(np.column_stack(used))
        # Leaves first and places last, so that elimination fills little in.
        order = np.lexsort((-kind, -tree.depth[node]))
        self.node, self.kind = node[order], kind[order]
        self._rows: list[tuple[csr_matrix, ...]] = []
        self._constants: list[np.ndarray] = []
        self._limits: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def _variable(self, kind: int) -> csr_matrix:
        """The matrix that picks each node's variable of one kind, or 0 where it has none."""
        column = np.flatnonzero(self.kind == kind)
        entries = np.ones(len(column)), (self.node[column], column)
        return csr_matrix(entries, shape=(len(self.axis), len(self.node)))

    def _require(self, rows: csr_matrix, constant: np.ndarray | float) -> None:
        """That rows · variables + constant is not negative."""
        nothing = csr_matrix(rows.shape)
        self._rows.append((rows, nothing, nothing))
        self._constants.append(np.outer([1, 0, 0], constant + np.zeros(rows.shape[0])))

    def _bound(self, rows: csr_matrix, vector: csr_matrix, constant: np.ndarray) -> None:
        """That rows · variables is at least the length of vector · variables + constant."""
        self._rows.append((rows, vector.real, vector.imag))
        self._constants.append(np.array([0 * constant.real, constant.real, constant.imag]))

    def program(self, prices: Prices) -> ConeProgram:
        layout, freedom, lines, movers = self.layout, self.freedom, self.lines, self.movers
        along, across, move, length = (self._variable(kind) for kind in range(RULES))
        shift = (diags(self.axis) @ along + 1j * across).tocsr()[freedom.leader]
        onward = layout.tree.next[lines]
        span = (layout.point[lines] - layout.point[onward]) / self.metres
        self._bound(length[lines], shift[lines] - shift[onward], span)
        self._bound(move[movers], shift[movers], np.zeros(len(movers), complex))
        self._require(-move[movers], self.radius)
        for sign, end in ((1, freedom.low), (-1, freedom.high)):
            near = np.flatnonzero((freedom.rail != 0) & (np.abs(end) < self.radius * self.metres))
            self._require(sign * along[near], np.abs(end[near]) / self.metres)
        cost = length.T @ prices.metre + (shift.T @ prices.slope.conj()).real
        cost = (cost + move[freedom.leader].T @ prices.drag) / prices.metre.max()
        for rule in range(len(self.watched)):
            cost += self._add_rule(rule, along, length)
        rows, constants = vstack([vstack(part) for part in zip(*self._rows)]), self._constants
        count = rows.shape[0] // 3
        rows = rows.tocsr()[np.arange(3 * count).reshape(3, -1).T.ravel()]
        one = np.zeros(len(cost), np.intp), np.zeros(count, np.intp)
        return ConeProgram(cost, rows, np.hstack(constants), *one)

    def _add_rule(self, index: int, along: csr_matrix, length: csr_matrix) -> np.ndarray | float:
        """Returns the cost of its excess."""
        layout, tree, instance = self.layout, self.layout.tree, np.flatnonzero(self.watched[index])
        if not len(instance):
            return 0.0
        rule, used = layout.rules[index], layout.used[index, instance]
        scale = used.sum() / layout.used[0, instance].sum()
        rate, excess = rule.rate / scale, self._variable(RULES + 2 * index + 1)[instance]
        slides = tree.is_root & ~layout.is_loose
        change = self._variable(RULES + 2 * index) + diags(rate * slides) @ along
        nodes = np.flatnonzero(layout.downstream_of(self.watched[index]) & ~tree.is_root)
        was = np.isin(nodes, self.lines) * layout.length[nodes] / self.metres
        spent = (change - change[tree.next] - diags(rate) @ length).tocsr()
        self._require(spent[nodes], rate[nodes] * was)
        # A path that already keeps within the margin is left to it.
        room = rule.allowance[instance] - used
        room = np.where(layout.over[instance] | (room > 2 * MARGIN * used), room - MARGIN * used, 0)
        cones = sum(constant.shape[1] for constant in self._constants) + np.arange(len(instance))
        self._limits[index] = cones, used / layout.used[0, instance] / scale
        self._require(excess / PENALTY - change.tocsr()[instance], room / scale / self.metres)
        self._require(excess, 0.0)
        return excess.T @ np.ones(len(instance))

    def multipliers(self, dual: np.ndarray) -> np.ndarray:
        value = np.zeros(self.watched.shape)
        for rule, (cones, rate) in self._limits.items():
            value[rule, self.watched[rule]] = dual[0, cones] * rate
        return np.where(value > 1e-6, value, 0)

    def points(self, z: np.ndarray) -> np.ndarray:
        freedom = self.freedom
        along, across = (self._variable(kind) @ z * self.metres for kind in (ALONG, ACROSS))
        along = np.where(freedom.is_free, along, np.clip(along, freedom.low, freedom.high))
        return self.layout.point + (self.axis * along + 1j * across)[freedom.leader]
