"""The best sites and routes for many trees within the path limit, by dynamic programming.

Multipliers cannot find these where a path must go one way or the other round something: at any
price it is too long, or needlessly dear. Here the limit is a coordinate of the program.

A path's detour is what it adds to the shortest way home. With a detour of u still to come
downstream, all upstream of a node at the place x costs

    C(x, u) = Σ over its children of min over their places y and the routes from y to x of
              the route's value + the child's C(y, u + the route's detour).

Each node has a grid of u, from 0 to its room, and detours are rounded up. A line may change its
kind of route at a stop, which counts as one more place of its upper node.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import least_per_group
from ..space import ROUTE, Optimum, PlacedTrees, Rates
from .offers import PLACES, Kinds, Offers

POINTS = 48
ROUNDING = 1e-6  # of the tables' lengths, as a share


class _Legs(NamedTuple):
    """The ways from offers of some edges' upper nodes to other offers, in order of edge and end."""

    edge: np.ndarray
    end: np.ndarray
    start: np.ndarray
    kind: np.ndarray
    value: np.ndarray
    detour: np.ndarray  # in points of the edge's grid


class _Level(NamedTuple):
    """The edges of one depth, with siblings side by side."""

    edges: np.ndarray
    to_stops: _Legs
    onward: _Legs


