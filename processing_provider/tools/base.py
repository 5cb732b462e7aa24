"""What the tools share.

Tools must load where SciPy is missing, so they import the optimiser only when they run.
"""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ...wording import speaking
from ..compat import tr
from ..dependencies import library_message
from ..manual import manual_url
from ..parameters.outputs import totals
from ..viewer import list_report

if TYPE_CHECKING:
    from ..job import Job

ICON = str(Path(__file__).parents[2] / "icon.svg")


class Tool(QgsProcessingAlgorithm):
    """QGIS calls a tool from several threads, so each way in sets the wording afresh."""

    is_supply, manual_page = False, "tools"
    _report = ""

    def declare_all(self) -> None:
        """Its parameters and outputs."""
        raise NotImplementedError

    def initAlgorithm(self, config: dict | None = None) -> None:
        with speaking(self.is_supply):
            self.declare_all()

    def run_job(self, job: Job) -> None:
        """Read, compute and write."""
        raise NotImplementedError

    def createInstance(self) -> Tool:
        return type(self)()

    def group(self) -> str:
        return tr("Design networks")

    def groupId(self) -> str:
        return "design"

    def helpUrl(self) -> str:
        return manual_url(self.manual_page)

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def tags(self) -> list[str]:
        own = tr("gathering,wells,co2,cables")
        if self.is_supply:
            own = tr("supply,distribution,water,gas,district heating")
        return [
            *own.split(","),
            *tr("pipeline,network,steiner,tree,least cost,pressure,pipe size").split(","),
        ]

    def declare(self, *groups: list[Any]) -> None:
        for group in groups:
            for parameter in group:
                self.addParameter(parameter)

    def declare_totals(self) -> None:
        for output in totals():
            self.addOutput(output)

    def checkParameterValues(
        self, parameters: dict, context: QgsProcessingContext
    ) -> tuple[bool, str]:
        message = self._complaint(parameters, context)
        return not message, message

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Models and scripts run a tool without asking checkParameterValues first.
        if message := self._complaint(parameters, context):
            raise QgsProcessingException(message)
        from ..arguments import Arguments
        from ..reading.prepared import Prepared
        from ..writing.destinations import prepare_destinations

        with speaking(self.is_supply):
            given = Arguments(self, parameters, context)
            self._prepared = Prepared.of(given)
            prepare_destinations(given)
        return True

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        from ...algorithms.support.errors import CancelledError, CheckError, InputError
        from ..job import Job

        try:
            job = Job(self, parameters, context, feedback, self._prepared)
            with speaking(self.is_supply), closing(job):
                return self._results(job)
        except (InputError, CancelledError, CheckError) as error:
            message = str(error)
        finally:
            del self._prepared
        # Raised out here, since QGIS never frees an exception and all that its causes hold.
        raise QgsProcessingException(message)

    def _results(self, job: Job) -> dict:
        from ..checks import unused

        for message in unused(job):
            job.warn(message)
        self.run_job(job)
        self._report = job.results.get("REPORT", "")
        return job.results

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        if self._report:
            list_report(self, self._report)
        return {}  # QGIS then keeps the results that it has.

    def _complaint(self, parameters: dict, context: QgsProcessingContext) -> str:
        """Why the tool cannot run, as far as that shows before any feature is read."""
        if message := library_message(thorough=True):
            return message
        from ...algorithms.support.errors import InputError
        from ..arguments import Arguments
        from ..checks import check_arguments

        try:
            with speaking(self.is_supply):
                check_arguments(Arguments(self, parameters, context))
        except InputError as error:
            return str(error)
        return ""
