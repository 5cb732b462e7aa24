"""A vector input of any kind, with its selection and filter applied."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ...algorithms.support.errors import InputError, listing
from ..compat import plain, tr
from ..job import Job
from .numbers import clean


class Layer:
    def __init__(self, job: Job, parameter: str) -> None:
        self.job = job
        self.source = job.tool.parameterAsSource(job.parameters, parameter, job.context)
        if self.source is None:
            raise InputError(
                tr(
                    "The layer for {} could not be opened. Check its path, and that a text file is "
                    "a table in UTF-8."
                ).format(job.title(parameter))
            )
        self.crs = self.source.sourceCrs()
        self.label = tr("layer '{}' ({})").format(self.source.sourceName(), parameter)
        self.field_names: list[str] = self.source.fields().names()

    def features(self) -> list[QgsFeature]:
        """All of them: an invalid geometry must not stop the run, or be skipped unseen."""
        features, unchecked = [], QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in self.source.getFeatures(QgsFeatureRequest(), unchecked):
            self.job.monitor.check()
            features.append(feature)
        return features

    def values(self, features: Sequence[QgsFeature], field: str) -> list[Any]:
        index = self.source.fields().lookupField(field)
        if index < 0:
            raise InputError(
                tr("There is no field '{}' in {}. Choose one of: {}.").format(
                    field, self.label, listing(self.field_names)
                )
            )
        return [plain(feature.attribute(index)) for feature in features]

    def texts(self, features: Sequence[QgsFeature], field: str) -> list[str]:
        """Trimmed, with whole numbers written as such."""
        values = self.values(features, field)
        texts = [clean(int(v) if isinstance(v, float) and v.is_integer() else v) for v in values]
        if garbled := [text for text in texts if "\ufffd" in text]:
            message = tr(
                "In {}, some letters could not be read: {}. Set the layer's encoding in its "
                "properties, or save the file as UTF-8."
            )
            self.job.warn(message.format(self.column(field), listing(garbled, 5)))
        return texts

    def column(self, field: str) -> str:
        """For messages."""
        return tr("field '{}' of {}").format(field, self.label)


def feature_label(feature_id: int) -> str:
    return tr("feature {}").format(feature_id)
