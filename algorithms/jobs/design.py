"""From a checked problem to a checked network: pick the ground and the solver, and run them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground.lines.existing import find_outlets
from ..model.layout import Layout, Stages
from ..model.network import Network, Stage
from ..model.price import CostModel
from ..model.problem import Problem, Settings
from ..model.spots import Spots
from ..solvers.baselines import spanning_tree
from ..solvers.exact import solve_exactly
from ..solvers.ground import Ground
from ..solvers.on_plane import PlainGround
from ..solvers.on_terrain import RoughGround
from ..solvers.paper import follow_paper
from ..support.errors import InputError, listing
from ..support.monitor import Monitor
from .assemble import assemble
from .check import check_design
from .screening import check_target, refuse_misfit, too_far, too_large

SURVEY_SHARE = 0.3


class Planner:
    """Surveys a problem's ground once, and then designs on it under any limits."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = problem
        spots = Spots.of(problem, find_outlets(problem, monitor))
        self._too_large = too_large(spots, monitor)
        check_target(spots)
        self._ground = ground = _survey(problem, spots, monitor)
        # A new sink may stand on any spot.
        self._shortest = np.where(ground.stuck | bool(problem.choice.new_sinks), 0, ground.shortest)
        self.shortest = spots.per_source(self._shortest)

    def design(
        self, settings: Settings, monitor: Monitor, limits: np.ndarray | None = None
    ) -> Network:
        """The best network found, under the problem's limits unless others are given."""
        problem = self.problem if limits is None else replace(self.problem, limits=limits)
        _check_method(problem, settings)
        layouts, optimal = self._solve(self._candidates(problem, monitor), settings, monitor)
        final = layouts[-1][1]
        refuse_misfit(final)
        stages = []
        for name, layout in layouts:
            monitor.check()
            stages.append(Stage(name, assemble(problem, layout)))
        network = stages[-1].network
        check_design(problem, final.spots, network)
        if not network.served.any():
            monitor.warn(_why_empty(problem))
        monitor.report(1)
        return replace(network, stages=tuple(stages), optimal=optimal)

    def _candidates(self, problem: Problem, monitor: Monitor) -> Spots:
        """The spots that could be served."""
        spots = self._ground.spots.limited(problem.limits)
        hopeless = self._ground.stuck | self._too_large
        spots = spots.only(~(hopeless | too_far(problem, spots, self._shortest, monitor)))
        check_target(spots)
        return spots

    def direct_lines(self) -> Network | None:
        """A baseline: each source's own shortest line to a sink. None where it means nothing."""
        if not self._has_baselines:
            return None
        return assemble(self.problem, self._ground.direct(self._ground.spots))

    def spanning_tree(self) -> Network | None:
        """A baseline: the minimum spanning tree, which takes no notice of flows or limits."""
        if not self._has_baselines:
            return None
        return assemble(self.problem, self._ground.route(spanning_tree(self._ground.spots)))

    @property
    def _has_baselines(self) -> bool:
        return not self.problem.choice.is_open and not self._ground.spots.outlets.can_fill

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
        return self._ground.search(spots, settings, monitor), False


def prepare(problem: Problem, settings: Settings, monitor: Monitor) -> tuple[Planner, Monitor]:
    """A planner that has surveyed the ground, and the monitor for the rest of the run."""
    _check_method(problem, settings)
    share = 0 if problem.terrain is None else SURVEY_SHARE
    return Planner(problem, monitor.part(0, share)), monitor.part(share, 1)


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
    return RoughGround(spots, problem, problem.terrain, monitor)
