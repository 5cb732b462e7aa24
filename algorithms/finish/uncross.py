"""Where two lines cross or touch, let one join the other, if that is no dearer within the rules."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from typing import Callable

import numpy as np

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT, SegmentIndex, crossing_pairs, norm, same_spots
from ..support.monitor import Monitor
from ..support.trees import way_down
from .sizing import sized

MOST_PASSES = 4
MOST_NODES_TRIED = 1_000_000  # in all the layouts of one pass
# Under pressure each trial is a sizing, and lines that merely cross mostly do well to. So only this
# share is tried of those, and with stations or cases only this share again of any.
SIZED_SHARE = 0.03
HAIR = 1e-4  # metres

# The layout with a node on each line at each meeting, and which nodes may be joined.
Meetings = Callable[[Layout], tuple[Layout, np.ndarray]]


def crossings(layout: Layout) -> tuple[Layout, np.ndarray]:
    start, end = layout.point, layout.point[layout.tree.next]
    one, two, meeting = crossing_pairs(start, end)
    noded = layout.through(np.append(one, two), np.tile(meeting, 2))
    return noded, np.arange(len(start), len(noded.point))


def touches(layout: Layout) -> tuple[Layout, np.ndarray]:
    """Crossings, shared vertices, and each vertex that lies on another line."""
    noded = crossings(layout)[0]
    start, end, vertex = noded.point, noded.point[noded.tree.next], np.unique(layout.point)
    which, line, _ = SegmentIndex(start, end).within(vertex, SAME_SPOT)
    inner = np.minimum(norm(vertex[which] - start[line]), norm(vertex[which] - end[line])) > HAIR
    noded = noded.through(line[inner], vertex[which[inner]])
    return noded, np.arange(len(noded.point))


def uncross(layout: Layout, monitor: Monitor, meetings: Meetings = crossings) -> Layout:
    """Returns the very same layout if nothing could be gained."""
    for _ in range(MOST_PASSES):
        mended = layout if monitor.expired() else _one_pass(layout, meetings, monitor)
        if mended is layout:
            break
        layout = mended
    return layout


def _one_pass(layout: Layout, meetings: Meetings, monitor: Monitor) -> Layout:
    """Each pair is joined both ways round, and the layouts themselves say what that is worth."""
    (noded, nodes), count, refused = meetings(layout), len(layout.point), set()
    share = SIZED_SHARE ** (
        bool(layout.pipes and meetings is crossings) + layout.instance.is_sized_roughly
    )
    trials = share * MOST_NODES_TRIED // len(noded.point)
    for one, two in _pairs(noded, nodes)[: MOST_NODES_TRIED // len(noded.point)]:
        if monitor.expired() or trials <= 0:
            break
        # Lines that stay apart at the start of a stretch that they share stay so all along it.
        is_refused = (one, two) in refused
        refused |= set(permutations(noded.parent[[one, two]].tolist()))
        trials -= not is_refused
        if not is_refused and (best := _best_join(layout, noded, (one, two), count, monitor)):
            noded, layout = best
    return layout


def _best_join(
    layout: Layout, noded: Layout, pair: tuple[int, int], first_added: int, monitor: Monitor
) -> tuple[Layout, Layout] | None:
    """The better way round to join two nodes, with and without the idle ones; None if both lose."""
    joins = []
    for trial in _joins(noded, *pair):
        joined = _without_idle(trial, first_added)
        new = sized(joined, monitor) if layout.pipes else joined
        if new and not (new.over & ~layout.over).any() and is_no_worse(new, layout):
            joins.append((trial, new))
    return min(reversed(joins), key=lambda join: join[1].rank, default=None)


def _joins(layout: Layout, one: int, two: int) -> Iterator[Layout]:
    """All that drains through one of two nodes goes on by the other's way instead."""
    for follower, leader in permutations((one, two)) if layout.flow[[one, two]].all() else ():
        if layout.parent[follower] >= 0 and follower not in way_down(layout.parent, leader):
            parent = layout.parent.copy()
            parent[follower] = leader
            yield Layout(layout.instance, layout.point, parent)


def _pairs(layout: Layout, nodes: np.ndarray) -> list[tuple[int, int]]:
    """Nodes of different lines on one spot, the farthest upstream first."""
    nodes = nodes[(layout.site[nodes] == nodes) & (layout.flow[nodes] > 0)]
    if len(nodes) < 2:
        return []
    spot = same_spots(layout.point[nodes])
    order = np.lexsort((layout.path[nodes], spot))
    same = np.flatnonzero(np.diff(spot[order]) == 0)
    one, two = nodes[order[same]], nodes[order[same + 1]]
    order = np.argsort(-layout.path[two], kind="stable")
    return list(zip(one[order].tolist(), two[order].tolist()))


def _without_idle(layout: Layout, first_added: int) -> Layout:
    """Without the lines that carry nothing, and the added nodes at which nothing joined."""
    used = layout.flow > 0
    arrivals = np.bincount(layout.parent[used & ~layout.tree.is_root], minlength=len(used))
    return layout.only(used & ((np.arange(len(used)) < first_added) | (arrivals > 1)))


def is_no_worse(new: Layout, old: Layout) -> bool:
    *faults, cost = old.rank
    return new.rank <= (*(fault * (1 + 1e-12) for fault in faults), cost * (1 + 1e-12))


def parted(layout: Layout) -> Layout:
    """Move apart by a hair the bends that lines share, lest they be read as one line drawn twice.

    Two pipes of different sizes round the same corner can be cheaper than one line for both.
    """
    spot = same_spots(layout.point)
    shared = layout.is_bend & (np.bincount(spot)[spot] > 1)
    rng = np.random.default_rng(0)
    for _ in range(20 if shared.any() else 0):
        aside = shared * HAIR * np.exp(2j * np.pi * rng.random(len(spot)))
        moved = layout.moved(layout.point + aside)
        if moved.cost <= layout.cost * (1 + 1e-5) and not moved.over.any():
            return moved
    return layout
