"""Clear away the tiny lines that are left after the junctions are placed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.layout import Layout
from ..support.geometry import SAME_SPOT, norm
from ..support.trees import way_down
from .repair import is_tight, too_long

# A line shorter than this is hardly more than the fittings at its ends.
SHORT_METRES = 10


def tidy(layout: Layout) -> Layout:
    """Merge junctions that all but coincide, and keep rounding off the straight paths."""
    return _rounded_down(merged(layout))


def merged(layout: Layout) -> Layout:
    """Tie together the nodes that all but coincide."""
    for share in (1e-8, 1e-6):
        layout = _tied(layout, layout.length <= share * layout.instance.reach)
    return layout


def without_short_lines(layout: Layout) -> Layout:
    """A junction within a few metres of the next node goes onto it. Pipes must be sized again."""
    length = np.bincount(layout.line_top, layout.length, len(layout.point))[layout.line_top]
    tied = _tied(replace(layout, pipes=None), length < SHORT_METRES)
    if not (norm(tied.point - layout.point) > SAME_SPOT).any():
        return layout
    return tied.only(~tied.is_bend | (length >= SHORT_METRES))


def _tied(layout: Layout, is_short: np.ndarray) -> Layout:
    """These nodes' lines shrink to nothing, unless that uses up a path's last margin."""
    group, is_fixed = layout.tree.first_downstream(~is_short), ~layout.is_free & ~layout.is_loose
    most = np.maximum(layout.allowance * (1 - 2e-10), layout.used * (1 + 1e-14))
    place = layout.point.copy()
    place[group[is_fixed]] = layout.point[is_fixed]
    point = np.where(is_fixed, layout.point, place[group])
    while (over := (layout.moved(point).used > most).any(axis=0)).any():
        point = np.where(np.isin(group, group[layout.downstream_of(over)]), layout.point, point)
    return layout.moved(point)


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
