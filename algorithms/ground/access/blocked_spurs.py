"""The way to a corridor where the shortest straight one is blocked."""

from __future__ import annotations

import numpy as np

from ...support.geometry import SegmentIndex, closest_on_segment, norm
from ...support.graphs import nearest_ends, two_way
from ...support.trees import way_down
from ..region import Segments
from ..surface.routing import RoutingSurface

# A blocked spur bends only if the best straight one is more than this many times as long.
WORTH_BENDING = 3
MOST_EDGES, MOST_TRIES = 200, 500
CORNERS = 30, 200  # A way is sought among so many, and among more only if there is none.
# Where else on an edge a blocked spur may aim, from the nearest point to each end.
SHARES = np.array([0, 0.05, 0.15, 0.4, 1])


def way_length(way: np.ndarray) -> float:
    """Infinite for an empty one."""
    return float(norm(np.diff(way)).sum()) if len(way) else np.inf


def unblocked(
    starts: np.ndarray,
    edges: Segments,
    least: float,
    surface: RoutingSurface,
    corners: tuple[int, ...] = CORNERS,
) -> np.ndarray:
    """The vertices from one of the starts to the edges, which are `least` away. Empty if none."""
    surface.monitor.check()
    gap = norm(closest_on_segment(starts.mean(), *edges) - starts.mean())
    edges = edges.take(np.argsort(gap, kind="stable")[:MOST_EDGES])
    straight = _aslant(starts, edges, surface)
    if way_length(straight) <= WORTH_BENDING * least:
        return straight
    ways = (_round_corners(starts, edges, count, surface) for count in corners)
    bent = next((way for way in ways if len(way)), starts[:0])
    return straight if way_length(straight) <= WORTH_BENDING * way_length(bent) else bent


def _aslant(starts: np.ndarray, edges: Segments, surface: RoutingSurface) -> np.ndarray:
    """The shortest straight way found that is clear, if any."""
    along = closest_on_segment(starts[:, None], *edges)[..., None] * (1 - SHARES)
    feet = np.concatenate([along + ends[:, None] * SHARES for ends in edges], axis=1)
    ways = np.array([starts.repeat(feet[0].size), feet.ravel()])
    ways = ways[:, np.argsort(norm(ways[1] - ways[0]), kind="stable")[:MOST_TRIES]]
    return ways[:, np.isfinite(surface.weigh_anywhere(*ways))][:, :1].ravel()


def _round_corners(
    starts: np.ndarray, edges: Segments, count: int, surface: RoutingSurface
) -> np.ndarray:
    weigh, corners = surface.weigh_anywhere, surface.corners.point
    index, centre = SegmentIndex(*edges), starts.mean(keepdims=True)
    detour = norm(corners - centre) + norm(corners - index.nearest(centre)[1]) / 2
    node = np.append(starts, corners[np.argsort(detour)[:count]])
    feet = index.nearest(node)[1]
    ends = np.flatnonzero(np.isfinite(weigh(node, feet)))
    a, b = np.triu_indices(len(node), 1)
    a, b = np.array([a, b])[:, b >= len(starts)]
    a, b = np.array([a, b])[:, np.isfinite(weigh(node[a], node[b]))]
    links = two_way(len(node), a, b, norm(node[a] - node[b]))
    length, onward = nearest_ends(links, ends, norm(feet - node)[ends])
    way = way_down(onward, int(length[: len(starts)].argmin()))
    return np.append(node[way], feet[way[-1]]) if np.isfinite(length[way[0]]) else node[:0]
