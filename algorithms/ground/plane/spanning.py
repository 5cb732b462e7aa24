"""The minimum spanning tree of the terminals and their outlets, and clusters along it."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay

from ...model.instance import Instance
from ...model.layout import Layout
from ...support.geometry import SAME_SPOT, as_xy, norm

FEW = 50


def spanning_tree(instance: Instance) -> Layout:
    """The shortest straight lines that join each terminal to an outlet, with no junctions."""
    count, feet = len(instance), instance.outlets.best(instance.point).point
    if not count:
        return Layout.star(instance, feet)
    a, b = _neighbours(instance.point)
    # All outlets are one node, and the small extra length keeps an edge of none in the matrix.
    length = np.append(norm(instance.point[a] - instance.point[b]), norm(instance.point - feet))
    ends = np.append(a, np.arange(count)), np.append(b, np.full(count, count))
    tree = minimum_spanning_tree(coo_matrix((length + SAME_SPOT, ends), (count + 1, count + 1)))
    onward = breadth_first_order(tree, count, directed=False)[1][:count]
    star = Layout.star(instance, feet)
    parent = np.append(np.where(onward == count, star.parent[:count], onward), star.parent[count:])
    return Layout(instance, star.point, parent).pruned()


def clusters(points: np.ndarray, gap: float) -> np.ndarray:
    """The number of each point's cluster, whose points are linked by gaps of at most so much."""
    spots, spot = np.unique(points, return_inverse=True)
    a, b = _neighbours(spots)
    is_short = norm(spots[a] - spots[b]) <= gap
    links = coo_matrix((np.ones(is_short.sum()), (a[is_short], b[is_short])), (len(spots),) * 2)
    cluster = connected_components(links, directed=False)[1][spot]
    first = np.unique(cluster, return_index=True)[1]
    return np.argsort(np.argsort(first))[cluster]


def _neighbours(points: np.ndarray) -> tuple[np.ndarray, ...]:
    """Pairs among which the spanning tree lies."""
    if len(points) <= FEW:
        return np.triu_indices(len(points), 1)
    corners = Delaunay(as_xy(points - points.mean()), qhull_options="QJ").simplices
    pairs = np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    return tuple(np.unique(np.sort(pairs, axis=1), axis=0).T)
