"""Join drawn lines where they share a vertex or an end comes close, and nowhere else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...support.arrays import Groups, components, least_per_group
from ...support.geometry import SAME_SPOT, SegmentIndex, as_xy, crossing_pairs, norm, same_spots
from ..region import Segments

# An end this many metres from a line touches it: snapping in another CRS misses by less.
TOUCHING = 0.01


class Noded(NamedTuple):
    """Edges from node `a` to node `b`, each a piece of the drawn line `part`, or a tie that closes
    a gap at that line's end."""

    point: np.ndarray
    a: np.ndarray
    b: np.ndarray
    part: np.ndarray
    is_tie: np.ndarray

    @property
    def edges(self) -> Segments:
        return Segments(self.point[self.a], self.point[self.b])

    def take(self, edges: np.ndarray) -> Noded:
        return Noded(self.point, *(column[edges] for column in self[1:]))


def noded(point: np.ndarray, part: np.ndarray, may_meet: np.ndarray, snap: float = 0) -> Noded:
    """Lines to follow, from all their vertices. Nothing moves: a tie closes each gap at an end."""
    lines, ends, own = _drawn(point, part, may_meet)
    return _closed(lines, ends, own, snap)


def sealed(lines: Sequence[np.ndarray], walls: Sequence[np.ndarray], snap: float) -> Noded:
    """Lines to cross, with one tie across each gap from an end to a line or a wall.

    All are given by their vertices. The walls are not returned, and their own ends stay open.
    """
    given = [*lines, *walls]
    point = np.concatenate([np.zeros(0, complex), *given])
    part = np.repeat(np.arange(len(given)), np.array([len(one) for one in given], np.intp))
    whole, ends, own = _drawn(point, part, np.ones(len(point), bool))
    is_loose = np.array([one[0] != one[-1] for one in lines] + [False] * len(walls), bool)[own]
    ends, own = ends[is_loose], own[is_loose]
    if len(ends) and len(whole.a):
        whole = _closed(_cut_at_crossings(whole, ends, snap), ends, own, snap)
        whole = _without_second_ties(whole, snap)
    return whole.take(whole.part < len(lines))


def _drawn(
    point: np.ndarray, part: np.ndarray, may_meet: np.ndarray
) -> tuple[Noded, np.ndarray, np.ndarray]:
    """The lines joined at shared vertices, the nodes at their ends, and the part of each end."""
    node, drawn = np.arange(len(point)), np.flatnonzero(may_meet)
    if len(drawn):
        node[drawn] = drawn[same_spots(point[drawn])]
    tail = np.flatnonzero((part[:-1] == part[1:]) & (node[:-1] != node[1:]))
    ends = np.flatnonzero((np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0))
    lines = Noded(point, node[tail], node[tail + 1], part[tail], np.zeros(len(tail), bool))
    return lines, node[ends], part[ends]


def _closed(lines: Noded, ends: np.ndarray, part: np.ndarray, snap: float) -> Noded:
    """With each end tied to the lines that it touches, and then to those within `snap`."""
    if not len(lines.a):
        return lines
    end, edge, foot = SegmentIndex(*lines.edges).within(lines.point[ends], TOUCHING)
    other = (lines.a[edge] != ends[end]) & (lines.b[edge] != ends[end])
    lines = _joined(lines, ends[end[other]], part[end[other]], edge[other], foot[other])
    return _snapped(lines, ends, part, snap) if snap > TOUCHING else lines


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
    lines, at = cut(lines, edge, foot, end)
    key = _key(end, at)
    ties = least_per_group(key, part)
    ties = ties[(end[ties] != at[ties]) & ~np.isin(key[ties], _key(lines.a, lines.b))]
    added = end[ties], at[ties], part[ties], np.ones(len(ties), bool)
    return Noded(lines.point, *map(np.append, lines[1:], added))


def cut(
    lines: Noded, edge: np.ndarray, foot: np.ndarray, known: np.ndarray
) -> tuple[Noded, np.ndarray]:
    """With each edge cut at its foot, and the nodes there. A `known` node on the spot is reused."""
    point = np.append(lines.point, foot)
    feet = len(lines.point) + np.arange(len(edge))
    alike = np.concatenate([known, lines.a[edge], lines.b[edge], feet])
    at = alike[same_spots(point[alike])][-len(edge) :]
    owner = np.concatenate([np.arange(len(lines.a)), edge, np.arange(len(lines.a))])
    node = np.concatenate([lines.a, at, lines.b])
    order = np.lexsort((norm(point[node] - point[lines.a[owner]]), owner))
    owner, node = owner[order], node[order]
    tail = np.flatnonzero((owner[:-1] == owner[1:]) & (node[:-1] != node[1:]))
    return lines.take(owner[tail])._replace(point=point, a=node[tail], b=node[tail + 1]), at


def _cut_at_crossings(lines: Noded, ends: np.ndarray, reach: float) -> Noded:
    """With a node where lines cross near an end, since one that overshoots leaves no gap."""
    near = np.unique(SegmentIndex(*lines.edges).within(lines.point[ends], reach)[1])
    one, two, place = crossing_pairs(*lines.edges.take(near))
    edge = near[np.append(one, two)]
    return cut(lines, edge, np.tile(place, 2), ends[:0])[0] if len(edge) else lines


def _without_second_ties(lines: Noded, reach: float) -> Noded:
    """Without each tie whose nodes shorter ties and lines already join on the spot, since a line
    through that gap would cross both."""
    start, end = lines.edges
    ties, kept = np.flatnonzero(lines.is_tie), ~lines.is_tie
    middles, starts = cKDTree(as_xy((start + end) / 2)), as_xy(start)
    for tie in ties[np.argsort(norm(end - start)[ties], kind="stable")].tolist():
        groups = Groups()
        for edge in filter(kept.__getitem__, middles.query_ball_point(starts[tie], 2 * reach)):
            groups.merge(lines.a[edge], lines.b[edge])
        kept[tie] = groups.find(lines.a[tie]) != groups.find(lines.b[tie])
    return lines.take(kept)


def _key(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """One number for an edge, whichever way it runs."""
    return (np.minimum(a, b).astype(np.int64) << 32) + np.maximum(a, b)


def without_repeats(lines: Noded, value: np.ndarray) -> Noded:
    """Of edges between the same nodes, the one whose part has the least value."""
    return lines.take(least_per_group(_key(lines.a, lines.b), value[lines.part]))
