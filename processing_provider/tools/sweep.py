"""gathernet:sweeplimit"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..compat import tr
from ..parameters import outputs, points, subjects
from .base import Tool

if TYPE_CHECKING:
    from ..job import Job


class SweepLimit(Tool):
    def name(self) -> str:
        return "sweeplimit"

    def displayName(self) -> str:
        return tr("Sweep the path limit")

    def shortHelpString(self) -> str:
        return tr(
            "Shows what the limit on path length costs, by designing a network for each of "
            "several limits. A looser limit never gives a worse network.\n"
            "With no limits given, it runs from the tightest possible to none. An impossible limit "
            "is marked as such, and the others still run. A source with a limit of its own keeps "
            "it throughout. A time limit covers the whole sweep."
        )

    def declare_all(self) -> None:
        self.declare(points.sources(), points.sinks(), points.clicked_sink(), points.limits())
        self.declare(subjects.of_every_study())
        self.declare(subjects.of_sources(), subjects.of_ground(designs=True))
        self.declare(subjects.of_choice(designs=True), subjects.of_price())
        self.declare(subjects.of_shape(), subjects.of_search())
        self.declare(outputs.sweep(), outputs.report())

    def run_job(self, job: Job) -> None:
        from ...algorithms.jobs.design import prepare
        from ...algorithms.jobs.sweep import sweep
        from ..reading.mapped import read_problem
        from ..reading.numbers import parse_limits
        from ..writing.results import write_sweep

        mapped, settings = read_problem(job), job.settings()
        with mapped.naming_the_layer():
            planner, monitor = prepare(mapped.problem, settings, job.monitor.part(0, 0.97, 0.95))
            results = sweep(planner, parse_limits(job.text("LIMITS")), settings, monitor)
        write_sweep(job, mapped, results)
