"""The cost raster, read a window at a time."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import Qgis, QgsRectangle

from ...algorithms.model.terrain.inputs import CostRaster
from ...algorithms.support.errors import InputError
from ...algorithms.support.frame import Transform
from ..compat import tr
from ..job import Job
from .crs import Frame, checked_lonlat

_NUMPY_TYPES = {
    "Byte": "u1", "Int8": "i1", "UInt16": "u2", "Int16": "i2",
    "UInt32": "u4", "Int32": "i4", "Float32": "f4", "Float64": "f8",
}  # fmt: skip
# GDAL would cache up to a twentieth of the machine's memory; reopening the file frees it.
CELLS_BETWEEN_RELOADS = 50_000_000


class _Band:
    """Slices like an array, with NaN for NoData."""

    def __init__(self, provider: Any, band: int, label: str) -> None:
        self.provider, self.band, self.label = provider, band, label
        self.shape = provider.ySize(), provider.xSize()
        self.extent, self._cells_read = provider.extent(), 0
        self.dx, self.dy = self.extent.width() / self.shape[1], self.extent.height() / self.shape[0]

    def __getitem__(self, window: tuple[slice, slice]) -> np.ndarray:
        (rows, columns), left, top = window, self.extent.xMinimum(), self.extent.yMaximum()
        height, width = rows.stop - rows.start, columns.stop - columns.start
        area = QgsRectangle(
            left + columns.start * self.dx, top - rows.stop * self.dy,
            left + columns.stop * self.dx, top - rows.start * self.dy,
        )  # fmt: skip
        values = self._values(self.provider.block(self.band, area, width, height))
        self._cells_read += max(height, 256) * width
        if self._cells_read > CELLS_BETWEEN_RELOADS:
            self.provider.reloadData()
            self._cells_read = 0
        return values.reshape(height, width)

    def _values(self, block: Any) -> np.ndarray:
        types = {getattr(Qgis.DataType, name, None): code for name, code in _NUMPY_TYPES.items()}
        if not block.isValid() or block.dataType() not in types:
            raise InputError(
                tr("Band {} of {} could not be read as numbers. Save it as a GeoTIFF.").format(
                    self.band, self.label
                )
            )
        values = np.frombuffer(bytes(block.data()), types[block.dataType()])
        missing = np.zeros(len(values), bool)
        if block.hasNoDataValue():
            nodata = (
                np.float32(block.noDataValue()) if values.dtype == "f4" else block.noDataValue()
            )
            missing = values == nodata
        for span in self.provider.userNoDataValues(self.band):
            missing |= ~(values < span.min()) & ~(values > span.max())
        return np.where(missing, np.float32("nan"), values)


def read_raster(job: Job, frame: Frame) -> tuple[CostRaster, Transform]:
    """The raster, and the way into its CRS from the local frame."""
    provider, name, crs = job.prepared.raster, job.prepared.raster_name, job.prepared.raster_crs
    if provider is None:
        message = tr("The layer for {} could not be opened. Check its path.")
        raise InputError(message.format(job.title("COST_RASTER")))
    label, number = tr("raster '{}' (COST_RASTER)").format(name), job.whole("COST_BAND")
    if not 1 <= number <= provider.bandCount():
        message = tr("There is no band {} in {}. Choose one from 1 to {}.")
        raise InputError(message.format(number, label, provider.bandCount()))
    if not provider.xSize():
        raise InputError(tr("There is no fixed grid in {}. Save it as a GeoTIFF.").format(label))
    band, middle = _Band(provider, number, label), provider.extent().center()
    checked_lonlat(job, crs, np.array([[middle.x(), middle.y()]]), [tr("its centre")], label)
    geotransform = band.extent.xMinimum(), band.dx, 0, band.extent.yMaximum(), 0, -band.dy
    return CostRaster(band, geotransform, label=label), frame.outward(crs, middle.x())
