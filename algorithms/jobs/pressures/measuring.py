"""Work out a network's pressures from its own vertices and pipes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.hydraulics import Pipe, Pressures
from ...model.hydraulics.circuit import Circuit
from ...model.layout import Layout
from ...model.network import SINK, TIE_IN, Network
from ...model.outlets import Foot, Outlets
from ...model.problem import Problem
from ...model.spots import Spots
from ...solvers.sizing.flowing import Flowing
from ...solvers.sizing.pipework import Nodes, Pipework
from ...support.arrays import Ragged
from ...support.geometry import as_points, as_xy

# A source that lacks fewer bar than this has just enough, worked out in another order.
ROUNDING = 1e-6


def with_pressures(problem: Problem, layout: Layout, network: Network) -> Network:
    return replace(network, pressures=measure(problem, layout.spots, network))


def measure(
    problem: Problem, spots: Spots, network: Network, others: Sequence[Pipe] = ()
) -> Pressures:
    """The sizes -2, -3 and so on stand for `others`, which are not in the catalogue."""
    hydraulics, count = spots.price, len(network.parent)
    pipes = [*hydraulics.pipes, *reversed(others), Pipe("", 0.0, 0.0)]
    diameter = np.array([pipe.diameter_mm for pipe in pipes], float)[network.size]
    outlets = _outlets(problem, spots, network)
    nodes, feet = _nodes(problem, outlets, network, diameter)
    pipework = Pipework(hydraulics, nodes, outlets, feet, spots.tariff.relief)
    circuit = _circuit(Flowing(pipework, pipework.diameter_mm), outlets, network)
    pressure = circuit.at_top(circuit.pressure)[:count]
    margin = np.full(count, np.nan)
    margin[: len(problem.flows)] = hydraulics.source_pressure
    is_rounded = (pressure > margin) & (pressure < margin + ROUNDING)
    pressure = np.where(is_rounded, margin, pressure)
    return Pressures(
        hydraulics=hydraulics,
        circuit=circuit,
        pressure=pressure,
        outlet_pressure=np.where(network.parent < 0, pressure, pressure[network.parent]),
        margin=margin - pressure,
        pipe=np.array([pipe.name for pipe in pipes])[network.size],
        diameter_mm=diameter,
        velocity=circuit.velocity[:count] * (network.length > 0),
        elevation=circuit.at_top(circuit.height)[:count],
    )


def _outlets(problem: Problem, spots: Spots, network: Network) -> Outlets:
    """With all the new sinks where the network has them."""
    new = as_points(network.xy[network.kind == SINK])[len(problem.sinks) :]
    return spots.outlets.with_new_sinks(new, np.inf, 0.0, spots.price.new_sink_pressure)


def _nodes(
    problem: Problem, outlets: Outlets, network: Network, diameter: np.ndarray
) -> tuple[Nodes, Foot]:
    """The nodes and then the bends. A source that is left out is a root that gives nothing."""
    count, sources = len(network.parent), len(problem.flows)
    bent = np.array([node for node, bends in network.bends.items() if len(bends)], np.intp)
    rows = Ragged(np.array([len(network.bends[node]) for node in bent.tolist()], np.intp))
    point = as_points(np.vstack([network.xy, *(network.bends[node] for node in bent.tolist())]))
    parent = np.where(network.kind == TIE_IN, -1, network.parent)
    parent = np.append(parent, count + 1 + np.arange(rows.total))
    parent[count + rows.starts + rows.counts - 1], parent[bent] = parent[bent], count + rows.starts
    inflow = np.append(problem.flows * network.served, np.zeros(len(point) - sources))
    diameter = np.append(diameter, rows.spread(diameter[bent]))
    roots = np.flatnonzero(parent < 0)
    feet = outlets.at(np.maximum(network.sink[roots], 0))
    tied = network.kind[roots] == TIE_IN
    _, feet.base[tied], feet.segment[tied] = outlets.under(point[roots[tied]])
    return Nodes(point, parent, inflow, diameter, np.arange(len(point)) < count), feet


def _circuit(flowing: Flowing, outlets: Outlets, network: Network) -> Circuit:
    pipework, count = flowing.pipework, len(network.parent)
    extra = np.flatnonzero((pipework.head >= count) & (pipework.length > 0))
    line = np.append(pipework.line[:count], extra)
    node = np.full(pipework.count, -1)
    node[line[line >= 0]] = np.flatnonzero(line >= 0)
    sinks = np.flatnonzero(pipework.parent < 0)
    node[sinks] = len(network.limit) + pipework.head[sinks] - len(pipework.line)
    for nameless in np.flatnonzero(node < 0):
        node[nameless] = node[pipework.parent[nameless]]
    xy = np.vstack([network.xy, as_xy(pipework.start[pipework.step_rows.starts[extra]])])

    def of_line(values: np.ndarray, dry: float = 0) -> np.ndarray:
        return np.append(values, np.array(dry, values.dtype))[line]

    parent = of_line(node[pipework.parent], -1)
    parent[:count][network.parent < 0] = -1
    # A node that nothing flows through gets one sample, of its own.
    dry, rows = np.flatnonzero(line < 0), Ragged(of_line(pipework.rows.counts, 1))
    first = of_line(pipework.rows.starts)
    first[dry] = pipework.rows.total + np.arange(len(dry))
    sample, zero, relief = rows.steps(first), np.zeros(len(dry)), pipework.relief
    needed = np.maximum(outlets.pressure[network.sink[dry]], pipework.hydraulics.min_pressure)
    heights = relief.heights(as_points(xy[dry])) if relief else zero
    return Circuit(
        xy=xy,
        old_bends=_old_bends(pipework, node),
        parent=parent,
        flow=of_line(pipework.flow),
        diameter_mm=of_line(np.where(pipework.length > 0, pipework.diameter_mm, 0)),
        velocity=of_line(flowing.velocity),
        runs_slack=of_line(flowing.runs_slack),
        rows=rows,
        along=np.append(pipework.summed(pipework.run), zero)[sample],
        slope=np.append(pipework.summed(pipework.slope), zero)[sample],
        height=np.append(pipework.height + pipework.datum, heights)[sample],
        pressure=np.append(flowing.pressure, np.where(network.sink[dry] < 0, np.nan, needed))[
            sample
        ],
    )


def _old_bends(pipework: Pipework, node: np.ndarray) -> dict[int, np.ndarray]:
    """The inner vertices of existing lines, by the node at each one's top."""
    line = pipework.step_rows.rows()
    steps = np.flatnonzero(pipework.is_old[line] & (pipework.start != pipework.end))
    steps = steps[1:][np.diff(line[steps]) == 0]
    bent, first = np.unique(line[steps], return_index=True)
    return dict(zip(node[bent].tolist(), np.split(as_xy(pipework.start[steps]), first[1:])))
