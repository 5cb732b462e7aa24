"""Ways along the corridors, between the places where a line may join, leave or branch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...model.outlets import Outlets
from ...support.arrays import Ragged, components, unique_pairs
from ...support.geometry import SegmentIndex, as_xy, crossing_pairs, norm, subdivide
from ...support.graphs import two_way
from ..surface.corridors import CorridorGraph
from .links import Ways
from .paths import Catchments
from .scatter import one_per_square

# Stops are picked from points this many times closer together than they are.
FINENESS = 3


class Streets(NamedTuple):
    ways: Ways
    forks: np.ndarray  # where three or more meet
    gates: np.ndarray  # the stops nearest to the given points
    stops: np.ndarray  # the ends of all ways

    @classmethod
    def of(cls, graph: CorridorGraph, given: np.ndarray, apart: float, near: float) -> Streets:
        """With a stop about every `apart` metres, and at each given point within `near` of one."""
        if not len(graph.a):
            return cls(Ways.joined([]), given[:0], given[:0], given[:0])
        point, a, b = _split(graph, np.unique(given), apart / FINENESS, near)
        degree = np.bincount(np.append(a, b), minlength=len(point))
        gates = np.unique(cKDTree(as_xy(point)).query(as_xy(given))[1])
        is_stop = (degree != 2) | np.isin(point, given)
        is_stop[gates] = True
        if np.isfinite(apart):
            inside = ~is_stop[a] & ~is_stop[b]
            chain = components(len(point), a[inside], b[inside])
            is_stop[one_per_square(point, apart, chain)] = True
        matrix = two_way(len(point), a, b, norm(point[a] - point[b]))
        catchments = Catchments(matrix, np.flatnonzero(is_stop))
        parted = catchments.are_parted(a, b)
        count, nodes = catchments.paths(a[parted], b[parted])
        ways = Ways(count, point[nodes])
        # The graph's own vertices stay, since the factor may change at one.
        kept = is_stop[nodes] | (nodes < len(graph.point))
        return cls(ways.keeping(kept), point[degree > 2], point[gates], point[is_stop])


def _split(
    graph: CorridorGraph, given: np.ndarray, longest: float, near: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes and edges, once these are cut into pieces and at the given points on them.

    The graph's own nodes come first, and the given points last.
    """
    start, end = graph.edges
    rows, first, _ = subdivide(start, end, longest)
    is_cut, edges = rows.steps() > 0, np.arange(len(start))
    which, under, foot = SegmentIndex(start, end).within(given, near)
    on_graph, which = np.unique(which, return_inverse=True)
    own = _kept_apart(np.append(graph.point, first[is_cut]), near / 100)
    cuts = np.arange(len(graph.point), len(own))
    node = np.concatenate([graph.a, cuts, len(own) + which, graph.b])
    edge = np.concatenate([edges, rows.rows()[is_cut], under, edges])
    along = norm(np.concatenate([start, first[is_cut], foot, 2 * end - start]) - start[edge])
    order = np.lexsort((along, edge))
    node, is_step = node[order], np.diff(edge[order]) == 0
    pairs = unique_pairs(*np.sort([node[:-1][is_step], node[1:][is_step]], axis=0))
    return np.append(own, given[on_graph]), *pairs


def _kept_apart(points: np.ndarray, hair: float) -> np.ndarray:
    """The roadmap knows nodes by their place, and a bridge must not become a fork."""
    order = np.argsort(points, kind="stable")
    rows = Ragged(np.unique(points, return_counts=True)[1].astype(np.intp))
    return points + hair * rows.steps()[np.argsort(order)]


def tie_ins(graph: CorridorGraph, outlets: Outlets, wanted: np.ndarray, near: float) -> np.ndarray:
    """Where existing lines touch corridors: at either's vertices, at crossings, and as wanted."""
    lines, count = outlets.length > 0, len(graph.a)
    if not count:
        return graph.point
    start = np.append(graph.edges.start, outlets.start[lines])
    end = np.append(graph.edges.end, outlets.end[lines])
    street, line, crossings = crossing_pairs(start, end)
    crossings = crossings[(street < count) & (line >= count)]
    nearest = outlets.best(np.append(graph.point, wanted)).point
    options = np.unique(np.concatenate([crossings, start[count:], end[count:], nearest]))
    return options[np.unique(SegmentIndex(*graph.edges).within(options, near / 2)[0])]
