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
    spurs: tuple[Spurs, Spurs],
) -> tuple[Spurs, Spurs]:
    """Of the sources, and of the sinks."""
    start = np.concatenate([some.last_vertex() for some in spurs])
    foot = _spread(edges, surface, start, np.concatenate([some.foot for some in spurs]))
    count = len(spurs[0].foot)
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
    """In the order in which the spurs start, as seen from the row's middle, so that none cross."""
    crowd, has_spur = same_spots(foot, near), norm(start - foot) > near / 2
    firsts, which, count = np.unique(crowd, return_inverse=True, return_counts=True)
    step = _steps(edges, foot[firsts], count)[which]
    middle = foot[crowd] + step * (count[which] - 1) / 2
    lean = np.where(has_spur, dot(unit(start - middle), unit(step)), -np.inf)
    rank = np.empty(len(foot))
    rank[np.lexsort((lean, crowd))] = Ragged(count).steps()
    return np.where(has_spur, foot[crowd] + rank * step, foot)


def _steps(edges: Segments, foot: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Of each row, toward its edge's farther end. It stops short of that, and of any other row."""
    one, two = (end - foot for end in edges.take(SegmentIndex(*edges).nearest(foot)[0]))
    room = np.where(norm(one) > norm(two), one, two)
    gap = cKDTree(as_xy(foot)).query(as_xy(foot), 2)[0][:, 1]
    return unit(room) * np.minimum(APART, np.minimum(norm(room), gap / 2) / count)
