"""The tools' parameters, in groups, each with its help. Names and enum positions are public."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import QgsProcessing, QgsProcessingParameterDefinition

from .compat import tr

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
DOUBLE = core.QgsProcessingParameterNumber.Type.Double
INTEGER = core.QgsProcessingParameterNumber.Type.Integer


def _helped(parameter: Any, help_text: str) -> Any:
    parameter.setHelp(help_text)
    return parameter


def _layer(name: str, label: str, help_text: str, kinds: list, optional: bool = True) -> Any:
    layer = core.QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional)
    return _helped(layer, help_text)


def _field(name: str, label: str, help_text: str, layer: str) -> Any:
    # Any type, since numbers often come in text fields.
    field = core.QgsProcessingParameterField(name, label, None, layer, optional=True)
    return _helped(field, help_text)


def _amount(name: str, label: str, help_text: str, default: float | None, **bounds: float) -> Any:
    # Never a distance parameter, which would be in its layer's units.
    number = core.QgsProcessingParameterNumber(
        name, label, DOUBLE, default, optional=default is None, minValue=0, **bounds
    )
    return _helped(number, help_text)


def _choice(name: str, label: str, help_text: str, options: list[str], default: int) -> Any:
    return _helped(core.QgsProcessingParameterEnum(name, label, options, False, default), help_text)


def _sink(name: str, label: str, help_text: str, kind: Any, **options: bool) -> Any:
    return _helped(core.QgsProcessingParameterFeatureSink(name, label, kind, **options), help_text)


def advanced(*groups: list[Any]) -> list[Any]:
    parameters = [parameter for group in groups for parameter in group]
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameters


def points() -> list[Any]:
    sink_point = core.QgsProcessingParameterPoint(
        "SINK_POINT", tr("Or a sink on the map"), optional=True
    )
    return [
        _layer(
            "SOURCES",
            tr("Sources"),
            tr(
                "Points in any CRS: wells, emitters, turbines. The parts of a multipoint share its "
                "flow."
            ),
            [POINT],
            optional=False,
        ),
        _field(
            "FLOW_FIELD",
            tr("Flow field"),
            tr(
                "Each source's flow, in any one unit. Without it, every flow is 1. Sources with a "
                "blank or zero flow are left out, with a warning."
            ),
            "SOURCES",
        ),
        _layer(
            "SINKS",
            tr("Sinks"),
            tr("One or more points that take the flow. Give this or a sink on the map, not both."),
            [POINT],
        ),
        _helped(
            sink_point,
            tr(
                "One sink, clicked on the map. Coordinates typed without a CRS are in that of the "
                "sources."
            ),
        ),
    ]


def limit() -> list[Any]:
    return [
        _amount(
            "MAX_PATH",
            tr("Longest path allowed, in metres"),
            tr(
                "The limit on each source's path along the lines to its sink, in ground metres "
                "whatever the CRS. Empty or 0: no limit."
            ),
            None,
        ),
    ]


def limits() -> list[Any]:
    text = core.QgsProcessingParameterString(
        "LIMITS", tr("Limits, in metres, comma-separated"), optional=True
    )
    return [
        _helped(
            text,
            tr(
                "Ground metres, such as 19400, 21000, 27000. 0 means no limit. Empty: a range from "
                "the tightest possible limit to none."
            ),
        ),
    ]


def source_details() -> list[Any]:
    return [
        _field(
            "NAME_FIELD",
            tr("Name field"),
            tr("Names the sources in messages and outputs. Without it, the feature id does."),
            "SOURCES",
        ),
        _field(
            "MAX_PATH_FIELD",
            tr("Field with a source's own limit, in metres"),
            tr("Ground metres. Overrides the common limit where it has a value above 0."),
            "SOURCES",
        ),
    ]


def price() -> list[Any]:
    return [
        _amount(
            "FIXED_COST",
            tr("Fixed cost per metre"),
            tr(
                "Money per metre of any line, such as trench and right of way. Price per metre = "
                "fixed cost + flow cost × flow^exponent."
            ),
            0,
        ),
        _amount(
            "FLOW_COST",
            tr("Flow cost per metre"),
            tr("Money per metre of a line with a flow of 1, on top of the fixed cost."),
            1,
        ),
        _amount(
            "FLOW_EXPONENT",
            tr("Flow exponent"),
            tr(
                "From 0 to 1, with no unit. The lower it is, the more a shared line saves. 0.4 "
                "suits pipes sized for a constant pressure gradient."
            ),
            0.4,
            maxValue=1,
        ),
        _layer(
            "CATALOGUE",
            tr("Pipe catalogue"),
            tr(
                "A table of pipe sizes, in place of the three numbers above. A line takes the size "
                "with the lowest ceil(flow / capacity) × price."
            ),
            [TABLE],
        ),
        _field(
            "CATALOGUE_NAME_FIELD",
            tr("Catalogue: name field"),
            tr("The size's name. By default, a field called name, pipe or size."),
            "CATALOGUE",
        ),
        _field(
            "CATALOGUE_CAPACITY_FIELD",
            tr("Catalogue: capacity field"),
            tr(
                "The most that one pipe carries, in the unit of the flows. By default, a field "
                "whose name starts with capacity."
            ),
            "CATALOGUE",
        ),
        _field(
            "CATALOGUE_COST_FIELD",
            tr("Catalogue: price field"),
            tr(
                "Money per metre of one pipe. By default, a field whose name starts with price or "
                "cost."
            ),
            "CATALOGUE",
        ),
    ]


def obstacles() -> list[Any]:
    return [
        _layer(
            "OBSTACLES",
            tr("Obstacles"),
            tr("Polygons or lines, in any CRS, that no new line may enter or cross."),
            [POLYGON, LINE],
        ),
        _amount(
            "OBSTACLE_BUFFER",
            tr("Clearance from obstacles, in metres"),
            tr("Ground metres to keep between lines and obstacles."),
            0,
        ),
    ]


def raster() -> list[Any]:
    layer = core.QgsProcessingParameterRasterLayer("COST_RASTER", tr("Cost raster"), optional=True)
    band = core.QgsProcessingParameterBand("COST_BAND", tr("Cost band"), 1, "COST_RASTER", True)
    return [
        _helped(
            layer,
            tr(
                "A factor above 0 on the price per metre, where 1 is ordinary ground. NoData and "
                "the outside of the raster are impassable."
            ),
        ),
        _helped(band, tr("The band that holds the factor.")),
    ]


def existing() -> list[Any]:
    return [
        _layer(
            "EXISTING",
            tr("Existing lines"),
            tr(
                "Lines already built, which new lines may join anywhere at no cost. The path along "
                "them counts toward the limit. Their spare capacity is not checked."
            ),
            [LINE],
        ),
        _amount(
            "SNAP_TOLERANCE",
            tr("Snap tolerance, in metres"),
            tr(
                "A drawn line's end joins a line, source or sink within this many ground metres. "
                "Lines that only cross are not joined."
            ),
            1,
        ),
    ]


def drawn_network() -> list[Any]:
    return [
        _layer(
            "NETWORK",
            tr("Network"),
            tr("The lines to price, in any CRS, drawn in any direction."),
            [LINE],
            optional=False,
        ),
    ]


def solver() -> list[Any]:
    methods = [tr("Search"), tr("The 2017 paper"), tr("Exact")]
    efforts = [tr("Quick"), tr("Normal"), tr("Thorough")]
    seed = core.QgsProcessingParameterNumber("SEED", tr("Seed"), INTEGER, 0)
    return [
        _choice(
            "METHOD",
            tr("Method"),
            tr(
                "The search suits nearly all work. The paper's method is a baseline. Exact proves "
                "the optimum for up to 10 sources. Only the search takes obstacles, a raster or "
                "existing lines."
            ),
            methods,
            0,
        ),
        _choice(
            "EFFORT",
            tr("Effort"),
            tr("Quick does a tenth of the normal work, and thorough ten times as much."),
            efforts,
            1,
        ),
        _amount(
            "TIME_LIMIT",
            tr("Time limit, in seconds"),
            tr(
                "Return the best feasible network found in about this many seconds. The result "
                "then depends on the machine. Empty or 0: no limit."
            ),
            None,
        ),
        _helped(seed, tr("A whole number. The same input and seed give the same network.")),
    ]


def network_outputs() -> list[Any]:
    return [
        _sink(
            "OUTPUT",
            tr("Lines"),
            tr(
                "The lines to build, in the sources' CRS, drawn in the direction of flow. Lengths "
                "are ground metres."
            ),
            LINE,
        ),
        _sink(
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


def stages_output() -> list[Any]:
    return [
        _sink(
            "STAGES",
            tr("Stages"),
            tr(
                "The lines after each stage of the optimisation. Only the last is sure to meet the "
                "limit."
            ),
            LINE,
            optional=True,
            createByDefault=False,
        ),
    ]


def sweep_outputs() -> list[Any]:
    return [
        _sink(
            "OUTPUT",
            tr("Networks"),
            tr(
                "The lines of every network, told apart by limit_m in metres, which is empty for "
                "no limit."
            ),
            LINE,
        ),
        _sink(
            "SUMMARY",
            tr("Summary"),
            tr("A table with a row for each limit: cost, and lengths in metres."),
            TABLE,
            optional=True,
        ),
    ]


def report_output() -> list[Any]:
    report = core.QgsProcessingParameterFileDestination(
        "REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True
    )
    return [_helped(report, tr("One HTML file with maps and totals, which needs no network."))]


def totals() -> list[Any]:
    return [
        core.QgsProcessingOutputNumber("TOTAL_COST", tr("Total cost")),
        core.QgsProcessingOutputNumber("TOTAL_LENGTH", tr("Total length, in metres")),
        core.QgsProcessingOutputNumber("LONGEST_PATH", tr("Longest path, in metres")),
    ]
