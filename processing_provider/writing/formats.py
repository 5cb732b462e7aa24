"""Find what a format can hold by trying it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes

from ..compat import field
from ..parameters.kinds import LINE, POINT
from .drafts import Layer, draft
from .spelling import Destination

WRITE_ONLY = (".sql",)


def can_hold(destination: Destination, kind: Any) -> bool:
    """Whether a file of this format keeps the fields of points, lines or a plain table."""
    try:
        files, name, _, found = draft(_sample(kind), destination)
    except OSError:
        return False
    # A folder beside the file could be the user's own, and must not be replaced.
    if any("/" in path and not path.startswith(f"{name}/") for path in files):
        return False
    is_whole = found is not None and found.features == 1 and "flow" in found.fields
    return is_whole or destination.store.suffix in WRITE_ONLY


def _sample(kind: Any) -> Layer:
    fields = QgsFields()
    for label, python_type in (("flow", float), ("sink_id", int), ("kind", str)):
        fields.append(field(label, python_type))
    shape = QgsGeometry.fromWkt({POINT: "Point (1 1)", LINE: "LineString (1 1, 2 2)"}.get(kind, ""))
    feature = QgsFeature(fields)
    feature.setAttributes([1.5, 2, "source"])
    feature.setGeometry(shape)
    form = QgsWkbTypes.Type.NoGeometry if shape.isNull() else shape.wkbType()
    return Layer(fields, form, QgsCoordinateReferenceSystem("EPSG:4326"), [feature])
