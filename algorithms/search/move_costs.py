"""What each of many moves would change, with all other junctions held still.

An edge is worth V = rates(load) · span, where the load holds the flow and the resources' shadow
prices. So ΣV is the Lagrangian, and a move that shifts the load L changes it by exactly

    leaving  = Σ V(load − L) − V(load)   from the cut down to the confluence
             + the gain of making one edge of the two that met the cut
    arriving = Σ V(L − load) − V(load)   from `edge` to the cut, where the flow turns round
             + Σ V(load + L) − V(load)   from `target` down to the confluence
             + the new link, and the detours to its two ends, each at a weighted Fermat point

with the shadow price of what is used beyond the old and the new root. The quadratic part of the
resources' penalties is then estimated for the three subtrees whose paths change most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ground.space import Rates
from ..support.arrays import Figure, Ragged, batches
from ..support.monitor import Monitor
from .constraints import ConstraintState
from .forest import NodeState
from .lines import Line, LinePricer
from .moves import BARRED, BEST_OUTLET, FIRST_FOOT, NEW_SINK, UNBUILT, Moves, keeps_station
from .objective import Resource
from .proposals import Proposals

PATH_NODES_PER_BATCH = 60_000


def price_moves(
    pricer: LinePricer,
    proposals: Proposals,
    appeal: np.ndarray,
    weight: np.ndarray,
    monitor: Monitor,
) -> list[Moves]:
    """`weight` is, for each tree, that of the resources' penalties."""
    priced = []
    for part in batches(proposals.target_side + proposals.edge_side + 8, PATH_NODES_PER_BATCH):
        monitor.check()
        priced.append(_Batch(pricer, proposals.take(part), appeal).moves(weight))
    return priced


class _Detour(NamedTuple):
    """The lengths of two lines through a junction, and of the one line that joins their ends."""

    upper: np.ndarray
    lower: np.ndarray
    direct: np.ndarray

    def added(self, state: ConstraintState, edge: np.ndarray) -> np.ndarray:
        upper, lower, direct = (state.use(length, edge) for length in self)
        return upper + lower - direct


