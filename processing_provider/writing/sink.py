"""Turn rows into an output layer that its destination can hold, or fail."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsWkbTypes,
)

from ..compat import field, tr
from ..job import Job
from ..reading.crs import crs_name
from . import postgres, texts
from .contents import Contents
from .delivery import Delivery, naming
from .destinations import destination_of
from .drafts import Draft, Layer, draft
from .failures import attempt, failure
from .formats import WRITE_ONLY
from .spelling import Destination
from .tables import Column, Row

LINES, POINTS = QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.Point
TABLE = QgsWkbTypes.Type.NoGeometry
# About a metre. A point that reads back farther off than this has lost its CRS.
SAME_PLACE_DEGREES = 1e-5


class Output:
    """One of a tool's output layers."""

    def __init__(self, job: Job, name: str, shape: Any, columns: list[Column]) -> None:
        self.job, self.name, self.shape, self.columns = job, name, shape, columns
        self.fields = QgsFields()
        for column in columns:
            self.fields.append(field(column.name, column.kind))
        self.destination = destination_of(job, name)
        self.store = self.destination.store if self.destination else None
        self.suffix = self.store.suffix if self.store and self.store.is_file else ""
        self.provider = self.destination.provider if self.destination else "memory"
        self.encoding = "UTF-8"

    def write(
        self, rows: Iterable[Row], crs: QgsCoordinateReferenceSystem, delivery: Delivery
    ) -> str:
        """Hand the layer to the delivery, and give the source that it will have."""
        layer = Layer(self.fields, self.shape, crs, self._features(list(rows)))
        with naming(self.job, [self.name], self._place):
            if self.destination is None:
                return self._write_temporary(layer)
            if self.destination.provider != "postgres":
                made = self._draft(layer, self.destination)
                delivery.add_draft(self.name, self.destination, made)
                return self.destination.source(made.name, made.table)
            if self.shape != TABLE and not postgres.knows(self.destination.uri, crs):
                layer = self._in_degrees(layer)
            delivery.add_server_table(self.name, self.destination, layer)
            return self.destination.source()

    def _features(self, rows: list[Row]) -> list[QgsFeature]:
        table = [list(map(_plain, self.columns, row.values)) for row in rows]
        words = dict.fromkeys(value for row in table for value in row if isinstance(value, str))
        changed = texts.as_written(self.job, self.name, self.suffix, words)
        self.encoding = texts.encoding_for(self.job, self.name, self.suffix, words)
        return [
            self._feature(row.xy, [changed.get(value, value) for value in values])
            for row, values in zip(rows, table)
        ]

    def _feature(
        self, xy: np.ndarray | tuple[float, float] | None, values: list[Any]
    ) -> QgsFeature:
        self.job.monitor.check()
        feature = QgsFeature(self.fields)
        feature.setAttributes(values)
        if self.shape == LINES:
            feature.setGeometry(QgsGeometry(QgsLineString(*np.transpose(xy).tolist())))
        elif xy is not None:
            feature.setGeometry(QgsGeometry(QgsPoint(*map(float, xy))))
        return feature

    def _write_temporary(self, layer: Layer) -> str:
        # With no project, so that QGIS does not load it if the run goes on to fail.
        value = {self.name: self.job.text(self.name)}
        sink, source = self.job.tool.parameterAsSink(value, self.name, self.job.context, *layer[:3])
        layer.add_to(sink)
        return source

    def _draft(self, layer: Layer, destination: Destination) -> Draft:
        """In the sources' CRS if the format records it, and otherwise in degrees."""
        options = self.encoding, self.job.output(self.name).createOptions.get("layerName", "")
        made = draft(layer, destination, *options)
        if layer.features and not self._keeps_crs(made.found, layer):
            made = draft(self._in_degrees(layer), destination, *options)
        if layer.features and self.suffix not in WRITE_ONLY:
            self._check(made.found, layer.features)
        return made

    def _keeps_crs(self, found: Contents | None, layer: Layer) -> bool:
        # These know a CRS only by its number.
        is_numbered = self.suffix in WRITE_ONLY or self.provider == "spatialite"
        if self.shape != TABLE and is_numbered:
            return bool(layer.crs.postgisSrid())
        return found is None or not found.starts or _is_in_place(found, layer)

    def _in_degrees(self, layer: Layer) -> Layer:
        message = tr(
            "{} is written in WGS 84 (EPSG:4326), since {} cannot record the sources' CRS, {}. A "
            "GeoPackage keeps any CRS."
        )
        self.job.warn(message.format(self.job.title(self.name), self._place, crs_name(layer.crs)))
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        transform = QgsCoordinateTransform(layer.crs, degrees, self.job.context.transformContext())
        for feature in layer.features:
            shape = feature.geometry()
            shape.transform(transform)
            feature.setGeometry(shape)
        return layer._replace(crs=degrees)

    def _check(self, found: Contents | None, features: Sequence[QgsFeature]) -> None:
        """Warn or fail if a row or a shape is missing, which some formats do not report."""
        if found is None:
            raise failure(tr("it cannot be read back"))
        title, placed = self.job.title(self.name), sum(one.hasGeometry() for one in features)
        if placed and not found.starts:
            message = tr("{} has fields but no geometry in {}. A GeoPackage keeps both.")
            self.job.warn(message.format(title, self._place))
        if found.features == len(found.starts) == placed < len(features) and placed:
            message = tr("{} lacks its rows without geometry ({}) in {}. A GeoPackage keeps them.")
            self.job.warn(message.format(title, len(features) - placed, self._place))
        elif found.features < len(features):
            raise failure(tr("{} of {} features arrived").format(found.features, len(features)))

    @property
    def _place(self) -> str:
        return self.store.place if self.store else tr("a temporary layer")


def _is_in_place(found: Contents, layer: Layer) -> bool:
    """Whether the first shape reads back where it belongs on the Earth.

    GDAL is asked, since a CRS that QGIS first reads in a worker thread is lost when that ends,
    also to the layer that loads this file.
    """
    meant = osr.SpatialReference(layer.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT2_2019))
    if found.crs is None or found.crs.IsSame(meant, ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]):
        return found.crs is not None
    first = next(one.geometry().vertexAt(0) for one in layer.features if one.hasGeometry())
    places = product(_on_earth(meant, [(first.x(), first.y())]), _on_earth(found.crs, found.starts))
    return any(math.dist(*pair) < SAME_PLACE_DEGREES for pair in places)


def _on_earth(crs: Any, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The longitudes and latitudes of points, or none if their CRS cannot give them."""
    degrees = osr.SpatialReference(osr.SRS_WKT_WGS84_LAT_LONG)
    for one in (crs, degrees):
        one.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    transform, errors = attempt(osr.CoordinateTransformation, crs, degrees)
    places = None if errors else attempt(transform.TransformPoints, points)[0]
    return [place[:2] for place in places or ()]


def _plain(column: Column, value: Any) -> Any:
    """Python's own types, since a NumPy scalar makes some formats drop the feature."""
    if value is None or (column.kind is not str and not math.isfinite(value)):
        return None
    return column.kind(value)
