"""The output layers' fields and rows. Field names are public, and fit a shapefile."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, Callable, NamedTuple

import numpy as np

from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.hydraulics import PRESSURE_UNITS
from ...algorithms.model.network import Network
from ...algorithms.model.price import Catalogue
from ...algorithms.model.problem import Problem
from ...wording import either
from ..compat import tr
from ..reading.mapped import MappedProblem

SKIPPED = "skipped"
# Fields that the lines, the nodes, the materials, the summary and the pads always have.
_MARKS = (
    {"edge_id", "from_node", "to_node", "n_sources", "upstream_m"},
    {"node_id", "kind", "source_fid", "sink_id", "slack_m"},
    {"category", "item", "diam_mm", "quantity", "unit", "unit_cost", "cost"},
    {"limit_m", "status", "extra_pct", "longest_m", "needs_m"},
    {"name", "flow", "pressure", "n_wells", "wells"},
)


class Column(NamedTuple):
    """`of` gives a network's values, one for each node, or one in all for a summary."""

    name: str
    kind: type
    alias: str
    of: Callable[[Network], Any] = lambda network: None


class Row(NamedTuple):
    xy: Any  # a line's vertices, a point, or None
    values: list[Any]


def is_result(fields: Sequence[str]) -> bool:
    """Whether a table with these fields is an earlier output."""
    return any(marks <= {name.lower() for name in fields} for marks in _MARKS)


def line_columns(problem: Problem) -> list[Column]:
    ends = (lambda net: np.arange(len(net.xy)) + 1), (lambda net: net.spot[net.parent] + 1)
    start, end = ends[::-1] if problem.is_supply else ends
    farthest = either(tr("Path from farthest source (m)"), tr("Path to farthest consumer (m)"))
    columns = [
        Column("edge_id", int, tr("Line"), lambda net: np.cumsum(net.length > 0)),
        Column("from_node", int, tr("From node"), start),
        Column("to_node", int, tr("To node"), end),
        _sink_column(),
        Column("flow", float, _flow(tr("Flow"), problem), lambda net: net.flow),
        Column("n_sources", int, tr("Sources served"), lambda net: net.source_count),
        Column("length_m", float, tr("Length (m)"), lambda net: net.length),
        Column("unit_cost", float, tr("Price per metre"), lambda net: net.unit_cost),
        Column("cost", float, tr("Cost"), lambda net: net.line_cost),
        Column("path_m", float, tr("Path to sink (m)"), lambda net: net.path_length),
        Column("upstream_m", float, farthest, lambda net: net.upstream_length),
    ]
    if isinstance(problem.price, Catalogue):
        columns += _catalogue_columns(problem.price)
    if problem.hydraulics:
        columns += _pipe_columns(problem.hydraulics.pressure_unit)
    if problem.hydraulics and problem.hydraulics.is_heat:
        columns.append(Column("loss_kw", float, tr("Heat lost (kW)"), lambda net: net.loss_kw))
    if problem.cases:
        columns += [
            Column("first_case", int, tr("First needed in case"), lambda net: net.first_case + 1),
            Column("peak_case", int, tr("Highest flow in case"), lambda net: net.peak_case + 1),
        ]
    if problem.terrain and problem.terrain.crossings:
        columns.append(Column("crossings", int, tr("Crossings"), lambda net: net.crossings))
    if problem.terrain and problem.terrain.slope:
        columns += [
            Column("max_grade", float, tr("Steepest grade (%)"), lambda net: net.max_grade),
            Column("max_side", float, tr("Steepest side slope (%)"), lambda net: net.max_side),
        ]
    return columns


def _flow(alias: str, problem: Problem) -> str:
    return f"{alias} ({problem.hydraulics.flow_unit})" if problem.hydraulics else alias


def _sink_column() -> Column:
    def sink_ids(net: Network) -> np.ndarray:
        return np.where(net.sink >= 0, len(net.limit) + net.sink + 1, np.nan)

    return Column("sink_id", int, tr("Sink's node"), sink_ids)


def _catalogue_columns(catalogue: Catalogue) -> list[Column]:
    choose = cache(catalogue.choose)
    return [
        Column("pipe", str, tr("Pipe size"), lambda net: [choose(q)[0].name for q in net.flow]),
        Column("n_pipes", int, tr("Parallel pipes"), lambda net: [choose(q)[1] for q in net.flow]),
    ]


def _pipe_columns(unit: str) -> list[Column]:
    return [
        Column("pipe", str, tr("Pipe size"), lambda net: net.pipe),
        Column("diam_mm", float, tr("Inner diameter (mm)"), lambda net: net.diameter_mm),
        _pressure("p_from", tr("Pressure at the start"), "inlet_pressure", unit),
        _pressure("p_to", tr("Pressure at the end"), "outlet_pressure", unit),
        Column("speed_ms", float, tr("Highest velocity (m/s)"), lambda net: net.velocity),
    ]


def _pressure(name: str, alias: str, member: str, unit: str) -> Column:
    def of(net: Network) -> np.ndarray | None:
        return net.pressures and getattr(net.pressures, member) / PRESSURE_UNITS[unit]

    return Column(name, float, f"{alias} ({unit})", of)


def _by_node(columns: Sequence[Column], net: Network) -> list[list[Any]]:
    """A column may stop short, as one for the sources does, or be None."""
    table = [[None] * len(columns) for _ in net.xy]
    for index, column in enumerate(columns):
        values = column.of(net)
        for row, value in zip(table, () if values is None else values):
            row[index] = value
    return table


