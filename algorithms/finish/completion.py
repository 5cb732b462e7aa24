"""Sizing a layout's pipes and improving its places, in turns."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, Optional

from ..model.layout import Layout
from ..support.monitor import Monitor
from .sizing import sized

# Moves a layout's nodes to better places within its rules, if it can meet them.
Improve = Callable[[Layout], Optional[Layout]]


def as_it_stands(layout: Layout | None, monitor: Monitor) -> Layout | None:
    """With its cheapest pipes, if it needs any. None if it breaks a rule along a path."""
    if layout and layout.instance.has_pressure and len(layout.instance):
        layout = sized(layout, monitor)
    return None if layout is None or layout.over.any() else layout


def completed(
    layout: Layout, improve: Improve, monitor: Monitor, leeways: Iterable[float]
) -> Layout | None:
    """The improved layout, or None if it breaks a rule along a path.

    Under pressure, sizing and improving take turns, once for each leeway. Whole sizes leave
    pressure unused, which junctions can spend; with leeway, they must win some back.
    """
    if not len(layout.instance):
        return layout
    if not layout.instance.has_pressure:
        improved = improve(layout)
        is_spoilt = improved and improved.violations > layout.violations
        return as_it_stands(layout if is_spoilt else improved, monitor)
    best = layout if layout.pipes else as_it_stands(layout, monitor)
    for leeway in leeways:
        start = best if best and not leeway else sized(best or layout, monitor, leeway)
        option = as_it_stands(start and improve(start), monitor)
        if option and (best is None or option.rank < best.rank):
            best = option
        if monitor.expired():
            break
    return best
