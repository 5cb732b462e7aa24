"""The end of the log: the answer in a few lines, every figure with its unit."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...algorithms.jobs.pressures.measuring import ROUNDING
from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.hydraulics import Hydraulics
from ...algorithms.model.hydraulics.pressures import FULL_LINE, FULL_SINK, PRESSURE, Headroom
from ...algorithms.model.network import Network
from ...algorithms.model.problem import Problem
from ...wording import either
from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.mapped import MappedProblem
from .materials import sink_names


def log_network(job: Job, mapped: MappedProblem, network: Network) -> None:
    problem, served = mapped.problem, network.served
    counts = served.sum(), (~served).sum(), len(mapped.sources.skipped), len(job.warnings)
    lines = [
        tr("Sources connected: {}. Not connected: {}. Skipped: {}. Warnings: {}.").format(*counts),
        *(_choices(problem, network) if problem.choice.is_open else ()),
        *_pressures(job, problem, network),
        *_totals(problem, network),
    ]
    for line in lines:
        job.feedback.pushInfo(line)


def _totals(problem: Problem, network: Network) -> Iterator[str]:
    yield tr("Total cost: {}. Total length: {} in {} lines. Longest path: {}.").format(
        number(network.cost),
        metres(network.total_length),
        len(network.lines),
        metres(network.longest_path),
    )
    if np.isfinite(slack := network.slack).any():
        tightest = int(np.nanargmin(slack))
        yield tr("Least slack: {}, at {}.").format(metres(slack[tightest]), problem.names[tightest])
    if network.optimal:
        yield tr("The network is proved optimal.")


def _choices(problem: Problem, network: Network) -> Iterator[str]:
    unit = f" {problem.hydraulics.flow_unit}" if problem.hydraulics else ""
    yield tr("Flow gathered: {} of {}. Sinks used: {}.").format(
        number(network.gathered),
        number(problem.mean_flows.sum())
        + unit
        + tr(", as a mean of the cases") * problem.has_cases,
        np.count_nonzero(network.sink_load),
    )
    if problem.choice.revenue is not None:
        profit = network.revenue - network.cost
        yield tr("Revenue: {}. Profit: {}.").format(number(network.revenue), number(profit))


def _pressures(job: Job, problem: Problem, network: Network) -> Iterator[str]:
    if problem.hydraulics is None or network.pressures is None:
        return
    hydraulics, margin = problem.hydraulics, network.pressures.margin
    message = tr("Fluid: {}. Flows are in {}, and pressures in {} gauge.")
    if hydraulics.is_heat:
        message = tr("Fluid: {}. Flows are in {}. Pressures are supply less return, in {}.")
    yield message.format(hydraulics.fluid, hydraulics.flow_unit, hydraulics.pressure_unit)
    if not job.given("CATALOGUE"):
        yield tr("The prices of the built-in sizes are illustrative. Give a pipe catalogue.")
    if np.isfinite(margin).any():
        tightest = int(np.nanargmin(margin))
        yield tr("Least pressure to spare: {}, at {}. Highest velocity: {} m/s.").format(
            hydraulics.spell(round(margin[tightest], 3)),
            problem.names[tightest] + problem.when(network.pressures.tightest_case(tightest)),
            number(np.fmax.reduce(network.pressures.velocity, initial=0)),
        )
    if problem.has_cases and job.given("EPANET"):
        message = tr("The EPANET file has the flows{}, whose total is the highest.")
        yield message.format(problem.when(network.pressures.busiest_case))
    if hydraulics.simultaneity < 1 and job.given("EPANET"):
        yield tr("In the EPANET file, negative demands at junctions stand for the simultaneity.")
    if hydraulics.is_heat:
        yield heat_loss_text(network)
    if hydraulics.stations:
        yield from filter(None, [*_stations(network), energy_price_text(hydraulics)])
    if headroom := network.pressures.headroom:
        yield headroom_text(headroom, problem, network)


def heat_loss_text(network: Network) -> str:
    pressures = network.known_pressures
    loss, cost = number(pressures.loss_kw.sum()), number(pressures.loss_cost.sum())
    if pressures.hydraulics.energy.price_per_kwh:
        return tr("The lines lose {} kW of heat, at a present value of {}.").format(loss, cost)
    return tr("The lines lose {} kW of heat. With no energy price, that is not counted.").format(
        loss
    )


def _stations(network: Network) -> Iterator[str]:
    pressures = network.known_pressures
    if not len(network.stations):
        yield tr("No station is worth its cost.")
        return
    figures = (number(one.sum()) for one in (pressures.power_kw, pressures.capital))
    yield tr("Stations: {}, of {} kW in all, at a cost of {}.").format(
        len(network.stations), *figures
    )
    yield tr("Their energy has a present value of {}.").format(number(pressures.energy.sum()))


def energy_price_text(hydraulics: Hydraulics) -> str:
    price = hydraulics.boosting.energy.price_per_kwh
    if hydraulics.energy.price_per_kwh is None:
        return tr("No energy price is given, so stations pay an illustrative {:.2f} a kWh.").format(
            price
        )
    return "" if price else tr("The energy price is 0, so what stations take to run is left out.")


def headroom_text(headroom: Headroom, problem: Problem, network: Network) -> str:
    if math.isinf(headroom.factor):
        return tr("No source fails even with a thousand times the flow.")
    name = problem.names[headroom.source] + problem.when(headroom.case)
    share = math.floor(1000 * (headroom.factor * (1 + ROUNDING) - 1)) / 1000
    if headroom.limit != PRESSURE:
        message = tr("The network can take {:,.1%} more flow before it fills {}.")
        if share < 0:
            message = tr("The flows must fall by {:.1%} to fit {}.")
        return message.format(abs(share), _what_fills(headroom, problem, network))
    if share < 0:
        message = either(
            tr("The flows must fall by {:.1%} before the last source delivers: {}."),
            tr("The demands must fall by {:.1%} before the last consumer is supplied: {}."),
        )
        return (
            message.format(-share, name)
            if headroom.factor
            else tr("Even with next to no flow, a source fails: {}.").format(name)
        )
    message = tr("The network can take {:,.1%} more flow before its first source fails: {}.")
    return message.format(share, name)


def _what_fills(headroom: Headroom, problem: Problem, network: Network) -> str:
    name, when = problem.names[headroom.source], problem.when(headroom.case)
    if headroom.limit == FULL_SINK:
        sink = sink_names(problem)[network.sink[headroom.source]]
        return tr("the capacity of a sink{}: {}").format(when, sink)
    if headroom.limit == FULL_LINE:
        return tr("the capacity of an existing line{}, which serves {}").format(when, name)
    return tr("the power of a station{}, which serves {}").format(when, name)


def log_sweep(job: Job, problem: Problem, results: list[SweepResult]) -> None:
    for limit, network, needed in results:
        failure = tr("none found") if needed is None else tr("impossible")
        outcome = tr("cost {}").format(number(network.cost)) if network else failure
        job.feedback.pushInfo(f"{limit_text(limit)}: {outcome}")
        if network and problem.choice.is_open:
            job.feedback.pushInfo(" ".join(_choices(problem, network)))