def line_rows(columns: Sequence[Column], net: Network, *more: Any) -> Iterator[Row]:
    """The network is in map coordinates. `more` is added to the end of every row."""
    table, way = _by_node(columns, net), net.pressures.hydraulics.sign if net.pressures else 1
    return (Row(net.route(node)[::way], [*table[node], *more]) for node in net.lines.tolist())


def stage_columns() -> list[Column]:
    return [Column("step", int, tr("Step")), Column("stage", str, tr("Stage"))]


def node_columns(mapped: MappedProblem) -> list[Column]:
    problem, sites = mapped.problem, mapped.sources.sites
    names, ids = [site.name for site in sites], [site.feature_id for site in sites]

    def flows(net: Network) -> np.ndarray:
        return np.append(problem.flows, net.flow[len(sites) :])

    return [
        Column("node_id", int, tr("Node"), lambda net: net.spot + 1),
        Column("kind", str, tr("Kind"), lambda net: net.kind),
        Column("name", str, tr("Name"), lambda net: names + mapped.sink_names(net)),
        Column("source_fid", int, tr("Source's feature id"), lambda net: ids),
        _sink_column(),
        Column("flow", float, _flow(tr("Flow"), problem), flows),
        Column("path_m", float, tr("Path to sink (m)"), lambda net: net.path_length),
        Column("slack_m", float, tr("Limit less path (m)"), lambda net: net.slack),
        *(_node_pressure_columns(mapped.pressure_unit) if problem.hydraulics else []),
        *(_station_columns(mapped.pressure_unit) if problem.has_stations else []),
        *_node_money_columns(problem),
    ]


def _node_pressure_columns(unit: str) -> list[Column]:
    return [
        _pressure("pressure", either(tr("Pressure needed"), tr("Pressure")), "pressure", unit),
        _pressure("p_margin", tr("Pressure to spare"), "margin", unit),
        Column(
            "elev_m", float, tr("Elevation (m)"), lambda n: n.pressures and n.pressures.elevation
        ),
    ]


def _station_columns(unit: str) -> list[Column]:
    alias = f"{tr('Pressure added by a station')} ({unit})"
    return [
        Column("boost", float, alias, lambda net: net.boost / PRESSURE_UNITS[unit]),
        Column("power_kw", float, tr("Station's power (kW)"), lambda net: net.power_kw),
    ]


def _node_money_columns(problem: Problem) -> Iterator[Column]:
    def capacities(net: Network) -> list[Any]:
        return [*[None] * len(net.limit), *net.sink_capacity]

    if problem.choice.is_open:
        yield Column("revenue", float, tr("Revenue"), lambda net: net.source_revenue)
        yield Column("capacity", float, _flow(tr("Sink's capacity"), problem), capacities)
    if problem.choice.is_open or problem.junction_cost or problem.has_stations:
        yield Column(
            "cost", float, tr("Cost of the junction, sink or station"), lambda net: net.node_cost
        )


def node_rows(columns: Sequence[Column], mapped: MappedProblem, net: Network) -> Iterator[Row]:
    """The network is in map coordinates."""
    count, is_building = len(net.limit), mapped.problem.has_outlines[:, None]
    places = [*np.where(is_building, net.xy[:count], mapped.sources.xy), *net.xy[count:]]
    yield from map(Row, places, _by_node(columns, net))
    for site in mapped.sources.skipped:
        known = {
            "kind": SKIPPED,
            "name": site.name,
            "source_fid": site.feature_id,
            "flow": site.flow,
        }
        yield Row(site.xy, [known.get(column.name) for column in columns])


def limit_column() -> Column:
    return Column("limit_m", float, tr("Limit (m)"))


def summary_columns() -> list[Column]:
    return [
        limit_column(),
        Column("status", str, tr("Status")),
        Column("cost", float, tr("Cost")),
        Column("extra_pct", float, tr("Cost above the loosest (%)")),
        Column("length_m", float, tr("Length (m)")),
        Column("longest_m", float, tr("Longest path (m)")),
        Column("needs_m", float, tr("Smallest limit that would do (m)")),
    ]


def choice_columns(problem: Problem) -> list[Column]:
    """What a summary adds where the networks may serve other sources and sinks."""
    columns = [
        Column("revenue", float, tr("Revenue"), lambda net: net.revenue),
        Column("flow", float, tr("Flow gathered"), lambda net: net.gathered),
        Column("n_sources", int, tr("Sources served"), lambda net: net.served.sum()),
        Column("n_sinks", int, tr("Sinks used"), lambda net: np.count_nonzero(net.sink_load)),
    ]
    return columns if problem.choice.is_open else []


def summary_rows(results: list[SweepResult], more: Sequence[Column] = ()) -> Iterator[Row]:
    costs = [row.network.cost for row in results if row.network]
    loosest = costs[-1] if costs else math.nan
    for limit, net, needed in results:
        if net is None:
            values = [limit, "impossible", None, None, None, None, needed]
        else:
            extra = 100 * (net.cost / loosest - 1) if loosest else 0.0
            values = [limit, "ok", net.cost, extra, net.total_length, net.longest_path, None]
        yield Row(None, [*values, *(net and column.of(net) for column in more)])
