"""gathernet:sweeplimit"""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import parameters as p
from .compat import tr
from .tool import Tool

if TYPE_CHECKING:
    from .job import Job


class SweepLimit(Tool):
    def name(self) -> str:
        return "sweeplimit"

    def displayName(self) -> str:
        return tr("Sweep the path limit")

    def shortHelpString(self) -> str:
        return tr(
            "Shows what the limit on path length costs, by designing a network for each of "
            "several limits. Cost never rises as the limit loosens.\n"
            "With no limits given, it runs from the tightest possible to none. An impossible limit "
            "is marked as such, and the others still run. A source with a limit of its own keeps "
            "it throughout. A time limit covers the whole sweep."
        )

    def initAlgorithm(self, config: dict | None = None) -> None:
        ground = p.obstacles(), p.raster(), p.existing()
        self.declare(p.points(), p.limits())
        self.declare(p.advanced(p.source_details(), p.price(), *ground, p.solver()))
        self.declare(p.sweep_outputs(), p.report_output())

    def run_job(self, job: Job) -> None:
        from ..algorithms.jobs.design import prepare
        from ..algorithms.jobs.sweep import sweep
        from .reading.numbers import parse_limits
        from .reading.study import read_study
        from .report.sweep_report import sweep_report
        from .writing.results import log_sweep, write_report, write_sweep

        limits = parse_limits(job.text("LIMITS"))
        study, settings = read_study(job, 0), job.settings()
        with study.naming_the_layer():
            planner, monitor = prepare(study.problem, settings, job.monitor.part(0, 0.97, 0.95))
            results = sweep(planner, limits, settings, monitor)
        write_sweep(job, study, results)
        write_report(job, lambda: sweep_report(job, study, results))
        log_sweep(job, results)
