"""A tree as the fluid sees it: new and existing lines alike, over the ground's profile."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from ...model.hydraulics import Hydraulics
from ...model.layout import Layout
from ...model.outlets import Foot, Outlets
from ...model.simultaneity import carried
from ...model.surface import Profile, Topography
from ...support.arrays import Figure, Ragged
from ...support.geometry import SAME_SPOT, norm
from ...support.trees import Tree

# What a line carries in a case in which it is shut. It still holds the pressure.
TRICKLE = 1e-30
SHUT = 1e-22  # A source with less flow than this is no consumer of a main.


class Nodes(NamedTuple):
    """A tree of straight steps, with what enters at each node and the bore that its step has."""

    point: np.ndarray
    parent: np.ndarray
    inflow: np.ndarray  # a column for each case
    diameter_mm: np.ndarray  # NaN where it is yet to be chosen; 0 where no line is built
    is_named: np.ndarray  # whether a line must start here, even if nothing joins

    def continued(self, outlets: Outlets, feet: Foot) -> Nodes:
        """Lead the roots on to their sinks, through one more node for each segment's upper end."""
        count, segments = len(self.point), np.arange(len(outlets.start))
        node = np.append(np.flatnonzero(self.parent < 0), count + segments)
        segment = np.append(feet.segment, segments)
        order = np.lexsort((np.append(feet.base, segments + np.inf), segment))
        node, segment = node[order], segment[order]
        is_sink = outlets.onward[segment] < 0
        is_lowest = np.diff(segment, prepend=-1) > 0
        onward = np.where(is_lowest, count + outlets.onward[segment], np.roll(node, 1))
        parent = np.append(self.parent, segments)
        parent[node] = np.where(is_sink, np.where(node < count, count + segment, -1), onward)
        diameter = np.append(self.diameter_mm, outlets.diameter_mm)
        diameter[node] = outlets.diameter_mm[segment]
        is_named = np.append(self.is_named | (self.parent < 0), outlets.onward < 0)
        inflow = np.concatenate([self.inflow, np.zeros((len(segments), self.inflow.shape[1]))])
        return Nodes(np.append(self.point, outlets.end), parent, inflow, diameter, is_named)


