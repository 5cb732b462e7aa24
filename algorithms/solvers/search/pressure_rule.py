"""Pressure as a rule along a path. It is counted as potential, which only friction uses up."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from ...ground.space import Rates
from ...model.spots import Spots
from .gates import Gates
from .pipe_prices import PipePrices
from .rules import Tally

if TYPE_CHECKING:
    from .rivals import Rivals

# The drop of the cheapest pipe falls as about this power of its worth.
ELASTICITY = 0.83
# Friction grows as about this power of the flow.
FLOW_POWER = 1.9
MOST_GROWTH = 3.0
# A hilltop is charged this many times the pressure that it takes, as whole sizes take more.
CREST_CAUTION = 1.5


class PressureRule:
    row = 1

    def __init__(self, spots: Spots, gates: Gates) -> None:
        self.hydraulics = hydraulics = spots.price
        self.gates, self.relief, outlets = gates, spots.tariff.relief, spots.outlets
        self.prices = PipePrices(hydraulics, spots.flow.min(), spots.flow.sum())
        self._datum = float(np.mean(self.relief.heights(spots.point))) if self.relief else 0.0
        given = np.minimum(spots.pressure, hydraulics.max_pressure or np.inf)
        self.allowance = self._potential(given, spots.point)
        sink = outlets.sink[gates.segment]
        fixed = self._potential(outlets.pressure[sink], outlets.sinks[sink])
        loose = self._potential(hydraulics.new_sink_pressure, spots.point).min()
        self._at_sink = np.append(fixed, [loose, min(loose, fixed.min(initial=loose))])
        self._lines = np.flatnonzero(gates.length > 0)
        self._diameter = outlets.diameter_mm[gates.segment[self._lines]]
        self._scale = np.abs(self.allowance - loose).mean() + 1e-9

    def _potential(self, pressure: Any, points: np.ndarray) -> np.ndarray:
        height = self.relief.heights(points) - self._datum if self.relief else np.zeros(len(points))
        return self.hydraulics.potential(np.maximum(pressure, self.hydraulics.min_pressure), height)

    def merged(self, a: np.ndarray, b: np.ndarray, shortest: np.ndarray) -> PressureRule:
        coarse = copy.copy(self)
        coarse.allowance = np.minimum(self.allowance[a], self.allowance[b])
        return coarse

    def _along_lines(self, rivals: Rivals, values: np.ndarray) -> np.ndarray:
        """For each tree and gate, the sum of the values of the existing pieces downstream."""
        per_gate = np.zeros((self.gates.void + 1, rivals.trees))
        per_gate[self._lines] = values.T
        return (self.gates.passes @ per_gate).T

    def _line_drops(self, flow: np.ndarray) -> np.ndarray:
        return self.hydraulics.drop(flow, self._diameter) * self.gates.length[self._lines]

    def base(self, rivals: Rivals, node: np.ndarray, end: Any) -> np.ndarray:
        base = self._at_sink[end.gate]
        if len(self._lines):
            drops = self._line_drops(rivals.gate_loads[:, self._lines] + 1e-12)
            base += self._along_lines(rivals, drops)[node // rivals.width, end.gate]
        if self.relief and len(new := np.flatnonzero(end.gate == self.gates.new)):
            points = rivals.space.points(end.place[new])
            base[new] = self._potential(self.hydraulics.new_sink_pressure, points)
        return base

    def crowding(self, rivals: Rivals) -> np.ndarray | None:
        """For each tree and gate, what a unit more of flow costs those on its existing lines."""
        if not len(self._lines):
            return None
        roots, flow = rivals.roots, rivals.gate_loads[:, self._lines] + rivals.level.flow.mean()
        entering = roots // rivals.width, rivals.marks.gate[roots], rivals.pulls[self.row][roots]
        worth = self.gates.loads(*entering, rivals.trees)[:, self._lines]
        return self._along_lines(rivals, worth * FLOW_POWER * self._line_drops(flow) / flow)

    def _friction(self, rivals: Rivals, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What each edge uses, and the potential that each node needs if no hilltop counts."""
        step, roots = rivals.drop * length, rivals.roots
        used = step.copy()
        used[roots] = self.base(rivals, roots, rivals.marks.take(roots))
        return step, rivals.shape.sum_downstream(used)

    def tally(self, rivals: Rivals) -> Tally:
        shape, pull = rivals.shape, rivals.pulls[self.row]
        step, path = self._friction(rivals, rivals.span.length)
        if self.relief:
            # A hilltop, taken to lie midway, sets the pressure of all upstream if it needs more.
            crest = rivals.span.crest - self._datum
            floor = self.hydraulics.potential(self.hydraulics.min_pressure, crest)
            raised = np.where(step > 0, floor + step / 2 - path, 0)
            path = path + np.maximum(shape.max_downstream(raised), 0)
        excess = (path - rivals.per_node(self.allowance)) * rivals.is_source
        worth = pull + self.prices.idle_worth(rivals.flow)
        give = ELASTICITY * step / worth
        # Existing lines have no give, but the sources on them must still be heard.
        roots = rivals.roots
        lines = path[roots] - self._at_sink[rivals.marks.gate[roots]]
        give[roots] = (np.abs(lines) + 1e-6 * self._scale) / worth[roots]
        multiplier = rivals.marks.multiplier[self.row]
        most_step = np.minimum(MOST_GROWTH * worth, self.prices.most_worth - multiplier)
        prices = multiplier, pull, rivals.drop
        return Tally(shape, *prices, path, excess, give, 1.0, most_step, rivals.level.rigour)

    def kept_low(self, rivals: Rivals, rates: Rates) -> Rates:
        """With the height at which each edge would start to take pressure from its sources."""
        if not self.relief:
            return rates
        shape, place, pull = rivals.shape, rivals.place, rivals.pulls[self.row]
        step, path = self._friction(
            rivals, rivals.space.span(place, place[shape.next], rates).length
        )
        spare = -shape.max_upstream(path - rivals.per_node(self.allowance, np.inf))
        line = path - step / 2 + np.maximum(spare, 0) * (pull == 0)
        floor, above = (self.hydraulics.potential(self.hydraulics.min_pressure, h) for h in (0, 1))
        worth = CREST_CAUTION * (pull + self.prices.idle_worth(rivals.flow))
        ceiling = self._datum + (line - floor) / (above - floor)
        return rates._replace(ceiling=ceiling, lift=worth * (above - floor))
