"""The search's one kind of move, priced in bulk and applied many at a time.

A move joins two edges, `edge` and `target`, and breaks the loop that this closes by removing the
edge `cut`, which is `edge` or lies downstream of it. The flow between the two turns round:

      edge ── · ── cut ──┐               edge ── · ──
                         ├── sink   →     │
      target ────────────┘               target ──────── sink

A target of -1 is the best outlet.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...ground.space import Rates
from ...support.arrays import batches
from ...support.monitor import Monitor
from .rivals import Rivals, penalty

# Two moves may share an edge when each changes its flow by less than this share. It also keeps
# them from closing a loop: a subtree can land only inside one that carries more flow.
SHARED_FLOW = 0.3
PATH_NODES_PER_BATCH = 60_000


class Moves(NamedTuple):
    edge: np.ndarray
    target: np.ndarray
    cut: np.ndarray
    edge_side: np.ndarray  # edges from `edge` to the confluence
    target_side: np.ndarray  # and from `target` to it
    fork: np.ndarray  # where the moved subtree's top will stand
    joint: np.ndarray  # where it joins the target
    base: np.ndarray  # the path left at the joint, if that is an outlet
    change: np.ndarray

    def take(self, which: np.ndarray) -> Moves:
        return Moves(*(column[which] for column in self))


def price_moves(
    rivals: Rivals,
    edge: np.ndarray,
    target: np.ndarray,
    appeal: np.ndarray,
    strict: np.ndarray,
    monitor: Monitor,
) -> Moves:
    """Price a move for each pair, cutting the edge of the loop with the most appeal.

    `strict` says, for each tree, how much of the limit's penalty counts.
    """
    shape = rivals.shape
    to_outlet = target < 0
    meet = np.where(
        to_outlet, -1, shape.confluence(edge, np.where(to_outlet, shape.next[edge], target))
    )
    floor = np.where(meet < 0, 0, shape.depth[meet])
    edge_side = shape.depth[edge] - floor
    target_side = np.where(to_outlet, 0, shape.depth[target] - floor)
    # A target straight downstream must not be the junction that the cut dissolves.
    choices = edge_side - (~to_outlet & (meet == target))
    valid = np.flatnonzero(choices > 0)
    columns = [column[valid] for column in (edge, target, edge_side, target_side, choices)]
    priced = []
    for part in batches(columns[2] + columns[3] + 8, PATH_NODES_PER_BATCH):
        monitor.check()
        priced.append(_Batch(rivals, appeal, *(column[part] for column in columns)).moves(strict))
    return Moves(*(np.concatenate(column) for column in zip(*priced)))


class _End(NamedTuple):
    """A line that will run into one of the two new junctions."""

    place: np.ndarray
    price: np.ndarray
    pull: np.ndarray

    def take(self, which: np.ndarray) -> _End:
        return _End(*(column[which] for column in self))


class _Batch:
    """The change in score of each of a batch of moves, with all other junctions held still."""

    def __init__(self, rivals: Rivals, appeal: np.ndarray, *columns: np.ndarray) -> None:
        self.rivals, self.shape, self.space = rivals, rivals.shape, rivals.space
        self.edge, self.target, self.edge_side, self.target_side, choices = columns
        self.rows, self.nodes = self.shape.paths(self.edge, self.edge_side)
        allowed = self.rows.steps() < self.rows.spread(choices)
        self.turned = self.rows.argmax(np.where(allowed, appeal[self.nodes], -1.0))
        self.cut = self.nodes[self.rows.starts + self.turned]
        self.flow = rivals.flow[self.cut]
        self.left = self.shape.sibling[self.cut]
        self.turning = np.flatnonzero(self.turned > 0)
        self.to_outlet = self.target < 0
        self.onto_left = ~self.to_outlet & (self.left != self.cut)
        self.onto_left &= self.shape.contains(self.left, self.target)

    def moves(self, strict: np.ndarray) -> Moves:
        change = self._rerouting() + self._closing_gap() + self._joining()
        if self.rivals.sources.limited:
            change += self._limit_penalty() * strict[self.cut // self.rivals.width]
        idle = (self.target == self.left) & (self.turned < 2)
        return Moves(
            self.edge, self.target, self.cut, self.edge_side, self.target_side,
            self.fork, self.joint, self.base, np.where(idle, np.inf, change),
        )  # fmt: skip

    def _price(self, flow: np.ndarray) -> np.ndarray:
        return self.rivals.sources.price(np.abs(flow))

    def _span(self, end: _End, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.space.span(end.place, place, Rates(end.price, end.pull))[:2]

    def _end(self, node: np.ndarray) -> _End:
        return _End(self.rivals.place[node], self.rivals.price[node], self.rivals.pull[node])

    def _rerouting(self) -> np.ndarray:
        """The moved flow leaves one side of the loop and takes the other."""
        rivals, rows, nodes = self.rivals, self.rows, self.nodes
        price = self._price(rivals.flow[nodes] - rows.spread(self.flow))
        price[rows.starts + self.turned] = 0
        change = rows.sum((price - rivals.price[nodes]) * rivals.weighted_length[nodes])
        rows, nodes = self.shape.paths(self.target, self.target_side)
        price = self._price(rivals.flow[nodes] + rows.spread(self.flow))
        return change + rows.sum((price - rivals.price[nodes]) * rivals.weighted_length[nodes])

    def _closing_gap(self) -> np.ndarray:
        """The junction at the cut's lower end goes, and the two edges left become one."""
        rivals, left, gone = self.rivals, self.left, self.shape.parent[self.cut]
        weighted, length = self._span(self._end(left), rivals.place[self.shape.next[gone]])
        exists = left != self.cut
        self.shortcut = (rivals.length[left] + rivals.length[gone] - length) * exists
        saved = rivals.weighted_length[left] + rivals.weighted_length[gone] - weighted
        return -saved * exists * rivals.price[np.where(self.onto_left, gone, left)]

    def _joining(self) -> np.ndarray:
        """Place the fork and the joint, and pay for the lines that meet there."""
        self._find_target_ends()
        moved = self._end(self.edge)._replace(
            price=self.rivals.price[self.cut], pull=self.rivals.pull[self.cut]
        )
        self.joint = _meet(self.rivals, moved, self.upper, self.lower)
        self.base = np.zeros(len(self.cut))
        free = np.flatnonzero(self.to_outlet)
        self.joint[free], self.base[free], _ = self.space.outlet(
            moved.place[free], Rates(*moved.take(free)[1:])
        )
        self.fork = moved.place
        change = np.zeros(len(self.cut))
        change[self.turning] = self._forking(moved.take(self.turning))
        link, self.link_length = self._span(moved, self.joint)
        above, above_length = self._span(self.upper, self.joint)
        below, self.below_length = self._span(self.lower, self.joint)
        before, before_length = self._span(self.upper, self.lower.place)
        self.bend = above_length + self.below_length - before_length
        splitting = self.upper.price * above + self.lower.price * (below - before)
        return change + moved.price * link + np.where(self.to_outlet, 0, splitting)

    def _find_target_ends(self) -> None:
        rivals, shape, target = self.rivals, self.shape, self.target
        self.downstream = shape.next[np.where(target == self.left, shape.next[target], target)]
        carried = self.target_side == 0
        other = self._price(rivals.flow[target] + np.where(carried, -self.flow, self.flow))
        place, price, pull = self._end(target)
        moved_pull = rivals.pull[self.cut]
        pull = np.maximum(pull - moved_pull * carried, 0)
        self.upper = _End(place, np.where(carried, other, price), pull)
        self.lower = _End(
            rivals.place[self.downstream], np.where(carried, price, other), pull + moved_pull
        )

    def _forking(self, moved: _End) -> np.ndarray:
        """Where the flow turns round, the cut's upper junction moves onto `edge`."""
        rivals, which = self.rivals, self.turning
        edge, turned = self.edge[which], self.turned[which]
        last = self.nodes[self.rows.starts[which] + turned - 1]
        other = self.shape.sibling[last]
        closed = self._span(self._end(other), rivals.place[last])[0]
        closed -= rivals.weighted_length[last] + rivals.weighted_length[other]
        near = self._end(edge)
        far = _End(
            rivals.place[np.where(turned == 1, other, self.shape.parent[edge])],
            self._price(self.flow[which] - rivals.flow[edge]),
            np.maximum(moved.pull - near.pull, 0),
        )
        fork = _meet(rivals, near, far, moved._replace(place=self.joint[which]))
        ends = moved._replace(place=fork), self.upper.take(which), self.lower.take(which)
        self.joint[which] = np.where(self.to_outlet[which], self.joint[which], _meet(rivals, *ends))
        self.fork[which] = fork
        to_near, self.near_length = self._span(near, fork)
        to_far, self.far_length = self._span(far, fork)
        to_far = to_far - self._span(far, near.place)[0]
        return closed * rivals.price[other] + near.price * to_near + far.price * to_far

    def _limit_penalty(self) -> np.ndarray:
        """Three groups of sources get new paths: the moved, the target's and those left behind."""
        rivals, target = self.rivals, self.target
        worst = rivals.excess[rivals.critical]

        def cost(node: np.ndarray, pull: np.ndarray, excess: np.ndarray) -> np.ndarray:
            stiffness = rivals.stiffness[rivals.critical[node]]
            return penalty(pull, stiffness, excess) - penalty(pull, stiffness, worst[node])

        rest = rivals.path[self.downstream] + self.below_length
        rest -= self.shortcut * (self.onto_left & (target != self.left))
        excess = self._reach(worst) + self.link_length + np.where(self.to_outlet, self.base, rest)
        bent = ~self.to_outlet & ~self.shape.contains(self.cut, rivals.critical[target])
        return (
            cost(self.cut, rivals.pull[self.cut], excess)
            + cost(target, self.upper.pull, worst[target] + self.bend * bent)
            + cost(self.left, rivals.pull[self.left], worst[self.left] - self.shortcut)
        )

    def _reach(self, worst: np.ndarray) -> np.ndarray:
        """The moved subtree's worst excess, counting paths only as far as the fork."""
        rivals, shape, which = self.rivals, self.shape, self.turning
        reach = (worst - rivals.path)[self.edge]
        edge, turned = self.edge[which], self.turned[which]
        side = worst[shape.sibling] - 2 * rivals.path[shape.next]
        rows, nodes = shape.paths(edge, turned)
        far = rows.reduce(np.maximum, side[nodes]) + rivals.path[shape.next[edge]]
        far -= rivals.length[shape.sibling[edge]] * (turned == 1)
        reach[which] = np.maximum(reach[which] + self.near_length, far + self.far_length)
        return reach


