"""From a tree that the search found to an answer, on any ground."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, Optional

from ..finish.sizing import sized
from ..model.layout import Layout
from ..support.errors import NoFitError
from ..support.monitor import Monitor

# Moves a layout's nodes to better places within its rules, if it can meet them.
Improve = Callable[[Layout], Optional[Layout]]


def completed(
    layout: Layout, improve: Improve, monitor: Monitor, leeways: Iterable[float] = (0.0, 0.0)
) -> Layout | None:
    """The improved layout, or None if it breaks a rule along a path.

    Under pressure, sizing and improving take turns, once for each leeway. Whole sizes leave
    pressure unused, which junctions can spend; with leeway, they must win some back.
    """
    if not layout.instance.has_pressure or not len(layout.instance):
        improved = improve(layout) if len(layout.instance) else layout
        if improved and improved.overflow > layout.overflow:
            improved = layout
        return None if improved is None or improved.over.any() else improved
    best = None
    for leeway in leeways:
        start = best if best and not leeway else sized(best or layout, monitor, leeway)
        improved = start and improve(start)
        for option in (improved, None if best else layout):
            option = option and sized(option, monitor)
            if option and not option.over.any() and (best is None or option.rank < best.rank):
                best = option
        if monitor.expired():
            break
    return best


def best_of(layouts: Iterable[Layout | None]) -> Layout:
    """It may still be over a capacity or the budget, if all are."""
    best = min(filter(None, layouts), key=lambda layout: layout.rank, default=None)
    if best is None:
        raise NoFitError(
            "The search found no network that meets every source's limits, though one may exist. "
            "Try thorough effort or another seed, loosen the limits, or allow more sinks."
        )
    return best
