"""The long straight lines that a taut route round impassable ground could use."""

from __future__ import annotations

import numpy as np

from ...support.arrays import batches
from ...support.geometry import norm, unit
from ...support.monitor import Monitor
from ..region import Corners
from ..surface.routing import RoutingSurface

MOST_CORNERS = 12_000
MOST_SIGHTLINES = 900_000
MOST_SIGHTED_CELLS = 4e7


def sightlines(
    given: np.ndarray, corners: Corners, surface: RoutingSurface, monitor: Monitor
) -> np.ndarray:
    """Two rows of ends, from corners and given points to corners. Of too many, the shortest."""
    corners = corners.at_most(MOST_CORNERS)
    count, point = len(corners.point), np.append(corners.point, given)
    found = [np.zeros((2, 0), complex)]
    for part in batches(np.full(len(point), count), 300_000) if count else ():
        monitor.report(part.start / len(point))
        earlier = slice(part.stop)
        heading = unit(corners.point[earlier] - point[part, None])
        row, corner = np.nonzero(corners.grazed(earlier, heading))
        own = row + part.start
        both = corners.grazed(np.minimum(own, count - 1), heading[row, corner])
        kept = (own >= count) | (both & (corner < own))
        found.append(np.array([point[own[kept]], point[corner[kept]]]))
        if sum(pairs.shape[1] for pairs in found) > 2 * MOST_SIGHTLINES:
            found = [_shortest(np.concatenate(found, axis=1), surface)]
    return _shortest(np.concatenate(found, axis=1), surface)


def _shortest(pairs: np.ndarray, surface: RoutingSurface) -> np.ndarray:
    length = norm(pairs[0] - pairs[1])
    order = np.argsort(length, kind="stable")[:MOST_SIGHTLINES]
    if surface.has_cells:
        most = MOST_SIGHTED_CELLS * surface.cell_size
        order = order[np.cumsum(length[order]) < most]
    return pairs[:, order]
