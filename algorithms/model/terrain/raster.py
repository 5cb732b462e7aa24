"""Rasters, and one of factors on the price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Callable, TypeVar

import numpy as np

from ...support.errors import InputError
from ...support.frame import Transform

# From a CRS (None for the caller's) and a longitude within the raster, the way into that CRS.
Toward = Callable[[Any, float], Transform]

MOST_SAMPLED_ROWS = 800
# Software writes the ends of Float32's range with as few as six digits, so all beyond this is one.
FLOAT_END = 3.4e38
# No factor is this large, and sums of such numbers overflow.
ABSURD = 1e30
INTEGER_ENDS = [2.0**bits - 1 for bits in (15, 16, 31, 32, 63, 64)]
Self = TypeVar("Self", bound="Grid")


@dataclass(frozen=True, eq=False)
class Grid:
    """A raster as users give it.

    `values` is anything with a `shape` that can be sliced by rows and columns, so it need not be
    in memory. `geotransform` has GDAL's six numbers: x = g0 + g1·column + g2·row and
    y = g3 + g4·column + g5·row, counted from the outer corner of the first cell. `crs` is needed
    only where it is not that of the sources. `to_crs` is set by `carried`.
    """

    values: Any = field(repr=False)
    geotransform: Sequence[float]
    nodata: float | None = None
    crs: Any = None
    label: str = "the raster"
    to_crs: Transform = field(default=np.asarray, repr=False)

    def __post_init__(self) -> None:
        if not hasattr(self.values, "shape"):
            object.__setattr__(self, "values", np.asarray(self.values, dtype=float))
        if len(shape := self.values.shape) != 2 or not min(shape):
            raise InputError(f"The shape of {self.label} is {shape}. Give rows and columns.")
        g = self.geotransform
        if len(g) != 6 or not np.isfinite(g).all() or g[1] * g[5] == g[2] * g[4]:
            raise InputError(f"The geotransform of {self.label} is {g!r}. Give GDAL's six numbers.")

    def carried(self: Self, inward: Transform, toward: Toward) -> Self:
        """The same raster, with the way from the local frame into its CRS."""
        (height, width), g = self.values.shape, self.geotransform
        return replace(self, to_crs=toward(self.crs, g[0] + (g[1] * width + g[2] * height) / 2))

    def cells(self, xy: np.ndarray) -> np.ndarray:
        """Fractional (column, row) of coordinates in the raster's CRS."""
        corner_and_axes = np.reshape(self.geotransform, (2, 3)).astype(float)
        return (xy - corner_and_axes[:, 0]) @ np.linalg.inv(corner_and_axes[:, 1:]).T

    def filled(self, rows: slice, columns: slice, gap: float) -> np.ndarray:
        """A window, with `gap` in the cells that have no value."""
        window = self.values[rows, columns]
        values = np.ma.getdata(window)
        is_gap = np.ma.getmaskarray(window) | np.isnan(values) | is_nodata(values, self.nodata)
        return np.where(is_gap, gap, values)


@dataclass(frozen=True, eq=False)
class CostRaster(Grid):
    """A factor on the price per metre. NoData, NaN and the outside are impassable."""

    label: str = "the cost raster"

    def checked(self, rows: slice, columns: slice) -> np.ndarray:
        """A window of factors, infinite where impassable. A cell that cannot be one is refused."""
        values = self.filled(rows, columns, np.inf)
        is_bad = values <= 0
        if len(high := values[(values >= INTEGER_ENDS[0]) & (values < np.inf)]):
            ends = np.array(INTEGER_ENDS, values.dtype)
            is_bad |= np.isin(values, high[(high > ABSURD) | np.isin(high, ends)])
        if is_bad.any():
            row, column = np.unravel_index(is_bad.argmax(), values.shape)
            raise self._refusal(values[row, column], rows.start + row, columns.start + column)
        return values

    def _refusal(self, value: float, row: int, column: int) -> InputError:
        spelt = f"{value:.10g}" if abs(value) < 1e10 else f"{value:g}"
        cell = f"There is a cell of {spelt} in {self.label} (row {row}, column {column})"
        if value > 0 or value <= -INTEGER_ENDS[0]:
            return InputError(
                f"{cell}. That is at the end of a number type's range, so it is probably NoData. "
                "Declare it as the band's NoData value, or give those cells a real factor."
            )
        return InputError(
            f"{cell}, and a cost factor must be above 0. If that value means 'no data', declare "
            "it as the band's NoData value; otherwise raise it."
        )

    def factors(self, xy: np.ndarray) -> np.ndarray:
        """The factor near each local point, for a picture; infinite if impassable."""
        cell = self.cells(self.to_crs(xy))
        inside = np.flatnonzero(((cell >= 0) & (cell < self.values.shape[::-1])).all(axis=1))
        factor = np.full(len(xy), np.inf)
        if len(inside):
            column, row = cell[inside].astype(np.intp).T
            row -= row % (np.ptp(row) // MOST_SAMPLED_ROWS + 1)
            columns = slice(int(column.min()), int(column.max()) + 1)
            for number in np.unique(row).tolist():
                line = self.filled(slice(number, number + 1), columns, np.inf)[0]
                factor[inside[row == number]] = line[column[row == number] - columns.start]
        return factor


def is_nodata(values: np.ndarray, nodata: float | None) -> np.ndarray:
    """Which cells hold the declared value, as far as their type and its spelling can tell."""
    if nodata is None:
        return np.zeros(values.shape, bool)
    if values.dtype.kind != "f":
        return values == nodata
    if abs(nodata) >= FLOAT_END:
        return values >= FLOAT_END if nodata > 0 else values <= -FLOAT_END
    return values == values.dtype.type(nodata)
