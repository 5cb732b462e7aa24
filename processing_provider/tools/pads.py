"""gathernet:groupwells"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..compat import tr
from ..parameters import pads
from .base import Tool

if TYPE_CHECKING:
    from ..job import Job


class GroupWells(Tool):
    def name(self) -> str:
        return "groupwells"

    def displayName(self) -> str:
        return tr("Group wells into pads")

    def group(self) -> str:
        return tr("Prepare inputs")

    def groupId(self) -> str:
        return "prepare"

    def shortHelpString(self) -> str:
        return tr(
            "Makes one point of the wells that stand close together, with their summed flows and "
            "their lowest pressure. Give the pads to a design tool as its sources.\n"
            "Lines within a pad are then neither drawn nor priced. Wells with no flow are left out."
        )

    def declare_all(self) -> None:
        self.declare(pads.wells(), pads.output())

    def run_job(self, job: Job) -> None:
        from ..reading.pads import read_pads
        from ..writing.pads import write_pads

        write_pads(job, read_pads(job))
