"""What the tools hand back."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
)

from ..compat import tr
from .kinds import LINE, POINT, TABLE, helped, output_file, output_layer


class _ReportFile(QgsProcessingParameterFileDestination):
    """An HTML file that is declared as a plain one, since QGIS's batch dialog fails on HTML."""

    def toOutputDefinition(self) -> QgsProcessingOutputFile:
        return QgsProcessingOutputFile(self.name(), self.description())

    def clone(self) -> _ReportFile:
        """A model makes its own outputs of such copies."""
        return _ReportFile(self)


def network() -> list[Any]:
    return [
        output_layer(
            "OUTPUT",
            tr("Lines"),
            tr(
                "The lines to build, in the sources' CRS, drawn in the direction of flow. Lengths "
                "are ground metres."
            ),
            LINE,
        ),
        output_layer(
            "NODES",
            tr("Nodes"),
            tr(
                "Sources, junctions, sinks and tie-ins, with flow, and with path and slack in "
                "metres."
            ),
            POINT,
            optional=True,
        ),
    ]


def sweep() -> list[Any]:
    return [
        output_layer(
            "OUTPUT",
            tr("Networks"),
            tr(
                "The lines of every network, told apart by limit_m in metres, which is empty for "
                "no limit."
            ),
            LINE,
        ),
        output_layer(
            "SUMMARY",
            tr("Summary"),
            tr("A table with a row for each limit: cost, and lengths in metres."),
            TABLE,
            optional=True,
        ),
    ]


def report() -> list[Any]:
    help_text = tr("One HTML file with maps and totals, which works offline.")
    file = _ReportFile("REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True)
    return [helped(file, help_text)]


def materials() -> list[Any]:
    return [
        output_layer(
            "MATERIALS",
            tr("Bill of materials"),
            tr("A table of all that is paid for. Its costs add up to the total cost."),
            TABLE,
            optional=True,
            createByDefault=False,
        )
    ]


def stages() -> list[Any]:
    return [
        output_layer(
            "STAGES",
            tr("Stages"),
            tr(
                "The lines after each stage of the optimisation. Only the last is sure to meet the "
                "limits."
            ),
            LINE,
            optional=True,
            createByDefault=False,
        )
    ]


def epanet() -> list[Any]:
    return [
        output_file(
            "EPANET",
            tr("EPANET model, for a liquid"),
            tr("The sized network as an input file for EPANET, which does not model gas."),
            tr("EPANET files (*.inp)"),
            createByDefault=False,
        )
    ]


def totals() -> list[Any]:
    return [
        QgsProcessingOutputNumber("TOTAL_COST", tr("Total cost")),
        QgsProcessingOutputNumber("TOTAL_LENGTH", tr("Total length, in metres")),
        QgsProcessingOutputNumber("LONGEST_PATH", tr("Longest path, in metres")),
        QgsProcessingOutputNumber("TOTAL_REVENUE", tr("Total revenue")),
    ]
