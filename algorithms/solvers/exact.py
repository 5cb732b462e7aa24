"""The proven optimum, by branch and bound over insertions (Xue, Lillys and Dougherty, 1999).

Adding a source never makes a tree cheaper, so a bound on a tree over the first few sources holds
for every tree that grows from it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..finish.plane import finish
from ..model.instance import ROUNDING, Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..support.errors import InputError
from ..support.geometry import dot, norm
from ..support.monitor import Monitor
from ..support.placement import Freedom, Limit, Prices, placed
from ..support.trees import Tree
from .driver import design
from .ground import Ground

MAX_SOURCES = 10
# "Optimal" means that no network is cheaper by more than this share.
PROOF_GAP = 1e-5
TREES_PER_BATCH = 40


class _Trees(NamedTuple):
    """A row for each tree on the first k sources. Source i is node 2i, and brought node 2i + 1."""

    parent: np.ndarray
    sink: np.ndarray  # that each node drains to
    bound: np.ndarray

    def take(self, which: np.ndarray | slice) -> _Trees:
        return _Trees(*(column[which] for column in self))


def solve_exactly(instance: Instance, settings: Settings, monitor: Monitor) -> tuple[Stages, bool]:
    """The stages, and whether the last is proved optimal."""
    if len(instance) > MAX_SOURCES:
        raise InputError(
            f"There are {len(instance):,} distinct sources, and the exact method can finish no "
            f"more than {MAX_SOURCES}. Use the search method."
        )
    first = design(
        Ground(instance), instance, replace(settings, effort="normal"), monitor.part(0, 0.1)
    )
    proof = _Proof(instance, first[-1][1], monitor.part(0.1, 1))
    bound = proof.run()
    optimal = bound >= proof.best.cost * (1 - PROOF_GAP)
    if not optimal:
        monitor.warn(
            "The exact method stopped short of a proof, so the network is not known to be optimal. "
            f"A cheaper one could save at most {1 - bound / proof.best.cost:.3%}."
        )
    return [("search", first[-1][1]), ("branch and bound", proof.best)], optimal


class _Proof:
    def __init__(self, instance: Instance, best: Layout, monitor: Monitor) -> None:
        self.instance, self.best, self.monitor = instance, best, monitor
        self.order = _insertion_order(instance)
        distance = norm(instance.point[self.order, None] - instance.outlets.sinks)
        self.limit = instance.limit[self.order] * (1 + 3 * ROUNDING)
        self.reaches = distance <= self.limit[:, None]

    def run(self) -> float:
        """Search depth first, and return a bound below which no network costs."""
        empty = np.zeros((1, 0), np.intp)
        stack, unproved, done = [(_Trees(empty, empty, np.zeros(1)), 1.0)], np.inf, 0.0
        while stack and not self.monitor.expired():
            trees, share = stack.pop()
            grown = self._promising(self._bounded(self._grown(self._promising(trees))))
            if grown.parent.shape[1] == 2 * len(self.instance):
                unproved, grown = min(unproved, self._settle(grown)), grown.take(slice(0))
            starts = range(0, len(grown.bound), TREES_PER_BATCH)
            for start in reversed(starts):
                batch = grown.take(slice(start, start + TREES_PER_BATCH))
                stack.append((batch, share / len(starts)))
            done += 0 if starts else share
            self.monitor.report(done)
        return min([unproved, self.best.cost, *(trees.bound.min() for trees, _ in stack)])

    def _promising(self, trees: _Trees) -> _Trees:
        order = np.argsort(trees.bound, kind="stable")
        return trees.take(order[trees.bound[order] < self.best.cost * (1 - PROOF_GAP / 2)])

    def _grown(self, trees: _Trees) -> _Trees:
        """Insert the next source on each edge, and on a new branch to each sink."""
        width, reaches = trees.parent.shape[1], self.reaches[trees.parent.shape[1] // 2]
        row, edge = np.nonzero((trees.parent >= 0) & reaches[trees.sink])
        lone_row, lone_sink = np.nonzero(np.tile(reaches, (len(trees.bound), 1)))
        rows, sink = np.append(row, lone_row), np.append(trees.sink[row, edge], lone_sink)
        onward = np.append(trees.parent[row, edge], np.full(len(lone_row), -1))
        parent = np.column_stack([trees.parent[rows], np.full(len(rows), width + 1), onward])
        parent[np.arange(len(row)), edge] = width + 1
        return _Trees(parent, np.column_stack([trees.sink[rows], sink, sink]), trees.bound[rows])

    def _bounded(self, trees: _Trees) -> _Trees:
        """All trees are placed side by side, from a start with every junction on its sink."""
        (count, width), instance = trees.parent.shape, self.instance
        if not count:
            return trees
        first, offset = self.order[: width // 2], width * np.arange(count)[:, None]
        tree = Tree(np.where(trees.parent < 0, -1, trees.parent + offset).ravel())
        point = instance.outlets.sinks[trees.sink]
        flow, limit = np.zeros((count, width)), np.full((count, width), np.inf)
        point[:, ::2], flow[:, ::2] = instance.point[first], instance.flow[first]
        limit[:, ::2] = self.limit[: width // 2]
        price = instance.unit_price(tree.sum_upstream(flow.ravel()))
        bound = _lower_bounds(tree, point.ravel(), price, limit.ravel(), self.monitor)
        return trees._replace(bound=np.fmax(trees.bound, bound.reshape(count, width).sum(axis=1)))

    def _settle(self, trees: _Trees) -> float:
        """Finish the whole trees that might win, and return the lowest bound among them."""
        count = len(self.instance)
        slot = np.column_stack([self.order, count + np.arange(count)]).ravel()
        for parent, sink, bound in zip(*trees):
            if bound < self.best.cost * (1 - PROOF_GAP / 2) and not self.monitor.expired():
                point = np.append(self.instance.point, self.instance.outlets.sinks[sink[1::2]])
                onward = np.where(parent < 0, -1, slot[parent])[np.argsort(slot)]
                layout = finish(Layout(self.instance, point, onward), self.monitor)
                self.best = min(self.best, layout, key=lambda final: final.cost)
        return trees.bound.min(initial=np.inf)


def _lower_bounds(
    tree: Tree, point: np.ndarray, price: np.ndarray, limit: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Weak duality, rebuilt from the sources' forces so that it holds whatever the solver did.

    If no edge carries more force than its price plus the multipliers upstream of it, then any
    placement costs at least Σ force·(source − root) − Σ multiplier·limit, summed over the nodes.
    """
    is_source, offset, zero = tree.child_count == 0, point - point[tree.root], np.zeros(tree.count)
    freedom = Freedom(np.arange(tree.count), ~is_source & ~tree.is_root, zero + 0j, zero, zero)
    limits = [Limit(zero + 1, limit - norm(offset))]
    _, force, (multiplier,) = placed(tree, point, freedom, Prices(price), limits, monitor)
    force *= is_source
    carried = np.hypot(tree.sum_upstream(force.real), tree.sum_upstream(force.imag))
    strain = carried / (price + tree.sum_upstream(multiplier))
    force /= np.maximum(tree.max_upstream(strain)[tree.root], 1)
    return dot(force, offset) - multiplier * np.where(multiplier > 0, limit, 0)


def _insertion_order(instance: Instance) -> np.ndarray:
    """The dearest to connect first, so that bounds rise early."""
    gap = instance.outlets.sink_distance(instance.point)
    order: list[int] = []
    for _ in range(len(instance)):
        order.append(int(np.argmax(gap * instance.unit_price(instance.flow))))
        gap = np.minimum(gap, norm(instance.point - instance.point[order[-1]]))
    return np.array(order)
