"""What the raster, zones, corridors and crossings together charge for straight lines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.surface import CostSurface
from ...model.terrain import Terrain
from ...support.geometry import norm
from ...support.monitor import Monitor
from ..region import Region, Segments
from ..relief import Relief
from .coarse_raster import CoarseRaster
from .corridors import CorridorGraph
from .factors import CostFactors, Stretches
from .gaps import closed_rivers
from .raster import Raster
from .rivers import Rivers
from .slope import SlopeFactor
from .zones import map_zones

LAYERS = "raster", "zones", "corridors"


class Reliefs(NamedTuple):
    """The heights that pressures follow, and those that give the slopes. They are mostly one."""

    pressure: Relief | None = None
    slope: Relief | None = None


class Grids(NamedTuple):
    """The layers that change from cell to cell."""

    raster: Raster | CoarseRaster | None
    slope: SlopeFactor | None = None

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        raster, slope = self
        if raster and slope:
            return slope.times(raster, start, end)
        return grid.weigh(start, end) if (grid := raster or slope) else norm(end - start)


class LayeredSurface(CostSurface):
    """Exact within a region. Obstacles and the boundary are not its concern.

    `looseness` widens what counts as on a corridor, a border or a river.
    """

    relief: Relief | None
    slopes: Relief | None

    def __init__(
        self,
        terrain: Terrain,
        region: Region,
        monitor: Monitor,
        reliefs: Reliefs,
        looseness: float = 1,
    ) -> None:
        self.terrain, self.region, self.monitor = terrain, region, monitor
        middle, frame = (region.low + region.high) / 2, region.grown(0.01 * region.diagonal)
        raster, corridors, crossings = terrain.cost_raster, terrain.corridors, terrain.crossings
        self.raster = Raster(raster, middle, monitor) if raster else None
        self.relief, self.slopes, self.slope = *reliefs, None
        if terrain.slope and terrain.slope.is_priced and self.slopes:
            self.slope = SlopeFactor(self.slopes, terrain.slope.weights, monitor)
        self.grids = Grids(self.raster, self.slope)
        self.graph = CorridorGraph.of(corridors, frame) if corridors else None
        self.factors, self.crossings = None, None
        if terrain.zones or corridors:
            zones = map_zones(terrain.zones, frame, monitor)
            self.factors = CostFactors(zones, self.graph, region.near, looseness)
        if crossings:
            rivers, near = (
                closed_rivers(crossings, terrain.boundary, frame),
                region.near * looseness,
            )
            self.crossings = Rivers(rivers, crossings.costs, frame, near, monitor)

    def weigh(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return self.weigh_over(self.grids, start, end)

    def weigh_over(
        self, grids: Grids, start: np.ndarray, end: np.ndarray, only: np.ndarray | bool = False
    ) -> np.ndarray:
        """Over its own grids, or rougher ones. Lines marked `only` must keep to corridors."""
        if not self.factors:
            return grids.weigh(start, end)
        weighted, astray = np.empty((2, len(start)))
        for part, stretches, length, ground in self._stretches(grids, start, end):
            line, is_off = stretches.line, np.isinf(stretches.corridor)
            weighted[part] = np.bincount(line, _paid(stretches, length, ground))
            astray[part] = np.bincount(line, length * is_off) if np.any(only) else 0
        return np.where(only & (astray > 4 * self.factors.near), np.inf, weighted)

    def _stretches(
        self, grids: Grids, start: np.ndarray, end: np.ndarray
    ) -> Iterator[tuple[slice, Stretches, np.ndarray, np.ndarray]]:
        """In batches, with each stretch's length and that weighted by the grids. Along a corridor,
        the slopes weigh on the first too."""
        if not self.factors or not len(start):
            return
        for part in self.factors.grid.batches(start, end):
            self.monitor.check()
            lines = Segments(start[part], end[part])
            stretches = line, low, high, _, corridor = self.factors.stretches(*lines)
            length = norm(lines.end - lines.start)[line] * (high - low)
            ground = length.copy()
            if any(grids):
                some = np.flatnonzero(length > 0)
                first, last = (lines.take(line[some]).at(share[some]) for share in (low, high))
                ground[some] = grids.weigh(first, last)
            if grids.slope and (along := np.isfinite(corridor[some])).any():
                length[some[along]] = grids.slope.weigh(first[along], last[along])
            yield part, stretches, length, ground

    def tolls(self, point: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (self.crossings or CostSurface()).tolls(point, parent)

    def surcharges(self, start: np.ndarray, end: np.ndarray) -> dict[str, np.ndarray]:
        """Each layer's is on top of those before it. An impassable line has none."""
        plain = norm(end - start)
        totals = np.tile(plain, (4, 1))
        if self.raster and not self.factors:
            totals[1:] = self.raster.weigh(start, end)
        for part, stretches, length, ground in self._stretches(Grids(self.raster), start, end):
            layers = ground, ground * stretches.zone, _paid(stretches, length, ground)
            totals[1:, part] = [np.bincount(stretches.line, metres) for metres in layers]
        added = np.diff(np.where(np.isfinite(totals[-1]), totals, plain), axis=0)
        given = self.raster, self.terrain.zones, self.terrain.corridors
        found = {name: metres for name, metres, layer in zip(LAYERS, added, given) if layer}
        if self.slope:
            weighted = self.weigh_over(self.grids, start, end)
            found["slope"] = np.where(
                np.isfinite(weighted), weighted - plain - added.sum(axis=0), 0
            )
        return found


def _paid(stretches: Stretches, length: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """A corridor's factor replaces the ground's, but opens no way over NoData."""
    on_ground = np.isinf(stretches.corridor) | np.isinf(ground)
    factor = np.where(on_ground, stretches.zone, stretches.corridor)
    return factor * np.where(on_ground, ground, length)
