"""The values given for a tool's parameters.

QGIS turns a value that it cannot read into the parameter's default, so that "3 km" would mean no
limit. Here a value is read for what it says, or refused by name.
"""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ..algorithms.model.parameters import EFFORTS
from ..algorithms.model.problem import METHODS, Settings
from ..algorithms.support.errors import InputError, listing
from ..wording import worded
from .compat import plain, tr
from .parameters.kinds import INTEGER, LARGEST
from .reading.numbers import clean, typed_readings

_YES_NO = {
    **dict.fromkeys(["1", "1.0", "true", "t", "yes", "y", "on"], True),
    **dict.fromkeys(["0", "0.0", "false", "f", "no", "n", "off", ""], False),
}


class Arguments:
    """A parameter that the tool lacks reads as empty, so that one reader serves all tools.

    Parameters may be asked for by their names in gathering.
    """

    def __init__(
        self, tool: QgsProcessingAlgorithm, parameters: dict, context: QgsProcessingContext
    ) -> None:
        self.tool, self.parameters, self.context = tool, parameters, context

    def definition(self, name: str) -> Any:
        return self.tool.parameterDefinition(worded(name))

    def declares(self, name: str) -> bool:
        return self.definition(name) is not None

    def given(self, name: str) -> bool:
        return self._value(name) is not None

    def title(self, name: str) -> str:
        return f"'{self.definition(name).description()}' ({worded(name)})"

    def text(self, name: str) -> str:
        if not self.given(name):
            return ""
        name = worded(name)
        return self.tool.parameterAsString({name: self._value(name)}, name, self.context)

    def fields(self, name: str) -> list[str]:
        """From a list, or from one text with semicolons."""
        value = self._value(name) or []
        parts = value.split(";") if isinstance(value, str) else value
        return [str(part) for part in parts if str(part).strip()]

    def number(self, name: str) -> float | None:
        """Within the parameter's range; None if it is empty and has no default."""
        if (value := self._value_or_default(name)) is None:
            return None
        readings = typed_readings(value)
        if len(readings) > 1:
            either = tr("That could be {:.15g} or {:.15g}.").format(*readings)
            raise self._refusal(name, f"{either} {tr('Write it with no thousands separator.')}")
        if not readings:
            raise self._refusal(name, tr("Give a plain number such as 3000.5, with no unit."))
        self._check_range(name, readings[0])
        return readings[0]

    def amount(self, name: str) -> float:
        """0 if it is empty."""
        return self.number(name) or 0.0

    def whole(self, name: str) -> int:
        number, text = self.amount(name), clean(self._value(name))
        if not number.is_integer():
            raise self._refusal(name, tr("Give a whole number."))
        # A float would lose the last digits of a long seed.
        return int(text) if re.fullmatch(r"[+-]?[0-9]{1,99}", text) else int(number)

    def flag(self, name: str) -> bool:
        if (text := clean(self._value_or_default(name)).lower()) not in _YES_NO:
            raise self._refusal(name, tr("Give true or false."))
        return _YES_NO[text]

    def option(self, name: str) -> int:
        """An option's position, given as such or by its label."""
        labels = self.definition(name).options()
        text = clean(self._value_or_default(name)).lower()
        for position, label in enumerate(labels):
            if text in (f"{position}", f"{position}.0", label.lower()):
                return position
        options = listing(f"{position} ({label})" for position, label in enumerate(labels))
        raise self._refusal(name, tr("Choose one of: {}.").format(options))

    def settings(self) -> Settings:
        method = METHODS[self.option("METHOD") if self.declares("METHOD") else 0]
        return Settings(method, list(EFFORTS)[self.option("EFFORT")], self.whole("SEED"))

    def point(self, name: str) -> tuple[tuple[float, float], QgsCoordinateReferenceSystem]:
        """The CRS is invalid if the value names none."""
        name, value = worded(name), self._value(name)
        if isinstance(value, str):
            return self._typed_point(name, value)
        if not isinstance(value, (QgsPointXY, QgsGeometry)):
            raise self._refusal(name, tr("Give a point."))
        # A context with no project, whose CRS would otherwise stand in for a missing one.
        bare = QgsProcessingContext()
        point = self.tool.parameterAsPoint({name: value}, name, bare)
        return (point.x(), point.y()), self.tool.parameterAsPointCrs({name: value}, name, bare)

    def layer(self, name: str) -> QgsMapLayer | None:
        """None if it is not given or does not open. For the main thread only."""
        name, value = worded(name), self._value(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if value is None:
            return None
        if self.definition(name).type() == "raster":
            return self.tool.parameterAsRasterLayer({name: value}, name, self.context)
        return self.tool.parameterAsVectorLayer({name: value}, name, self.context)

    def layer_of(self, field_parameter: str) -> Any:
        """The layer in which a field is chosen, or None. For the main thread only."""
        return self.layer(self.definition(field_parameter).parentLayerParameterName())

    def names_of(self, *kinds: str) -> list[str]:
        """The given parameters of some kinds, as QGIS calls them."""
        names = (one.name() for one in self.tool.parameterDefinitions() if one.type() in kinds)
        return [name for name in names if self.given(name)]

    def scalars(self) -> dict[str, Any]:
        """Every given number, switch and option, as read here."""
        values: dict[str, Any] = {name: self.whole(name) for name in self.names_of("band")}
        values.update({name: self.flag(name) for name in self.names_of("boolean")})
        values.update({name: self.option(name) for name in self.names_of("enum")})
        for name in self.names_of("number"):
            is_whole = self.definition(name).dataType() == INTEGER
            values[name] = self.whole(name) if is_whole else self.number(name)
        return values

    def _value(self, name: str) -> Any:
        """None if empty. Dialogs wrap an output's path, and a batch wraps even an empty one."""
        value = self.parameters.get(worded(name)) if self.declares(name) else None
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = self._evaluated(name, value)
        if isinstance(value, (str, list)) and not "".join(map(str, value)).strip():
            return None
        return plain(value)

    def _value_or_default(self, name: str) -> Any:
        if self.given(name) or not self.declares(name):
            return self._value(name)
        return plain(self.definition(name).defaultValue())

    def _evaluated(self, name: str, value: QgsProperty) -> Any:
        if not value.expressionString() and not value.field():
            return value.staticValue()
        expression = QgsExpression(value.asExpression())
        result = expression.evaluate(self.context.expressionContext())
        if error := expression.parserErrorString() or expression.evalErrorString():
            message = tr("The expression for {} fails: {}. Correct it.")
            raise InputError(message.format(self.title(name), error.strip()))
        return result

    def _check_range(self, name: str, number: float) -> None:
        definition = self.definition(name)
        if definition.type() != "number":
            return
        least, most = definition.minimum(), definition.maximum()
        if most < LARGEST and not least <= number <= most:
            raise self._refusal(name, tr("Give a number from {:g} to {:g}.").format(least, most))
        if number < least:
            raise self._refusal(name, tr("Give {:g} or more.").format(least))

    def _typed_point(
        self, name: str, text: str
    ) -> tuple[tuple[float, float], QgsCoordinateReferenceSystem]:
        match = re.fullmatch(r"\s*\(?([^,]*),([^,\[)]*)\)?\s*(?:\[(.*)\])?\s*", text)
        xy = (
            [number for part in match.groups()[:2] for number in typed_readings(part)]
            if match
            else []
        )
        if match is None or len(xy) != 2 or not all(map(math.isfinite, xy)):
            raise self._refusal(name, tr("Give x,y and a CRS, such as 15.2,49.6 [EPSG:4326]."))
        crs = QgsCoordinateReferenceSystem(match[3] or "")
        if match[3] and not crs.isValid():
            raise self._refusal(name, tr("QGIS knows no such CRS. Give one such as [EPSG:4326]."))
        return (xy[0], xy[1]), crs

    def _refusal(self, name: str, remedy: str) -> InputError:
        fact = tr("{} is '{}'.").format(self.title(name), clean(self._value(name)))
        return InputError(f"{fact} {remedy}")
