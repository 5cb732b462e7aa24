"""A solver's answer: a tree of straight lines. A bend is a node like any other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.arrays import Figure, Ragged
from ..support.geometry import SAME_SPOT, TINY, norm, subdivide
from ..support.trees import Tree, threaded
from .instance import ROUNDING, Instance, Term
from .outlets import Foot
from .rules import PathRule, Pipes
from .simultaneity import carried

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

    @classmethod
    def direct(cls, instance: Instance) -> Layout:
        """A straight line from each terminal to its nearest sink."""
        return cls.star(instance, instance.outlets.nearest_sink(instance.point).point)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.parent)

    @cached_property
    def is_terminal(self) -> np.ndarray:
        return np.arange(len(self.point)) < len(self.instance)

    @cached_property
    def is_free(self) -> np.ndarray:
        return ~self.is_terminal & ~self.tree.is_root

    @property
    def is_bend(self) -> np.ndarray:
        return self.is_free & (self.tree.child_count == 1)

    @cached_property
    def line_top(self) -> np.ndarray:
        """For a bend, the node at the top of its line. Any other node is its own."""
        feeder = np.arange(len(self.point))
        feeder[self.parent[~self.tree.is_root]] = np.flatnonzero(~self.tree.is_root)
        return Tree(np.where(self.is_bend, feeder, -1)).root

    def per_node(self, per_terminal: np.ndarray, elsewhere: float = 0) -> np.ndarray:
        rest = np.full(len(self.point) - len(per_terminal), elsewhere, per_terminal.dtype)
        return np.append(per_terminal, rest)

    def downstream_of(self, marked: np.ndarray) -> np.ndarray:
        """Which nodes carry the flow of any of the marked terminals."""
        return self.tree.sum_upstream(self.per_node(marked)) > 0

    @cached_property
    def flow(self) -> np.ndarray:
        """The highest in any case."""
        return self.case_flow.max(axis=1)

    @cached_property
    def case_flow(self) -> np.ndarray:
        return carried(self.tree, self.instance.case_flow, self.instance.simultaneity)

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
            is_alone = np.bincount(segment)[segment] < 2
            loose[self.tree.is_root] = outlets.movable[segment] & is_alone
        return loose

    @cached_property
    def loads(self) -> np.ndarray:
        """The most that leaves each of the outlets' segments."""
        return self.case_loads.max(axis=0)

    @cached_property
    def case_loads(self) -> np.ndarray:
        """The same, with a row for each case."""
        instance, root = self.instance, self.tree.root[self.is_terminal]
        segment = self.feet.segment[np.cumsum(self.tree.is_root)[root] - 1]
        return carried(instance.outlets.tree, instance.case_flow, instance.simultaneity, segment).T

    @cached_property
    def site(self) -> np.ndarray:
        """For each node, the lowest of those that lines of no length tie it to."""
        return self.tree.first_downstream(self.length > SAME_SPOT)

    @cached_property
    def arrivals(self) -> np.ndarray:
        """How many lines end at each site, bends included."""
        lines = (self.length > SAME_SPOT) & (self.flow > 0)
        return np.bincount(self.site[self.parent[lines]], minlength=len(lines))

    @cached_property
    def terms(self) -> list[LayoutTerm]:
        return [term for term in self.instance.terms if isinstance(term, LayoutTerm)]

    @cached_property
    def cost(self) -> float:
        """All that is spent: on lines, on crossings, and for the terms."""
        instance, used = self.instance, self.flow > 0
        cost = self.price[used] @ self.weighted_length[used] + instance.access_cost.sum()
        cost += instance.surface.tolls(self.point, self.parent)[1][used].sum()
        return float(cost + sum(term.cost(self) for term in self.terms))

    @cached_property
    def violations(self) -> tuple[float, ...]:
        return tuple(term.violation(self) for term in self.terms)

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """The least is the best among layouts that may serve different terminals."""
        return *self.violations, *self.instance.choice.rank(self.cost, self.instance.forgone)

    @cached_property
    def step(self) -> np.ndarray:
        """Each line's length, and at a root the path that remains."""
        step = self.length.copy()
        step[self.tree.is_root] = self.feet.base
        return step

    @cached_property
    def path(self) -> np.ndarray:
        return self.tree.sum_downstream(self.step)

    @property
    def terminal_path(self) -> np.ndarray:
        return self.path[: len(self.instance)]

    @property
    def excess_length(self) -> np.ndarray:
        """By how many metres each terminal's path is over its limit."""
        return self.terminal_path - self.instance.limit

    @cached_property
    def rules(self) -> tuple[PathRule, ...]:
        return tuple(rule for term in self.terms if (rule := term.rule(self)))

    @cached_property
    def used(self) -> np.ndarray:
        """How much of each rule's resource each terminal's path uses."""
        used = [self.tree.sum_downstream(rule.rate * self.step + rule.fixed) for rule in self.rules]
        return np.array(used)[:, : len(self.instance)]

    @cached_property
    def allowance(self) -> np.ndarray:
        return np.array([rule.allowance for rule in self.rules])

    @cached_property
    def over(self) -> np.ndarray:
        """Which terminals break a rule."""
        return (self.used > self.allowance + 2 * ROUNDING * np.abs(self.allowance)).any(axis=0)

    @cached_property
    def mean_rate(self) -> np.ndarray:
        """What a metre of each terminal's path uses of each rule's resource."""
        rates = np.array([rule.rate.mean() for rule in self.rules])[:, None] + TINY
        return (self.used + rates * SAME_SPOT) / (self.terminal_path + SAME_SPOT)

    @property
    def excess(self) -> np.ndarray:
        """For each rule and terminal, about how many metres too long the path is."""
        return (self.used - self.allowance) / self.mean_rate

    def shadow_price(self, multiplier: np.ndarray) -> np.ndarray:
        """The price of a metre of each line, given that of a metre of each excess."""
        rows = (self.tree.sum_upstream(self.per_node(row)) for row in multiplier / self.mean_rate)
        return np.sum([rule.rate * row for rule, row in zip(self.rules, rows)], axis=0)

    def moved(self, point: np.ndarray) -> Layout:
        """The same tree with its nodes elsewhere, which keeps what was worked out for it."""
        layout = replace(self, point=point, instance=self._with_sinks_at(point))
        kept = {"tree", "flow", "case_flow", "price", "terms", "is_terminal", "is_free"}
        kept &= vars(self).keys()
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

    def joined(self, one: int, two: int, joint: complex) -> Layout:
        """Both nodes' lines go to a new junction, and on as the second's did, in its pipe."""
        parent = np.append(self.parent, self.parent[two])
        parent[[one, two]] = len(self.point)
        like = np.append(np.arange(len(self.point)), two)
        return self._rebuilt(np.append(self.point, joint), parent, like)

    def bent(self, bends: Mapping[int, np.ndarray]) -> Layout:
        """Lead the lines from the given nodes through more points."""
        nodes = np.array(list(bends), np.intp)
        rows = Ragged(np.array([len(points) for points in bends.values()], np.intp))
        parent = threaded(self.parent, nodes, rows)
        like = np.append(np.arange(len(self.point)), rows.spread(nodes))
        return self._rebuilt(np.concatenate([self.point, *bends.values()]), parent, like)

    def through(self, line: np.ndarray, points: np.ndarray) -> Layout:
        """With more nodes: each point on its line. They follow by line, and in order along it."""
        if not len(line):
            return self
        order = np.lexsort((norm(points - self.point[line]), line))
        lines, starts = np.unique(line[order], return_index=True)
        return self.bent(dict(zip(lines.tolist(), np.split(points[order], starts[1:]))))

    def divided(self, longest: float) -> Layout:
        """With more nodes along its lines, no farther apart than `longest`."""
        lines = np.flatnonzero(self.length > longest)
        rows, first, _ = subdivide(self.point[lines], self.point[self.parent[lines]], longest)
        parts = np.split(first, rows.starts[1:])
        return self.if_passable(self.bent(dict(zip(lines.tolist(), (part[1:] for part in parts)))))

    def if_passable(self, bent: Layout) -> Layout:
        """The bent layout, or else this. A line that only just clears ground may not in pieces."""
        return bent if bent is self or np.isfinite(bent.weighted_length).all() else self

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


class LayoutTerm(Term):
    """What a layout, and the steps that finish it, ask of a term. By default it has no say."""

    def cost(self, layout: Layout) -> float:
        return 0.0

    def rule(self, layout: Layout) -> PathRule | None:
        """No step of the finish may break it."""
        return None

    def violation(self, layout: Layout) -> float:
        """How far the layout is from a bound that it passes. That counts before any cost."""
        return 0.0

    def complaint(self, layout: Layout) -> str:
        """What to tell the user if the best layout found has a violation."""
        raise NotImplementedError

    def place_costs(self, layout: Layout, places: np.ndarray, child: np.ndarray) -> Figure:
        """Its cost for each node, at each of its `places` and its parent's. `child` feeds each."""
        return 0.0


# The layout after each named stage of a solver. The last is its answer.
Stages = list[tuple[str, Layout]]
