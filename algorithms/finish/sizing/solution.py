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
    """

    def __init__(self, pipe_tree: PipeTree, diameter_mm: np.ndarray) -> None:
        self.pipe_tree, self.diameter_mm = pipe_tree, diameter_mm
        self.fluid = fluid = pipe_tree.hydraulics.fluid
        self._is_built = pipe_tree.length > 0
        self._bore = np.where(self._is_built, diameter_mm, 1000.0)
        self.rate = pipe_tree.hydraulics.drop(pipe_tree.flow, self._bore) * self._is_built
        self.is_weighed = pipe_tree.relief is not None and fluid.is_reweighed
        self._solve(pipe_tree.rows.spread(pipe_tree.at_sink))
        for _ in range(REWEIGHINGS * self.is_weighed):
            self._solve(self.potential)

    def _solve(self, assumed: np.ndarray) -> None:
        pipe_tree, rows = self.pipe_tree, self.pipe_tree.rows
        weight = self.fluid.friction_weight(assumed, pipe_tree.height)
        self.reach = pipe_tree.summed(pipe_tree.slope * (weight + np.roll(weight, 1)) / 2)
        self.drop = self.rate * self.reach[pipe_tree.last]
        used = rows.spread(self.rate) * self.reach
        for_hills = pipe_tree.highest_below(pipe_tree.floor + used)
        floor = np.maximum(for_hills[rows.starts], pipe_tree.at_sink)
        self.need = needed(pipe_tree.tree, floor, self.drop)
        for_sink = rows.spread(pipe_tree.below(self.need) + self.drop)
        self.potential = np.maximum(for_sink, for_hills) - used
        self._for_sink = for_sink - used

    @cached_property
    def pressure(self) -> np.ndarray:
        """In gauge bar, at each sample."""
        return self.fluid.pressure(self.potential, self.pipe_tree.height)

    @cached_property
    def lowest(self) -> np.ndarray:
        return self.pipe_tree.rows.reduce(np.minimum, self.pressure)

    @cached_property
    def highest(self) -> np.ndarray:
        return self.pipe_tree.rows.reduce(np.maximum, self.pressure)

    @cached_property
    def velocity(self) -> np.ndarray:
        """The highest along each line."""
        hydraulics, flow = self.pipe_tree.hydraulics, self.pipe_tree.flow
        return hydraulics.velocity(flow, self._bore, self.lowest) * self._is_built

    @cached_property
    def runs_slack(self) -> np.ndarray:
        """The lines in which a hilltop needs more pressure than the way beyond it does."""
        spare = (self.potential - self._for_sink) > 1e-9 * np.abs(self.potential) + 1e-9
        return self.pipe_tree.rows.reduce(np.logical_or, spare)
