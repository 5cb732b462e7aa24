"""Write rows to an output layer, whole or with an error."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsProcessingException,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..compat import field, tr
from ..job import Job
from .formats import probe
from .tables import Column, Row

LINES, POINTS = QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.Point
TABLE = QgsWkbTypes.Type.NoGeometry
SHAPEFILE_TEXT_BYTES = 254


class Output:
    """One of a tool's output layers."""

    def __init__(self, job: Job, name: str, shape: Any, columns: list[Column]) -> None:
        self.job, self.name, self.shape, self.columns = job, name, shape, columns
        self.fields = QgsFields()
        for column in columns:
            self.fields.append(field(column.name, column.kind))

    def write(self, rows: Iterable[Row], crs: QgsCoordinateReferenceSystem) -> str | None:
        """The destination, or None if this output was not asked for."""
        job, count = self.job, 0
        sink, self.destination = self._open(crs)
        if sink is None:
            if job.given(self.name) or self.name == "OUTPUT":
                raise QgsProcessingException(job.tool.invalidSinkError(job.parameters, self.name))
            return None
        for count, row in enumerate(rows, 1):  # noqa: B007
            job.monitor.check()
            if not sink.addFeature(self._feature(row), QgsFeatureSink.Flag.FastInsert):
                raise self._failure(sink.lastError())
        if not sink.flushBuffer():
            raise self._failure(sink.lastError())
        del sink  # This closes the file.
        self._read_back(count)
        job.results[self.name] = self.destination
        return self.destination

    def _open(self, crs: QgsCoordinateReferenceSystem) -> tuple[Any, str]:
        job = self.job
        arguments = job.parameters, self.name, job.context, self.fields, self.shape, crs
        try:
            return job.tool.parameterAsSink(*arguments)
        except QgsProcessingException:
            # In a GeoPackage that it has open, QGIS may not see a new table at the first try.
            return job.tool.parameterAsSink(*arguments)

    def _feature(self, row: Row) -> QgsFeature:
        feature = QgsFeature(self.fields)
        feature.setAttributes([self._value(*pair) for pair in zip(self.columns, row.values)])
        if self.shape == LINES:
            feature.setGeometry(QgsGeometry(QgsLineString(*row.xy.T.tolist())))
        elif row.xy is not None:
            feature.setGeometry(QgsGeometry(QgsPoint(*map(float, row.xy))))
        return feature

    def _value(self, column: Column, value: Any) -> Any:
        """Python's own types, since a NumPy scalar makes some formats drop the feature."""
        if value is None or (column.kind is not str and not math.isfinite(value)):
            return None
        too_long = column.kind is str and len(value.encode()) > SHAPEFILE_TEXT_BYTES
        if too_long and self.destination.lower().endswith(".shp"):
            message = tr("A shapefile cuts the text '{}…' short. A GeoPackage keeps it whole.")
            self.job.warn(message.format(value[:40]))
        return column.kind(value)

    def _read_back(self, count: int) -> None:
        """Some formats report no error when the disk is full."""
        path = self.destination.split("|")[0]
        if not count or not os.path.exists(path):
            return
        kind = self.job.tool.parameterDefinition(self.name).dataType()
        abilities = probe(os.path.splitext(path)[1].lower(), kind)
        if not abilities.holds_shapes:
            message = tr("{} has fields but no geometry in {}. A GeoPackage keeps both.")
            self.job.warn(message.format(self.job.title(self.name), path))
        if abilities.is_readable:
            found = QgsVectorLayer(self.destination, "", "ogr").featureCount()
            if found < count:
                raise self._failure(tr("{} of {} features arrived").format(max(found, 0), count))

    def _failure(self, cause: str) -> QgsProcessingException:
        return QgsProcessingException(
            tr("{} could not be written to {}: {}. Check the disk, or choose a GeoPackage.").format(
                self.job.title(self.name), self.destination, cause
            )
        )
