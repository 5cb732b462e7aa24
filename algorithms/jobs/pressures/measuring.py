"""Work out a network's pressures from its own vertices and pipes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...finish.sizing.pipe_tree import Nodes, PipeTree
from ...finish.sizing.solution import PressureSolution
from ...model.hydraulics import Hydraulics, Pipe, Pressures
from ...model.hydraulics.circuit import Circuit
from ...model.instance import Instance
from ...model.layout import Layout
from ...model.network import SINK, TIE_IN, Network
from ...model.outlets import Foot, Outlets
from ...model.problem import Problem
from ...support.arrays import Ragged
from ...support.geometry import as_points, as_xy
from ...support.trees import threaded

# Worked out in another order, or read back from a file, a figure may pass its limit by this much.
ROUNDING = 1e-6


def with_pressures(problem: Problem, layout: Layout, network: Network) -> Network:
    return replace(network, pressures=measure(problem, layout.instance, network))


def measure(
    problem: Problem, instance: Instance, network: Network, others: Sequence[Pipe] = ()
) -> Pressures:
    """The sizes -2, -3 and so on stand for `others`, which are not in the catalogue."""
    hydraulics, count = instance.hydraulics, len(network.parent)
    pipes = [*hydraulics.pipes, *reversed(others), Pipe("", 0.0, 0.0)]
    diameter = np.array([pipe.diameter_mm for pipe in pipes], float)[network.size]
    pipe_tree, outlets = piped(problem, instance, network, diameter)
    circuit = _circuit(solved(pipe_tree, network), outlets, network)
    pressure = circuit.before[:count]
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
        **_stations(hydraulics, network, pressure),
    )


def _stations(hydraulics: Hydraulics, network: Network, inlet: np.ndarray) -> dict[str, Any]:
    power, capital, energy = np.zeros((3, len(inlet)))
    if hydraulics.stations:
        boosting = hydraulics.boosting
        nodes, outlet = network.stations, inlet + network.boost
        power[nodes] = boosting.power_kw(network.flow[nodes], inlet[nodes], outlet[nodes])
        capital[nodes] = boosting.fixed_cost + boosting.stations.cost_per_kw * power[nodes]
        energy = boosting.energy_per_kw * power
    return {"power_kw": power, "capital": capital, "energy": energy}


def solved(pipe_tree: PipeTree, network: Network) -> PressureSolution:
    """With the network's stations, each of which adds its stated pressure."""
    added, nodes = np.zeros(pipe_tree.count), network.stations
    line = pipe_tree.line[nodes]
    # A sink's node leads to the line that stands for the sink, which existing lines reach too.
    added[np.where(network.kind[nodes] == SINK, pipe_tree.parent[line], line)] = network.boost[
        nodes
    ]
    return PressureSolution(pipe_tree, pipe_tree.diameter_mm, added=added)


def piped(
    problem: Problem, instance: Instance, network: Network, diameter_mm: np.ndarray
) -> tuple[PipeTree, Outlets]:
    outlets = _outlets(problem, instance, network)
    nodes, feet = _nodes(problem, outlets, network, diameter_mm)
    return PipeTree(instance.hydraulics, nodes, outlets, feet, instance.surface.relief), outlets


def _outlets(problem: Problem, instance: Instance, network: Network) -> Outlets:
    """With all the new sinks where the network has them."""
    new = as_points(network.xy[network.kind == SINK])[len(problem.sinks) :]
    return instance.outlets.with_new_sinks(new, np.inf, 0.0, instance.hydraulics.new_sink_pressure)


