"""Which way drawn lines drain. Existing lines and evaluated networks are both read here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....wording import word
from ...model.lines import Lines
from ...model.outlets import Outlets
from ...support.arrays import least_per_group
from ...support.errors import listing
from ...support.geometry import SAME_SPOT, SegmentIndex, closest_on_segment, norm
from ...support.graphs import nearest_ends, two_way
from ...support.monitor import Monitor
from .graph import OUTLET, LineGraph
from .overlaps import overlaps


class Drainage(NamedTuple):
    """A tree over the lines' vertices. The path is infinite at those that reach no outlet."""

    point: np.ndarray
    parent: np.ndarray
    path: np.ndarray
    part: np.ndarray  # the drawn part that leads on from each vertex; negative if none does
    taps: np.ndarray  # the vertex of each tap


def drain(lines: Lines, outlets: Outlets, taps: np.ndarray, monitor: Monitor) -> Drainage:
    """Send every line, and each tap (a source) that touches one, to an outlet the shortest way."""
    graph = _tapped(LineGraph.of(lines, outlets, taps), lines.snap_tolerance)
    monitor.check()
    drawn = graph.part != OUTLET
    a, b, part = graph.a[drawn], graph.b[drawn], graph.part[drawn]
    count, roots = len(graph.point), graph.on_outlet
    base = outlets.under(graph.point[roots]).base
    path, parent = nearest_ends(two_way(count, a, b, graph.length[drawn]), roots, base)
    leading = np.full(count, OUTLET)
    leading[a[parent[a] == b]] = part[parent[a] == b]
    leading[b[parent[b] == a]] = part[parent[b] == a]
    # A line that ends a hair from a vertex touches both segments there, which is no loop.
    reached = np.isfinite(path[a]) & (graph.length[drawn] > 10 * SAME_SPOT)
    _warn_of_loops(lines, part[reached & (parent[a] != b) & (parent[b] != a)], monitor)
    _warn_of_strays(lines, graph, monitor)
    _warn_of_merged_bores(lines, monitor)
    return Drainage(graph.point, parent, path, leading, graph.taps)


def _tapped(graph: LineGraph, tolerance: float) -> LineGraph:
    """Join each tap to the nearest line or outlet within the tolerance."""
    near = graph.contacts(graph.taps, tolerance)
    stray = graph.piece[graph.a[near.edge]] != graph.piece[graph.on_outlet[0]]
    old = graph.part[near.edge] == OUTLET
    rank = near.gap + stray * (tolerance + 1) + old * SAME_SPOT
    return graph.joined(near.take(least_per_group(near.node, rank)))


def named(lines: Lines, parts: np.ndarray) -> str:
    return listing(dict.fromkeys(lines.names[part] for part in np.unique(parts) if part >= 0))


def _warn_of_loops(lines: Lines, parts: np.ndarray, monitor: Monitor) -> None:
    if len(parts):
        monitor.warn(
            f"In {lines.label}, lines form a loop or link two outlets, at: {named(lines, parts)}. "
            "Each point takes its shortest path, and the stretch that closes a loop is left "
            "out."
        )


def _warn_of_merged_bores(lines: Lines, monitor: Monitor) -> None:
    if np.isnan(lines.diameters_mm).all():
        return
    one, two = overlaps(lines)
    bore = np.nan_to_num(lines.diameters_mm)
    if (differs := bore[one] != bore[two]).any():
        monitor.warn(
            f"In {lines.label}, these lines lie on each other with different diameters: "
            f"{named(lines, np.append(one[differs], two[differs]))}. Only one pipe is counted "
            "there. Remove the other."
        )


def _warn_of_strays(lines: Lines, graph: LineGraph, monitor: Monitor) -> None:
    piece = graph.piece[graph.a]
    stray = piece != graph.piece[graph.on_outlet[0]]
    if not stray.any():
        return
    start, end = graph.point[graph.a], graph.point[graph.b]
    gap = np.full(len(graph.point), np.inf)
    for nodes, edges in ((stray, ~stray), (~stray, stray)):
        node = np.unique([graph.a[nodes], graph.b[nodes]])
        point, index = graph.point[node, None], SegmentIndex(start[edges], end[edges])
        edge = np.flatnonzero(edges)[index.nearby(point[:, 0], 12)]
        distance = norm(closest_on_segment(point, start[edge], end[edge]) - point)
        owner = np.where(stray[edge], piece[edge], graph.piece[node, None])
        np.minimum.at(gap, owner.ravel(), distance.ravel())
    described = (
        f"{named(lines, graph.part[piece == label])} (gap {gap[label]:.2f} m)"
        for label in np.unique(piece[stray])
    )
    monitor.warn(
        f"In {lines.label}, these lines reach no {word.sink} and are left out: "
        f"{listing(described)}. Close the gaps, or raise the snap tolerance from "
        f"{lines.snap_tolerance:g} m. Lines that only cross are not joined."
    )
