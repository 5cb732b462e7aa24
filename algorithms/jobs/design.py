"""From a checked problem to a checked network: pick the ground and the solver, and run them."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..ground.lines.existing import find_outlets
from ..model.layout import Layout, Stages
from ..model.network import Network, Stage
from ..model.price import CostModel
from ..model.problem import Problem, Settings
from ..model.spots import Spots
from ..solvers.baselines import spanning_tree
from ..solvers.budget import search_within_budget
from ..solvers.exact import solve_exactly
from ..solvers.ground import Ground
from ..solvers.on_plane import PlainGround
from ..solvers.on_terrain import ground_on
from ..solvers.paper import follow_paper
from ..solvers.sizing import sized, sized_anyhow, warn_of_gaps
from ..support.errors import InputError, NoFitError, listing
from ..support.monitor import Monitor
from .assemble import assemble
from .check import check_design
from .pressures import pressure_faults, warn_of_pressures, with_pressures
from .prospects import connection_costs
from .screening import check_target, refuse_misfit, too_far, too_large
from .weak_sources import too_weak

SURVEY_SHARE = 0.3


class Planner:
    """Surveys a problem's ground once, and then designs on it under any limits."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = problem
        spots = Spots.of(problem, find_outlets(problem, monitor))
        hopeless = too_large(spots, monitor)
        check_target(spots)
        self._ground = ground = _survey(problem, spots, monitor)
        # A new sink may stand on any spot.
        self._shortest = np.where(ground.stuck | bool(problem.choice.new_sinks), 0, ground.shortest)
        self.shortest = spots.per_source(self._shortest)
        weak = too_weak(problem, ground.spots, self._shortest, monitor)
        self._hopeless = hopeless | ground.stuck | weak

    def design(
        self, settings: Settings, monitor: Monitor, limits: np.ndarray | None = None
    ) -> Network:
        """The best network found, under the problem's limits unless others are given."""
        problem = self.problem if limits is None else replace(self.problem, limits=limits)
        _check_method(problem, settings)
        layouts, optimal = self._solve(self._candidates(problem, monitor), settings, monitor)
        final = layouts[-1][1]
        refuse_misfit(final)
        stages = tuple(Stage(name, _network(problem, layout, monitor)) for name, layout in layouts)
        network = stages[-1].network
        check_design(problem, final.spots, network)
        if problem.hydraulics:
            warn_of_pressures(problem, final.spots, network, monitor)
            warn_of_gaps(final)
        if not network.served.any():
            monitor.warn(_why_empty(problem))
        monitor.report(1)
        return replace(network, stages=stages, optimal=optimal)

    def _candidates(self, problem: Problem, monitor: Monitor) -> Spots:
        """The spots that could be served."""
        spots = self._ground.spots.limited(problem.limits)
        spots = spots.only(~(self._hopeless | too_far(problem, spots, self._shortest, monitor)))
        check_target(spots)
        return spots

    def direct_lines(self) -> Network | None:
        """A baseline: each source's own shortest line to a sink. None where it means nothing."""
        return self._baseline(self._ground.direct)

    def spanning_tree(self) -> Network | None:
        """A baseline: the minimum spanning tree, which takes no notice of flows or limits."""
        return self._baseline(lambda spots: self._ground.route(spanning_tree(spots)))

    def _baseline(self, lay_out: Callable[[Spots], Layout]) -> Network | None:
        spots = self._ground.spots
        if self.problem.choice.is_open or spots.outlets.can_fill:
            return None
        layout: Layout | None = lay_out(spots)
        if layout and spots.has_pressure and len(spots):
            layout = sized(layout, Monitor())
        network = layout and _network(self.problem, layout, Monitor())
        return network if network and np.isfinite(network.cost) else None

    def connection_costs(self, network: Network) -> np.ndarray:
        """About what connecting each source that is left out would add, alone. NaN if served."""
        hopeless = self._ground.spots.per_source(self._hopeless) > 0
        return np.where(hopeless, np.inf, connection_costs(self._ground.spots, network))

    def _search(self, spots: Spots, settings: Settings, monitor: Monitor) -> Stages:
        try:
            return search_within_budget(self._ground, spots, settings, monitor)
        except NoFitError as error:
            raise NoFitError(" ".join([str(error), *self._faults_alone(spots, monitor)])) from None

    def _faults_alone(self, spots: Spots, monitor: Monitor) -> list[str]:
        """What goes wrong even on a line of its own for each source, as over a hilltop."""
        spots = spots.only(~spots.is_optional & np.isfinite(self._ground.shortest[spots.number]))
        if not spots.has_pressure or not len(spots):
            return []
        faults = pressure_faults(
            self.problem, _network(self.problem, self._ground.direct(spots), monitor)
        )
        return ["On direct lines of the widest pipe:", *faults] if faults else []

    def _solve(self, spots: Spots, settings: Settings, monitor: Monitor) -> tuple[Stages, bool]:
        if not len(spots):
            nothing = Layout.star(spots, spots.point)
            return [("direct lines", nothing)], settings.method == "exact"
        if isinstance(spots.price, CostModel) and spots.price.proportional:
            monitor.warn(
                "The price is proportional to flow, so sharing a line saves nothing and direct "
                "lines are cheapest. For a branching network, give a fixed cost or an exponent "
                "below 1."
            )
            if not _extras(self.problem):
                return [("direct lines", self._ground.direct(spots))], settings.method == "exact"
        if settings.method == "paper":
            return follow_paper(spots, monitor), False
        if settings.method == "exact":
            return solve_exactly(spots, settings, monitor)
        return self._search(spots, settings, monitor), False


def prepare(problem: Problem, settings: Settings, monitor: Monitor) -> tuple[Planner, Monitor]:
    """A planner that has surveyed the ground, and the monitor for the rest of the run."""
    _check_method(problem, settings)
    share = 0 if problem.terrain is None else SURVEY_SHARE
    return Planner(problem, monitor.part(0, share)), monitor.part(share, 1)


def _network(problem: Problem, layout: Layout, monitor: Monitor) -> Network:
    monitor.check()
    if problem.hydraulics is None:
        return assemble(problem, layout)
    if layout.pipes is None and len(layout.spots):
        layout = sized_anyhow(layout, monitor)
    return with_pressures(problem, layout, assemble(problem, layout))


def _extras(problem: Problem) -> list[str]:
    """What the problem has beyond the paper's."""
    has = {
        "obstacles, cost raster or other ground": problem.terrain is not None,
        "existing lines": problem.existing is not None,
        "pressures": problem.hydraulics is not None,
        "choice of sources or sinks": problem.choice.is_open,
        "junction cost": problem.junction_cost > 0,
    }
    return [what for what, given in has.items() if given]


def _check_method(problem: Problem, settings: Settings) -> None:
    if settings.method != "search" and (extras := _extras(problem)):
        refused = listing(f"no {what}" for what in extras)
        raise InputError(f"The {settings.method} method takes {refused}. Use the search method.")


def _why_empty(problem: Problem) -> str:
    if problem.choice.budget is not None:
        return "The search found no source that the budget can connect, so the network is empty."
    return "The search found no source that pays for its line, so the network is empty."


def _survey(problem: Problem, spots: Spots, monitor: Monitor) -> Ground:
    if problem.terrain is None or not len(spots):
        return PlainGround(spots)
    return ground_on(spots, problem, problem.terrain, monitor)
