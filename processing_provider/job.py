"""One run of a tool: its parameters' values, its log and its results."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
)

from ..algorithms.model.problem import EFFORTS, METHODS, Settings
from ..algorithms.support.errors import InputError
from ..algorithms.support.monitor import Monitor
from .compat import plain, tr


def _unwrapped(value: Any) -> Any:
    """Dialogs wrap an output's path, and the batch dialog wraps even an empty one."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty) and not value.expressionString() and not value.field():
        return value.staticValue()
    return value


def _is_given(value: Any) -> bool:
    value = _unwrapped(value)
    return plain(value) is not None and not (isinstance(value, str) and not value.strip())


class Prepared(NamedTuple):
    """What must be taken from the layers before the run moves to a worker thread."""

    raster: Any  # a private copy of the cost raster's data provider
    raster_name: str
    raster_crs: Any
    sinks_among_sources: bool

    @classmethod
    def of(
        cls, tool: QgsProcessingAlgorithm, parameters: dict, context: QgsProcessingContext
    ) -> Prepared:
        def dataset(name: str) -> str | None:
            value = parameters.get(name)
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                value = value.source
            layer = tool.parameterAsVectorLayer({name: value}, name, context)
            if layer is None:
                return None
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            return parts.get("path") or parts.get("table") or layer.id()

        shared = _is_given(parameters.get("SINKS")) and dataset("SINKS") == dataset("SOURCES")
        layer = tool.parameterAsRasterLayer(parameters, "COST_RASTER", context)
        if layer is None:
            return cls(None, "", None, shared)
        return cls(layer.dataProvider().clone(), layer.name(), layer.crs(), shared)


class Job:
    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        parameters: dict,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
        prepared: Prepared,
    ) -> None:
        self.tool, self.parameters, self.context, self.prepared = (
            tool,
            parameters,
            context,
            prepared,
        )
        self.feedback = feedback or QgsProcessingFeedback()
        self.results: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.monitor = Monitor(
            lambda share: self.feedback.setProgress(100 * share),
            self.feedback.isCanceled,
            self.warn,
            self.amount("TIME_LIMIT") or math.inf,
        )

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.feedback.pushWarning(message)

    def given(self, name: str) -> bool:
        declared = self.tool.parameterDefinition(name) is not None
        return declared and _is_given(self.parameters.get(name))

    def title(self, name: str) -> str:
        return f"'{self.tool.parameterDefinition(name).description()}' ({name})"

    def text(self, name: str) -> str:
        if not self.given(name):
            return ""
        return self.tool.parameterAsString(
            {name: _unwrapped(self.parameters[name])}, name, self.context
        )

    def whole(self, name: str) -> int:
        return self.tool.parameterAsInt(self.parameters, name, self.context)

    def amount(self, name: str) -> float:
        """A number of 0 or more; 0 if it is empty or not one of this tool's."""
        if self.tool.parameterDefinition(name) is None:
            return 0.0
        value = self.tool.parameterAsDouble(self.parameters, name, self.context)
        if not value >= 0:
            raise InputError(tr("{} is {:g}. Give 0 or more.").format(self.title(name), value))
        return value

    def settings(self) -> Settings:
        method, effort = (
            self.tool.parameterAsEnum(self.parameters, name, self.context)
            for name in ("METHOD", "EFFORT")
        )
        return Settings(METHODS[method], EFFORTS[effort], self.whole("SEED"))
