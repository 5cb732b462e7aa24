"""Obstacles and the cost raster together, over one region."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...model.tariff import Tariff
from ...model.terrain.inputs import Terrain
from ...support.geometry import as_xy, norm
from ...support.monitor import Monitor
from .barriers import Barriers
from .raster import Raster
from .region import Corners, Region
from .surface import Surface


class Land(Tariff):
    """All beyond the region counts as impassable."""

    def __init__(self, terrain: Terrain, region: Region, monitor: Monitor) -> None:
        self.region, middle = region, (region.low + region.high) / 2
        obstacles, source = terrain.obstacles, terrain.cost_raster
        self.barriers = Barriers(obstacles, region, monitor) if obstacles else None
        self.raster = Raster(source, source.to_crs, middle, monitor) if source else None
        self.surface = Surface(self.raster, region) if self.raster else None
        parts = [part for part in (self.barriers, self.surface) if part]
        self.corners = Corners.joined([part.corners() for part in parts])
        self._corner_index = cKDTree(as_xy(self.corners.point))
        # Whether a wider region could open no new route.
        self.is_whole = parts[-1].is_whole

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The weighted length of straight lines; infinite for those that cannot be built."""
        weighted = np.where(start == end, 0, np.inf)
        inside = (self.region.depth(start) >= 0) & (self.region.depth(end) >= 0)
        free = np.flatnonzero(inside & (start != end))
        if self.barriers:
            free = free[~self.barriers.blocks(start[free], end[free])]
        start, end = start[free], end[free]
        weighted[free] = self.surface.weigh(start, end) if self.surface else norm(end - start)
        return weighted

    def is_open(self, points: np.ndarray) -> np.ndarray:
        is_open = self.region.depth(points) > 0
        if self.surface:
            is_open &= np.isfinite(self.surface.factor(points))
        if self.barriers:
            is_open[is_open] = ~self.barriers.covers(points[is_open])
        return is_open

    def corners_within(self, centre: complex, radius: float) -> np.ndarray:
        near = self._corner_index.query_ball_point([centre.real, centre.imag], radius)
        return self.corners.point[near]
