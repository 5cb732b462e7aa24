"""Drop the bends that save the least, as in Visvalingam's simplification of lines.

On a raster or a slope the cheapest route turns at every cell, for small change that a bend's own
cost would outweigh.
"""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from .context import DescentContext

# In each pass, this share of the bends may go.
SHARE = 0.25


def smoothed(context: DescentContext, layout: Layout, money: float) -> Layout:
    """For at most so much more. No path gets longer, and pipes stay as they are."""
    while len(upper := np.flatnonzero(layout.is_bend[layout.tree.next])):
        bend = layout.tree.next[upper]
        saving = np.full(len(layout.point), np.inf)
        saving[bend] = _savings(context, layout, upper)
        rank = np.argsort(np.argsort(saving, kind="stable"))
        # Of two bends in a row, only one may go at a time.
        is_least = rank[bend] < np.minimum(rank[upper], rank[layout.tree.next[bend]])
        gone = bend[is_least & (rank[bend] <= SHARE * len(bend))]
        gone = gone[np.argsort(rank[gone])]
        gone = gone[np.cumsum(saving[gone]) <= money]
        if not len(gone):
            break
        money -= saving[gone].sum()
        layout = layout.only(~np.isin(np.arange(len(saving)), gone))
    return layout


def _savings(context: DescentContext, layout: Layout, upper: np.ndarray) -> np.ndarray:
    """What the bend after each of these nodes saves."""
    bend, value_of = layout.tree.next[upper], context.line_values(layout, 0 * layout.price)
    a, b, c = (layout.point[nodes] for nodes in (upper, bend, layout.tree.next[bend]))
    return value_of(upper, a, c) - value_of(upper, a, b) - value_of(bend, b, c)
