"""The pressure in trees that their stations cut into zones.

To the zone upstream a station is a sink, whose inlet is as high as all there can bear. To the zone
downstream it is a terminal. At the best inlet the zone's multipliers add up to what a higher inlet
would save, and the station's own is at least what a higher outlet would cost.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.trees import Tree
from ..pressure import ELASTICITY, PowerLawState


class Stations(NamedTuple):
    """A value for each node. It is 0 at one that has no station."""

    inlet: np.ndarray
    floor: np.ndarray  # of any node
    cap: np.ndarray  # likewise
    cost: np.ndarray
    saving: np.ndarray  # for each unit of potential at the inlet
    marginal: np.ndarray  # for each at the outlet


@dataclass(frozen=True, eq=False)
class ZonedState(PowerLawState):
    """`multiplier` is only what is beyond a station's marginal cost, but `shadow_price` is all."""

    zones: Tree = field(default=None)  # type: ignore[assignment]
    stations: Stations = field(default=None)  # type: ignore[assignment]
    next_station: np.ndarray = field(default_factory=lambda: np.zeros(0, np.intp))  # as in Forest
    has_station: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))

    @property
    def spans(self) -> Tree:
        return self.zones

    @cached_property
    def arrival(self) -> np.ndarray:
        return np.where(self.has_station, self.stations.inlet, self.path)

    @cached_property
    def critical(self) -> np.ndarray:
        leaves = np.flatnonzero((self.tree.first_child < 0) | self.has_station)
        ranked = leaves[np.argsort(self.excess[leaves], kind="stable")]
        rank = np.full(self.tree.count, -1.0)
        rank[ranked] = np.arange(len(ranked))
        return ranked[self.zones.max_upstream(rank).astype(np.intp)]

    @cached_property
    def binding(self) -> np.ndarray:
        return self.zones.sum_upstream(self.multiplier)

    @cached_property
    def _lowering(self) -> np.ndarray:
        """For each node, what it costs to lower the next station's inlet; or else a fortune."""
        station, stations = self.next_station, self.stations
        may_fall = (station >= 0) & (stations.inlet > stations.floor)[station]
        return np.where(may_fall, stations.saving[station], 1e100)

    def penalty(
        self, multiplier: np.ndarray, terminal: np.ndarray | slice, excess: np.ndarray
    ) -> np.ndarray:
        """An excess may go by wider pipes, or by a lower inlet."""
        penalty = super().penalty(multiplier, terminal, excess)
        lowering = np.maximum(self._lowering[terminal] - multiplier, 0) * excess
        return np.where(excess > 0, np.minimum(penalty, lowering), penalty)

    def stepped(self) -> np.ndarray:
        stepped, old, count = super().stepped(), self.multiplier, self.tree.count
        station, stations = self.next_station, self.stations
        inside = np.flatnonzero(station >= 0)
        zone = station[inside]

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(zone, values[inside], count)

        # What slack terminals give up goes to the critical one, so each goes half the way.
        may_fall = stations.inlet > stations.floor
        stepped[inside] = np.where(may_fall[zone], (old + stepped)[inside] / 2, stepped[inside])
        nodes = np.flatnonzero(self.has_station & self.tree.is_junction)
        one = self.tree.first_child[nodes]
        two = self.tree.sibling[one]
        critical = self.critical[np.where(self.worst[one] > self.worst[two], one, two)]
        wanted = np.maximum(stations.saving - total(stations.marginal), 0)
        # Narrower pipes must not take the inlet below its floor.
        friction, room = np.ones(count), stations.inlet - stations.floor
        friction[nodes] = self._paths[1][critical]
        least = (friction / (friction + np.maximum(room, 0))) ** (1 / ELASTICITY)
        wanted = np.maximum(wanted, least * total(old))
        stepped[inside] *= np.minimum(wanted / (total(old) + 1e-100), 2)[zone]
        stepped[critical] += np.maximum(wanted - total(stepped), 0)[nodes]
        return stepped + stations.marginal
