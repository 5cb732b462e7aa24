"""The few places that each node of many trees is offered, in the program of `optimum`."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..space import PlacedTrees, Rates, Space, Span

# A junction is offered the sites of these ranks, by what its own three lines would cost there.
RANKS = np.unique(np.geomspace(1, 300, 30).astype(np.intp)) - 1
PLACES = len(RANKS) + 5
# A line is offered the best stops that take at most these shares of its room.
STOP_SHARES = np.array([0.1, 0.25, 0.5, 1.0])


class Kinds(NamedTuple):
    """The kinds of route. The first is the cheapest."""

    span: Callable[[np.ndarray, np.ndarray, int], Span]  # between places, by a route of one kind
    total: int
    shortest: int


class Offers:
    """A row of `PLACES` for each node, with its own first and −1 for none. Junctions go to `sites`.

    `room` is the least by which the limits upstream of each node exceed their shortest ways home.
    """

    def __init__(
        self,
        space: Space,
        kinds: Kinds,
        trees: PlacedTrees,
        rates: Rates,
        limit: np.ndarray,
        sites: np.ndarray,
    ) -> None:
        self._space, self._kinds, self._rates, self._sites = space, kinds, rates, sites
        self._tree, self._is_loose, self._limit = trees.tree, trees.is_loose, limit
        tree = trees.tree
        self._ends_loose = trees.is_loose[tree.first_child[tree.root]]
        self.room = -tree.max_upstream(self.home(np.arange(tree.count), trees.place) - limit)
        self._is_within = self._least_excess(trees.place) + self.home(np.s_[:, None], sites) <= 0

    def home(self, nodes: object, places: np.ndarray) -> np.ndarray:
        """The shortest way from places of these nodes to a sink. A loose end may be anywhere."""
        return np.where(self._ends_loose[nodes], 0, self._space.shortest(places))

    def _least_excess(self, place: np.ndarray) -> np.ndarray:
        """For each node and site, the worst excess upstream on arriving by the shortest routes."""
        tree, terminals = self._tree, np.flatnonzero(np.isfinite(self._limit))
        excess = np.full((tree.count, len(self._sites)), -np.inf)
        length = self._to_sites(place[terminals], self._kinds.shortest).length
        excess[terminals] = length - self._limit[terminals, None]
        edges, levels = tree.by_depth(~tree.is_top)
        for level in reversed(levels):
            one, two = edges[level][::2], edges[level][1::2]
            excess[tree.parent[one]] = np.maximum(excess[one], excess[two])
        return excess

    def _to_sites(self, places: np.ndarray, kind: int) -> Span:
        distinct, each = np.unique(places, return_inverse=True)
        return self._kinds.span(distinct[:, None], self._sites, kind).take(each)

    def places(self, place: np.ndarray, base: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The offers about these places, and the path that remains from each offer to a root."""
        tree, feet = self._tree, self._space.feet
        offers, bases = np.full((tree.count, PLACES), -1), np.tile(base[:, None], PLACES)
        if len(self._sites):
            node = np.flatnonzero(tree.is_junction)
            first = tree.first_child[node]
            near = place[np.array([first, tree.sibling[first], tree.parent[node], tree.root[node]])]
            offers[node, 1:] = _distinct(np.column_stack([*near, self._likely_sites(node, place)]))
            offers[offers == place[:, None]] = -1
        if len(self._sites) and self._space.outlets.has_lines:
            for root in np.flatnonzero(tree.is_root & ~self._ends_loose):
                below = self._feet_below(place[root], base[root])
                columns = root, slice(1, len(below) + 1)
                offers[columns], bases[columns] = feet.point[below], feet.base[below]
        offers[:, 0] = place
        return offers, bases

    def _feet_below(self, place: int, base: float) -> np.ndarray:
        """Some of the feet on the way from a tie-in to its sink, so that no line carries more."""
        feet, lines = self._space.feet, self._space.outlets.tree
        is_own = np.isin(np.arange(lines.count), feet.segment[feet.point == place])
        is_below = (lines.sum_upstream(is_own) > 0)[feet.segment] & (feet.base < base)
        below = np.flatnonzero(is_below)[np.argsort(feet.base[is_below], kind="stable")]
        return below[:: len(below) // (PLACES - 1) + 1]

    def _likely_sites(self, node: np.ndarray, place: np.ndarray) -> np.ndarray:
        """For each junction, those of the RANKS among the sites that its limits allow."""
        tree, first = self._tree, self._tree.first_child[node]
        second, cost = tree.sibling[first], np.where(self._is_within[node], 0, np.inf)
        for edge, end in ((first, first), (second, second), (node, tree.parent[node])):
            value = self._rates.take(edge[:, None]).value(self._to_sites(place[end], 0))
            cost += value * ~self._is_loose[edge, None]
        order = np.argsort(cost, axis=1)[:, np.minimum(RANKS, len(self._sites) - 1)]
        return np.where(np.isfinite(np.take_along_axis(cost, order, 1)), self._sites[order], -1)

    def stops(self, place: np.ndarray) -> np.ndarray:
        """Where each line might change between its cheapest route and its shortest.

        A line that passes two dear zones may have room to go round only one.
        """
        tree, ends = self._tree, (place, place[self._tree.next])
        both = 0, self._kinds.shortest
        cheapest, shortest = (self._kinds.span(*ends, kind).length for kind in both)
        lines = np.flatnonzero(cheapest - shortest > STOP_SHARES[0] * self.room)
        stops = np.full((tree.count, 2, len(STOP_SHARES)), -1)
        rates, most = self._rates.take(lines[:, None]), np.outer(self.room[lines], STOP_SHARES)
        for side, kinds in enumerate([both, both[::-1]] if len(self._sites) else []):
            one, two = (self._to_sites(end[lines], kind) for end, kind in zip(ends, kinds))
            fits = (one.length + two.length - shortest[lines, None])[:, None] <= most[..., None]
            value = np.where(fits, (rates.value(one) + rates.value(two))[:, None], np.inf)
            stops[lines, side] = self._sites[value.argmin(axis=2)]
        return _distinct(stops.reshape(tree.count, -1))


def _distinct(rows: np.ndarray) -> np.ndarray:
    """With −1 for what a row repeats."""
    rows = np.sort(rows)
    return np.where(np.diff(rows, prepend=-1) == 0, -1, rows)
