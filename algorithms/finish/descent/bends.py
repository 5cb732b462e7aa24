"""Give lines the bends that they may come to need. Tautening takes back those that gain nothing."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import cross, unit
from .context import DescentContext
from .guides import BANK, BORDER, CORRIDOR
from .schedule import Phase

# A bend of a curve is cut only if that saves this share, or their number would keep doubling.
SHARP = 0.02


def for_phase(
    context: DescentContext, layout: Layout, shadow_price: np.ndarray, phase: Phase
) -> Layout:
    if context.is_graph:
        return layout
    layout = _at_guides(context, _chamfered(context, layout, shadow_price, phase.last))
    return layout.divided(phase.piece) if context.curves(layout) else layout


def at_borders(context: DescentContext, layout: Layout) -> Layout:
    """So that each line has one zone's factor."""
    line, guide, point = context.guides.crossed(layout.point, layout.point[layout.tree.next])
    is_border = context.guides.kind[guide] == BORDER
    return layout.if_passable(layout.through(line[is_border], point[is_border]))


def _at_guides(context: DescentContext, layout: Layout) -> Layout:
    """One to refract at a border, two to follow a corridor, and one to meet at before a river."""
    guides, start, end = context.guides, layout.point, layout.point[layout.tree.next]
    line, guide, point = guides.crossed(start, end)
    enters = cross((guides.end - guides.start)[guide], (end - start)[line]) > 0
    kind = guides.kind[guide]
    count = np.select([kind == CORRIDOR, kind == BANK], [2, enters], 1)
    return layout.if_passable(layout.through(np.repeat(line, count), np.repeat(point, count)))


def _chamfered(
    context: DescentContext, layout: Layout, shadow_price: np.ndarray, reach: float
) -> Layout:
    """Cut each corner that is worth cutting: its bend becomes two, one on each of its lines."""
    tree, point = layout.tree, layout.point
    at_corner = context.guides.is_corner(point)
    is_bend = layout.is_bend & (at_corner | context.curves(layout))
    upper = np.flatnonzero(is_bend[tree.next])
    bend = tree.next[upper]
    cut = np.minimum(reach, np.minimum(layout.length[upper], layout.length[bend]) / 3)
    here = point[bend]
    a, c = (here + cut * unit(point[node] - here) for node in (upper, tree.next[bend]))
    value_of = context.line_values(layout, shadow_price)
    before = value_of(bend, a, here) + value_of(bend, here, c)
    pays = value_of(bend, a, c) < before * (1 - np.where(at_corner[bend], 1e-6, SHARP))
    moved = point.copy()
    moved[bend[pays]] = c[pays]
    return layout.if_passable(layout.moved(moved).through(upper[pays], a[pays]))
