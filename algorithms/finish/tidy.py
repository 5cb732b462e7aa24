"""Clear away what rounding leaves after the junctions are placed."""

from __future__ import annotations

import numpy as np

from ..model.layout import Layout
from ..support.arrays import Groups
from ..support.geometry import extent
from ..support.trees import way_down
from .repair import MARGIN, is_tight, too_long


def tidy(layout: Layout) -> Layout:
    """Merge junctions that all but coincide, and keep rounding off the straight paths."""
    for share in (1e-6, 1e-8):
        layout = _merged(layout, share * extent(layout.point))
    return _rounded_down(layout)


def _merged(layout: Layout, tolerance: float) -> Layout:
    groups, free = Groups(), layout.is_free
    short = np.flatnonzero((layout.length < tolerance) & ~layout.tree.is_root)
    for node in short[np.argsort(layout.length[short], kind="stable")].tolist():
        upper, lower = groups.find(node), groups.find(int(layout.parent[node]))
        if free[upper] or free[lower]:
            groups.merge(*((upper, lower) if free[upper] else (lower, upper)))
    point = layout.point[[groups.find(node) for node in range(len(free))]]
    allowed = np.maximum(
        layout.instance.limit * (1 - MARGIN / 100), layout.path[layout.is_terminal]
    )
    for _ in range(4):
        merged = layout.moved(point)
        over = merged.path[layout.is_terminal] > allowed * (1 + 1e-14)
        if not over.any():
            return merged
        point = np.where(layout.downstream_of(over), layout.point, point)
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
