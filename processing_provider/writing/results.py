"""Everything that a tool hands back: layers, files and numbers."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem

from ...algorithms.jobs.design import Planner
from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.network import Network
from ..compat import tr
from ..job import Job
from ..palette import limit_text, number
from ..reading.mapped import MappedProblem
from ..report.network_report import network_report
from ..report.sweep_report import sweep_report
from . import materials, styles, tables
from .delivery import Delivery
from .loading import RunGroup, load_on_completion
from .log import log_network, log_sweep
from .sink import LINES, POINTS, TABLE, Output


class _Results:
    """Gathers a run's layers and texts. None is in its place, or loaded, before `hand_over`."""

    def __init__(
        self, job: Job, crs: QgsCoordinateReferenceSystem, group: RunGroup | None = None
    ) -> None:
        job.announce(tr("writing the results"))
        self._job, self._crs, self._group = job, crs, group
        self._delivery = Delivery(job)
        self._layers: list[tuple[Output, styles.Renderer | None]] = []

    def add_layer(
        self,
        name: str,
        shape: Any,
        columns: list[tables.Column],
        rows: Iterable[tables.Row],
        renderer: styles.Renderer | None = None,
    ) -> None:
        if self._job.given(name):
            output = Output(self._job, name, shape, columns)
            self._job.results[name] = output.write(rows, self._crs, self._delivery)
            self._layers.append((output, renderer))

    def add_text(self, name: str, compose: Callable[[], str]) -> None:
        job = self._job
        if job.given(name):
            path = job.results[name] = job.tool.parameterAsFileOutput(
                job.parameters, name, job.context
            )
            content = compose().replace("\n", os.linesep).encode("utf-8", "replace")
            self._delivery.add_file(name, path, content)

    def hand_over(self) -> None:
        self._delivery.put_in_place()
        for output, renderer in self._layers:
            load_on_completion(output, renderer, self._group)


def write_table(
    job: Job,
    name: str,
    shape: Any,
    columns: list[tables.Column],
    rows: Iterable[tables.Row],
    crs: QgsCoordinateReferenceSystem,
) -> None:
    """Write the one output of a tool that designs no network. It loads with no style or group."""
    results = _Results(job, crs)
    results.add_layer(name, shape, columns, rows)
    results.hand_over()


def _group(job: Job, costs: Iterable[float]) -> RunGroup:
    """The group of a run's layers, named with its tool and costs."""
    ordered = sorted(costs)
    span = tr(" to ").join(dict.fromkeys(map(number, ordered[:1] + ordered[-1:])))
    title = job.tool.displayName()
    return RunGroup(tr("{}, cost {}").format(title, span) if span else title)


def write_network(
    job: Job, mapped: MappedProblem, network: Network, planner: Planner | None
) -> None:
    results = _Results(job, mapped.sources.crs, _group(job, [network.cost]))
    problem, on_map = mapped.problem, mapped.on_map(network)
    lines, nodes = tables.line_columns(problem), tables.node_columns(mapped)
    style = styles.by_pressure(mapped.pressure_unit) if problem.hydraulics else styles.by_flow
    results.add_layer("OUTPUT", LINES, lines, tables.line_rows(lines, on_map), style)
    places = tables.node_rows(nodes, mapped, on_map)
    results.add_layer("NODES", POINTS, nodes, places, styles.by_kind)
    if job.given("MATERIALS"):
        rows = (tables.Row(None, values) for values in materials.rows(problem, network))
        results.add_layer("MATERIALS", TABLE, materials.FIELDS, rows)
    if job.given("STAGES"):
        _add_stages(results, mapped, network)
    names = [*problem.names, *mapped.sink_names(network)]
    results.add_text("EPANET", lambda: on_map.known_pressures.epanet(on_map, names))
    results.add_text("REPORT", lambda: network_report(job, mapped, network, planner))
    job.results.update(
        TOTAL_COST=network.cost,
        TOTAL_LENGTH=network.total_length,
        LONGEST_PATH=network.longest_path,
        TOTAL_REVENUE=network.revenue,
    )
    log_network(job, mapped, network)
    results.hand_over()


def _add_stages(results: _Results, mapped: MappedProblem, network: Network) -> None:
    columns, stages = tables.line_columns(mapped.problem), list(enumerate(network.stages, 1))
    rows = (
        row
        for step, (name, stage) in stages
        for row in tables.line_rows(columns, mapped.on_map(stage), step, name)
    )
    choices = [(f"{step}. {name}", f"step = {step}") for step, (name, _) in stages]
    style = styles.one_at_a_time(choices)
    results.add_layer("STAGES", LINES, columns + tables.stage_columns(), rows, style)


def write_sweep(job: Job, mapped: MappedProblem, swept: list[SweepResult]) -> None:
    networks = {limit: network for limit, network, _ in swept if network}
    group = _group(job, (network.cost for network in networks.values()))
    results, columns = _Results(job, mapped.sources.crs, group), tables.line_columns(mapped.problem)
    rows = (
        row
        for limit, network in networks.items()
        for row in tables.line_rows(columns, mapped.on_map(network), limit)
    )
    style = styles.one_at_a_time([(limit_text(limit), _has_limit(limit)) for limit in networks])
    results.add_layer("OUTPUT", LINES, [*columns, tables.limit_column()], rows, style)
    more = tables.choice_columns(mapped.problem)
    summary = tables.summary_rows(swept, more)
    results.add_layer("SUMMARY", TABLE, tables.summary_columns() + more, summary)
    results.add_text("REPORT", lambda: sweep_report(job, mapped, swept))
    log_sweep(job, mapped.problem, swept)
    results.hand_over()


def _has_limit(limit: float) -> str:
    return f"abs(limit_m - {limit!r}) < 1e-6" if math.isfinite(limit) else "limit_m IS NULL"
