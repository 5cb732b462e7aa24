"""The best places for the nodes of given trees, within their rules, as a cone program.

    minimise    Σ price × length + penalty × Σ excess
    subject to  length ≥ the distance between a line's ends, and |move| ≤ radius;
                for each rule, the change in what each terminal's path uses ≤ room + excess.

That change is a variable at each inner node, so every constraint has at most five variables.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Figure
from .cones import ConeProgram, Cones, solve_cones
from .geometry import TINY, norm
from .monitor import Monitor
from .trees import Tree

ALONG, ACROSS, MOVE, LENGTH, RULES = range(5)


class Freedom(NamedTuple):
    """A node moves as its leader does: anywhere, along its rail from `low` to `high`, or not."""

    leader: np.ndarray
    is_free: np.ndarray
    rail: np.ndarray  # a direction, or 0. A root that slides along it adds as much to its path.
    low: np.ndarray
    high: np.ndarray
    radius: float = np.inf


class Prices(NamedTuple):
    metre: np.ndarray  # of each node's line
    penalty: float = np.inf  # for a metre of excess, in metres of the dearest line


class Limit(NamedTuple):
    rate: np.ndarray  # what a metre of each node's line uses
    room: np.ndarray  # how much more each node's path may use; infinite but at terminals


class Placement(NamedTuple):
    point: np.ndarray
    force: np.ndarray  # in each node's line: the dual of its length
    multiplier: np.ndarray  # for each limit and node: the price of a unit of room


def placed(
    tree: Tree,
    point: np.ndarray,
    freedom: Freedom,
    prices: Prices,
    limits: Sequence[Limit],
    monitor: Monitor,
) -> Placement:
    model = _Program(tree, point, freedom, prices, limits)
    return model.placement(*solve_cones(model.program(), monitor))


class _Program:
    """Each tree is a program of its own, in units of its mean line and its highest price."""

    def __init__(
        self,
        tree: Tree,
        point: np.ndarray,
        freedom: Freedom,
        prices: Prices,
        limits: Sequence[Limit],
    ) -> None:
        self.tree, self.point, self.freedom, self.prices = tree, point, freedom, prices
        self.length = norm(point - point[tree.next])
        self.metres = self._mean(self.length, self.length > 0) + 1e-9
        self.money = tree.max_upstream(prices.metre)[tree.root] + TINY
        self.axis = np.where(freedom.is_free, 1, freedom.rail)
        is_line = freedom.leader != freedom.leader[tree.next]
        self.lines = np.flatnonzero(is_line)
        moves, self.limits = self.axis != 0, limits
        used = [moves, freedom.is_free, moves & (freedom.radius < np.inf), is_line]
        for limit in limits:
            is_bound = np.isfinite(limit.room) & (tree.sum_downstream(limit.rate) > 0)
            is_inner = (tree.sum_upstream(is_bound) > is_bound) & ~tree.is_root
            used += [is_inner, is_bound]
        self.is_bound = used[RULES + 1 :: 2]
        used[RULES + 1 :: 2] = [bound & (prices.penalty < np.inf) for bound in self.is_bound]
        node, kind = np.nonzero(np.column_stack(used))
        # Leaves first and places last, so that elimination fills little in.
        order = np.lexsort((-kind, -tree.depth[node]))
        self.node, self.variable = node[order], np.full((len(used), tree.count), -1)
        self.variable[kind[order], self.node] = np.arange(len(order))
        self.cones, self._duals = Cones(), list[tuple[slice, np.ndarray]]()

    def _mean(self, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
        root = self.tree.root
        return (np.bincount(root, values * weight) / (np.bincount(root, weight) + TINY))[root]

    def _shift(self, nodes: np.ndarray, sign: int = 1) -> list[tuple[np.ndarray, Figure]]:
        leader = self.freedom.leader[nodes]
        along, across = self.variable[ALONG, leader], self.variable[ACROSS, leader]
        return [(along, sign * self.axis[leader]), (across, sign * 1j)]

    def program(self) -> ConeProgram:
        lines, onward, variable = self.lines, self.tree.next[self.lines], self.variable
        gap = (self.point[lines] - self.point[onward]) / self.metres[lines]
        ends = [*self._shift(lines), *self._shift(onward, -1)]
        self.cones.bound_length(lines, variable[LENGTH, lines], ends, gap)
        self._add_freedom()
        for index, limit in enumerate(self.limits):
            change, excess = variable[RULES + 2 * index :][:2]
            self._add_limit(limit, change, excess, self.is_bound[index])
        prices, cost = self.prices, np.zeros(len(self.node) + 1)
        cost[variable[RULES + 1 :: 2]] = 1
        cost[variable[LENGTH]] = prices.metre / self.money
        return self.cones.program(cost[:-1], self.node, self.tree.root)

    def _add_freedom(self) -> None:
        freedom, variable, metres = self.freedom, self.variable, self.metres
        nodes = np.flatnonzero(variable[MOVE] >= 0)
        self.cones.bound_length(nodes, variable[MOVE, nodes], self._shift(nodes), 0j)
        self.cones.require(nodes, [(variable[MOVE, nodes], -1)], freedom.radius / metres[nodes])
        for sign, end in ((1, freedom.low), (-1, freedom.high)):
            nodes = np.flatnonzero((freedom.rail != 0) & (np.abs(end) < freedom.radius))
            self.cones.require(nodes, [(variable[ALONG, nodes], sign)], np.abs(end / metres)[nodes])

    def _add_limit(
        self, limit: Limit, change: np.ndarray, excess: np.ndarray, is_bound: np.ndarray
    ) -> None:
        tree, leader, length = self.tree, self.freedom.leader, self.variable[LENGTH]
        unit = self._mean(limit.rate, self.length + 1e-9 * ~tree.is_root) + TINY
        rate, slides = limit.rate / unit, tree.is_root & (self.freedom.rail[leader] != 0)
        inner, bound = np.flatnonzero(change >= 0), np.flatnonzero(is_bound)
        below = np.where(slides, self.variable[ALONG, leader], change), np.where(slides, rate, 1)
        room = limit.room[bound] / (unit * self.metres)[bound]
        sides = (
            (inner, (change[inner], 1), 0.0),
            (bound, (excess[bound], 1 / self.prices.penalty), room),
        )
        for nodes, own, spare in sides:
            onward = tree.next[nodes]
            was = (rate * self.length / self.metres * (length >= 0))[nodes]
            terms = [own, (below[0][onward], -below[1][onward]), (length[nodes], -rate[nodes])]
            rows = self.cones.require(nodes, terms, was + spare)
        elastic = np.flatnonzero(excess >= 0)
        self.cones.require(elastic, [(excess[elastic], 1)], 0.0)
        self._duals.append((rows, (self.money / unit)[bound]))

    def placement(self, z: np.ndarray, dual: np.ndarray) -> Placement:
        freedom, count = self.freedom, self.tree.count
        along, across = np.append(z, 0)[self.variable[:MOVE]] * self.metres
        along = np.where(freedom.is_free, along, np.clip(along, freedom.low, freedom.high))
        force, multiplier = np.zeros(count, complex), np.zeros((len(self.limits), count))
        force[self.lines] = -(dual[1] + 1j * dual[2])[: len(self.lines)] * self.money[self.lines]
        for row, is_bound, (rows, unit) in zip(multiplier, self.is_bound, self._duals):
            row[is_bound] = np.where(dual[0, rows] > 1e-6, dual[0, rows], 0) * unit
        point = (self.point + self.axis * along + 1j * across)[freedom.leader]
        return Placement(point, force, multiplier)
