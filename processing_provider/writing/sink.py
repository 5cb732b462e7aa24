"""Write rows to an output layer, whole or with an error."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsPointXY,
    QgsProcessingException,
    QgsWkbTypes,
)

from ...algorithms.support.errors import InputError
from ..compat import field, tr
from ..job import Job
from ..reading.crs import crs_name
from . import postgres, texts
from .contents import Contents
from .destinations import destination_of
from .formats import WRITE_ONLY, read_back, write_layer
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
        self.encoding = "UTF-8"

    def write(self, rows: Iterable[Row], crs: QgsCoordinateReferenceSystem) -> str | None:
        """The layer's source, or None if this output was not asked for."""
        if not self.job.given(self.name):
            return None
        features = self._features(list(rows))
        source, found = self._write(features, crs) if self._may_hold(crs) else ("", None)
        if not source or (found and not self._is_in_place(found, features, crs)):
            source, found = self._write_in_degrees(features, crs)
        if found:
            self._check(found, features)
        self.job.results[self.name] = source
        return source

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

    def _write(
        self, features: list[QgsFeature], crs: QgsCoordinateReferenceSystem
    ) -> tuple[str, Contents | None]:
        """The source, and what it holds if it is a file that can be read."""
        destination, layout = self.destination, (self.fields, self.shape, crs)
        try:
            source = write_layer(self.job, self.name, destination, layout, features, self.encoding)
        except QgsProcessingException as error:
            raise self._failure(str(error)) from None
        if not (features and destination and destination.path) or self.suffix in WRITE_ONLY:
            return source, None
        if (found := read_back(source, destination)) is None:
            raise self._failure(tr("it cannot be read back"))
        return source, found

    def _may_hold(self, crs: QgsCoordinateReferenceSystem) -> bool:
        """Databases know a CRS only by its number."""
        if self.destination is None or self.shape == TABLE:
            return True
        if self.destination.provider == "postgres":
            return postgres.knows(self.destination.uri, crs)
        is_numbered = self.destination.provider != "ogr" or self.suffix in WRITE_ONLY
        return bool(crs.postgisSrid()) or not is_numbered

    def _is_in_place(
        self, found: Contents, features: list[QgsFeature], crs: QgsCoordinateReferenceSystem
    ) -> bool:
        if not found.starts or found.crs == crs:
            return True
        first = next(QgsPointXY(f.geometry().vertexAt(0)) for f in features if f.hasGeometry())
        meant, back = self._to_degrees(crs).transform(first), self._to_degrees(found.crs)
        try:
            misses = (back.transform(*start).distance(meant) for start in found.starts)
            return found.crs.isValid() and any(miss < SAME_PLACE_DEGREES for miss in misses)
        except QgsCsException:
            return False

    def _write_in_degrees(
        self, features: list[QgsFeature], crs: QgsCoordinateReferenceSystem
    ) -> tuple[str, Contents | None]:
        message = tr(
            "{} is written in WGS 84 (EPSG:4326), since {} cannot record the sources' CRS, {}. A "
            "GeoPackage keeps any CRS."
        )
        self.job.warn(message.format(self.job.title(self.name), self._place, crs_name(crs)))
        transform = self._to_degrees(crs)
        for feature in features:
            shape = feature.geometry()
            shape.transform(transform)
            feature.setGeometry(shape)
        return self._write(features, transform.destinationCrs())

    def _to_degrees(self, crs: QgsCoordinateReferenceSystem) -> QgsCoordinateTransform:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        return QgsCoordinateTransform(crs, degrees, self.job.context.transformContext())

    def _check(self, found: Contents, features: list[QgsFeature]) -> None:
        """Some formats report no error when they drop something, or when the disk is full."""
        title, placed = self.job.title(self.name), sum(one.hasGeometry() for one in features)
        if placed and not found.starts:
            message = tr("{} has fields but no geometry in {}. A GeoPackage keeps both.")
            self.job.warn(message.format(title, self._place))
        if found.features == len(found.starts) == placed < len(features) and placed:
            message = tr("{} lacks its rows without geometry ({}) in {}. A GeoPackage keeps them.")
            self.job.warn(message.format(title, len(features) - placed, self._place))
        elif found.features < len(features):
            cause = tr("{} of {} features arrived").format(found.features, len(features))
            raise self._failure(cause)

    @property
    def _place(self) -> str:
        return self.store.place if self.store else tr("a temporary layer")

    def _failure(self, cause: str) -> InputError:
        message = tr("{} could not be written to {}: {}. Check the disk, or choose a GeoPackage.")
        cause = postgres.without_password(cause)
        return InputError(message.format(self.job.title(self.name), self._place, cause))


def _plain(column: Column, value: Any) -> Any:
    """Python's own types, since a NumPy scalar makes some formats drop the feature."""
    if value is None or (column.kind is not str and not math.isfinite(value)):
        return None
    return column.kind(value)
