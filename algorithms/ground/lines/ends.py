"""Whole lines, and the places at which they meet end to end."""

from __future__ import annotations

import copy

import numpy as np
from scipy.spatial import cKDTree

from ...model.lines import Lines
from ...model.outlets import Outlets
from ...support.arrays import Ragged, components, least_per_group
from ...support.geometry import SAME_SPOT, SegmentIndex, as_points, as_xy, norm, same_spots
from ...support.graphs import nearest_ends, two_way
from ...support.trees import Tree, threaded
from .drain import Drainage
from .graph import OUTLET
from .overlaps import segments

# A node that has been through a file and another CRS is still within this many metres.
STORED = 0.005


class LineEnds:
    """The distinct places at which lines end, followed by the taps that stand on none."""

    def __init__(self, lines: Lines, outlets: Outlets, taps: np.ndarray) -> None:
        self.lines, self.outlets, self.taps = lines, outlets, taps
        tips = as_points(np.array([part[[0, -1]] for part in lines.parts])).ravel()
        first, place = np.unique(same_spots(tips), return_inverse=True)
        self.first, self.last = place[::2], place[1::2]
        reach = min(STORED, lines.snap_tolerance) + SAME_SPOT
        gap, self.tap = cKDTree(as_xy(tips[first])).query(as_xy(taps))
        self.is_apart = gap > reach
        self.tap[self.is_apart] = len(first) + np.arange(self.is_apart.sum())
        self.point = np.append(tips[first], taps[self.is_apart])
        self.count = len(self.point)
        near, segment, foot = SegmentIndex(outlets.start, outlets.end).within(self.point, reach)
        gap = norm(foot - self.point[near]) - reach * (segment < outlets.sink_count)
        nearest = least_per_group(near, gap)
        self.foot = np.full(self.count, np.nan, complex)
        self.foot[near[nearest]] = foot[nearest]
        self.on_outlet = ~np.isnan(self.foot)

    def places_all_taps(self, tolerance: float) -> bool:
        loose = self.taps[self.is_apart & ~self.on_outlet[self.tap]]
        if not len(loose):
            return True
        start, end, _ = segments(self.lines)
        index = SegmentIndex(np.append(start, self.outlets.start), np.append(end, self.outlets.end))
        return not len(index.within(loose, tolerance + SAME_SPOT)[0])

    def leads_away(self) -> np.ndarray:
        """Which lines are drawn away from the outlets, counting in lines."""
        roots, links = np.flatnonzero(self.on_outlet), np.ones(len(self.first))
        graph = two_way(self.count, self.first, self.last, links)
        steps, _ = nearest_ends(graph, roots, 0.0 * roots)
        return steps[self.first] < steps[self.last]

    def with_own_starts(self) -> LineEnds:
        """Where several lines leave one place, all but the first get a copy of it."""
        earliest = np.unique(self.first, return_index=True)[1]
        later = np.setdiff1d(np.arange(len(self.first)), earliest)
        apart, like = copy.copy(self), np.append(np.arange(self.count), self.first[later])
        apart.point, apart.foot = self.point[like], self.foot[like]
        apart.on_outlet = self.on_outlet[like]
        apart.first, apart.count = self.first.copy(), len(like)
        apart.first[later] = self.count + np.arange(len(later))
        return apart

    @property
    def arrivals(self) -> np.ndarray:
        """The place that each line ends at, and then each tap."""
        return np.append(self.last, self.tap)

    def arriving(self, places: np.ndarray) -> LineEnds:
        moved = copy.copy(self)
        moved.last, moved.tap = np.split(places, [len(self.last)])
        return moved

    def _ways(self, is_flipped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        upper = np.where(is_flipped, self.last, self.first)
        return upper, self.first + self.last - upper

    def drains(self, is_flipped: np.ndarray) -> bool:
        upper, lower = self._ways(is_flipped)
        leaving = np.bincount(upper, minlength=self.count)
        is_fed = np.isin(upper, np.append(lower, self.tap))
        piece = components(self.count, upper, lower)
        # Where no place has two ways on, a piece has either one root or one loop.
        has_outlet = np.isin(piece[upper], piece[self.on_outlet & (leaving == 0)])
        return bool(leaving.max() == 1 and is_fed.all() and has_outlet.all())

    def drainage(self, is_flipped: np.ndarray) -> Drainage:
        upper, lower = self._ways(is_flipped)
        parts = zip(self.lines.parts, is_flipped)
        inner = [part[-2:0:-1] if flip else part[1:-1] for part, flip in parts]
        rows = Ragged(np.array([len(vertices) for vertices in inner], np.intp))
        parent = np.full(self.count, -1)
        parent[upper] = lower
        parent = threaded(parent, upper, rows)
        part = np.append(np.full(self.count, OUTLET), rows.rows())
        part[upper] = np.arange(len(upper))
        roots = np.flatnonzero(self.on_outlet & (parent[: self.count] < 0))
        point = np.append(self.point, as_points(np.vstack(inner)))
        point[roots] = self.foot[roots]
        tree = Tree(parent)
        step = np.where(tree.is_root, np.inf, norm(point - point[tree.next]))
        step[roots] = self.outlets.under(point[roots]).base
        return Drainage(point, parent, tree.sum_downstream(step), part, self.tap)
