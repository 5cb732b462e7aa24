"""What slopes charge for straight lines. That depends on a line's direction."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import batches
from ...support.geometry import norm, subdivide, unit
from ...support.grid import cut_at_grid
from ...support.monitor import Monitor
from ..region import Region
from ..relief import Relief
from .coarse_raster import CoarseRaster
from .raster import Raster

PIECES_PER_BATCH = 20_000
# Routes are sought as if a gap in the heights were dearer than this share of the ground.
GAP_QUANTILE = 0.9


@dataclass(frozen=True)
class SlopeFactor:
    """`weights` are a Slope's. Where heights were filled in, the factor is at least `in_gaps`."""

    relief: Relief
    weights: tuple[float, float]
    monitor: Monitor
    in_gaps: float = 1.0

    @property
    def cell_size(self) -> float:
        return self.relief.cell_size

    def shunning_gaps(self, region: Region) -> SlopeFactor:
        """Filled-in ground is smooth, and would else draw the routes off the raster."""
        points = region.mesh(150)
        known = points[self.relief.has_height(points)]
        if len(known) in (0, len(points)):
            return self
        factors = self.toward(known, np.array([1, 1j]))
        return replace(self, in_gaps=float(np.quantile(factors, GAP_QUANTILE)))

    def toward(self, points: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """The factor at each point, in a row for each heading."""
        along, across = self.weights
        slope = self.relief.gradients(points) * unit(headings).conj()[:, None]
        factor = np.sqrt(1 + along * slope.real**2 + across * slope.imag**2)
        return np.maximum(factor, np.where(self.relief.has_height(points), 1, self.in_gaps))

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        weighted = np.empty(len(start))
        for part in batches(norm(end - start) / self.relief.cell_size + 2, PIECES_PER_BATCH):
            self.monitor.check()
            slopes = self.relief.slopes(start[part], end[part])
            factor = slopes.factors(*self.weights)
            if self.in_gaps > 1:
                is_gap = self.relief.is_filled(slopes.middle)
                factor[is_gap] = np.maximum(factor[is_gap], self.in_gaps)
            weighted[part] = slopes.rows.sum(factor * slopes.length)
        return weighted

    def times(
        self, raster: Raster | CoarseRaster, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """With a raster's factor. What the slopes add is weighed within each of its cells."""
        weighted = raster.weigh(start, end)
        lines = np.flatnonzero(np.isfinite(weighted))
        cells = norm(end - start)[lines] / min(raster.cell_size, self.cell_size)
        for part in batches(cells + 2, PIECES_PER_BATCH):
            some = lines[part]
            rows, first, last = subdivide(start[some], end[some], raster.straight)
            ends = raster.cells(first), raster.cells(last)
            line, *shares = cut_at_grid(*ends, raster.width, raster.height)
            first, last = (first[line] + (last - first)[line] * share for share in shares)
            length = norm(last - first)
            factor = raster.weigh(first, last) / (length + 1e-100)
            # A piece that grazes impassable ground has no factor of its own.
            added = np.where(np.isfinite(factor), factor, 1) * (self.weigh(first, last) - length)
            weighted[some] += np.bincount(rows.rows()[line], added)
        return weighted
