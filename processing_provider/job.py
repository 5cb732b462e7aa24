"""One run of a tool: its arguments, its log and its results."""

from __future__ import annotations

import math
import time
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
)

from ..algorithms.support.monitor import Monitor
from .arguments import Arguments
from .reading.prepared import Prepared


class Job(Arguments):
    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        parameters: dict,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
        prepared: Prepared,
    ) -> None:
        super().__init__(tool, parameters, context)
        self.prepared = prepared
        self.feedback = feedback or QgsProcessingFeedback()
        self.results: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.monitor = Monitor(
            lambda share: self.feedback.setProgress(100 * share),
            self.feedback.isCanceled,
            self.warn,
            self.amount("TIME_LIMIT") or math.inf,
            announce=self.announce,
        )

    def output(self, name: str) -> QgsProcessingOutputLayerDefinition:
        """A copy of an output's value, with the encoding and the project that a dialog adds."""
        value = self.parameters.get(name)
        is_defined = isinstance(value, QgsProcessingOutputLayerDefinition)
        return QgsProcessingOutputLayerDefinition(value if is_defined else self.text(name))

    def announce(self, stage: str) -> None:
        minutes, seconds = divmod(int(time.monotonic() - self.monitor.started), 60)
        self.feedback.pushInfo(f"[{minutes}:{seconds:02}] {stage[0].upper()}{stage[1:]}")

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.feedback.pushWarning(message)

    def close(self) -> None:
        """Let go of the layers. Cycles keep a job alive, and Windows cannot replace open files."""
        vars(self).clear()
