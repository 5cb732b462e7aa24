"""What can be known to be impossible before the search, and what to say if it finds no fit."""

from __future__ import annotations

import numpy as np

from ...wording import word
from ..model.instance import ROUNDING, Instance
from ..model.layout import SUMMING, Layout
from ..model.problem import Problem
from ..model.simultaneity import diversified
from ..model.topology import ShapeRules
from ..support.errors import InputError, LimitError, NoFitError, amount, listing, round_up
from ..support.geometry import SAME_SPOT, norm, same_spots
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
            f"No network can meet the limit. Even the shortest route to a {word.sink} is too long "
            f"for: {named(over[~optional])}. The smallest limit that would do is "
            f"{round_up(smallest):.2f} m. Raise the limit, or add a {word.sink}.",
            smallest,
        )
    if len(over):
        monitor.warn(
            f"These optional {word.sources} cannot meet their limit and are left out: "
            f"{named(over)}."
        )
    return np.isin(np.arange(len(instance)), instance.terminal[over])


def too_large(problem: Problem, instance: Instance, monitor: Monitor) -> np.ndarray:
    """The optional terminals that no sink or line could take. Other such flow is refused."""
    capacity, compulsory = instance.sink_capacities, ~instance.is_optional
    if (flow := _least_load(instance)) > capacity.sum() * (1 + SUMMING):
        when = problem.when(int(instance.case_flow[compulsory].sum(axis=0).argmax()))
        raise InputError(
            f"The compulsory {word.sources} have a flow of {amount(flow)}{when}, and the "
            f"{word.sinks} can take {amount(capacity.sum())}. Raise a capacity, add a "
            f"{word.sink}, or make {word.sources} optional."
        )
    if instance.line_capacity < capacity.max() and not instance.choice.new_sinks:
        is_away = norm(instance.outlets.best(instance.point).point - instance.point) > SAME_SPOT
        large = instance.flow > np.where(is_away, instance.line_capacity, capacity.max())
        facts = f"have more flow than one line can carry ({amount(instance.line_capacity)})"
    else:
        large = instance.flow > capacity.max() * (1 + SUMMING)
        facts = f"have more flow than the largest {word.sink} takes ({amount(capacity.max())})"

    peak_case = instance.case_flow.argmax(axis=1)

    def named(which: np.ndarray) -> str:
        return listing(
            f"{instance.names[i]} ({amount(instance.flow[i])}{problem.when(peak_case[i])})"
            for i in np.flatnonzero(which)
        )

    if (large & compulsory).any():
        raise InputError(
            f"These {word.sources} {facts}, and a {word.source}'s flow is not split: "
            f"{named(large & compulsory)}. Raise a capacity, or enter each as several "
            f"{word.sources}."
        )
    if large.any():
        monitor.warn(f"These optional {word.sources} {facts}, and are left out: {named(large)}.")
    return large


def _least_load(instance: Instance) -> float:
    """The least that the compulsory terminals put on the sinks, which is when all share one."""
    flows = instance.case_flow[~instance.is_optional]
    total, largest = flows.sum(axis=0), flows.max(axis=0, initial=0)
    return float(diversified(instance.simultaneity, total, largest).max())


def check_target(instance: Instance) -> None:
    target = instance.choice.target_flow or 0
    bounds = {
        f"the {word.sources} that can be connected have": instance.mean_flow.sum(),
        f"the {word.sinks} can take": instance.sink_capacities.sum()
        / (instance.simultaneity or 1e-100),
    }
    for what, most in bounds.items():
        if target * (1 - SUMMING) > most:
            raise InputError(
                f"The target flow is {amount(target)}, and {what} only {amount(most)}. "
                "Lower the target."
            )


def check_feeders(instance: Instance) -> None:
    """Refuse what the feeders plainly cannot gather. Tie-ins and new sinks may always help."""
    outlets, shape, capacity = instance.outlets, instance.shape, instance.line_capacity
    feeders = shape.feeders(outlets.sink_count).sum()
    if outlets.has_lines or instance.choice.new_sinks or feeders == np.inf:
        return
    is_away = outlets.sink_distance(instance.point) > SAME_SPOT
    table = instance.case_flow[is_away & ~instance.is_optional]
    flows = np.sort(table[:, table.sum(axis=0).argmax()])
    target = (instance.choice.target_flow or 0) - instance.mean_flow[~is_away].sum()
    remedy = "Allow more feeders, or give a larger size."
    if (flow := max(flows.sum(), target)) > feeders * capacity:
        raise InputError(
            f"A flow of {amount(flow)} must reach the {word.sinks}, and {feeders:,g} feeders of "
            f"{amount(capacity)} carry only {amount(feeders * capacity)}. {remedy}"
        )
    if len(flows) > feeders * (each := int((flows.cumsum() <= capacity).sum())) > 0:
        raise InputError(
            f"There are {len(flows):,} {word.sources}. A line of {amount(capacity)} carries at "
            f"most {each:,} of them, so {feeders:,g} feeders {word.gather} only "
            f"{feeders * each:,g}. {remedy}"
        )
    points = instance.point[is_away & ~instance.is_optional]
    spots, most = len(set(same_spots(points))) if len(points) else 0, _reached(shape, len(points))
    if spots > feeders * most:
        inlets = f" and {shape.inlets:g} inlets" * (shape.hops > 1)
        raise InputError(
            f"There are {word.sources} on {spots:,} spots. With {shape.hops:g} hops{inlets} a "
            f"feeder {word.gathers} at most {most:,g}, so {feeders:,g} feeders {word.gather} only "
            f"{feeders * most:,g}. Allow more feeders, hops or inlets."
        )


def _reached(shape: ShapeRules, enough: int) -> float:
    """The most sources on one feeder, 1 + inlets + inlets² + …, or else at least `enough`."""
    total, level, hop = 0.0, 1.0, 0
    while hop < shape.hops and total < enough:
        total, level, hop = total + level, level * shape.inlets, hop + 1
    return total


def refuse_misfit(layout: Layout) -> None:
    """The search proves nothing, so none of these is called impossible."""
    for term, violation in zip(layout.terms, layout.violations):
        if violation:
            raise NoFitError(term.complaint(layout))
    if (budget := layout.instance.choice.budget) is not None and layout.cost > budget:
        raise NoFitError(
            f"The budget is {amount(budget)}, and the cheapest network that the search found for "
            f"the compulsory {word.sources} costs {amount(layout.cost)}. Raise the budget, or "
            f"make more {word.sources} optional."
        )
