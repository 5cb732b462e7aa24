"""The steps of a design by search, on any ground. `Parameters` has their numbers.

1. On terrain, design on the plane first. If the ground hinders that design nowhere and is nowhere
   cheaper, it is the answer. Otherwise it is rerouted, as one more start.
2. Search, and take the best few trees as starts.
3. Finish each: place its nodes exactly and, under pressure, size its pipes.
4. Under pressure, let sizing and placing take more turns on the best of those.
5. Lay detours where lines may not cross. Take the best of all, direct lines included, and drop the
   bends that save only small change. Good practice drops very short lines too.
6. With stations or flow cases, size it finely.

Under a budget, steps 2 to 4 are one lap of several, and each corrects the aim of the next.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...wording import word
from ..finish.completion import as_it_stands, best_of, completed, ranked
from ..finish.detours import untangled
from ..finish.parting import with_stations_parted
from ..finish.sizing import finely_sized, sized_anyhow
from ..finish.tidy import without_short_lines
from ..ground.space import Space
from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..model.rules import Multipliers
from ..search.candidate import Candidate
from ..search.search import Search
from ..support.errors import TRY_AGAIN, NoFitError
from ..support.monitor import Monitor
from .aim import Aim
from .ground import Ground, SurveyedGround
from .plane import PlaneSolver
from .race import is_beaten, raced
from .terrain import TerrainSolver

DEAR_SHAPE = 0.1  # the share of the cost that is worth a warning


class _Start(NamedTuple):
    layout: Layout
    multipliers: Multipliers


class _Finished(NamedTuple):
    stages: Stages  # before the last
    best: Layout | None


def design(ground: Ground, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
    """The last stage may still pass a bound, if all that was found does."""
    found = _on_ground(ground, instance, settings, monitor)
    if found.best is None:
        uncrossed = " without crossings" * (not instance.shape.may_cross)
        raise NoFitError(
            f"The search found no network that meets every {word.source}'s limits{uncrossed}, "
            f"though one may exist. {TRY_AGAIN}, loosen the limits, or allow more {word.sinks}."
        )
    _warn_of_shape(found.stages, found.best, monitor)
    return [*found.stages, ("final", finely_sized(found.best, monitor))]


def _warn_of_shape(stages: Stages, best: Layout, monitor: Monitor) -> None:
    """The search's favourite may have needed long detours, or have broken a limit."""
    if not stages or (best.instance.shape.may_cross and not best.instance.holds_sites):
        return
    favourite = stages[-1][1]
    is_like = len(favourite.instance) == len(best.instance) and not any(best.violations)
    if is_like and 0 < favourite.cost * (1 + DEAR_SHAPE) < best.cost:
        monitor.warn(
            "The search's best tree did not keep to the rules on its shape. The best that does "
            f"costs {best.cost / favourite.cost - 1:.0%} more, so a cheaper one may well exist. "
            f"{TRY_AGAIN}."
        )


def _on_ground(
    ground: Ground, instance: Instance, settings: Settings, monitor: Monitor
) -> _Finished:
    if not isinstance(ground, SurveyedGround):
        return _solved(PlaneSolver(instance, settings), monitor)
    solver, surface = TerrainSolver(ground, instance, settings), ground.survey.surface
    # With no junctions to place, the plane's design would only be the same long search again.
    if surface.only or not instance.places_nodes:
        return _solved(solver, monitor)
    is_bound = surface.is_never_cheaper and not surface.slope and not ground.survey.bars_ground
    share, effort = (0.4, settings) if is_bound else (0.1, replace(settings, effort="quick"))
    part = monitor.part(0, share, 1.5 * share).within("on open ground")
    planar = _solved(PlaneSolver(solver.on_plane(), effort), part)
    straight = _delivered(solver, planar.best and solver.straight(planar.best), monitor)
    if is_bound and straight and planar.best and solver.is_unhindered(planar.best, monitor):
        stages = [(name, solver.delivered(solver.straight(one))) for name, one in planar.stages]
        return planar._replace(stages=[s for s in stages if s[1].cost < np.inf], best=straight)
    rerouted = planar.best and solver.rerouted(planar.best, monitor.part(share, share))
    found = _solved(solver, monitor.part(share, 1), rerouted)
    stages = [("planar tree, rerouted", solver.delivered(rerouted))] if rerouted else []
    return found._replace(stages=[*stages, *found.stages], best=best_of(found.best, straight))


