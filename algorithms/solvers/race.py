"""Under pressure, finished layouts race through more turns of sizing and placing."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..finish.completion import best_of, random_leeway, resized
from ..finish.interchange import interchanged, paired
from ..finish.relocation import relocated
from ..finish.sizing import sized
from ..model.layout import Layout
from ..support.monitor import Monitor
from .plane import PlaneSolver


def raced(
    solver: PlaneSolver,
    finished: list[Layout | None],
    turns: int,
    rng: np.random.Generator,
    monitor: Monitor,
) -> Layout | None:
    """The best in the end. Each turn goes to one of the leaders, who get ever fewer."""
    layouts = list(filter(None, finished))
    for turn in range(turns if any(layout.pipes for layout in layouts) else 0):
        layouts.sort(key=lambda layout: layout.rank)
        index = rng.integers(round(len(layouts) ** (1 - (turn + 1) / turns)))
        if (layout := layouts[index]).pipes and not monitor.expired():
            tried = _turn(solver, layout, rng, monitor.part(turn / turns, (turn + 1) / turns))
            layouts[index] = best_of(layout, tried) or layout
    return best_of(*layouts)


def _turn(
    solver: PlaneSolver, layout: Layout, rng: np.random.Generator, monitor: Monitor
) -> Layout | None:
    parameters, adjust = solver.parameters, partial(solver.adjusted, monitor=monitor)
    leeway = random_leeway(layout, parameters.leeway, rng)
    start: Layout | None = paired(layout, rng)
    if rng.random() < parameters.interchanges and (other := interchanged(layout, rng)):
        start = sized(other, monitor)
    if not start or not start.pipes:
        return None
    start = relocated(start, start.pipes, leeway, rng)
    return resized(start, leeway, layout.cost * (1 + parameters.promise), adjust, monitor)
