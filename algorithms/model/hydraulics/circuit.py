"""Every pipe that carries a network's flow, new or existing, with the pressure along it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...physics.fluids import Liquid
from ...support.arrays import Ragged
from ...support.frame import Transform
from ...support.trees import Tree
from .system import Hydraulics

# Other programs want a pipe even between nodes on one spot.
STUB_METRES = 0.01
# They also fail on a pipe with no roughness at all.
SMOOTHEST_MM = 1e-6


class Drawing(Protocol):
    """What the exports need of a network besides its circuit."""

    @property
    def xy(self) -> np.ndarray: ...

    @property
    def bends(self) -> Mapping[int, np.ndarray]: ...

    @property
    def served(self) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Circuit:
    """The network's nodes, then those where existing lines join or change their bore.

    Here a tie-in's parent is the next node along the existing lines. Each node has a row of
    samples, from itself down to its parent. They begin on the sink's side of any station.
    """

    xy: np.ndarray
    old_bends: Mapping[int, np.ndarray]  # the inner vertices of the existing lines that have any
    parent: np.ndarray
    flow: np.ndarray
    diameter_mm: np.ndarray  # 0 where the node is on its parent's spot
    velocity: np.ndarray
    runs_slack: np.ndarray  # whether a hilltop on the line sets the pressure upstream of it
    rows: Ragged
    along: np.ndarray  # metres on the map
    slope: np.ndarray  # metres of pipe
    height: np.ndarray
    pressure: np.ndarray
    far_side: np.ndarray  # the pressure at each node, on the other side of any station

    def samples(self, node: int) -> slice:
        return slice(self.rows.starts[node], self.rows.starts[node] + self.rows.counts[node])

    def at_top(self, values: np.ndarray) -> np.ndarray:
        return values[self.rows.starts]

    def at_bottom(self, values: np.ndarray) -> np.ndarray:
        return values[self.rows.starts + self.rows.counts - 1]

    @property
    def boost(self) -> np.ndarray:
        return np.nan_to_num(np.abs(self.at_top(self.pressure) - self.far_side))

    @property
    def delivered(self) -> float:
        return float(self.flow[self.parent < 0].sum())

    @property
    def inflow(self) -> np.ndarray:
        """What each node adds to the flows that meet there. Simultaneity takes some away."""
        upper = self.parent >= 0
        inflow = self.flow - np.bincount(self.parent[upper], self.flow[upper], len(upper))
        return np.where(np.abs(inflow) > 1e-12 * self.flow, inflow, 0)

    def at_rest(self, hydraulics: Hydraulics) -> np.ndarray:
        """A supply's pressure at each sample while nothing flows. Stations hold their outlets."""
        tree = Tree(self.parent)
        potential = hydraulics.potential(np.nan_to_num(self.far_side), self.at_top(self.height))
        held = -tree.max_downstream(np.where(tree.is_root | (self.boost > 0), -potential, -np.inf))
        pressure = hydraulics.pressure(self.rows.spread(held[tree.next]), self.height)
        return np.where(np.isnan(self.pressure), np.nan, pressure)

    def running_as(self, other: Circuit) -> Circuit:
        """With the flows and pressures of another case, so that all cases share their ground."""
        names = "flow", "velocity", "runs_slack", "pressure", "far_side"
        return replace(self, **{name: getattr(other, name) for name in names})

    def carried(self, transform: Transform) -> Circuit:
        parts = [self.xy, *self.old_bends.values()]
        xy, *bends = np.split(transform(np.vstack(parts)), np.cumsum([*map(len, parts)])[:-1])
        return replace(self, xy=xy, old_bends=dict(zip(self.old_bends, bends)))

    def mean_density(self, liquid: Liquid) -> float:
        """For programs whose liquids have but one: the mean over all the friction."""
        node, metres = self.rows.rows(), np.diff(self.slope).clip(0)
        bore = self.diameter_mm[node[1:]]
        weight = metres * self.flow[node[1:]] ** 2 / np.where(bore > 0, bore, np.inf) ** 5
        if not liquid.is_reweighed or not weight.any():
            return liquid.density
        between = (self.pressure[1:] + self.pressure[:-1])[weight > 0] / 2
        return float(np.average(liquid.density_at(between), weights=weight[weight > 0]))

    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """The metres and bore of each node's pipe. A stub has the bore of the next real one."""
        is_real = self.diameter_mm > 0
        bore = self.diameter_mm[Tree(self.parent).first_downstream(is_real)]
        bore = np.where(bore > 0, bore, self.diameter_mm.max(initial=100))
        return np.maximum(self.at_bottom(self.slope), STUB_METRES), bore
