"""One maker for each kind of parameter. Each takes a name, a label and a help text first."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import QgsProcessing, QgsProcessingParameterDefinition

from ...wording import worded

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
DOUBLE = core.QgsProcessingParameterNumber.Type.Double
INTEGER = core.QgsProcessingParameterNumber.Type.Integer
# With no maximum, a dialog stops at 999,999,999, which a budget may well exceed.
LARGEST = 1e15


def helped(parameter: Any, help_text: str) -> Any:
    """Under the name that the present tool has for it."""
    parameter.setName(worded(parameter.name()))
    parameter.setHelp(help_text)
    return parameter


def advanced(subject: str, *groups: list[Any]) -> list[Any]:
    """QGIS has one list of advanced parameters, so each label starts with its subject."""
    parameters = [parameter for group in groups for parameter in group]
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        parameter.setDescription(f"{subject}: {parameter.description()}")
    return parameters


def layer(name: str, label: str, help_text: str, kinds: list, optional: bool = True) -> Any:
    source = core.QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional)
    return helped(source, help_text)


def raster(name: str, label: str, help_text: str) -> Any:
    return helped(core.QgsProcessingParameterRasterLayer(name, label, optional=True), help_text)


def field(name: str, label: str, help_text: str, of_layer: str) -> Any:
    # Any type, since numbers often come in text fields.
    column = core.QgsProcessingParameterField(name, label, None, worded(of_layer), optional=True)
    return helped(column, help_text)


def fields(name: str, label: str, help_text: str, of_layer: str) -> Any:
    """Several, in the user's order."""
    columns = core.QgsProcessingParameterField(
        name, label, None, worded(of_layer), allowMultiple=True, optional=True
    )
    return helped(columns, help_text)


def amount(
    name: str,
    label: str,
    help_text: str,
    default: float | None = None,
    *,
    least: float = 0,
    most: float = LARGEST,
    decimals: int = 2,
) -> Any:
    """Optional if it has no default. `decimals` is how many the dialog takes."""
    # Never a distance parameter, which would be in its layer's units.
    number = core.QgsProcessingParameterNumber(
        name, label, DOUBLE, default, default is None, least, most
    )
    number.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return helped(number, help_text)


def whole(name: str, label: str, help_text: str, **bounds: int) -> Any:
    return helped(core.QgsProcessingParameterNumber(name, label, INTEGER, 0, **bounds), help_text)


def most(name: str, label: str, help_text: str) -> Any:
    """A limit on a count, which may be left empty."""
    return helped(core.QgsProcessingParameterNumber(name, label, INTEGER, None, True, 1), help_text)


def switch(name: str, label: str, help_text: str, default: bool = False) -> Any:
    return helped(core.QgsProcessingParameterBoolean(name, label, default), help_text)


def one_of(
    name: str, label: str, help_text: str, options: list[str], default: int | None = 0
) -> Any:
    """Optional if it has no default."""
    choice = core.QgsProcessingParameterEnum(name, label, options, False, default, default is None)
    return helped(choice, help_text)


def output_layer(name: str, label: str, help_text: str, kind: Any, **options: bool) -> Any:
    return helped(core.QgsProcessingParameterFeatureSink(name, label, kind, **options), help_text)


def output_file(name: str, label: str, help_text: str, formats: str, **options: bool) -> Any:
    file = core.QgsProcessingParameterFileDestination(
        name, label, formats, optional=True, **options
    )
    return helped(file, help_text)
