"""From a checked problem to a checked network: pick the ground and the solver, and run them."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ...wording import word
from ..finish.parting import with_stations_parted
from ..finish.sizing import finely_sized, sized, sized_anyhow
from ..ground.lines.existing import find_outlets
from ..ground.plane.spanning import spanning_tree
from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.network import Network, Stage
from ..model.price import CostModel
from ..model.problem import Problem, Settings
from ..solvers.baselines import on_ground
from ..solvers.driver import design
from ..solvers.exact import solve_exactly
from ..solvers.ground import ground_of
from ..solvers.paper import follow_paper
from ..support.errors import InputError, NoFitError, listing
from ..support.monitor import Monitor
from ..terms import with_terms
from .assemble import assemble
from .check import check_design
from .connection_costs import connection_costs
from .gaps import warn_of_gaps
from .pressures import pressure_faults, warn_of_pressures, with_headroom, with_pressures
from .rivals import rival_design, simpler_questions, winner
from .screening import check_feeders, check_target, refuse_misfit, too_far, too_large
from .weak_sources import too_weak

SURVEY_SHARE = RIVAL_SHARE = 0.3


class Planner:
    """Surveys a problem's ground once, and then designs on it under any limits."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = problem
        instance = with_terms(Instance.of(problem, find_outlets(problem, monitor)))
        hopeless = too_large(problem, instance, monitor)
        check_target(instance)
        check_feeders(instance)
        self._ground = ground = ground_of(problem, instance, monitor)
        # A new sink may stand on any terminal.
        self._shortest = np.where(ground.stuck | bool(problem.choice.new_sinks), 0, ground.shortest)
        self.shortest = instance.per_source(self._shortest)
        weak = too_weak(problem, ground.instance, self._shortest, monitor)
        self._hopeless = hopeless | ground.stuck | weak

    def design(
        self, settings: Settings, monitor: Monitor, limits: np.ndarray | None = None
    ) -> Network:
        """The best network found, under the problem's limits unless others are given."""
        problem = self.problem if limits is None else replace(self.problem, limits=limits)
        if limits is not None and self._ground.may_shorten and (self.shortest > limits).any():
            quiet = replace(monitor.part(0, 0), warn=Monitor.warn)
            return Planner(problem, quiet).design(settings, monitor)
        _check_method(problem, settings)
        layouts, optimal = self._solve(self._candidates(problem, monitor), settings, monitor)
        monitor.announce("checking the design")
        final = layouts[-1][1]
        refuse_misfit(final)
        layouts[:-1] = [(name, _for_show(layout, monitor)) for name, layout in layouts[:-1]]
        stages = (
            *(Stage(name, _brief(_network(problem, one, monitor))) for name, one in layouts[:-1]),
            Stage(layouts[-1][0], _network(problem, final, monitor)),
        )
        network = with_headroom(problem, final.instance, stages[-1].network)
        check_design(problem, final.instance, network)
        if problem.hydraulics:
            warn_of_pressures(problem, final.instance, network, monitor)
        warn_of_gaps(final)
        if not network.served.any():
            monitor.warn(_why_empty(problem))
        monitor.report(1)
        return replace(network, stages=stages, optimal=optimal)

    def _candidates(self, problem: Problem, monitor: Monitor) -> Instance:
        """The terminals that could be served."""
        instance = self._ground.instance.limited(problem.limits)
        far = too_far(problem, instance, self._shortest, monitor)
        instance = instance.only(~(self._hopeless | far))
        check_target(instance)
        return instance

    def direct_lines(self) -> Network | None:
        """A baseline: each source's own shortest line to a sink. None where it means nothing."""
        return self._baseline(self._ground.direct)

    def spanning_tree(self) -> Network | None:
        """A baseline: the minimum spanning tree, which takes no notice of flows or limits."""
        return self._baseline(lambda instance: on_ground(self._ground, spanning_tree(instance)))

    def _baseline(self, lay_out: Callable[[Instance], Layout]) -> Network | None:
        instance = self._ground.instance
        if self.problem.choice.is_open or instance.outlets.can_fill:
            return None
        layout: Layout | None = lay_out(instance)
        if layout and instance.has_pressure and len(instance):
            layout = sized(layout, Monitor(), is_final=True)
            layout = layout and finely_sized(layout, Monitor(), roughly=True)
        network = layout and _network(self.problem, layout, Monitor())
        return network if network and np.isfinite(network.cost) else None

    def connection_costs(self, network: Network) -> np.ndarray:
        """About what connecting each source that is left out would add, alone. NaN if served."""
        hopeless = self._ground.instance.per_source(self._hopeless) > 0
        return np.where(hopeless, np.inf, connection_costs(self._ground.instance, network))

    def _search(self, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
        try:
            return design(self._ground, instance, settings, monitor)
        except NoFitError as error:
            faults = self._faults_alone(instance, monitor)
            if instance.has_pressure and not instance.has_stations and not faults:
                faults = ["If pressure is what lacks, allow pump or compressor stations."]
            raise NoFitError(" ".join([str(error), *faults])) from None

    def _search_with_rivals(
        self, instance: Instance, settings: Settings, monitor: Monitor
    ) -> Stages:
        """The design for a simpler question may be the better one, once it is sized for this."""
        simpler = list(simpler_questions(self.problem, instance, self._ground, self._shortest))
        stages: Stages = []
        for index, (name, question) in enumerate(simpler):
            part = monitor.part(index * RIVAL_SHARE, (index + 1) * RIVAL_SHARE, RIVAL_SHARE)
            if rival := rival_design(self._ground, question, instance, settings, part.within(name)):
                stages.append((name, rival))
        rest, rivals = monitor.part(len(simpler) * RIVAL_SHARE, 1), [one for _, one in stages]
        try:
            *found, (_, best) = self._search(instance, settings, rest)
        except NoFitError:
            if not rivals:
                raise
            return [*stages, ("final", winner(None, rivals, rest))]
        return [*stages, *found, ("final", winner(best, rivals, rest))]

    def _faults_alone(self, instance: Instance, monitor: Monitor) -> list[str]:
        """What goes wrong even on a line of its own for each source, as over a hilltop."""
        has_way = np.isfinite(self._ground.shortest[instance.number])
        instance = instance.only(~instance.is_optional & has_way)
        if not instance.has_pressure or not len(instance):
            return []
        network = _network(self.problem, self._ground.direct(instance), monitor)
        faults = pressure_faults(self.problem, network)
        return ["On direct lines of the widest pipe:", *faults] if faults else []

    def _solve(
        self, instance: Instance, settings: Settings, monitor: Monitor
    ) -> tuple[Stages, bool]:
        if not len(instance):
            nothing = Layout.star(instance, instance.point)
            return [("direct lines", nothing)], settings.method == "exact"
        if (
            isinstance(instance.price, CostModel)
            and instance.price.proportional
            and not instance.has_cases
        ):
            monitor.warn(
                "The price is proportional to flow, so sharing a line saves nothing and direct "
                "lines are cheapest. For a branching network, give a fixed cost or an exponent "
                "below 1."
            )
            if not _extras(self.problem):
                return [("direct lines", self._ground.direct(instance))], settings.method == "exact"
        if settings.method == "search":
            return self._search_with_rivals(instance, settings, monitor), False
        monitor.announce(f"running the {settings.method} method")
        if settings.method == "paper":
            return follow_paper(instance, monitor), False
        return solve_exactly(instance, settings, monitor)


def prepare(problem: Problem, settings: Settings, monitor: Monitor) -> tuple[Planner, Monitor]:
    """A planner that has surveyed the ground, and the monitor for the rest of the run."""
    _check_method(problem, settings)
    share = 0 if problem.terrain is None else SURVEY_SHARE
    return Planner(problem, monitor.part(0, share)), monitor.part(share, 1)


def _for_show(layout: Layout, monitor: Monitor) -> Layout:
    """An early stage has no nodes for its stations yet."""
    if not layout.instance.has_stations:
        return layout
    return finely_sized(with_stations_parted(layout, monitor), monitor, roughly=True)


def _brief(network: Network) -> Network:
    """An early stage keeps only the case that its exports take."""
    pressures = network.pressures
    return replace(network, pressures=pressures and pressures.only_busiest())


def _network(problem: Problem, layout: Layout, monitor: Monitor) -> Network:
    monitor.check()
    if problem.hydraulics is None:
        return assemble(problem, layout)
    layout = sized_anyhow(layout, monitor)
    return with_pressures(problem, layout, assemble(problem, layout))


def _extras(problem: Problem) -> list[str]:
    """What the problem has beyond the paper's."""
    has = {
        "obstacles, cost raster or other ground": problem.terrain and problem.terrain.shapes_routes,
        "existing lines": problem.existing is not None,
        "pressures": problem.hydraulics is not None,
        f"choice of {word.sources} or {word.sinks}": problem.choice.is_open,
        "flow cases": problem.has_cases,
        "junction cost": problem.junction_cost > 0,
        "rules on the tree's shape or single pipes": problem.limits_lines,
        "ban on crossings": not problem.shape.may_cross,
    }
    return [what for what, given in has.items() if given]


def _check_method(problem: Problem, settings: Settings) -> None:
    if settings.method != "search" and (extras := _extras(problem)):
        refused = listing(f"no {what}" for what in extras)
        raise InputError(f"The {settings.method} method takes {refused}. Use the search method.")


def _why_empty(problem: Problem) -> str:
    if problem.choice.budget is not None:
        return (
            f"The search found no {word.source} that the budget can connect, so the network is "
            "empty."
        )
    return f"The search found no {word.source} that pays for its line, so the network is empty."
