"""Where a stub meets a passing line, that is a junction, which may cost money or be banned.

Lines meet at a source for nothing, so the passing line can go up the stub and come back. Failing
that, the lines can run on side by side.

      source            source            source
        |                 ||                |
    ----+---->        ----''---->       ----=====>
"""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...support.geometry import SAME_SPOT


def doubled_back(layout: Layout, is_stub: np.ndarray) -> Layout:
    """Without the forks below stubs that cost more than going up the stub, as limits allow."""
    tree, spots = layout.tree, layout.spots
    point, parent = layout.point.tolist(), layout.parent.tolist()
    children: list[list[int]] = [[] for _ in parent]
    for node in np.flatnonzero(~tree.is_root).tolist():
        children[parent[node]].append(node)
    slack = layout.per_node(-layout.excess[0], np.inf)
    crossing = spots.tariff.tolls(layout.point, layout.parent)[1]
    for node in np.argsort(-tree.depth, kind="stable").tolist():
        stub = _shortest_stub(layout, children, node, is_stub) if layout.is_free[node] else []
        others = [child for child in children[node] if child not in stub]
        if stub and others:
            detour = 2 * layout.length[stub].sum()
            extra = _extra(layout, stub, others) + len(others) * crossing[stub].sum()
            if extra < spots.junction_cost and detour < slack[others].min():
                slack[others] -= detour
                for child in others:
                    parent[child] = len(point)
                    parent += [*range(len(point) + 1, len(point) + len(stub)), stub[-1]]
                    point += [point[step] for step in (node, *stub[:-1])]
        slack[node] = slack[[node, *children[node]]].min()
    return Layout(spots, np.array(point), np.array(parent))


def _shortest_stub(
    layout: Layout, children: list[list[int]], fork: int, is_stub: np.ndarray
) -> list[int]:
    """The nodes above a fork up to a source, without a branch. None if a source is at the fork."""
    stubs = []
    for node in children[fork] if len(children[fork]) > 1 else ():
        stub = [node]
        while not layout.is_spot[node] and is_stub[node] and len(children[node]) == 1:
            stub.append(node := children[node][0])
        if layout.is_spot[node]:
            stubs.append(stub)
    best = min(stubs, key=lambda stub: layout.length[stub].sum(), default=[])
    return best if layout.length[best].sum() > SAME_SPOT * len(best) else []


def _extra(layout: Layout, stub: list[int], others: list[int]) -> float:
    """What the other lines pay to go up the stub, and to come down it in a wider pipe."""
    wider = layout.price[layout.parent[stub[0]]] - layout.price[stub[0]]
    return float((layout.price[others].sum() + wider) * layout.weighted_length[stub].sum())


def side_by_side(layout: Layout, shared: np.ndarray) -> Layout:
    """Each line that enters the marked nodes gets its own copy of them, up to a source or a root.

    No path changes its length.
    """
    site, tree = layout.site, layout.tree
    shared = shared & layout.is_free & ~np.isin(site, site[layout.is_spot]) & ~tree.is_root[site]
    point, parent = layout.point.tolist(), layout.parent.tolist()
    for node in np.flatnonzero(~shared & shared[tree.next]).tolist():
        onward = parent[node]
        while shared[onward]:
            parent[node], node = len(point), len(point)
            point.append(point[onward])
            parent.append(onward := int(layout.parent[onward]))
    return Layout(layout.spots, np.array(point), np.array(parent)).pruned()
