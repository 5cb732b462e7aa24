"""The part of an elevation raster that lies under a rectangle of the local frame."""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import distance_transform_edt

from ....wording import word
from ...model.terrain.elevation import Elevation
from ...support.errors import InputError
from ...support.geometry import as_points, as_xy
from ...support.monitor import Monitor
from .fills import take_fills
from .heights import Heights

MOST_CELLS = 25_000_000
MESH = 25
BAND = 256
LOWEST, HIGHEST = -11_000.0, 8_900.0
# Heights often mark their gaps so, without saying it.
USUAL_NODATA = -9999.0


class Window:
    """Reads every `stride`th row and column, which is all of them unless there are too many."""

    def __init__(self, source: Elevation, low: complex, high: complex, monitor: Monitor) -> None:
        self.source, self.low, self.high = source, low, high
        x, y = np.linspace(low.real, high.real, MESH), np.linspace(low.imag, high.imag, MESH)
        mesh = as_xy((x[:, None] + 1j * y).ravel())
        with np.errstate(invalid="ignore"):
            cells = source.cells(np.asarray(source.to_crs(mesh))) - 0.5
        if not np.isfinite(cells).all():
            raise InputError(
                f"The {word.sources} have no place in the CRS of {source.label}. Check it."
            )
        shape = np.array(source.values.shape[::-1])
        first = np.clip(np.floor(cells.min(axis=0)) - 1, 0, shape - 1).astype(np.int64)
        stop = np.clip(np.ceil(cells.max(axis=0)) + 2, first + 1, shape).astype(np.int64)
        self.stride = math.ceil(math.sqrt((stop - first).prod() / MOST_CELLS))
        first -= first % self.stride
        values = self._read(first.tolist(), stop.tolist(), monitor)
        self.fills = list(take_fills(values, source))
        self.is_gap = np.isnan(values)
        self.heights = Heights(self._filled(values))
        # A transform may take microseconds a point, and is smooth enough for a spline.
        places = ((cells - first) / self.stride).reshape(MESH, MESH, 2)
        self._splines = [RectBivariateSpline(x, y, places[..., axis]) for axis in (0, 1)]
        self._affine = _affine(as_points(mesh), as_points(places).ravel())
        self._edges = [as_points((edge - first) / self.stride) for edge in (-0.5, shape - 0.5)]
        origin, *steps = self.places((low + high) / 2 + np.array([0, 1, 1j]))
        self.cell_size = 1 / max(abs(step - origin) for step in steps)

    def holds(self, points: np.ndarray) -> bool:
        return bool(_between(points, self.low, self.high).all())

    def places(self, points: np.ndarray) -> np.ndarray:
        """Where local points are in the grid of heights."""
        if self._affine is not None:
            origin, east, north = self._affine
            return origin + east * points.real + north * points.imag
        column, row = (spline.ev(points.real, points.imag) for spline in self._splines)
        return column + 1j * row

    def is_covered(self, places: np.ndarray) -> np.ndarray:
        low, high = self._edges
        return _between(places, low - 0.01 - 0.01j, high + 0.01 + 0.01j)

    def has_height(self, places: np.ndarray) -> np.ndarray:
        return self.is_covered(places) & ~self.is_gap[self.cells(places)]

    def meets(self, places: np.ndarray) -> bool:
        """Whether the raster reaches into the box about the places."""
        low, high = as_xy(np.array(self._edges))
        xy = as_xy(places)
        return bool(((xy.max(axis=0) >= low) & (xy.min(axis=0) <= high)).all())

    def cells(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest row and column."""
        row = np.clip(np.rint(places.imag), 0, self.heights.last_row)
        column = np.clip(np.rint(places.real), 0, self.heights.last_column)
        return row.astype(np.intp), column.astype(np.intp)

    def _read(self, first: list[int], stop: list[int], monitor: Monitor) -> np.ndarray:
        step, count = (BAND, BAND) if self.stride == 1 else (self.stride, 1)
        bands = []
        for top in range(first[1], stop[1], step):
            monitor.check()
            band = self.source.read(slice(top, min(top + count, stop[1])), slice(first[0], stop[0]))
            odd = (band < LOWEST) | (band > HIGHEST) | (band == USUAL_NODATA)
            if odd.any():
                raise InputError(
                    f"There is a height of {band[odd][0]:g} m in {self.source.label}. If that "
                    "means 'no data', declare it as the band's NoData value; otherwise check the "
                    "raster's unit."
                )
            bands.append(band[:, :: self.stride].astype(np.float32))
        return np.vstack(bands)

    def _filled(self, values: np.ndarray) -> np.ndarray:
        if self.is_gap.all():
            raise uncovered(self.source)
        if not self.is_gap.any():
            return values
        nearest = distance_transform_edt(self.is_gap, return_distances=False, return_indices=True)
        return values[tuple(nearest)]


def uncovered(source: Elevation) -> InputError:
    return InputError(
        f"There are no heights in {source.label} where the {word.sources} and {word.sinks} are. "
        "Check its CRS, or give a raster that covers them."
    )


def _affine(points: np.ndarray, places: np.ndarray) -> np.ndarray | None:
    """The origin and axes of a map that is linear, as it is without a CRS; None for others."""
    east, north = ((places[k] - places[0]) / abs(points[k] - points[0]) for k in (-MESH, MESH - 1))
    offset = places - east * points.real - north * points.imag
    return np.array([offset[0], east, north]) if np.abs(offset - offset[0]).max() < 1e-6 else None


def _between(points: np.ndarray, low: complex, high: complex) -> np.ndarray:
    x, y = points.real, points.imag
    return (x >= low.real) & (x <= high.real) & (y >= low.imag) & (y <= high.imag)