def _nodes(
    problem: Problem, outlets: Outlets, network: Network, diameter: np.ndarray
) -> tuple[Nodes, Foot]:
    """The nodes and then the bends. A source that is left out is a root that gives nothing."""
    count, sources = len(network.parent), len(problem.flows)
    bent = np.array(list(network.bends), np.intp)
    rows = Ragged(np.array([len(bends) for bends in network.bends.values()], np.intp))
    point = as_points(np.vstack([network.xy, *network.bends.values()]))
    parent = threaded(np.where(network.kind == TIE_IN, -1, network.parent), bent, rows)
    inflow = np.append(problem.flows * network.served, np.zeros(len(point) - sources))
    diameter = np.append(diameter, rows.spread(diameter[bent]))
    roots = np.flatnonzero(parent < 0)
    feet = outlets.at(np.maximum(network.sink[roots], 0))
    tied = network.kind[roots] == TIE_IN
    _, feet.base[tied], feet.segment[tied] = outlets.under(point[roots[tied]])
    return Nodes(point, parent, inflow, diameter, np.arange(len(point)) < count), feet


def _circuit(solution: PressureSolution, outlets: Outlets, network: Network) -> Circuit:
    pipe_tree, count = solution.pipe_tree, len(network.parent)
    extra = np.flatnonzero((pipe_tree.head >= count) & (pipe_tree.length > 0))
    line = np.append(pipe_tree.line[:count], extra)
    node = np.full(pipe_tree.count, -1)
    node[line[line >= 0]] = np.flatnonzero(line >= 0)
    sinks = np.flatnonzero(pipe_tree.parent < 0)
    node[sinks] = len(network.limit) + pipe_tree.head[sinks] - len(pipe_tree.line)
    for nameless in np.flatnonzero(node < 0):
        node[nameless] = node[pipe_tree.parent[nameless]]
    xy = np.vstack([network.xy, as_xy(pipe_tree.start[pipe_tree.step_rows.starts[extra]])])

    # Each sink is its own line, after any station there.
    line[node[sinks]] = sinks

    def of_line(values: np.ndarray, dry: float = 0) -> np.ndarray:
        return np.append(values, np.array(dry, values.dtype))[line]

    parent = of_line(node[pipe_tree.parent], -1)
    parent[:count][network.parent < 0] = -1
    # A node that nothing flows through gets one sample, of its own.
    dry, rows = np.flatnonzero(line < 0), Ragged(of_line(pipe_tree.rows.counts, 1))
    first = of_line(pipe_tree.rows.starts)
    first[dry] = pipe_tree.rows.total + np.arange(len(dry))
    sample, zero, relief = rows.steps(first), np.zeros(len(dry)), pipe_tree.relief
    needed = np.maximum(outlets.pressure[network.sink[dry]], pipe_tree.hydraulics.min_pressure)
    needed[network.sink[dry] < 0] = np.nan
    heights = relief.heights(as_points(xy[dry])) if relief else zero
    pressure = np.append(solution.pressure, needed)[sample]
    before, (boosted, inlet, _) = pressure[rows.starts], solution.stations
    before[node[boosted]] = inlet
    return Circuit(
        xy=xy,
        old_bends=_old_bends(pipe_tree, node),
        parent=parent,
        flow=of_line(pipe_tree.flow),
        diameter_mm=of_line(np.where(pipe_tree.length > 0, pipe_tree.diameter_mm, 0)),
        velocity=of_line(solution.velocity),
        runs_slack=of_line(solution.runs_slack),
        rows=rows,
        along=np.append(pipe_tree.summed(pipe_tree.run), zero)[sample],
        slope=np.append(pipe_tree.summed(pipe_tree.slope), zero)[sample],
        height=np.append(pipe_tree.height + pipe_tree.datum, heights)[sample],
        pressure=pressure,
        before=before,
    )


def _old_bends(pipe_tree: PipeTree, node: np.ndarray) -> dict[int, np.ndarray]:
    """The inner vertices of existing lines, by the node at each one's top."""
    line = pipe_tree.step_rows.rows()
    steps = np.flatnonzero(pipe_tree.is_old[line] & (pipe_tree.start != pipe_tree.end))
    steps = steps[1:][np.diff(line[steps]) == 0]
    bent, first = np.unique(line[steps], return_index=True)
    return dict(zip(node[bent].tolist(), np.split(as_xy(pipe_tree.start[steps]), first[1:])))
