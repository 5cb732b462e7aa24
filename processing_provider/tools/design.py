"""gathernet:designnetwork, gathernet:designpipelines and gathernet:designsupply"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..compat import tr
from ..parameters import outputs, points, pressure, subjects
from .base import Tool

if TYPE_CHECKING:
    from ..job import Job


class Design(Tool):
    def run_job(self, job: Job) -> None:
        from ...algorithms.jobs.design import prepare
        from ..reading.mapped import read_problem
        from ..writing.results import write_network

        mapped, settings = read_problem(job), job.settings()
        with mapped.naming_the_layer():
            planner, monitor = prepare(mapped.problem, settings, job.monitor.part(0, 0.97, 0.95))
            network = planner.design(settings, monitor)
        write_network(job, mapped, network, planner)


class DesignNetwork(Design):
    def name(self) -> str:
        return "designnetwork"

    def displayName(self) -> str:
        return tr("Design gathering network")

    def shortHelpString(self) -> str:
        return tr(
            "Finds a tree of lines, as cheap as it can, that takes the sources' flow to a sink. "
            "Junctions are placed freely, and no source's path exceeds the limit.\n"
            "A first run needs only sources and a sink. The advanced parameters add the ground, "
            "the choice of which sources and sinks pay, and prices.\n"
            "To size pipes by pressure, use Design pipelines.\n"
            "Lengths are ground metres, whatever the CRS. Hover over a parameter for its help."
        )

    def declare_all(self) -> None:
        self.declare(points.sources(), points.sinks(), points.clicked_sink(), points.limit())
        self.declare(subjects.of_every_study())
        self.declare(subjects.of_sources(), subjects.of_ground(designs=True))
        self.declare(subjects.of_choice(designs=True), subjects.of_price())
        self.declare(subjects.of_shape(), subjects.of_search())
        self.declare(outputs.network(), outputs.report(), outputs.materials(), outputs.stages())
        self.declare_totals()


class DesignPipelines(Design):
    def name(self) -> str:
        return "designpipelines"

    def displayName(self) -> str:
        return tr("Design pipelines")

    def shortHelpString(self) -> str:
        return tr(
            "Finds routes, junctions and a pipe size for each line, as cheap as it can, so that "
            "every source delivers to a sink with the pressure that it has.\n"
            "A first run needs sources with flows, their unit, a sink and two pressures. It uses "
            "steel sizes with illustrative prices: give your own catalogue before you trust the "
            "cost, and an elevation raster for the hills.\n"
            "The advanced parameters add the ground, limits, years, and pumps or compressors.\n"
            "Flow is steady and of one phase. Pressures are gauge. Hover over a parameter for its "
            "help."
        )

    def declare_all(self) -> None:
        self.declare(points.sources(), pressure.fluid(), points.sinks())
        self.declare(points.clicked_sink(), pressure.ends(), subjects.of_every_study(pipes=True))
        self.declare(subjects.of_sources(points.limit()), subjects.of_pressure())
        self.declare(subjects.of_ground(designs=True, pipes=True), subjects.of_choice(designs=True))
        self.declare(subjects.of_price(pipes=True))
        self.declare(subjects.of_shape(), subjects.of_search(pipes=True))
        self.declare(outputs.network(), outputs.report(), outputs.materials())
        self.declare(outputs.epanet(), outputs.stages())
        self.declare_totals()


class DesignSupply(DesignPipelines):
    is_supply, manual_page = True, "supply"

    def name(self) -> str:
        return "designsupply"

    def displayName(self) -> str:
        return tr("Design supply network")

    def shortHelpString(self) -> str:
        return tr(
            "Finds routes, junctions and a pipe size for each line, as cheap as it can, so that a "
            "plant supplies every consumer with water, gas or heat at the pressure that it needs.\n"
            "A first run needs consumers with demands, their unit, a plant and two pressures. "
            "Consumers may be points or building outlines. The built-in sizes suit the fluid, and "
            "have illustrative prices: give your own catalogue before you trust the cost.\n"
            "To keep to streets, give them as corridors among the advanced parameters.\n"
            "The network is a tree. It has no loops, and so no backup or fire flow. Pressures are "
            "gauge, and for district heat they are differences between supply and return."
        )
