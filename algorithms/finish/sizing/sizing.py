"""Sizing as the other solvers ask for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Figure
from ...support.monitor import Monitor
from .linear import linearised
from .sites import Sites, with_nodes
from .sizer import Sizer, Sizing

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
    if (known := _known(layout, sizer)) and roughly:
        sizer.keep_near(known.size, NEARBY)
    best = sizer.best(ROUGH_TOLERANCE if roughly else TOLERANCE, monitor, known)
    return best and replace(layout, pipes=linearised(layout, sizer, *best))


def verified(layout: Layout, monitor: Monitor) -> Layout | None:
    """With the pipes that it has, if those truly work, or else sized afresh.

    Stations are always chosen afresh, since what they must add has changed.
    """
    if not layout.instance.has_stations:
        sizer = Sizer(layout)
        if (known := _known(layout, sizer)) and sizer.holds(known):
            return replace(layout, pipes=linearised(layout, sizer, *known))
    return sized(layout, monitor, roughly=True)


def _known(layout: Layout, sizer: Sizer) -> Sizing | None:
    if layout.pipes is None:
        return None
    head = sizer.sites.like[np.where(sizer.is_open, sizer.pipe_tree.head, 0)]
    size = np.where(sizer.is_open, layout.pipes.size[head], -1)
    return Sizing(size, sizer.solution(size, sizer.inlets(layout.pipes.boosts)))


def sized_anyhow(layout: Layout, monitor: Monitor) -> Layout:
    """With the nearest pipes, if it needs any and has none."""
    needs_pipes = layout.instance.has_pressure and len(layout.instance) and layout.pipes is None
    return nearest_pipes(layout, monitor) if needs_pipes else layout


def nearest_pipes(
    layout: Layout, monitor: Monitor, diameter_mm: np.ndarray | float = np.nan
) -> Layout:
    """With the cheapest pipes that work, or else that come about as close as the widest would.

    Each node's line keeps its diameter, if it has one; the size stated for it means nothing.
    """
    return _nearest(layout, Sizer(layout, diameter_mm), monitor)


def _nearest(layout: Layout, sizer: Sizer, monitor: Monitor) -> Layout:
    best = sizer.best(TOLERANCE, monitor, _known(layout, sizer))
    if best is None and (sizer.high < sizer.widest).any():
        sizer.high = sizer.widest  # A neck is the lesser fault.
        best = sizer.best(TOLERANCE, monitor)
    if best is None:
        sizer.forgive()
        best = sizer.best(TOLERANCE, monitor) or Sizing(sizer.widest, sizer.lowest())
    return replace(layout, pipes=linearised(layout, sizer, *best))


def with_station_nodes(
    layout: Layout, monitor: Monitor, diameter_mm: np.ndarray | float = np.nan
) -> tuple[Layout, np.ndarray]:
    """With a node for every station, and for each node the one whose line it was part of.

    It is sized once more, as the ground is now sampled in other places, and as a line may change
    its size at a station.
    """
    like = np.arange(len(layout.point))
    if not (layout.pipes and layout.instance.has_stations):
        return layout, like
    boosts = layout.pipes.boosts
    distance = np.abs(boosts.point - layout.point[np.maximum(boosts.node, 0)])
    along = np.flatnonzero((boosts.node >= 0) & (distance > 0))
    along = along[np.lexsort((distance[along], boosts.node[along]))]
    node, like = boosts.node.copy(), np.append(like, boosts.node[along])
    node[along] = len(layout.point) + np.arange(len(along))
    pipes = layout.pipes.take(like)._replace(boosts=boosts._replace(node=node))
    layout = replace(with_nodes(layout, boosts.node[along], boosts.point[along]), pipes=pipes)
    bores = np.broadcast_to(diameter_mm, like.max() + 1)[like]
    sizer = Sizer(layout, bores, sites=Sites.at_nodes(layout, node))
    return _nearest(layout, sizer, monitor), like
