"""Where lines may not cross, the search pays for each crossing about what a way round costs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..search.drawing import Drawing
from ..search.forest import APART, Forest
from ..search.level import Level
from ..search.objective import Edges, SearchTerm
from ..search.steps import Step
from ..support.arrays import Figure, pick
from ..support.geometry import crossing_pairs, extent
from ..support.tree_crossings import tree_crossings

# A way round one node may meet more lines, so it is charged this share of a typical edge more.
SURCHARGE = 0.02
# On corridors only, the most that a crossing costs, in typical edges. That is far less than a
# breach of another rule, since the finish may yet find a way round a block.
MOST_WEIGHT = 1e3
SAMPLES = 12  # of a subtree's nodes


@dataclass(frozen=True, eq=False)
class NoCrossing(SearchTerm):
    """The finish lays the ways round. On open ground there always is one, and it is cheap.

    So moves do not foresee it, and it is the choice among trees and their regions that heeds it.
    """

    bearing: np.ndarray = field(default_factory=lambda: np.zeros(0))  # of terminals' access lines
    surcharge: Figure = SURCHARGE  # one, or one for each tree

    def prepared(self, level: Level) -> list[SearchTerm]:
        bearing = level.instance.access_bearing
        return [_OnCorridors(bearing, MOST_WEIGHT) if level.space.is_graph else NoCrossing(bearing)]

    def coarsened(self, level: Level) -> SearchTerm:
        return replace(self, bearing=self.bearing[level.kept])

    def node_cost(self, forest: Forest, edges: Edges) -> np.ndarray:
        """The two lines of a crossing share its cost."""
        pairs = _crossed(forest, Drawing.of(forest, self.bearing))
        line, other = pairs.ravel(), pairs[::-1].ravel()
        either = _detours(forest, edges, line, other).reshape(2, -1)
        cost = either.min(axis=0) + pick(self.surcharge, pairs[0] // forest.width) * edges.typical
        return np.bincount(line, np.tile(cost / 2, 2), forest.tree.count)


class _OnCorridors(NoCrossing):
    """There may be no way round, so a crossing is penalised as a breach is, and moves are tried."""

    wants_trials = True

    def at(self, step: Step) -> SearchTerm:
        return replace(self, surcharge=np.minimum(step.bound_weight / 2, MOST_WEIGHT))

    def blame(self, forest: Forest, edges: Edges) -> np.ndarray:
        return 2 * self.node_cost(forest, edges)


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
