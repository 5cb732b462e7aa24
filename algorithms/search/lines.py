"""What the population's edges would be worth under other loads, or between other places."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..ground.space import Rates, Span
from .population import Population

# The share of junctions that are drawn at random, under limits on hops or inlets and under others.
DRAWN_SHARES = 0.7, 0.05


class Line(NamedTuple):
    """Lines that will run into new junctions, by their far ends."""

    place: np.ndarray
    rates: Rates

    def take(self, which: np.ndarray) -> Line:
        return Line(self.place[which], self.rates.take(which))


class LinePricer:
    def __init__(self, trees: Population, rng: np.random.Generator) -> None:
        self._rng = rng
        self.trees, self.value = trees, trees.rates.value(trees.span)
        self._by_load = trees.rates.by_load(trees.span)

    def load(self, edges: np.ndarray) -> np.ndarray:
        return self.trees.load.take(edges, axis=1)

    def rates(self, load: np.ndarray, like: np.ndarray) -> Rates:
        """Under these loads, for routes that keep to the heights that the given edges do."""
        return self.trees.objective.rates(np.abs(load)).at_heights_of(self.trees.rates, like)

    def repriced(self, edges: np.ndarray, load: np.ndarray) -> np.ndarray:
        """What each edge would be worth more, with that much more load. It overwrites that.

        A load that comes out negative runs the other way.
        """
        load += self.load(edges)
        change = self.trees.objective.rates(np.abs(load, out=load)).by_load(self.trees.span, edges)
        change -= self._by_load[edges]
        return change

    def loaded(self, start: np.ndarray, count: np.ndarray, load: np.ndarray) -> np.ndarray:
        """The same, summed over so many edges downstream from each start."""
        rows, edges = self.trees.tree.paths(start, count)
        return rows.sum(self.repriced(edges, load.repeat(rows.counts, axis=1)))

    def span(self, line: Line, place: np.ndarray) -> Span:
        return self.trees.level.space.span(line.place, place, line.rates)

    def meet(self, *lines: Line) -> np.ndarray:
        """Where sites are held, rules may bar the cheapest place. So some are drawn at random."""
        level = self.trees.level
        is_free = level.instance.places_nodes
        best = level.space.meet(*zip(*lines)) if is_free else self._best_end(lines)
        if not level.instance.holds_sites:
            return best
        options = [line.place for line in lines]
        if is_free:
            point, middle = level.space.points(best), sum(map(level.space.points, options)) / 3
            share = 0.02 ** self._rng.random(len(best))
            options.append(level.space.nearest(point + share * (middle - point)))
        drawn = self._rng.integers(len(options), size=len(best))
        is_drawn = self._rng.random(len(best)) < DRAWN_SHARES[not level.instance.shape.limits_hubs]
        return np.where(is_drawn, np.choose(drawn, options), best)

    def _best_end(self, lines: tuple[Line, ...]) -> np.ndarray:
        """Of three lines' far ends, the one that the others reach for least."""
        values = np.zeros((3, len(lines[0].place)))
        for one, two in ((0, 1), (0, 2), (1, 2)):
            span = self.span(lines[one], lines[two].place)
            values[one] += lines[two].rates.value(span)
            values[two] += lines[one].rates.value(span)
        return np.choose(values.argmin(axis=0), [line.place for line in lines])

    @cached_property
    def subtree_value(self) -> np.ndarray:
        """Of all upstream of each edge, without the edge and what its terminals use from there."""
        trees = self.trees
        value = trees.tree.sum_upstream(trees.node_cost) - trees.edge_cost
        return value - sum(state.shadow_price * state.path for state in trees.constraints)
