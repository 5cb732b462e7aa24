"""The few places that each node is offered in one step."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Ragged
from ...support.geometry import SAME_SPOT, TINY, fermat_point, norm, unit
from .context import DescentContext
from .guides import ON

# A node may leap this many radii, or farther if its terminals have room to spare.
LEAP = 2


class Places:
    """`table` has a row for each node: its own place, then the others, then NaN."""

    def __init__(
        self,
        context: DescentContext,
        layout: Layout,
        weight: np.ndarray,
        radius: float,
        rng: np.random.Generator,
    ) -> None:
        self._context, self._layout, self._radius, self._rng = context, layout, radius, rng
        tree, point = layout.tree, layout.point
        shuffled = rng.permutation(np.flatnonzero(~tree.is_root))
        self.child, self._other = np.arange(tree.count), np.arange(tree.count)
        self.child[tree.next[shuffled]] = shuffled
        self._other[tree.next[shuffled[::-1]]] = shuffled[::-1]
        self._is_bend = layout.is_bend
        self.at_corner = context.guides.is_corner(point) | context.is_graph
        columns = self._on_graph() if context.is_graph else self._anywhere(weight)
        self.table = np.column_stack([point, *columns])
        self._keep_to_outlets()

    def compact(self, only_bends: bool) -> np.ndarray:
        """The table without repeats and gaps, and with the terminals where they are."""
        table = self.table
        table[~self._is_bend if only_bends else self._layout.is_terminal, 1:] = np.nan
        for column in range(1, table.shape[1]):
            table[(table[:, :column] == table[:, column, None]).any(axis=1), column] = np.nan
        missing = np.isnan(table)
        table = np.take_along_axis(table, np.argsort(missing, axis=1, kind="stable"), axis=1)
        return table[:, : (~missing).sum(axis=1).max()]

    def _on_graph(self) -> list[np.ndarray]:
        point = self._layout.point
        goals = (point[node] for node in (self.child, self._other, self._layout.tree.next))
        reach = self._reach()
        return [_only(~self._is_bend, _toward(point, goal, reach)) for goal in goals]

    def _anywhere(self, weight: np.ndarray) -> list[np.ndarray]:
        """All nodes step alike, so that they can move as one."""
        layout, guides, point = self._layout, self._context.guides, self._layout.point
        steps = self._radius * np.exp(2j * np.pi * (self._rng.random() + np.arange(3) / 3))
        slides = self._slides()
        is_guided = ~np.isnan(slides[0])
        curves = self._context.curves(layout)
        roams = ~layout.is_terminal & (~self._is_bend | curves | ~(is_guided | self.at_corner))
        foot, corner = np.full((2, len(point)), np.nan, complex)
        foot[roams] = guides.nearest_foot(point[roams], point[roams, None] + LEAP * steps)
        corner[roams] = guides.nearest_corner(point[roams], LEAP * self._radius)
        reach, joins = self._reach(), (point[self.child], point[layout.tree.next])
        return [
            *(_only(roams, point + step) for step in steps),
            _only(roams, _toward(point, self._balanced(weight), reach)),
            *(_only(~self._is_bend, _toward(point, goal, reach)) for goal in joins),
            *slides,
            foot,
            corner,
        ]

    def _reach(self) -> np.ndarray:
        """A long leap could throw a path far past its limit, and the multipliers off balance."""
        layout = self._layout
        room = -layout.tree.max_upstream(layout.per_node(layout.excess.max(axis=0), -np.inf))
        return np.maximum(LEAP * self._radius, room / 4)

    def _balanced(self, weight: np.ndarray) -> np.ndarray:
        """Where the node's lines would be in balance on even ground."""
        layout, one, two = self._layout, self.child, self._other
        point, onward = layout.point, layout.point[layout.tree.next]
        weight = weight / (weight + TINY).max()
        fork = fermat_point(point[one], point[two], onward, weight[one], weight[two], weight)
        alone = np.where(layout.tree.is_root, point[one], (point[one] + onward) / 2)
        return np.where(one == two, alone, fork)

    def _slides(self) -> np.ndarray:
        """Two steps along the guides that each node is on, which stop at their ends."""
        guides, point = self._context.guides, self._layout.point
        node, guide = guides.under(point)
        node, goal = np.tile(node, 2), np.append(guides.start[guide], guides.end[guide])
        away = np.flatnonzero(norm(goal - point[node]) > ON)
        away = away[np.argsort(node[away] + self._rng.random(len(away)))]
        node, goal = node[away], goal[away]
        turn = Ragged(np.bincount(node, minlength=len(point))).steps()
        slides = np.full((2, len(point)), np.nan, complex)
        slides[turn[turn < 2], node[turn < 2]] = _toward(point[node], goal, self._radius)[turn < 2]
        return slides

    def _keep_to_outlets(self) -> None:
        """A tie-in slides along the lines to its sink. Other roots stay, unless they are loose."""
        layout, outlets = self._layout, self._layout.instance.outlets
        roots = np.flatnonzero(layout.tree.is_root & ~layout.is_loose)
        wanted = self.table[roots, 1:]
        self.table[roots, 1:] = np.nan
        row, column = np.nonzero(~np.isnan(wanted))
        if outlets.has_lines and len(row):
            wanted, own = wanted[row, column], outlets.under(layout.point[roots]).segment[row]
            feet = outlets.under(outlets.best(wanted).point)
            point = np.where(norm(feet.point - wanted) <= SAME_SPOT, wanted, feet.point)
            same = outlets.sink[feet.segment] == outlets.sink[own]
            self.table[roots[row[same]], column[same] + 1] = point[same]


def _toward(start: np.ndarray, goal: np.ndarray, reach: np.ndarray | float) -> np.ndarray:
    gap = norm(goal - start)
    return np.where(gap > reach, start + unit(goal - start) * np.minimum(reach, gap), goal)


def _only(marked: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.where(marked, points, np.nan)
