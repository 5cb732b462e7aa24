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

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..finish.completion import as_it_stands, best_of, completed, random_leeway, resized
from ..finish.sizing import sized_anyhow
from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..search.annealing import search
from ..support.errors import TRY_AGAIN, NoFitError
from ..support.monitor import Monitor
from ..terms.budget import Budget
from .ground import Ground, SurveyedGround
from .plane import PlaneSolver
from .solver import Solver
from .terrain import TerrainSolver


class _Start(NamedTuple):
    layout: Layout
    multipliers: Mapping[str, np.ndarray] = MappingProxyType({})


class _Design(NamedTuple):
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
) -> _Design:
    budget, parameters = instance.choice.budget, settings.parameters
    if not budget or not instance.is_optional.any():
        return _on_ground(ground, instance, settings, monitor)
    designs, aim = list[_Design](), 1.0
    for attempt in range(parameters.budget_attempts):
        terms = tuple(Budget(aim) if isinstance(term, Budget) else term for term in instance.terms)
        part = monitor.part(1 - 0.4**attempt, 1 - 0.4 ** (attempt + 1), time_share=0.6)
        designs.append(found := _on_ground(ground, replace(instance, terms=terms), settings, part))
        if not (favourite := found.favourite) or not favourite.cost:
            break
        bias, could_serve_more = (
            found.estimate / favourite.cost,
            len(favourite.instance) < len(instance),
        )
        if favourite.cost > budget and favourite.instance.is_optional.any():
            aim = min(aim, bias) * (1 - parameters.budget_margin * 4**attempt)
        elif not attempt and could_serve_more and bias > 1 + parameters.budget_bias:
            aim = bias
        else:
            break
    best = best_of(*(found.best for found in designs))
    return next(found for found in designs if found.best is best)


def _on_ground(ground: Ground, instance: Instance, settings: Settings, monitor: Monitor) -> _Design:
    if not isinstance(ground, SurveyedGround):
        return _solved(PlaneSolver(instance), settings, monitor)
    solver, surface = TerrainSolver(ground, instance, settings), ground.survey.surface
    if surface.only:
        return _solved(solver, settings, monitor)
    is_bound, plane = surface.is_never_cheaper, PlaneSolver(solver.on_plane())
    share = 0.4 if is_bound else 0.1
    effort = settings if is_bound else replace(settings, effort="quick")
    planar = _solved(plane, effort, monitor.part(0, share, time_share=1.5 * share))
    if planar.best is None:
        return _solved(solver, settings, monitor.part(share, 1))
    straight = _delivered(solver, solver.straight(planar.best), monitor)
    if straight and is_bound and solver.is_unhindered(planar.best, monitor):
        stages = [(name, solver.delivered(solver.straight(one))) for name, one in planar.stages]
        return planar._replace(stages=[s for s in stages if s[1].cost < np.inf], best=straight)
    start = solver.rerouted(planar.best, monitor.part(share, share))
    found = _solved(solver, settings, monitor.part(share, 1), [_Start(start)] if start else [])
    stages = [("planar tree, rerouted", solver.delivered(start))] if start else []
    return found._replace(stages=[*stages, *found.stages], best=best_of(found.best, straight))


def _solved(
    solver: Solver, settings: Settings, monitor: Monitor, others: Sequence[_Start] = ()
) -> _Design:
    """Steps 2 to 5, with other starts besides the search's."""
    instance, is_light = solver.instance, solver.finish_effort == 1
    ends = (0.0, 0.85) if is_light else (0.25, 0.6)
    stages, starts, estimate = Stages(), list[_Start](), 0.0
    if space := solver.space(monitor.part(0, ends[0], time_share=0.45)):
        part = monitor.part(*ends, time_share=0.75 if is_light else 0.5)
        count = settings.parameters.finalists(
            len(instance), instance.has_pressure, solver.finish_effort
        )
        found = search(instance, space, settings.parameters, count, settings.generator(), part)
        laid_out = [(solver.laid_out(one, monitor), one) for one in found.finalists]
        starts = [_Start(layout, one.multipliers) for layout, one in laid_out if layout]
        first = found.finalists[0]
        starts += [_Start(one, first.multipliers) for one in solver.alternatives(first, monitor)]
        shown = found.stages if is_light else [("search on terrain", first)]
        stages = [
            (name, layout) for name, one in shown if (layout := solver.laid_out(one, monitor))
        ]
        estimate = first.estimate
    others = [
        other for other in others if not starts or _could_win(other, starts[0], settings, monitor)
    ]
    finished = _finished(solver, [*starts, *others], monitor.part(ends[1], 0.9, time_share=0.7))
    best = _resized(solver, finished, settings, monitor.part(0.9, 1, time_share=0.8))
    direct = solver.direct(instance), solver.direct(instance.only(~instance.is_optional))
    layouts = [best, *direct[: 1 + instance.is_optional.any()]]
    best = best_of(*(_delivered(solver, layout, monitor) for layout in layouts))
    favourite = (
        _delivered(solver, finished[0], monitor) if starts and instance.choice.budget else None
    )
    return _Design(
        [(name, solver.delivered(one)) for name, one in stages], best, favourite, estimate
    )


def _could_win(start: _Start, favourite: _Start, settings: Settings, monitor: Monitor) -> bool:
    """Under pressure the price of a tree without pipes is only a guess, so they are sized."""

    def value(layout: Layout) -> float:
        needs_pipes = layout.instance.has_pressure and len(layout.instance)
        return (
            sized_anyhow(layout, monitor) if needs_pipes else layout
        ).cost + layout.instance.forgone

    return value(start.layout) <= settings.parameters.hopeless * value(favourite.layout)


def _finished(solver: Solver, starts: list[_Start], monitor: Monitor) -> list[Layout | None]:
    finished: list[Layout | None] = []
    for index, (layout, multipliers) in enumerate(starts):
        if not any(finished) or not monitor.expired():
            part = monitor.part(index / len(starts), (index + 1) / len(starts))
            improve = partial(solver.improved, multipliers=multipliers, monitor=part)
            finished.append(completed(layout, improve, part))
    return finished


def _resized(
    solver: Solver, finished: list[Layout | None], settings: Settings, monitor: Monitor
) -> Layout | None:
    """The best, after a race: each turn goes to one of the leaders, who get ever fewer."""
    layouts, parameters, rng = (
        list(filter(None, finished)),
        settings.parameters,
        settings.generator(),
    )
    turns = parameters.resizings(len(solver.instance), solver.finish_effort)
    for turn in range(turns if any(layout.pipes for layout in layouts) else 0):
        if monitor.expired():
            break
        layouts.sort(key=lambda layout: layout.rank)
        index = rng.integers(round(len(layouts) ** (1 - (turn + 1) / turns)))
        if (layout := layouts[index]).pipes:
            part = monitor.part(turn / turns, (turn + 1) / turns)
            improve = partial(solver.adjusted, monitor=part)
            tried = resized(layout, random_leeway(layout, parameters.leeway, rng), improve, part)
            layouts[index] = best_of(layout, tried) or layout
    return best_of(*layouts)


def _delivered(solver: Solver, layout: Layout | None, monitor: Monitor) -> Layout | None:
    """With pipes that allow for its access lines. None if it cannot be built or breaks a rule."""
    if layout is None or not np.isfinite(layout.cost):
        return None
    return as_it_stands(solver.delivered(layout), monitor)
