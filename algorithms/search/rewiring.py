"""The edges that moves take away and put in. Those whose flow only turns round are neither."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .forest import Forest
from .moves import Moves

# In place of a node: a move's junctions at their new places.
FORK, JOINT = -1, -2


class Rewiring(NamedTuple):
    """A row for each edge: its move, its two ends, and 1 if it comes or −1 if it goes."""

    move: np.ndarray
    one: np.ndarray
    two: np.ndarray
    sign: np.ndarray

    @classmethod
    def of(cls, forest: Forest, moves: Moves) -> Rewiring:
        parts = [*_regrafts(forest, moves), *_swaps(forest, moves)]
        rows = [np.flatnonzero(applies) for applies, *_ in parts]
        columns = (
            np.concatenate(
                [np.broadcast_to(part[k], len(moves.cut))[row] for part, row in zip(parts, rows)]
            )
            for k in (1, 2, 3)
        )
        return cls(np.concatenate(rows), *columns)


# Which moves have such an edge, and then as in Rewiring.
_Part = tuple[np.ndarray, "np.ndarray | int", "np.ndarray | int", int]


def _regrafts(forest: Forest, moves: Moves) -> list[_Part]:
    tree, cut, edge, each = forest.tree, moves.cut, moves.edge, ~moves.is_swap
    onward, target = tree.next, np.maximum(moves.target, 0)
    gone, left, first = onward[cut], tree.sibling[cut], tree.first_child[cut]
    closes, splits = each & (left != cut), each & (moves.target >= 0)
    returns, turns = splits & (target == left), each & (edge != cut)
    last = np.where(tree.contains(first, edge), first, tree.sibling[first])
    other, turns_far = tree.sibling[last], turns & (last != edge)
    return [
        (each, cut, gone, -1),
        (closes, left, gone, -1),
        (closes, gone, onward[gone], -1),
        (closes & ~returns, left, onward[gone], 1),
        (splits & ~returns, target, onward[target], -1),
        (splits, target, JOINT, 1),
        (splits, JOINT, onward[np.where(returns, gone, target)], 1),
        (each, np.where(turns, FORK, cut), JOINT, 1),
        (turns, edge, onward[edge], -1),
        (turns, other, cut, -1),
        (turns, edge, FORK, 1),
        (turns, np.where(turns_far, onward[edge], other), FORK, 1),
        (turns_far, last, cut, -1),
        (turns_far, other, last, 1),
    ]


def _swaps(forest: Forest, moves: Moves) -> list[_Part]:
    tree, each, parts = forest.tree, moves.is_swap, list[_Part]()
    a, b = moves.edge, np.maximum(moves.target, 0)
    for old, new, junction in ((a, b, FORK), (b, a, JOINT)) if each.any() else ():
        was, other = tree.next[old], tree.sibling[old]
        parts += [(each, end, was, -1) for end in (old, other, tree.next[was])]
        parts += [(each, end, junction, 1) for end in (new, other, tree.next[was])]
    return parts
