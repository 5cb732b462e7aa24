"""Sizing as the other solvers ask for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.layout import Layout
from ...model.rules import Pipes
from ...support.arrays import Figure
from ...support.monitor import Monitor
from .linear import linearised
from .sizer import Sizer

# The most that a sizing may cost above the least. It is proven, and the true loss is far smaller.
TOLERANCE = 4e-4
# The same for a rough sizing, in which each line stays within so many sizes of its own.
ROUGH_TOLERANCE, NEARBY = 3e-3, 2


def sized(
    layout: Layout, monitor: Monitor, leeway: Figure = 0.0, roughly: bool = False
) -> Layout | None:
    """With the cheapest pipes that work, or None. Those that it has are kept if none beat them.

    `leeway` pretends that each source has that share more pressure to use, while the allowances
    stay true. `roughly` is for a layout that will be sized again.
    """
    sizer = Sizer(layout, leeway=leeway)
    if (known := _sizes_of(layout, sizer)) is not None and roughly:
        sizer.keep_near(known, NEARBY)
    best = sizer.best(ROUGH_TOLERANCE if roughly else TOLERANCE, monitor, known)
    return None if best is None else replace(layout, pipes=linearised(layout, sizer, *best))


def verified(layout: Layout, monitor: Monitor) -> Layout | None:
    """With the pipes that it has, if those truly work, or else sized afresh."""
    sizer = Sizer(layout)
    size = _sizes_of(layout, sizer)
    if (
        size is not None
        and sizer.is_allowed(size)
        and sizer.works(solution := sizer.solution(size))
    ):
        return replace(layout, pipes=linearised(layout, sizer, size, solution))
    return sized(layout, monitor, roughly=True)


def _sizes_of(layout: Layout, sizer: Sizer) -> np.ndarray | None:
    head = np.where(sizer.is_open, sizer.pipe_tree.head, 0)
    return None if layout.pipes is None else np.where(sizer.is_open, layout.pipes.size[head], -1)


def sized_anyhow(layout: Layout, monitor: Monitor) -> Layout:
    """With the nearest pipes, if it needs any and has none."""
    needs_pipes = layout.instance.has_pressure and len(layout.instance) and layout.pipes is None
    return replace(layout, pipes=nearest_pipes(layout, monitor)) if needs_pipes else layout


def nearest_pipes(
    layout: Layout, monitor: Monitor, diameter_mm: np.ndarray | float = np.nan
) -> Pipes:
    """The cheapest pipes that work, or else that come about as close as the widest would.

    Each node's line keeps its diameter, if it has one; the size stated for it means nothing.
    """
    sizer = Sizer(layout, diameter_mm)
    best = sizer.best(TOLERANCE, monitor)
    if best is None and (sizer.high < sizer.widest).any():
        sizer.high = sizer.widest  # A neck is the lesser fault.
        best = sizer.best(TOLERANCE, monitor)
    if best is None:
        sizer.forgive()
        best = sizer.best(TOLERANCE, monitor) or (sizer.widest, sizer.solution(sizer.widest))
    return linearised(layout, sizer, *best)
