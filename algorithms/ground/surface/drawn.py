"""The ground under lines that are drawn already, which needs no survey."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.surface import CostSurface
from ...model.terrain import Terrain
from ...support.geometry import norm, subdivide
from ...support.monitor import Monitor
from ..region import Region
from ..relief import Relief
from .areas import far_layers
from .barriers import Barriers
from .layered import LayeredSurface, Reliefs

# A design that was stored in another CRS and read back has strayed by a few millimetres.
LOOSENESS = 5
# A trespass is measured in pieces of this many metres, or in this many pieces if that is fewer.
PIECE, MOST_PIECES = 0.25, 200_000


def reliefs_for(terrain: Terrain, points: np.ndarray, monitor: Monitor) -> Reliefs:
    heights, slope = terrain.elevation, terrain.slope
    relief = None if heights is None else Relief(heights, points, monitor)
    for doubt in slope.doubts() if slope else ():
        monitor.warn(doubt)
    if slope is None or slope.elevation is heights:
        return Reliefs(relief, relief)
    return Reliefs(relief, Relief(slope.elevation, points, monitor))


def surface_for(terrain: Terrain | None, points: np.ndarray, monitor: Monitor) -> CostSurface:
    """The exact price of lines among these points. Only NoData is impassable to it."""
    if not terrain:
        return CostSurface()
    for warning in far_layers(terrain, Region.around(points)):
        monitor.warn(warning)
    reliefs = reliefs_for(terrain, points, monitor)
    return _DrawnSurface(terrain, _about(points), monitor, reliefs, LOOSENESS)


class _DrawnSurface(LayeredSurface):
    def is_barred(self, points: np.ndarray) -> np.ndarray:
        """Drawn lines may trespass, but nothing more is built there."""
        if not (self.terrain.obstacles or self.terrain.boundary):
            return super().is_barred(points)
        return self._barriers.covers_deeply(points)

    @cached_property
    def _barriers(self) -> Barriers:
        return Barriers(self.terrain, self.region, Monitor())


def warn_of_trespass(
    surface: CostSurface, start: np.ndarray, end: np.ndarray, monitor: Monitor
) -> None:
    """Tell how much of these lines is in an obstacle or outside the boundary."""
    if not isinstance(surface, LayeredSurface) or not len(start):
        return
    _, first, last = subdivide(start, end, max(PIECE, norm(end - start).sum() / MOST_PIECES))
    for name, where in (("obstacles", "within"), ("boundary", "outside")):
        if layer := getattr(surface.terrain, name):
            barriers = Barriers(Terrain(**{name: layer}), surface.region, monitor)
            deep = barriers.covers_deeply((first + last) / 2)
            if (metres := norm(last - first)[deep].sum()) >= PIECE:
                monitor.warn(
                    f"About {metres:,.1f} m of line lie {where} {layer.label}. They are priced "
                    "as on open ground."
                )


def _about(points: np.ndarray) -> Region:
    field = Region.around(points)
    return field.grown(0.55 * field.diagonal + 1)
