"""The straight pieces of lines that are in place, as things that a detour must keep clear of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import Ragged, batches
from ..support.geometry import closest_on_segment, cross, norm, same_spots, unit

GRAZING = 1e-5  # metres within which a step touches a line


class LaidLines(NamedTuple):
    start: np.ndarray
    end: np.ndarray

    def take(self, which: np.ndarray) -> LaidLines:
        return LaidLines(self.start[which], self.end[which])

    def around(self, points: np.ndarray, reach: float) -> LaidLines:
        """Those that may come within reach of the points' bounding box."""
        is_near = np.ones(len(self.start), bool)
        for axis in (np.real, np.imag):
            is_near &= np.maximum(*map(axis, self)) >= axis(points).min() - reach
            is_near &= np.minimum(*map(axis, self)) <= axis(points).max() + reach
        return self.take(is_near)

    def room(self, points: np.ndarray, most: float) -> np.ndarray:
        """Half the way from each point to the nearest segment that it is not on."""
        near = self.around(points, 2 * most)
        gap = norm(closest_on_segment(points[:, None], *near) - points[:, None])
        return np.where(gap > GRAZING, gap / 2, np.inf).min(axis=1, initial=most)

    def beside(self, vertices: np.ndarray, clearance: float, on_all_sides: bool) -> np.ndarray:
        """A point in each angle between the segments at these vertices, short of any other.

        On open ground, a shortest path turns only in the angles of 180° and more.
        """
        here, there = np.append(*self), np.append(self.end, self.start)
        here, there = (end[np.isin(here, vertices)] for end in (here, there))
        spot, angle = same_spots(here), np.angle(there - here)
        order = np.lexsort((angle, spot))
        rows = Ragged(np.unique(spot, return_counts=True)[1])
        here, angle, last = here[order], angle[order], rows.starts + rows.counts - 1
        following = np.roll(angle, -1)
        following[last] = angle[rows.starts] + 2 * np.pi
        half, reach = (following - angle) / 2, self.room(here, clearance)
        is_wide = half > (1e-3 if on_all_sides else np.pi / 2 - 1e-3)
        return (here + reach * np.exp(1j * (angle + half)))[is_wide]

    def clears(
        self, point: np.ndarray, a: np.ndarray, b: np.ndarray, nodes: np.ndarray
    ) -> np.ndarray:
        """Which steps between points neither cross nor touch any, but at the given nodes."""
        near, is_clear = self.around(point[np.r_[0, a, b]], GRAZING), np.ones(len(a), bool)
        aside = cross(unit(near.end - near.start), point[:, None] - near.start)
        side = (np.sign(aside) * (np.abs(aside) > GRAZING)).astype(np.int8)
        for part in batches(np.full(len(a), len(near.start) + 1), 1e6):
            sides = side[a[part]] * side[b[part]]
            step, segment = np.nonzero(sides <= 0)
            ends = point[a[part][step]], point[b[part][step]]
            meets = near.take(segment)._meets(*ends, sides[step, segment] < 0, nodes)
            is_clear[part.start + step[meets]] = False
        return is_clear

    def _meets(
        self, a: np.ndarray, b: np.ndarray, straddles: np.ndarray, nodes: np.ndarray
    ) -> np.ndarray:
        """Each segment with one step, which `straddles` its line or else has an end on it."""
        (c, d), along = self, unit(b - a)
        one, two = cross(along, c - a), cross(along, d - a)
        is_on = np.abs(one) <= GRAZING, np.abs(two) <= GRAZING, ~straddles, ~straddles
        meets = (one * two < 0) & ~np.any(is_on, axis=0)
        for on, tip, first, last in zip(is_on, (c, d, a, b), (a, a, c, c), (b, b, d, d)):
            gap = norm(closest_on_segment(tip[on], first[on], last[on]) - tip[on])
            meets[on] |= (gap <= GRAZING) & (norm(tip[on, None] - nodes).min(axis=1) > GRAZING)
        return meets
