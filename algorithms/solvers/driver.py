"""The steps of a design by search, on any ground. `Parameters` has their numbers.

1. On terrain, design on the plane first. If the ground hinders that design nowhere and is nowhere
   cheaper, it is the answer. Otherwise it is rerouted, as one more start.
2. Search, and take the best few trees as starts.
3. Finish each: place its nodes exactly and, under pressure, size its pipes.
4. Under pressure, let sizing and placing take more turns on the best of those.
5. Take the best of all, direct lines included.
6. Under a budget, correct the search's estimate of the cost, and do it all again if that was off.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..finish.completion import as_it_stands, best_of, completed, random_leeway, resized
from ..finish.sizing import sized_anyhow
from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..model.rules import Multipliers
from ..search.annealing import search
from ..support.errors import TRY_AGAIN, NoFitError
from ..support.monitor import Monitor
from ..terms.budget import Budget
from .ground import Ground, SurveyedGround
from .plane import PlaneSolver
from .terrain import TerrainSolver


class _Start(NamedTuple):
    layout: Layout
    multipliers: Multipliers


class _Finished(NamedTuple):
    stages: Stages  # before the last
    best: Layout | None
    favourite: Layout | None = None  # the search's own, finished
    estimate: float = 0.0  # of the favourite's cost, by the search


def design(ground: Ground, instance: Instance, settings: Settings, monitor: Monitor) -> Stages:
    """The last stage may still pass a bound, if all that was found does."""
    found = _within_budget(ground, instance, settings, monitor)
    if found.best is None:
        raise NoFitError(
            "The search found no network that meets every source's limits, though one may exist. "
            f"{TRY_AGAIN}, loosen the limits, or allow more sinks."
        )
    return [*found.stages, ("final", found.best)]


def _within_budget(
    ground: Ground, instance: Instance, settings: Settings, monitor: Monitor
) -> _Finished:
    budget, parameters = instance.choice.budget, settings.parameters
    if not budget or not instance.is_optional.any():
        return _on_ground(ground, instance, settings, monitor)
    designs, aim = list[_Finished](), 1.0
    for attempt in range(parameters.budget_attempts):
        terms = tuple(Budget(aim) if isinstance(term, Budget) else term for term in instance.terms)
        part = monitor.part(1 - 0.4**attempt, 1 - 0.4 ** (attempt + 1), time_share=0.6)
        designs.append(found := _on_ground(ground, replace(instance, terms=terms), settings, part))
        if not (favourite := found.favourite) or not favourite.cost:
            break
        bias = found.estimate / favourite.cost
        could_serve_more = len(favourite.instance) < len(instance)
        if favourite.cost > budget and favourite.instance.is_optional.any():
            aim = min(aim, bias) * (1 - parameters.budget_margin * 4**attempt)
        elif not attempt and could_serve_more and bias > 1 + parameters.budget_bias:
            aim = bias
        else:
            break
    best = best_of(*(found.best for found in designs))
    return next(found for found in designs if found.best is best)


def _on_ground(
    ground: Ground, instance: Instance, settings: Settings, monitor: Monitor
) -> _Finished:
    if not isinstance(ground, SurveyedGround):
        return _solved(PlaneSolver(instance, settings), monitor)
    solver, surface = TerrainSolver(ground, instance, settings), ground.survey.surface
    if surface.only:
        return _solved(solver, monitor)
    is_bound = surface.is_never_cheaper
    share, effort = (0.4, settings) if is_bound else (0.1, replace(settings, effort="quick"))
    planar = _solved(PlaneSolver(solver.on_plane(), effort), monitor.part(0, share, 1.5 * share))
    straight = _delivered(solver, planar.best and solver.straight(planar.best), monitor)
    if is_bound and straight and planar.best and solver.is_unhindered(planar.best, monitor):
        stages = [(name, solver.delivered(solver.straight(one))) for name, one in planar.stages]
        return planar._replace(stages=[s for s in stages if s[1].cost < np.inf], best=straight)
    rerouted = planar.best and solver.rerouted(planar.best, monitor.part(share, share))
    found = _solved(solver, monitor.part(share, 1), rerouted)
    stages = [("planar tree, rerouted", solver.delivered(rerouted))] if rerouted else []
    return found._replace(stages=[*stages, *found.stages], best=best_of(found.best, straight))


def _solved(solver: PlaneSolver, monitor: Monitor, rerouted: Layout | None = None) -> _Finished:
    instance, share = solver.instance, 0.6 if solver.is_routed else 0.85
    stages, starts, estimate = _searched(solver, monitor.part(0, share, time_share=0.75))
    if rerouted and not (starts and _is_hopeless(solver, rerouted, starts[0].layout, monitor)):
        starts.append(_Start(rerouted, {}))
    finished = _finished(solver, starts, monitor.part(share, 0.9, time_share=0.7))
    layouts = [_resized(solver, finished, monitor.part(0.9, 1, 0.8)), solver.direct(instance)]
    if instance.is_optional.any():
        layouts.append(solver.direct(instance.only(~instance.is_optional)))
    best = best_of(*(_delivered(solver, layout, monitor) for layout in layouts))
    favourite = finished[0] if estimate and instance.choice.budget else None
    return _Finished(stages, best, _delivered(solver, favourite, monitor), estimate)


def _searched(solver: PlaneSolver, monitor: Monitor) -> tuple[Stages, list[_Start], float]:
    """The stages to show, the starts, and what the search reckons that the first of them costs."""
    instance, parameters, share = solver.instance, solver.parameters, 0.4 * solver.is_routed
    if not (space := solver.space(monitor.part(0, share, time_share=0.6))):
        return [], [], 0.0
    count = parameters.finalist_count(len(instance), instance.has_pressure, solver.is_routed)
    rng, part = solver.settings.generator(), monitor.part(share, 1, 0.9 if share else 1)
    stages, finalists = search(instance, space, parameters, count, rng, part)
    first, layouts = finalists[0], [solver.laid_out(one, monitor) for one in finalists]
    starts = [_Start(layout, one.multipliers) for one, layout in zip(finalists, layouts) if layout]
    starts += [_Start(layout, first.multipliers) for layout in solver.alternatives(first, monitor)]
    if solver.is_routed:
        shown = [("search on terrain", layouts[0])]
    else:
        shown = [(name, solver.laid_out(one, monitor)) for name, one in stages]
    return [(name, solver.delivered(one)) for name, one in shown if one], starts, first.estimate


def _is_hopeless(solver: PlaneSolver, layout: Layout, best: Layout, monitor: Monitor) -> bool:
    """Under pressure the price of a tree without pipes is only a guess, so they are sized."""
    ours, theirs = (
        sized_anyhow(one, monitor).cost + one.instance.forgone for one in (layout, best)
    )
    return ours > solver.parameters.hopeless * theirs


def _finished(solver: PlaneSolver, starts: list[_Start], monitor: Monitor) -> list[Layout | None]:
    finished: list[Layout | None] = []
    for index, (layout, multipliers) in enumerate(starts):
        if not any(finished) or not monitor.expired():
            part = monitor.part(index / len(starts), (index + 1) / len(starts))
            improve = partial(solver.improved, multipliers=multipliers, monitor=part)
            finished.append(completed(layout, improve, part))
    return finished


def _resized(solver: PlaneSolver, finished: list[Layout | None], monitor: Monitor) -> Layout | None:
    """The best, after a race: each turn goes to one of the leaders, who get ever fewer."""
    layouts, rng = list(filter(None, finished)), solver.settings.generator()
    turns = solver.parameters.resizings(len(solver.instance), solver.is_routed)
    for turn in range(turns if any(layout.pipes for layout in layouts) else 0):
        layouts.sort(key=lambda layout: layout.rank)
        index = rng.integers(round(len(layouts) ** (1 - (turn + 1) / turns)))
        if (layout := layouts[index]).pipes and not monitor.expired():
            part = monitor.part(turn / turns, (turn + 1) / turns)
            leeway = random_leeway(layout, solver.parameters.leeway, rng)
            tried = resized(layout, leeway, partial(solver.adjusted, monitor=part), part)
            layouts[index] = best_of(layout, tried) or layout
    return best_of(*layouts)


def _delivered(solver: PlaneSolver, layout: Layout | None, monitor: Monitor) -> Layout | None:
    """With pipes that allow for its access lines. None if it cannot be built or breaks a rule."""
    if layout is None or not np.isfinite(layout.cost):
        return None
    return as_it_stands(solver.delivered(layout), monitor)
