"""A vector input of any kind, with its selection and filter applied."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.support.errors import InputError, listing
from ...wording import worded
from ..compat import plain, tr
from ..job import Job
from .numbers import as_name, clean, parse_amounts

TABLE = QgsWkbTypes.Type.NoGeometry
GARBLED = "\ufffd"  # stands for bytes that are no letter in the encoding


class Layer:
    def __init__(self, job: Job, parameter: str) -> None:
        parameter = worded(parameter)
        self.job, self.parameter = job, parameter
        self.source = job.tool.parameterAsSource(job.parameters, parameter, job.context)
        if self.source is None:
            raise InputError(job.tool.invalidSourceError(job.parameters, parameter))
        self.crs = self.source.sourceCrs()
        kind = QgsWkbTypes.geometryType(self.source.wkbType())
        if kind == QgsWkbTypes.GeometryType.UnknownGeometry and not self.crs.isValid():
            # QGIS drops the CRS of a layer that it cannot draw, such as one of collections.
            self.crs = job.prepared.stored_crs[parameter]
        self.label = tr("layer '{}' ({})").format(self.source.sourceName(), parameter)
        self.field_names: list[str] = self.source.fields().names()

    def require_geometry(self) -> None:
        if self.source.wkbType() == TABLE:
            message = tr(
                "There is no geometry in {}: it is a plain table, with the fields {}. Open it with "
                "Add Delimited Text Layer and choose its CRS and its coordinate fields, which must "
                "hold plain numbers, or use the tool Create points layer from table."
            )
            raise InputError(message.format(self.label, listing(self.field_names)))

    def features(self) -> list[QgsFeature]:
        """All of them: an invalid geometry must not stop the run, or be skipped unseen."""
        features, unchecked = [], QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in self.source.getFeatures(QgsFeatureRequest(), unchecked):
            self.job.monitor.check()
            features.append(feature)
        if uri := self.job.prepared.text_uris.get(self.parameter):
            self._warn_of_dropped_rows(uri)
        return features

    def _warn_of_dropped_rows(self, uri: str) -> None:
        """QGIS leaves a row out of a text layer if it cannot read the coordinates."""
        whole = re.sub(r"(?<=[?&])subset=[^&]*", "", uri)
        bare = re.sub(r"(?<=[?&])([xyzm]Field|wktField|geomType)=[^&]*", "", whole)
        shown, held = (
            set(QgsVectorLayer(source, "", "delimitedtext").allFeatureIds())
            for source in (whole, bare + "&geomType=none")
        )
        if dropped := sorted(held - shown):
            message = tr(
                "In the file of {}, QGIS could not read the coordinates on these lines, so they "
                "are left out: {}. Correct them, or check the layer's decimal separator."
            )
            self.job.warn(message.format(self.label, listing(map(str, dropped))))

    def values(self, features: Sequence[QgsFeature], field: str) -> list[Any]:
        index = self.source.fields().lookupField(field)
        if index < 0:
            tidy = [clean(name).lower() for name in self.field_names]
            index = tidy.index(clean(field).lower()) if clean(field).lower() in tidy else -1
        if index < 0:
            raise InputError(
                tr("There is no field '{}' in {}. Choose one of: {}.").format(
                    field, self.label, listing(self.field_names)
                )
            )
        return [plain(feature.attribute(index)) for feature in features]

    def texts(self, features: Sequence[QgsFeature], field: str) -> list[str]:
        texts = [as_name(value) for value in self.values(features, field)]
        warn_of_garbled(self.job, texts, self.column(field))
        return texts

    def amounts(
        self,
        features: Sequence[QgsFeature],
        labels: Sequence[str],
        field: str,
        signed: bool = False,
    ) -> np.ndarray:
        """NaN for blanks. `labels` name the features in messages."""
        values = self.values(features, field)
        return parse_amounts(values, labels, self.column(field), signed, self._advice(field))

    def _advice(self, field: str) -> str:
        """A blank has a meaning, which depends on what the field is used for."""
        advice = {
            "FLOW_FIELD": tr("A source with a blank flow is left out."),
            "MAX_PATH_FIELD": tr("A source with a blank limit takes the common one."),
            "REVENUE_FIELD": tr("Give 0 for a source that earns nothing: it then stays optional."),
            "SINK_CAPACITY_FIELD": tr("Give 0 for a sink that is full, or a blank for no limit."),
            "SINK_COST_FIELD": tr("Give 0 for a sink that costs nothing."),
            "MAX_FEEDERS_FIELD": tr("A sink with a blank takes the common limit."),
            "EXISTING_CAPACITY_FIELD": tr("Give 0 for a full line, or a blank for no limit."),
        }
        return " ".join(
            text
            for name, text in advice.items()
            if self.job.text(name) == field
            and self.job.definition(name).parentLayerParameterName() == self.parameter
        )

    def typed_numbers(self) -> set[float]:
        """All the values of its numeric fields."""
        numeric = [index for index, one in enumerate(self.source.fields()) if one.isNumeric()]
        features = self.features() if numeric else []
        values = (plain(feature.attribute(index)) for feature in features for index in numeric)
        return {value for value in values if value is not None}

    def column(self, field: str) -> str:
        """For messages."""
        return tr("field '{}' of {}").format(field, self.label)


def warn_of_garbled(job: Job, texts: Sequence[str], place: str) -> None:
    if garbled := [text for text in texts if GARBLED in text]:
        message = tr("In {}, some letters could not be read: {}. {}")
        job.warn(message.format(place, listing(garbled, 5), encoding_advice()))


def encoding_advice() -> str:
    return tr("Set the layer's encoding in its properties, or save the file as UTF-8.")


def feature_label(feature_id: int) -> str:
    return tr("feature {}").format(feature_id)
