"""What can be known to be impossible before the search, and what to say if it finds no fit."""

from __future__ import annotations

import numpy as np

from ..model.instance import ROUNDING, Instance
from ..model.layout import SUMMING, Layout
from ..model.problem import Problem
from ..support.errors import InputError, LimitError, NoFitError, amount, listing, round_up
from ..support.monitor import Monitor


def too_far(
    problem: Problem, instance: Instance, shortest: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """The optional terminals whose shortest route is over their limit. Others are refused."""
    need, limits = instance.per_source(shortest), problem.limits
    over = np.flatnonzero(need > limits * (1 + ROUNDING))
    over = over[np.argsort(-need[over], kind="stable")]
    optional = instance.is_optional[instance.terminal[over]]

    def named(sources: np.ndarray) -> str:
        return listing(
            f"{problem.names[i]} (needs {round_up(need[i]):.2f} m, has {limits[i]:.10g} m)"
            for i in sources
        )

    if not optional.all():
        smallest = float(need[over[~optional][0]])
        raise LimitError(
            "No network can meet the limit. Even the shortest route to a sink is too long for: "
            f"{named(over[~optional])}. The smallest limit that would do is "
            f"{round_up(smallest):.2f} m. Raise the limit, or add a sink.",
            smallest,
        )
    if len(over):
        monitor.warn(
            f"These optional sources cannot meet their limit and are left out: {named(over)}."
        )
    return np.isin(np.arange(len(instance)), instance.terminal[over])


def too_large(instance: Instance, monitor: Monitor) -> np.ndarray:
    """The optional terminals that no sink could take. Other flow that cannot fit is refused."""
    capacity, compulsory = instance.sink_capacities, ~instance.is_optional
    if (flow := instance.flow[compulsory].sum()) > capacity.sum() * (1 + SUMMING):
        raise InputError(
            f"The compulsory sources have a flow of {amount(flow)}, and the sinks can take "
            f"{amount(capacity.sum())}. Raise a capacity, add a sink, or make sources optional."
        )
    large = instance.flow > capacity.max() * (1 + SUMMING)
    facts = f"have more flow than the largest sink takes ({amount(capacity.max())})"

    def named(which: np.ndarray) -> str:
        return listing(
            f"{instance.names[i]} ({amount(instance.flow[i])})" for i in np.flatnonzero(which)
        )

    if (large & compulsory).any():
        raise InputError(
            f"These sources {facts}, and a source's flow is not split: "
            f"{named(large & compulsory)}. Raise a capacity, or enter each as several sources."
        )
    if large.any():
        monitor.warn(f"These optional sources {facts}, and are left out: {named(large)}.")
    return large


def check_target(instance: Instance) -> None:
    target = instance.choice.target_flow or 0
    bounds = {
        "the sources that can be connected have": instance.flow.sum(),
        "the sinks can take": instance.sink_capacities.sum(),
    }
    for what, most in bounds.items():
        if target * (1 - SUMMING) > most:
            raise InputError(
                f"The target flow is {amount(target)}, and {what} only {amount(most)}. "
                "Lower the target."
            )


def refuse_misfit(layout: Layout) -> None:
    """The search proves nothing, so none of these is called impossible."""
    for term, violation in zip(layout.terms, layout.violations):
        if violation:
            raise NoFitError(term.complaint(layout))
    if (budget := layout.instance.choice.budget) is not None and layout.cost > budget:
        raise NoFitError(
            f"The budget is {amount(budget)}, and the cheapest network that the "
            f"search found for the compulsory sources costs {amount(layout.cost)}. "
            "Raise the budget, or make more sources optional."
        )
