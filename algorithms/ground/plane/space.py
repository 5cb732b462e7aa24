"""The uniform plane, as the search sees it. A place is a point."""

from __future__ import annotations

import numpy as np

from ...model.instance import Instance
from ...model.outlets import Foot
from ...support.arrays import Ragged
from ...support.geometry import SAME_SPOT, dot, fermat_point, norm, same_spots
from ...support.monitor import Monitor
from ..relief import CoarseRelief
from ..space import Optimum, PlacedTrees, Rates, Span
from .manifolds import form_manifolds
from .optimum import cone_optimum
from .springs import balance, springs

FEET_ALONG_LINES = 300


class PlaneSpace:
    is_graph = False

    def __init__(self, instance: Instance, relief: CoarseRelief | None) -> None:
        self.outlets, self._counts_lines = instance.outlets, instance.counts_lines
        self._has_manifolds = instance.counts_lines and instance.junction_cost < np.inf
        self._relief, self._holds_sites = relief, instance.holds_sites
        self.places = _apart(instance.point) if self._counts_lines else instance.point
        self.feet = self.outlets.along(FEET_ALONG_LINES)

    def points(self, places: np.ndarray) -> np.ndarray:
        return places

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return points

    def between(self, a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
        return np.where(share > 0.5, b, a) if self._counts_lines else a + (b - a) * share

    def span(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> Span:
        length = norm(a - b)
        return Span(length, length, 0.0, *(self._relief.extremes(a, b) if self._relief else ()))

    def bends(self, a: np.ndarray, b: np.ndarray) -> tuple[Ragged, np.ndarray]:
        return Ragged(np.zeros(len(a), np.intp)), a[:0]

    def meet(self, places: tuple[np.ndarray, ...], rates: tuple[Rates, ...]) -> np.ndarray:
        (a, b, c), (wa, wb, wc) = places, (one.weight for one in rates)
        fees = [one.per_line for one in rates] if self._counts_lines else None
        return fermat_point(a, b, c, wa, wb, wc, fees)

    def outlet(self, places: np.ndarray, rates: Rates) -> Foot:
        return self.outlets.best(places, rates.per_metre / rates.weight)

    def shortest(self, places: np.ndarray) -> np.ndarray:
        return self.outlets.sink_distance(places)

    def settle(self, trees: PlacedTrees, last: bool) -> np.ndarray:
        place = balance(trees, springs(trees), self._counts_lines)
        if last and not self._holds_sites:
            self._snap(trees, place)
            if self._has_manifolds:
                form_manifolds(trees, place)
        return place

    def optimum(
        self, trees: PlacedTrees, rates: Rates, limit: np.ndarray, monitor: Monitor
    ) -> Optimum | None:
        if self._holds_sites:
            return None
        return cone_optimum(trees, rates, limit, self.outlets, self._counts_lines, monitor)

    def _snap(self, trees: PlacedTrees, place: np.ndarray) -> None:
        """Put each junction at the exact best place for its neighbours, which springs only near."""
        tree, weight = trees.tree, trees.rates.weight
        # The best place for a loose end leaps from side to side as the rules' pull changes.
        movable = tree.is_junction & ~(trees.is_loose & (trees.rates.per_metre > 0))
        for parity in (0, 1):
            node = np.flatnonzero(movable & (tree.depth & 1 == parity))
            first, loose = tree.first_child[node], trees.is_loose[node]
            second, onward = tree.sibling[first], tree.parent[node]
            if loose.any():
                heavier = np.where(weight[first] > weight[second], first, second)
                onward = np.where(loose, heavier, onward)
            ends = tuple(place[end] for end in (first, second, onward))
            rates = tuple(trees.rates.take(edge) for edge in (first, second, node))
            place[node] = self.meet(ends, rates)

    def seam_cost(
        self, one: PlacedTrees, two: PlacedTrees, a: np.ndarray, b: np.ndarray
    ) -> np.ndarray:
        shift = two.place[b] - one.place[a]
        cost = dot(self._tension(one)[a] + self._tension(two)[b], shift) / 2
        if self._counts_lines:
            # A junction that shares its site cannot move without making another.
            cost[(shift != 0) & (_shares_site(one)[a] | _shares_site(two)[b])] = np.nan
        return cost

    def _tension(self, trees: PlacedTrees) -> np.ndarray:
        """The force along each edge, which the springs give even for edges of no length."""
        spring = springs(trees)
        place = balance(trees, spring, self._counts_lines)
        return spring * (place[trees.tree.next] - place)


def _shares_site(trees: PlacedTrees) -> np.ndarray:
    shares = trees.span.length <= SAME_SPOT
    shares[trees.tree.next[shares]] = True
    return shares


def _apart(points: np.ndarray) -> np.ndarray:
    """A hair between terminals that coincide, so that each still has a line."""
    first = same_spots(points)
    order = np.argsort(first, kind="stable")
    rank = np.empty(len(points))
    rank[order] = np.arange(len(points)) - np.searchsorted(first[order], first[order])
    return points + 3 * SAME_SPOT * rank
