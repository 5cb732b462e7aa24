"""Where lines may not cross, the search pays for each crossing about what a way round costs."""

from __future__ import annotations

import numpy as np

from ..search.drawing import Drawing
from ..search.forest import APART, Forest
from ..search.level import Level
from ..search.objective import Edges, SearchTerm
from ..support.geometry import crossing_pairs, extent
from ..support.tree_crossings import tree_crossings

# A way round one node may meet more lines, so it is charged this share of a typical edge more.
SURCHARGE = 0.02
# On corridors only it leads round a whole block, if there is one at all.
BLOCK_SURCHARGE = 3.0
SAMPLES = 12  # of a subtree's nodes


class NoCrossing(SearchTerm):
    """The finish lays the ways round.

    On open ground those are cheap, and it is enough that the choice among trees and their regions
    heeds them. On corridors only, moves are tried for the crossings that they make and mend.
    """

    def __init__(self, bearing: np.ndarray | None = None, is_graph: bool = False) -> None:
        self._bearing = np.zeros(0, complex) if bearing is None else bearing  # of access lines
        self.wants_trials, self._surcharge = is_graph, BLOCK_SURCHARGE if is_graph else SURCHARGE

    def prepared(self, level: Level) -> list[SearchTerm]:
        return [NoCrossing(level.instance.access_bearing, level.space.is_graph)]

    def coarsened(self, level: Level) -> SearchTerm:
        return NoCrossing(self._bearing[level.kept], level.space.is_graph)

    def node_cost(self, forest: Forest, edges: Edges) -> np.ndarray:
        """The two lines of a crossing share its cost."""
        return self.blame(forest, edges) / 2

    def blame(self, forest: Forest, edges: Edges) -> np.ndarray:
        pairs = _crossed(forest, Drawing.of(forest, self._bearing))
        line, other = pairs.ravel(), pairs[::-1].ravel()
        either = _detours(forest, edges, line, other).reshape(2, -1)
        cost = either.min(axis=0) + self._surcharge * edges.typical
        return np.bincount(line, np.tile(cost, 2), forest.tree.count)


def _detours(forest: Forest, edges: Edges, line: np.ndarray, other: np.ndarray) -> np.ndarray:
    """What each line would pay to go round all that it cuts off from the other's branch.

    That is the subtree upstream of the other or, if the line ends at their root, all the rest.
    Where the branch crosses back it is one end of the other, half for each crossing.
    """
    tree, place, rates = forest.tree, forest.place, edges.rates.take(line[:, None])
    tips, end = place[_two_parts(forest, other)], place[tree.next[line]]
    ends = np.broadcast_arrays(place[line, None], end[:, None], tips)
    legs = sum(forest.level.space.span(one, tips, rates).weighted for one in ends[:2])
    up, down = np.hsplit(rates.price * (legs - edges.span.weighted[line, None]), 2)
    root = place[tree.root[other]]
    once = np.minimum(up.max(axis=1), np.where(end == root, down.max(axis=1), np.inf))
    twice = np.minimum(up[:, 0], np.where(tips[:, SAMPLES] == root, np.inf, down[:, 0])) / 2
    key = line.astype(np.int64) * tree.count + tree.root[other]
    _, which, counts = np.unique(key, return_inverse=True, return_counts=True)
    return np.where(counts[which] % 2, once, twice)


def _two_parts(forest: Forest, edge: np.ndarray) -> np.ndarray:
    """Some nodes upstream of each edge, and some of the rest of its branch. Its ends lead."""
    tree, share = forest.tree, np.linspace(0, 1, SAMPLES)
    first, size, root = tree.rank[edge, None], tree.size[edge, None], tree.root[edge, None]
    upstream = first + (share * (size - 1)).astype(np.intp)
    rest = tree.rank[root] + (share * (tree.size[root] - size - 1)).astype(np.intp)
    rest += size * (rest >= first)
    rest[:, 0] = tree.rank[tree.next[edge]]
    return tree.order[np.hstack([upstream, rest])]


def _crossed(forest: Forest, drawing: Drawing) -> np.ndarray:
    """Two rows of edges. The trees are set side by side, so that all are searched at once."""
    point, parent, edge = drawing
    point = point + edge // forest.width * (2 * extent(point) + 1)
    # A straight line that crosses at a vertex needs next to no detour, so those are not sought.
    end, has_bends = np.where(parent < 0, point, point[parent]), len(point) > forest.tree.count
    found = tree_crossings(point, parent, APART) if has_bends else crossing_pairs(point, end, APART)
    return edge[np.array(found[:2])]
