"""Pull routes taut: drop each bend that gains nothing, or move it onto the corners behind it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Ragged
from ...support.geometry import cross, dot, norm
from ..land.land import Land

MOST_PASSES = 60


class Tautener:
    """Remembers which bends it could not improve, since most are asked about many times."""

    def __init__(self, land: Land) -> None:
        self.land = land
        self._wrapped: set[tuple[complex, ...]] = set()

    def __call__(self, layout: Layout, pull: np.ndarray | None = None) -> Layout:
        """`pull` is, for each spot, the price of a metre of its path. Infinite: length is all."""
        pull = np.zeros(len(layout.spots)) if pull is None else pull
        calm = 0
        for step in range(MOST_PASSES):
            tauter = self._pass(layout, pull, step % 2)
            calm, layout = (calm + 1) * (tauter is layout), tauter
            if calm == 2:
                break
        return layout

    def _pass(self, layout: Layout, pull: np.ndarray, parity: int) -> Layout:
        tree, point = layout.tree, layout.point
        is_bend = layout.is_free & (tree.child_count == 1) & (tree.depth % 2 == parity)
        upper = np.flatnonzero(is_bend[tree.next])
        bend, lower = tree.next[upper], tree.next[tree.next[upper]]
        ways = [np.array(ends) for ends in zip(point[upper], point[lower])]
        weighted, length = self._measure(ways)
        blocked = np.flatnonzero(np.isinf(weighted))
        for i in blocked:
            ways[i] = self._round_corners(point[upper[i]], point[bend[i]], point[lower[i]])
        weighted[blocked], length[blocked] = self._measure([ways[i] for i in blocked])
        before = self.land.weigh(point[upper], point[bend]) + self.land.weigh(
            point[bend], point[lower]
        )
        haste = np.minimum(
            tree.sum_upstream(layout.per_node(pull))[bend] / layout.price[bend], 1e12
        )
        saved = layout.length[upper] + layout.length[bend] - length
        # A bend is dropped on a tie, but replaced only for a gain.
        tie = np.where([len(way) == 2 for way in ways], 1e-9, -1e-9) * (before + haste * length)
        better = np.isfinite(weighted) & (weighted - before - haste * saved <= tie)
        failed = blocked[np.isinf(weighted[blocked])]
        self._wrapped.update(zip(point[upper[failed]], point[bend[failed]], point[lower[failed]]))
        if not better.any():
            return layout
        kept = np.ones(tree.count, bool)
        kept[bend[better]] = False
        renumbered = (np.cumsum(kept) - 1)[upper]
        return layout.only(kept).bent(
            {renumbered[i]: ways[i][1:-1] for i in np.flatnonzero(better)}
        )

    def _measure(self, ways: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        nothing = np.zeros(0, complex)
        start, end = (
            np.concatenate([nothing, *(way[part] for way in ways)]) for part in np.s_[:-1, 1:]
        )
        rows = Ragged(np.array([len(way) - 1 for way in ways], np.intp))
        return rows.sum(self.land.weigh(start, end)), rows.sum(norm(end - start))

    def _round_corners(self, a: complex, b: complex, c: complex) -> np.ndarray:
        """The way from a to c round the corners within the triangle, on the side of b."""
        if (a, b, c) in self._wrapped:
            return np.array([a, c])
        centre = (a + b + c) / 3
        near = self.land.corners_within(centre, max(abs(p - centre) for p in (a, b, c)))
        turn, slack = np.sign(((c - a).conjugate() * (b - a)).imag), 1e-9 * abs(c - a) ** 2
        inside = (turn * cross(b - a, near - a) <= slack) & (turn * cross(c - b, near - b) <= slack)
        return np.array([a, *_hull(a, c, near[inside & (near != b)], turn), c])


def _hull(a: complex, c: complex, points: np.ndarray, turn: float) -> Iterator[complex]:
    """The convex chain from a to c over the points on one side (Quickhull)."""
    along = np.array(c - a)
    height = turn * cross(along, points - a)
    points, height = (
        points[height > 1e-12 * dot(along, along)],
        height[height > 1e-12 * dot(along, along)],
    )
    if len(points):
        top = points[height.argmax()]
        yield from _hull(a, top, points, turn)
        yield top
        yield from _hull(top, c, points, turn)
