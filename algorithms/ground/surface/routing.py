"""All of the terrain's layers over one region, as the routing sees them."""

from __future__ import annotations

import numpy as np

from ...model.terrain import Terrain
from ...support.monitor import Monitor
from ..region import Corners, Region, Segments
from .areas import reaching
from .barriers import Barriers
from .coarse_raster import CoarseRaster
from .layered import Grids, LayeredSurface, Reliefs


class RoutingSurface(LayeredSurface):
    """All beyond `region` counts as impassable.

    That grows to hold what lines cannot do without: corridors that they must keep to, the nearest
    part of the boundary, and the exits from obstacles that access lines need.
    """

    def __init__(
        self, terrain: Terrain, region: Region, monitor: Monitor, reliefs: Reliefs
    ) -> None:
        self.only = bool(terrain.corridors and terrain.corridors.only)
        if terrain.corridors and self.only:
            streets = Region.around(terrain.corridors.bounds)
            region = Region.around(np.append(region, streets.grown(0.01 * streets.diagonal)))
        if terrain.boundary:
            region = reaching(terrain.boundary, region)
        self._cover(terrain, region, monitor, reliefs)

    def widen(self) -> None:
        wider = self.region.grown(self.region.diagonal / 2)
        self._cover(self.terrain, wider, self.monitor, Reliefs(self.relief, self.slopes))

    def _cover(self, terrain: Terrain, region: Region, monitor: Monitor, reliefs: Reliefs) -> None:
        super().__init__(terrain, region, monitor, reliefs)
        is_barred = terrain.obstacles or terrain.boundary or terrain.buildings
        self.barriers = Barriers(terrain, region, monitor) if is_barred else None
        self.coarse_raster = CoarseRaster(self.raster, region) if self.raster else None
        self.rough = Grids(self.coarse_raster, self.slope and self.slope.shunning_gaps(region))
        parts = [part for part in (self.barriers, self.coarse_raster) if part]
        self.corners = Corners.joined([part.corners() for part in parts])
        self.borders = self.factors.borders.within(region)[0] if self.factors else Segments.along()
        self.rivers = self.crossings.edges if self.crossings else Segments.along()
        graph = self.graph and self.graph.passable(region, self.is_open, self.weigh_anywhere)
        self.corridors = graph if graph and (self.only or len(graph.a)) else None
        self.is_whole = self._is_whole()

    def _is_whole(self) -> bool:
        """Whether a wider region could open no new route."""
        terrain, spare = self.terrain, 0.01 * self.region.diagonal
        room = self.region.grown(-spare - 1.1 * (self.barriers.buffer if self.barriers else 0))
        if self.coarse_raster and self.coarse_raster.is_whole:
            return True
        if terrain.boundary and self.region.holds(terrain.boundary.bounds):
            return True
        roads = None if self.only else terrain.corridors
        barring = terrain.obstacles, terrain.boundary, terrain.buildings
        layers = *barring, terrain.zones, terrain.crossings, roads
        return not self.coarse_raster and all(room.holds(layer.bounds) for layer in layers if layer)

    @property
    def has_cells(self) -> bool:
        """Whether the price changes from cell to cell, so that a good route may bend anywhere."""
        return any(self.rough)

    @property
    def cell_size(self) -> float:
        """Of the finest grid; infinite with none."""
        return min((grid.cell_size for grid in self.rough if grid), default=np.inf)

    @property
    def is_uniform(self) -> bool:
        """Whether all passable ground has a factor of 1."""
        has_roads = self.corridors is not None and (self.only or (self.corridors.factor != 1).any())
        is_zoned = len(self.borders.start) or (self.factor(self.region.mesh(3)) != 1).any()
        return not (self.has_cells or has_roads or is_zoned)

    @property
    def is_never_cheaper(self) -> bool:
        """Whether no line costs less than on the uniform plane."""
        layers = self.terrain.zones, self.terrain.corridors
        return not self.raster and all((layer.factors >= 1).all() for layer in layers if layer)

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The weighted length of straight lines; infinite for those that cannot be built."""
        return self._weigh(start, end, self.only)

    def weigh_anywhere(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The same for lines that need not keep to corridors."""
        return self._weigh(start, end, False)

    def _weigh(self, start: np.ndarray, end: np.ndarray, only: bool) -> np.ndarray:
        weighted = np.where(start == end, 0, np.inf)
        inside = (self.region.depth(start) >= 0) & (self.region.depth(end) >= 0)
        free = np.flatnonzero(inside & (start != end))
        if self.barriers:
            free = free[~self.barriers.blocks(start[free], end[free])]
        weighted[free] = self.weigh_over(self.rough, start[free], end[free], only)
        return weighted

    def toll(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """What each lone line pays at crossings. This adds up along a route."""
        return self.crossings.toll(start, end) if self.crossings else np.zeros(len(start))

    def factor(self, points: np.ndarray) -> np.ndarray:
        """The zones' factor times the raster's."""
        factor = self.coarse_raster.factor(points) if self.coarse_raster else np.ones(points.shape)
        if self.factors:
            return factor * self.factors.factor(points.ravel()).reshape(points.shape)
        return factor

    def is_open(self, points: np.ndarray) -> np.ndarray:
        is_open = self.region.depth(points) > 0
        if self.coarse_raster:
            is_open &= np.isfinite(self.coarse_raster.factor(points))
        if self.barriers:
            is_open[is_open] = ~self.barriers.covers(points[is_open])
        return is_open
