"""The `gathernet` provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .dependencies import missing_message
from .design_tool import DesignNetwork
from .evaluate_tool import EvaluateNetwork
from .sweep_tool import SweepLimit
from .tool import ICON


class GatherNetProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "gathernet"

    def name(self) -> str:
        return "GatherNet"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def warningMessage(self) -> str:
        return missing_message()

    def loadAlgorithms(self) -> None:
        for tool in (DesignNetwork, SweepLimit, EvaluateNetwork):
            self.addAlgorithm(tool())
