"""From a checked problem to a checked network: pick the ground and the solver, and run them."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from ..ground.lines.existing import find_outlets
from ..model.layout import Draft, Layout
from ..model.network import Network, Stage
from ..model.problem import Problem, Settings
from ..model.spots import ROUNDING, Spots
from ..solvers.baselines import spanning_tree
from ..solvers.exact import solve_exactly
from ..solvers.on_plane import PlainGround
from ..solvers.on_terrain import RoughGround
from ..solvers.paper import follow_paper
from ..support.errors import InputError, LimitError, listing, round_up
from ..support.monitor import Monitor
from .assemble import assemble
from .check import check_design

SURVEY_SHARE = 0.3


class Ground(Protocol):
    """What differs between the plane and terrain."""

    spots: Spots

    def direct(self) -> Layout:
        """A line of its own for each spot, by the shortest route to a sink."""

    def route(self, layout: Layout) -> Layout:
        """A layout of straight lines, with each line taken round what is in its way."""

    def search(self, spots: Spots, settings: Settings, monitor: Monitor) -> list[Draft]:
        """The stages of the search. The last one meets the limits."""


class Planner:
    """Surveys a problem's ground once, and then designs on it under any limits."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = problem
        self._ground = _survey(problem, monitor)
        direct = self._ground.direct()
        self.shortest = direct.spots.per_source(direct.path[direct.is_spot])

    def design(
        self, settings: Settings, monitor: Monitor, limits: np.ndarray | None = None
    ) -> Network:
        """The cheapest network found, under the problem's limits unless others are given."""
        problem = self.problem if limits is None else replace(self.problem, limits=limits)
        _check_method(problem, settings)
        self._check_limits(problem.limits)
        spots = self._ground.spots.limited(problem.limits)
        drafts, optimal = self._solve(spots, settings, monitor)
        stages = []
        for name, layout in drafts:
            monitor.check()
            stages.append(Stage(name, assemble(problem, layout)))
        check_design(problem, spots, stages[-1].network)
        monitor.report(1)
        return replace(stages[-1].network, stages=tuple(stages), optimal=optimal)

    def direct_lines(self) -> Network:
        """A baseline: each source's own shortest line to a sink."""
        return assemble(self.problem, self._ground.direct())

    def spanning_tree(self) -> Network:
        """A baseline: the minimum spanning tree, which takes no notice of flows or limits."""
        return assemble(self.problem, self._ground.route(spanning_tree(self._ground.spots)))

    def _check_limits(self, limits: np.ndarray) -> None:
        over = np.flatnonzero(self.shortest > limits * (1 + ROUNDING))
        if not len(over):
            return
        over = over[np.argsort(-self.shortest[over], kind="stable")]
        named = listing(
            f"{self.problem.names[i]} (needs {round_up(self.shortest[i]):.2f} m, "
            f"has {limits[i]:.10g} m)"
            for i in over
        )
        smallest = float(self.shortest[over[0]])
        raise LimitError(
            f"No network can meet the limit. Even the shortest route to a sink is too long for: "
            f"{named}. The smallest limit that would do is {round_up(smallest):.2f} m. "
            "Raise the limit, or add a sink.",
            smallest,
        )

    def _solve(
        self, spots: Spots, settings: Settings, monitor: Monitor
    ) -> tuple[list[Draft], bool]:
        if spots.price.proportional:
            monitor.warn(
                "The price is proportional to flow, so sharing a line saves nothing and direct "
                "lines are cheapest. For a branching network, give a fixed cost or an exponent "
                "below 1."
            )
        if not len(spots) or (spots.price.proportional and _is_plain(self.problem)):
            return [Draft("direct lines", self._ground.direct())], settings.method == "exact"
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


def _check_method(problem: Problem, settings: Settings) -> None:
    if settings.method != "search" and not _is_plain(problem):
        raise InputError(
            f"The {settings.method} method takes no obstacles, cost raster or existing lines. "
            "Use the search method."
        )


def _is_plain(problem: Problem) -> bool:
    return problem.terrain is None and problem.existing is None


def _survey(problem: Problem, monitor: Monitor) -> Ground:
    spots = Spots.of(problem, find_outlets(problem, monitor))
    if problem.terrain is None or not len(spots):
        return PlainGround(spots)
    return RoughGround(spots, problem, problem.terrain, monitor)
