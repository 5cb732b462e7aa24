"""Spurs that have one foot, as at a dead end or a bend, get feet of their own along the corridor.

Routing takes all that stands on one spot for one node. Under a limit on hops, inlets or feeders it
must count each spur as a line.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...support.arrays import Ragged
from ...support.geometry import SegmentIndex, as_xy, dot, norm, same_spots, unit
from ..region import Segments
from ..surface.routing import RoutingSurface
from .spurs import Spurs

APART = 0.1  # metres between the feet, where there is room


def with_own_feet(
    edges: Segments,
    surface: RoutingSurface,
    points: tuple[np.ndarray, np.ndarray],
    spurs: tuple[Spurs, Spurs],
) -> tuple[Spurs, Spurs]:
    """Of the sources, and of the sinks."""
    start = np.concatenate([some.last_vertex(own) for some, own in zip(spurs, points)])
    foot = _spread(edges, surface, start, np.concatenate([some.foot for some in spurs]))
    count = len(points[0])
    return spurs[0]._replace(foot=foot[:count]), spurs[1]._replace(foot=foot[count:])


def _spread(
    edges: Segments, surface: RoutingSurface, start: np.ndarray, foot: np.ndarray
) -> np.ndarray:
    """Spurs that run together keep one foot, and a foot of NaN stays so."""
    twin = same_spots(start)
    own = np.flatnonzero((twin == np.arange(len(twin))) & ~np.isnan(foot))
    if len(own) < 2:
        return foot
    spread = foot.copy()
    spread[own] = _in_a_row(edges, start[own], foot[own], surface.region.near)
    moved = own[spread[own] != foot[own]]
    blocked = moved[np.isinf(surface.weigh_anywhere(start[moved], spread[moved]))]
    spread[blocked] = foot[blocked]
    return np.where(foot == foot[twin], spread[twin], foot)


def _in_a_row(edges: Segments, start: np.ndarray, foot: np.ndarray, near: float) -> np.ndarray:
    """Toward the edge's farther end. The spur that leans most that way goes last, so none cross."""
    crowd = same_spots(foot, near)
    one, two = (end - foot for end in edges.take(SegmentIndex(*edges).nearest(foot)[0][crowd]))
    room = np.where(norm(one) > norm(two), one, two)[crowd]
    has_spur = norm(start - foot) > near / 2
    lean = np.where(has_spur, dot(unit(start - foot), unit(room)), -np.inf)
    rank = np.empty(len(foot))
    rank[np.lexsort((lean, crowd))] = Ragged(np.unique(crowd, return_counts=True)[1]).steps()
    # A row must not run into another, nor past a foot, or their spurs would cross.
    gap = cKDTree(as_xy(foot[np.unique(crowd)])).query(as_xy(foot[crowd]), 2)[0][:, 1]
    step = np.minimum(APART, np.minimum(norm(room), gap / 2) / np.bincount(crowd)[crowd])
    return foot + has_spur * rank * step * unit(room)
