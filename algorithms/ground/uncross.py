"""Where two lines cross, let one join the other, if that is no dearer and keeps the limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.layout import Layout
from ..support.geometry import cross, crossing_pairs, same_spots
from ..support.monitor import Monitor
from ..support.trees import way_down

MOST_PASSES = 4
HAIR = 1e-4  # metres


def uncross(layout: Layout, monitor: Monitor) -> Layout:
    """Returns the very same layout if nothing could be gained."""
    for _ in range(MOST_PASSES):
        mended = _one_pass(layout, monitor)
        if mended is layout:
            break
        layout = mended.pruned()
    return layout


def _one_pass(layout: Layout, monitor: Monitor) -> Layout:
    touched: set[int] = set()
    for one, two in zip(*crossing_pairs(layout.point, layout.point[layout.tree.next])):
        if monitor.expired():
            break
        if {one, two} & touched or not layout.flow[[one, two]].all():
            continue
        options = [option for option in _joined(layout, one, two) if not option.over.any()]
        best = min(options, key=lambda option: option.cost, default=None)
        if best is not None and best.cost <= layout.cost * (1 + 1e-12):
            layout = best
            touched.update((one, two))
    return layout


def _joined(layout: Layout, one: int, two: int) -> Iterator[Layout]:
    """Both lines run to the crossing, and go on as either of them did."""
    pair = np.array([one, two])
    start, along = layout.point[pair], layout.point[layout.parent[pair]] - layout.point[pair]
    meeting = start[0] + along[0] * cross(start[1] - start[0], along[1]) / cross(along[0], along[1])
    for leader, follower in (pair, pair[::-1]):
        if follower not in way_down(layout.parent, leader):
            parent = np.append(layout.parent, layout.parent[leader])
            parent[pair] = len(layout.parent)
            yield Layout(layout.spots, np.append(layout.point, meeting), parent)


def parted(layout: Layout) -> Layout:
    """Move apart by a hair the bends that lines share, lest they be read as one line drawn twice.

    Two pipes of different sizes round the same corner can be cheaper than one line for both.
    """
    spot = same_spots(layout.point)
    is_bend = layout.is_free & (layout.tree.child_count == 1)
    shared = is_bend & (np.bincount(spot)[spot] > 1)
    rng = np.random.default_rng(0)
    for _ in range(20 if shared.any() else 0):
        moved = layout.moved(
            layout.point + shared * HAIR * np.exp(2j * np.pi * rng.random(len(spot)))
        )
        if np.isfinite(moved.cost) and not moved.over.any():
            return moved
    return layout
