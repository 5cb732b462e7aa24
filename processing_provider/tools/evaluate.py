"""gathernet:evaluatenetwork, gathernet:sizepipelines and gathernet:sizesupply"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..compat import tr
from ..parameters import lines, outputs, points, pressure, subjects
from .base import Tool

if TYPE_CHECKING:
    from ..job import Job


class Evaluate(Tool):
    def group(self) -> str:
        return tr("Evaluate drawn networks")

    def groupId(self) -> str:
        return "evaluate"

    def run_job(self, job: Job) -> None:
        from ...algorithms.jobs.evaluate import evaluate
        from ..reading.lines import read_network
        from ..reading.mapped import read_problem
        from ..writing.results import write_network

        mapped = read_problem(job)
        drawn = read_network(job, mapped.frame)
        network = evaluate(mapped.problem, drawn, job.monitor.part(0, 0.97))
        write_network(job, mapped, network, None)


class EvaluateNetwork(Evaluate):
    def name(self) -> str:
        return "evaluatenetwork"

    def displayName(self) -> str:
        return tr("Evaluate drawn network")

    def shortHelpString(self) -> str:
        return tr(
            "Puts flows, path lengths, pipe sizes and costs on lines that you drew, or on a design "
            "that you edited. It changes no route.\n"
            "Sources that are over their limit or not connected, and sinks that are over their "
            "capacity, are listed in the log and the report. To compare with a design, give the "
            "same prices, ground and existing lines."
        )

    def declare_all(self) -> None:
        self.declare(lines.network(), points.sources(), points.sinks())
        self.declare(points.clicked_sink(), points.limit(), subjects.of_every_study())
        self.declare(subjects.of_sources(), subjects.of_ground(designs=False))
        self.declare(subjects.of_choice(designs=False), subjects.of_price(), subjects.of_shape())
        self.declare(outputs.network(), outputs.report(), outputs.materials())
        self.declare_totals()


class SizePipelines(Evaluate):
    def name(self) -> str:
        return "sizepipelines"

    def displayName(self) -> str:
        return tr("Size drawn pipelines")

    def shortHelpString(self) -> str:
        return tr(
            "Gives lines that you drew the cheapest pipe sizes with which every source delivers, "
            "and works out their pressures. It changes no route. With a station cost, it adds the "
            "cheapest pumps or compressors too.\n"
            "To check a network whose sizes are known, choose its diameter field among the "
            "advanced parameters. A network that fails is still written, with negative margins "
            "and a warning that names the sources.\n"
            "Without a catalogue, prices are illustrative. Pressures are gauge."
        )

    def declare_all(self) -> None:
        self.declare(lines.network(), points.sources(), pressure.fluid())
        self.declare(points.sinks(), pressure.ends(), subjects.of_every_study(pipes=True))
        self.declare(subjects.of_drawn_pipes(), subjects.of_sources(points.limit()))
        self.declare(subjects.of_pressure(), subjects.of_ground(designs=False, pipes=True))
        self.declare(subjects.of_choice(designs=False), subjects.of_price(pipes=True))
        self.declare(subjects.of_shape())
        self.declare(outputs.network(), outputs.report(), outputs.materials(), outputs.epanet())
        self.declare_totals()


class SizeSupply(SizePipelines):
    is_supply, manual_page = True, "supply"

    def name(self) -> str:
        return "sizesupply"

    def displayName(self) -> str:
        return tr("Size drawn supply network")

    def shortHelpString(self) -> str:
        return tr(
            "Gives lines that you drew the cheapest pipe sizes with which every consumer gets its "
            "water, gas or heat, and works out their pressures. It changes no route. With a "
            "station cost, it adds the cheapest pumps or compressors too.\n"
            "To check a network whose sizes are known, choose its diameter field among the "
            "advanced parameters. A network that fails is still written, with negative margins "
            "and a warning that names the consumers. A loop is opened, with a warning.\n"
            "Without a catalogue, prices are illustrative. Pressures are gauge, and for district "
            "heat they are differences between supply and return."
        )
