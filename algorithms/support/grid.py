"""Which cells of a grid a straight line passes through. A point is column + i·row, in cells."""

from __future__ import annotations

import numpy as np

from .arrays import Ragged


class Walk:
    """Lines cut into strips one cell wide across their longer axis, so each meets two cells.

    All points must lie within the grid, which is `width` columns wide.
    """

    def __init__(self, start: np.ndarray, end: np.ndarray, width: int) -> None:
        steep = np.abs((end - start).imag) > np.abs((end - start).real)
        start, end = (np.where(steep, 1j * point.conj(), point) for point in (start, end))
        back = end.real < start.real
        start, end = np.where(back, end, start), np.where(back, start, end)
        first, run = start.real.astype(np.intp), end.real - start.real + 1e-100
        self.rows = rows = Ragged(end.real.astype(np.intp) - first + 1)
        strip, origin = rows.steps(first), rows.spread(start.real)
        enter = np.maximum(strip - origin, 0)
        leave = np.minimum(strip + 1 - origin, rows.spread(run))
        slope, level = rows.spread((end - start).imag / run), rows.spread(start.imag)
        one, two = level + slope * enter, level + slope * leave
        self.low, self.high = np.minimum(one, two), np.maximum(one, two)
        self.share = (leave - enter) / rows.spread(run)
        self._across = rows.spread(np.where(steep, 1, width))
        self._along = strip * rows.spread(np.where(steep, width, 1))

    def cells(self, margin: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The flat index of each strip's lowest and highest cell, give or take a margin."""
        low, high = (self.low - margin).astype(np.intp), (self.high + margin).astype(np.intp)
        return self._along + low * self._across, self._along + high * self._across

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The exact mean of the cells' values along each line."""
        low, high = (values.ravel()[cells] for cells in self.cells())
        in_high = np.minimum((self.high - np.floor(self.high)) / (self.high - self.low + 1e-100), 1)
        return self.rows.sum(self.share * (low + in_high * (high - low.astype(float))))
