"""What a file format can hold, found by writing one feature in it and reading that back."""

from __future__ import annotations

import os
import tempfile
from functools import cache
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..compat import field
from ..parameters.kinds import LINE, POINT


class Abilities(NamedTuple):
    holds_fields: bool
    holds_shapes: bool = True
    is_readable: bool = False  # an SQL dump is not


@cache
def probe(suffix: str, kind: Any) -> Abilities:
    """`kind` is that of an output parameter: points, lines or a table."""
    shape = QgsGeometry.fromWkt({POINT: "Point (1 1)", LINE: "LineString (1 1, 2 2)"}.get(kind, ""))
    with tempfile.TemporaryDirectory() as folder:
        written = _write(os.path.join(folder, "probe" + suffix), shape)
        return _read(written, shape) if written else Abilities(False)


def _write(path: str, shape: QgsGeometry) -> str | None:
    fields = QgsFields()
    for name, kind in (("flow", float), ("sink_id", int), ("kind", str)):
        fields.append(field(name, kind))
    feature = QgsFeature(fields)
    feature.setAttributes([1.5, 2, "source"])
    feature.setGeometry(shape)
    form = QgsWkbTypes.Type.NoGeometry if shape.isNull() else shape.wkbType()
    crs, context = QgsCoordinateReferenceSystem("EPSG:4326"), QgsProcessingContext()
    try:
        sink, path = QgsProcessingUtils.createFeatureSink(path, context, fields, form, crs)
    except QgsProcessingException:
        return None
    return path if sink is not None and sink.addFeature(feature) and sink.flushBuffer() else None


def _read(path: str, shape: QgsGeometry) -> Abilities:
    layer = QgsVectorLayer(path, "", "ogr")
    features = list(layer.getFeatures()) if layer.isValid() else []
    if not features:
        return Abilities(True)
    has_shape = shape.isNull() or features[0].hasGeometry()
    return Abilities(layer.fields().lookupField("flow") >= 0, has_shape, True)
