"""The uniform plane, as the search sees it. A place is a point."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from ...model.outlets import Foot
from ...model.spots import Spots
from ...support.geometry import as_points, as_xy, dot, fermat_point, norm
from ..space import Rates, Span, Standing

# An edge of no length would be endlessly stiff, and could never open again. So it is treated as
# this share of the edges beside it.
SOFTENING = 0.01


class Plane:
    def __init__(self, spots: Spots) -> None:
        self.outlets = spots.outlets
        self.feet = self.outlets.at(np.arange(len(self.outlets.start)))

    def points(self, places: np.ndarray) -> np.ndarray:
        return places

    def between(self, a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
        return a + (b - a) * share

    def span(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> Span:
        length = norm(a - b)
        return Span(length, length.view())

    def meet(self, places: tuple[np.ndarray, ...], weights: tuple[np.ndarray, ...]) -> np.ndarray:
        return fermat_point(*places, *weights)

    def outlet(self, places: np.ndarray, rates: Rates) -> Foot:
        return self.outlets.best(places, rates.pull / (rates.price + rates.pull))

    def shortest(self, places: np.ndarray) -> np.ndarray:
        return self.outlets.sink_distance(places)

    def settle(self, forest: Standing, last: bool) -> np.ndarray:
        place = _balance(forest, _springs(forest))
        if last:
            _snap(forest, place)
        return place

    def seam_cost(self, one: Standing, two: Standing, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return dot(_tension(one)[a] + _tension(two)[b], two.place[b] - one.place[a]) / 2


def _springs(forest: Standing) -> np.ndarray:
    """Reweighted least squares: each edge as a spring that pulls with its weight at its length."""
    shape, length = forest.shape, forest.span.length
    around = length + length[shape.sibling] + length[shape.next]
    return (forest.rates.price + forest.rates.pull) / (
        np.maximum(length, SOFTENING * around) + 1e-7 * length.mean() + 1e-12
    )


def _balance(forest: Standing, spring: np.ndarray) -> np.ndarray:
    """Where the springs balance: one sparse solve, which has no fill-in from the leaves down."""
    shape, place = forest.shape, forest.place.copy()
    free = shape.order[shape.is_junction[shape.order]][::-1]
    if not len(free):
        return place
    row = np.full(shape.count, -1)
    row[free] = np.arange(len(free))
    first = shape.first_child[free]
    second = shape.sibling[first]
    swap = row[first] > row[second]
    first, second = np.where(swap, second, first), np.where(swap, first, second)
    around = np.column_stack([first, second, free, shape.parent[free]])
    values = -spring[np.column_stack([first, second, free, free])]
    values[:, 2] = spring[first] + spring[second] + spring[free]
    rows = row[around]
    known = rows < 0
    force = -(values * known * place[around]).sum(axis=1)
    starts = np.append(0, np.cumsum(4 - known.sum(axis=1)))
    matrix = csc_matrix((values[~known], rows[~known], starts), shape=(len(free), len(free)))
    factors = splu(matrix, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
    place[free] = as_points(factors.solve(as_xy(force)))
    return place


def _snap(forest: Standing, place: np.ndarray) -> None:
    """Put each junction at the exact best place for its neighbours, which springs only near."""
    shape, weight = forest.shape, (forest.rates.price + forest.rates.pull)
    for parity in (0, 1):
        node = np.flatnonzero(shape.is_junction & (shape.depth % 2 == parity))
        first = shape.first_child[node]
        second = shape.sibling[first]
        place[node] = fermat_point(
            place[first], place[second], place[shape.parent[node]],
            weight[first], weight[second], weight[node],
        )  # fmt: skip


def _tension(forest: Standing) -> np.ndarray:
    """The force along each edge, which the springs give even for edges of no length."""
    spring = _springs(forest)
    place = _balance(forest, spring)
    return spring * (place[forest.shape.next] - place)
