"""What the three tools share.

Tools must load where SciPy is missing, so they import the optimiser only when they run.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from .compat import tr
from .dependencies import missing_message

if TYPE_CHECKING:
    from .job import Job

ICON = str(Path(__file__).parent.parent / "icon.svg")


class Tool(QgsProcessingAlgorithm):
    def run_job(self, job: Job) -> None:
        """Read, compute and write."""
        raise NotImplementedError

    def createInstance(self) -> Tool:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def tags(self) -> list[str]:
        return tr("pipeline,gathering,network,steiner,tree,least cost,wells,co2,cable").split(",")

    def declare(self, *groups: list[Any]) -> None:
        for group in groups:
            for parameter in group:
                self.addParameter(parameter)

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        if message := missing_message():
            raise QgsProcessingException(message)
        from .job import Prepared

        # This runs in the main thread, the only one that may touch a project's layers.
        self._prepared = Prepared.of(self, parameters, context)
        return True

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        from ..algorithms.support.errors import CancelledError, CheckError, InputError
        from .job import Job

        try:
            return self._results(Job(self, parameters, context, feedback, self._prepared))
        except (InputError, CancelledError, CheckError) as error:
            message = str(error)
        finally:
            del self._prepared
        # Raised out here, since QGIS never frees an exception and all that its causes hold.
        raise QgsProcessingException(message)

    def _results(self, job: Job) -> dict:
        self.run_job(job)
        return job.results
