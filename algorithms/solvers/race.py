"""Under pressure, finished layouts race through more turns of sizing and placing."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..finish.completion import best_of, random_leeway, ranked, resized
from ..finish.interchange import interchanged, paired
from ..finish.relocation import relocated
from ..finish.sizing import sized
from ..model.layout import Layout
from ..support.monitor import Monitor
from .plane import PlaneSolver

# The share of the turns that are kept for the leaders.
LAST_TURNS = 0.2
TWINS = 2e-5  # the share by which their costs may differ


def raced(
    solver: PlaneSolver,
    finished: list[Layout],
    turns: int,
    rng: np.random.Generator,
    monitor: Monitor,
) -> list[Layout]:
    """Each turn goes to one of the leaders, who get ever fewer, or to one that has hope."""
    layouts = _without_twins(finished) if turns else list(finished)
    for turn in range(turns if any(layout.pipes for layout in layouts) else 0):
        left = 1 - (turn + 1) / turns
        layouts.sort(key=lambda layout: layout.rank)
        hopeful = _hopeful(layouts, solver.parameters.doubt) if left > LAST_TURNS else []
        index = rng.choice(hopeful) if hopeful else rng.integers(round(len(layouts) ** left))
        if (layout := layouts[index]).pipes and not monitor.expired():
            tried = _turn(solver, layout, rng, monitor.part(turn / turns, (turn + 1) / turns))
            layouts[index] = best_of(layout, tried) or layout
    return layouts


def _without_twins(layouts: list[Layout]) -> list[Layout]:
    """Trees that differ only in lines of no length end as one layout, which needs one runner."""
    kept: list[Layout] = []
    for layout in ranked(layouts):
        if not (layout.pipes and kept and np.allclose(layout.rank, kept[-1].rank, TWINS, 0)):
            kept.append(layout)
    return kept


def is_beaten(layout: Layout, others: list[Layout]) -> bool:
    """Whether one that serves more is within the budget, so that no saving could help."""
    budget, best = layout.instance.choice.budget, best_of(*others)
    if budget is None or best is None or any(best.violations):
        return False
    return best.cost <= budget and best.instance.forgone < layout.instance.forgone


def _hopeful(layouts: list[Layout], doubt: float) -> list[int]:
    """Those that serve more than the first, and pass a budget by less than the share `doubt`."""
    first = layouts[0].instance
    most, least = (first.choice.budget or 0) * (1 + doubt), first.forgone
    return [i for i, one in enumerate(layouts) if one.instance.forgone < least and one.cost < most]


def _turn(
    solver: PlaneSolver, layout: Layout, rng: np.random.Generator, monitor: Monitor
) -> Layout | None:
    parameters, adjust = solver.parameters, partial(solver.adjusted, monitor=monitor)
    leeway = random_leeway(layout, parameters.leeway, rng)
    # Where lines are counted, a junction that parts from its site costs a fee or breaks a rule.
    may_part = not layout.instance.counts_lines or rng.random() < parameters.partings
    start: Layout | None = paired(layout, rng) if may_part else layout
    if rng.random() < parameters.interchanges and (other := interchanged(layout, rng)):
        start = sized(other, monitor, roughly=True)
    if not start or not start.pipes:
        return None
    start = relocated(start, start.pipes, leeway, parameters, may_part, rng)
    return resized(start, leeway, layout.cost * (1 + parameters.promise), adjust, monitor)
