"""What a design is measured against: simpler layouts, and its own earlier stages."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...algorithms.jobs.design import Planner
from ...algorithms.jobs.pressures import pressure_faults
from ...algorithms.jobs.shape import limit_breaches
from ...algorithms.model.network import Network
from ..compat import tr
from ..palette import metres, number
from .chart import Dot, dot_chart
from .page import Markup, note, section, table
from .standing import Standing
from .units import percent


class Baseline(NamedTuple):
    name: str
    verdict: str  # a sentence with a place for the saving
    network: Network
    works: bool


def baselines(planner: Planner) -> Iterator[Baseline]:
    for name, verdict, network in (
        (tr("Direct lines"), tr("It costs {} less than direct lines."), planner.direct_lines()),
        (
            tr("Minimum spanning tree"),
            tr("It costs {} less than the minimum spanning tree."),
            planner.spanning_tree(),
        ),
    ):
        if network is not None and math.isfinite(network.cost):
            works = not Standing(planner.problem, network).failing.any()
            works = works and not limit_breaches(planner.problem, network)
            if network.pressures is not None:
                works = works and not pressure_faults(planner.problem, network)
            yield Baseline(name, verdict, network, works)


def savings(network: Network, others: Sequence[Baseline]) -> Markup:
    if not others or not network.cost:
        return Markup()
    rows = [
        (
            name,
            number(other.cost),
            percent(other.cost - network.cost, other.cost),
            metres(other.longest_path),
            tr("feasible") if works else tr("breaks the limit"),
        )
        for name, _, other, works in others
    ]
    header = [tr("Against"), tr("Its cost"), tr("Saving"), tr("Its longest path"), ""]
    meaning = tr(
        "Direct lines give each source its own line to a sink. The spanning tree is the shortest "
        "network without junctions, and takes no notice of flows or limits."
    )
    return section(tr("Saving"), table(header, rows), note(meaning), id="saving")


def stages(standing: Standing) -> Markup:
    steps = [(name, Standing(standing.problem, net)) for name, net in standing.network.stages]
    if len({step.network.cost for _, step in steps}) < 2 or not standing.network.cost:
        return Markup()
    is_choice = any(step.unserved.any() for _, step in steps)
    dots, rows = [], []
    for place, (name, step) in enumerate(steps, 1):
        net = step.network
        dots.append(Dot(place, net.cost, f"{name}: {number(net.cost)}", step.failing.any()))
        served = f"{net.served.sum():,}" if is_choice else ""
        profit = number(step.profit) if step.has_revenue else ""
        rows.append(
            (f"{place}. {name}", served, number(net.cost), profit, metres(net.longest_path))
        )
    hollow = tr("A hollow dot is a stage still over a limit. Meeting the limit can raise the cost.")
    return section(
        tr("Cost by stage of the search"),
        dot_chart(dots, tr("Stage"), tr("Cost"), height=210),
        note(hollow) if any(dot.hollow for dot in dots) else "",
        table([tr("Stage"), tr("Sources"), tr("Cost"), tr("Profit"), tr("Longest path")], rows),
        id="stages",
    )
