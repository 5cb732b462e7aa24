"""Where lines may not cross, none may pass over a bridge and another under it.

Routes between sites are shortest paths, so the search cannot part one that loops over itself, as
on a ramp. One of the two ways is closed beforehand instead.
"""

from __future__ import annotations

import numpy as np

from ...support.geometry import SegmentIndex, crossing_pairs, norm, unit
from ...support.graphs import nearest_ends, two_way
from ...support.trees import Tree
from ..surface.corridors import CorridorGraph
from ..surface.noding import TOUCHING, Noded, cut


def with_a_way_closed(
    graph: CorridorGraph, feet: np.ndarray, outlets: np.ndarray
) -> CorridorGraph | None:
    """With the less useful way closed at one bridge of which the cheapest routes from the feet to
    the outlets take both. None if there is no such bridge at which one can be spared."""
    if not len(feet) or not len(outlets) or not len(graph.a):
        return None
    edge, foot = SegmentIndex(*graph.edges).nearest(np.append(feet, outlets))
    lines, node = cut(graph.lines, edge, foot, edge[:0])
    weight = graph.factor[lines.part] * norm(np.subtract(*lines.edges))
    tops, roots = node[: len(feet)], np.unique(node[len(feet) :])

    def routes(kept: np.ndarray) -> tuple[np.ndarray, ...]:
        links = two_way(len(lines.point), lines.a[kept], lines.b[kept], weight[kept])
        return nearest_ends(links, roots, 0.0 * roots)

    every = np.arange(len(weight))
    before, onward = routes(every)
    tops = tops[np.isfinite(before[tops])]
    used = np.flatnonzero(_is_used(lines, onward, tops))
    one, two, places = crossing_pairs(*lines.edges.take(used))
    for pair, place in zip(used[np.column_stack([one, two])], places):
        totals = [routes(every != closed)[0][tops].sum() for closed in pair]
        if np.isfinite(min(totals)):
            return _closed(graph, lines.part[pair[np.argmin(totals)]], place)
    return None


def _is_used(lines: Noded, onward: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """Which edges the routes from the tops take."""
    is_passed = Tree(onward).sum_upstream(np.bincount(tops, minlength=len(onward))) > 0
    a, b = lines.a, lines.b
    return (is_passed[a] & (onward[a] == b)) | (is_passed[b] & (onward[b] == a))


def _closed(graph: CorridorGraph, edge: int, place: complex) -> CorridorGraph:
    """With a short piece of an edge taken out about a place on it."""
    ends, count = np.array([graph.a[edge], graph.b[edge]]), len(graph.point)
    toward = graph.point[ends] - place
    tips = place + unit(toward) * np.minimum(5 * TOUCHING, norm(toward) / 2)
    a, b, factor = (np.delete(column, edge) for column in graph[1:4])
    a, b = np.append(a, ends), np.append(b, [count, count + 1])
    factor = np.append(factor, graph.factor[[edge, edge]])
    return CorridorGraph(np.append(graph.point, tips), a, b, factor, graph.only)
