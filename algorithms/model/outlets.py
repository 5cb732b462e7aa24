"""Where new lines may end: at a sink, or anywhere along existing lines that lead to one."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import Figure, Ragged, batches, least_per_group
from ..support.errors import CheckError
from ..support.geometry import SAME_SPOT, SegmentIndex, as_xy, cross, dot, norm, same_spots, unit
from ..support.trees import Tree

NEARBY_PIECES = 12
# A source this many metres from an existing line is connected to it already.
ON_LINE = 1.0


class Foot(NamedTuple):
    """Points on the outlets, each with the path that remains from it to its sink."""

    point: np.ndarray
    base: np.ndarray
    segment: np.ndarray

    def take(self, which: np.ndarray) -> Foot:
        return Foot(*(column[which] for column in self))


@dataclass(frozen=True, eq=False)
class Outlets:
    """Segments that drain from `end` to `start`. The first ones are the sinks, of no length."""

    start: np.ndarray
    end: np.ndarray
    base: np.ndarray  # the path that remains from the start
    sink: np.ndarray
    onward: np.ndarray  # the next segment downstream; -1 for a sink
    capacity: np.ndarray
    cost: np.ndarray  # of a sink that takes anything
    diameter_mm: np.ndarray
    pressure: np.ndarray  # that the segment's sink needs, in gauge bar
    movable: np.ndarray  # the new sinks, which follow the given ones

    @classmethod
    def at_sinks(
        cls, at: np.ndarray, capacity: Figure = np.inf, cost: Figure = 0, pressure: Figure = np.nan
    ) -> Outlets:
        zero, own = np.zeros(len(at)), np.arange(len(at))
        figures = zero + capacity, zero + cost, zero + np.nan, zero + pressure
        return cls(at, at, zero, own, np.full(len(at), -1), *figures, zero > 0)

    def with_new_sinks(
        self, points: np.ndarray, capacity: float, cost: float, pressure: float
    ) -> Outlets:
        """With movable sinks at these points, in place of any that there were."""
        given = self.sink_count - int(self.movable.sum())
        number, gained = given + np.arange(len(points)), given + len(points) - self.sink_count
        old = replace(self, onward=self.onward + gained * (self.onward >= self.sink_count))
        new = points, points, 0.0, number, -1, capacity, cost, np.nan, pressure, True
        columns = (getattr(old, column.name) for column in fields(old))
        return Outlets(
            *(
                np.concatenate(
                    [was[:given], np.broadcast_to(now, len(points)), was[old.sink_count :]]
                )
                for was, now in zip(columns, new)
            )
        )

    @cached_property
    def length(self) -> np.ndarray:
        return norm(self.end - self.start)

    @cached_property
    def direction(self) -> np.ndarray:
        return unit(self.end - self.start)

    @cached_property
    def has_lines(self) -> bool:
        return bool(self.length.any())

    @cached_property
    def sink_count(self) -> int:
        return int((self.onward < 0).sum())

    @property
    def sinks(self) -> np.ndarray:
        return self.start[: self.sink_count]

    @property
    def can_fill(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.onward)

    @cached_property
    def _sink_index(self) -> cKDTree:
        return cKDTree(as_xy(self.sinks))

    @cached_property
    def _index(self) -> SegmentIndex:
        return SegmentIndex(self.start, self.end)

    def shared_out(self, feet: Foot, flow: np.ndarray) -> Foot:
        """Where sinks share a spot, each flow there goes to one that has room for it."""
        if self.sink_count < 2 or not self.can_fill:
            return feet
        spot, segment, room = same_spots(self.sinks), feet.segment.copy(), self.capacity.copy()
        shared = np.flatnonzero(np.isin(segment, np.flatnonzero(np.bincount(spot)[spot] > 1)))
        for foot in shared[np.argsort(-flow[shared], kind="stable")]:
            twins = np.flatnonzero(spot == spot[segment[foot]])
            twins = twins[np.argsort(self.cost[twins], kind="stable")]
            segment[foot] = twins[np.argmax(room[twins] >= flow[foot] * (1 - 1e-10))]
            room[segment[foot]] -= flow[foot]
        return feet._replace(segment=segment)

    def at(self, segment: np.ndarray, along: np.ndarray | float = 0.0) -> Foot:
        along = np.clip(along, 0, self.length[segment])
        point = self.start[segment] + self.direction[segment] * along
        return Foot(point, self.base[segment] + along, segment)

    def along(self, count: int) -> Foot:
        """The sinks, and then about so many feet spread over the lines, one at least a segment."""
        share = self.length / (self.length.sum() + 1e-9)
        rows = Ragged(np.ceil(count * share + 1e-9).astype(np.intp))
        return self.at(rows.rows(), (rows.steps() + 0.5) * rows.spread(self.length / rows.counts))

    def nearest_sink(self, points: np.ndarray) -> Foot:
        if self.sink_count == 1 or not len(points):
            return self.at(np.zeros(points.shape, np.intp))
        return self.at(self._sink_index.query(as_xy(points))[1])

    def sink_distance(self, points: np.ndarray) -> np.ndarray:
        if not self.sink_count:
            return np.full(len(points), np.inf)
        return norm(points - self.nearest_sink(points).point)

    def under(self, points: np.ndarray) -> Foot:
        """The feet of points that stand on the outlets. At a vertex, the segment downstream."""
        if not self.has_lines or not len(points):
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
