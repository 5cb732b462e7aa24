"""What each of many moves would change, with all other junctions held still."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..support.arrays import Ragged, batches
from ..support.monitor import Monitor
from .candidates import Candidates
from .edges import Edges, End, toll
from .moves import BEST_OUTLET, FIRST_FOOT, NEW_SINK, VOID, Moves
from .rules import Ends, Rule, Tally

PATH_NODES_PER_BATCH = 60_000
# The change of a move that would give the same tree again.
IDLE = 1e100


def price_moves(
    edges: Edges, candidates: Candidates, appeal: np.ndarray, strict: np.ndarray, monitor: Monitor
) -> list[Moves]:
    """`strict` says, for each tree, how much of the rules' penalty counts."""
    priced = []
    for part in batches(candidates.target_side + candidates.edge_side + 8, PATH_NODES_PER_BATCH):
        monitor.check()
        priced.append(_Batch(edges, candidates.take(part), appeal).moves(strict))
    return priced


class _Batch:
    def __init__(self, edges: Edges, candidates: Candidates, appeal: np.ndarray) -> None:
        self.edges, self.rivals = edges, edges.rivals
        self.shape, self.space = self.rivals.shape, self.rivals.space
        self.edge, self.target, self.edge_side, self.target_side, first, last = candidates
        self.rows, self.nodes = rows, nodes = self.shape.paths(self.edge, self.edge_side)
        appeal = appeal[nodes]
        appeal[(rows.starts + self.edge_side - 1)[last < self.edge_side - 1]] = 0
        depth = rows.reduce(np.maximum, appeal) & 0xFFFFFFFF
        self.turned = np.clip(self.shape.depth[self.edge] - depth, first, last)
        self.cut = nodes[rows.starts + self.turned]
        self.load, self.left = self.rivals.load[self.cut], self.shape.sibling[self.cut]
        self.turning = np.flatnonzero(self.turned > 0)
        self.to_end = self.target < 0
        self.ending = np.flatnonzero(self.to_end)
        # An end has no edge, so any will do in its place.
        self.onto = np.where(self.to_end, self.cut, self.target)
        self.onto_left = ~self.to_end & (self.left != self.cut)
        self.onto_left &= self.shape.contains(self.left, self.onto)
        self.has_tolls = edges.has_tolls
        self.price, self.weighted = edges.price, edges.weighted

    def moves(self, strict: np.ndarray) -> Moves:
        rivals, level = self.rivals, self.rivals.level
        turning, leaving = self._rerouting()
        leaving += self._closing_gap()
        change = turning + self._loading() + self._joining()
        for rule, tally in zip(level.rules, rivals.tallies):
            change += self._rule_change(rule, tally, strict[self.cut // rivals.width])
        if level.instance.junction_price and level.instance.choice.new_sinks:
            change += self._sinks_on_sources()
        revenue = flow = np.zeros(len(change))
        if level.has_optional:
            change, revenue, flow = self._serving(change, leaving)
        else:
            change += leaving
        change[(self.target == self.left) & (self.turned < 2)] = IDLE
        loop = self.edge, self.target, self.cut, self.edge_side, self.target_side
        return Moves(
            *loop,
            self.fork,
            self.place,
            self.base,
            self.gate,
            change,
            revenue,
            flow,
            np.zeros(len(flow), bool),
        )

    def _rerouting(self) -> tuple[Any, np.ndarray]:
        """The moved load leaves its side of the loop: the change before the cut, and from it on."""
        rows, nodes = self.rows, self.nodes
        change = self.edges.repriced(nodes, rows.spread(-self.load))
        change[rows.starts + self.turned] = -self.price[self.cut] * self.weighted[self.cut]
        self.last = nodes[(rows.starts + self.turned - 1)[self.turning]]
        before: Any = 0.0
        if self.rivals.level.has_optional:
            before = rows.sum(change * (rows.steps() < rows.spread(self.turned)))
        after = rows.sum(change) - before
        return before, after - self.edges.toll[self.cut] if self.has_tolls else after

    def _loading(self) -> np.ndarray:
        """And it takes the other side."""
        rows, nodes = self.shape.paths(self.onto, self.target_side)
        return rows.sum(self.edges.repriced(nodes, rows.spread(self.load)))

    def _closing_gap(self) -> np.ndarray:
        """The junction at the cut's lower end goes, and the two edges left become one."""
        left, gone, length = self.left, self.shape.parent[self.cut], self.rivals.span.length
        end, exists = self.edges.end(left), left != self.cut
        span = self.edges.span(end, self.rivals.place[self.shape.next[gone]])
        self.shortcut = (length[left] + length[gone] - span.length) * exists
        change = span.weighted - self.weighted[left] - self.weighted[gone]
        change *= self.price[np.where(self.onto_left, gone, left)]
        if self.has_tolls:
            change += toll(end.rates, span) - self.edges.toll[left] - self.edges.toll[gone]
        return change * exists

    def _joining(self) -> np.ndarray:
        """Place the fork and the joint, and pay for the lines that meet there."""
        self._find_target_ends()
        moved = End(self.rivals.place[self.edge], self.edges.rates.take(self.cut))
        self.place, self.fork = self.edges.meet(moved, self.upper, self.lower), moved.place
        self._find_ends(moved.take(self.ending))
        change = np.zeros(len(self.cut))
        change[self.turning] = self._forking(moved.take(self.turning))
        link = self.edges.span(moved, self.place)
        self.link_length = link.length
        splitting, above, self.below_length, before = self._split(
            self.upper, self.lower, self.place
        )
        self.bend = above + self.below_length - before
        splitting[self.ending] = 0
        change += moved.rates.price * link.weighted + splitting
        return change + toll(moved.rates, link) if self.has_tolls else change

    def _split(self, kept: End, other: End, place: np.ndarray) -> tuple[np.ndarray, ...]:
        """The cost of leading the other's line through a place, and the three lengths."""
        one, two, before = (
            self.edges.span(kept, place),
            self.edges.span(other, place),
            self.edges.span(other, kept.place),
        )
        cost = kept.rates.price * one.weighted + other.rates.price * (
            two.weighted - before.weighted
        )
        if self.has_tolls:
            cost += toll(kept.rates, one) + toll(other.rates, two) - toll(other.rates, before)
        return cost, one.length, two.length, before.length

    def _find_target_ends(self) -> None:
        rivals, shape, target = self.rivals, self.shape, self.onto
        self.downstream = shape.next[np.where(target == self.left, shape.next[target], target)]
        carried = self.target_side == 0
        other = self.edges.price_of(rivals.load[target] + np.where(carried, -self.load, self.load))
        end = self.edges.end(target)
        price, shadow_price, moved_pull = *end.rates[:2], self.edges.rates.shadow_price[self.cut]
        shadow_price = np.maximum(shadow_price - moved_pull * carried, 0)
        self.upper = end.at(
            end.place, price=np.where(carried, other, price), shadow_price=shadow_price
        )
        self.lower = end.at(
            rivals.place[self.downstream],
            price=np.where(carried, price, other),
            shadow_price=shadow_price + moved_pull,
        )

    def _find_ends(self, moved: End) -> None:
        gates, target = self.rivals.level.gates, self.target[self.ending]
        self.base, self.gate = np.zeros(len(self.cut)), self.rivals.gate[self.onto]
        self.is_loose = (self.target == NEW_SINK) | (self.target == VOID)
        loose = np.flatnonzero(self.is_loose)
        self.place[loose] = self.fork[loose]
        self.gate[loose] = np.where(self.target[loose] == VOID, gates.void, gates.new)
        feet = []
        if len(best := np.flatnonzero(target == BEST_OUTLET)):
            feet.append((best, self.space.outlet(*moved.take(best))))
        if len(given := np.flatnonzero(target <= FIRST_FOOT)):
            feet.append((given, self.space.feet.take(FIRST_FOOT - target[given])))
        for which, foot in feet:
            move = self.ending[which]
            self.place[move], self.base[move], self.gate[move] = (
                foot.point,
                foot.base,
                gates.of(foot),
            )

    def _sinks_on_sources(self) -> np.ndarray:
        """A new sink on a source saves a line, and so a toll, but no junction."""
        rivals, level = self.rivals, self.rivals.level
        was = rivals.is_loose[self.cut] & (rivals.gate[self.cut] == level.gates.new)
        was &= level.has_source(rivals.place[self.cut])
        now = (self.target == NEW_SINK) & level.has_source(self.fork)
        return level.instance.junction_price * (now * 1.0 - was)

    def _forking(self, moved: End) -> np.ndarray:
        """Where the flow turns round, the cut's upper junction moves onto `edge`."""
        rivals, which, last = self.rivals, self.turning, self.last
        edge, other = self.edge[which], self.shape.sibling[self.last]
        end = self.edges.end(other)
        closed = self.edges.span(end, rivals.place[last])
        change = (closed.weighted - self.weighted[last] - self.weighted[other]) * self.price[other]
        if self.has_tolls:
            change += toll(end.rates, closed) - self.edges.toll[last] - self.edges.toll[other]
        near = self.edges.end(edge)
        far = near.at(
            rivals.place[np.where(last == edge, other, self.shape.parent[edge])],
            price=self.edges.price_of(self.load[which] - rivals.load[edge]),
            shadow_price=np.maximum(moved.rates.shadow_price - near.rates.shadow_price, 0),
        )
        joint, loose = self.place[which], self.is_loose[which]
        fork = self.edges.meet(near, far, moved.at(joint))
        if loose.any():
            heavier = (
                far.rates.price + far.rates.shadow_price
                > near.rates.price + near.rates.shadow_price
            )
            fork, joint = (
                np.where(loose, np.where(heavier, far.place, near.place), p) for p in (fork, joint)
            )
        met = self.edges.meet(moved.at(fork), self.upper.take(which), self.lower.take(which))
        self.place[which], self.fork[which] = np.where(self.to_end[which], joint, met), fork
        splitting, self.near_length, self.far_length, _ = self._split(near, far, fork)
        return change + splitting

    def _rule_change(self, rule: Rule, tally: Tally, strict: np.ndarray) -> np.ndarray:
        """Three groups of sources get new paths: the moved, the target's and those left behind."""
        target, cut, left, worst = self.onto, self.cut, self.left, tally.worst
        shortcut = tally.used(self.shortcut, left)
        rest = tally.path[self.downstream] + tally.used(self.below_length, target)
        rest -= shortcut * (self.onto_left & (target != left))
        ends = (column[self.ending] for column in (cut, self.place, self.base, self.gate))
        rest[self.ending] = rule.base(self.rivals, Ends(*ends))
        excess = self._reach(tally) + tally.used(self.link_length, cut) + rest
        bent = ~self.to_end & ~self.shape.contains(cut, tally.critical[target])
        bend = tally.used(self.bend, target) * bent
        change = tally.change(cut, excess) * (self.target != VOID)
        change += tally.change(target, worst[target] + bend) + tally.change(
            left, worst[left] - shortcut
        )
        if tally.in_price:
            return strict * change + self._across_gates(tally, rest)
        # A target that carried the moved subtree no longer pulls with its multipliers.
        return strict * (change - tally.shadow_price[cut] * bend * (self.target_side == 0))

    def _across_gates(self, tally: Tally, rest: np.ndarray) -> np.ndarray:
        """The pressure that lines use is in their price, but not that which their ends need."""
        rivals, cut, root = self.rivals, self.cut, self.shape.root
        base = np.where(self.to_end, rest, tally.path[root[self.onto]])
        # A subtree that is dropped gets back its whole charge, so its friction must not count too.
        base = np.where(self.target == VOID, tally.path[cut], base)
        change = tally.shadow_price[cut] * (base - tally.path[root[cut]])
        if (crowding := self.edges.crowding) is not None:
            tree = cut // rivals.width
            change += rivals.flow[cut] * (
                crowding[tree, self.gate] - crowding[tree, rivals.gate[cut]]
            )
        return change

    def _reach(self, tally: Tally) -> np.ndarray:
        """The moved subtree's worst excess, counting paths only as far as the fork."""
        shape, which, path, worst = self.shape, self.turning, tally.path, tally.worst
        reach = (worst - path)[self.edge]
        edge, turned = self.edge[which], self.turned[which]
        rows, other = Ragged(turned), shape.sibling[edge]
        beside = tally.beside[self.nodes[rows.steps(self.rows.starts[which])]]
        far = rows.reduce(np.maximum, beside) + path[shape.next[edge]]
        far -= (path[other] - path[shape.next[other]]) * (turned == 1)
        near = reach[which] + tally.used(self.near_length, edge)
        reach[which] = np.maximum(near, far + tally.used(self.far_length, edge))
        return reach

    def _serving(self, change: np.ndarray, leaving: np.ndarray) -> tuple[np.ndarray, ...]:
        """The change in cost, revenue and flow where subtrees may be dropped or taken up.

        A move within a branch that is not built is priced as if it were.
        """
        rivals, cut, root = self.rivals, self.cut, self.shape.root
        dropped = self.target == VOID
        within = ~self.to_end & (root[cut] == root[self.onto])
        taken_up = ~(rivals.is_built[cut] | dropped | within)
        gained = taken_up * 1.0 - dropped
        revenue = np.where(gained == 0, 0, rivals.revenue[cut])
        change = change + leaving * ~taken_up + gained * rivals.subtree_cost[cut]
        return change, -gained * revenue, -gained * rivals.flow[cut]
