"""The search's moves, and how many are applied at a time.

A move joins two edges, `edge` and `target`, and breaks the loop that this closes by removing the
edge `cut`, which is `edge` or lies downstream of it. The flow between the two turns round:

      edge ── · ── cut ──┐               edge ── · ──
                         ├── sink   →     │
      target ────────────┘               target ──────── sink

A negative target is an end, at which the moved subtree gets a root of its own. In a swap, the
subtrees of `edge` and `target` trade places instead.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .forest import Forest, Self

# The ends: the best outlet, a new sink, none at all, and from FIRST_FOOT down the space's feet.
BEST_OUTLET, NEW_SINK, UNBUILT, FIRST_FOOT = -1, -2, -3, -4
# The change of a move that must not be made. It is finite, so that it can be multiplied by 0.
BARRED = 1e100
# Two moves may share an edge when each changes its flow by less than this share. It also keeps
# them from closing a loop: a subtree can land only inside one that carries more flow.
SHARED_FLOW = 0.3


class Moves(NamedTuple):
    edge: np.ndarray
    target: np.ndarray
    cut: np.ndarray
    edge_side: np.ndarray  # edges from `edge` to the confluence
    target_side: np.ndarray  # and from `target` to it
    fork: np.ndarray  # where the moved subtree's top will stand
    place: np.ndarray  # where it joins the target
    base: np.ndarray  # the path left there, if that is an end
    piece: np.ndarray  # of the outlets, at which it will drain
    change: np.ndarray  # in cost, with the resources at their shadow prices
    served: np.ndarray  # 1 where the subtree is taken up, and -1 where it is dropped
    is_swap: np.ndarray  # then `fork` and `place` are for the junctions below `edge` and `target`

    def take(self, which: np.ndarray) -> Moves:
        return Moves(*(column[which] for column in self))

    def shifted(self, per_edge: np.ndarray) -> np.ndarray:
        """How much of something that edges carry goes over to the target's side."""
        return per_edge[..., self.cut] - per_edge[..., self.target * self.is_swap] * self.is_swap


def keeps_station(forest: Forest, *move: np.ndarray) -> np.ndarray:
    """Whether the edge, the target and the cut of each move all drain to one station, or none."""
    edge, target, cut = (
        np.where(one < 0, -1, forest.next_station[one % forest.tree.count]) for one in move
    )
    return (edge == cut) & (target == cut)


def independent(forest: Forest, moves: Moves) -> np.ndarray:
    """Mark moves that do not disturb each other; the earlier of two wins."""
    move, node = claims(forest, moves)
    order = np.argsort(-move, kind="stable")
    move, node = move[order], node[order]
    chosen = np.zeros(len(moves.cut), bool)
    owner = np.empty(forest.tree.count, np.intp)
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
    if (drops := chosen & (moves.served < 0)).any():
        # What lands in a dropped subtree would go with it, unpriced, even if it is compulsory.
        landings = np.append(moves.target[chosen], moves.edge[chosen & moves.is_swap])
        landed = np.bincount(landings[landings >= 0], minlength=forest.tree.count)
        chosen[drops] = forest.tree.sum_upstream(landed)[moves.cut[drops]] == 0
    return chosen


def claims(forest: Forest, moves: Moves) -> tuple[np.ndarray, np.ndarray]:
    """Which nodes each move needs to itself."""
    tree, index = forest.tree, np.arange(len(moves.cut))
    child = np.where(moves.cut == moves.edge, moves.cut, tree.first_child[moves.cut])
    target = np.where(moves.target < 0, moves.cut, moves.target)
    nodes = [tree.parent[moves.cut], tree.sibling[moves.cut], child, tree.sibling[child], target]
    owners = [index] * len(nodes)
    total = forest.level.rows.total(forest.carried)
    flow, swaps = total[moves.cut], np.flatnonzero(moves.is_swap)
    flow[swaps] = np.maximum(flow[swaps], total[target[swaps]])
    nodes += [tree.parent[target[swaps]], tree.sibling[target[swaps]]]
    owners += [swaps, swaps]
    for start, count in ((moves.edge, moves.edge_side), (moves.target, moves.target_side)):
        rows, path = tree.paths(start, count)
        matters = rows.spread(flow) > SHARED_FLOW * total[path]
        nodes.append(path[matters])
        owners.append(rows.rows()[matters])
    return np.concatenate(owners), np.concatenate(nodes)


def apply_moves(forest: Self, moves: Moves) -> Self:
    """Carry out independent moves. The junction freed by each cut becomes its joint."""
    tree, parent = forest.tree, forest.tree.parent.copy()
    place, base, piece = (column.copy() for column in forest.nodes[:3])
    if moves.is_swap.any():
        swaps, moves = moves.take(moves.is_swap), moves.take(~moves.is_swap)
        one, two = parent[swaps.edge], parent[swaps.target]
        parent[swaps.edge], parent[swaps.target] = two, one
        place[one], place[two] = swaps.fork, swaps.place
    joint, left = tree.parent[moves.cut], tree.sibling[moves.cut]
    closes = left != moves.cut
    parent[left[closes]] = tree.parent[joint[closes]]
    splits = moves.target >= 0
    parent[joint] = np.where(splits, parent[moves.target * splits], -1)
    parent[moves.target[splits]] = joint[splits]
    place[joint], base[joint], piece[joint] = moves.place, moves.base, moves.piece
    place[moves.cut] = moves.fork

    turned = tree.depth[moves.edge] - tree.depth[moves.cut]
    edge, cut, turned = moves.edge[turned > 1], moves.cut[turned > 1], turned[turned > 1]
    rows, path = tree.paths(edge, turned)
    parent[path] = np.where(rows.steps() < 2, rows.spread(cut), np.roll(path, 1))
    last = path[rows.starts + turned - 1]
    parent[tree.sibling[last]] = last
    return forest.rewired(parent, forest.nodes._replace(place=place, base=base, piece=piece))