def _meet(rivals: Rivals, *ends: _End) -> np.ndarray:
    return rivals.space.meet(
        tuple(end.place for end in ends), tuple(end.price + end.pull for end in ends)
    )


def independent(rivals: Rivals, moves: Moves) -> Moves:
    """Keep moves that do not disturb each other; the earlier of two rivals wins."""
    move, node = _claims(rivals, moves)
    order = np.argsort(-move, kind="stable")
    move, node = move[order], node[order]
    chosen = np.zeros(len(moves.cut), bool)
    owner = np.empty(rivals.shape.count, np.intp)
    for _ in range(4):
        owner[node] = move
        beaten = np.zeros(len(chosen), bool)
        beaten[move[owner[node] != move]] = True
        wins = ~beaten[move]
        chosen[move[wins]] = True
        owner[node[wins]] = -1
        blocked = np.zeros(len(chosen), bool)
        blocked[move[owner[node] < 0]] = True
        move, node = move[~blocked[move]], node[~blocked[move]]
    return moves.take(chosen)


def _claims(rivals: Rivals, moves: Moves) -> tuple[np.ndarray, np.ndarray]:
    """Which nodes each move needs to itself."""
    shape, index = rivals.shape, np.arange(len(moves.cut))
    child = np.where(moves.cut == moves.edge, moves.cut, shape.first_child[moves.cut])
    target = np.where(moves.target < 0, moves.cut, moves.target)
    nodes = [shape.parent[moves.cut], shape.sibling[moves.cut], child, shape.sibling[child], target]
    owners = [index] * len(nodes)
    for start, count in ((moves.edge, moves.edge_side), (moves.target, moves.target_side)):
        rows, path = shape.paths(start, count)
        matters = rows.spread(rivals.flow[moves.cut]) > SHARED_FLOW * rivals.flow[path]
        nodes.append(path[matters])
        owners.append(rows.rows()[matters])
    return np.concatenate(owners), np.concatenate(nodes)


def apply_moves(rivals: Rivals, moves: Moves) -> Rivals:
    """Carry out independent moves. The junction freed by each cut becomes its joint."""
    shape = rivals.shape
    parent, place, base = shape.parent.copy(), rivals.place.copy(), rivals.base.copy()
    joint, left = shape.parent[moves.cut], shape.sibling[moves.cut]
    closes = left != moves.cut
    parent[left[closes]] = shape.parent[joint[closes]]
    splits = moves.target >= 0
    parent[joint] = np.where(splits, parent[moves.target], -1)
    parent[moves.target[splits]] = joint[splits]
    place[joint], base[joint], place[moves.cut] = moves.joint, moves.base, moves.fork

    turned = shape.depth[moves.edge] - shape.depth[moves.cut]
    edge, cut, turned = moves.edge[turned > 1], moves.cut[turned > 1], turned[turned > 1]
    rows, path = shape.paths(edge, turned)
    parent[path] = np.where(rows.steps() < 2, rows.spread(cut), np.roll(path, 1))
    last = path[rows.starts + turned - 1]
    parent[shape.sibling[last]] = last
    return Rivals.of(rivals.sources, parent, place, base, rivals.multiplier)
