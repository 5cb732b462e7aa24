"""gathernet:groupwells, a model of QGIS's own algorithms"""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

from ..compat import tr
from ..manual import manual_url

MODEL = Path(__file__).with_name("group_wells.model3")


class GroupWells(QgsProcessingModelAlgorithm):
    """A model's id is its title, unless it is given another."""

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(MODEL))

    def name(self) -> str:
        return "groupwells"

    def displayName(self) -> str:
        return tr("Group wells into pads")

    def group(self) -> str:
        return tr("Prepare inputs")

    def groupId(self) -> str:
        return "prepare"

    def helpUrl(self) -> str:
        return manual_url("tools")

    def createInstance(self) -> GroupWells:
        return GroupWells()
