"""What differs between versions of QGIS and Qt, and translation."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore

from ..wording import worded

_TYPE_NAMES = {int: "LongLong", float: "Double", str: "String"}


def tr(text: str) -> str:
    return QtCore.QCoreApplication.translate("GatherNet", worded(text))


def field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        spelling = _TYPE_NAMES[kind].replace("String", "QString")
        return QgsField(name, getattr(QtCore.QMetaType.Type, spelling))
    return QgsField(name, getattr(QtCore.QVariant, _TYPE_NAMES[kind]))


def plain(value: Any) -> Any:
    """An attribute with NULL as None, which under Qt 5 it is not."""
    return None if hasattr(value, "isNull") and value.isNull() else value