class SiteProgram:
    """It leaves each tree's shape as it is."""

    def __init__(self, trees: PlacedTrees, rates: Rates, offers: Offers, kinds: Kinds) -> None:
        self._tree, self._is_loose, self._rates = trees.tree, trees.is_loose, rates
        self._offers, self._kinds = offers, kinds
        self._points = POINTS if np.isfinite(offers.room).any() else 1
        self._spacing = np.clip(offers.room, 1e-9, 1e12) / (POINTS - 1)

    def best(self, place: np.ndarray, base: np.ndarray) -> Optimum:
        """Choose among offers about these places. If none is feasible, take the shortest routes."""
        tree, nodes = self._tree, np.arange(self._tree.count)
        offered, bases = self._offers.places(place, base)
        offered = np.column_stack([offered, self._offers.stops(place)])
        edges, depths = tree.by_depth(~tree.is_root)
        levels = [self._level(edges[depth], offered) for depth in depths]
        table = self._table(levels, offered.shape[1])
        column, point = np.zeros((2, tree.count), np.intp)
        roots = np.flatnonzero(tree.is_root)
        column[roots], point[roots] = self._best_feet(roots, table, offered[roots], bases[roots])
        route = np.full(tree.count, -1, ROUTE)
        route["kind"] = self._kinds.shortest
        for level in levels:
            edges, onward = level.edges, tree.parent[level.edges]
            column[edges], point[edges] = column[onward], self._own_points(edges, point[onward])
            edges, route["kind"][edges] = self._step_up(level.onward, table, column, point)
            column[np.setdiff1d(level.edges, edges)] = 0
            stopping = edges[column[edges] >= PLACES]
            route["stop"][stopping] = offered[stopping, column[stopping]]
            edges, route["first_kind"][edges] = self._step_up(level.to_stops, table, column, point)
        place = offered[nodes, column]
        place[tree.parent[self._is_loose]] = place[self._is_loose]
        return Optimum(place, bases[nodes, column], np.zeros(tree.count), route)

    def _in_points(self, nodes: np.ndarray, path: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The detours of paths home from the places. `_points` stands for all that are too long."""
        detour = path * (1 - ROUNDING) - self._offers.home(nodes, places)
        points = np.ceil(detour / self._spacing[nodes]) * (self._points > 1)
        return np.clip(points, 0, self._points).astype(np.intp)

    def _own_points(self, edges: np.ndarray, points: np.ndarray) -> np.ndarray:
        """From points of the parents' grids, which are no coarser."""
        ratio = self._spacing[self._tree.parent[edges]] / self._spacing[edges]
        own = np.ceil(points * ratio - 1e-9).astype(np.intp)
        return np.where(points < self._points, own, self._points)

    def _level(self, edges: np.ndarray, offered: np.ndarray) -> _Level:
        own, is_stop = offered[edges], np.arange(offered.shape[1]) >= PLACES
        to_stops = self._legs(edges, own[:, :PLACES], np.where(is_stop, own, -1))
        return _Level(
            edges, to_stops, self._legs(edges, own, offered[self._tree.parent[edges], :PLACES])
        )

    def _legs(self, edges: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> _Legs:
        """Those that are within the room, and that no other kind of route outdoes."""
        row, end, start = np.nonzero((ends[:, :, None] >= 0) & (starts[:, None] >= 0))
        edge, a = edges[row], starts[row, start]
        b, rates = np.where(self._is_loose[edge], a, ends[row, end]), self._rates.take(edge)
        spans = [self._kinds.span(a, b, kind) for kind in range(self._kinds.total)]
        path = np.array([span.length for span in spans]) + self._offers.home(edge, b)
        value, detour = np.array([rates.value(s) for s in spans]), self._in_points(edge, path, a)
        is_useful = detour < self._points
        for kind in range(1, self._kinds.total):
            is_outdone = (value[:kind] <= value[kind]) & (detour[:kind] <= detour[kind])
            is_useful[kind] &= ~is_outdone.any(axis=0)
        leg, kinds = np.nonzero(is_useful.T)
        return _Legs(edge[leg], end[leg], start[leg], kinds, value[kinds, leg], detour[kinds, leg])

    def _table(self, levels: list[_Level], width: int) -> np.ndarray:
        """C for each node, offer and point. As many points follow that are out of reach."""
        tree, points = self._tree, self._points
        table = np.full((tree.count, width, 2 * points), np.inf, np.float32)
        table[:, :PLACES, :points] = 0
        for edges, to_stops, onward in reversed(levels):
            table[edges, PLACES:, :points] = self._least(edges, to_stops, table)[:, PLACES:]
            at = self._own_points(edges[:, None], np.arange(points))[:, None]
            least = np.take_along_axis(self._least(edges, onward, table)[:, :PLACES], at, 2)
            for side in (np.s_[::2], np.s_[1::2]):
                table[tree.parent[edges[side]], :PLACES, :points] += least[side]
        return table

    def _least(self, edges: np.ndarray, legs: _Legs, table: np.ndarray) -> np.ndarray:
        """For each of the edges, each end and each point: the best leg, with all upstream of it."""
        least = np.full((len(edges), table.shape[1], self._points), np.inf, np.float32)
        if len(legs.edge):
            row = np.zeros(len(table), np.intp)
            row[edges] = np.arange(len(edges))
            windows = sliding_window_view(table, self._points, axis=2)
            costs = windows[legs.edge, legs.start, legs.detour]
            costs += legs.value[:, None].astype(np.float32)
            first = np.flatnonzero(np.diff(legs.edge * table.shape[1] + legs.end, prepend=-1))
            least[row[legs.edge[first]], legs.end[first]] = np.minimum.reduceat(costs, first)
        return least

    def _best_feet(
        self, roots: np.ndarray, table: np.ndarray, offered: np.ndarray, bases: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each root's offer, and the detour from there on."""
        beyond = self._in_points(roots[:, None], bases, offered[:, :PLACES])
        column = table[roots[:, None], np.arange(PLACES), beyond].argmin(axis=1)
        return column, beyond[np.arange(len(roots)), column]

    def _step_up(
        self, legs: _Legs, table: np.ndarray, column: np.ndarray, point: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Move edges' `column` and `point` from the end of their best leg to its start.

        Returns the edges that have one, and its kind of route.
        """
        edge, _, start, kind, value, detour = (one[legs.end == column[legs.edge]] for one in legs)
        value = value + table[edge, start, point[edge] + detour]
        best = least_per_group(edge, value)
        best = best[np.isfinite(value[best])]
        column[edge[best]] = start[best]
        point[edge[best]] += detour[best]
        return edge[best], kind[best]
