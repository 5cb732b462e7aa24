"""gathernet:groupwells, a model of QGIS's own algorithms"""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

from ..compat import tr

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

    def createInstance(self) -> GroupWells:
        return GroupWells()
