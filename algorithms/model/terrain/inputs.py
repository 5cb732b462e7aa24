"""The former names, until nothing imports them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from . import terrain
from .raster import CostRaster
from .shapes import outlines, simple_parts
from .vectors import Obstacles

__all__ = ["CostRaster", "Obstacles", "Terrain", "outlines", "simple_parts"]


class Terrain(terrain.Terrain):
    def __init__(self, obstacles: Any = None, raster: Any = None, to_raster: Any = np.asarray):
        super().__init__(obstacles, raster and replace(raster, to_crs=to_raster))

    @property
    def raster(self) -> Any:
        return self.cost_raster

    @property
    def to_raster(self) -> Any:
        return self.raster.to_crs if self.raster else np.asarray
