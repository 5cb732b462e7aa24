"""The report on a sweep of limits."""

from __future__ import annotations

import math

from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.network import Network
from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.study import Study
from ..writing.tables import summary_rows
from .chart import Dot, cost_chart
from .map import Map
from .page import Markup, joined, note, page, section, table, tag
from .sections import settings_section, warnings_section


def sweep_report(job: Job, study: Study, results: list[SweepResult]) -> str:
    networks = {limit: network for limit, network, _ in results if network}
    return page(
        tr("What the limit costs"),
        _curve(networks) if networks else "",
        _summary(results),
        warnings_section(job),
        _maps(study, networks) if networks else "",
        settings_section(job, study),
    )


def _curve(networks: dict[float, Network]) -> Markup:
    loosest = max((limit for limit in networks if math.isfinite(limit)), default=0)
    dots = [
        Dot(
            min(limit, max(net.longest_path, loosest)),
            net.cost,
            f"{limit_text(limit)}: {number(net.cost)}",
            math.isinf(limit),
        )
        for limit, net in networks.items()
    ]
    hollow = note(tr("The hollow dot is the network with no limit.")) if dots[-1].hollow else ""
    return joined([cost_chart(dots, tr("Limit (m)"), tr("Cost")), hollow])


def _summary(results: list[SweepResult]) -> Markup:
    rows = []
    for _, (limit, _, cost, extra, length, longest, needed) in summary_rows(results):
        if cost is None:
            rows.append(
                [
                    limit_text(limit),
                    tr("impossible"),
                    "",
                    "",
                    tr("needs {}").format(limit_text(needed)),
                ]
            )
        else:
            rows.append(
                [limit_text(limit), number(cost), f"{extra:.2f}%", metres(length), metres(longest)]
            )
    header = [tr("Limit"), tr("Cost"), tr("Above the loosest"), tr("Length"), tr("Longest path")]
    return section(tr("Summary"), table(header, rows))


def _maps(study: Study, networks: dict[float, Network]) -> Markup:
    view = Map(study.problem, list(networks.values()), 300)
    figures = [
        tag("figure", view.draw(net), tag("figcaption", f"{limit_text(limit)}: {number(net.cost)}"))
        for limit, net in networks.items()
    ]
    return section(tr("Networks"), tag("div", *figures, class_="maps"), view.legend())