class _Batch:
    """`left` is the cut's sibling, and `turned` the number of edges in which the flow turns."""

    def __init__(self, pricer: LinePricer, proposals: Proposals, appeal: np.ndarray) -> None:
        self.pricer, self.trees, self.tree = pricer, pricer.trees, pricer.trees.tree
        self.edge, self.target, self.edge_side, self.target_side, first, last = proposals
        self.rows, self.nodes = rows, nodes = self.tree.paths(self.edge, self.edge_side)
        appeal = appeal[nodes]
        appeal[(rows.starts + self.edge_side - 1)[last < self.edge_side - 1]] = 0
        depth = rows.reduce(np.maximum, appeal) & 0xFFFFFFFF
        self.turned = np.clip(self.tree.depth[self.edge] - depth, first, last)
        self.cut = nodes[rows.starts + self.turned]
        self.load, self.left = pricer.load(self.cut), self.tree.sibling[self.cut]
        self.is_same_tree = (self.target == self.left) & (self.turned < 2)
        self.turning = np.flatnonzero(self.turned > 0)
        self.to_end = self.target < 0
        self.ending = np.flatnonzero(self.to_end)
        # An end has no edge, so any will do in its place.
        self.onto = np.where(self.to_end, self.cut, self.target)
        self.onto_left = ~self.to_end & (self.left != self.cut)
        self.onto_left &= self.tree.contains(self.left, self.onto)

    def moves(self, weight: np.ndarray) -> Moves:
        trees, weight = self.trees, weight[self.cut // self.trees.width]
        shares = [self._share(resource) for resource in trees.objective.resources]
        for row, share in zip(self.load[len(trees.carried) :], shares):
            row *= share
        arriving, leaving = self._unloading()
        leaving += self._closing_gap()
        arriving += self.pricer.loaded(self.onto, self.target_side, self.load) + self._joining()
        for resource, state, share in zip(trees.objective.resources, trees.constraints, shares):
            leaving += share * self._leaving_paths(state, weight)
            arriving += share * self._arriving_paths(resource, state, weight)
        change, served = self._change(leaving, arriving)
        change[self.is_same_tree & ~self._only_moves_joint()] = BARRED
        loop = self.edge, self.target, self.cut, self.edge_side, self.target_side
        ends = self.fork, self.place, self.base, self.piece
        return Moves(*loop, *ends, change, served, np.zeros(len(change), bool))

    def _share(self, resource: Resource) -> Figure:
        """0 where a move leaves its station, beyond which a shadow price means nothing."""
        return (
            keeps_station(self.trees, self.edge, self.target, self.cut)
            if resource.has_stations
            else 1.0
        )

    def _only_moves_joint(self) -> np.ndarray:
        """Where sites are held, nothing but a move can do that."""
        is_elsewhere = self.place != self.trees.place[self.tree.next[self.cut]]
        return is_elsewhere & (self.turned == 0) & self.trees.level.instance.holds_sites

    def _change(self, leaving: np.ndarray, arriving: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A subtree that is dropped only leaves, and one that is taken up only arrives.

        Each takes its own value along. Between unbuilt branches, the other is taken to be built.
        """
        trees, cut, root = self.trees, self.cut, self.tree.root
        dropped, within = self.target == UNBUILT, ~self.to_end & (root[cut] == root[self.onto])
        taken_up = ~(trees.is_built[cut] | dropped | within)
        served = taken_up * 1.0 - dropped
        if not served.any():
            return leaving + arriving, served
        own = served * self.pricer.subtree_value[cut]
        return leaving * ~taken_up + arriving * ~dropped + own, served

    def _unloading(self) -> tuple[np.ndarray, np.ndarray]:
        """The load leaves its side of the loop: the change before the cut, and from it on."""
        rows, at_cut = self.rows, self.rows.starts + self.turned
        change = self.pricer.repriced(self.nodes, -self.load.repeat(rows.counts, axis=1))
        change[at_cut] = -self.pricer.value[self.cut]
        sums = np.add.reduceat(change, np.column_stack([rows.starts, at_cut]).ravel())
        return sums[::2] * (self.turned > 0), sums[1::2]

    def _closing_gap(self) -> np.ndarray:
        """The junction at the cut's lower end goes, and the two edges left become one."""
        left, gone = self.left, self.tree.parent[self.cut]
        rates = self.trees.rates.take(np.where(self.onto_left, gone, left))
        change, self.shortcut = self._merging(rates, left, gone, self.tree.next[gone])
        return change * (left != self.cut)

    def _merging(
        self, rates: Rates, one: np.ndarray, two: np.ndarray, end: np.ndarray
    ) -> tuple[np.ndarray, _Detour]:
        """The change if one line, from the first edge's top to `end`, replaces two edges."""
        place, upper, lower = self.trees.place, self.trees.span.take(one), self.trees.span.take(two)
        direct = self.pricer.span(Line(place[one], rates), place[end])
        change = rates.value(direct) - rates.value(upper) - rates.value(lower)
        return change, _Detour(upper.length, lower.length, direct.length)

    def _splitting(self, upper: Line, lower: Line, place: np.ndarray) -> tuple[np.ndarray, _Detour]:
        """The change if the lower line, which now runs to the upper's end, meets it at a place."""
        span = self.pricer.span
        one, two, direct = span(upper, place), span(lower, place), span(lower, upper.place)
        change = upper.rates.value(one) + lower.rates.value(two) - lower.rates.value(direct)
        return change, _Detour(one.length, two.length, direct.length)

    def _joining(self) -> np.ndarray:
        """Place the fork and the joint, and pay for the lines that meet there."""
        upper, lower = self._target_lines()
        moved = Line(self.trees.place[self.edge], self.trees.rates.take(self.cut))
        self.place, self.fork = self.pricer.meet(moved, upper, lower), moved.place
        self._find_ends(moved)
        forking = self._forking(*(line.take(self.turning) for line in (moved, upper, lower)))
        link = self.pricer.span(moved._replace(place=self.fork), self.place)
        change, self.bend = self._splitting(upper, lower, self.place)
        change[self.ending], self.link_length = 0, link.length
        change[self.turning] += forking
        return change + moved.rates.value(link)

    def _target_lines(self) -> tuple[Line, Line]:
        """The target's halves above and below the joint. It may carry the moved load already."""
        trees, target, onward = self.trees, self.onto, self.tree.next
        self.downstream = onward[np.where(target == self.left, onward[target], target)]
        above = self.pricer.load(target) - self.load * (self.target_side == 0)
        return (
            Line(trees.place[target], self.pricer.rates(above, target)),
            Line(trees.place[self.downstream], self.pricer.rates(above + self.load, target)),
        )

    def _find_ends(self, moved: Line) -> None:
        level, target = self.trees.level, self.target
        self.base, self.piece = np.zeros(len(target)), self.trees.piece[self.onto]
        self.is_loose = loose = (target == NEW_SINK) | (target == UNBUILT)
        self.place[loose] = self.fork[loose]
        self.piece[target == NEW_SINK] = level.pieces.new_sink
        self.piece[target == UNBUILT] = level.pieces.unbuilt
        feet = []
        if len(best := np.flatnonzero(target == BEST_OUTLET)):
            feet.append((best, level.space.outlet(*moved.take(best))))
        if len(given := np.flatnonzero(target <= FIRST_FOOT)):
            feet.append((given, level.space.feet.take(FIRST_FOOT - target[given])))
        for move, foot in feet:
            self.place[move], self.base[move] = foot.point, foot.base
            self.piece[move] = level.pieces.of(foot)

    def _forking(self, moved: Line, upper: Line, lower: Line) -> np.ndarray:
        """Where the flow turns round, the cut's upper junction moves onto `edge`."""
        trees, pricer, which = self.trees, self.pricer, self.turning
        edge, last = self.edge[which], self.nodes[(self.rows.starts + self.turned - 1)[which]]
        other = self.tree.sibling[last]
        change = self._merging(trees.rates.take(other), other, last, last)[0]
        near = Line(trees.place[edge], trees.rates.take(edge))
        far = Line(
            trees.place[np.where(last == edge, other, self.tree.parent[edge])],
            pricer.rates(self.load[:, which] - pricer.load(edge), edge),
        )
        joint, loose = self.place[which], self.is_loose[which]
        fork = pricer.meet(near, far, moved._replace(place=joint))
        if loose.any():
            heavier = np.where(far.rates.weight > near.rates.weight, far.place, near.place)
            fork, joint = np.where(loose, heavier, fork), np.where(loose, heavier, joint)
        met = pricer.meet(moved._replace(place=fork), upper, lower)
        self.place[which], self.fork[which] = np.where(self.to_end[which], joint, met), fork
        splitting, self.forked = self._splitting(near, far, fork)
        return change + splitting

    def _leaving_paths(self, state: ConstraintState, weight: np.ndarray) -> np.ndarray:
        """The old root is no longer used, and the terminals left behind get a shortcut."""
        left, cut = self.left, self.cut
        shortcut = self.shortcut.added(state, left) * ((left != cut) & ~self.is_same_tree)
        penalty = state.penalty_change(left, state.worst[left] - shortcut)
        return weight * penalty - state.shadow_price[cut] * state.path[self.tree.root[cut]]

    def _arriving_paths(
        self, resource: Resource, state: ConstraintState, weight: np.ndarray
    ) -> np.ndarray:
        """The moved terminals get new paths to a new root, and the target's get a detour."""
        target, cut, ending = self.onto, self.cut, self.ending
        roots = NodeState(
            self.place[ending], self.base[ending], self.piece[ending], *np.zeros((2, 0))
        )
        beyond = state.path[self.tree.root[target]]
        beyond[ending] = resource.beyond(self.trees, cut[ending] // self.trees.width, roots)
        rest = state.arrival[self.downstream] + state.use(self.bend.lower, target)
        rest -= self.shortcut.added(state, self.left) * (self.onto_left & (target != self.left))
        rest[ending] = beyond[ending]
        rise = resource.beyond_rise(self.trees, cut, self.piece)
        excess = self._reach(state) + state.use(self.link_length, cut) + rest + rise
        penalty = state.penalty_change(cut, excess)
        is_bent = ~self.to_end & state.is_affected(target, cut)
        bend = self.bend.added(state, target)
        bend = (bend - self.shortcut.added(state, self.left) * self.is_same_tree) * is_bent
        penalty += state.penalty_change(target, state.worst[target] + bend)
        return weight * penalty + state.shadow_price[cut] * (beyond + rise)

    def _reach(self, state: ConstraintState) -> np.ndarray:
        """The moved subtree's worst excess, counting paths only as far as the fork."""
        tree, which, path = self.tree, self.turning, state.path
        reach = state.worst[self.edge] - path[self.edge]
        edge, turned = self.edge[which], self.turned[which]
        rows, other = Ragged(turned), tree.sibling[edge]
        beside = state.beside[self.nodes[rows.steps(self.rows.starts[which])]]
        far = rows.reduce(np.maximum, beside) + path[tree.next[edge]]
        far -= (path[other] - path[tree.next[other]]) * (turned == 1)
        near = reach[which] + state.use(self.forked.upper, edge)
        reach[which] = np.maximum(near, far + state.use(self.forked.lower, edge))
        return reach
