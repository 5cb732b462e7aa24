"""Designs for simpler questions, which an answer must never be dearer than.

The search scores trees with stations in blended sizes, and trees with flow cases as if the peaks
along a path came at once. Where those features change little, that noise could outweigh the gain.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..finish.sizing import finely_sized, sized
from ..model.instance import Instance
from ..model.layout import Layout
from ..model.problem import Problem, Settings
from ..solvers.driver import design
from ..solvers.ground import Ground
from ..support.errors import InputError
from ..support.monitor import Monitor
from ..terms import with_terms
from .screening import check_target
from .weak_sources import too_weak

# The share of a rough sizing's cost that a fine one might save.
MOST_FINE_GAIN = 0.03


def simpler_questions(
    problem: Problem, instance: Instance, ground: Ground, shortest: np.ndarray
) -> Iterator[tuple[str, Instance]]:
    """Each with the name of its stage."""
    if instance.has_stations:
        price = instance.hydraulics.without_stations()
        whole = replace(ground.instance, price=price)
        with suppress(InputError):
            is_weak = too_weak(replace(problem, price=price), whole, shortest, Monitor())
            plain = with_terms(replace(instance, price=price)).only(~is_weak[instance.number])
            check_target(plain)
            yield "without stations", plain
    # With sources to choose, a design for all peaks would choose others.
    if instance.has_pressure and instance.has_cases and not instance.is_optional.any():
        at_once = with_terms(replace(instance, case_flow=instance.flow[:, None]))
        if at_once.simultaneity * at_once.peak() <= instance.sink_capacities.sum():
            yield "for all peaks at once", at_once


def rival_design(
    ground: Ground, question: Instance, instance: Instance, settings: Settings, monitor: Monitor
) -> Layout | None:
    """The answer to the question, sized roughly for the instance. None if there is none."""
    if not len(question):
        return None
    try:
        layout = design(ground, question, settings, replace(monitor, warn=Monitor.warn))[-1][1]
    except InputError:
        return None
    case_flow = instance.like(layout.instance).case_flow
    own = replace(layout.instance, price=instance.price, case_flow=case_flow, terms=instance.terms)
    return sized(replace(layout, instance=own), monitor, is_final=True) if len(own) else None


def winner(best: Layout | None, rivals: list[Layout], monitor: Monitor) -> Layout:
    """Fine sizing is slow, so a rival that is far behind the search's `best` does not get it."""
    hopeful = [finely_sized(one, monitor) for one in rivals if not _is_far_behind(one, best)]
    return min([best, *hopeful] if best else hopeful, key=lambda one: one.rank)


def _is_far_behind(rival: Layout, best: Layout | None) -> bool:
    if best is None or best.rank > rival.rank or rival.instance.forgone < best.instance.forgone:
        return False
    return not any(best.violations) and rival.cost * (1 - MOST_FINE_GAIN) > best.cost
