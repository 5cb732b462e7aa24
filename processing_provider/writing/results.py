"""Everything that a tool hands back: layers, numbers, the report and the end of the log."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import QgsProcessingException

from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.network import Network
from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.study import Study
from . import styles, tables
from .sink import LINES, POINTS, TABLE, Output


def _deliver(
    output: Output, study: Study, rows: Iterable[tables.Row], renderer: styles.Renderer | None
) -> None:
    if destination := output.write(rows, study.sources.crs):
        styles.style_on_load(output.job.context, destination, output.columns, renderer)


def write_network(job: Job, study: Study, network: Network) -> None:
    price, mapped = study.problem.price, study.on_map(network)
    lines = Output(job, "OUTPUT", LINES, tables.line_columns(price))
    _deliver(lines, study, tables.line_rows(mapped, price), styles.by_flow)
    nodes = Output(job, "NODES", POINTS, tables.node_columns())
    _deliver(nodes, study, tables.node_rows(study, mapped), styles.by_kind)
    if job.given("STAGES"):
        steps = [(f"{i}. {name}", f"step = {i}") for i, (name, _) in enumerate(network.stages, 1)]
        stages = Output(job, "STAGES", LINES, tables.stage_columns(price))
        _deliver(stages, study, tables.stage_rows(study, network), styles.one_at_a_time(steps))
    job.results["TOTAL_COST"], job.results["TOTAL_LENGTH"] = network.cost, network.total_length
    job.results["LONGEST_PATH"] = network.longest_path


def write_sweep(job: Job, study: Study, results: list[SweepResult]) -> None:
    networks = {limit: network for limit, network, _ in results if network}
    price = study.problem.price
    rows = chain.from_iterable(
        tables.line_rows(study.on_map(net), price, key) for key, net in networks.items()
    )
    choices = [
        (
            limit_text(key),
            f"abs(limit_m - {key!r}) < 1e-6" if math.isfinite(key) else "limit_m IS NULL",
        )
        for key in networks
    ]
    columns = [*tables.line_columns(price), tables.limit_column()]
    _deliver(Output(job, "OUTPUT", LINES, columns), study, rows, styles.one_at_a_time(choices))
    summary = Output(job, "SUMMARY", TABLE, tables.summary_columns())
    _deliver(summary, study, tables.summary_rows(results), None)


def write_report(job: Job, compose: Callable[[], str]) -> None:
    if not job.given("REPORT"):
        return
    path = job.tool.parameterAsFileOutput(job.parameters, "REPORT", job.context)
    try:
        Path(path).write_text(compose(), encoding="utf-8", errors="replace")
    except OSError as error:
        message = tr("The report could not be written to {}: {}. Choose another place.")
        raise QgsProcessingException(message.format(path, error.strerror)) from None
    job.results["REPORT"] = path


def log_summary(job: Job, study: Study, network: Network) -> None:
    say, slack = job.feedback.pushInfo, network.slack
    say(
        tr("Sources connected: {}. Not connected: {}. Skipped: {}. Warnings: {}.").format(
            np.sum(~np.isnan(slack)),
            np.isnan(slack).sum(),
            len(study.sources.skipped),
            len(job.warnings),
        )
    )
    say(
        tr("Total cost: {}. Total length: {} in {} lines. Longest path: {}.").format(
            number(network.cost),
            metres(network.total_length),
            len(network.lines),
            metres(network.longest_path),
        )
    )
    if np.isfinite(slack).any():
        tightest = int(np.nanargmin(slack))
        say(
            tr("Least slack: {}, at {}.").format(
                metres(slack[tightest]), study.problem.names[tightest]
            )
        )
    if network.optimal:
        say(tr("The network is proved optimal."))
    job.monitor.report(1)


def log_sweep(job: Job, results: list[SweepResult]) -> None:
    for limit, network, _ in results:
        outcome = tr("cost {}").format(number(network.cost)) if network else tr("impossible")
        job.feedback.pushInfo(f"{limit_text(limit)}: {outcome}")
    job.monitor.report(1)
