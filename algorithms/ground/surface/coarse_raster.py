"""The part of a cost raster that the search works on: in memory, and coarsened if it is huge."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval2d, polyvander2d

from ...support.arrays import batches
from ...support.geometry import as_points, as_xy, cross, norm, subdivide, unit
from ...support.grid import Walk
from ..region import Corners, Region
from .raster import Raster

MOST_CELLS = 4_500_000
CELLS_PER_READ = 4_000_000
# In cells: lines keep MARGIN off impassable ground, and bend STAND_OFF from its corners.
MARGIN, STAND_OFF = 0.003, 0.008
BORDER = 2

PointMap = Callable[[np.ndarray], np.ndarray]
MayGo = Callable[[np.ndarray, np.ndarray], np.ndarray]  # which lines nothing else bars


class CoarseRaster:
    def __init__(self, raster: Raster, region: Region) -> None:
        self.raster, self.region = raster, region
        reach = as_xy(raster.cells(region.mesh(21)))
        size = np.array([raster.width, raster.height])
        low = np.clip(np.floor(np.fmin.reduce(reach)) - 1, 0, size - 1).astype(int)
        high = np.clip(np.ceil(np.fmax.reduce(reach)) + 1, low + 1, size).astype(int)
        self.is_whole = not low.any() and bool((high == size).all())
        self.coarsening = math.ceil(math.sqrt(np.prod(high - low, dtype=float) / MOST_CELLS))
        self.cell_size = raster.cell_size * self.coarsening
        factor = self._read(range(low[1], high[1]), range(low[0], high[0]))
        self.values = np.pad(factor, BORDER, constant_values=np.inf)
        (self.height, self.width), self.straight = self.values.shape, raster.straight
        self._blocked = np.isinf(self.values)
        self._passable_factor = np.where(self._blocked, 0, self.values)
        self._inner = Region(1 + 1j, complex(*self.values.shape[::-1]) - 1 - 1j)
        origin, border = complex(*low), BORDER * (1 + 1j)
        self.cells = _fitted(
            lambda p: (raster.cells(p) - origin) / self.coarsening + border, region
        )

    def _read(self, rows: range, columns: range) -> np.ndarray:
        """Block means. One impassable cell closes its block, so no barrier gains a gap."""
        step, strips = self.coarsening, []
        height = max(CELLS_PER_READ // len(columns) // step, 1) * step
        for top in rows[::height]:
            strip = self.raster.read(range(top, min(top + height, rows.stop)), columns)
            strip = np.pad(strip, [(0, -size % step) for size in strip.shape], mode="edge")
            strip = strip.reshape(-1, step, strip.shape[1]).mean(axis=1)
            strips.append(strip.reshape(len(strip), -1, step).mean(axis=2))
        return np.vstack(strips)

    def points(self, cells: np.ndarray) -> np.ndarray:
        """From cells back to the local frame, by Newton's method."""
        points = np.full(len(cells), (self.region.low + self.region.high) / 2)
        for _ in range(5):
            here = self.cells(points)
            east, north = self.cells(points + 1) - here, self.cells(points + 1j) - here
            miss = cells - here
            points += (cross(miss, north) + 1j * cross(east, miss)) / cross(east, north)
        return points

    def _at(self, cells: np.ndarray) -> np.ndarray:
        cells = np.where(self._inner.depth(cells) >= 0, cells, 0)
        return self.values[cells.imag.astype(np.intp), cells.real.astype(np.intp)]

    def factor(self, points: np.ndarray) -> np.ndarray:
        return self._at(self.cells(points))

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The factor integrated along each line; infinite if it comes near impassable ground."""
        weighted = np.empty(len(start))
        for part in batches(norm(end - start) / self.cell_size + 3, 40_000):
            self.raster.monitor.check()
            rows, first, last = subdivide(start[part], end[part], self.straight)
            weighted[part] = rows.sum(self._weigh_short(first, last))
        return weighted

    def _weigh_short(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        first, last = self.cells(start), self.cells(end)
        inside = (self._inner.depth(first) >= 0) & (self._inner.depth(last) >= 0)
        first, last = np.where(inside, first, 1 + 1j), np.where(inside, last, 1 + 1j)
        walk, blocked = Walk(first, last, self.width), self._blocked.ravel()
        (low, high), (lower, higher) = walk.cells(), walk.cells(MARGIN)
        hit = blocked[low] | blocked[high] | blocked[lower] | blocked[higher]
        weighted = walk.mean(self._passable_factor) * norm(end - start)
        return np.where(walk.rows.reduce(np.logical_or, hit), np.inf, weighted)

    def corners(self) -> Corners:
        """Vertices of the grid at which just one of four cells is impassable."""
        blocked, groups = self._blocked, []
        quarters = blocked[:-1, :-1], blocked[:-1, 1:], blocked[1:, :-1], blocked[1:, 1:]
        alone = sum(quarter.astype(np.int8) for quarter in quarters) == 1
        for quarter, side in zip(quarters, (-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j)):
            row, column = np.nonzero(alone & quarter)
            cell = column + 1 + 1j * (row + 1) - STAND_OFF * side
            point, one, two = (self.points(cell + step) for step in (0, side.real, 1j * side.imag))
            groups.append(Corners(point, unit(one - point), unit(two - point)))
        return Corners.joined(groups)

    def footing(self, points: np.ndarray, may_go: MayGo) -> np.ndarray:
        """Each point if it is clear of impassable cells, or else a clear one near it, or NaN."""
        cells, footing = self.cells(points), points.copy()
        around = cells[:, None] + 2 * MARGIN * Region(-1 - 1j, 1 + 1j).mesh(2)
        for index in np.flatnonzero(np.isinf(self._at(around)).any(axis=1)):
            here = as_xy(cells[index])
            near = np.floor(here) + as_xy(Region(-3 - 3j, 3 + 3j).mesh(7))
            options = as_points(np.clip(here, near + STAND_OFF, near + 1 - STAND_OFF))
            options = self.points(options[np.isfinite(self._at(options))])
            start = np.full(len(options), points[index])
            is_clear = np.isfinite(self.raster.weigh(start, options))
            options = options[is_clear & may_go(start, options)]
            footing[index] = min(options, key=lambda p: abs(p - points[index]), default=np.nan)
        return footing


def _fitted(exact: PointMap, region: Region) -> PointMap:
    """A polynomial in place of a change of CRS, which is many times slower, if one fits."""
    middle, scale = (region.low + region.high) / 2, region.diagonal / 2
    scaled, cells = (region.mesh(21) - middle) / scale, exact(region.mesh(21))
    for degree in range(1, 6) if np.isfinite(cells).all() else ():
        terms = polyvander2d(scaled.real, scaled.imag, [degree, degree])
        fit = np.linalg.lstsq(terms, cells, rcond=None)[0]
        if np.abs(terms @ fit - cells).max() < MARGIN / 10:
            table = fit.reshape(degree + 1, -1)
            return lambda p: polyval2d((p - middle).real / scale, (p - middle).imag / scale, table)
    return lambda p: exact(p.ravel()).reshape(p.shape)
