"""The sections that both reports have."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.crs import crs_name
from ..reading.layer import Layer
from ..reading.study import Study
from .page import Markup, section, table, tag


def warnings_section(job: Job) -> Markup:
    if not job.warnings:
        return Markup()
    items = (tag("li", message) for message in job.warnings)
    return section(tr("Warnings"), tag("ul", *items, class_="warnings"))


def settings_section(job: Job, study: Study) -> Markup:
    return section(tr("Settings"), table([], _settings(job, study), figures=False))


def _settings(job: Job, study: Study) -> Iterator[tuple[str, str]]:
    problem, terrain = study.problem, study.problem.terrain
    if job.given("NETWORK"):
        yield tr("Network"), Layer(job, "NETWORK").label
    yield (
        tr("Sources"),
        f"{len(problem.sources):,}: {study.sources.label}, {crs_name(study.sources.crs)}",
    )
    yield tr("Sinks"), f"{len(problem.sinks):,}: {study.sinks.label}"
    yield (
        tr("Total flow"),
        f"{number(problem.flows.sum())} ({job.text('FLOW_FIELD') or tr('1 each')})",
    )
    if job.tool.parameterDefinition("MAX_PATH"):
        yield tr("Limit"), limit_text(job.amount("MAX_PATH") or np.inf)
    if job.given("MAX_PATH_FIELD"):
        yield tr("Sources' own limits"), job.text("MAX_PATH_FIELD")
    yield tr("Price per metre"), str(problem.price)
    if terrain and terrain.obstacles:
        clearance = metres(terrain.obstacles.buffer)
        yield (
            tr("Obstacles"),
            tr("{}, with a clearance of {}").format(Layer(job, "OBSTACLES").label, clearance),
        )
    if terrain and terrain.raster:
        yield (
            tr("Cost raster"),
            tr("{}, band {}").format(terrain.raster.label, job.whole("COST_BAND")),
        )
    if problem.existing:
        yield (
            tr("Existing lines"),
            tr("{}; spare capacity not checked").format(problem.existing.label),
        )
    if job.tool.parameterDefinition("METHOD"):
        settings = job.settings()
        yield (
            tr("Method"),
            tr("{}, {} effort, seed {}").format(settings.method, settings.effort, settings.seed),
        )
    if seconds := job.amount("TIME_LIMIT"):
        yield tr("Time limit"), f"{seconds:g} s"
