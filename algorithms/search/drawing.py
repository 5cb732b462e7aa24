"""A forest's lines as they would run on the map, with their bends and their access lines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import Ragged
from ..support.trees import threaded
from .forest import Forest

# Metres of an access line that are drawn. They show on which side of a passing line it lies.
STUB = 0.1


class Drawing(NamedTuple):
    """The forest's nodes come first, and then the vertices that were added to their edges."""

    point: np.ndarray
    parent: np.ndarray
    edge: np.ndarray

    @classmethod
    def of(cls, forest: Forest, access_bearing: np.ndarray) -> Drawing:
        """Lines that meet at an open end all follow its access line, as they may be built to."""
        tree, place, is_built = forest.tree, forest.place, forest.is_built
        bearing = _bearings(forest, access_bearing)
        lines = np.flatnonzero(forest.is_apart & is_built)
        has_length = is_built & (forest.is_apart | (bearing != bearing[tree.next]))
        upper = np.flatnonzero(has_length & (bearing != 0))
        lower = np.flatnonzero(has_length & (bearing[tree.next] != 0))
        point, parent = forest.point + STUB * bearing, np.where(is_built, tree.parent, -1)
        drawn = cls(point, parent, np.arange(tree.count))
        drawn = drawn._through(lower, forest.point[tree.next[lower]])
        drawn = drawn._bent(lines, *forest.level.space.bends(place[lines], place[tree.next[lines]]))
        return drawn._through(upper, forest.point[upper])

    def _through(self, edges: np.ndarray, points: np.ndarray) -> Drawing:
        return self._bent(edges, Ragged(np.ones(len(edges), np.intp)), points)

    def _bent(self, edges: np.ndarray, rows: Ragged, points: np.ndarray) -> Drawing:
        """With a row of points at the top of each edge, before any that it has."""
        parent, edge = threaded(self.parent, edges, rows), np.append(self.edge, rows.spread(edges))
        return Drawing(np.append(self.point, points), parent, edge)


def _bearings(forest: Forest, of_terminals: np.ndarray) -> np.ndarray:
    """For each node. A junction goes with the sink on its site, or else with a terminal there."""
    of_sinks, own = forest.level.instance.sink_bearing, np.tile(of_terminals, len(forest))
    bearing, site = np.zeros(forest.tree.count, complex), forest.site
    bearing[site[forest.is_terminal]] = own
    at_sinks = forest.roots[forest.piece[forest.roots] < len(of_sinks)]
    bearing[at_sinks] = of_sinks[forest.piece[at_sinks]]
    bearing = bearing[site]
    bearing[forest.is_terminal] = own
    return bearing
