"""Sources and sinks, and the limit on the path between them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterPoint, QgsProcessingParameterString

from ...wording import either
from ..compat import tr
from .kinds import POINT, POLYGON, amount, field, fields, helped, layer


def sources() -> list[Any]:
    return [
        layer(
            "SOURCES",
            tr("Sources"),
            either(
                tr(
                    "Points in any CRS, such as wells or emitters. The parts of a multipoint share "
                    "its flow."
                ),
                tr(
                    "Points or building outlines, in any CRS. An outline is served where it is "
                    "nearest to its line, and no line passes through another."
                ),
            ),
            either([POINT], [POINT, POLYGON]),
            optional=False,
        ),
        field(
            "FLOW_FIELD",
            tr("Flow field"),
            either(
                tr(
                    "Each source's flow, in any one unit. Without it, every flow is 1. Sources "
                    "with a blank or zero flow are left out, with a warning."
                ),
                tr(
                    "The most that each consumer takes, in the unit below. Those with a blank or "
                    "zero demand are left out, with a warning."
                ),
            ),
            "SOURCES",
        ),
    ]


def sinks() -> list[Any]:
    return [
        layer(
            "SINKS",
            tr("Sinks"),
            tr("One or more points. Give this or a sink on the map, not both."),
            [POINT],
        )
    ]


def clicked_sink() -> list[Any]:
    return [
        helped(
            QgsProcessingParameterPoint("SINK_POINT", tr("Or a sink on the map"), optional=True),
            tr(
                "One sink, clicked on the map. Coordinates typed without a CRS are in that of the "
                "sources."
            ),
        )
    ]


def limit() -> list[Any]:
    return [
        amount(
            "MAX_PATH",
            tr("Longest path allowed, in metres"),
            tr(
                "The limit on each source's path along the lines to its sink, in ground metres "
                "whatever the CRS. Empty or 0: no limit."
            ),
        )
    ]


def limits() -> list[Any]:
    label = tr("Limits, in metres, comma-separated")
    return [
        helped(
            QgsProcessingParameterString("LIMITS", label, optional=True),
            tr(
                "Ground metres, such as 19400, 21000, 27000. 0 means no limit. Empty: a range from "
                "the tightest possible limit to none."
            ),
        )
    ]


def source_details() -> list[Any]:
    return [
        fields(
            "FLOW_CASE_FIELDS",
            tr("Flow fields for several years or seasons"),
            tr(
                "In their order, and in place of the flow field. One network then serves every "
                "case. A blank or 0 means that the source is shut in that case."
            ),
            "SOURCES",
        ),
        field(
            "MAX_PATH_FIELD",
            tr("Field with a source's own limit, in metres"),
            tr("Ground metres. Overrides the common limit where it has a value above 0."),
            "SOURCES",
        ),
        field(
            "NAME_FIELD",
            tr("Name field"),
            tr(
                "Names the sources in messages and outputs, and the sinks if they have that field "
                "too. Without it, the feature id does."
            ),
            "SOURCES",
        ),
    ]
