"""Everything that a tool hands back: layers, files and numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingException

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
from .loading import RunGroup, on_load
from .log import log_network, log_sweep
from .sink import LINES, POINTS, TABLE, Output


class _Layers:
    """Writes one run's layers, which load in a group that is named with its tool and costs."""

    def __init__(self, job: Job, mapped: MappedProblem, costs: Iterable[float]) -> None:
        job.announce(tr("writing the results"))
        ordered = sorted(costs)
        span = tr(" to ").join(dict.fromkeys(map(number, ordered[:1] + ordered[-1:])))
        title = job.tool.displayName()
        self._group = RunGroup(tr("{}, cost {}").format(title, span) if span else title)
        self._crs = mapped.sources.crs

    def write(
        self, output: Output, rows: Iterable[tables.Row], renderer: styles.Renderer | None = None
    ) -> None:
        if source := output.write(rows, self._crs):
            on_load(output, source, renderer, self._group)


def write_network(
    job: Job, mapped: MappedProblem, network: Network, planner: Planner | None
) -> None:
    layers = _Layers(job, mapped, [network.cost])
    problem, on_map = mapped.problem, mapped.on_map(network)
    lines = Output(job, "OUTPUT", LINES, tables.line_columns(problem))
    style = styles.by_pressure(mapped.pressure_unit) if problem.hydraulics else styles.by_flow
    layers.write(lines, tables.line_rows(lines.columns, on_map), style)
    nodes = Output(job, "NODES", POINTS, tables.node_columns(mapped))
    layers.write(nodes, tables.node_rows(nodes.columns, mapped, on_map), styles.by_kind)
    if job.given("MATERIALS"):
        rows = (tables.Row(None, values) for values in materials.rows(problem, network))
        layers.write(Output(job, "MATERIALS", TABLE, materials.FIELDS), rows)
    if job.given("STAGES"):
        _write_stages(job, layers, mapped, network)
    names = [*problem.names, *mapped.sink_names(network)]
    _write_text(job, "EPANET", lambda: on_map.known_pressures.epanet(on_map, names))
    _write_text(job, "REPORT", lambda: network_report(job, mapped, network, planner))
    job.results.update(
        TOTAL_COST=network.cost,
        TOTAL_LENGTH=network.total_length,
        LONGEST_PATH=network.longest_path,
        TOTAL_REVENUE=network.revenue,
    )
    log_network(job, mapped, network)
    job.monitor.report(1)


def _write_stages(job: Job, layers: _Layers, mapped: MappedProblem, network: Network) -> None:
    columns, stages = tables.line_columns(mapped.problem), list(enumerate(network.stages, 1))
    rows = (
        row
        for step, (name, stage) in stages
        for row in tables.line_rows(columns, mapped.on_map(stage), step, name)
    )
    choices = [(f"{step}. {name}", f"step = {step}") for step, (name, _) in stages]
    output = Output(job, "STAGES", LINES, columns + tables.stage_columns())
    layers.write(output, rows, styles.one_at_a_time(choices))


def write_sweep(job: Job, mapped: MappedProblem, results: list[SweepResult]) -> None:
    networks = {limit: network for limit, network, _ in results if network}
    layers = _Layers(job, mapped, (network.cost for network in networks.values()))
    columns = tables.line_columns(mapped.problem)
    rows = (
        row
        for limit, network in networks.items()
        for row in tables.line_rows(columns, mapped.on_map(network), limit)
    )
    choices = [(limit_text(limit), _has_limit(limit)) for limit in networks]
    lines = Output(job, "OUTPUT", LINES, [*columns, tables.limit_column()])
    layers.write(lines, rows, styles.one_at_a_time(choices))
    more = tables.choice_columns(mapped.problem)
    summary = Output(job, "SUMMARY", TABLE, tables.summary_columns() + more)
    layers.write(summary, tables.summary_rows(results, more))
    _write_text(job, "REPORT", lambda: sweep_report(job, mapped, results))
    log_sweep(job, mapped.problem, results)
    job.monitor.report(1)


def _has_limit(limit: float) -> str:
    return f"abs(limit_m - {limit!r}) < 1e-6" if math.isfinite(limit) else "limit_m IS NULL"


def _write_text(job: Job, name: str, compose: Callable[[], str]) -> None:
    if not job.given(name):
        return
    path = job.tool.parameterAsFileOutput(job.parameters, name, job.context)
    try:
        Path(path).write_text(compose(), encoding="utf-8", errors="replace")
    except OSError as error:
        message = tr("{} could not be written to {}: {}. Choose another place.")
        raise QgsProcessingException(
            message.format(job.title(name), path, error.strerror)
        ) from None
    job.results[name] = path
