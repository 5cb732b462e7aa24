"""The pressures in a tree whose pipes are known, worked out from the sinks upstream."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...physics.march import needed
from .pipe_tree import PipeTree

# Where Z or a liquid's density follows the pressure, so does the weight of friction on a hill.
REWEIGHINGS = 3


class PressureSolution:
    """The potential needed at the top of each line, and at each sample of the ground.

    `reach` is each sample's distance from the top of its line, in the level metres at the datum
    that would use as much potential.

    A station at the top of a line is given by the potential at its `inlet`, or else by the bar that
    it adds. The line has the `need` after it, and what arrives has the `arrival` before it.
    """

    def __init__(
        self,
        pipe_tree: PipeTree,
        diameter_mm: np.ndarray,
        inlet: np.ndarray | None = None,
        added: np.ndarray | None = None,
    ) -> None:
        self.pipe_tree, self.diameter_mm = pipe_tree, diameter_mm
        self.inlet = np.full(pipe_tree.count, np.inf) if inlet is None else inlet
        self._added = added
        self.hydraulics = hydraulics = pipe_tree.hydraulics
        self._is_built = pipe_tree.length > 0
        self._bore = np.where(self._is_built, diameter_mm, 1000.0)
        self.rate = hydraulics.drop(pipe_tree.flow, self._bore) * self._is_built
        self.is_weighed = pipe_tree.relief is not None and hydraulics.fluid.is_reweighed
        self._solve(pipe_tree.rows.spread(pipe_tree.at_sink))
        for _ in range(REWEIGHINGS * self.is_weighed * (1 + bool(hydraulics.stations))):
            self._solve(self.potential)

    def _solve(self, assumed: np.ndarray) -> None:
        pipe_tree, rows = self.pipe_tree, self.pipe_tree.rows
        weight = self.hydraulics.friction_weight(assumed, pipe_tree.height)
        self.reach = pipe_tree.summed(pipe_tree.slope * (weight + np.roll(weight, 1)) / 2)
        self.drop = self.rate * self.reach[pipe_tree.last]
        used = rows.spread(self.rate) * self.reach
        for_hills = pipe_tree.highest_below(pipe_tree.floor + used)
        self.floor = np.maximum(for_hills[rows.starts], pipe_tree.base)
        self._march(self.floor)
        below = np.where(pipe_tree.parent < 0, self.need, self.arrival[pipe_tree.parent])
        for_sink = rows.spread(below + self.drop)
        self.potential = np.maximum(for_sink, for_hills) - used
        self._for_sink = for_sink - used

    def _march(self, floor: np.ndarray) -> None:
        """Each pass gets past one more station on every path."""
        tree = self.pipe_tree.tree
        has_station = np.isfinite(self.inlet) if self._added is None else self._added > 0
        if not has_station.any():
            self.need = self.arrival = needed(tree, floor, self.drop)
            return
        enters = has_station[tree.next] & ~tree.is_root
        drop, self.arrival = np.where(enters, -np.inf, self.drop), self.inlet
        for _ in range(1 + int(tree.sum_downstream(has_station * 1).max())):
            start = np.where(enters, np.maximum(floor, self.arrival[tree.next] + self.drop), floor)
            self.need = needed(tree, np.where(np.isfinite(start), start, floor), drop)
            self.arrival = np.where(has_station, self._before_stations(), self.need)

    def _before_stations(self) -> np.ndarray:
        if self._added is None:
            return np.minimum(self.inlet, self.need)
        top, hydraulics = self.pipe_tree.top, self.hydraulics
        inlet = hydraulics.pressure(self.need, top) - hydraulics.sign * self._added
        least = -np.inf if hydraulics.is_supply else hydraulics.min_pressure
        return hydraulics.potential(np.maximum(inlet, least), top)

    @property
    def linear(self) -> PressureSolution:
        """The one whose drops stand for all cases."""
        return self

    @cached_property
    def stations(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The lines whose stations add anything, with the gauge bar before and after each."""
        lines = np.flatnonzero(self.arrival < self.need - 1e-12 * np.abs(self.need))
        top = self.pipe_tree.top[lines]
        sides = self.arrival[lines], self.need[lines]
        return lines, *(self.hydraulics.pressure(side, top) for side in sides)

    @cached_property
    def station_cost(self) -> float:
        if not self.hydraulics.stations:
            return 0.0
        boosting = self.hydraulics.boosting
        lines, inlet, outlet = self.stations
        top = self.pipe_tree.top[lines]
        return float(boosting.cost(self.pipe_tree.flow[lines], inlet, outlet, top).sum())

    @cached_property
    def pressure(self) -> np.ndarray:
        """In gauge bar, at each sample."""
        return self.hydraulics.pressure(self.potential, self.pipe_tree.height)

    @cached_property
    def least_density(self) -> np.ndarray:
        """Along each line."""
        density = self.hydraulics.density(self.pressure, self.pipe_tree.height)
        return self.pipe_tree.rows.reduce(np.minimum, density)

    @cached_property
    def velocity(self) -> np.ndarray:
        """The highest along each line."""
        speed = self.hydraulics.velocity(self.pipe_tree.flow, self._bore, self.least_density)
        return speed * self._is_built

    @cached_property
    def runs_slack(self) -> np.ndarray:
        """The lines in which a hilltop needs more pressure than the way beyond it does."""
        spare = (self.potential - self._for_sink) > 1e-9 * np.abs(self.potential) + 1e-9
        return self.pipe_tree.rows.reduce(np.logical_or, spare)