class PipeTree:
    """Lines are the runs of steps that have one flow and one pipe, each after the one it feeds.

    A sink is a line of no length, with no parent. Samples of the ground run down each line.
    """

    def __init__(
        self,
        hydraulics: Hydraulics,
        nodes: Nodes,
        outlets: Outlets,
        feet: Foot,
        relief: Topography | None,
    ) -> None:
        self.hydraulics, self.relief = hydraulics, relief
        given = len(nodes.point)
        is_old = np.append(nodes.parent < 0, np.ones(len(outlets.start), bool))
        nodes = nodes.continued(outlets, feet)
        tree = Tree(nodes.parent)
        case_flow = carried(tree, nodes.inflow, hydraulics.simultaneity)
        flow = case_flow.max(axis=1)
        self.head, line, self.steps = _lines(nodes, tree, flow)
        self.line = line[:given]  # of each given node; -1 if nothing flows through it
        self.count = len(self.head)
        self.step_rows = Ragged(np.bincount(line[self.steps], minlength=self.count))
        last = self.steps[self.step_rows.starts + self.step_rows.counts - 1]
        self.parent = np.where(tree.is_root[last], -1, line[tree.next[last]])
        self.tree = Tree(self.parent)
        self.flow, self.diameter_mm = flow[self.head], nodes.diameter_mm[self.head]
        self.case_flow = case_flow[self.head].T
        self.is_old = is_old[self.head]
        self.is_main = tree.sum_upstream(nodes.inflow.max(axis=1) > SHUT)[self.head] > 1
        self.start, self.end = nodes.point[self.steps], nodes.point[tree.next[self.steps]]
        # Nodes that count as one spot, such as a root and its sink, may be a hair apart.
        bore = nodes.diameter_mm[self.steps]
        has_pipe = (bore > 0) | (np.isnan(bore) & ~is_old[self.steps])
        is_apart = has_pipe & (norm(self.end - self.start) > SAME_SPOT)
        self.end = np.where(is_apart, self.end, self.start)
        self.length = self.step_rows.sum(norm(self.end - self.start))
        self._sample()
        sink = line[tree.root[self.head]]
        needed = np.maximum(outlets.pressure[self.head[sink] - given], hydraulics.min_pressure)
        self.at_sink = hydraulics.potential(needed, self.top[sink])
        self._set_floors()

    @classmethod
    def of(
        cls, layout: Layout, diameter_mm: Figure = np.nan, is_named: np.ndarray | bool = False
    ) -> PipeTree:
        instance = layout.instance
        diameter_mm = np.broadcast_to(diameter_mm, layout.point.shape)
        inflow = np.pad(instance.case_flow, [(0, len(layout.point) - len(instance)), (0, 0)])
        nodes = Nodes(
            layout.point, layout.parent, inflow, diameter_mm, layout.is_terminal | is_named
        )
        relief = instance.surface.relief
        return cls(instance.hydraulics, nodes, instance.outlets, layout.feet, relief)

    def under(self, flow: np.ndarray) -> PipeTree:
        """With other flows. With several rows of them, it is so many copies side by side."""
        other, copies = copy.copy(self), flow.size // max(self.count, 1)
        other.flow = np.maximum(flow.ravel(), TRICKLE)
        if copies > 1:
            for name in ("length", "at_sink", "base", "top", "height", "slope", "floor"):
                setattr(other, name, np.tile(getattr(self, name), copies))
            shifted = self.parent + self.count * np.arange(copies)[:, None]
            other.parent = np.where(self.parent < 0, -1, shifted).ravel()
            other.count, other.tree = len(other.parent), Tree(other.parent)
            other.rows = rows = Ragged(np.tile(self.rows.counts, copies))
            other.last = rows.starts + rows.counts - 1
        return other

    def _sample(self) -> None:
        lines = self.start, self.end
        profile = self.relief.profile(*lines) if self.relief else Profile.level(*lines)
        self.step_samples = profile.rows
        self.rows = rows = Ragged(self.step_rows.sum(profile.rows.counts))
        self.last = rows.starts + rows.counts - 1
        self.height = profile.height
        self.top = self.height[rows.starts]
        # From the sample before, on the map and on the slope.
        self.run, rise = np.diff(profile.along, prepend=0), np.diff(self.height, prepend=0)
        self.run[profile.rows.starts] = rise[profile.rows.starts] = 0
        self.slope = np.sqrt(self.run**2 + rise**2)

    def _set_floors(self) -> None:
        """In gathering, the potential is held at each sample's `floor`. A supply holds none: with
        no flow, its plant's potential or a station's reaches all the ground behind it, and
        `bursts` the pipes if it is below the floor there."""
        floor = self.hydraulics.floor(self.height)
        self.floor, self.least_inlet, self.bursts = floor, floor[self.rows.starts], False
        lowest = floor[self.last]
        if self.hydraulics.is_supply:
            behind = self.tree.max_upstream(self.rows.reduce(np.maximum, floor))
            np.maximum.at(self.least_inlet, self.parent[self.parent >= 0], behind[self.parent >= 0])
            self.bursts = bool((behind > self.at_sink + 1e-11 * np.abs(self.at_sink)).any())
            self.floor = np.full(len(floor), -np.inf)
            lowest = np.minimum(self.least_inlet[self.tree.next], self.at_sink)
        # No potential along each line is lower. Behind a station it may be below the sink's.
        self.base = self.at_sink
        if self.hydraulics.stations:
            self.base = np.where(self.parent < 0, self.at_sink, lowest)

    def summed(self, values: np.ndarray) -> np.ndarray:
        """Each sample's sum from the top of its line."""
        total = np.cumsum(values)
        return total - self.rows.spread(total[self.rows.starts])

    def highest_below(self, values: np.ndarray) -> np.ndarray:
        """Each sample's maximum down to the end of its line. There may be more columns."""
        # Complex numbers are ordered by their real part first, which keeps the lines apart.
        keyed = np.empty(values.shape, complex)
        keyed.real.T[:], keyed.imag = -self.rows.rows(), values
        return np.maximum.accumulate(keyed[::-1])[::-1].imag

    def below(self, at_top: np.ndarray) -> np.ndarray:
        """The value at each line's lower end."""
        return np.where(self.parent < 0, at_top, at_top[self.parent])


def _lines(nodes: Nodes, tree: Tree, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first node of each line, each node's line, and the nodes line by line from the top."""
    wet = np.flatnonzero((flow > 0) & ~tree.is_root)
    feeder = np.arange(tree.count)
    feeder[tree.next[wet]] = wet
    bore = np.nan_to_num(nodes.diameter_mm)
    is_bend = np.bincount(tree.next[wet], minlength=tree.count) == 1
    is_bend &= ~nodes.is_named & (bore == bore[feeder])
    head = np.flatnonzero(~is_bend & (flow > 0))
    head = head[np.argsort(tree.depth[head], kind="stable")]
    number = np.full(tree.count, -1)
    number[head] = np.arange(len(head))
    line = number[Tree(np.where(is_bend, feeder, -1)).root]
    steps = np.flatnonzero(line >= 0)
    return head, line, steps[np.lexsort((-tree.depth[steps], line[steps]))]
