"""gathernet:evaluatenetwork"""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import parameters as p
from .compat import tr
from .tool import Tool

if TYPE_CHECKING:
    from .job import Job


class EvaluateNetwork(Tool):
    def name(self) -> str:
        return "evaluatenetwork"

    def displayName(self) -> str:
        return tr("Evaluate drawn network")

    def shortHelpString(self) -> str:
        return tr(
            "Puts flows, path lengths, pipe sizes and costs on lines that you drew, or on a design "
            "that you edited. It changes no route.\n"
            "Sources that are over their limit or not connected are listed in the log and the "
            "report. To compare with a design, give the same prices, raster and existing lines."
        )

    def initAlgorithm(self, config: dict | None = None) -> None:
        self.declare(p.drawn_network(), p.points(), p.limit())
        self.declare(p.advanced(p.source_details(), p.price(), p.raster(), p.existing()))
        self.declare(p.network_outputs(), p.report_output())
        for output in p.totals():
            self.addOutput(output)

    def run_job(self, job: Job) -> None:
        from ..algorithms.jobs.evaluate import evaluate
        from .reading.shapes import read_lines
        from .reading.study import read_study
        from .report.network_report import network_report
        from .writing.results import log_summary, write_network, write_report

        study = read_study(job, job.amount("MAX_PATH"))
        network = evaluate(study.problem, read_lines(job, "NETWORK", study.frame), job.monitor)
        write_network(job, study, network)
        write_report(job, lambda: network_report(job, study, network, None))
        log_summary(job, study, network)