def _solved(solver: PlaneSolver, monitor: Monitor, rerouted: Layout | None = None) -> _Finished:
    instance, share = solver.instance, 0.24 * solver.is_routed
    laps = _Laps(solver, solver.space(monitor.part(0, share, time_share=0.45)), rerouted)
    layouts = [*laps.run(monitor.part(share, 1)), solver.direct(instance)]
    if instance.is_optional.any():
        layouts.append(solver.direct(instance.only(~instance.is_optional)))
    monitor.announce("finishing the best design")
    best = _best_delivered(solver, ranked(layouts), monitor)
    return _Finished(laps.stages(monitor), best and _simplified(solver, *best, monitor))


def _best_delivered(
    solver: PlaneSolver, layouts: list[Layout], monitor: Monitor
) -> tuple[Layout, Layout] | None:
    """As delivered, and as it was. Detours only add cost, so the hopeless are spared theirs."""
    best = None
    for layout in layouts:
        if best:
            has_hope = layout.rank < best[0].rank and not monitor.expired()
        else:
            has_hope = layout.violations <= layouts[0].violations
        has_hope |= layout.instance.shape.may_cross
        done = _delivered(solver, layout, monitor) if has_hope else None
        if done and (not best or done.rank < best[0].rank):
            best = done, layout
    return best


def _simplified(solver: PlaneSolver, built: Layout, layout: Layout, monitor: Monitor) -> Layout:
    """`built` is the layout as delivered. Pipes may have to change, and then less is tried."""
    parameters, instance, cost = solver.parameters, built.instance, built.cost
    most = min(cost * (1 + parameters.small_change), instance.choice.budget or np.inf)

    def accepted(simpler: Layout, most: float) -> Layout | None:
        done = None if simpler is layout else _delivered(solver, simpler, monitor)
        return done if done and done.violations <= built.violations and done.cost <= most else None

    if instance.has_pressure and instance.hydraulics.good_practice and len(instance):
        simpler = without_short_lines(layout)
        if done := accepted(simpler, min(most, cost * (1 + parameters.short_line_share))):
            built, layout = done, as_it_stands(simpler, monitor) or layout
    for share in (0.98, 0.5, 0.1) if most > built.cost else ():
        if done := accepted(solver.simplified(layout, share * (most - built.cost)), most):
            return done
    return built


