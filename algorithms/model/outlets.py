"""Where new lines may end: at a sink, or anywhere along existing lines that lead to one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import batches, least_per_group
from ..support.errors import CheckError
from ..support.geometry import SAME_SPOT, SegmentIndex, as_xy, cross, dot, norm, unit

NEARBY_PIECES = 12


class Foot(NamedTuple):
    """Points on the outlets, each with the path that remains from it to its sink."""

    point: np.ndarray
    base: np.ndarray
    segment: np.ndarray


class Outlets:
    """Segments that drain from `end` to `start`. The first ones are the sinks, of no length."""

    def __init__(
        self, start: np.ndarray, end: np.ndarray, base: np.ndarray, sink: np.ndarray
    ) -> None:
        self.start, self.end, self.base, self.sink = start, end, base, sink
        self.length = norm(end - start)
        self.direction = unit(end - start)
        self.has_lines = bool(self.length.any())
        self.sink_count = int(sink.max()) + 1
        self.sinks = start[: self.sink_count]
        self._sink_index = cKDTree(as_xy(self.sinks))
        if self.has_lines:
            self._index = SegmentIndex(start, end)

    @classmethod
    def at_sinks(cls, sinks: np.ndarray) -> Outlets:
        return cls(sinks, sinks, np.zeros(len(sinks)), np.arange(len(sinks)))

    def at(self, segment: np.ndarray, along: np.ndarray | float = 0.0) -> Foot:
        along = np.clip(along, 0, self.length[segment])
        point = self.start[segment] + self.direction[segment] * along
        return Foot(point, self.base[segment] + along, segment)

    def nearest_sink(self, points: np.ndarray) -> Foot:
        return self.at(self._sink_index.query(as_xy(points))[1])

    def sink_distance(self, points: np.ndarray) -> np.ndarray:
        return norm(points - self.nearest_sink(points).point)

    def under(self, points: np.ndarray) -> Foot:
        """The feet of points that stand on the outlets. At a vertex, the segment downstream."""
        if not self.has_lines:
            return self.nearest_sink(points)
        point, segment, foot = self._index.within(points, 10 * SAME_SPOT)
        base = self.base[segment] + norm(foot - self.start[segment])
        best = least_per_group(point, base + 1e-3 * np.tanh(self.base[segment] - base))
        if len(best) < len(points):
            raise CheckError("A line ends at neither a sink nor an existing line.")
        sink = self.nearest_sink(points)
        at_sink = norm(sink.point - points) <= SAME_SPOT
        found = Foot(points, base[best], segment[best])
        return Foot(*(np.where(at_sink, one, two) for one, two in zip(sink, found)))

    def best(self, points: np.ndarray, urgency: np.ndarray | float = 0.0) -> Foot:
        """The foot with the least distance + urgency × base, for an urgency from 0 to below 1."""
        sink = self.nearest_sink(points)
        if not self.has_lines:
            return sink
        urgency = np.broadcast_to(urgency, points.shape)[:, None]
        # An urgent line aims between the closest pipe and the sink, so look in both places.
        aims = (points, points + urgency[:, 0] * (sink.point - points))
        near = [self._index.nearby(aim, NEARBY_PIECES) for aim in aims]
        segment = np.column_stack([sink.segment, *near])
        along, aside = self._offsets(points[:, None], segment)
        feet = self.at(segment, along - aside * urgency / np.sqrt(1 - urgency**2 + 1e-18))
        return _pick(feet, norm(feet.point - points[:, None]) + urgency * feet.base)

    def within(self, points: np.ndarray, budget: np.ndarray) -> Foot:
        """The closest foot with distance + base ≤ budget; failing that, the shortest way home."""
        parts = batches(np.full(len(points), len(self.start)), 200_000)
        feet = [self._within(points[part, None], budget[part, None]) for part in parts]
        return Foot(*(np.concatenate(column) for column in zip(*feet)))

    def _within(self, points: np.ndarray, budget: np.ndarray) -> Foot:
        segment = np.tile(np.arange(len(self.start)), (len(points), 1))
        along, aside = self._offsets(points, segment)
        left = budget - self.base
        shortest = np.hypot(along, aside) + self.base
        # The s that solves hypot(along − s, aside) + s = left.
        with np.errstate(divide="ignore", invalid="ignore"):
            farthest = (left + along) / 2 - aside**2 / (2 * (left - along))
        feasible = shortest <= budget
        feet = self.at(segment, np.where(feasible, np.fmin(along, farthest), 0))
        distance = norm(feet.point - points)
        return _pick(feet, np.where(feasible, distance, distance.max(initial=0) + shortest))

    def _offsets(self, points: np.ndarray, segment: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offset, direction = points - self.start[segment], self.direction[segment]
        aside = np.where(direction == 0, norm(offset), np.abs(cross(direction, offset)))
        return dot(offset, direction), aside


def _pick(feet: Foot, value: np.ndarray) -> Foot:
    rows, best = np.arange(len(value)), value.argmin(axis=1)
    return Foot(*(column[rows, best] for column in feet))
