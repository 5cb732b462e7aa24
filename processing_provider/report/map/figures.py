"""What pointing at a line or a node shows. Lines and nodes are numbered as in the layers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.model.network import JUNCTION, SINK, SOURCE, STATION, TIE_IN, UNSERVED
from ....algorithms.model.price import CostModel
from ...compat import tr
from ...writing.materials import line_pipes
from ..standing import Standing
from ..units import figure


class FigureColumn(NamedTuple):
    """A cell for each node, which is empty where the figure does not apply."""

    label: str
    unit: str
    cells: Sequence[str]


def figures(standing: Standing, most: int) -> dict[str, Any]:
    """For up to `most` lines and nodes: first the sinks and what fails, then by flow."""
    network = standing.network
    rank = network.flow.copy()
    rank[np.flatnonzero(standing.failing)] = rank[standing.sinks] = np.inf
    nodes = np.argsort(-rank, kind="stable")
    nodes = nodes[np.cumsum(1 + (network.length[nodes] > 0)) <= most].tolist()
    lines = [node for node in nodes if network.length[node] > 0]
    numbers = np.cumsum(network.length > 0).tolist()
    line, other = tr("Line {}"), tr("Node {}")
    names = standing.names
    titles = {node: names[node] if node < len(names) else other.format(node + 1) for node in nodes}
    return {
        "parent": network.parent.tolist(),
        "named": len(names),
        "also": tr("Also here"),
        "lines": _table({node: line.format(numbers[node]) for node in lines}, _lines(standing)),
        "nodes": _table(titles, _nodes(standing)),
    }


def _table(titles: dict[int, str], columns: Iterable[FigureColumn]) -> dict[str, Any]:
    used = [column for column in columns if any(column.cells)]
    rows = {
        node: [title, *(column.cells[node] for column in used)] for node, title in titles.items()
    }
    return {"columns": [(column.label, column.unit) for column in used], "rows": rows}


def _cells(values: np.ndarray, where: Any = True) -> list[str]:
    return [figure(value) for value in np.where(where, values, np.nan).tolist()]


def _lines(standing: Standing) -> Iterator[FigureColumn]:
    network, units, pressures = standing.network, standing.units, standing.network.pressures
    if not isinstance(standing.problem.price, CostModel):
        sizes = [""] * len(network.xy)
        for node, pipes in zip(network.lines.tolist(), line_pipes(standing.problem, network)):
            sizes[node] = f"{pipes.parallel} × {pipes.name}" if pipes.parallel > 1 else pipes.name
        yield FigureColumn(tr("Pipe"), "", sizes)
    if pressures is not None:
        yield FigureColumn(tr("Inner diameter"), "mm", _cells(pressures.diameter_mm))
    yield FigureColumn(tr("Flow"), units.of_flow, _cells(network.flow))
    if standing.problem.has_cases:
        yield FigureColumn(tr("That is in case"), "", _cells(network.peak_case + 1))
        yield FigureColumn(tr("First needed in case"), "", _cells(network.first_case + 1))
    yield FigureColumn(tr("Sources served"), "", _cells(network.source_count))
    yield FigureColumn(tr("Length"), "m", _cells(network.length))
    if pressures is not None:
        yield _pressures(standing, tr("Pressure in"), pressures.inlet_pressure)
        yield _pressures(standing, tr("Pressure out"), pressures.outlet_pressure)
        yield FigureColumn(tr("Velocity"), "m/s", _cells(pressures.velocity))
        yield FigureColumn(tr("Heat lost"), "kW", _cells(pressures.loss_kw, pressures.loss_kw > 0))
    yield FigureColumn(tr("Crossings"), "", _cells(network.crossings, network.crossings > 0))
    yield FigureColumn(tr("Cost"), "", _cells(network.line_cost))


def _pressures(standing: Standing, label: str, bar: np.ndarray) -> FigureColumn:
    units = standing.units
    return FigureColumn(label, units.of_pressure, [units.pressure_digits(p) for p in bar.tolist()])


def _nodes(standing: Standing) -> Iterator[FigureColumn]:
    network, problem, units = standing.network, standing.problem, standing.units

    def padded(values: np.ndarray, start: int = 0) -> np.ndarray:
        column = np.full(len(network.xy), np.nan)
        column[start : start + len(values)] = values
        return column

    count, is_sink = len(problem.sources), network.kind == SINK
    yield FigureColumn(tr("Kind"), "", _kinds(standing))
    yield FigureColumn(
        tr("Flow"), units.of_flow, _cells(np.append(problem.flows, network.flow[count:]))
    )
    yield FigureColumn(tr("Capacity"), units.of_flow, _cells(padded(network.sink_capacity, count)))
    yield FigureColumn(tr("Path to sink"), "m", _cells(network.path_length, ~is_sink))
    yield FigureColumn(tr("Path limit"), "m", _cells(padded(network.limit)))
    if (pressures := network.pressures) is not None:
        labels = (tr("Pressure available"), tr("Pressure needed"))[:: pressures.hydraulics.sign]
        yield _pressures(standing, labels[0], padded(pressures.hydraulics.source_pressure))
        yield _pressures(standing, labels[1], pressures.pressure)
        yield _pressures(standing, tr("To spare"), pressures.margin)
        if len(network.stations):
            boost = np.where(network.boost > 0, network.boost, np.nan)
            yield _pressures(standing, tr("Added by its station"), boost)
            yield FigureColumn(tr("Power"), "kW", _cells(network.power_kw, network.boost > 0))
        if problem.terrain and problem.terrain.elevation:
            yield FigureColumn(tr("Ground height"), "m", _cells(pressures.elevation.round(1)))
    yield FigureColumn(tr("Revenue"), "", _cells(padded(network.source_revenue)))
    yield FigureColumn(tr("Cost"), "", _cells(network.node_cost, network.node_cost > 0))


def _kinds(standing: Standing) -> list[str]:
    words = {SOURCE: tr("source"), UNSERVED: tr("unserved"), SINK: tr("sink")}
    words.update({JUNCTION: tr("junction"), TIE_IN: tr("tie-in"), STATION: tr("station")})
    kinds = [words[kind] for kind in standing.network.kind.tolist()]
    for text, nodes in (
        (tr("source, over its limit"), np.flatnonzero(standing.too_far)),
        (tr("source, short of pressure"), np.flatnonzero(standing.too_weak)),
        (tr("source, not connected"), np.flatnonzero(standing.cut_off)),
        (tr("sink, over capacity"), standing.sinks[standing.overfull]),
    ):
        for node in nodes.tolist():
            kinds[node] = text
    return kinds
