"""Work out a network's pressures from its own vertices and pipes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...finish.sizing.pipe_tree import TRICKLE, Nodes, PipeTree
from ...finish.sizing.solution import PressureSolution
from ...model.cases import FlowCases
from ...model.hydraulics import Hydraulics, Pipe, Pressures
from ...model.hydraulics.circuit import Circuit
from ...model.instance import Instance
from ...model.layout import Layout
from ...model.network import SINK, TIE_IN, Network
from ...model.outlets import Foot, Outlets
from ...model.problem import Problem
from ...support.geometry import as_points
from .circuits import circuit_of

# Worked out in another order, or read back from a file, a figure may pass its limit by this much.
ROUNDING = 1e-6
IDLE = 1e8 * TRICKLE  # the most that passes a node while all upstream are shut


def with_pressures(problem: Problem, layout: Layout, network: Network) -> Network:
    return having(network, measure(problem, layout.instance, network))


def having(network: Network, pressures: Pressures) -> Network:
    return replace(network, pressures=pressures, line_cost=network.line_cost + pressures.loss_cost)


def measure(
    problem: Problem, instance: Instance, network: Network, others: Sequence[Pipe] = ()
) -> Pressures:
    """The sizes -2, -3 and so on stand for `others`, which are not in the catalogue."""
    hydraulics = instance.hydraulics
    pipes = [*hydraulics.pipes, *reversed(others), Pipe("", 0.0, 0.0)]
    diameter = np.array([pipe.diameter_mm for pipe in pipes], float)[network.size]
    sizes = _pipes(
        hydraulics, network, np.array([pipe.name for pipe in pipes])[network.size], diameter
    )
    pipe_tree, outlets = piped(problem, instance, network, diameter)
    if not problem.has_cases:
        circuit = circuit_of(solved(pipe_tree, network), outlets, network)
        return _pressures(hydraulics, circuit, network, problem.flows > 0, sizes)
    cases: dict[int, Pressures] = {}
    for case, flow in enumerate(pipe_tree.case_flow):
        circuit = circuit_of(_held(pipe_tree.under(flow), network), outlets, network)
        if cases:
            circuit = cases[0].circuit.running_as(circuit)
        one = _pressures(hydraulics, circuit, network, problem.case_flows[:, case] > 0, sizes)
        cases[case] = replace(one, case_name=cast(FlowCases, problem.cases).label(case))
    return _worst(cases, network)


def _pipes(
    hydraulics: Hydraulics, network: Network, pipe: np.ndarray, diameter_mm: np.ndarray
) -> dict[str, Any]:
    """A bore that is not in the catalogue loses heat as the nearest sizes do."""
    between = np.interp(diameter_mm, hydraulics.diameters_mm, hydraulics.loss_kw)
    listed = hydraulics.loss_kw[np.maximum(network.size, 0)]
    loss_kw = np.where(network.size >= 0, listed, between) * network.length
    loss_cost = loss_kw * hydraulics.energy.per_kw
    return {"pipe": pipe, "diameter_mm": diameter_mm, "loss_kw": loss_kw, "loss_cost": loss_cost}


def _pressures(
    hydraulics: Hydraulics,
    circuit: Circuit,
    network: Network,
    is_open: np.ndarray,
    pipes: dict[str, Any],
) -> Pressures:
    """Of one case, in which these sources are open."""
    count, sign = len(network.parent), hydraulics.sign
    far, limit = circuit.far_side[:count], np.full(count, np.nan)
    limit[: len(is_open)] = np.where(is_open, hydraulics.source_pressure, np.nan)
    margin = sign * (limit - far)
    far = np.where((margin < 0) & (margin > -ROUNDING), limit, far)
    near = far + sign * circuit.boost[:count]
    power, nodes, height = np.zeros(count), network.stations, circuit.at_top(circuit.height)[:count]
    if len(nodes):
        duty = (values[nodes] for values in (circuit.flow, far, near, height))
        power[nodes] = hydraulics.boosting.power_kw(*duty)
    before, after = (far, near)[::sign]
    start, end = (near, np.where(network.parent < 0, far, far[network.parent]))[::sign]
    return Pressures(
        hydraulics=hydraulics,
        circuit=circuit,
        pressure=before,
        discharge=after,
        inlet_pressure=start,
        outlet_pressure=end,
        margin=sign * (limit - far) + 0.0,
        velocity=circuit.velocity[:count] * (network.length > 0),
        elevation=height,
        **pipes,
        **_stations(hydraulics, nodes, power[None]),
    )


def _stations(hydraulics: Hydraulics, nodes: np.ndarray, power: np.ndarray) -> dict[str, Any]:
    """`power` has a row for each case."""
    costs = np.zeros((2, power.shape[1]))
    if len(nodes):
        costs[:, nodes] = hydraulics.boosting.costs(power[:, nodes])
    return {"power_kw": power.max(axis=0), "capital": costs[0], "energy": costs[1]}


def _worst(cases: dict[int, Pressures], network: Network) -> Pressures:
    """A source needs no pressure while it is shut, nor does a station hold any while it rests."""
    each, first = list(cases.values()), cases[0]

    def worst(owners: Sequence[object], name: str, counts: Any = True) -> np.ndarray:
        table = np.where(counts, [getattr(owner, name) for owner in owners], np.nan)
        is_lowest = first.hydraulics.is_supply and name not in ("flow", "velocity")
        return (np.fmin if is_lowest else np.fmax).reduce(table)

    margins, circuits = np.array([one.margin for one in each]), [one.circuit for one in each]
    is_open = (network.case_flow.T > 0) | (network.flow == 0)
    is_served = np.where(np.isnan(margins).all(axis=0), is_open, ~np.isnan(margins))
    along = {name: worst(circuits, name) for name in ("flow", "velocity", "pressure", "far_side")}
    far, near = ("pressure", "discharge")[:: first.hydraulics.sign]
    along["far_side"][: len(network.parent)] = worst(each, far, is_open)
    at_nodes = {
        name: worst(each, name, is_open) for name in (near, "inlet_pressure", "outlet_pressure")
    }
    at_nodes.update({far: worst(each, far, is_served), "velocity": worst(each, "velocity")})
    return replace(
        first,
        circuit=replace(first.circuit, **cast(Any, along)),
        margin=np.fmin.reduce(margins),
        cases=cases,
        case_name="",
        **cast(Any, at_nodes),
        **_stations(first.hydraulics, network.stations, np.array([one.power_kw for one in each])),
    )


def _station_lines(pipe_tree: PipeTree, network: Network) -> np.ndarray:
    """That of a sink is the line that stands for the sink, which existing lines reach too."""
    line, roots = pipe_tree.line.copy(), np.flatnonzero(pipe_tree.parent < 0)
    line[len(network.limit) + pipe_tree.head[roots] - len(line)] = roots
    return line[network.stations]


def solved(pipe_tree: PipeTree, network: Network) -> PressureSolution:
    """With the network's stations, each of which adds its stated pressure."""
    added = np.zeros(pipe_tree.count)
    added[_station_lines(pipe_tree, network)] = network.boost[network.stations]
    return PressureSolution(pipe_tree, pipe_tree.diameter_mm, added=added)


def _held(pipe_tree: PipeTree, network: Network) -> PressureSolution:
    """The same where each holds its inlet's pressure instead, while anything flows."""
    inlet, lines = np.full(pipe_tree.count, np.inf), _station_lines(pipe_tree, network)
    held = pipe_tree.hydraulics.potential(network.set_point[network.stations], pipe_tree.top[lines])
    inlet[lines] = np.where(pipe_tree.flow[lines] > IDLE, held, np.inf)
    return PressureSolution(pipe_tree, pipe_tree.diameter_mm, inlet)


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
    point, parent, owner = network.vertices()
    inflow = np.maximum(problem.case_flows, TRICKLE) * network.served[:, None]
    inflow = np.pad(inflow, [(0, len(point) - sources), (0, 0)])
    roots = np.flatnonzero(parent < 0)
    feet = outlets.at(np.maximum(network.sink[roots], 0))
    tied = network.kind[roots] == TIE_IN
    _, feet.base[tied], feet.segment[tied] = outlets.under(point[roots[tied]])
    return Nodes(point, parent, inflow, diameter[owner], np.arange(len(point)) < count), feet
