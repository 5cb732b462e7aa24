"""The `gathernet` provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .dependencies import library_message
from .tools.base import ICON
from .tools.design import DesignNetwork, DesignPipelines, DesignSupply
from .tools.evaluate import EvaluateNetwork, SizePipelines, SizeSupply
from .tools.pads import GroupWells
from .tools.sweep import SweepLimit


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
        return library_message()

    def loadAlgorithms(self) -> None:
        designs = DesignNetwork, DesignPipelines, DesignSupply, SweepLimit
        for tool in (*designs, EvaluateNetwork, SizePipelines, SizeSupply, GroupWells):
            self.addAlgorithm(tool())
