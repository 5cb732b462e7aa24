"""The search's state: several rival trees over the same sources, in one set of arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...ground.space import Rates, Space, Span
from ...model.price import Price
from ...support.binary_trees import Shape

# How much of a path's detour a unit of relative pull takes out of it. See Rivals.stiffness.
GIVE = 1.0
LEAST_ROOM = 1e-5
MOST_CREDIT = 0.02


@dataclass(frozen=True)
class Sources:
    """Distinct sources, with the ground and the price that they are to be joined under."""

    space: Space
    price: Price
    place: np.ndarray
    flow: np.ndarray
    limit: np.ndarray
    rigour: float = 1.0  # how many times its likely cost a path over its limit is charged

    def __len__(self) -> int:
        return len(self.place)

    @cached_property
    def limited(self) -> bool:
        return bool(np.isfinite(self.limit).any())

    @cached_property
    def shortest(self) -> np.ndarray:
        return self.space.shortest(self.place)

    @cached_property
    def working_limit(self) -> np.ndarray:
        """Finite, and never quite tight: a path with no room at all needs an endless pull."""
        return np.clip(self.limit, self.shortest * (1 + LEAST_ROOM), 1e6 * self.shortest.max())


@dataclass(frozen=True)
class Rivals:
    """Each tree has 2n nodes: the n sources, as leaves, and n junctions and roots.

    A root stands on an outlet and has one child, so a tree with more branches has fewer
    junctions. An edge takes the number of its upstream node. The limit is priced, not enforced:
    `multiplier` holds each source's Lagrange multiplier.
    """

    sources: Sources
    shape: Shape
    place: np.ndarray
    base: np.ndarray
    multiplier: np.ndarray
    flow: np.ndarray
    price: np.ndarray

    @classmethod
    def of(
        cls,
        sources: Sources,
        parent: np.ndarray,
        place: np.ndarray,
        base: np.ndarray,
        multiplier: np.ndarray,
    ) -> Rivals:
        shape = Shape(parent)
        flow = shape.sum_upstream(_per_node(sources.flow, len(parent), 0.0))
        return cls(sources, shape, place, base, multiplier, flow, sources.price(flow))

    @classmethod
    def star(cls, sources: Sources) -> Rivals:
        count, zero = len(sources), np.zeros(len(sources))
        foot, base, _ = sources.space.outlet(sources.place, Rates(zero + 1, zero))
        parent = np.append(np.arange(count, 2 * count), np.full(count, -1))
        place = np.append(sources.place, foot)
        return cls.of(sources, parent, place, np.append(zero, base), np.zeros(2 * count))

    @property
    def width(self) -> int:
        return 2 * len(self.sources)

    @property
    def trees(self) -> int:
        return len(self.place) // self.width

    @property
    def space(self) -> Space:
        return self.sources.space

    def select(self, trees: np.ndarray) -> Rivals:
        """A rivals of the given trees, which may repeat."""
        return self.mix(self, trees, np.zeros(len(trees), bool))

    def beside(self, other: Rivals) -> Rivals:
        """A rivals of the trees of both."""
        shifted = np.where(other.shape.is_root, -1, other.shape.parent + len(self.place))
        return Rivals.of(
            self.sources,
            np.append(self.shape.parent, shifted),
            np.append(self.place, other.place),
            np.append(self.base, other.base),
            np.append(self.multiplier, other.multiplier),
        )

    def mix(self, other: Rivals, trees: np.ndarray, from_other: np.ndarray) -> Rivals:
        """The given trees, each taken from this rivals or from the other."""
        nodes = (trees[:, None] * self.width + np.arange(self.width)).ravel()
        swap = np.repeat(from_other, self.width)

        def take(mine: np.ndarray, theirs: np.ndarray) -> np.ndarray:
            return np.where(swap, theirs[nodes], mine[nodes])

        parent = take(self.shape.parent, other.shape.parent)
        return Rivals.of(
            self.sources,
            np.where(parent < 0, -1, parent + np.arange(len(nodes)) - nodes),
            take(self.place, other.place),
            take(self.base, other.base),
            take(self.multiplier, other.multiplier),
        )

    @cached_property
    def is_source(self) -> np.ndarray:
        return self.shape.first_child < 0

    @cached_property
    def pull(self) -> np.ndarray:
        """The multipliers of all sources upstream of each edge."""
        if not self.multiplier.any():
            return self.multiplier
        return self.shape.sum_upstream(self.multiplier)

    @cached_property
    def weight(self) -> np.ndarray:
        return self.price + self.pull

    @cached_property
    def is_loose(self) -> np.ndarray:
        return np.zeros(len(self.place), bool)

    @cached_property
    def rates(self) -> Rates:
        return Rates(self.price, self.pull)

    @cached_property
    def span(self) -> Span:
        return self.space.span(self.place, self.place[self.shape.next], self.rates)

    @property
    def weighted_length(self) -> np.ndarray:
        return self.span[0]

    @property
    def length(self) -> np.ndarray:
        return self.span[1]

    @cached_property
    def edge_cost(self) -> np.ndarray:
        return self.price * self.weighted_length

    @cached_property
    def path(self) -> np.ndarray:
        return self.shape.sum_downstream(np.where(self.shape.is_root, self.base, self.length))

    @cached_property
    def excess(self) -> np.ndarray:
        """How far each source's path is over its limit; negative within it, 0 at other nodes."""
        limit = _per_node(self.sources.working_limit, len(self.place), 0.0)
        return (self.path - limit) * self.is_source

    @cached_property
    def critical(self) -> np.ndarray:
        """For each node, the source upstream that is most over its limit."""
        return self.shape.argmax_upstream(self.excess, np.flatnonzero(self.is_source))

    @cached_property
    def stiffness(self) -> np.ndarray:
        """How fast a source's multiplier must rise for each metre taken out of its path."""
        return self._stiffness(1.0) * self.sources.rigour

    def _stiffness(self, sharing: np.ndarray | float) -> np.ndarray:
        # A detour shrinks as 1 / weight², so a path gives way in proportion to its detour.
        sources, count = self.sources, len(self.place)
        room = _per_node(sources.working_limit - sources.shortest, count, 1.0)
        detour = np.minimum((room + np.maximum(self.excess, 0)) / (self.path + 1e-9), 0.5)
        slackness = np.where(self.shape.is_root, self.base, self.length) * sharing / self.weight
        return 1 / (GIVE * detour * self.shape.sum_downstream(slackness) + 1e-100)

    @cached_property
    def node_score(self) -> np.ndarray:
        """Each edge's cost, plus what it would cost to bring each source to its limit."""
        if not self.sources.limited:
            return self.edge_cost
        # A multiplier that has run away must not make slack look like a fortune.
        most_credit = MOST_CREDIT * self.shape.sum_downstream(self.edge_cost)
        charge = penalty(self.multiplier, self.stiffness, self.excess)
        return self.edge_cost + np.maximum(charge, -most_credit)

    @cached_property
    def score(self) -> np.ndarray:
        return self.node_score.reshape(self.trees, -1).sum(axis=1)

    def relaxed(self, steps: int) -> Rivals:
        """Move junctions and roots toward their best places, and multipliers toward theirs."""
        rivals = self
        for step in range(steps):
            rivals = rivals._repriced()._rerooted()
            rivals = replace(rivals, place=rivals.space.settle(rivals, step == steps - 1))
        return rivals

    def _repriced(self) -> Rivals:
        if not self.sources.limited:
            return self
        active = (self.excess > 0) | (self.multiplier > 0)
        if not active.any():
            return self
        # Sources that share an edge all pull on it, so each takes its share of the step.
        step = self._stiffness(np.maximum(self.shape.sum_upstream(active), 1)) * self.excess
        step = np.minimum(step, self.weight[self.shape.next])
        return replace(self, multiplier=np.maximum(self.multiplier + step, 0))

    def _rerooted(self) -> Rivals:
        top = np.flatnonzero(self.shape.is_top)
        root = self.shape.parent[top]
        foot, rest, _ = self.space.outlet(self.place[top], self.rates.take(top))
        if np.array_equal(foot, self.place[root]):
            return self
        place, base = self.place.copy(), self.base.copy()
        place[root], base[root] = foot, rest
        return replace(self, place=place, base=base)


def penalty(multiplier: np.ndarray, stiffness: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """The augmented Lagrangian's term for a path that is `excess` over its limit."""
    excess = np.maximum(excess, -multiplier / stiffness)
    return excess * (multiplier + stiffness * excess / 2)


def _per_node(per_source: np.ndarray, nodes: int, elsewhere: float) -> np.ndarray:
    values = np.full((nodes // (2 * len(per_source)), 2, len(per_source)), elsewhere)
    values[:, 0] = per_source
    return values.ravel()
