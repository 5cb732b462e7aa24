"""Choose afresh how the lines that meet at one point would best part."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.layout import Layout
from ...support.arrays import Ragged, least_per_group
from ...support.geometry import SAME_SPOT, TINY, norm, same_spots, unit


def with_shared_roots(layout: Layout) -> Layout:
    """One root for all the lines to a sink, or to a tie-in that is paid for."""
    roots = np.flatnonzero(layout.tree.is_root)
    if not layout.instance.counts_lines:
        roots = roots[layout.feet.segment < layout.instance.outlets.sink_count]
    if len(roots) < 2:
        return layout
    first, parent = roots[same_spots(layout.point[roots])], layout.parent.copy()
    parent[roots] = np.where(first == roots, -1, first)
    kept = np.ones(len(parent), bool)
    kept[roots] = first == roots
    return replace(layout, parent=parent).only(kept)


def reforked(layout: Layout, shadow_price: np.ndarray) -> Layout:
    """Contract the junctions that coincide, then split one off wherever more than three lines meet.

    It is tied on by a line of no length, so nothing changes until a step finds that parting pays.
    Sized pipes would not suit other flows, so they stay as they are.
    """
    if layout.pipes:
        return layout
    factor = np.where(layout.length > SAME_SPOT, layout.weighted_length / (layout.length + TINY), 1)
    layout, line = _contracted(layout)
    tree, point, factor, shadow_price = layout.tree, layout.point, factor[line], shadow_price[line]
    nodes = np.flatnonzero((tree.child_count > 2) | (~layout.is_free & (tree.child_count > 0)))
    child = np.flatnonzero(np.isin(layout.parent, nodes))
    heading = unit(point - point[tree.next])
    child = child[np.lexsort((np.angle(heading[child]), layout.parent[child]))]
    node, force = layout.parent[child], heading * (layout.price * factor + shadow_price)
    rows = Ragged(tree.child_count[nodes])
    beside = child[rows.spread(rows.starts) + (rows.steps() + 1) % rows.spread(rows.counts)]
    # A child parts either with the one beside it, or with the line onward.
    price, flow = layout.instance.unit_price, layout.case_flow
    cheaper = np.minimum(factor[child], factor[beside])
    paired = price((flow[child] + flow[beside]).max(axis=1)) * cheaper
    paired += shadow_price[child] + shadow_price[beside]
    paired = np.where(child == beside, -np.inf, norm(force[child] + force[beside]) - paired)
    cheaper = np.minimum(factor[child], factor[node])
    onward = price((flow[node] - flow[child]).max(axis=1, initial=TINY)) * cheaper
    onward += shadow_price[node] - shadow_price[child]
    onward = np.where(tree.is_root[node], -np.inf, norm(force[child] - force[node]) - onward)
    best = least_per_group(node, -np.maximum(paired, onward))
    best = best[np.maximum(paired, onward)[best] > -np.inf]
    is_pair = (paired >= onward)[best]
    return _split(layout, node[best], child[best], np.where(is_pair, beside[best], node[best]))


def _contracted(layout: Layout) -> tuple[Layout, np.ndarray]:
    """Each tied group as one node, a terminal or root if it has one; and each node's old line."""
    tree, site, nodes = layout.tree, layout.site, np.arange(len(layout.point))
    parent, is_keeper = tree.contracted(site, tree.is_root)
    kept = is_keeper | layout.is_terminal
    return replace(layout, parent=parent).only(kept), np.where(is_keeper, site, nodes)[kept]


def _split(layout: Layout, node: np.ndarray, one: np.ndarray, two: np.ndarray) -> Layout:
    """Lead two lines to a new junction on each node. The second may be the node's own."""
    count, is_own = len(layout.point), two == node
    new, parent = count + np.arange(len(node)), layout.parent.copy()
    parent[one], parent[two[~is_own]] = new, new[~is_own]
    # The node's own line may just have been led to a new junction farther down.
    onward = np.where(is_own, parent[node], node)
    parent[node[is_own]] = new[is_own]
    point = np.append(layout.point, layout.point[node])
    return Layout(layout.instance, point, np.append(parent, onward))
