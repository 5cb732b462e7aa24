"""The limits along each line, as bounds on the potentials at its ends."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Ragged
from .pipe_tree import PipeTree
from .solution import PressureSolution


class LineLimits:
    """Tables have a row for each line and a column for each size, and are as in Options.

    `rates` is the potential that a metre uses, and `reach` is as in PressureSolution.
    """

    def __init__(self, pipe_tree: PipeTree, rates: np.ndarray, reach: np.ndarray) -> None:
        self._pipe_tree, self._rates, self._reach = pipe_tree, rates, reach
        self._drop = rates * reach[pipe_tree.last, None]
        self._floor = np.repeat(pipe_tree.base[:, None], rates.shape[1], axis=1)
        self._cap, self._slowing = np.full(rates.shape, np.inf), np.full(rates.shape, -np.inf)
        self.is_barred, line = np.zeros(rates.shape, bool), pipe_tree.rows.rows()
        hill = np.flatnonzero(pipe_tree.floor > pipe_tree.base[line])
        self._has_hills = bool(len(hill))
        if self._has_hills:
            first = np.flatnonzero(np.diff(line[hill], prepend=-1))
            need = pipe_tree.floor[hill, None] + rates[line[hill]] * reach[hill, None]
            self._floor[line[hill[first]]] = np.maximum.reduceat(need, first)

    @property
    def tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self._drop, self._floor, self._cap, self._slowing

    def keep_below(self, cap: np.ndarray) -> None:
        """The most potential at each sample."""
        pipe_tree, rows = self._pipe_tree, self._pipe_tree.rows
        for column, rate in enumerate(self._rates.T):
            used = rows.spread(rate) * self._reach
            self._cap[:, column] = rows.reduce(np.minimum, cap + used) - self._drop[:, column]
            if self._has_hills:
                bursts = pipe_tree.highest_below(pipe_tree.floor + used) - used > cap
                self.is_barred[:, column] |= rows.reduce(np.logical_or, bursts)

    def keep_slow(
        self, bores: np.ndarray, most: np.ndarray, widest: PressureSolution, margin: float
    ) -> None:
        """A size that is too fast at the lowest pressure possible needs a higher one all along."""
        pipe_tree, hydraulics = self._pipe_tree, self._pipe_tree.hydraulics
        thinnest = widest.least_density
        if hydraulics.is_supply:
            at_minimum = hydraulics.density(hydraulics.min_pressure, pipe_tree.height)
            thinnest = np.minimum(thinnest, pipe_tree.rows.reduce(np.minimum, at_minimum))
        speed = hydraulics.velocity(pipe_tree.flow[:, None], bores, thinnest[:, None])
        ratio = speed / most[:, None] * (pipe_tree.length > 0)[:, None]
        density = ratio * thinnest[:, None] * (1 + margin)
        is_possible = np.isfinite(hydraulics.pressure_at(density))
        self.is_barred |= (ratio > 1) & ~is_possible
        at = np.nonzero((ratio > 1) & is_possible)
        rows, bound = self._at_lower_end(density[at], *at)
        if hydraulics.is_supply:
            self._cap[at] = np.minimum(self._cap[at], rows.reduce(np.minimum, bound))
        else:
            self._slowing[at] = rows.reduce(np.maximum, bound)

    def _at_lower_end(
        self, density: np.ndarray, line: np.ndarray, column: np.ndarray
    ) -> tuple[Ragged, np.ndarray]:
        """For each sample of these lines, the potential there that gives it this density."""
        pipe_tree, reach = self._pipe_tree, self._reach
        rows = Ragged(pipe_tree.rows.counts[line])
        sample = rows.steps(pipe_tree.rows.starts[line])
        hydraulics, height = pipe_tree.hydraulics, pipe_tree.height[sample]
        here = hydraulics.potential(hydraulics.pressure_at(rows.spread(density), height), height)
        ahead = rows.spread(reach[pipe_tree.last[line]]) - reach[sample]
        return rows, here - rows.spread(self._rates[line, column]) * ahead
