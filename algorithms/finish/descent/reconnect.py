"""Shortest routes for the terminals whose paths no moving of nodes brings within their limits."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import closest_on_segment, norm
from ...support.trees import way_down

MOST_CARRIED = 12


def reconnected(layout: Layout, direct: Layout, is_graph: bool) -> Layout | None:
    """Without pipes. None if no path is too long, or if the new routes break another rule."""
    new = Layout(layout.instance, layout.point, layout.parent)
    if not new.over.any():
        return None
    best, done = _sent_direct(new, direct), np.zeros(len(layout.instance), bool)
    for _ in range(0 if is_graph else MOST_CARRIED):
        if not (late := np.flatnonzero(new.over & ~done)).size:
            break
        terminal = late[new.excess_length[late].argmax()]
        trial = _carried(new, terminal, direct.point[way_down(direct.parent, terminal)])
        done[terminal] = True
        if (mended := _sent_direct(trial, direct)).rank < best.rank:
            new, best = trial, mended
    return best if best.violations <= layout.violations else None


def _carried(layout: Layout, terminal: int, route: np.ndarray) -> Layout:
    """The terminal takes the route, and each junction of its old path gets a link to it."""
    old = way_down(layout.parent, terminal)[1:-1]
    junctions = old[~layout.is_bend[old]]
    feet = closest_on_segment(layout.point[junctions, None], route[:-1], route[1:])
    piece = norm(feet - layout.point[junctions, None]).argmin(axis=1)
    points = np.append(feet[np.arange(len(piece)), piece], route[1:])
    piece = np.append(piece, np.arange(len(route) - 1))
    order = np.lexsort((norm(points - route[piece]), piece))
    new = len(layout.point) + np.arange(len(points))
    parent = np.concatenate([layout.parent, new[1:], [-1]])
    parent[terminal], parent[junctions] = new[0], new[np.argsort(order)[: len(junctions)]]
    return Layout(layout.instance, np.append(layout.point, points[order]), parent).pruned()


def _sent_direct(layout: Layout, direct: Layout) -> Layout:
    """Every terminal that is over its limit takes its shortest route."""
    count, parent = len(layout.point), layout.parent.copy()
    parent[np.flatnonzero(layout.over)] = count + np.flatnonzero(layout.over)
    parent = np.append(parent, np.where(direct.parent < 0, -1, direct.parent + count))
    return Layout(layout.instance, np.append(layout.point, direct.point), parent).pruned()
