"""Plane geometry on arrays of points, each point held as one complex number x + iy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Figure, Ragged, components, least_per_group, unique_pairs

TINY = 1e-300
# Points closer than this many metres are one point. It covers the rounding of a projection.
SAME_SPOT = 1e-6


def as_points(xy: np.ndarray) -> np.ndarray:
    return xy[..., 0] + 1j * xy[..., 1]


def as_xy(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)


def norm(vector: np.ndarray) -> np.ndarray:
    """Several times faster than abs(), whose guard against overflow metres do not need."""
    return np.sqrt(vector.real**2 + vector.imag**2)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.real * b.real + a.imag * b.imag


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.real * b.imag - a.imag * b.real


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / (norm(vector) + TINY)


def extent(points: np.ndarray) -> float:
    """The diagonal of the bounding box."""
    return float(np.hypot(np.ptp(points.real), np.ptp(points.imag)))


def same_spots(points: np.ndarray, near: float = SAME_SPOT) -> np.ndarray:
    """For each point, the first of the points that stand on the same spot."""
    distinct, which = np.unique(points, return_inverse=True)
    pairs = cKDTree(as_xy(distinct)).query_pairs(near, output_type="ndarray")
    label = components(len(distinct), pairs[:, 0], pairs[:, 1])[which]
    return np.unique(label, return_index=True)[1][label]


def closest_on_segment(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    along = end - start
    return start + along * np.clip(dot(point - start, along) / (dot(along, along) + TINY), 0, 1)


def fermat_point(
    a: np.ndarray,
    b: np.ndarray,
    c: np.ndarray,
    wa: np.ndarray,
    wb: np.ndarray,
    wc: np.ndarray,
    fees: Sequence[Figure] | None = None,
) -> np.ndarray:
    """The point x with the least wa·|x − a| + wb·|x − b| + wc·|x − c|, in closed form.

    Its barycentric coordinate for a is 1 / (cot A + cot A'), where A is the triangle's angle at
    a and A' the angle opposite wa in the triangle whose sides are the weights. A corner is the
    answer when the other two cannot pull x off it. Each line of some length also costs its fee.
    """
    ab, ac = b - a, c - a
    ab2, ac2, at_a = dot(ab, ab), dot(ac, ac), dot(ab, ac)
    area = np.abs(cross(ab, ac))
    wa2, wb2, wc2 = wa * wa, wb * wb, wc * wc
    opposite_a = (wb2 + wc2 - wa2) / 2
    weight_area = np.sqrt(np.maximum(wb2 * wc2 - opposite_a**2, 0))
    ka = at_a * weight_area + opposite_a * area
    kb = (ab2 - at_a) * weight_area + (wc2 - opposite_a) * area
    kc = (ac2 - at_a) * weight_area + (wb2 - opposite_a) * area
    inside = (ka > 0) & (kb > 0) & (kc > 0)
    total = np.where(inside, ka * kb + kb * kc + kc * ka, 1.0)
    free = a + ab * (ka * kc / total) + ac * (ka * kb / total)
    length_ab, length_ac, length_bc = np.sqrt(ab2), np.sqrt(ac2), norm(c - b)
    on_a = wb * length_ab + wc * length_ac
    on_b = wa * length_ab + wc * length_bc
    on_c = wa * length_ac + wb * length_bc
    if fees is not None:
        (fa, fb, fc), lengths = fees, (length_ab, length_ac, length_bc)
        ab, ac, bc = (length > SAME_SPOT for length in lengths)
        on_a, on_b = on_a + (fb * ab + fc * ac), on_b + (fa * ab + fc * bc)
        on_c = on_c + (fa * ac + fb * bc)
        on_free = wa * norm(a - free) + wb * norm(b - free) + wc * norm(c - free) + (fa + fb + fc)
        inside &= on_free < np.minimum(np.minimum(on_a, on_b), on_c)
    corner = np.where(on_a <= np.minimum(on_b, on_c), a, np.where(on_b <= on_c, b, c))
    return np.where(inside, free, corner)


def subdivide(
    start: np.ndarray, end: np.ndarray, longest: np.ndarray | float
) -> tuple[Ragged, np.ndarray, np.ndarray]:
    """Cut segments into equal pieces no longer than `longest`: rows, starts and ends."""
    rows = Ragged(np.maximum(np.ceil(norm(end - start) / longest), 1).astype(np.intp))
    step = rows.spread((end - start) / rows.counts)
    first = rows.spread(start) + step * rows.steps()
    return rows, first, first + step


class SegmentIndex:
    """Finds the segments near given points."""

    def __init__(self, start: np.ndarray, end: np.ndarray) -> None:
        self.start, self.end = start, end
        self._piece = float(norm(end - start).sum()) / (len(start) + 200) + SAME_SPOT
        rows, first, last = subdivide(start, end, self._piece)
        self._segment = rows.rows()
        self._pieces = cKDTree(as_xy((first + last) / 2))

    def nearby(self, points: np.ndarray, count: int) -> np.ndarray:
        """A row of close segments for each point. They may repeat."""
        ranks = range(1, min(count, len(self._segment)) + 1)
        return self._segment[self._pieces.query(as_xy(points), list(ranks))[1]]

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's nearest segment, and its closest point there."""
        xy = as_xy(points)
        near = self._pieces.query_ball_point(xy, self._pieces.query(xy)[0] + self._piece)
        point = Ragged(np.array([len(some) for some in near])).rows()
        segment = self._segment[np.concatenate(near)]
        foot = closest_on_segment(points[point], self.start[segment], self.end[segment])
        best = least_per_group(point, norm(foot - points[point]))
        return segment[best], foot[best]

    def within(self, points: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every point and segment no more than `reach` apart, with the segment's closest point."""
        near = cKDTree(as_xy(points)).sparse_distance_matrix(
            self._pieces, reach + self._piece, output_type="ndarray"
        )
        point, segment = unique_pairs(near["i"], self._segment[near["j"]])
        foot = closest_on_segment(points[point], self.start[segment], self.end[segment])
        close = norm(foot - points[point]) <= reach
        return point[close], segment[close], foot[close]


def crossing_pairs(
    start: np.ndarray, end: np.ndarray, margin: float | None = None
) -> tuple[np.ndarray, ...]:
    """The pairs of segments that pass through each other's interior, and where they do.

    Each end is more than `margin` from the other's line; by default, more than rounding could be.
    """
    length = norm(end - start)
    if not length.any():
        return np.zeros(0, np.intp), np.zeros(0, np.intp), start[:0]
    piece = length.mean() / 2
    rows, first, last = subdivide(start, end, piece)
    near = cKDTree(as_xy((first + last) / 2)).query_pairs(piece, output_type="ndarray")
    i, j = unique_pairs(*rows.rows()[near].T)

    def straddles(line: np.ndarray, other: np.ndarray) -> np.ndarray:
        along = unit(end[line] - start[line])
        one, two = cross(along, start[other] - start[line]), cross(along, end[other] - start[line])
        return (one * two < 0) & (np.minimum(abs(one), abs(two)) > (margin or 1e-7 * piece))

    i, j = np.sort([i, j], axis=0)[:, straddles(i, j) & straddles(j, i)]
    along, other = (end - start)[i], (end - start)[j]
    return i, j, start[i] + along * cross(start[j] - start[i], other) / cross(along, other)
