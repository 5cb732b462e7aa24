"""A raster's band, read a window at a time, with NaN wherever QGIS shows it as empty."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsProviderRegistry, QgsRectangle

from ...algorithms.support.errors import InputError, listing
from ...algorithms.support.frame import Transform
from ..compat import tr
from ..job import Job
from .crs import Frame, checked_lonlat
from .datasets import opened

_NUMPY_TYPES = {
    "Byte": "u1", "Int8": "i1", "UInt16": "u2", "Int16": "i2",
    "UInt32": "u4", "Int32": "i4", "Float32": "f4", "Float64": "f8",
}  # fmt: skip
# GDAL would cache up to a twentieth of the machine's memory.
CELLS_BETWEEN_FLUSHES = 50_000_000
# The ends of Float32's range serve as NoData, and are often declared to six digits only.
EXTREME, EXTREME_ROUNDING = 1e38, 1e-5
WIDE_INTEGER_ENDS = (2**31 - 1, 2**31, 2**32 - 1)
# What the raster calculator gives for NoData, without always declaring it.
CALCULATED_NODATA = float(np.finfo(np.float32).min)


class _RasterBand:
    """Slices like an array."""

    shape: tuple[int, int]
    geotransform: tuple[float, ...]
    scale, offset = 1.0, 0.0  # from the stored numbers to its values
    dataset: Any = None  # GDAL's

    def __init__(self, provider: Any, number: int, label: str) -> None:
        self.provider, self.number, self.label = provider, number, label
        self.hidden = [(span.min(), span.max()) for span in provider.userNoDataValues(number)]
        self._cells_read = 0

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        (top, bottom, _), (left, right, _) = (s.indices(n) for s, n in zip(window, self.shape))
        values = self._read(left, top, right - left, bottom - top)
        for low, high in self.hidden:
            values[_within(values, low, high)] = np.nan
        self._cells_read += max(bottom - top, 256) * (right - left)
        if self._cells_read > CELLS_BETWEEN_FLUSHES:
            self._flush()
            self._cells_read = 0
        return values.reshape(bottom - top, right - left)

    def _read(self, left: int, top: int, width: int, height: int) -> np.ndarray:
        raise NotImplementedError

    def _flush(self) -> None:
        raise NotImplementedError

    def _unreadable(self) -> InputError:
        message = tr(
            "Band {} of {} could not be read as numbers. Check that its files are whole, or save "
            "it as a GeoTIFF."
        )
        return InputError(message.format(self.number, self.label))


class _FileBand(_RasterBand):
    """Straight from GDAL, as QGIS resamples a rotated grid and loses scaled NoData and Int64."""

    def __init__(self, provider: Any, number: int, label: str, dataset: Any) -> None:
        super().__init__(provider, number, label)
        self.dataset, self.band = dataset, dataset.GetRasterBand(number)
        self.shape = dataset.RasterYSize, dataset.RasterXSize
        self.geotransform = dataset.GetGeoTransform()
        self.scale, self.offset = self.band.GetScale() or 1, self.band.GetOffset() or 0
        if gdal.DataTypeIsComplex(self.band.DataType):
            raise self._unreadable()
        is_off = provider.sourceHasNoDataValue(number) and not provider.useSourceNoDataValue(number)
        self.nodata = None if is_off else self.band.GetNoDataValue()
        bands = map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1))
        self.masks = [one for one in bands if one.GetColorInterpretation() == gdal.GCI_AlphaBand]
        if self.band.GetMaskFlags() in (0, gdal.GMF_PER_DATASET):
            self.masks.append(self.band.GetMaskBand())

    def _read(self, *window: int) -> np.ndarray:
        stored = self._cells(self.band, window)
        is_single = self.band.DataType == gdal.GDT_Float32
        empty = _is_nodata(stored, self.nodata, is_single)
        for mask in self.masks:
            empty |= self._cells(mask, window) == 0
        values = stored * self.scale + self.offset
        if (self.scale, self.offset) != (1, 0):
            # Scaled, the end of a type's range would no longer be known for undeclared NoData.
            values = np.where(np.isin(np.abs(stored), WIDE_INTEGER_ENDS), stored, values)
        return np.where(empty, np.nan, values)

    def _cells(self, band: Any, window: tuple[int, ...]) -> np.ndarray:
        try:
            data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError:
            data = None
        if data is None:
            raise self._unreadable()
        return np.frombuffer(data)

    def _flush(self) -> None:
        self.dataset.FlushCache()


class _ProvidedBand(_RasterBand):
    """A raster that only QGIS can read, such as a virtual one from its raster calculator."""

    def __init__(self, provider: Any, number: int, label: str) -> None:
        super().__init__(provider, number, label)
        if not provider.xSize():
            message = tr("There is no fixed grid in {}. Save it as a GeoTIFF.")
            raise InputError(message.format(label))
        self.shape, extent = (provider.ySize(), provider.xSize()), provider.extent()
        dx, dy = extent.width() / self.shape[1], extent.height() / self.shape[0]
        self.geotransform = extent.xMinimum(), dx, 0, extent.yMaximum(), 0, -dy

    def _read(self, left: int, top: int, width: int, height: int) -> np.ndarray:
        x, dx, _, y, _, dy = self.geotransform
        area = QgsRectangle(
            x + left * dx, y + (top + height) * dy, x + (left + width) * dx, y + top * dy
        )
        block = self.provider.block(self.number, area, width, height)
        types = {getattr(Qgis.DataType, name, None): code for name, code in _NUMPY_TYPES.items()}
        if not block.isValid() or block.dataType() not in types:
            raise self._unreadable()
        stored = np.frombuffer(bytes(block.data()), types[block.dataType()])
        nodata = block.noDataValue() if block.hasNoDataValue() else None
        if self.provider.name() == "virtualraster":
            nodata = CALCULATED_NODATA
        values = stored.astype(float)
        return np.where(_is_nodata(values, nodata, stored.dtype == "f4"), np.nan, values)

    def _flush(self) -> None:
        self.provider.reloadData()


def _is_nodata(values: np.ndarray, nodata: float | None, is_single: bool) -> np.ndarray:
    if nodata is None:
        return np.zeros(values.shape, bool)
    if EXTREME < abs(nodata) < math.inf:
        return np.abs(values / nodata - 1) < EXTREME_ROUNDING
    return values == float(np.float32(nodata) if is_single else nodata)


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """A NaN bound is open. A typed bound is not exactly what Float32 or a scale makes of it."""
    low_slack, high_slack = (
        abs(bound) * (EXTREME_ROUNDING if abs(bound) > EXTREME else 1e-7) for bound in (low, high)
    )
    return ~(values < low - low_slack) & ~(values > high + high_slack)


class RasterCells(NamedTuple):
    """What a CostRaster or an Elevation is made of."""

    values: Any
    geotransform: tuple[float, ...]
    label: str
    to_crs: Transform


def read_grid(job: Job, frame: Frame, parameter: str, number: int = 1) -> RasterCells:
    provider, name, crs, hidden = job.prepared.rasters[parameter]
    label = tr("raster '{}' ({})").format(name, parameter)
    dataset = _dataset(provider)
    count = provider.bandCount() if dataset is None else dataset.RasterCount
    if not 1 <= number <= count:
        message = tr("There is no band {} in {}. Choose one from 1 to {}.")
        raise InputError(message.format(number, label, count))
    band = (
        _ProvidedBand(provider, number, label)
        if dataset is None
        else _FileBand(provider, number, label, dataset)
    )
    if spans := hidden.get(number):
        band.hidden += spans
        message = tr("In {}, these values are fully transparent, so they count as NoData: {}.")
        spelt = (f"{low:g}" if low == high else f"{low:g} – {high:g}" for low, high in spans)
        job.warn(message.format(label, listing(spelt)))
    middle = provider.extent().center()
    checked_lonlat(job, crs, np.array([[middle.x(), middle.y()]]), [tr("its centre")], label)
    return RasterCells(band, band.geotransform, label, frame.outward(crs, middle.x()))


def _dataset(provider: Any) -> Any:
    """None unless GDAL has the raster on a regular grid."""
    if provider.name() != "gdal":
        return None
    source = provider.dataSourceUri()
    options = QgsProviderRegistry.instance().decodeUri("gdal", source).get("openOptions") or []
    dataset = opened(source.split("|")[0], options)
    if dataset is None or not dataset.RasterCount:
        return None
    return dataset if dataset.GetGeoTransform(can_return_null=True) else None
