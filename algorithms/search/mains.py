"""The pressure at each gate, which on existing lines depends on all that is tied in."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..model.instance import Instance
from .gates import Gates

# A source this many metres from an existing line already feeds it.
ON_LINE = 1.0
# Whole pieces are counted at their highest flow, which may overstate a need by this share.
OVERSTATED = 0.03

Potential = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of pressures at points


class Mains:
    """Arrays have a row for each tree, and a column for each gate or each watched gate.

    Old wells stay on their line. No pipe can help them, so the potential at each gate that has
    one is watched, and may not pass its `bound`.
    """

    def __init__(
        self, instance: Instance, gates: Gates, potential: Potential, given: np.ndarray
    ) -> None:
        outlets, self.gates, self.hydraulics = instance.outlets, gates, instance.price
        sink = outlets.sink[gates.segment]
        fixed = potential(outlets.pressure[sink], outlets.sinks[sink])
        loose = potential(self.hydraulics.new_sink_pressure, instance.point).min()
        self.at_sink = np.append(fixed, [loose, fixed.min(initial=loose)])
        self._lines = np.flatnonzero(gates.length > 0)
        self._diameter = outlets.diameter_mm[gates.segment[self._lines]]
        self._passes = gates.passes[:, self._lines]
        self._typical_flow = instance.flow.mean()
        self._floor = self._floors(instance, potential) if instance.surface.relief else None
        self.is_old = np.zeros(len(instance), bool)
        self.watched, self.bound = np.zeros(0, np.intp), np.zeros(0)
        if outlets.has_lines:
            self._watch_old_wells(instance, given)

    def _floors(self, instance: Instance, potential: Potential) -> np.ndarray:
        """What the highest ground on each piece of line needs."""
        outlets, floor = instance.outlets, np.full(self.gates.void + 1, -np.inf)
        feet = outlets.along(8 * len(floor))
        np.maximum.at(
            floor, self.gates.of(feet), potential(self.hydraulics.min_pressure, feet.point)
        )
        return floor

    def _watch_old_wells(self, instance: Instance, given: np.ndarray) -> None:
        """Those that fail before anything is added are free to take a new line."""
        foot = instance.outlets.best(instance.point)
        gate = self.gates.of(foot)
        old = (np.abs(foot.point - instance.point) <= ON_LINE) & ~instance.is_optional
        old &= (self.gates.length[gate] > 0) & (foot.base + ON_LINE <= instance.limit)
        loads = self.gates.loads(0 * gate[old], gate[old], instance.flow[old], 1)
        need = self.potentials(loads)[0, gate]
        overfull = np.append(loads[0, :-2] > self.gates.capacity, [False, False])
        old &= need - OVERSTATED * (need - self.at_sink[gate]) <= given
        self.is_old = old & (self.gates.passes @ overfull == 0)[gate]
        bound = np.full(loads.shape[1], np.inf)
        np.minimum.at(bound, gate[self.is_old], np.maximum(given, need)[self.is_old])
        self.watched = np.flatnonzero(np.isfinite(bound))
        self.bound = bound[self.watched]

    def _drops(self, flow: np.ndarray) -> np.ndarray:
        return self.hydraulics.drop(flow + 1e-12, self._diameter) * self.gates.length[self._lines]

    def potentials(self, loads: np.ndarray) -> np.ndarray:
        if not len(self._lines):
            return np.broadcast_to(self.at_sink, loads.shape)
        drops = self._drops(loads[:, self._lines])
        potential, passes = self.at_sink + (self._passes @ drops.T).T, self.gates.passes
        if self._floor is None:
            return potential
        raised = self._floor - potential
        raised[:, self._lines] += drops
        most = np.maximum.reduceat(raised[:, passes.indices], passes.indptr[:-1], axis=1)
        return potential + np.maximum(most, 0)

    def _slopes(self, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The drop along each piece grows by about first × flow + second × flow²."""
        flow = loads[:, self._lines]
        second = self._drops(flow + self._typical_flow) / (flow + self._typical_flow) ** 2
        return np.maximum(2 * second * flow, self._drops(flow) / (flow + 1e-12)), second

    def crowding(self, loads: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """What a unit more of flow at each gate costs others, given the worth that passes each."""
        first, second = self._slopes(loads)
        return (self._passes @ (worth[:, self._lines] * (first + second * self._typical_flow)).T).T

    def rises(
        self,
        loads: np.ndarray,
        tree: np.ndarray,
        old: np.ndarray,
        new: np.ndarray,
        flow: np.ndarray,
    ) -> np.ndarray:
        """For each shift of flow in a tree from an old gate to a new, the rise at watched gates."""
        first, second = self._slopes(loads)
        shift = (self._passes[new] - self._passes[old]).tocoo()
        at, amount = (tree[shift.row], shift.col), flow[shift.row] * shift.data
        shift.data = amount * (first[at] + second[at] * amount)
        return shift @ self._passes[self.watched].T.toarray()
