"""A cost raster at its full resolution, read a tile at a time: the price of a line as delivered."""

from __future__ import annotations

import numpy as np

from ....wording import word
from ...model.terrain import CostRaster
from ...support.errors import InputError
from ...support.frame import EARTH_RADIUS
from ...support.geometry import as_points, as_xy, norm, subdivide
from ...support.grid import Walk
from ...support.monitor import Monitor

TILE = 512
# A line may clip impassable ground by this share of a cell, as one drawn along its edge does.
GRAZE = 0.003


class Raster:
    """`near` is a local point at which the size of the cells is measured."""

    def __init__(self, source: CostRaster, near: complex, monitor: Monitor) -> None:
        self.source, self.monitor = source, monitor
        self.height, self.width = source.values.shape
        origin, *steps = self.cells(near + np.array([0, 1, 1j]))
        self.cell_size = 1 / max(abs(step - origin) for step in steps)
        if not self.cell_size > 0:
            raise InputError(
                f"The {word.sources} have no place in the CRS of {source.label}. Check it."
            )
        # A straight line curves in another CRS; over this length, by a thousandth of a cell.
        self.straight = float(np.sqrt(self.cell_size * EARTH_RADIUS * 2e-3))

    def cells(self, points: np.ndarray) -> np.ndarray:
        return as_points(self.source.cells(self.source.to_crs(as_xy(points))))

    def read(self, rows: range, columns: range) -> np.ndarray:
        """Checked factors, infinite where impassable. The window may reach beyond the raster."""
        self.monitor.check()
        window = np.full((len(rows), len(columns)), np.inf, np.float32)
        top, bottom = max(rows.start, 0), min(rows.stop, self.height)
        left, right = max(columns.start, 0), min(columns.stop, self.width)
        if top < bottom and left < right:
            values = self.source.checked(slice(top, bottom), slice(left, right))
            corner = window[top - rows.start :, left - columns.start :]
            corner[: bottom - top, : right - left] = values
        return window

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The factor integrated along each line; infinite if it meets impassable ground."""
        if not len(start):
            return np.zeros(0)
        rows, first, last = subdivide(start, end, min(64 * self.cell_size, self.straight))
        length, first, last = norm(last - first), self.cells(first), self.cells(last)
        mean = np.where(length > 0, np.inf, 0)
        known = np.flatnonzero((length > 0) & (np.abs(last - first) < TILE))
        tile = np.floor(first.real[known] / TILE) + 1j * np.floor(first.imag[known] / TILE)
        for one in np.unique(tile):
            pieces = known[tile == one]
            mean[pieces] = self._mean(first[pieces], last[pieces])
        return rows.sum(mean * length)

    def _mean(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        xy = as_xy(np.append(start, end))
        (left, top) = xy.min(axis=0).astype(int) - 2
        (right, bottom) = xy.max(axis=0).astype(int) + 3
        factor = self.read(range(top, bottom), range(left, right))
        origin, passable = complex(left, top), np.isfinite(factor)
        mean = np.full(len(start), np.inf)
        # A line along the very edge of impassable ground belongs to the passable side.
        for shift in GRAZE / 3 * np.array([0, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]):
            if len(todo := np.flatnonzero(np.isinf(mean))):
                walk = Walk(start[todo] - origin + shift, end[todo] - origin + shift, right - left)
                share = walk.mean(passable * 1.0)
                clear = (share > 0) & ((1 - share) * norm(end - start)[todo] <= GRAZE)
                mean[todo[clear]] = walk.mean(np.where(passable, factor, 0))[clear] / share[clear]
        return mean
