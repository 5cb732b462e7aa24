"""Lay a tree's lines along the roadmap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...model.instance import Instance
from ...model.layout import Layout
from ...support.geometry import as_xy
from ...support.monitor import Monitor
from ...support.trees import paths_down
from .metrics import USUAL, toll_metrics
from .roadmap import Roadmap, RouteMetric


def shortest_routes(roadmap: Roadmap, instance: Instance) -> Layout:
    """A line of its own for each terminal, along its shortest path. Each must have one."""
    ways = roadmap.by_length.ways(*paths_down(roadmap.home[1], roadmap.node(instance.point)))
    return Layout.star(instance, ways.end).bent(dict(enumerate(ways.bends())))


def routed(
    roadmap: Roadmap,
    tree: Layout,
    kinds: Sequence[RouteMetric],
    kind: np.ndarray | int,
    monitor: Monitor,
) -> Layout | None:
    """A tree that stands on the roadmap's nodes, with each line on the best route of its kind.

    A line that has no route goes home by the shortest path instead. None if it cannot.
    """
    node, bends = roadmap.node(tree.point), dict[int, np.ndarray]()
    lost = np.flatnonzero(roadmap.piece[node] != roadmap.piece[node[tree.tree.next]])
    if len(lost):
        if np.isinf(roadmap.home[0][node[lost]]).any():
            return None
        ways = roadmap.by_length.ways(*paths_down(roadmap.home[1], node[lost]))
        bends.update(zip(lost.tolist(), ways.bends()))
    is_line, kind = tree.length > 0, np.broadcast_to(kind, len(node))
    is_line[lost] = False
    for index in np.unique(kind[is_line]):
        lines = np.flatnonzero(is_line & (kind == index))
        found = roadmap.graph(kinds[index]).routes(node[lines], node[tree.parent[lines]], monitor)
        bends.update(zip(lines.tolist(), found.bends()))
    return (tree.rooted(lost, ways.end) if len(lost) else tree).bent(bends).pruned()


def rerouted(
    roadmap: Roadmap, instance: Instance, planar: Layout, monitor: Monitor
) -> Layout | None:
    """A layout of straight lines, each taken the cheapest way. Junctions snap to the roadmap."""
    is_root, outlets = planar.tree.is_root, planar.instance.outlets
    is_foot = is_root.copy()
    is_foot[is_root] = ~outlets.movable[planar.feet.segment]
    terminal_nodes = roadmap.node(instance.point)
    usable = roadmap.point[np.isin(roadmap.piece, roadmap.piece[terminal_nodes])]
    point = _snapped(planar.point, usable)
    point[is_foot] = _snapped(planar.point[is_foot], roadmap.feet.point)
    point[planar.is_terminal] = instance.point
    # What the plane put on a terminal or a foot stays with it.
    fixed = np.flatnonzero(is_foot | planar.is_terminal)
    anchor = np.full(len(point), -1)
    anchor[planar.site[fixed]] = fixed
    is_tied = (anchor[planar.site] >= 0) & ~planar.is_terminal & ~is_foot
    point[is_tied] = point[anchor[planar.site[is_tied]]]
    instance = instance.with_new_sinks(_snapped(outlets.start[outlets.movable], usable))
    point[is_root & ~is_foot] = _snapped(planar.point[is_root & ~is_foot], usable)
    tree = Layout(instance, point, planar.parent)
    kinds = toll_metrics(roadmap, instance, USUAL)
    toll_weights = np.array([kind.toll_weight for kind in kinds])
    kind = np.abs(toll_weights * tree.price[:, None] - 1).argmin(axis=1)
    return routed(roadmap, tree, kinds, kind, monitor)


def _snapped(points: np.ndarray, onto: np.ndarray) -> np.ndarray:
    return onto[cKDTree(as_xy(onto)).query(as_xy(points))[1]] if len(points) else points
