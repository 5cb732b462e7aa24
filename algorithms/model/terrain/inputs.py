"""The ground as users describe it: obstacles and a cost raster."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from ...support.errors import InputError
from ...support.frame import Transform, bring_lines

MOST_SAMPLED_ROWS = 800


def simple_parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """The points, lines and polygons that a geometry is made of."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from simple_parts(part)
    elif not geometry.is_empty:
        yield geometry


def outlines(part: BaseGeometry) -> list[np.ndarray]:
    """The vertices of a line, or of a polygon's rings with the outer one first."""
    lines = [part.exterior, *part.interiors] if isinstance(part, Polygon) else [part]
    return [np.array(line.coords)[:, :2] for line in lines]


class Obstacles:
    """Shapely polygons and lines not to cross, with a clearance of `buffer` metres."""

    def __init__(self, geometries: Iterable[BaseGeometry], buffer: float = 0.0) -> None:
        if not 0 <= buffer < math.inf:
            raise InputError(f"The obstacle buffer is {buffer!r}. Give 0 or more metres.")
        self.buffer = buffer
        self.parts: list[BaseGeometry] = []
        for index, shape in enumerate([geometries] if hasattr(geometries, "wkb") else geometries):
            parts = list(simple_parts(shape)) if isinstance(shape, BaseGeometry) else [shape]
            for part in parts:
                if not isinstance(part, (Polygon, LineString)):
                    raise InputError(
                        f"Obstacle {index} is a {type(part).__name__}. "
                        "Give Shapely polygons or lines."
                    )
            self.parts += parts

    def carried(self, transform: Transform) -> Obstacles:
        """The same obstacles in the local frame."""
        before = [outlines(part) for part in self.parts]
        after = bring_lines([line for lines in before for line in lines], transform)
        if not all(np.isfinite(line).all() for line in after):
            raise InputError("Some obstacles have impossible coordinates. Check their CRS.")
        moved, parts = iter(after), []
        for part, lines in zip(self.parts, before):
            first, *holes = (next(moved) for _ in lines)
            parts.append(Polygon(first, holes) if isinstance(part, Polygon) else LineString(first))
        return Obstacles(parts, self.buffer)


@dataclass(frozen=True)
class CostRaster:
    """A factor on the price per metre. NoData, NaN and the outside are impassable.

    `values` is anything with a `shape` that can be sliced by rows and columns, so it need not be
    in memory. `geotransform` has GDAL's six numbers: x = g0 + g1·column + g2·row and
    y = g3 + g4·column + g5·row, counted from the outer corner of the first cell. `crs` is needed
    only where it is not that of the sources.
    """

    values: Any
    geotransform: Sequence[float]
    nodata: float | None = None
    crs: Any = None
    label: str = "the cost raster"

    def __post_init__(self) -> None:
        if not hasattr(self.values, "shape"):
            object.__setattr__(self, "values", np.asarray(self.values, dtype=float))
        if len(self.values.shape) != 2 or not min(self.values.shape):
            raise InputError(f"The raster's shape is {self.values.shape}. Give rows and columns.")
        g = self.geotransform
        if len(g) != 6 or not np.isfinite(g).all() or g[1] * g[5] == g[2] * g[4]:
            raise InputError(f"The geotransform is {g!r}. Give GDAL's six numbers.")

    def cells(self, xy: np.ndarray) -> np.ndarray:
        """Fractional (column, row) of coordinates in the raster's CRS."""
        corner_and_axes = np.reshape(self.geotransform, (2, 3)).astype(float)
        return (xy - corner_and_axes[:, 0]) @ np.linalg.inv(corner_and_axes[:, 1:]).T

    def read(self, rows: slice, columns: slice) -> np.ndarray:
        """A window of factors, infinite where the ground is impassable."""
        window = self.values[rows, columns]
        blocked = np.ma.getmaskarray(window) | np.isnan(np.ma.getdata(window))
        if self.nodata is not None:
            blocked |= np.ma.getdata(window) == self.nodata
        return np.where(blocked, np.inf, np.ma.getdata(window))


@dataclass(frozen=True)
class Terrain:
    """Obstacles in the local frame, and a raster with the way from that frame into its CRS."""

    obstacles: Obstacles | None = None
    raster: CostRaster | None = None
    to_raster: Transform = np.asarray

    def factors(self, xy: np.ndarray) -> np.ndarray:
        """The raster's factor near each local point, for a picture; infinite if impassable."""
        if self.raster is None:
            return np.ones(len(xy))
        cell = self.raster.cells(self.to_raster(xy))
        inside = np.flatnonzero(((cell >= 0) & (cell < self.raster.values.shape[::-1])).all(axis=1))
        factor = np.full(len(xy), np.inf)
        if len(inside):
            column, row = cell[inside].astype(np.intp).T
            row -= row % (np.ptp(row) // MOST_SAMPLED_ROWS + 1)
            columns = slice(int(column.min()), int(column.max()) + 1)
            for number in np.unique(row).tolist():
                line = self.raster.read(slice(number, number + 1), columns)[0]
                factor[inside[row == number]] = line[column[row == number] - columns.start]
        return factor
