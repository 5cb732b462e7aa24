"""Lines that cost money to cross: rivers, railways and the like."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...support.arrays import Ragged, unique_pairs
from ...support.geometry import SAME_SPOT, as_xy, closest_on_segment, cross, dot, norm, unit
from ...support.monitor import Monitor
from ...support.tree_choice import best_choice
from ...support.trees import Tree
from ..region import Region
from .noding import Noded
from .sides import Sides, nudged

# A node on a river may count as this many times `near` away from it, on any bank.
STEP_ASIDE = 3
# A line to a sink on a river pays nothing within this many times `near` of the sink.
SHORE = 50


class Rivers:
    """A point within `near` metres of a river is on it."""

    def __init__(
        self, lines: Noded, costs: np.ndarray, frame: Region, near: float, monitor: Monitor
    ) -> None:
        self.edges, kept = lines.edges.within(frame)
        self.near, self._monitor = near, monitor
        self._cost = costs[lines.part[kept]]
        self._grid = Sides(*nudged(self.edges), (STEP_ASIDE + 1) * near)
        self._wet_sources = self._moorings = self._wet_sinks = np.zeros(0, complex)

    def moor(self, sources: np.ndarray, sinks: np.ndarray) -> None:
        """Tell `toll` where lines start and end, since neither is a crossing if it is on a river.

        A source there is put on its better bank for the nearest sink. A sink is on every bank.
        """
        self._wet_sinks = sinks[self._is_wet(sinks)]
        if len(sinks) and len(wet := np.unique(sources[self._is_wet(sources)])):
            banks = self._banks(wet)
            banks = np.where(np.isnan(banks), wet[:, None], banks)
            aim = sinks[cKDTree(as_xy(sinks)).query(as_xy(wet))[1]]
            money = self.toll(banks.ravel(), np.repeat(aim, banks.shape[1])).reshape(banks.shape)
            self._wet_sources = wet
            self._moorings = banks[np.arange(len(wet)), money.argmin(axis=1)]

    def _is_wet(self, points: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(points)), self._arms(points, STEP_ASIDE * self.near)[0])

    def toll(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """What each lone line pays, in a way that adds up along a route."""
        return self.crossed(self._moored(start, end), self._moored(end, start))[1]

    def _moored(self, ends: np.ndarray, far_ends: np.ndarray) -> np.ndarray:
        if len(self._wet_sources):
            index = np.searchsorted(self._wet_sources, ends) % len(self._wet_sources)
            ends = np.where(self._wet_sources[index] == ends, self._moorings[index], ends)
        if len(self._wet_sinks):
            inland = far_ends - ends
            ashore = ends + inland / np.maximum(norm(inland) / SHORE / self.near, 2)
            ends = np.where(np.isin(ends, self._wet_sinks), ashore, ends)
        return ends

    def crossed(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each lone line's crossings and their cost. A point on a river is on its right bank."""
        count, money = np.zeros(len(start), np.intp), np.zeros(len(start))
        for part in self._grid.batches(start, end):
            self._monitor.check()
            ends = start[part], end[part]
            line, edge, _, _ = self._grid.passages(*ends, *self._grid.close_pairs(*ends))
            count[part] = np.bincount(line, minlength=len(ends[0]))
            money[part] = np.bincount(line, self._cost[edge], len(ends[0]))
        return count, money

    def tolls(self, point: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for a tree, where whatever is on a river takes the bank that costs least.

        So a touch is free, and a passage is paid once, however long it stays on the river.
        """
        onward = np.where(parent < 0, np.arange(len(point)), parent)
        count, money = self.crossed(point, point[onward])
        is_line = norm(point - point[onward]) > SAME_SPOT
        count[~is_line], money[~is_line] = 0, 0
        lines = np.flatnonzero(is_line)
        touching, touched = self._touches(point[lines], point[onward[lines]])
        if len(touching):
            below = Tree(parent).first_downstream(is_line)[onward]
            line, stop, next_stop = self._stops(point, below, lines[touching], touched)
            wet, (crossings, cost) = np.unique(line), self._by_best_banks(stop, next_stop)
            count[wet], money[wet] = (np.bincount(line, of)[wet] for of in (crossings, cost))
        return count, money

    def _touches(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lines, each with a point at which it ends on a river or meets one's vertex."""
        line, edge = self._grid.close_pairs(start, end, self.near)
        a, b, (c, d) = start[line], end[line], self.edges.take(edge)
        ours = np.concatenate([a, b, closest_on_segment(c, a, b), closest_on_segment(d, a, b)])
        theirs = np.concatenate([closest_on_segment(a, c, d), closest_on_segment(b, c, d), c, d])
        close = norm(ours - theirs) <= self.near
        return np.tile(line, 4)[close], ours[close]

    def _stops(
        self, point: np.ndarray, below: np.ndarray, line: np.ndarray, touched: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The touching lines as a forest with a node at each touch: its line, point and parent.

        Each line has a last node of its own, unless another of them carries on from there. So
        lines that end on one sink need not agree on its bank.
        """
        wet = np.unique(line)
        start, end = point[line], point[below[line]]
        between = np.minimum(norm(touched - start), norm(touched - end)) > self.near
        is_last = ~np.isin(below[wet], wet)
        stop = np.concatenate([point[wet], touched[between], point[below[wet[is_last]]]])
        line = np.concatenate([wet, line[between], wet[is_last]])
        along = norm(stop - point[line])
        order = np.lexsort((along, line))
        is_first = np.diff(line[order], prepend=-1) > 0
        order = order[is_first | (np.diff(along[order], prepend=0) > SAME_SPOT)]
        line, stop = line[order], stop[order]
        parent, last = np.arange(1, len(line) + 1), np.flatnonzero(np.diff(line, append=-1))
        parent[last] = np.where(is_last, -1, np.searchsorted(line, below[wet]))
        return line, stop, parent

    def _by_best_banks(
        self, point: np.ndarray, parent: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        tree, places = Tree(parent), self._banks(point)
        offered = ~np.isnan(places)
        is_line = offered[:, :, None] & offered[tree.next][:, None] & ~tree.is_root[:, None, None]
        node, own, onward = np.nonzero(is_line)
        count, money = self.crossed(places[node, own], places[tree.next[node], onward])
        cost = np.full(is_line.shape, np.inf)
        # Crossings that cost nothing are still counted, so the fewest of them win.
        cost[is_line] = money + count * 1e-9 * (self._cost.max() + 1)
        cost[tree.is_root, :, 0] = np.where(offered[tree.is_root], 0, np.inf)
        chosen = places[np.arange(len(point)), best_choice(tree, cost)]
        return self.crossed(chosen, chosen[tree.next])

    def _banks(self, point: np.ndarray) -> np.ndarray:
        """A row for each point: itself, then three places between each two arms of river at it."""
        radius = STEP_ASIDE * self.near
        node, angle = self._arms(point, radius)
        rows = Ragged(np.bincount(node, minlength=len(point)))
        following = rows.spread(rows.starts) + (rows.steps() + 1) % rows.spread(rows.counts)
        gap = 2 * np.pi - (angle - angle[following]) % (2 * np.pi)
        places = np.full((len(point), 3 * rows.counts.max() + 1), np.nan, complex)
        places[:, 0] = point
        for step in (1, 2, 3):
            around = radius * np.exp(1j * (angle + gap * step / 4))
            places[node, 3 * rows.steps() + step] = point[node] + around
        return places

    def _arms(self, point: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """The points that are on a river, and in order the angles at which it leaves a circle."""
        node, edge = self._grid.in_cells(self._grid.cell_of(point), np.arange(len(point)))
        here, (start, end) = point[node], self.edges.take(edge)
        distance = norm(closest_on_segment(here, start, end) - here)
        kept = (distance < radius) & np.isin(node, node[distance <= self.near])
        node, start, end = node[kept], (start - here)[kept], (end - here)[kept]
        heading = unit(end - start)
        aside = cross(heading, start)
        half = np.sqrt(np.maximum(radius**2 - aside**2, 0))
        leaves = np.append(dot(heading, start) < -half, dot(heading, end) > half)
        angle = np.angle(np.tile(heading, 2) * (np.append(-half, half) + 1j * np.tile(aside, 2)))
        heading = ((angle[leaves] + 4) * 1e6).astype(np.intp)
        node, step = unique_pairs(np.tile(node, 2)[leaves], heading)
        return node, step / 1e6 - 4
