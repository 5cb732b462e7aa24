"""Drawn lines as a graph, joined where their ends touch or nearly touch something."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...model.lines import Lines
from ...model.outlets import Outlets
from ...support.arrays import Groups, components
from ...support.geometry import SAME_SPOT, SegmentIndex, as_points, as_xy, norm, same_spots

# In place of an edge's drawn part: an outlet, or the way from a source to one that is near.
OUTLET, LINK = -1, -2


class Contacts(NamedTuple):
    """Nodes, each with an edge near it, that edge's closest point, and the gap."""

    node: np.ndarray
    edge: np.ndarray
    foot: np.ndarray
    gap: np.ndarray

    def take(self, which: np.ndarray) -> Contacts:
        return Contacts(*(column[which] for column in self))


@dataclass(frozen=True)
class LineGraph:
    """Edges from a to b, each of a drawn part or of an outlet. A sink is an edge of no length.

    `ends` and `taps` say which nodes the lines' ends and the sources have become.
    """

    point: np.ndarray
    a: np.ndarray
    b: np.ndarray
    part: np.ndarray
    ends: np.ndarray
    taps: np.ndarray

    @classmethod
    def of(cls, lines: Lines, outlets: Outlets, taps: np.ndarray) -> LineGraph:
        """Join the lines to each other and to the outlets. The taps are left loose."""
        sizes = np.array([len(part) for part in lines.parts], np.intp)
        last, drawn, old = np.cumsum(sizes) - 1, int(sizes.sum()), len(outlets.start)
        vertices = [as_points(part) for part in lines.parts]
        point = np.concatenate([*vertices, outlets.start, outlets.end, taps])
        a = np.append(np.setdiff1d(np.arange(drawn), last), drawn + np.arange(old))
        part = np.append(np.repeat(np.arange(len(sizes)), sizes - 1), np.full(old, OUTLET))
        ends = np.concatenate([last - sizes + 1, last, drawn + np.arange(outlets.sink_count)])
        loose = np.arange(len(point) - len(taps), len(point))
        graph = cls(point, a, a + np.where(part == OUTLET, old, 1), part, ends, loose)
        graph = graph.joined(graph.contacts(ends, SAME_SPOT))
        return graph.joined(graph._bridges(lines.snap_tolerance))

    @cached_property
    def length(self) -> np.ndarray:
        return np.abs(self.point[self.a] - self.point[self.b])

    @cached_property
    def on_outlet(self) -> np.ndarray:
        return np.unique([self.a[self.part == OUTLET], self.b[self.part == OUTLET]])

    @cached_property
    def piece(self) -> np.ndarray:
        """A label for each connected piece, in which all outlets count as one."""
        a, b = np.append(self.a, self.on_outlet), np.append(self.b, np.roll(self.on_outlet, 1))
        return components(len(self.point), a, b)

    def contacts(self, nodes: np.ndarray, reach: float) -> Contacts:
        index = SegmentIndex(self.point[self.a], self.point[self.b])
        which, edge, foot = index.within(self.point[nodes], reach + SAME_SPOT)
        return Contacts(nodes[which], edge, foot, norm(foot - self.point[nodes[which]]))

    def _bridges(self, tolerance: float) -> Contacts:
        """The gaps to close, smallest first: between pieces, or at an end that leads nowhere."""
        near = self.contacts(np.unique(self.ends), tolerance)
        near = near.take(np.argsort(near.gap, kind="stable"))
        own_part = np.full(len(self.point), OUTLET)
        own_part[self.a] = own_part[self.b] = self.part
        loose = np.bincount(np.append(self.a, self.b), minlength=len(self.point)) == 1
        if len(self.taps):
            distance = cKDTree(as_xy(self.point[self.taps])).query(as_xy(self.point))[0]
            loose &= distance > tolerance + SAME_SPOT
        groups, chosen = Groups(), []
        for index, (node, edge) in enumerate(zip(near.node.tolist(), near.edge.tolist())):
            one, two = groups.find(self.piece[node]), groups.find(self.piece[self.a[edge]])
            if one != two or (loose[node] and self.part[edge] != own_part[node]):
                groups.merge(one, two)
                chosen.append(index)
                met = [n for n in (self.a[edge], self.b[edge]) if self._near(n, node, tolerance)]
                loose[[node, *met]] = False
        return near.take(np.array(chosen, np.intp))

    def _near(self, one: int, two: int, tolerance: float) -> bool:
        return bool(abs(self.point[one] - self.point[two]) <= 2 * tolerance)

    def joined(self, contacts: Contacts) -> LineGraph:
        """Split each edge at its contacts, and link those to their nodes."""
        new = len(self.point) + np.arange(len(contacts.node))
        point = np.append(self.point, contacts.foot)
        edges = np.arange(len(self.a))
        edge = np.concatenate([edges, contacts.edge, edges])
        along = norm(contacts.foot - self.point[self.a[contacts.edge]])
        order = np.lexsort((np.concatenate([-1 - self.length, along, np.inf + edges]), edge))
        node, edge = np.concatenate([self.a, new, self.b])[order], edge[order]
        same = edge[:-1] == edge[1:]
        # A link continues the line whose end it is, or else the line that it reaches.
        own_part, drawn = np.full(len(point), LINK), self.part >= 0
        own_part[self.a[drawn]] = own_part[self.b[drawn]] = self.part[drawn]
        own, reached = own_part[contacts.node], self.part[contacts.edge]
        link_part = np.where((own == LINK) & (reached >= 0), reached, own)
        a, b = np.append(node[:-1][same], contacts.node), np.append(node[1:][same], new)
        part = np.append(self.part[edge[1:][same]], link_part)
        return LineGraph(point, a, b, part, self.ends, self.taps)._without_repeats()

    def _without_repeats(self) -> LineGraph:
        """Contract the edges of no length, and keep one of any edges drawn twice."""
        spot = same_spots(self.point)
        flip = spot[self.a] > spot[self.b]
        a, b = np.where(flip, self.b, self.a), np.where(flip, self.a, self.b)
        key = (spot[a].astype(np.int64) * len(spot) + spot[b]) * 2 + (self.part == OUTLET)
        _, first, which = np.unique(key, return_index=True, return_inverse=True)
        empty = spot[a] == spot[b]
        twin = np.where(empty, np.arange(len(a)), first[which])
        links = np.concatenate([a, b, a[empty]]), np.concatenate([a[twin], b[twin], b[empty]])
        label = components(len(spot), *links)
        kept = np.where(empty, self.part == OUTLET, twin == np.arange(len(a)))
        point = self.point[np.unique(label, return_index=True)[1]]
        marks = label[self.ends], label[self.taps]
        return LineGraph(point, label[a[kept]], label[b[kept]], self.part[kept], *marks)
