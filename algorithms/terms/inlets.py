"""The limits on the lines that enter a source, a junction or a tie-in, and on a sink's feeders."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout, LayoutTerm
from ..search.charges import Charges
from ..search.forest import APART, Forest
from ..search.level import Level
from ..search.moves import Moves
from ..search.objective import Account, Entries, SearchTerm
from ..search.rewiring import FORK, JOINT, Rewiring
from ..support.arrays import Figure
from ..support.errors import TRY_AGAIN
from ..support.geometry import norm, same_spots

# At a weight of 1, a line too many costs about so many lines. Overloads must give way first.
PENALTY = 5


class Inlets(LayoutTerm, Account):
    """The account counts the lines at a site whichever way they run, less those allowed there.

    Each node has three columns: for the site that it is the lowest of, and for the new sites of a
    joint and a fork if it is cut. The given sinks follow.
    """

    counts_lines = holds_sites = wants_swaps = True

    def __init__(self, taken: Figure = 0.0) -> None:
        self._taken = taken  # of each terminal's inlets, by its access line

    def prepared(self, level: Level) -> list[SearchTerm]:
        return [Inlets(level.instance.access_inlets)]

    def coarsened(self, level: Level) -> SearchTerm:
        return Inlets(level.combined(np.maximum, np.asarray(self._taken)))

    def violation(self, layout: Layout) -> float:
        return float(sum(_excess(layout)))

    def complaint(self, layout: Layout) -> str:
        what = "inlets" if _excess(layout)[0] else "feeders"
        return (
            f"The search found no network within the limit on {what} that meets the other rules, "
            f"though one may exist. The closest has {self.violation(layout):g} too many. "
            f"{TRY_AGAIN}, or allow more {what}."
        )

    def load(self, forest: Forest, spent: np.ndarray) -> np.ndarray:
        sites = _Sites(forest)
        lines = np.flatnonzero(forest.is_apart & forest.is_built)
        taken = np.flatnonzero(forest.per_node(np.asarray(self._taken)) * forest.is_built)
        ends = np.concatenate([lines, forest.tree.next[lines], taken])
        at = ends // forest.width * sites.count + sites.column[ends]
        degree = np.bincount(at, minlength=len(forest) * sites.count)
        return degree.reshape(len(forest), -1) - sites.allowed()

    def entries(self, forest: Forest, moves: Moves) -> Entries:
        asked = np.flatnonzero(_may_matter(forest, moves))
        moves = moves.take(asked)
        sites, edges = _Sites(forest), Rewiring.of(forest, moves)
        (one, start), (two, end), new = sites.at_ends(moves, edges)
        is_line = norm(start - end) > APART
        move, sign = edges.move[is_line], edges.sign[is_line]
        parts = [(move, one[is_line], sign), (move, two[is_line], sign), *sites.rooting(moves, new)]
        move, column, amount = (np.concatenate(part) for part in zip(*parts))
        key, which = np.unique(move * sites.count + column, return_inverse=True)
        net = np.bincount(which, amount, len(key))
        move, column = np.divmod(key[net != 0], sites.count)
        return Entries(asked[move], column, net[net != 0])

    def charges(
        self, forest: Forest, weight: np.ndarray, rng: np.random.Generator | None
    ) -> Charges:
        return Charges.bounded(forest, 0.0, len(forest.level) / PENALTY, weight, None)


def _may_matter(forest: Forest, moves: Moves) -> np.ndarray:
    """With a limit on feeders alone, only the moves next to a root do."""
    if forest.level.instance.shape.inlets < np.inf:
        return np.ones(len(moves.cut), bool)
    onward = forest.tree.next
    is_near = forest.tree.is_root[forest.site][onward[onward]]
    return is_near[moves.cut] | is_near[np.maximum(moves.target, 0)] | (moves.target < 0)


def _excess(layout: Layout) -> tuple[float, float]:
    """The inlets too many, and the feeders."""
    instance, is_root, segment = layout.instance, layout.tree.is_root, layout.feet.segment
    taken = np.bincount(layout.site[layout.is_terminal], instance.access_inlets, len(is_root))
    arrivals, sinks, shape = layout.arrivals + taken, instance.outlets.sink_count, instance.shape
    ending, inlets = arrivals[is_root], arrivals[~is_root]
    feeders = np.bincount(segment, ending, sinks)[:sinks]
    if (is_tie_in := segment >= sinks).any():
        spot = same_spots(layout.point[is_root][is_tie_in])
        inlets = np.append(inlets, np.bincount(spot, ending[is_tie_in]))
    over = inlets - shape.inlets, feeders - shape.feeders(sinks)
    return np.maximum(over[0], 0).sum(), np.maximum(over[1], 0).sum()


class _Sites:
    """The columns of a forest's account. No limit is one that no tree could reach."""

    def __init__(self, forest: Forest) -> None:
        self._forest, instance, width = forest, forest.level.instance, forest.width
        self._sinks, self._new_sink = instance.outlets.sink_count, forest.level.pieces.new_sink
        self.count, site = 3 * width + self._sinks, forest.site
        at_sink = forest.tree.is_root[site] & (forest.piece < self._sinks)
        self.column = np.where(at_sink, 3 * width + forest.piece, site % width)
        self._feeders = np.minimum(instance.shape.feeders(self._sinks + 1), width)
        self._degree = min(instance.shape.inlets, width) + 1

    def _spared(self, piece: np.ndarray) -> np.ndarray:
        """How many fewer lines may meet at a root on these pieces than at another node."""
        is_tie_in = (piece >= self._sinks) & (piece < self._new_sink)
        return is_tie_in + (piece == self._new_sink) * (self._degree - self._feeders[-1])

    def allowed(self) -> np.ndarray:
        forest = self._forest
        allowed = np.full((len(forest), self.count), self._degree, float)
        allowed[:, 3 * forest.width :] = self._feeders[:-1]
        allowed[np.divmod(forest.roots, forest.width)] -= self._spared(forest.piece[forest.roots])
        return allowed

    def at_ends(self, moves: Moves, edges: Rewiring) -> tuple:
        """The columns and points of the edges' two ends, and the columns of the moves' joints.

        A new junction belongs to the site of any neighbour that it stands on.
        """
        forest, count, own = self._forest, len(moves.cut), moves.cut % self._forest.width
        places = np.append(moves.fork, moves.place)
        point = np.append(forest.point, forest.level.space.points(places))
        column = np.concatenate([self.column, forest.width + own, 2 * forest.width + own])
        fork, joint = forest.tree.count + np.arange(2 * count).reshape(2, -1)
        one, two = (
            np.select([end == FORK, end == JOINT], [fork[edges.move], joint[edges.move]], end)
            for end in (edges.one, edges.two)
        )
        tied = np.flatnonzero((edges.sign > 0) & (norm(point[one] - point[two]) <= APART))
        old, new = np.sort([one[tied], two[tied]], axis=0)
        is_linked = old >= forest.tree.count
        joins = ~is_linked & (new >= forest.tree.count)
        column[new[joins]] = column[old[joins]]
        old, new = old[is_linked], new[is_linked]
        column[old] = column[new] = np.where(
            column[new] // forest.width == 2, column[old], column[new]
        )
        to_sink = (moves.target < 0) & (moves.piece < self._sinks)
        column[joint[to_sink]] = 3 * forest.width + moves.piece[to_sink]
        return (column[one], point[one]), (column[two], point[two]), column[joint]

    def rooting(self, moves: Moves, joint: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """The entries for roots that moves make and take away."""
        forest, cut = self._forest, moves.cut
        made, gone = np.flatnonzero(moves.target < 0), np.flatnonzero(forest.tree.is_top[cut])
        root = forest.tree.parent[cut[gone]]
        return [
            (made, joint[made], self._spared(moves.piece[made])),
            (gone, self.column[root], -self._spared(forest.piece[root])),
        ]
