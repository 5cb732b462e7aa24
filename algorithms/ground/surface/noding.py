"""Join drawn lines where they share a vertex or an end comes close, and nowhere else."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import components, least_per_group
from ...support.geometry import SAME_SPOT, SegmentIndex, norm, same_spots
from ..region import Segments

# An end this many metres from a line touches it: snapping in another CRS misses by less.
TOUCHING = 0.01


class Noded(NamedTuple):
    """Edges from node `a` to node `b`, each a piece of the drawn line `part`."""

    point: np.ndarray
    a: np.ndarray
    b: np.ndarray
    part: np.ndarray

    @property
    def edges(self) -> Segments:
        return Segments(self.point[self.a], self.point[self.b])


def noded(point: np.ndarray, part: np.ndarray, may_meet: np.ndarray, snap: float = 0) -> Noded:
    """From the vertices of all lines. Nothing moves: a short edge closes each gap at an end."""
    node, drawn = np.arange(len(point)), np.flatnonzero(may_meet)
    if len(drawn):
        node[drawn] = drawn[same_spots(point[drawn])]
    tail = np.flatnonzero((part[:-1] == part[1:]) & (node[:-1] != node[1:]))
    lines = Noded(point, node[tail], node[tail + 1], part[tail])
    if not len(tail):
        return lines
    ends = np.flatnonzero((np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0))
    end, edge, foot = SegmentIndex(*lines.edges).within(point[ends], TOUCHING)
    end = ends[end]
    other = (lines.a[edge] != node[end]) & (lines.b[edge] != node[end])
    lines = _joined(lines, node[end[other]], part[end[other]], edge[other], foot[other])
    return _snapped(lines, node[ends], part[ends], snap) if snap > TOUCHING else lines


def _snapped(lines: Noded, ends: np.ndarray, part: np.ndarray, reach: float) -> Noded:
    """Tie each end once to every piece within reach, unless they already meet within that reach."""
    end, edge, foot = SegmentIndex(*lines.edges).within(lines.point[ends], reach + SAME_SPOT)
    at, contact = lines.point[ends[end]], np.tile(np.arange(len(end)), 2)
    node = np.append(lines.a[edge], lines.b[edge])
    is_near = norm(lines.point[node] - at[contact]) <= reach
    contact, node = contact[is_near], node[is_near]
    key = (end[contact].astype(np.int64) << 32) + node
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    gap = norm(foot - at)
    tie = least_per_group(components(len(end), contact, contact[first][which]), gap)
    tie = tie[gap[tie] > TOUCHING]
    return _joined(lines, ends[end[tie]], part[end[tie]], edge[tie], foot[tie])


def _joined(
    lines: Noded, end: np.ndarray, part: np.ndarray, edge: np.ndarray, foot: np.ndarray
) -> Noded:
    """With each edge cut at the feet of the ends that touch it, and each end tied to its foot."""
    if not len(end):
        return lines
    point = np.append(lines.point, foot)
    feet = len(lines.point) + np.arange(len(end))
    alike = np.concatenate([end, lines.a[edge], lines.b[edge], feet])
    cut = alike[same_spots(point[alike])][-len(end) :]
    owner = np.concatenate([np.arange(len(lines.a)), edge, np.arange(len(lines.a))])
    node = np.concatenate([lines.a, cut, lines.b])
    order = np.lexsort((norm(point[node] - point[lines.a[owner]]), owner))
    owner, node = owner[order], node[order]
    tail = np.flatnonzero((owner[:-1] == owner[1:]) & (node[:-1] != node[1:]))
    a, b = node[tail], node[tail + 1]
    key = _key(end, cut)
    ties = least_per_group(key, part)
    ties = ties[(end[ties] != cut[ties]) & ~np.isin(key[ties], _key(a, b))]
    parts = np.append(lines.part[owner[tail]], part[ties])
    return Noded(point, np.append(a, end[ties]), np.append(b, cut[ties]), parts)


def _key(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """One number for an edge, whichever way it runs."""
    return (np.minimum(a, b).astype(np.int64) << 32) + np.maximum(a, b)


def without_repeats(lines: Noded, value: np.ndarray) -> Noded:
    """Of edges between the same nodes, the one whose part has the least value."""
    kept = least_per_group(_key(lines.a, lines.b), value[lines.part])
    return Noded(lines.point, lines.a[kept], lines.b[kept], lines.part[kept])
