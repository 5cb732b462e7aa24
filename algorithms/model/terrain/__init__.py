"""The ground as users describe it."""

from .raster import CostRaster
from .shapes import outlines, simple_parts
from .slope import Slope
from .terrain import Terrain
from .vectors import Boundary, Buildings, Corridors, Crossings, Obstacles, Zones, inner_point

__all__ = [
    "Boundary",
    "Buildings",
    "Corridors",
    "CostRaster",
    "Crossings",
    "Obstacles",
    "Slope",
    "Terrain",
    "Zones",
    "inner_point",
    "outlines",
    "simple_parts",
]
