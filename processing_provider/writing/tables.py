"""The output layers' fields and rows. Field names are public, and fit a shapefile."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...algorithms.jobs.sweep import SweepResult
from ...algorithms.model.network import SINK, Network
from ...algorithms.model.price import Catalogue, Price
from ..compat import tr
from ..reading.study import Study

SKIPPED = "skipped"


class Column(NamedTuple):
    name: str
    kind: type
    alias: str


class Row(NamedTuple):
    xy: Any  # a line's vertices, a point, or None
    values: list[Any]


def line_columns(price: Price) -> list[Column]:
    pipes = [Column("pipe", str, tr("Pipe size")), Column("n_pipes", int, tr("Parallel pipes"))]
    return [
        Column("edge_id", int, tr("Line")),
        Column("from_node", int, tr("From node")),
        Column("to_node", int, tr("To node")),
        Column("sink_id", int, tr("Sink's node")),
        Column("flow", float, tr("Flow")),
        Column("n_sources", int, tr("Sources served")),
        Column("length_m", float, tr("Length (m)")),
        Column("unit_cost", float, tr("Price per metre")),
        Column("cost", float, tr("Cost")),
        Column("path_m", float, tr("Path to sink (m)")),
        Column("upstream_m", float, tr("Path from farthest source (m)")),
        *(pipes if isinstance(price, Catalogue) else []),
    ]


def _sink_id(network: Network, node: int) -> int | None:
    return len(network.limit) + network.sink[node] + 1 if network.sink[node] >= 0 else None


def line_rows(net: Network, price: Price, *more: Any) -> Iterator[Row]:
    """The network is in map coordinates. `more` is added to the end of every row."""
    for number, node in enumerate(net.lines.tolist(), 1):
        values = [number, node + 1, net.spot[net.parent[node]] + 1, _sink_id(net, node)]
        values += [net.flow[node], net.source_count[node], net.length[node], net.unit_cost[node]]
        values += [net.line_cost[node], net.path_length[node], net.upstream_length[node]]
        if isinstance(price, Catalogue):
            size, count = price.choose(net.flow[node])
            values += [size.name, count]
        yield Row(net.route(node), [*values, *more])


def stage_columns(price: Price) -> list[Column]:
    return [
        *line_columns(price),
        Column("step", int, tr("Step")),
        Column("stage", str, tr("Stage")),
    ]


def stage_rows(study: Study, network: Network) -> Iterator[Row]:
    for step, stage in enumerate(network.stages, 1):
        yield from line_rows(study.on_map(stage.network), study.problem.price, step, stage.name)


def node_columns() -> list[Column]:
    return [
        Column("node_id", int, tr("Node")),
        Column("kind", str, tr("Kind")),
        Column("name", str, tr("Name")),
        Column("source_fid", int, tr("Source's feature id")),
        Column("sink_id", int, tr("Sink's node")),
        Column("flow", float, tr("Flow")),
        Column("path_m", float, tr("Path to sink (m)")),
        Column("slack_m", float, tr("Limit less path (m)")),
    ]


def node_rows(study: Study, net: Network) -> Iterator[Row]:
    """The network is in map coordinates."""
    sources, slack = study.sources.sites, net.slack
    for node, site in enumerate(sources):
        ids = [net.spot[node] + 1, net.kind[node], site.name, site.feature_id, _sink_id(net, node)]
        yield Row(site.xy, [*ids, site.flow, net.path_length[node], slack[node]])
    for node in range(len(sources), len(net.xy)):
        name = study.sinks.sites[node - len(sources)].name if net.kind[node] == SINK else None
        ids = [node + 1, net.kind[node], name, None, _sink_id(net, node)]
        yield Row(net.xy[node], [*ids, net.flow[node], net.path_length[node], None])
    for site in study.sources.skipped:
        yield Row(site.xy, [None, SKIPPED, site.name, site.feature_id, None, site.flow, None, None])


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


def summary_rows(results: list[SweepResult]) -> Iterator[Row]:
    cheapest = min((row.network.cost for row in results if row.network), default=math.nan)
    for limit, net, needed in results:
        if net is None:
            yield Row(None, [limit, "impossible", None, None, None, None, needed])
        else:
            extra = 100 * (net.cost / cheapest - 1) if cheapest else 0.0
            yield Row(
                None, [limit, "ok", net.cost, extra, net.total_length, net.longest_path, None]
            )
