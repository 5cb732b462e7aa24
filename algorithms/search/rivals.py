"""The search's state: several rival trees over the same sources, in one set of arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..ground.space import Rates, Space, Span
from ..support.binary_trees import BinaryTree
from .level import Level
from .rules import Tally

MOST_CREDIT = 0.02


class Marks(NamedTuple):
    """What each node carries with it. Nodes run along the last axis."""

    place: np.ndarray
    base: np.ndarray  # the path that remains at a root
    gate: np.ndarray  # of a root
    multiplier: np.ndarray  # of a source, for each rule

    def take(self, nodes: np.ndarray) -> Marks:
        return Marks(*(column.take(nodes, axis=-1) for column in self))

    def then(self, other: Marks) -> Marks:
        return Marks(*(np.concatenate(pair, axis=-1) for pair in zip(self, other)))


@dataclass(frozen=True, eq=False)
class Rivals:
    """Each tree has 2n nodes: the n sources, as leaves, and n junctions and roots.

    A root stands at a gate and has one child, so a tree with more branches has fewer junctions.
    An edge takes the number of its upstream node.
    """

    level: Level
    shape: BinaryTree
    marks: Marks

    @classmethod
    def star(cls, level: Level) -> Rivals:
        count, zero = len(level), np.zeros(len(level))
        end, base, gate = level.place, zero, np.full(count, level.gates.new)
        if level.space.outlets.sink_count:
            foot = level.space.outlet(level.place, Rates(zero + 1, zero))
            end, base, gate = foot.point, foot.base, level.gates.of(foot)
        multiplier = np.zeros((2 if level.pressure else 1, 2 * count))
        marks = Marks(
            np.append(level.place, end), np.append(zero, base), np.tile(gate, 2), multiplier
        )
        return cls(
            level, BinaryTree(np.append(np.arange(count, 2 * count), np.full(count, -1))), marks
        )

    @property
    def width(self) -> int:
        return 2 * len(self.level)

    @property
    def trees(self) -> int:
        return self.shape.count // self.width

    @property
    def space(self) -> Space:
        return self.level.space

    @property
    def place(self) -> np.ndarray:
        return self.marks.place

    def per_node(self, per_source: np.ndarray, elsewhere: float = 0.0) -> np.ndarray:
        values = np.full((self.trees, 2, len(per_source)), elsewhere)
        values[:, 0] = per_source
        return values.ravel()

    def per_tree(self, per_node: np.ndarray) -> np.ndarray:
        return per_node.reshape(self.trees, -1).sum(axis=1)

    # Other rivals made from these.

    def select(self, trees: np.ndarray) -> Rivals:
        """The given trees, which may repeat."""
        return self._picked(self.shape.parent, self.marks, trees)

    def mix(self, other: Rivals, trees: np.ndarray) -> Rivals:
        """The given trees, where those of the other are numbered after these."""
        shifted = np.where(other.shape.is_root, -1, other.shape.parent + self.shape.count)
        return self._picked(
            np.append(self.shape.parent, shifted), self.marks.then(other.marks), trees
        )

    def _picked(self, parent: np.ndarray, marks: Marks, trees: np.ndarray) -> Rivals:
        nodes = (trees[:, None] * self.width + np.arange(self.width)).ravel()
        parent = np.where(parent[nodes] < 0, -1, parent[nodes] + np.arange(len(nodes)) - nodes)
        return Rivals(self.level, BinaryTree(parent), marks.take(nodes))

    def refined(self, fine: Level) -> Rivals:
        """With each merged source turned into a junction of its two parts."""
        kept, merged, count = self.level.kept, self.level.merged, len(self.level)
        joints = len(fine) + count + np.arange(len(merged))
        slot = np.concatenate([joints, kept[len(merged) :], len(fine) + np.arange(count)])
        offset = 2 * len(fine) * np.arange(self.trees)[:, None]
        slots, joints = (offset + slot).ravel(), offset + joints
        parent, origin = np.empty((2, 2 * len(fine) * self.trees), np.intp)
        parent[slots] = np.where(self.shape.is_root, -1, slots[self.shape.parent])
        origin[slots] = np.arange(len(slots))
        parts = offset + np.array([merged, kept[: len(merged)]])[:, None]
        parent[parts], origin[parts] = joints, origin[joints]
        marks = self.marks.take(origin)
        marks.place.reshape(self.trees, -1)[:, : len(fine)] = fine.place
        marks.multiplier[:, parts] /= 2
        marks.multiplier[:, joints] = 0
        return Rivals(fine, BinaryTree(parent), marks)

    def under(self, level: Level) -> Rivals:
        """The same trees under other terms for the same sources."""
        marks = self.marks
        if level.length is None and self.level.length is not None:
            marks = marks._replace(
                multiplier=marks.multiplier * np.arange(len(marks.multiplier))[:, None]
            )
        return Rivals(level, self.shape, marks)

    def _with(self, kept: tuple[str, ...], **marks: np.ndarray) -> Rivals:
        rivals = Rivals(self.level, self.shape, self.marks._replace(**marks))
        known = vars(self)
        kept += ("flow", "is_source", "roots", "gate", "is_loose", "is_built")
        kept += ("gate_loads", "gate_potentials")
        vars(rivals).update({name: known[name] for name in kept if name in known})
        return rivals

    # What follows from the shape and the gates.

    @cached_property
    def is_source(self) -> np.ndarray:
        return self.shape.first_child < 0

    @cached_property
    def roots(self) -> np.ndarray:
        return np.flatnonzero(self.shape.is_root)

    @cached_property
    def flow(self) -> np.ndarray:
        return self.shape.sum_upstream(self.per_node(self.level.flow))

    @cached_property
    def revenue(self) -> np.ndarray:
        return self.shape.sum_upstream(self.per_node(self.level.revenue))

    @cached_property
    def gate(self) -> np.ndarray:
        """Of each node's branch."""
        return self.marks.gate[self.shape.root]

    @cached_property
    def is_loose(self) -> np.ndarray:
        if self.level.ledger is None:
            return np.zeros(self.shape.count, bool)
        return self.shape.is_top & (self.gate >= self.level.gates.new)

    @cached_property
    def is_built(self) -> np.ndarray:
        return self.gate != self.level.gates.void

    @cached_property
    def gate_loads(self) -> np.ndarray:
        roots = self.roots
        entering = roots // self.width, self.marks.gate[roots], self.flow[roots]
        return self.level.gates.loads(*entering, self.trees)

    @cached_property
    def gate_potentials(self) -> Any:
        return self.level.pressure and self.level.pressure.mains.potentials(self.gate_loads)

    @cached_property
    def is_held(self) -> np.ndarray:
        """The edges that carry an old well, and so may not be moved."""
        return self.shape.sum_upstream(self.per_node(self.level.is_old)) > 0

    # What follows from the multipliers.

    @cached_property
    def pulls(self) -> list[np.ndarray]:
        """For each rule, the multipliers of all sources upstream of each edge."""
        return [self.shape.sum_upstream(row) if row.any() else row for row in self.marks.multiplier]

    @cached_property
    def load(self) -> np.ndarray:
        return self.flow + 1j * self.pulls[1] if self.level.pressure else self.flow

    @cached_property
    def _pipes(self) -> Any:
        pressure = self.level.pressure
        return (
            pressure.prices.price_and_drop(self.load) if pressure else [self.level.price(self.flow)]
        )

    @property
    def price(self) -> np.ndarray:
        return self._pipes[0]

    @property
    def drop(self) -> np.ndarray:
        """The pressure, as potential, that a metre of each edge uses."""
        return self._pipes[1]

    @cached_property
    def rates(self) -> Rates:
        if self.level.pressure is None:
            return Rates(self.price, self.pulls[0])
        rates = Rates(self.price, self.pulls[0] + self.pulls[1] * self.drop)
        return self.level.pressure.kept_low(self, rates)

    # What follows from the places.

    @cached_property
    def span(self) -> Span:
        return self.space.span(self.place, self.place[self.shape.next], self.rates)

    @cached_property
    def edge_cost(self) -> np.ndarray:
        """Without tolls."""
        return self.price * self.span.weighted

    @cached_property
    def typical(self) -> float:
        """The scale of what a move gains or loses."""
        ledger = self.level.ledger
        return max(2 * self.edge_cost.mean(), 0.3 * ledger.money / self.width if ledger else 1e-100)

    @cached_property
    def tallies(self) -> list[Tally]:
        return [rule.tally(self) for rule in self.level.rules]

    @cached_property
    def node_cost(self) -> np.ndarray:
        """Each edge's cost, and what it would cost to bring each source within its rules."""
        cost = self.edge_cost + self.span.toll
        if self.level.has_optional:
            cost += self.per_node(self.level.access_cost)
        if junction := self.level.instance.junction_price:
            # Each line pays for a junction, and there is one line too many for each source.
            cost -= junction * self.is_source
        if self.tallies:
            # A multiplier that has run away must not make slack look like a fortune.
            most_credit = MOST_CREDIT * self.shape.sum_downstream(self.edge_cost)
            for tally in self.tallies:
                cost += np.maximum(tally.charge(), -most_credit)
        return cost

    @cached_property
    def subtree_cost(self) -> np.ndarray:
        """Of all upstream of each edge, but not of the edge itself."""
        return self.shape.sum_upstream(self.node_cost) - self.edge_cost - self.span.toll

    @cached_property
    def score(self) -> np.ndarray:
        ledger = self.level.ledger
        return ledger.score(self) if ledger else self.per_tree(self.node_cost)

    def relaxed(self, steps: int) -> Rivals:
        """Move junctions and roots toward their best places, and multipliers toward theirs."""
        rivals = self
        for step in range(steps):
            rivals = rivals.repriced()._rerooted()
            place = rivals.space.settle(rivals, step == steps - 1)
            if rivals.level.ledger and len(loose := np.flatnonzero(rivals.is_loose)):
                place = place.copy()
                place[rivals.shape.parent[loose]] = place[loose]
            rivals = rivals._with(("pulls", "load", "_pipes"), place=place)
        return rivals

    def repriced(self) -> Rivals:
        if not self.level.rules:
            return self
        multiplier = self.marks.multiplier.copy()
        for rule, tally in zip(self.level.rules, self.tallies):
            if rule.row is not None:
                multiplier[rule.row] = tally.stepped()
        kept = () if self.level.pressure else ("load", "_pipes")
        return self._with(kept + ("span",) * self._is_straight, multiplier=multiplier)

    @property
    def _is_straight(self) -> bool:
        """Whether places are points, between which there is one route whatever the rates."""
        return bool(np.iscomplexobj(self.place))

    def _rerooted(self) -> Rivals:
        """Where gates matter, only a move may take a branch to another."""
        outlets, ledger = self.space.outlets, self.level.ledger
        if not outlets.has_lines and (ledger or outlets.sink_count < 2):
            return self
        top = np.flatnonzero(self.shape.is_top)
        root = self.shape.parent[top]
        foot = self.space.outlet(self.place[top], self.rates.take(top))
        moves = foot.point != self.place[root]
        if ledger:
            moves &= self.level.gates.of(foot) == self.marks.gate[root]
        if not moves.any():
            return self
        place, base = self.place.copy(), self.marks.base.copy()
        place[root[moves]], base[root[moves]] = foot.point[moves], foot.base[moves]
        return self._with(("pulls", "load", "_pipes"), place=place, base=base)
