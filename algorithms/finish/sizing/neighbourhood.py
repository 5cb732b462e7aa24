"""The best sizes within one step of the present ones, over all flow cases at once.

Given the potentials at its lower end, one for each case, all upstream of a line can be sized apart
from the rest. So such vectors are handed up from the sinks as labels, and their least costs are
then summed from the leaves down. Labels that are alike in the cases that bind are merged into their
maximum, which is safe. The present sizes keep a label of their own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.hydraulics import Gas
from ...physics.march import bearable
from ...support.monitor import Monitor
from .case_solution import CaseSolution
from .pipe_tree import TRICKLE
from .sizer import ROUNDING, Sizer

STEPS = np.array([0, -1, 1])


class _Labels(NamedTuple):
    """A row for each. The first is that of the present sizes."""

    potential: np.ndarray  # with a column for each case
    size: np.ndarray  # of the next line that has one to choose


class Neighbourhood:
    """Tables are by line, step and case. Stations keep their inlets.

    On hills, the limits along a line are taken to bind where they do now.
    """

    def __init__(self, sizer: Sizer, size: np.ndarray, present: CaseSolution, room: int) -> None:
        self._sizer, self._present, self._room = sizer, present, room
        self._pipe_tree = pipe_tree = sizer.pipe_tree
        sizes = size[:, None] + STEPS * sizer.is_open[:, None]
        is_within = (sizes >= sizer.low[:, None]) & (sizes <= sizer.high[:, None])
        self._sizes = np.where(is_within, sizes, size[:, None])
        price = np.take_along_axis(sizer.costs, self._sizes, axis=1)
        self._price = np.where((STEPS == 0) | (self._sizes != size[:, None]), price, np.inf)
        bores = np.take_along_axis(sizer.bores, self._sizes, axis=1)[..., None]
        rates = sizer.hydraulics.drop(np.maximum(pipe_tree.case_flow.T[:, None], TRICKLE), bores)
        self._drop = present.drops.T[:, None] * (rates / rates[:, :1])
        self._speed = present.velocities.T[:, None] * (bores[:, :1] / bores) ** 2
        crest = pipe_tree.rows.starts + pipe_tree.rows.argmax(pipe_tree.floor)
        share = pipe_tree.summed(pipe_tree.run)[crest] / (pipe_tree.length + 1e-9)
        more = (self._drop - self._drop[:, :1]) * share[:, None, None]
        self._floor = present.floors.T[:, None] + more
        self._is_open = pipe_tree.case_flow.T > 0
        self._bears = self._bearable()

    def _bearable(self) -> np.ndarray:
        """The most that may arrive at each line's top in each case, even in the widest sizes."""
        sizer, tree, is_open = self._sizer, self._pipe_tree.tree, self._is_open
        has = np.where(is_open, sizer.has[:, None] + sizer.hair, np.inf)
        is_boosted = np.isfinite(self._present.inlet)[:, None] & is_open
        drop = np.where(is_boosted, -np.inf, self._drop.min(axis=1))
        return np.array([bearable(tree, *column) for column in zip(has.T, drop.T)]).T

    def best(self, monitor: Monitor) -> np.ndarray | None:
        """None if no such sizes work."""
        pipe_tree, parents = self._pipe_tree, self._pipe_tree.parent.tolist()
        labels: list[_Labels] = []
        costs, links = [], []
        for line, parent in enumerate(parents):
            monitor.check()
            below = labels[parent] if parent >= 0 else self._at_sink(line)
            cost, above = self._through(line, below)
            merged, link = self._merged(line, above, np.isfinite(cost).ravel())
            labels.append(merged)
            costs.append(cost)
            links.append(link.reshape(cost.shape))
        upstream = [np.zeros(len(one.size)) for one in labels]
        for line, parent in reversed(list(enumerate(parents))):
            costs[line] += upstream[line][links[line]]
            if parent >= 0:
                upstream[parent] += costs[line].min(axis=1)
        label, step = [0] * pipe_tree.count, [0] * pipe_tree.count
        for line, parent in enumerate(parents):
            row = label[parent] if parent >= 0 else 0
            step[line] = int(costs[line][row].argmin())
            if costs[line][row, step[line]] == np.inf:
                return None
            label[line] = links[line][row, step[line]]
        return self._sizes[np.arange(pipe_tree.count), step]

    def _at_sink(self, line: int) -> _Labels:
        potential = np.full((1, self._is_open.shape[1]), self._pipe_tree.at_sink[line])
        return _Labels(potential, np.array([len(self._sizer.hydraulics.prices)]))

    def _through(self, line: int, below: _Labels) -> tuple[np.ndarray, _Labels]:
        """For each label and step: the line's cost, infinite if it fails, and the label above."""
        sizer, present, lower = self._sizer, self._present, below.potential[:, None]
        need = np.maximum(lower + self._drop[line], self._floor[line])
        fails = need > present.needs[:, line] + present.rooms[:, line] + sizer.hair
        if sizer.hydraulics.max_velocity:
            speed = self._speed[line] * self._thinning(line, lower, need)
            fails |= speed > sizer.most_velocity[line] * (1 + ROUNDING)
        cost, arrival = self._price[line] + np.zeros((len(lower), 1)), need
        if present.inlet[line] < np.inf:
            arrival = np.where(self._is_open[line], np.minimum(need, present.inlet[line]), need)
            cost += self._station_cost(line, arrival, need)
        cost[(fails | (arrival > self._bears[line])).any(axis=2)] = np.inf
        sizes, size = self._sizes[line], below.size.repeat(len(STEPS))
        if sizer.is_ordered[line]:
            cost[sizes > below.size[:, None]] = np.inf
        may_reduce = sizer.sites.may_reduce and present.inlet[self._pipe_tree.parent[line]] < np.inf
        if sizer.is_tied[line] and not may_reduce:
            cost[sizes != below.size[:, None]] = np.inf
        if sizer.is_open[line] and (sizer.is_ordered[line] or sizer.has_ties):
            size = np.tile(sizes, len(lower))
        return cost, _Labels(arrival.reshape(len(size), -1), size)

    def _thinning(self, line: int, lower: np.ndarray, upper: np.ndarray) -> np.ndarray | float:
        """A gas's density goes about as the root of its potential. This errs on the safe side."""
        present, hydraulics = self._present, self._present.hydraulics
        if not isinstance(hydraulics.fluid, Gas):
            return 1.0
        now, then = present.lowers[:, line], lower
        if hydraulics.is_supply:
            now, then = np.maximum(-present.needs[:, line], 1e-9), -upper
        ratio = now / np.maximum(then, 1e-6 * now)
        return np.where(ratio > 1, ratio**0.55, ratio**0.5)

    def _station_cost(self, line: int, inlet: np.ndarray, outlet: np.ndarray) -> np.ndarray:
        boosting, pipe_tree = self._sizer.hydraulics.boosting, self._pipe_tree
        top = pipe_tree.top[line]
        far, near = self._present.hydraulics.pressure(np.array([inlet, outlet]), top)
        power = boosting.power_kw(pipe_tree.case_flow[:, line], far, near, top)
        return np.add(*boosting.costs(np.moveaxis(power, 2, 0))) * power.any(axis=2)

    def _merged(self, line: int, labels: _Labels, works: np.ndarray) -> tuple[_Labels, np.ndarray]:
        """With the merged label that each has become."""
        link, rows = np.zeros(len(works), np.intp), works[1:].nonzero()[0] + 1
        if not (len(rows) and self._pipe_tree.tree.child_count[line]):
            return _Labels(labels.potential[:1], labels.size[:1]), link
        key = labels.potential[rows] @ self._present.case_weights[:, line]
        key = (key - key.min()) * (self._room / (key.max() - key.min() + 1e-100))
        if len(rows) > self._room:
            key = np.floor(key)
        key += 2 * self._room * labels.size[rows]
        order = key.argsort(kind="stable")
        rows, is_first = rows[order], np.append(True, key[order[1:]] != key[order[:-1]])
        link[rows], starts = is_first.cumsum(), is_first.nonzero()[0]
        highest = np.maximum.reduceat(labels.potential[rows], starts)
        potential = np.concatenate([labels.potential[:1], highest])
        return _Labels(potential, np.append(labels.size[0], labels.size[rows[starts]])), link
