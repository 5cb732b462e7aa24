"""Rasters that show the ground, but whose values are colours or shades and no heights."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from osgeo import gdal

from ...algorithms.support.errors import InputError
from ..compat import tr
from ..job import Job
from .raster import RasterCells

SAMPLE = 256  # cells across
# Lit from 45° up, level ground has the shade 181, and hills lie about that.
USUAL_SHADES = 130, 200


def check_is_no_picture(job: Job, grid: RasterCells, name: str, is_vouched_for: bool) -> None:
    """Eight bits may also be honest whole metres, for which the user vouches by giving a unit."""
    dataset = grid.values.dataset
    if dataset is None:
        return
    bands = [dataset.GetRasterBand(n) for n in range(1, min(dataset.RasterCount, 3) + 1)]
    is_bytes = bands[0].DataType == gdal.GDT_Byte
    if len(bands) == 3 and (is_bytes or all(map(_holds_colours, bands))):
        message = tr(
            "The bands of {} are the red, green and blue of a picture, not heights. If it is "
            "Terrain-RGB, decode it in the Raster Calculator as (R * 65536 + G * 256 + B) / 10 - "
            "10000, and Terrarium as R * 256 + G + B / 256 - 32768. Otherwise give an elevation "
            "model of one band."
        )
        raise InputError(message.format(grid.label))
    if not is_bytes or is_vouched_for or grid.values.scale != 1 or grid.values.offset:
        return
    remedy = tr("Give an elevation model, or if it is one, choose {}.")
    remedy = remedy.format(job.title("ELEVATION_UNIT"))
    if bands[0].GetColorTable() or _is_hillshade(bands[0], name):
        message = tr("The values of {} are those of a hillshade or a picture, not heights. {}")
        raise InputError(message.format(grid.label, remedy))
    message = tr(
        "The values of {} are bytes, from 0 to 255, like those of a hillshade or a picture. They "
        "are read as heights. {}"
    )
    job.warn(message.format(grid.label, remedy))


def _sample(band: Any) -> np.ndarray:
    """The values in the middle, but for NoData."""
    width, height = min(band.XSize, SAMPLE), min(band.YSize, SAMPLE)
    window = (band.XSize - width) // 2, (band.YSize - height) // 2, width, height
    try:
        values = np.frombuffer(band.ReadRaster(*window, buf_type=gdal.GDT_Float64) or b"")
    except RuntimeError:
        return np.zeros(0)
    return values[values != band.GetNoDataValue()]


def _holds_colours(band: Any) -> bool:
    is_coloured = gdal.GCI_RedBand <= band.GetColorInterpretation() <= gdal.GCI_BlueBand
    values = _sample(band)
    return is_coloured or bool(len(values) and np.isin(values, np.arange(256)).all())


def _is_hillshade(band: Any, name: str) -> bool:
    """GDAL and QGIS keep the shade 0 for NoData."""
    if re.search("hill.?shad|shaded", f"{name} {band.GetDescription()}", re.IGNORECASE):
        return True
    values = _sample(band) if band.GetNoDataValue() == 0 else ()
    return bool(len(values)) and USUAL_SHADES[0] <= np.median(values) <= USUAL_SHADES[1]
