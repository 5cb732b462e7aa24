"""A solver's answer: a tree of straight lines. A bend is a node like any other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.arrays import Ragged
from ..support.geometry import SAME_SPOT, TINY, same_spots, subdivide
from ..support.trees import Tree
from .instance import ROUNDING, Instance
from .outlets import Foot
from .rules import PathRule, Pipes

# Flow or money may exceed its bound by this share, as a sum such as 0.1 + 0.2 does.
SUMMING = 1e-10


@dataclass(frozen=True)
class Layout:
    """The first nodes are the terminals. Each root stands on an outlet."""

    instance: Instance
    point: np.ndarray
    parent: np.ndarray
    pipes: Pipes | None = None

    @classmethod
    def star(cls, instance: Instance, feet: np.ndarray) -> Layout:
        count = len(instance)
        parent = np.append(np.arange(count, 2 * count), np.full(count, -1))
        return cls(instance, np.append(instance.point, feet), parent)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.parent)

    @cached_property
    def is_terminal(self) -> np.ndarray:
        return np.arange(len(self.point)) < len(self.instance)

    @cached_property
    def is_free(self) -> np.ndarray:
        return ~self.is_terminal & ~self.tree.is_root

    def per_node(self, per_terminal: np.ndarray, elsewhere: float = 0) -> np.ndarray:
        rest = np.full(len(self.point) - len(per_terminal), elsewhere, per_terminal.dtype)
        return np.append(per_terminal, rest)

    def downstream_of(self, marked: np.ndarray) -> np.ndarray:
        """Which nodes carry the flow of any of the marked terminals."""
        return self.tree.sum_upstream(self.per_node(marked)) > 0

    @cached_property
    def flow(self) -> np.ndarray:
        return self.tree.sum_upstream(self.per_node(self.instance.flow))

    @cached_property
    def price(self) -> np.ndarray:
        price = self.instance.unit_price(self.flow) if self.pipes is None else self.pipes.price
        return price * (self.flow > 0)

    @cached_property
    def length(self) -> np.ndarray:
        return np.abs(self.point - self.point[self.tree.next])

    @cached_property
    def weighted_length(self) -> np.ndarray:
        return self.instance.surface.weigh(self.point, self.point[self.tree.next])

    @cached_property
    def feet(self) -> Foot:
        """Where the roots stand, in their order."""
        outlets, roots = self.instance.outlets, self.tree.is_root
        return outlets.shared_out(outlets.under(self.point[roots]), self.flow[roots])

    @cached_property
    def is_loose(self) -> np.ndarray:
        """The roots that alone stand on a new sink, and so may move it."""
        loose, outlets = np.zeros(len(self.point), bool), self.instance.outlets
        if outlets.movable.any():
            segment = self.feet.segment
            loose[self.tree.is_root] = (outlets.movable[segment]) & (
                np.bincount(segment)[segment] < 2
            )
        return loose

    @cached_property
    def loads(self) -> np.ndarray:
        """What leaves each of the outlets' segments."""
        return self.instance.outlets.loads(self.feet.segment, self.flow[self.tree.is_root])

    @cached_property
    def site(self) -> np.ndarray:
        """For each node, the lowest of those that lines of no length tie it to."""
        return self.tree.first_downstream(self.length > SAME_SPOT)

    @cached_property
    def paid_junctions(self) -> int:
        """How many junctions and tie-ins stand at neither a terminal nor a sink."""
        tree, site = self.tree, self.site
        arrivals = site[tree.next[(self.length > SAME_SPOT) & (self.flow > 0)]]
        has_terminal = np.bincount(site[self.is_terminal], minlength=tree.count) > 0
        forks = (np.bincount(arrivals, minlength=tree.count) > 1) & ~has_terminal & ~tree.is_root
        tie_ins = np.flatnonzero(tree.is_root)[
            self.feet.segment >= self.instance.outlets.sink_count
        ]
        tie_ins = tie_ins[self.flow[tie_ins] > 0]
        place = same_spots(self.point[tie_ins]) if len(tie_ins) else tie_ins
        return int(forks.sum()) + len(np.setdiff1d(place, place[has_terminal[tie_ins]]))

    @cached_property
    def cost(self) -> float:
        """All that is spent: on lines, crossings, junctions and sinks."""
        instance, used = self.instance, self.flow > 0
        cost = self.price[used] @ self.weighted_length[used] + instance.access_cost.sum()
        cost += instance.surface.tolls(self.point, self.parent)[1][used].sum()
        if instance.junction_cost:
            cost += instance.junction_price * self.paid_junctions
        if instance.outlets.cost.any():
            cost += instance.outlets.cost[self.loads > 0].sum()
        return float(cost)

    @property
    def overflow(self) -> float:
        """The flow beyond the outlets' capacities, and short of the target."""
        outlets, target = self.instance.outlets, self.instance.choice.target_flow or 0
        over = np.maximum(self.loads - outlets.capacity * (1 + SUMMING), 0).sum()
        return float(over + max(target * (1 - SUMMING) - self.instance.flow.sum(), 0))

    @property
    def overspend(self) -> float:
        budget = self.instance.choice.budget
        return 0.0 if budget is None else max(self.cost - budget, 0.0)

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """The least is the best among layouts that may serve different terminals."""
        instance = self.instance
        banned = instance.junction_cost == np.inf and self.paid_junctions
        return (
            banned,
            self.overflow,
            self.overspend,
            *instance.choice.rank(self.cost, instance.forgone),
        )

    @cached_property
    def step(self) -> np.ndarray:
        """Each line's length, and at a root the path that remains."""
        step = self.length.copy()
        step[self.tree.is_root] = self.feet.base
        return step

    @cached_property
    def path(self) -> np.ndarray:
        return self.tree.sum_downstream(self.step)

    @cached_property
    def rules(self) -> tuple[PathRule, ...]:
        """Length, and then pressure once there are pipes."""
        length = PathRule(np.ones(len(self.point)), self.instance.limit)
        pipes = self.pipes
        return (length,) if pipes is None else (length, PathRule(pipes.rate, pipes.allowance))

    @cached_property
    def used(self) -> np.ndarray:
        """How much of each rule's allowance each terminal's path uses."""
        rest = (self.tree.sum_downstream(rule.rate * self.step) for rule in self.rules[1:])
        return np.array([self.path, *rest])[:, : len(self.instance)]

    @cached_property
    def over(self) -> np.ndarray:
        """Which terminals break a rule."""
        allowance = np.array([rule.allowance for rule in self.rules])
        return (self.used > allowance + 2 * ROUNDING * np.abs(allowance)).any(axis=0)

    @cached_property
    def _mean_rate(self) -> np.ndarray:
        rates = np.array([rule.rate.mean() for rule in self.rules])[:, None] + TINY
        return (self.used + rates * SAME_SPOT) / (self.used[0] + SAME_SPOT)

    @property
    def excess(self) -> np.ndarray:
        """For each rule and terminal, about how many metres too long the path is."""
        return (self.used - np.array([rule.allowance for rule in self.rules])) / self._mean_rate

    def shadow_price(self, multiplier: np.ndarray) -> np.ndarray:
        """The price of a metre of each line, given that of a metre of each excess."""
        scaled = multiplier / self._mean_rate[: len(multiplier)]
        pulls = (self.tree.sum_upstream(self.per_node(row)) for row in scaled)
        return np.sum(
            [rule.rate * shadow_price for rule, shadow_price in zip(self.rules, pulls)], axis=0
        )

    def moved(self, point: np.ndarray) -> Layout:
        """The same tree with its nodes elsewhere, which keeps what was worked out for it."""
        layout = replace(self, point=point, instance=self._with_sinks_at(point))
        kept = vars(self).keys() & {"tree", "flow", "price", "rules", "is_terminal", "is_free"}
        vars(layout).update({name: vars(self)[name] for name in kept})
        return layout

    def _with_sinks_at(self, point: np.ndarray) -> Instance:
        loose, outlets = self.is_loose, self.instance.outlets
        if np.array_equal(point[loose], self.point[loose]):
            return self.instance
        sinks = outlets.start.copy()
        sinks[self.feet.segment[loose[self.tree.is_root]]] = point[loose]
        return self.instance.with_new_sinks(sinks[outlets.movable])

    def _rebuilt(self, point: np.ndarray, parent: np.ndarray, like: np.ndarray) -> Layout:
        """Another tree, in which each node's line has the pipe of the node that it is `like`."""
        return Layout(self.instance, point, parent, self.pipes and self.pipes.take(like))

    def rooted(self, nodes: np.ndarray, feet: np.ndarray) -> Layout:
        """Send each of the nodes to a new root at its foot."""
        parent = np.append(self.parent, np.full(len(nodes), -1))
        parent[nodes] = len(self.point) + np.arange(len(nodes))
        like = np.append(np.arange(len(self.point)), nodes)
        return self._rebuilt(np.append(self.point, feet), parent, like)

    def bent(self, bends: Mapping[int, np.ndarray]) -> Layout:
        """Lead the lines from the given nodes through more points."""
        nodes = np.array([node for node, points in bends.items() if len(points)], np.intp)
        rows = Ragged(np.array([len(bends[node]) for node in nodes], np.intp))
        first, last = len(self.point) + rows.starts, len(self.point) + np.cumsum(rows.counts) - 1
        parent = np.append(self.parent, len(self.point) + 1 + np.arange(rows.total))
        parent[last], parent[nodes] = self.parent[nodes], first
        like = np.append(np.arange(len(self.point)), rows.spread(nodes))
        return self._rebuilt(np.concatenate([self.point, *bends.values()]), parent, like)

    def divided(self, longest: float) -> Layout:
        """With more nodes along its lines, no farther apart than `longest`."""
        lines = np.flatnonzero(self.length > longest)
        rows, first, _ = subdivide(self.point[lines], self.point[self.parent[lines]], longest)
        parts = np.split(first, rows.starts[1:])
        divided = self.bent({line: part[1:] for line, part in zip(lines.tolist(), parts)})
        # A line that only just clears impassable ground may not clear it in pieces.
        return divided if np.isfinite(divided.cost) else self

    def only(self, kept: np.ndarray) -> Layout:
        """Drop nodes; what drained through one goes straight to the next that is kept."""
        return self._rebuilt(self.point[kept], self.tree.parent_among(kept), np.flatnonzero(kept))

    def pruned(self) -> Layout:
        """Without the lines that carry nothing."""
        return self.only(self.flow > 0)

    def straightened(self) -> Layout:
        """Without idle lines and without bends."""
        used = self.pruned()
        return used.only(~used.is_free | (used.tree.child_count > 1))


# The layout after each named stage of a solver. The last is its answer.
Stages = list[tuple[str, Layout]]
