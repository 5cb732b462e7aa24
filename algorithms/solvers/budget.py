"""The search only estimates a tree's cost, so the budget that it aims at may need correcting."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..model.problem import Settings
from ..support.errors import NoFitError
from ..support.monitor import Monitor
from .ground import Ground

MOST_SEARCHES = 4
# An estimate that is off by less than this share leaves too little of the budget to matter.
CLOSE = 0.005
# With this share of the budget unspent, the chosen sources are designed for once more.
AMPLE = 0.02


def search_within_budget(
    ground: Ground, instance: Instance, settings: Settings, monitor: Monitor
) -> Stages:
    budget = instance.choice.budget
    if not budget or not instance.is_optional.any():
        return ground.search(instance, settings, monitor)
    found, optimism = list[Stages](), 1.0
    for step in range(MOST_SEARCHES):
        part = monitor.part(1 - 0.4**step, 1 - 0.4 ** (step + 1), time_share=0.6)
        found.append(ground.search(replace(instance, optimism=optimism), settings, part))
        final = found[-1][-1][1]
        # A tree that turned out too dear may have lost to one that serves fewer.
        tried = min((layout for _, layout in found[-1][::-1]), key=lambda one: one.instance.forgone)
        if tried.overspend and tried.instance.is_optional.any():
            optimism *= budget / tried.cost * (1 - 0.001 * 4**step)
        elif not step and _is_underspent(final, instance):
            optimism = final.instance.estimate / final.cost
        else:
            break
    best = min(found, key=_rank)
    if monitor.expired() or not 0 < best[-1][1].cost < budget * (1 - AMPLE):
        return best
    return min(
        best, _for_the_same(best, ground, instance, settings, monitor.part(0.98, 1)), key=_rank
    )


def _rank(stages: Stages) -> tuple[float, ...]:
    return stages[-1][1].rank


def _for_the_same(
    best: Stages, ground: Ground, instance: Instance, settings: Settings, monitor: Monitor
) -> Stages:
    """A search that weighs revenue first is careless of money that is left over."""
    chosen = instance.only(np.isin(instance.number, best[-1][1].instance.number))
    compulsory = replace(chosen, revenue=None, choice=replace(chosen.choice, budget=None))
    try:
        *stages, (name, final) = ground.search(compulsory, settings, monitor)
    except NoFitError:
        return best
    return [
        *stages,
        (name, replace(final, instance=replace(final.instance, choice=instance.choice))),
    ]


def _is_underspent(final: Layout, instance: Instance) -> bool:
    return len(final.instance) < len(instance) and 0 < final.cost < final.instance.estimate * (
        1 - CLOSE
    )
