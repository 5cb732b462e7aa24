"""Lay a tree's lines along the roadmap."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...model.layout import Layout
from ...model.spots import Spots
from ...support.geometry import as_xy
from ...support.trees import way_down
from .roadmap import Roadmap


def homeward(roadmap: Roadmap, spots: Spots) -> Layout:
    """A line of its own for each spot, along its shortest path."""
    routes = [way_down(roadmap.homeward, spot) for spot in range(len(spots))]
    star = Layout.star(spots, roadmap.point[[route[-1] for route in routes]])
    return star.bent({spot: roadmap.point[route[1:-1]] for spot, route in enumerate(routes)})


def routed(
    roadmap: Roadmap, spots: Spots, node: np.ndarray, parent: np.ndarray, haste: np.ndarray
) -> Layout:
    """The tree whose nodes stand on the given roadmap nodes, each line by its own haste.

    A line that has no route goes home by the shortest path instead.
    """
    bends, node, parent = {}, node.tolist(), parent.tolist()
    is_line = np.array(parent) >= 0
    for value in np.unique(haste[is_line]):
        lines = np.flatnonzero(is_line & (haste == value))
        ends = np.array([node[parent[line]] for line in lines])
        for part, total, previous in roadmap.routes_from(ends, value):
            for row, line in enumerate(lines[part].tolist()):
                is_joined = np.isfinite(total[row, node[line]])
                route = way_down(previous[row] if is_joined else roadmap.homeward, node[line])
                if not is_joined:
                    node, parent[line] = [*node, route[-1]], len(node)
                    parent.append(-1)
                bends[line] = roadmap.point[route[1:-1]]
    return Layout(spots, roadmap.point[node], np.array(parent)).bent(bends)


def rerouted(roadmap: Roadmap, spots: Spots, planar: Layout) -> Layout:
    """A layout of straight lines, each taken the cheapest way. Junctions move only if they must."""
    node = np.arange(len(planar.point))
    for which, among in ((planar.is_free, roadmap.sites), (planar.tree.is_root, roadmap.outlets)):
        node[which] = among[
            cKDTree(as_xy(roadmap.point[among])).query(as_xy(planar.point[which]))[1]
        ]
    layout = routed(roadmap, spots, node, planar.parent, np.zeros(len(node)))
    wanted = layout.point.copy()
    wanted[np.flatnonzero(planar.is_free)] = planar.point[planar.is_free]
    while len(blocked := np.flatnonzero(np.isinf(layout.moved(wanted).weighted_length))):
        ends = np.append(blocked, layout.parent[blocked])
        if np.array_equal(wanted[ends], layout.point[ends]):
            break
        wanted[ends] = layout.point[ends]
    return layout.moved(wanted).pruned()
