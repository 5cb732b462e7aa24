"""A front: what all upstream of a place costs, as a step function of the potential there.

The cost mostly rises with the potential, as less is left for friction. But a gas is slower at a
higher pressure, so under a limit on velocity it may fall too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Ragged

# A front with no more steps than this is not worth thinning.
FEW_STEPS = 32


class Front(NamedTuple):
    """Column k holds above `ends[k - 1]` and up to `ends[k]`. Beyond the last, nothing works.

    Where no line may narrow, there is a row for each size that the pipe from here on may have.
    """

    ends: np.ndarray
    cost: np.ndarray

    def at(self, row: np.ndarray | int, potential: np.ndarray) -> np.ndarray:
        column = self.ends.searchsorted(potential)
        cost = self.cost[row, np.minimum(column, len(self.ends) - 1)]
        return np.where(column < len(self.ends), cost, np.inf)

    def joined(self, other: Front) -> Front:
        """Where two branches meet: at each potential, the sum of their costs."""
        top = min(self.ends[-1], other.ends[-1])
        if len(self.ends) == 1:
            count = other.ends.searchsorted(top) + 1
            return Front(np.minimum(other.ends[:count], top), other.cost[:, :count] + self.cost)
        ends = np.concatenate([self.ends, other.ends])
        ends.sort(kind="stable")
        ends = ends[: ends.searchsorted(top) + 1]
        one, two = (side.cost.take(side.ends.searchsorted(ends), axis=1) for side in (self, other))
        return Front(ends, one + two)

    def thinned(self, grain: float) -> Front:
        """With one step for each run of those that cost the same, to within the grain."""
        is_rough = grain and len(self.ends) > FEW_STEPS
        band = np.floor(self.cost * (1 / grain)) if is_rough else self.cost
        return self._merged(_changes(band))

    def _merged(self, bounds: np.ndarray) -> Front:
        """With one step between each two bounds that are marked, at the dearest of their costs."""
        starts = bounds[:-1].nonzero()[0]
        return Front(self.ends[bounds[1:]], np.maximum.reduceat(self.cost, starts, axis=1))

    def sampled(self, count: int, focus: float, least_scale: float = 0.0) -> tuple[Front, float]:
        """With about so many steps, finest about the cost `focus`; and their relative height."""
        is_finite = np.isfinite(self.cost)
        cost = np.where(is_finite, self.cost, 0)
        rise = np.abs(np.diff(np.arcsinh((cost - focus) / (max(focus, least_scale) / 100 + 1e-9))))
        scale = np.append(0, (rise * (is_finite[:, 1:] & is_finite[:, :-1])).max(axis=0).cumsum())
        height = scale[-1] / count + 1e-300
        bounds = _changes(is_finite)
        bounds[_best_buys(self.ends, cost[-1], np.floor(scale / height)) + 1] = True
        return self._merged(bounds), height


def _changes(table: np.ndarray) -> np.ndarray:
    """Marks the bounds between columns that differ, and the two outer ones."""
    bounds = np.empty(table.shape[1] + 1, bool)
    bounds[0] = bounds[-1] = True
    np.logical_or.reduce(table[:, :-1] != table[:, 1:], axis=0, out=bounds[1:-1])
    return bounds


def on_common_steps(ends: np.ndarray, cost: np.ndarray, least: float) -> Front:
    """From step functions that each have a row of rising ends, and are wanted from `least` up."""
    is_wanted = ends >= least
    is_wanted[:, 1:] &= ends[:, 1:] > ends[:, :-1]
    common = ends[is_wanted] if is_wanted.any() else np.array([least])
    common.sort(kind="stable")
    bounds = np.empty((len(ends), ends.shape[1] + 2), np.intp)
    bounds[:, 0], bounds[:, -1] = 0, len(common)
    bounds[:, 1:-1] = common.searchsorted(ends, "right")
    values = np.empty((len(ends), ends.shape[1] + 1))
    values[:, :-1], values[:, -1] = cost, np.inf
    widths = bounds[:, 1:] - bounds[:, :-1]
    return Front(common, values.ravel().repeat(widths.ravel()).reshape(len(ends), -1))


def _best_buys(ends: np.ndarray, cost: np.ndarray, band: np.ndarray) -> np.ndarray:
    """Of the steps in each band of cost, the one that buys its potential most cheaply.

    That keeps the front's convex hull, which is where a long row of lines finds its optimum.
    """
    rows = Ragged(np.diff(np.flatnonzero(np.diff(band, prepend=-np.inf, append=np.inf))))
    before, after = (np.clip(np.arange(len(rows.counts)) + k, 0, None) for k in (-2, 3))
    low, high = rows.starts[before], np.append(rows.starts, [len(cost) - 1] * 3)[after]
    slope = (ends[high] - ends[low]) / (np.abs(cost[high] - cost[low]) + 1e-100)
    return rows.starts + rows.argmax(ends - rows.spread(slope) * cost)
