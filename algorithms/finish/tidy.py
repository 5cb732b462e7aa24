"""Clear away what rounding leaves after the junctions are placed."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..support.trees import way_down
from .repair import is_tight, too_long


def tidy(layout: Layout) -> Layout:
    """Merge junctions that all but coincide, and keep rounding off the straight paths."""
    return _rounded_down(merged(layout))


def merged(layout: Layout) -> Layout:
    """Tie together the nodes that all but coincide, unless that uses up a path's last margin."""
    tree, is_fixed = layout.tree, ~layout.is_free & ~layout.is_loose
    most = np.maximum(layout.allowance * (1 - 2e-10), layout.used * (1 + 1e-14))
    for share in (1e-8, 1e-6):
        group = tree.first_downstream(layout.length > share * layout.instance.reach)
        place = layout.point.copy()
        place[group[is_fixed]] = layout.point[is_fixed]
        point = np.where(is_fixed, layout.point, place[group])
        while (over := (layout.moved(point).used > most).any(axis=0)).any():
            point = np.where(np.isin(group, group[layout.downstream_of(over)]), layout.point, point)
        layout = layout.moved(point)
    return layout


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
