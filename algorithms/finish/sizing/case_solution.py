"""The pressures in a tree over all its flow cases, at their worst."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...support.arrays import batches
from .pipe_tree import PipeTree
from .solution import PressureSolution

SAMPLES_AT_ONCE = 500_000
# A limit counts a sixteenth as much if it is slack by this share of the range of potentials.
SLACK_SCALE = 0.12


class CaseTrees:
    """A pipe tree's copies for its cases, side by side in a few batches."""

    def __init__(self, pipe_tree: PipeTree) -> None:
        self.pipe_tree, flows = pipe_tree, pipe_tree.case_flow
        self.is_open = flows > 0
        self.parts = list(batches(np.full(len(flows), pipe_tree.rows.total), SAMPLES_AT_ONCE))
        self.copies = [pipe_tree.under(flows[part]) for part in self.parts]


class CaseSolution(PressureSolution):
    """Each station holds one inlet pressure in all cases, and rests while nothing flows.

    Potentials and velocities are the highest of any case in which the line is open. The drops are
    those of `linear`: one case, in which each line has about the flow that matters most for it.
    `has` is the most that may arrive at each line's top, and `cap` the most at each sample.
    Figures in the plural have a row for each case.
    """

    def __init__(
        self,
        trees: CaseTrees,
        diameter_mm: np.ndarray,
        inlet: np.ndarray | None,
        has: np.ndarray,
        cap: np.ndarray,
    ) -> None:
        self.pipe_tree = pipe_tree = trees.pipe_tree
        self.diameter_mm, self.hydraulics = diameter_mm, pipe_tree.hydraulics
        self.inlet = np.full(pipe_tree.count, np.inf) if inlet is None else inlet
        self._is_open, self._has = trees.is_open, has
        self.potential, figures = np.full(pipe_tree.rows.total, -np.inf), []
        for part, copies in zip(trees.parts, trees.copies):
            inlets = np.where(trees.is_open[part], self.inlet, np.inf)
            each = PressureSolution(copies, np.tile(diameter_mm, len(inlets)), inlets.ravel())
            potential = each.potential.reshape(len(inlets), -1)
            self.potential = np.maximum(self.potential, potential.max(axis=0))
            lower = each.potential[copies.last]
            room = copies.rows.reduce(np.minimum, (cap - potential).ravel())
            potentials = each.need, each.arrival, lower, each.drop, each.floor, room
            rows = *potentials, each.velocity, each.least_density
            figures.append(np.reshape(rows, (len(rows), *inlets.shape)))
        self.needs, self.arrivals, self.lowers, self.drops, *others = np.hstack(figures)
        self.floors, self.rooms, self.velocities, densities = others
        self.need, self.arrival = (
            np.where(trees.is_open, one, -np.inf).max(axis=0) for one in (self.needs, self.arrivals)
        )
        vars(self).update(velocity=self.velocities.max(axis=0), least_density=densities.min(axis=0))

    @cached_property
    def station_cost(self) -> float:
        lines, hydraulics = self.stations[0], self.pipe_tree.hydraulics
        if not len(lines):
            return 0.0
        top, flows = self.pipe_tree.top[lines], self.pipe_tree.case_flow[:, lines]
        far, near = (hydraulics.pressure(one[:, lines], top) for one in (self.arrivals, self.needs))
        power = hydraulics.boosting.power_kw(flows, far, near, top)
        return float(np.sum(hydraulics.boosting.costs(power)))

    @cached_property
    def case_weights(self) -> np.ndarray:
        """Each case's share in what matters to each line, by the tightest limits upstream."""
        pipe_tree, lines = self.pipe_tree, np.arange(self.pipe_tree.count)
        slack = np.minimum(self._has - self.arrivals, self.rooms)
        slack[~self._is_open] = np.inf
        case, is_limited = slack.argmin(axis=0), np.isfinite(self._has) | np.isfinite(self.inlet)
        scale = SLACK_SCALE * (np.ptp(self.need) + 1e-9)
        weight = np.zeros(slack.shape)
        tightness = (1 + np.maximum(slack[case, lines], 0) / scale) ** -4.0
        weight[case, lines] = np.where(is_limited, tightness * np.sqrt(pipe_tree.flow), 0)
        weight = pipe_tree.tree.sums_upstream(weight.T).T
        return weight / weight.sum(axis=0)

    @property
    def linear(self) -> PressureSolution:
        return self._linear

    @cached_property
    def _linear(self) -> PressureSolution:
        flow = np.sqrt((self.case_weights * self.pipe_tree.case_flow**2).sum(axis=0))
        return PressureSolution(self.pipe_tree.under(flow), self.diameter_mm, self.inlet)
