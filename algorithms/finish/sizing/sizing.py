"""Sizing as the other solvers ask for it."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ...model.layout import Layout
from ...model.rules import Pipes
from ...support.arrays import Figure
from ...support.monitor import Monitor
from .case_sizer import CaseSizer
from .linear import linearised
from .sites import Sites
from .sizer import Sizer, Sizing

# The most that a sizing may cost above the least. It is proven, and the true loss is far smaller.
TOLERANCE = 4e-4
# The same for a rough sizing, in which each line stays within so many sizes of its own.
ROUGH_TOLERANCE, NEARBY = 3e-3, 2


def _tolerance(roughly: bool) -> float:
    return ROUGH_TOLERANCE if roughly else TOLERANCE


def _sizer(
    layout: Layout, diameter_mm: Figure = np.nan, leeway: Figure = 0.0, sites: Sites | None = None
) -> Sizer:
    return (CaseSizer if layout.instance.has_cases else Sizer)(layout, diameter_mm, leeway, sites)


def sized(
    layout: Layout,
    monitor: Monitor,
    leeway: Figure = 0.0,
    roughly: bool = False,
    is_final: bool = False,
) -> Layout | None:
    """With the cheapest pipes that work, or None. Those that it has are kept if none beat them.

    `leeway` pretends that each source has that share more pressure to use, while the allowances
    stay true. `roughly` is for a layout that will be sized again, as one with stations or cases
    always is. Until its places are final, a station may take only some of the flow on its spot.
    """
    roughly |= layout.instance.is_sized_roughly
    sites = Sites.of(layout, np.nan, roughly)._replace(may_part=not is_final)
    sizer = _sizer(layout, leeway=leeway, sites=sites)
    if (known := _known(layout, sizer)) and roughly:
        sizer.keep_near(known.size, NEARBY)
    best = sizer.best(_tolerance(roughly), monitor, known)
    return best and replace(layout, pipes=linearised(layout, sizer, *best))


def verified(layout: Layout, monitor: Monitor) -> Layout | None:
    """With the pipes that it has, if those truly work, or else sized afresh.

    Stations are always chosen afresh, since what they must add has changed.
    """
    if not layout.instance.has_stations:
        sizer = _sizer(layout)
        if (known := _known(layout, sizer)) and sizer.holds(known):
            return replace(layout, pipes=linearised(layout, sizer, *known))
    return sized(layout, monitor, roughly=True)


def relinearised(layout: Layout) -> Layout:
    """With the same pipes, and their rule made linear about the nodes' present places."""
    sizer = _sizer(layout, sites=Sites.of(layout, np.nan, roughly=True))
    known = _known(layout, sizer)
    return replace(layout, pipes=linearised(layout, sizer, *known)) if known else layout


def _known(layout: Layout, sizer: Sizer) -> Sizing | None:
    if layout.pipes is None:
        return None
    # A step of no length may have any size.
    pipe_tree, rows = sizer.pipe_tree, sizer.pipe_tree.step_rows
    longest = pipe_tree.steps[rows.starts + rows.argmax(np.abs(pipe_tree.end - pipe_tree.start))]
    node = sizer.sites.like[np.where(sizer.is_open, longest, 0)]
    size = np.where(sizer.is_open, layout.pipes.size[node], -1)
    return Sizing(size, sizer.solution(size, sizer.inlets(layout.pipes.boosts)))


def sized_anyhow(layout: Layout, monitor: Monitor) -> Layout:
    """With the nearest pipes, if it needs any and has none."""
    needs_pipes = layout.instance.has_pressure and len(layout.instance) and layout.pipes is None
    return nearest_pipes(layout, monitor, roughly=True)[0] if needs_pipes else layout


def finely_sized(layout: Layout, monitor: Monitor, roughly: bool = False) -> Layout:
    """A sized layout, with a node for each of its stations. It costs no more than it did."""
    if not (layout.pipes and layout.instance.is_sized_roughly):
        return layout
    built = nearest_pipes(layout, monitor, roughly=roughly)[0]
    return built if roughly or built.cost <= layout.cost else finely_sized(layout, monitor, True)


def nearest_pipes(
    layout: Layout, monitor: Monitor, diameter_mm: Figure = np.nan, roughly: bool = False
) -> tuple[Layout, np.ndarray]:
    """With the cheapest pipes that work, or else that come about as close as the widest would.

    Each node's line keeps its diameter, if it has one; the size stated for it means nothing.
    Stations get nodes, which follow the others. With the layout comes, for each of its nodes, the
    one whose line it was part of. `roughly` matters only with stations or cases.
    """
    bores = np.broadcast_to(diameter_mm, layout.point.shape)
    roughly &= layout.instance.is_sized_roughly
    sites, tolerance = Sites.of(layout, bores, roughly), _tolerance(roughly)
    if not layout.instance.has_stations:
        return _nearest(layout, _sizer(layout, bores, sites=sites), tolerance, monitor), sites.like
    full, like = sites.layout, sites.like
    if layout.pipes:
        full = replace(full, pipes=layout.pipes.take(like)._replace(boosts=layout.pipes.boosts))
    sites = Sites.at(full, np.flatnonzero(sites.is_site))._replace(is_rough=roughly)
    full = _nearest(full, _sizer(full, bores[like], sites=sites), tolerance, monitor)
    built, kept = _without_idle_sites(full, len(layout.point))
    if kept.all():
        return full, like
    # Without those, the ground is sampled in other places.
    sites = Sites.at(built, cast(Pipes, built.pipes).boosts.node)
    sizer = _sizer(built, bores[like[kept]], sites=sites)
    if (known := _known(built, sizer)) and sizer.holds(known):
        return replace(built, pipes=linearised(built, sizer, *known)), like[kept]
    return _nearest(built, sizer, tolerance, monitor), like[kept]


def _without_idle_sites(layout: Layout, own: int) -> tuple[Layout, np.ndarray]:
    """Of the nodes after its `own`, only those that have a station; and which nodes are kept."""
    pipes, nodes = cast(Pipes, layout.pipes), np.arange(len(layout.point))
    node, kept = pipes.boosts.node, (nodes < own) | np.isin(nodes, pipes.boosts.node)
    node = np.where(node < 0, node, (kept.cumsum() - 1)[np.maximum(node, 0)])
    pipes = pipes.take(nodes[kept])._replace(boosts=pipes.boosts._replace(node=node))
    return replace(layout.only(kept), pipes=pipes), kept


def _nearest(layout: Layout, sizer: Sizer, tolerance: float, monitor: Monitor) -> Layout:
    best = sizer.best(tolerance, monitor, _known(layout, sizer))
    if best is None and (sizer.high < sizer.widest).any():
        sizer.high = sizer.widest  # A neck is the lesser fault.
        best = sizer.best(tolerance, monitor)
    if best is None:
        sizer.forgive()
        best = sizer.best(tolerance, monitor) or Sizing(sizer.widest, sizer.lowest())
    return replace(layout, pipes=linearised(layout, sizer, *best))
