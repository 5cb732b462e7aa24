"""The report on a sweep of limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.problem import Problem
from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.mapped import MappedProblem
from .answer import opening
from .chart import Dot, dot_chart
from .map import maps
from .page import Markup, joined, note, page, section, table
from .settings import settings, warnings
from .standing import Standing

# More would make the file too large to send.
MOST_MAPS, MOST_NODES = 8, 70_000


class Aim(NamedTuple):
    """What the networks of a sweep compete on."""

    name: str
    of: Callable[[Standing], float]
    is_cost: bool = False


def sweep_report(job: Job, mapped: MappedProblem, results: list[SweepResult]) -> str:
    found = {limit: Standing(mapped.problem, net) for limit, net, _ in results if net}
    aim = _aim(mapped.problem)
    drawn = _maps(job, found, aim) if found else ""
    return page(
        tr("What the limit costs"),
        opening(_answer(results, found, aim), job.warnings, fails=not found),
        _curve(found, aim) if len(found) > 1 else "",
        _summary(results, found, aim),
        drawn,
        warnings(job),
        settings(job, mapped),
    )


def _aim(problem: Problem) -> Aim:
    has_revenue = problem.choice.revenue is not None and np.isfinite(problem.choice.revenue).any()
    if problem.choice.budget is None and has_revenue:
        return Aim(tr("Profit"), lambda one: one.profit)
    if problem.choice.budget is None:
        return Aim(tr("Cost"), lambda one: one.network.cost, is_cost=True)
    if has_revenue:
        return Aim(tr("Revenue"), lambda one: one.network.revenue)
    return Aim(tr("Flow gathered"), lambda one: one.network.gathered)


def _answer(results: list[SweepResult], found: dict[float, Standing], aim: Aim) -> Iterator[str]:
    if not found:
        yield tr("No network was found for any of these limits.")
    elif len(found) == 1:
        ((limit, only),) = found.items()
        yield f"{aim.name}: {number(aim.of(only))} ({limit_text(limit)})."
    else:
        tight, loose = min(found), max(found)
        yield tr("{} goes from {} at the loosest ({}) to {} at the tightest ({}).").format(
            aim.name,
            *(number(aim.of(found[loose])), limit_text(loose)),
            *(number(aim.of(found[tight])), limit_text(tight)),
        )
        change = {limit: _change(aim, found, limit) for limit in found}
        if change[tight]:
            yield tr("The tightest limit changes it by {:+.1%}.").format(change[tight])
        if (cheap := min(limit for limit in found if abs(change[limit]) <= 0.01)) < loose:
            yield tr("A limit of {} changes it by 1% or less.").format(limit_text(cheap))
    if needs := [row.needed for row in results if row.needed is not None]:
        yield tr("No limit below {} is possible.").format(limit_text(max(needs)))


def _change(aim: Aim, found: dict[float, Standing], limit: float) -> float:
    """Against the loosest limit, as a share."""
    loosest = aim.of(found[max(found)])
    return (aim.of(found[limit]) - loosest) / abs(loosest) if loosest else 0.0


def _curve(found: dict[float, Standing], aim: Aim) -> Markup:
    loosest = max(filter(math.isfinite, found))
    dots = [
        Dot(
            min(limit, max(one.network.longest_path, loosest)),
            aim.of(one),
            f"{limit_text(limit)}: {number(aim.of(one))}",
            math.isinf(limit),
        )
        for limit, one in found.items()
    ]
    hollow = note(tr("The hollow dot is the network with no limit.")) if dots[-1].hollow else ""
    chart = dot_chart(dots, tr("Limit (m)"), aim.name)
    return section(tr("{} against the limit").format(aim.name), chart, hollow)


def _summary(results: list[SweepResult], found: dict[float, Standing], aim: Aim) -> Markup:
    header = [tr("Limit"), tr("Sources"), tr("New sinks"), tr("Cost"), aim.name]
    header += [tr("Against the loosest"), tr("Length"), tr("Longest path")]
    is_choice, rows = any(one.unserved.any() for one in found.values()), []
    for limit, net, needed in results:
        if net is None:
            verdict = tr("none found") if needed is None else tr("impossible")
            needs = "" if needed is None else tr("needs {}").format(limit_text(needed))
            rows.append([limit_text(limit), "", "", verdict, "", "", "", needs])
            continue
        one = found[limit]
        rows.append(
            [
                limit_text(limit),
                f"{net.served.sum():,}" if is_choice else "",
                f"{np.sum(one.is_new & one.is_shown):,}" if net.new_sinks else "",
                number(net.cost),
                "" if aim.is_cost else number(aim.of(one)),
                f"{_change(aim, found, limit):+.2%}",
                metres(net.total_length),
                metres(net.longest_path),
            ]
        )
    return section(tr("Summary"), table(header, rows), id="summary")


def _maps(job: Job, found: dict[float, Standing], aim: Aim) -> Markup:
    count = np.clip(MOST_NODES // max(len(one.network.xy) for one in found.values()), 2, MOST_MAPS)
    places = np.unique(np.linspace(0, len(found) - 1, count).round().astype(int))
    shown = dict(list(found.items())[place] for place in places)
    captions = [
        f"{limit_text(key)}. {aim.name}: {number(aim.of(one))}" for key, one in shown.items()
    ]
    some = tr("{} of the {} networks are shown. The output layer has them all.")
    more = note(some.format(len(shown), len(found))) if len(shown) < len(found) else ""
    drawn = maps(list(shown.values()), job.monitor, captions)
    return section(tr("Networks"), joined([drawn, more]), id="map")
