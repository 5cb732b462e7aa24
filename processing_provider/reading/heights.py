"""An elevation raster's values as metres above its datum, whatever they are stored as."""

from __future__ import annotations

import math
import re
from typing import Any

from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms.model.terrain.elevation import Elevation
from ...algorithms.support.errors import InputError
from ..compat import tr
from ..job import Job
from .crs import Frame
from .pictures import check_is_no_picture
from .raster import RasterCells, read_grid
from .units import FOOT, METRE, Unit, holds, lengths, words

CHOICES = (None, METRE, FOOT)  # as in ELEVATION_UNIT
US_FOOT = Unit("US survey foot", 1200 / 3937)
_SAYS_NOTHING = r"|unknown|unspecified|undefined|none|1|elevation|height|altitude"


def read_elevation(job: Job, frame: Frame) -> tuple[Elevation | None, str]:
    """With how it was read, for the report."""
    if not job.given("ELEVATION"):
        return None, ""
    grid, chosen = read_grid(job, frame, "ELEVATION"), CHOICES[job.option("ELEVATION_UNIT")]
    band, layer = grid.values, job.prepared.rasters["ELEVATION"]
    check_is_no_picture(job, grid, layer.name, is_vouched_for=chosen is not None)
    horizontal = _reference(layer.crs)
    # QGIS may drop the vertical part of the file's CRS.
    systems = horizontal, band.dataset and band.dataset.GetSpatialRef()
    vertical = next((crs for crs in systems if crs and crs.IsVertical()), None)
    if chosen:
        unit, why = _overriding(job, grid, vertical, chosen), tr("as chosen")
    elif stated := _stated(job, grid, vertical):
        unit, why = stated, tr("as the raster says")
    else:
        unit, why = METRE, tr("as the raster gives no unit")
        _warn_of_feet(job, grid, horizontal)
    is_depth = _is_depth(band.dataset, vertical)
    form = tr("{}, band 1: depths in {}, {}") if is_depth else tr("{}, band 1: heights in {}, {}")
    reading = form.format(grid.label, unit.name, why)
    job.feedback.pushInfo(tr("The elevation is {}.").format(reading))
    up = -unit.size if is_depth else unit.size
    return Elevation(**grid._asdict(), unit=up, packing=(band.scale, band.offset)), reading


def _reference(crs: QgsCoordinateReferenceSystem) -> osr.SpatialReference:
    return osr.SpatialReference(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def _item(dataset: Any, *keys: str) -> str:
    """From the first band's metadata."""
    items = dataset.GetRasterBand(1).GetMetadata().items() if dataset else ()
    return next((value for key, value in items if key.lower() in keys), "")


def _band_unit(dataset: Any) -> tuple[str, Unit | None]:
    """As spelt, which is empty if the band says nothing; and as understood."""
    spelt = dataset and (dataset.GetRasterBand(1).GetUnitType() or _item(dataset, "unit", "units"))
    text = re.sub(r"^m(a[a-z]?sl|aod|ahd)$", "m", words(spelt))
    if re.fullmatch(_SAYS_NOTHING, text):
        return "", None
    # The first, as "ft a.m.s.l." ends in letters.
    found = [unit for word in text.split() for unit in lengths(word)]
    if not found or holds(text, "per|[sa] 1|yr"):
        return spelt, None
    return spelt, US_FOOT if found[0] == FOOT and re.search("us|survey", text) else found[0]


def _crs_unit(vertical: osr.SpatialReference | None) -> Unit | None:
    if vertical is None:
        return None
    size = vertical.GetTargetLinearUnits("VERT_CS")
    return METRE if size == 1 else Unit(vertical.GetAttrValue("VERT_CS|UNIT"), size)


def _alike(first: Unit, second: Unit) -> bool:
    """All feet are."""
    return math.isclose(first.size, second.size, rel_tol=1e-4)


def _stated(job: Job, grid: RasterCells, vertical: osr.SpatialReference | None) -> Unit | None:
    (spelt, of_band), of_crs = _band_unit(grid.values.dataset), _crs_unit(vertical)
    title = job.title("ELEVATION_UNIT")
    if spelt and not of_band and not (of_crs and spelt == of_crs.name):
        message = tr(
            "The values of {} are in '{}', which is no known unit of height. Give an elevation "
            "model, or if it is one, choose {}."
        )
        raise InputError(message.format(grid.label, spelt, title))
    if not of_band or not of_crs or _alike(of_band, of_crs):
        return of_crs or of_band
    conflict = tr("In {}, the band is in '{}' but the vertical CRS in '{}'.")
    conflict = conflict.format(grid.label, spelt, of_crs.name)
    if _alike(of_band, METRE) or _alike(of_band, FOOT):
        raise InputError(f"{conflict} {tr('Choose the right one as {}.').format(title)}")
    # Few vertical CRSs are in cm or the like, so only the band could say that.
    job.warn(f"{conflict} {tr('The unit of the band is used.')}")
    return of_band


def _overriding(
    job: Job, grid: RasterCells, vertical: osr.SpatialReference | None, chosen: Unit
) -> Unit:
    stated = _band_unit(grid.values.dataset)[1] or _crs_unit(vertical)
    if stated and _alike(stated, chosen):
        return stated
    if stated:
        message = tr("The heights of {} are read in {}, as {} asks, though the raster says {}.")
        job.warn(message.format(grid.label, chosen.name, job.title("ELEVATION_UNIT"), stated.name))
    return chosen


def _warn_of_feet(job: Job, grid: RasterCells, crs: osr.SpatialReference) -> None:
    if crs.IsProjected() and _alike(Unit("", crs.GetLinearUnits()), FOOT):
        message = tr(
            "The CRS of {} is in feet, but it gives no unit for its heights, so they are read as "
            "metres. Choose feet or metres as {}."
        )
        job.warn(message.format(grid.label, job.title("ELEVATION_UNIT")))


def _is_depth(dataset: Any, vertical: osr.SpatialReference | None) -> bool:
    if vertical is None:
        return _item(dataset, "positive").lower() == "down"
    return vertical.GetAxisOrientation(None, vertical.GetAxesCount() - 1) == osr.OAO_Down
