"""gathernet:designnetwork"""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import parameters as p
from .compat import tr
from .tool import Tool

if TYPE_CHECKING:
    from .job import Job


class DesignNetwork(Tool):
    def name(self) -> str:
        return "designnetwork"

    def displayName(self) -> str:
        return tr("Design gathering network")

    def shortHelpString(self) -> str:
        return tr(
            "Finds a tree of lines, as cheap as it can, that takes every source's flow to a sink. "
            "Junctions are placed freely, and no source's path exceeds the limit.\n"
            "A first run needs only sources and a sink. Prices, obstacles, a cost raster and "
            "existing lines are under the advanced parameters.\n"
            "Lengths are ground metres, whatever the CRS. Hover over a parameter for its help."
        )

    def initAlgorithm(self, config: dict | None = None) -> None:
        ground = p.obstacles(), p.raster(), p.existing()
        self.declare(p.points(), p.limit())
        self.declare(p.advanced(p.source_details(), p.price(), *ground, p.solver()))
        self.declare(p.network_outputs(), p.stages_output(), p.report_output())
        for output in p.totals():
            self.addOutput(output)

    def run_job(self, job: Job) -> None:
        from ..algorithms.jobs.design import prepare
        from .reading.study import read_study
        from .report.network_report import network_report
        from .writing.results import log_summary, write_network, write_report

        study, settings = read_study(job, job.amount("MAX_PATH")), job.settings()
        with study.naming_the_layer():
            planner, monitor = prepare(study.problem, settings, job.monitor.part(0, 0.97, 0.95))
            network = planner.design(settings, monitor)
        write_network(job, study, network)
        write_report(job, lambda: network_report(job, study, network, planner))
        log_summary(job, study, network)
