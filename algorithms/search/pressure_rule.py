"""Pressure as a rule along a path. It is counted as potential, which only friction uses up."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from ..ground.space import Rates
from ..model.instance import Instance
from .gates import Gates
from .mains import Mains
from .pipe_prices import PipePrices
from .rules import Ends, Tally

if TYPE_CHECKING:
    from .rivals import Rivals

# The drop of the cheapest pipe falls as about this power of its worth.
ELASTICITY = 0.83
LEAST_GIVE = 1e-3
RUIN = 3.0
MOST_GROWTH = 3.0
# A hilltop is charged this many times the pressure that it takes, as whole sizes take more.
CREST_CAUTION = 1.5


class PressureRule:
    row = 1

    def __init__(self, instance: Instance, gates: Gates) -> None:
        self.hydraulics = hydraulics = instance.price
        self.gates, self.relief = gates, instance.surface.relief
        self.prices = PipePrices(hydraulics, instance.flow.min(), instance.flow.sum())
        self._datum = float(np.mean(self.relief.heights(instance.point))) if self.relief else 0.0
        given = np.minimum(instance.pressure, hydraulics.max_pressure or np.inf)
        self.allowance = self._potential(given, instance.point)
        self.mains = Mains(instance, gates, self._potential, self.allowance)
        self._scale = np.abs(self.allowance - self.mains.at_sink[-1]).mean() + 1e-9
        # Old wells are the ledger's concern, since no multiplier could help them.
        self.allowance[self.mains.is_old] += 1e6 * self._scale
        widest = float(self.prices.least_drop(instance.flow.sum()))
        is_ample = self.allowance.min() > self.mains.at_sink.max() + 2 * instance.reach * widest
        # Whether some tree might fail even with the widest pipes.
        self.may_fail = bool(self.relief or instance.outlets.has_lines or not is_ample)

    def _potential(self, pressure: Any, points: np.ndarray) -> np.ndarray:
        height = self.relief.heights(points) - self._datum if self.relief else np.zeros(len(points))
        return self.hydraulics.potential(np.maximum(pressure, self.hydraulics.min_pressure), height)

    def merged(self, a: np.ndarray, b: np.ndarray, shortest: np.ndarray) -> PressureRule:
        coarse = copy.copy(self)
        coarse.allowance = np.minimum(self.allowance[a], self.allowance[b])
        return coarse

    def base(self, rivals: Rivals, ends: Ends) -> np.ndarray:
        if rivals.space.outlets.has_lines:
            base = rivals.gate_potentials[ends.node // rivals.width, ends.gate]
        else:
            base = self.mains.at_sink[ends.gate]
        if self.relief and len(new := np.flatnonzero(ends.gate == self.gates.new)):
            points = rivals.space.points(ends.place[new])
            base[new] = self._potential(self.hydraulics.new_sink_pressure, points)
        return base

    def crowding(self, rivals: Rivals) -> np.ndarray | None:
        """For each tree and gate, what a unit more of flow costs those on its existing lines."""
        if not rivals.space.outlets.has_lines:
            return None
        roots = rivals.roots
        entering = roots // rivals.width, rivals.marks.gate[roots], rivals.pulls[self.row][roots]
        return self.mains.crowding(rivals.gate_loads, self.gates.loads(*entering, rivals.trees))

    def _friction(self, rivals: Rivals, step: np.ndarray) -> np.ndarray:
        """The potential that each node needs if edges use so much, and no hilltop counts."""
        used, roots = step.copy(), rivals.roots
        used[roots] = self.base(rivals, Ends(roots, *rivals.marks.take(roots)[:3]))
        return rivals.shape.sum_downstream(used)

    def needs(self, rivals: Rivals, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The potential that each node needs, and each source's excess."""
        path = self._friction(rivals, step)
        if self.relief:
            # A hilltop, taken to lie midway, sets the pressure of all upstream if it needs more.
            crest = rivals.span.crest - self._datum
            floor = self.hydraulics.potential(self.hydraulics.min_pressure, crest)
            raised = np.where(step > 0, floor + step / 2 - path, 0)
            path = path + np.maximum(rivals.shape.max_downstream(raised), 0)
        return path, (path - rivals.per_node(self.allowance)) * rivals.is_source

    def tally(self, rivals: Rivals) -> Tally:
        shape, shadow_price, step = (
            rivals.shape,
            rivals.pulls[self.row],
            rivals.drop * rivals.span.length,
        )
        worth = shadow_price + self.prices.idle_worth(rivals.flow)
        give = (ELASTICITY * step + LEAST_GIVE * self._scale * shape.is_root) / worth
        multiplier = rivals.marks.multiplier[self.row]
        most_step = np.minimum(MOST_GROWTH * worth, self.prices.most_worth - multiplier)
        prices, yielding = (
            (multiplier, shadow_price, rivals.drop),
            (give, 1.0, most_step, rivals.level.rigour),
        )
        return Tally(shape, *prices, *self.needs(rivals, step), *yielding, in_price=True)

    def kept_low(self, rivals: Rivals, rates: Rates) -> Rates:
        """With the height at which each edge would start to take pressure from its sources."""
        if not self.relief:
            return rates
        shape, place, shadow_price = rivals.shape, rivals.place, rivals.pulls[self.row]
        step = rivals.drop * rivals.space.span(place, place[shape.next], rates).length
        path = self._friction(rivals, step)
        spare = -shape.max_upstream(path - rivals.per_node(self.allowance, np.inf))
        line = path - step / 2 + np.maximum(spare, 0) * (shadow_price == 0)
        floor, above = (self.hydraulics.potential(self.hydraulics.min_pressure, h) for h in (0, 1))
        worth = CREST_CAUTION * (shadow_price + self.prices.idle_worth(rivals.flow))
        ceiling = self._datum + (line - floor) / (above - floor)
        return rates._replace(ceiling=ceiling, lift=worth * (above - floor))


class WidestPipeRule:
    """The widest pipes must do. A multiplier would take too long to find out that they do not."""

    row = None

    def __init__(self, pressure: PressureRule) -> None:
        self.pressure, self.base = pressure, pressure.base

    def tally(self, rivals: Rivals) -> Tally:
        rate, zero = self.pressure.prices.least_drop(rivals.flow), np.zeros(rivals.shape.count)
        needs = self.pressure.needs(rivals, rate * rivals.span.length)
        breach = zero + RUIN * rivals.level.rigour * rivals.typical * np.sqrt(rivals.width)
        return Tally(rivals.shape, zero, zero, rate, *needs, zero + 1, 1e100, zero, 1.0, breach)
