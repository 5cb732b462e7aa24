"""What both reports end with: the warnings, and what was asked."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...algorithms.model.hydraulics import Hydraulics
from ...algorithms.model.problem import Problem
from ...algorithms.model.terrain import Terrain
from ...algorithms.support.errors import listing
from ..compat import tr
from ..job import Job
from ..palette import limit_text, metres, number
from ..reading.crs import crs_name
from ..reading.layer import Layer
from ..reading.mapped import MappedProblem
from .page import Markup, section, tag
from .units import Units, figure, spread

Rows = Iterator[tuple[str, str]]


def warnings(job: Job) -> Markup:
    if not job.warnings:
        return Markup()
    items = (tag("li", message) for message in job.warnings)
    return section(tr("Warnings"), tag("ul", *items, class_="warnings"), id="warnings")


def settings(job: Job, mapped: MappedProblem) -> Markup:
    problem = mapped.problem
    pairs = [*_ends(job, mapped), *_price(mapped), *_choice(job, problem), *_shape(problem)]
    pairs += [*_ground(job, mapped), *_search(job)]
    rows = (tag("tr", tag("td", name), tag("td", value)) for name, value in pairs if value)
    return section(tr("Settings"), tag("table", *rows, class_="words"), id="settings")


def _ends(job: Job, mapped: MappedProblem) -> Rows:
    problem, sources = mapped.problem, mapped.sources
    if job.given("NETWORK"):
        yield tr("Network"), Layer(job, "NETWORK").label
    yield tr("Sources"), f"{len(problem.sources):,}: {sources.label}, {crs_name(sources.crs)}"
    if len(problem.sinks):
        yield tr("Sinks"), f"{len(problem.sinks):,}: {mapped.sinks.label}"
    if problem.cases:
        yield tr("Flow cases"), listing(problem.cases.names)
    else:
        flow = Units(problem).flow(problem.flows.sum())
        yield tr("Total flow"), f"{flow} ({job.text('FLOW_FIELD') or tr('1 each')})"
    if job.declares("MAX_PATH"):
        yield tr("Path limit"), limit_text(job.amount("MAX_PATH") or np.inf)
    yield tr("Sources' own limits"), job.text("MAX_PATH_FIELD")
    if existing := problem.existing:
        is_checked = np.isfinite(existing.capacities).any()
        form = "{}" if is_checked else tr("{}; no spare capacities given")
        yield tr("Existing lines"), form.format(existing.label)


def _price(mapped: MappedProblem) -> Rows:
    problem = mapped.problem
    if hydraulics := problem.hydraulics:
        units = Units(problem)
        yield tr("Pipes and fluid"), str(hydraulics)
        yield tr("Roughness"), figure(hydraulics.roughness_mm, "mm")
        for name, bar in (
            (tr("Source pressure"), hydraulics.source_pressure),
            (
                tr("Sink pressure"),
                np.append(hydraulics.sink_pressure, hydraulics.new_sink_pressure),
            ),
            (tr("Minimum pressure"), hydraulics.min_pressure),
            (tr("Maximum pressure"), hydraulics.max_pressure),
        ):
            if bar is not None:
                yield (
                    name,
                    tr("{} {}, gauge").format(spread(bar * units.per_bar), units.of_pressure),
                )
        yield tr("Maximum velocity"), figure(hydraulics.max_velocity, "m/s")
        yield tr("Good practice"), tr("on") if hydraulics.good_practice else tr("off")
        yield tr("Design factor"), number(hydraulics.design_factor)
        if hydraulics.is_supply:
            yield tr("Simultaneity"), number(hydraulics.simultaneity)
            yield tr("Least bore of a main"), figure(hydraulics.min_main_mm, "mm")
        yield from _stations(hydraulics)
    else:
        yield tr("Price per metre"), str(problem.price)
    yield tr("Pipe catalogue"), mapped.readings["CATALOGUE"]
    if math.isinf(problem.junction_cost):
        yield tr("Junctions"), tr("none allowed")
    else:
        each = tr("each, at sources too") if problem.charges_sources else tr("each")
        yield tr("Junctions"), figure(problem.junction_cost or None, each)


def _stations(hydraulics: Hydraulics) -> Rows:
    if stations := hydraulics.stations:
        costs = number(stations.fixed_cost), number(stations.cost_per_kw)
        form = tr("{} each and {} for each kW; {}% efficient")
        yield tr("Stations"), form.format(*costs, number(100 * stations.efficiency))
    energy = hydraulics.boosting.energy if stations else hydraulics.energy
    if energy.price_per_kwh is not None:
        figures = energy.price_per_kwh, energy.years, 100 * energy.discount_rate
        form = tr("{} per kWh, for {} years, discounted by {}% a year")
        is_given = hydraulics.energy.price_per_kwh is not None
        yield (
            tr("Energy") if is_given else tr("Stations' energy, illustrative"),
            form.format(*map(number, figures)),
        )


def _choice(job: Job, problem: Problem) -> Rows:
    choice, units = problem.choice, Units(problem)
    yield tr("Revenues"), job.text("REVENUE_FIELD")
    yield tr("Budget"), figure(choice.budget)
    yield tr("Target flow"), units.flow(choice.target_flow)
    if choice.new_sinks:
        capacity = units.flow(choice.new_sink_capacity) or tr("no limit")
        message = tr("up to {}, at {} each; capacity: {}")
        yield (
            tr("New sinks"),
            message.format(choice.new_sinks, number(choice.new_sink_cost), capacity),
        )


def _shape(problem: Problem) -> Rows:
    shape = problem.shape
    for name, most in (
        (tr("Most lines on a path"), [shape.hops]),
        (tr("Most branches at a source or junction"), [shape.inlets]),
        (tr("Most lines at a sink"), shape.given_feeders or [shape.new_feeders]),
    ):
        limits = np.array(most)[np.isfinite(most)]
        yield name, spread(limits) if len(limits) else ""
    yield tr("Lines that cross"), "" if shape.may_cross else tr("none allowed")


def _ground(job: Job, mapped: MappedProblem) -> Rows:
    terrain = mapped.problem.terrain or Terrain()
    if obstacles := terrain.obstacles:
        message = tr("{}, with a clearance of {}")
        yield tr("Obstacles"), message.format(obstacles.label, metres(obstacles.buffer))
    if terrain.boundary:
        yield tr("Boundary"), terrain.boundary.label
    if raster := terrain.cost_raster:
        yield tr("Cost raster"), tr("{}, band {}").format(raster.label, job.whole("COST_BAND"))
    if zones := terrain.zones:
        yield tr("Zones"), tr("{}, price × {}").format(zones.label, spread(zones.factors))
    if corridors := terrain.corridors:
        form = tr("{}, price × {}; lines keep to them") if corridors.only else tr("{}, price × {}")
        yield tr("Corridors"), form.format(corridors.label, spread(corridors.factors))
    if crossings := terrain.crossings:
        yield tr("Crossings"), tr("{}, {} each").format(crossings.label, spread(crossings.costs))
    yield tr("Elevation"), mapped.readings["ELEVATION"]
    if slope := terrain.slope:
        yield tr("Grade that doubles the price"), figure(slope.grade, "%")
        yield tr("Side slope that doubles it"), figure(slope.side_slope, "%")


def _search(job: Job) -> Rows:
    if job.declares("EFFORT"):
        chosen = job.settings()
        message = tr("{}, {} effort, seed {}")
        yield tr("Method"), message.format(chosen.method, chosen.effort, chosen.seed)
    yield tr("Time limit"), figure(job.amount("TIME_LIMIT") or None, "s")
