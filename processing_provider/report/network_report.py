"""The report on one network, designed or evaluated."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...algorithms.jobs.design import Planner
from ...algorithms.model.network import JUNCTION, Network
from ...algorithms.model.price import Catalogue, PipeSize, Price
from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.study import Study
from .chart import Dot, cost_chart
from .map import Map
from .page import Markup, note, page, section, table
from .sections import settings_section, warnings_section

SOURCES_LISTED = 10
# Straight lines summed in another order may differ by this many metres.
ROUNDING = 1e-5


def network_report(job: Job, study: Study, network: Network, planner: Planner | None) -> str:
    """Without a planner the network is a drawn one, and is compared with nothing."""
    view = Map(study.problem, [network], 900)
    return page(
        tr("Gathering network") if planner else tr("Evaluation of a drawn network"),
        view.draw(network),
        view.legend(),
        _totals(network),
        warnings_section(job),
        _savings(network, planner) if planner else "",
        _pipes(network, study.problem.price),
        _nearest_limit(study, network),
        _stages(network),
        settings_section(job, study),
    )


def _is_over(network: Network) -> bool:
    return bool((network.slack < -ROUNDING).any())


def _totals(network: Network) -> Markup:
    rows = [
        (tr("Total cost"), number(network.cost)),
        (tr("Total length"), metres(network.total_length)),
        (tr("Longest path"), metres(network.longest_path)),
        (tr("Lines"), f"{len(network.lines):,}"),
        (tr("Junctions"), f"{np.sum(network.kind == JUNCTION):,}"),
    ]
    proof = note(tr("The network is proved optimal.")) if network.optimal else ""
    return section(tr("Totals"), table([], rows), proof)


def _savings(network: Network, planner: Planner) -> Markup:
    rows = []
    for name, other in (
        (tr("Direct lines"), planner.direct_lines()),
        (tr("Minimum spanning tree"), planner.spanning_tree()),
    ):
        saving = f"{1 - network.cost / other.cost:.1%}" if other.cost else ""
        verdict = tr("breaks the limit") if _is_over(other) else tr("feasible")
        rows.append((name, number(other.cost), saving, metres(other.longest_path), verdict))
    header = [tr("Against"), tr("Its cost"), tr("Saving"), tr("Its longest path"), ""]
    return section(tr("Saving"), table(header, rows))


def _pipes(network: Network, price: Price) -> Markup:
    if not isinstance(price, Catalogue):
        return Markup()
    sums: dict[PipeSize, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for node in network.lines:
        size, count = price.choose(network.flow[node])
        sums[size] += network.length[node], count * network.length[node], network.line_cost[node]
    rows = [
        (
            size.name,
            number(size.capacity),
            number(size.price),
            metres(route),
            metres(pipe),
            number(cost),
        )
        for size, (route, pipe, cost) in sorted(sums.items(), key=lambda item: item[0].capacity)
    ]
    header = [
        tr("Size"),
        tr("Capacity"),
        tr("Price per metre"),
        tr("Route"),
        tr("Pipe"),
        tr("Cost"),
    ]
    return section(
        tr("Pipe by size"), table(header, rows), note(tr("Pipe counts parallel pipes one by one."))
    )


def _nearest_limit(study: Study, network: Network) -> Markup:
    """All sources in trouble, and then those nearest to it."""
    slack, path = network.slack, network.path_length[: len(network.limit)]
    order = np.lexsort((-path, np.where(np.isnan(slack), -np.inf, slack)))
    rows = []
    for source in order[: max(SOURCES_LISTED, np.sum(~(slack >= 0)))]:
        length = tr("not connected") if np.isnan(path[source]) else metres(path[source])
        left = metres(slack[source]) if np.isfinite(slack[source]) else ""
        rows.append((study.problem.names[source], length, limit_text(network.limit[source]), left))
    limited = np.isfinite(network.limit).any()
    title = tr("Sources nearest their limit") if limited else tr("Sources with the longest paths")
    return section(title, table([tr("Source"), tr("Path"), tr("Limit"), tr("Slack")], rows))


def _stages(network: Network) -> Markup:
    if not network.stages:
        return Markup()
    steps = [(step, name, net) for step, (name, net) in enumerate(network.stages, 1)]
    dots = [
        Dot(step, net.cost, f"{name}: {number(net.cost)}", _is_over(net))
        for step, name, net in steps
    ]
    rows = [
        (f"{step}. {name}", number(net.cost), metres(net.longest_path)) for step, name, net in steps
    ]
    hollow = tr(
        "A hollow dot is a stage still over the limit. Meeting the limit can raise the cost."
    )
    return section(
        tr("Cost by stage"),
        cost_chart(dots, tr("Stage"), tr("Cost")),
        note(hollow) if any(dot.hollow for dot in dots) else "",
        table([tr("Stage"), tr("Cost"), tr("Longest path")], rows),
    )
