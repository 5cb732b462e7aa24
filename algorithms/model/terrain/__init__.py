"""The ground as users describe it."""

from .raster import CostRaster
from .shapes import outlines, simple_parts
from .slope import Slope
from .terrain import Terrain
from .vectors import Boundary, Corridors, Crossings, Obstacles, Zones

__all__ = [
    "Boundary",
    "Corridors",
    "CostRaster",
    "Crossings",
    "Obstacles",
    "Slope",
    "Terrain",
    "Zones",
    "outlines",
    "simple_parts",
]
