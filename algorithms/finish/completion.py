"""Sizing a layout's pipes and improving its places, in turns."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, Optional

import numpy as np

from ..model.layout import Layout
from ..support.arrays import Figure
from ..support.monitor import Monitor
from .sizing import relinearised, sized, verified

# Moves a layout's nodes to better places within its rules, if it can meet them.
Improve = Callable[[Layout], Optional[Layout]]
SUBTREES = 3


def as_it_stands(layout: Layout | None, monitor: Monitor, is_final: bool = False) -> Layout | None:
    """With its cheapest pipes, if it needs any. None if it breaks a rule along a path."""
    if layout and layout.instance.has_pressure and len(layout.instance):
        layout = sized(layout, monitor, is_final=is_final)
    return None if layout is None or layout.over.any() else layout


def best_of(*layouts: Layout | None) -> Layout | None:
    return min(filter(None, layouts), key=lambda layout: layout.rank, default=None)


def ranked(layouts: Iterable[Layout | None]) -> list[Layout]:
    """The best first."""
    return sorted(filter(None, layouts), key=lambda layout: layout.rank)


def _settled(start: Layout, improve: Improve) -> Layout | None:
    """Under flow cases the linear rule is true only nearby, so a second, shorter step follows."""
    improved = improve(start)
    if improved and start.instance.has_cases and not start.instance.has_stations:
        return improve(relinearised(improved))
    return improved


def completed(layout: Layout, improve: Improve, monitor: Monitor) -> Layout | None:
    """Improved and, under pressure, sized. None if it breaks a rule along a path."""
    if not len(layout.instance):
        return layout
    if layout.instance.has_pressure:
        start = sized(layout, monitor, roughly=True)
        improved = as_it_stands(start and _settled(start, improve), monitor)
        return best_of(improved, None if start is None or start.over.any() else start)
    improved = improve(layout)
    is_spoilt = improved and improved.violations > layout.violations
    return as_it_stands(layout if is_spoilt else improved, monitor)


def resized(
    layout: Layout, leeway: Figure, most: float, improve: Improve, monitor: Monitor
) -> Layout | None:
    """Sized as if each terminal had the share `leeway` more pressure, and then improved.

    Whole sizes leave pressure unused, which junctions can spend. With leeway they must win some
    back, and that may cost less than the narrower pipes save. None if those cost `most` or more.
    """
    start = sized(layout, monitor, leeway, roughly=True)
    improved = _settled(start, improve) if start and start.cost < most else None
    improved = improved and verified(improved, monitor)
    return None if improved is None or improved.over.any() else improved


def random_leeway(layout: Layout, typical: float, rng: np.random.Generator) -> np.ndarray:
    """For each terminal: scattered about a common share, or one for each of a few dear subtrees."""
    if rng.random() < 0.5:
        return rng.normal(typical, typical) * rng.normal(1, 1, len(layout.instance))
    cost = layout.price * layout.length * (layout.tree.child_count > 0) + 1e-9
    lines = rng.choice(len(cost), SUBTREES, p=cost / cost.sum())
    shares = np.bincount(lines, rng.normal(typical, 1.5 * typical, SUBTREES), len(cost))
    return layout.tree.sum_downstream(shares)[layout.is_terminal]
