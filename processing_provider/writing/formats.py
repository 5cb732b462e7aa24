"""Make a layer in any format, and find what the format can hold by trying it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsWkbTypes,
)

from ..arguments import Arguments
from ..compat import field, tr
from ..parameters.kinds import LINE, POINT
from ..reading.datasets import opened
from .contents import ALL_TABLES, Contents, first_tables, read_table, tables_in
from .spelling import Destination

# With QGIS's own options, SQLite loses the CRS, and FlatGeobuf the rows that have no shape.
LAYER_OPTIONS = {".sqlite": ["FORMAT=WKB"], ".db": ["FORMAT=WKB"], ".fgb": ["SPATIAL_INDEX=NO"]}
WRITE_ONLY = (".sql",)
_PROVEN: set[tuple[str, bool, Any]] = set()


def write_layer(
    given: Arguments,
    name: str,
    destination: Destination | None,
    layout: tuple[QgsFields, Any, QgsCoordinateReferenceSystem],
    features: Sequence[QgsFeature],
    encoding: str = "UTF-8",
) -> str:
    """The source of the new layer. `layout` is its fields, geometry type and CRS."""
    sink, source = _open(given, name, destination, layout, encoding)
    if sink is None:
        raise QgsProcessingException(given.tool.invalidSinkError(given.parameters, name))
    try:
        if not (sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert) and sink.flushBuffer()):
            raise QgsProcessingException(sink.lastError())
    finally:
        del sink  # This closes the file, which an exception would otherwise hold.
    if destination is None or not destination.path:
        return source
    landed, layers = _landed(source, destination), given.context.layersToLoadOnCompletion()
    if landed != source and source in layers:
        layers[landed] = layers.pop(source)
        given.context.setLayersToLoadOnCompletion(layers)
    return landed


def definition(given: Arguments, name: str) -> QgsProcessingOutputLayerDefinition:
    """A copy of an output's value, with the encoding and the project that a dialog adds."""
    value = given.parameters.get(name)
    is_defined = isinstance(value, QgsProcessingOutputLayerDefinition)
    return QgsProcessingOutputLayerDefinition(value if is_defined else given.text(name))


def _open(
    given: Arguments,
    name: str,
    destination: Destination | None,
    layout: tuple[QgsFields, Any, QgsCoordinateReferenceSystem],
    encoding: str,
) -> tuple[QgsFeatureSink | None, str]:
    if destination is None:
        return given.tool.parameterAsSink(given.parameters, name, given.context, *layout)
    if destination.provider == "ogr" and not destination.is_whole_file:
        _drop_if_hidden(destination.store.place, destination.uri.table())
    value = definition(given, name)
    value.sink = QgsProperty.fromValue(destination.spelling)
    sheet = destination.is_whole_file and destination.store.table
    more = {"layerName": sheet} if sheet else {}
    value.createOptions = {**value.createOptions, "fileEncoding": encoding, **more}
    options = LAYER_OPTIONS.get(destination.store.suffix, [])
    arguments = {name: value}, name, given.context, *layout
    try:
        return given.tool.parameterAsSink(*arguments, layerOptions=options)
    except QgsProcessingException:
        # In a GeoPackage that it has open, QGIS may not see a new table at the first try.
        return given.tool.parameterAsSink(*arguments, layerOptions=options)


def _drop_if_hidden(path: str, table: str) -> None:
    """QGIS overlooks an earlier result with no shapes in SQLite, and would add to its rows."""
    hidden = (tables_in(path) or {}).keys() - first_tables(path)
    for name in (one for one in hidden if one.lower() == table.lower()):
        if dataset := opened(path, ALL_TABLES, gdal.OF_VECTOR | gdal.OF_UPDATE):
            dataset.DeleteLayer(name)


def _landed(source: str, destination: Destination) -> str:
    """Where the layer really is, which is not always where QGIS says."""
    if destination.provider != "ogr":
        return source
    path, bar, table = source.partition("|")
    stem, suffix = os.path.splitext(path)
    spellings = path, stem + suffix.lower(), stem + ".dbf"
    path = next(filter(os.path.exists, spellings), path)
    if not table and destination.store.holds_tables and not first_tables(path):
        # SQLite lists only tables with shapes.
        return "".join([path, *(f"|layername={name}" for name in tables_in(path) or ())])
    return path + bar + table


def read_back(source: str, destination: Destination) -> Contents | None:
    """A file's new layer."""
    if destination.provider != "ogr":
        return read_table(destination.path, destination.uri.table())
    path, _, table = source.partition("|layername=")
    return read_table(path, table)


def shortcoming(given: Arguments, name: str, destination: Destination) -> str:
    """Why a file of this kind cannot hold the output, if so."""
    kind = given.tool.parameterDefinition(name).dataType()
    dot, suffixes = os.path.basename(destination.path).partition(".")[1:]
    if (key := (suffixes, bool(destination.store.table), kind)) in _PROVEN:
        return ""
    # QGIS clears this folder when it quits. Windows might not let it be deleted now.
    path = QgsProcessingUtils.generateTempFilename(f"probe{dot}{suffixes}")
    scratch = Arguments(given.tool, {}, QgsProcessingContext())
    if not (cause := _probe(scratch, name, destination._replace(path=path), kind)):
        _PROVEN.add(key)
    return cause


def _probe(given: Arguments, name: str, destination: Destination, kind: Any) -> str:
    fields = QgsFields()
    for label, python_type in (("flow", float), ("sink_id", int), ("kind", str)):
        fields.append(field(label, python_type))
    shape = QgsGeometry.fromWkt({POINT: "Point (1 1)", LINE: "LineString (1 1, 2 2)"}.get(kind, ""))
    feature = QgsFeature(fields)
    feature.setAttributes([1.5, 2, "source"])
    feature.setGeometry(shape)
    form = QgsWkbTypes.Type.NoGeometry if shape.isNull() else shape.wkbType()
    layout = fields, form, QgsCoordinateReferenceSystem("EPSG:4326")
    lacking = tr("a {} file does not hold its fields").format(destination.store.suffix)
    try:
        found = read_back(write_layer(given, name, destination, layout, [feature]), destination)
    except QgsProcessingException:
        if not destination.is_whole_file and os.path.basename(destination.path).count(".") > 1:
            return tr("QGIS cannot add a table to a file with several dots in its name")
        return lacking
    is_whole = found is not None and found.features == 1 and "flow" in found.fields
    return "" if is_whole or destination.store.suffix in WRITE_ONLY else lacking
