"""Which drawn lines lie on each other."""

from __future__ import annotations

import numpy as np

from ...model.lines import Lines
from ...support.geometry import SegmentIndex, as_points, cross, norm, unit

WIDTH = 1e-3  # metres, within which a point is on a line
PROBES = np.array([0.02, 0.5, 0.98])


def segments(lines: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, end and part of every straight piece."""
    point = as_points(np.vstack(lines.parts))
    part = np.repeat(np.arange(len(lines.parts)), [len(part) for part in lines.parts])
    first = np.flatnonzero(part[:-1] == part[1:])
    return point[first], point[first + 1], part[first]


def overlaps(lines: Lines) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of parts that share a stretch. Crossing, touching and a sharp fork are not sharing."""
    start, end, part = segments(lines)
    long = np.flatnonzero(norm(end - start) > 100 * WIDTH)
    if not len(long):
        return long, long
    start, end, part = start[long], end[long], part[long]
    probes = (start[:, None] + (end - start)[:, None] * PROBES).ravel()
    probe, other, _ = SegmentIndex(start, end).within(probes, WIDTH)
    own = probe // len(PROBES)
    veer = np.abs(cross((end - start)[own], unit(end - start)[other]))
    shares = (part[own] != part[other]) & (veer <= 2 * WIDTH)
    return part[own[shares]], part[other[shares]]
