"""Choose for each source and sink one of its ways onto a graph, by the cost of the whole tree.

The search needs one place for each. The best depends on where the others' lines run, so a sketch
of the tree is improved by ruin and recreate: take a few neighbours out, and put them in again.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable, Generic, Optional, TypeVar, cast

import numpy as np
from scipy.spatial import cKDTree

from ...model.instance import Instance
from ...support.geometry import as_xy
from ...support.monitor import Monitor
from .sketch import Demand, Graph, Option, Sketch

Way = TypeVar("Way", bound=Option)

MOST_RUINED = 8
# The trials of ruin and recreate: one for each source and so many more, or fewer where a sink's
# options are compared. A few sources get no more than so many each.
TRIALS, SINK_TRIALS, MOST_EACH = 400, 80, 40
BISECTIONS = 9
AS_SHORT = 0.05  # metres


def demand_of(instance: Instance) -> Demand:
    choice = instance.choice
    limit = instance.limit + (np.inf if choice.new_sinks else 0)
    revenue = np.where(instance.is_optional, instance.revenue, np.inf)
    aims = np.inf if choice.budget is None else choice.budget, choice.target_flow or 0.0
    return Demand(instance.point, instance.flow, limit, revenue, instance.unit_price, *aims)


class Chooser(Generic[Way]):
    """Options come shortest first. `work_out` makes a guess exact, or infinitely dear."""

    def __init__(
        self,
        graph: Graph,
        demand: Demand,
        options: Sequence[Sequence[Way]],
        monitor: Monitor,
        work_out: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self._graph, self._demand, self._options = graph, demand, options
        self._monitor, self._work_out = monitor, work_out
        self._index, self._everyone = cKDTree(as_xy(demand.point)), list(range(len(options)))

    def choose(
        self, sinks: Sequence[Sequence[Way]], at: np.ndarray, capacity: np.ndarray
    ) -> tuple[list[Way | None], list[Way | None]]:
        """For the sources, and for the sinks that stand `at` these points. None with no way."""
        self._chosen = [next(filter(self._is_passable, some), None) for some in sinks]
        if not self._options or not (any(self._chosen) or len(self._graph.tie_ins)):
            return [None for _ in self._options], self._chosen
        first = list(self._chosen)
        self._sketch = Sketch(self._graph, self._demand, capacity, self._work_out)
        self._sketch.set_sinks(self._chosen)
        self._aim()
        self._rebuild(self._everyone)
        nearest = cKDTree(as_xy(at)).query(as_xy(self._demand.point))[1]
        for index, some in enumerate(sinks):
            if len(some) > 1 and self._chosen[index]:
                self._move_sink(index, some, nearest == index)
        if self._chosen != first and self._aim():
            self._rebuild(self._everyone)
        self._improve(self._everyone, TRIALS + len(self._everyone), np.random.default_rng(1))
        self._sweep(self._everyone)
        joints = (self._sketch.joints[source] for source in self._everyone)
        return [cast(Optional[Way], joint.option) for joint in joints], self._chosen

    def _is_passable(self, option: Way) -> bool:
        if option.is_guess:
            self._work_out(option)
        return option.weighted < math.inf

    def _aim(self) -> bool:
        """Under a budget or a target, empty the tree and set the revenues at which the sources that
        pay about meet it, by bisection on a Lagrange multiplier. False with neither."""
        demand, sketch = self._demand, self._sketch
        if demand.budget == np.inf and not demand.target:
            return False
        base, worth = 0 * demand.flow, demand.revenue + 1e-99
        if demand.target:
            base, worth = demand.revenue, demand.flow
        order, distance = self._nearest_first(self._everyone), map(sketch.distance, self._options)
        alone = demand.price(demand.flow) * list(distance) / worth
        alone = np.append(alone[np.isfinite(alone)], 0).max() + 1e-99
        low, high = 1e-4 * alone, 2 * alone
        for _ in range(BISECTIONS):
            sketch.remove(order)
            sketch.revenue = base + (middle := math.sqrt(low) * math.sqrt(high)) * worth
            for source in order:
                self._insert(source, None)
            is_in = np.array([sketch.joints[source].load > 0 for source in self._everyone])
            is_in |= np.isinf(demand.revenue)
            is_over = sketch.checkpoint() - sketch.revenue[~is_in].sum() > demand.budget
            is_over |= 0 < demand.target <= demand.flow[is_in].sum()
            low, high = (low, middle) if is_over else (middle, high)
        sketch.remove(order)
        sketch.revenue = base + (high if demand.target else low) * worth
        return True

    def _nearest_first(self, sources: list[int]) -> list[int]:
        return sorted(sources, key=lambda source: self._sketch.distance(self._options[source]))

    def _move_sink(self, index: int, options: Sequence[Way], is_near: np.ndarray) -> None:
        """Try each option with a new tree for the sink's sources, and those nearest to it."""
        sketch = self._sketch
        own = [s for s in self._everyone if is_near[s] or self._is_free(s, index)]
        costs = {self._chosen[index]: sketch.cost + sketch.transfer_cost()}

        def move(option: Way | None, most: float = math.inf) -> float:
            own[:] = sorted({*own, *(s for s in self._everyone if self._is_free(s, index))})
            sketch.remove(own)
            self._chosen[index] = option
            sketch.set_sinks(self._chosen)
            if sum(sketch.least_cost(source, self._options[source]) for source in own) > most:
                return math.inf
            self._rebuild(own)
            return sketch.cost + sketch.transfer_cost()

        for option in options if own else ():
            if option not in costs and self._is_passable(option):
                costs[option] = move(option, min(costs.values()))
        least = min(costs.values())
        best = next(one for one, cost in costs.items() if cost <= least + 1e-9 * abs(least))
        if best is not self._chosen[index]:
            move(best)

    def _is_free(self, source: int, sink: int) -> bool:
        """Whether it is on that sink's tree, or on none."""
        joint = self._sketch.joints.get(source)
        return not (joint and joint.is_on_tree) or self._sketch.sink_of(source) == sink

    def _rebuild(self, sources: list[int]) -> None:
        """From the best of three starts: all with their shortest options, all with their cheapest,
        or only those that pay."""
        sketch, order, before = self._sketch, self._nearest_first(sources), math.inf
        starts = [(True, False), (False, False), (False, True)]
        for is_shortest, may_drop in starts[: 2 + np.isfinite(sketch.revenue).any()]:
            sketch.remove(order)
            for source in order:
                self._insert(source, self._shortest(source) if is_shortest else None, may_drop)
            self._sweep(order)
            if sketch.cost >= before:
                sketch.roll_back(before)
            before = sketch.checkpoint()
        self._improve(sources, SINK_TRIALS, np.random.default_rng(0))

    def _shortest(self, source: int) -> list[Way]:
        usable = list(filter(self._sketch.has_way, self._options[source]))
        least = min((one.length for one in usable), default=0)
        return [one for one in usable if one.length <= least + AS_SHORT]

    def _insert(self, source: int, options: Sequence[Way] | None, may_drop: bool = True) -> None:
        """By one of these options, or by any if none of them will do."""
        self._monitor.check()
        if options:
            self._sketch.insert(source, options, may_drop)
            if self._sketch.joints[source].load:
                return
            self._sketch.remove([source])
        self._sketch.insert(source, self._options[source], may_drop)

    def _sweep(self, sources: list[int]) -> None:
        """Each in turn takes its cheapest option, from the far ends inward."""
        order = sorted(sources, key=lambda source: -self._sketch.depth(source))
        for source in order:
            self._sketch.remove([source])
            self._insert(source, None)

    def _improve(self, seeds: list[int], trials: int, rng: np.random.Generator) -> None:
        sketch = self._sketch
        for seed in rng.choice(seeds, min(trials, MOST_EACH * len(seeds))):
            count = rng.integers(min(MOST_RUINED, len(self._options))) + 1
            ruined = self._index.query(self._index.data[seed], range(1, count + 1))[1]
            before = sketch.checkpoint()
            sketch.remove(ruined.tolist())
            self._recreate(rng.permutation(ruined).tolist(), rng)
            if sketch.cost > before - 1e-9 * abs(before):
                sketch.roll_back(before)

    def _recreate(self, sources: list[int], rng: np.random.Generator) -> None:
        """No source would open a street alone that pays for several. So at times all take their
        shortest options, or the first takes any, before each has its pick."""
        kind, options = rng.integers(3), self._options[sources[0]]
        for source in sources:
            forced = self._shortest(source) if kind == 0 else None
            if kind == 1 and source == sources[0] and options:
                forced = [options[rng.integers(len(options))]]
            self._insert(source, forced and [one for one in forced if not one.is_guess], kind == 2)
        self._sweep(sources)
