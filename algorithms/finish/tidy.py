"""Clear away what rounding leaves after the junctions are placed."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..support.trees import way_down
from .merging import merged
from .repair import is_tight, too_long


def tidy(layout: Layout) -> Layout:
    """Merge junctions that all but coincide, and keep rounding off the straight paths."""
    return _rounded_down(merged(layout))


def _rounded_down(layout: Layout) -> Layout:
    """The pieces of a straight path may add up to a hair more than the whole: shift the joints."""
    point = layout.point.copy()
    rng = np.random.default_rng(0)
    for terminal in np.flatnonzero(is_tight(layout)):
        nodes = way_down(layout.parent, terminal)
        route, pinned = point[nodes], layout.point[~layout.is_free]
        loose = np.unique(route[~np.isin(route, pinned)])
        for _ in range(200 if len(loose) else 0):
            pieces = np.abs(np.diff(point[nodes])).tolist()
            if max(sum(pieces), sum(reversed(pieces))) <= layout.instance.limit[terminal]:
                break
            for joint in loose:
                shift = (route[0] - route[-1]) * 1e-13 * rng.standard_normal()
                point[layout.point == joint] = joint + shift
    shifted = layout.moved(point)
    return layout if too_long(shifted).any() else shifted