class _Laps:
    """With no space to search in, the rerouted layout is the only start."""

    def __init__(self, solver: PlaneSolver, space: Space | None, rerouted: Layout | None) -> None:
        self._solver, self._parameters, self._rerouted = solver, solver.parameters, rerouted
        instance, rng = solver.instance, solver.settings.generator()
        self._search = Search(instance, space, solver.parameters, rng) if space else None
        self._rng, self._earlier = solver.settings.generator(), list[Layout]()
        self._is_graph = bool(space and space.is_graph)

    def run(self, monitor: Monitor) -> Iterator[Layout]:
        """The best layouts of each lap. Two spare laps follow only on one that is too dear."""
        instance, parameters, search = self._solver.instance, self._parameters, self._search
        if not search or not instance.choice.budget or not instance.is_optional.any():
            yield from self._leaders(self._lap(parameters.stages, 1, monitor)[1])
            return
        aim, laps = Aim(instance.choice.budget, parameters), parameters.budget_laps(len(instance))
        for lap, stages in enumerate([*laps, 1, 1]):
            start, end = (min(k / len(laps), 1) for k in (lap, lap + 1))
            part = monitor.part(start, end, time_share=0.5).within(f"lap {lap + 1}")
            finalists, layouts = self._lap(stages, parameters.lap_share, part)
            yield from self._leaders(layouts)
            delivered = [_delivered(self._solver, layout, monitor) for layout in layouts]
            built = ranked(delivered)
            # The leader may pass the budget once it has its sink's access line.
            yield from (one for one, done in zip(layouts, delivered) if done and done is built[0])
            if aim.correct(finalists, built):
                search.change_terms(aim.terms(instance))
            if search.is_stagnant or (lap + 1 >= len(laps) and not aim.has_overshot):
                return

    def _leaders(self, layouts: list[Layout]) -> list[Layout]:
        """Detours may change the order, and until they are laid none can be ruled out."""
        return ranked(layouts)[: 1 if self._solver.instance.shape.may_cross else None]

    def _lap(
        self, stages: int, effort: float, monitor: Monitor
    ) -> tuple[list[Candidate], list[Layout]]:
        """Search, finish and race: the search's finalists, and the layouts that came of them."""
        solver, parameters, instance = self._solver, self._parameters, self._solver.instance
        share, time_share = (0.5, 0.55) if solver.is_routed else (0.85, 0.75)
        count = parameters.finalist_count(len(instance), instance.has_pressure, solver.is_routed)
        if not instance.shape.may_cross:
            # Detours are known only once they are laid, so there must be trees to choose from.
            count += parameters.finalist_count(len(instance), False, False)
        part, count = monitor.part(0, share, time_share), math.ceil(effort * count)
        monitor.announce("searching for the tree")
        finalists = self._search.advance(stages, count, part) if self._search else []
        monitor.announce("placing the junctions" + " and sizing the pipes" * instance.has_pressure)
        starts = self._starts(finalists, monitor)
        finished = self._finished(starts, monitor.part(share, 0.9, 0.7))
        # A winding tree takes as long as one with a terminal for every three of its nodes.
        size = max((max(len(one.instance), len(one.point) // 3) for one in finished), default=0)
        turns = int(effort * parameters.turn_count(size, solver.is_routed))
        finished = raced(solver, finished, turns, self._rng, monitor.part(0.9, 1, 0.8))
        by_served = {one.instance.number.tobytes(): one for one in reversed(ranked(finished))}
        self._earlier = [one for one in by_served.values() if not is_beaten(one, finished)]
        if self._is_graph and not instance.shape.may_cross:
            # Placing knows nothing of crossings, and on corridors one may have no way round.
            finished += filter(None, (as_it_stands(start.layout, monitor) for start in starts))
        return finalists, finished

    def _finished(self, starts: list[_Start], monitor: Monitor) -> list[Layout]:
        """With the layouts of earlier laps that are still in the running."""
        finished: list[Layout] = []
        for index, (layout, multipliers) in enumerate(starts):
            if finished and (monitor.expired() or is_beaten(layout, finished + self._earlier)):
                continue
            part = monitor.part(index / len(starts), (index + 1) / len(starts))
            improve = partial(self._solver.improved, multipliers=multipliers, monitor=part)
            finished += filter(None, [completed(layout, improve, part)])
        return finished + self._earlier

    def _starts(self, finalists: list[Candidate], monitor: Monitor) -> list[_Start]:
        solver, rerouted, self._rerouted = self._solver, self._rerouted, None
        layouts = [(solver.laid_out(one, monitor), one) for one in finalists]
        for first in finalists[:1]:
            self._favourite = layouts[0][0]
            layouts += [(other, first) for other in solver.alternatives(first, monitor)]
        starts = [_Start(layout, one.multipliers) for layout, one in layouts if layout]
        if rerouted and not (starts and _is_hopeless(solver, rerouted, starts[0].layout, monitor)):
            starts.append(_Start(rerouted, {}))
        return starts

    def stages(self, monitor: Monitor) -> Stages:
        solver, stages = self._solver, self._search.stages if self._search else []
        if solver.is_routed:
            layouts = [("search on terrain", self._favourite) for _ in stages[:1]]
        else:
            layouts = [(name, solver.laid_out(one, monitor)) for name, one in stages]
        return [(name, solver.delivered(layout)) for name, layout in layouts if layout]


def _is_hopeless(solver: PlaneSolver, layout: Layout, best: Layout, monitor: Monitor) -> bool:
    """Under pressure the price of a tree without pipes is only a guess, so they are sized."""
    ours, theirs = (
        sized_anyhow(one, monitor).cost + one.instance.forgone for one in (layout, best)
    )
    return ours > solver.parameters.hopeless * theirs


def _delivered(solver: PlaneSolver, layout: Layout | None, monitor: Monitor) -> Layout | None:
    """With its access lines and detours, and pipes for them. None if it breaks a rule."""
    if layout is None or not np.isfinite(layout.cost):
        return None
    built = solver.delivered(layout)
    parted = with_stations_parted(built, monitor)
    return _laid(parted, monitor) or (None if parted is built else _laid(built, monitor))


def _laid(layout: Layout, monitor: Monitor) -> Layout | None:
    laid = layout if layout.instance.shape.may_cross else untangled(layout, monitor)
    return as_it_stands(laid, monitor, is_final=True)
