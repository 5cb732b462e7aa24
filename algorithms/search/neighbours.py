"""A beam search over all the neighbours of the best trees, for problems with few terminals.

The annealing prices a move with the other junctions held still. Under a tight limit a move may pay
only once all of them have shifted. So here each move is made on a copy of its tree, whose junctions
and multipliers then settle before it is scored.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.parameters import Beam
from ..support.monitor import Monitor
from .lines import LinePricer
from .move_costs import price_moves
from .moves import Moves, apply_moves
from .population import Population
from .proposals import every_move


class NeighbourSearch:
    """A tree's shape is the sets of terminals that its edges gather, and where its branches end."""

    def __init__(self, beam: Beam, count: int, rng: np.random.Generator, monitor: Monitor) -> None:
        self._beam, self._rng, self._monitor = beam, rng, monitor
        self._keys = rng.integers(2**40, size=count)
        self._tried, self._expanded = set[int](), set[int]()

    def run(self, trees: Population) -> Population:
        """The best tree of each of the best shapes, once the leaders have no untried neighbour."""
        trees = self._settled(trees)
        self._tried.update(self._shapes(trees))
        for _ in range(self._beam.rounds):
            leaders = self._shapes(trees)[: self._beam.width]
            fresh = [tree for tree, shape in enumerate(leaders) if shape not in self._expanded]
            if not fresh or self._monitor.expired():
                break
            self._expanded.update(leaders)
            if found := self._neighbours(replace(trees.select(np.array(fresh)), route=None)):
                trees = self._best(trees.joined(self._settled(found)))
        return trees

    def _shapes(self, trees: Population) -> list[int]:
        """A hash of each tree's shape."""
        return self._hashes(trees, trees.piece, ~trees.tree.is_root)

    def _networks(self, trees: Population) -> list[int]:
        """The same, but for what is not built, edges of no length and where on a line it ends."""
        segment = np.append(trees.level.pieces.segment, [-1, -2])[trees.piece]
        return self._hashes(trees, segment, trees.is_line & trees.is_built)

    def _hashes(self, trees: Population, end: np.ndarray, is_counted: np.ndarray) -> list[int]:
        gathered = trees.tree.sum_upstream(trees.per_node(self._keys)).astype(np.int64)
        mixed = (gathered + end) % 1_000_003 * (gathered % 999_983) ** 2
        return trees.per_tree(mixed % 2**57 * is_counted).tolist()

    def _neighbours(self, trees: Population) -> Population | None:
        """A tree for each untried shape that is one move away. None if there is none."""
        proposals, pricer = every_move(trees, self._rng), LinePricer(trees, self._rng)
        if not len(proposals.edge):
            return None
        parts = price_moves(pricer, proposals, trees.tree.depth, np.ones(len(trees)), self._monitor)
        moves = Moves(*map(np.concatenate, zip(*parts)))
        found = _each_on_a_copy(trees, moves.take(np.argsort(moves.change, kind="stable")))
        shapes, first = np.unique(self._shapes(found), return_index=True)
        new = first[[shape not in self._tried for shape in shapes.tolist()]]
        self._tried.update(shapes.tolist())
        return found.select(new).restationed() if len(new) else None

    def _best(self, trees: Population) -> Population:
        """The best tree for each of the best networks, in order."""
        trees = trees.best(len(trees))
        first = np.sort(np.unique(self._networks(trees), return_index=True)[1])
        return trees.select(first[: self._beam.kept])

    def _settled(self, trees: Population) -> Population:
        """The best of the trees, once their junctions and multipliers have settled.

        Junctions must reach their places after each step of the multipliers, which else swing.
        That ranks the trees only roughly, so all but the worst are then placed exactly. A branch
        keeps its outlet, as the one nearest to its last junction may be out of a terminal's reach.
        """
        for _ in range(self._beam.steps):
            self._monitor.check()
            trees = trees.relaxed(1, keep_outlets=True)
        return self._best(trees.best(self._beam.solved).solved(self._monitor))


def _each_on_a_copy(trees: Population, moves: Moves) -> Population:
    tree = moves.cut // trees.width
    shift = (np.arange(len(tree)) - tree) * trees.width
    target = np.where(moves.target < 0, moves.target, moves.target + shift)
    moves = moves._replace(edge=moves.edge + shift, cut=moves.cut + shift, target=target)
    return apply_moves(trees.select(tree), moves)
