"""The height of the ground, as users give it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.frame import Transform
from .raster import Toward, is_nodata


@dataclass(frozen=True, eq=False)
class Elevation:
    """Heights at the cells' centres. Gaps are filled from the nearest cells.

    The arguments are those of CostRaster. `to_crs` leads from the local frame into `crs`. `unit`
    is the metres of height in a value of 1: 0.3048 for feet, and -1 for depths. `packing` is the
    scale and offset by which the file's numbers became `values`.
    """

    values: Any = field(repr=False)
    geotransform: Sequence[float]
    nodata: float | None = None
    crs: Any = None
    label: str = "the elevation raster"
    to_crs: Transform = field(default=np.asarray, repr=False)
    unit: float = 1.0
    packing: tuple[float, float] = field(default=(1.0, 0.0), repr=False)

    def __post_init__(self) -> None:
        if not hasattr(self.values, "shape"):
            object.__setattr__(self, "values", np.asarray(self.values, dtype=float))
        if len(self.values.shape) != 2 or not min(self.values.shape):
            raise InputError(
                f"The shape of {self.label} is {self.values.shape}. Give rows and columns."
            )
        g = self.geotransform
        if len(g) != 6 or not np.isfinite(g).all() or g[1] * g[5] == g[2] * g[4]:
            raise InputError(f"The geotransform of {self.label} is {g!r}. Give GDAL's six numbers.")
        if not isinstance(self.unit, Real) or not 0 < abs(self.unit) < np.inf:
            raise InputError(
                f"The unit of {self.label} is {self.unit!r}. Give it in metres: 0.3048 for feet."
            )

    def carried(self, inward: Transform, toward: Toward) -> Elevation:
        """The same raster, with the way into it from the local frame."""
        middle = self.geotransform[0] + self.geotransform[1] * self.values.shape[1] / 2
        return replace(self, to_crs=toward(self.crs, middle))

    def cells(self, xy: np.ndarray) -> np.ndarray:
        """Fractional (column, row) of coordinates in the raster's CRS."""
        corner_and_axes = np.reshape(self.geotransform, (2, 3)).astype(float)
        return (xy - corner_and_axes[:, 0]) @ np.linalg.inv(corner_and_axes[:, 1:]).T

    def height_of(self, stored: float) -> float:
        """What a number in the file stands for."""
        return (stored * self.packing[0] + self.packing[1]) * self.unit

    def read(self, rows: slice, columns: slice) -> np.ndarray:
        """A window of heights in metres, NaN in the gaps."""
        window = self.values[rows, columns]
        heights = np.ma.getdata(window)
        missing = np.ma.getmaskarray(window) | ~np.isfinite(heights)
        return np.where(missing | is_nodata(heights, self.nodata), np.nan, heights) * self.unit
