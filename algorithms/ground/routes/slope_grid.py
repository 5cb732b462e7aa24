"""A grid over sloping ground, on which the roadmap finds its ridges and valleys."""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import batches
from ..surface.routing import RoutingSurface
from ..surface.slope import SlopeFactor

MOST_CELLS = 400_000


class SlopeGrid:
    """It stands in for a raster, but has a factor for each of `steps`. Its rim is impassable."""

    def __init__(self, surface: RoutingSurface, slope: SlopeFactor, steps: np.ndarray) -> None:
        region, self.weigh = surface.region, surface.weigh
        self._size = max(slope.relief.cell_size, region.spacing(MOST_CELLS))
        self._low, far = region.low, (region.high - region.low) / self._size
        shape = math.ceil(far.imag) + 4, math.ceil(far.real) + 4
        row, column = np.divmod(np.arange(shape[0] * shape[1]), shape[1])
        centres = self.points(column + 0.5 + 1j * (row + 0.5))
        inside = np.flatnonzero(region.depth(centres) > self._size)
        factors = np.full((len(steps), len(centres)), np.inf, np.float32)
        for part in batches(np.ones(len(inside)), 50_000):
            surface.monitor.check()
            points = centres[inside[part]]
            factors[:, inside[part]] = slope.toward(points, steps) * surface.factor(points)
        self.by_step, self.values = factors, factors.mean(axis=0).reshape(shape)

    def cells(self, points: np.ndarray) -> np.ndarray:
        return (points - self._low) / self._size + (2 + 2j)

    def points(self, cells: np.ndarray) -> np.ndarray:
        return (cells - (2 + 2j)) * self._size + self._low
