"""Pull routes taut: drop each bend that gains nothing, or move it onto the corners behind it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Callable

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Ragged
from ...support.geometry import SAME_SPOT, cross, dot
from .guides import Guides
from .line_values import LineValues
from .multipliers import OVERRIDING

MOST_PASSES = 60


class Tautener:
    """Remembers the ways round corners, since most are asked about many times."""

    def __init__(
        self,
        guides: Guides,
        is_graph: bool,
        line_values: Callable[[Layout, np.ndarray], LineValues],
    ) -> None:
        self._guides, self._is_graph, self._line_values = guides, is_graph, line_values
        self._wraps: dict[tuple[complex, complex, complex], list[complex]] = {}

    def __call__(self, layout: Layout, shadow_price: np.ndarray) -> Layout:
        """`shadow_price` is the rules' price of a metre of each line."""
        unsettled = layout.is_bend
        for step in range(MOST_PASSES):
            if not unsettled.any():
                break
            asked = unsettled & (layout.tree.depth % 2 == step % 2)
            upper = np.flatnonzero(asked[layout.tree.next])
            upper, ways = self._better(layout, self._line_values(layout, shadow_price), upper)
            unsettled &= ~asked
            if len(upper):
                layout, shadow_price, unsettled = _rerouted(
                    layout, upper, ways, shadow_price, unsettled
                )
        return layout

    def shortest(self, layout: Layout) -> Layout:
        return self(layout, layout.price * OVERRIDING)

    def _better(
        self, layout: Layout, value_of: LineValues, upper: np.ndarray
    ) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """The lines that do better without their next bend, and the corners that some need."""
        bend = layout.tree.next[upper]
        a, b, c = (layout.point[nodes] for nodes in (upper, bend, layout.tree.next[bend]))
        # A line of no length may have any pipe.
        line = np.where(layout.length[upper] > SAME_SPOT, upper, bend)
        lines, starts, ends = np.tile(line, 3), np.concatenate([a, b, a]), np.concatenate([b, c, c])
        first, second, straight = np.split(value_of(lines, starts, ends), 3)
        before = first + second
        rounding = 1e-9 * layout.price[line] + 1e-14 * value_of.shadow_price[line]
        rounding *= np.abs(b - a) + np.abs(c - b)
        is_idle = np.minimum(layout.length[upper], layout.length[bend]) <= SAME_SPOT
        if self._is_graph:  # Lines join only at vertices, so these all stay.
            return upper[np.isfinite(straight) & (is_idle | (straight < before - rounding))], {}
        dropped = np.isfinite(straight) & (is_idle | (straight <= before + rounding))
        asked = np.flatnonzero(~dropped)
        barred = np.isinf(straight[asked]) | (value_of.lumps(line[asked], a[asked], c[asked]) > 0)
        asked = asked[barred]
        ways = [self._wrap(*trio) for trio in zip(*(p[asked].tolist() for p in (a, b, c)))]
        asked, ways = asked[[len(way) > 2 for way in ways]], [way for way in ways if len(way) > 2]
        wrapped = _value(value_of, line[asked], ways) < (before - rounding)[asked]
        dropped[asked[wrapped]] = True
        corners = {upper[i]: np.array(way[1:-1]) for i, way, ok in zip(asked, ways, wrapped) if ok}
        return upper[dropped], corners

    def _wrap(self, a: complex, b: complex, c: complex) -> list[complex]:
        """The way from a to c round the corners within the triangle, on the side of b."""
        if (a, b, c) not in self._wraps:
            centre = (a + b + c) / 3
            near = self._guides.posts_within(centre, max(abs(p - centre) for p in (a, b, c)))
            turn, slack = np.sign(((c - a).conjugate() * (b - a)).imag), 1e-9 * abs(c - a) ** 2
            sides = turn * cross(np.array([[b - a], [c - b]]), near - np.array([[a], [b]]))
            inside = near[(sides <= slack).all(axis=0) & (near != b)]
            self._wraps[a, b, c] = [a, *_hull(a, c, inside, turn), c]
        return self._wraps[a, b, c]


def _rerouted(
    layout: Layout,
    upper: np.ndarray,
    corners: dict[int, np.ndarray],
    shadow_price: np.ndarray,
    unsettled: np.ndarray,
) -> tuple[Layout, np.ndarray, np.ndarray]:
    """Without the bend after each upper node. The two arrays by node are renumbered."""
    tree, bend = layout.tree, layout.tree.next[upper]
    kept, like = np.ones(tree.count, bool), np.arange(tree.count)
    kept[bend], like[upper] = False, np.where(layout.length[upper] > SAME_SPOT, upper, bend)
    unsettled[upper] = unsettled[tree.next[bend]] = True
    number, shadow_price = np.cumsum(kept) - 1, shadow_price[like]
    layout = replace(layout, pipes=layout.pipes and layout.pipes.take(like))
    layout = layout.only(kept).bent({number[node]: way for node, way in corners.items()})
    added = np.repeat(shadow_price[list(corners)], [len(way) for way in corners.values()])
    unsettled = np.append(unsettled[kept], np.ones(len(added), bool))
    return layout, np.append(shadow_price[kept], added), unsettled & layout.is_bend


def _value(value_of: LineValues, line: np.ndarray, ways: list[list[complex]]) -> np.ndarray:
    rows = Ragged(np.array([len(way) - 1 for way in ways], np.intp))
    start = np.array([p for way in ways for p in way[:-1]], complex)
    end = np.array([p for way in ways for p in way[1:]], complex)
    return rows.sum(value_of(rows.spread(line), start, end))


def _hull(a: complex, c: complex, points: np.ndarray, turn: float) -> Iterator[complex]:
    """The convex chain from a to c over the points on one side (Quickhull)."""
    along = np.array(c - a)
    height = turn * cross(along, points - a)
    above = height > 1e-12 * dot(along, along)
    if above.any():
        top = points[height.argmax()]
        yield from _hull(a, top, points[above], turn)
        yield top
        yield from _hull(top, c, points[above], turn)
