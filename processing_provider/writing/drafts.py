"""Outputs as they are first written: in memory.

Several of GDAL's formats say nothing when the disk is full. So GDAL writes no file to a disk, and
Python, which reports every error, writes the finished bytes.
"""

from __future__ import annotations

import os
import uuid
from collections.abc import Sequence
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsVectorFileWriter,
)

from .contents import Contents, first_tables, read_table, tables_in
from .failures import failure
from .spelling import Destination

# With QGIS's own options, SQLite loses the CRS, and FlatGeobuf the rows that have no shape.
LAYER_OPTIONS = {"SQLite": ["FORMAT=WKB"], "FlatGeobuf": ["SPATIAL_INDEX=NO"]}
TABLE = "draft"
# Stands in memory for a backslash in a file's name, which GDAL would take for a folder's end.
_BACKSLASH = "\N{BIG REVERSE SOLIDUS}"

Files = dict[str, bytes]  # by their paths within one folder, with forward slashes


class Layer(NamedTuple):
    """All that an output layer is to hold."""

    fields: QgsFields
    shape: Any
    crs: QgsCoordinateReferenceSystem
    features: Sequence[QgsFeature]

    def add_to(self, sink: QgsFeatureSink) -> None:
        is_added = sink.addFeatures(self.features, QgsFeatureSink.Flag.FastInsert)
        if not (is_added and sink.flushBuffer()):
            raise failure(sink.lastError())


class Draft(NamedTuple):
    """A layer in its destination's format."""

    files: Files
    name: str  # of the file to open, which is not always the one that was asked for
    table: str  # if it must be named to be opened
    found: Contents | None  # None if it cannot be read back


class MemoryFolder:
    """A folder in GDAL's file system in memory, until it is closed."""

    def __init__(self, files: Files | None = None) -> None:
        self._root = f"/vsimem/gathernet-{uuid.uuid4().hex}"
        gdal.Mkdir(self._root, 0o700)
        for name, content in (files or {}).items():
            gdal.MkdirRecursive(os.path.dirname(self.path(name)), 0o700)
            gdal.FileFromMemBuffer(self.path(name), content)

    def __enter__(self) -> MemoryFolder:
        return self

    def __exit__(self, *_: object) -> None:
        gdal.RmdirRecursive(self._root)

    def path(self, name: str) -> str:
        return f"{self._root}/{name}".replace("\\", _BACKSLASH)

    def files(self) -> Files:
        names = (name for name in gdal.ReadDirRecursive(self._root) or () if name[-1] != "/")
        return {name.replace(_BACKSLASH, "\\"): _read(self.path(name)) for name in names}


def _read(path: str) -> bytes:
    size, file = gdal.VSIStatL(path).size, gdal.VSIFOpenL(path, "rb")
    try:
        return bytes(gdal.VSIFReadL(1, size, file)) if size else b""
    finally:
        gdal.VSIFCloseL(file)


def draft(
    layer: Layer, destination: Destination, encoding: str = "UTF-8", sheet: str = ""
) -> Draft:
    """Write a layer and read it back. A table of a database gets a database of its own."""
    store = destination.store
    name, sheet = os.path.basename(store.place), store.table or sheet
    if not destination.is_whole_file:
        name, sheet = TABLE + (store.suffix if destination.provider == "ogr" else ".gpkg"), ""
    stem, suffix = os.path.splitext(name)
    asked = stem + ".shp" if suffix.lower() == ".dbf" else name
    with MemoryFolder() as folder:
        _write(layer, folder.path(asked), _options(destination, encoding, sheet))
        files = folder.files()
        spellings = asked, stem + asked[len(stem) :].lower(), stem + ".dbf"
        name = next((one for one in spellings if one in files), asked)
        path = folder.path(name)
        if sheet:
            sheet = next(iter(first_tables(path)), sheet)
        elif store.holds_tables and not first_tables(path):
            # SQLite lists only tables with shapes.
            sheet = next(iter(tables_in(path) or ()), "")
        return Draft(files, name, sheet, read_table(path, sheet))


def _options(destination: Destination, encoding: str, sheet: str) -> Any:
    options, driver = QgsVectorFileWriter.SaveVectorOptions(), destination.driver
    options.driverName, options.fileEncoding, options.layerName = driver, encoding, sheet
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    usual = QgsVectorFileWriter.defaultLayerOptions(driver)
    options.layerOptions = LAYER_OPTIONS.get(driver, usual)
    return options


def _write(layer: Layer, path: str, options: Any) -> None:
    layout = layer.fields, layer.shape, layer.crs
    writer = QgsVectorFileWriter.create(path, *layout, QgsCoordinateTransformContext(), options)
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise failure(writer.errorMessage())
        layer.add_to(writer)
    finally:
        del writer  # This closes the file, which an exception would otherwise hold.
