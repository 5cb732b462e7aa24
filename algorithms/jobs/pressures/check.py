"""Hold a design's pressures to the laws of flow, sample by sample, without using potentials."""

from __future__ import annotations

import numpy as np

from ...model.hydraulics import DenseCO2, Hydraulics
from ...model.hydraulics.circuit import Circuit
from ...model.instance import Instance
from ...model.network import SINK, TIE_IN, Network
from ...model.problem import Problem
from ...physics.friction import friction_factor
from ...physics.units import BAR, GRAVITY
from ...support.errors import CheckError, require
from ...support.geometry import as_points
from ...support.trees import Tree
from .measuring import ROUNDING, measure
from .messages import pressure_faults


def check_pressures(problem: Problem, instance: Instance, network: Network) -> None:
    """The stated pressures are those of the vertices and pipes, and meet every limit."""
    if problem.has_cases:
        _check_cases(problem, instance, network)
        return
    hydraulics, fresh = instance.hydraulics, measure(problem, instance, network)
    circuit, count = fresh.circuit, len(network.parent)
    for name in ("pressure", "velocity", "diameter_mm", "power_kw"):
        stated, true = getattr(network.pressures, name), getattr(fresh, name)
        require(np.allclose(stated, true, equal_nan=True), f"a {name} is misstated")
    require((fresh.diameter_mm[network.lines] > 0).all(), "a line has no pipe")
    require(not (hydraulics.good_practice and len(network.necks)), "a line narrows")
    require(not len(network.narrow_mains), "a main is too narrow")
    path = Tree(circuit.parent).sum_downstream(circuit.at_bottom(circuit.along))[:count]
    drains = network.sink >= 0
    is_whole = np.allclose(path[drains], network.path_length[drains], rtol=1e-6, atol=1e-3)
    require(is_whole, "pressures are worked out over another route")
    require(np.allclose(circuit.flow[network.lines], network.flow[network.lines]), "flow is lost")
    require(_is_continuous(hydraulics, circuit, network), "a pressure jumps at a node")
    require(_obeys_physics(hydraulics, circuit), "a pressure is not what its flow needs")
    _check_stations(instance, network, circuit)
    faults = pressure_faults(problem, network)
    require(not faults, " ".join(faults).rstrip("."))


def _check_cases(problem: Problem, instance: Instance, network: Network) -> None:
    boosts = []
    for case in range(problem.case_flows.shape[1]):
        try:
            check_pressures(problem.in_case(case), instance, one := network.in_case(case))
        except CheckError as error:
            raise CheckError(f"{problem.in_words(case)}: {error}") from None
        boosts.append(one.boost)
    is_stated = np.allclose(np.max(boosts, axis=0), network.boost, atol=100 * ROUNDING)
    require(is_stated, "a station's highest boost is misstated")


def _check_stations(instance: Instance, network: Network, circuit: Circuit) -> None:
    nodes, hydraulics = network.stations, instance.hydraulics
    is_stated = np.allclose(circuit.boost[: len(network.boost)], network.boost, atol=100 * ROUNDING)
    require(is_stated, "a station does not add the pressure stated")
    require(hydraulics.stations or not len(nodes), "it has a station")
    require((network.kind[nodes] != TIE_IN).all(), "a station is on an existing line")
    is_barred = instance.surface.is_barred(as_points(network.xy[nodes]))
    require(not is_barred.any(), "a station is on impassable ground")
    is_high = network.known_pressures.pressure[nodes] >= hydraulics.min_pressure - ROUNDING
    require(is_high.all(), "a station draws below the minimum pressure")


def station_costs(hydraulics: Hydraulics, network: Network, flows: np.ndarray) -> float:
    """From the stated pressures, which `check_pressures` vouches for. `flows` has a row a case."""
    if not hydraulics.stations:
        return 0.0
    nodes, power = network.stations, []
    for case, flow in enumerate(flows):
        one = network.in_case(case)
        inlet = one.known_pressures.pressure[nodes]
        far, near = (inlet, inlet + one.boost[nodes])[:: hydraulics.sign]
        height = one.known_pressures.elevation[nodes]
        power.append(hydraulics.boosting.power_kw(flow[nodes], far, near, height))
    return float(np.sum(hydraulics.boosting.costs(np.array(power))))


def _is_continuous(hydraulics: Hydraulics, circuit: Circuit, network: Network) -> bool:
    top = circuit.at_top(circuit.pressure)
    needed = np.append(hydraulics.sink_pressure, [hydraulics.new_sink_pressure] * network.new_sinks)
    at_sinks = top[np.flatnonzero(network.kind == SINK)]
    upper = circuit.parent >= 0
    jump = circuit.at_bottom(circuit.pressure)[upper] - circuit.far_side[circuit.parent[upper]]
    is_met = np.allclose(at_sinks, np.maximum(needed, hydraulics.min_pressure), atol=ROUNDING)
    return is_met and bool((np.abs(jump) <= 100 * ROUNDING).all())


def _obeys_physics(hydraulics: Hydraulics, circuit: Circuit) -> bool:
    """Along the flow, pressure falls by friction and climb. Gathering holds it at the minimum."""
    fluid, node = hydraulics.fluid, circuit.rows.rows()
    upper = np.flatnonzero((node[:-1] == node[1:]) & (circuit.diameter_mm[node[1:]] > 0))
    offset = fluid.gauge_offset(circuit.height)
    high, low = (circuit.pressure[end] - offset[end] for end in (upper, upper + 1))
    one, middle, two = (fluid.density_at(p) for p in (high, (high + low) / 2, low))
    density = (one + 4 * middle + two) / 6
    bore = circuit.diameter_mm[node[upper]] / 1000
    flux = circuit.flow[node[upper]] * hydraulics.kg_per_second / (np.pi * bore**2 / 4)
    reynolds = flux * bore / (fluid.viscosity_cp / 1000)
    factor = friction_factor(reynolds, hydraulics.roughness_mm / 1000 / bore)
    rise = np.diff(circuit.height)[upper]
    metres = np.hypot(np.diff(circuit.along)[upper], rise)
    friction = factor * flux**2 / (2 * density * bore) * metres / BAR
    friction *= fluid.pipes_to_a_line
    weight = density * fluid.gravity * rise / BAR
    # One density for a whole step is only so good where a gas expands along it.
    error = _leeway(hydraulics, circuit) * friction + ROUNDING
    error += (1e-3 + np.abs(one - two) / density) * np.abs(weight)
    expected = low + hydraulics.sign * friction + weight
    if not hydraulics.is_supply:
        expected = np.maximum(expected, hydraulics.min_pressure - offset[upper])
    return bool((np.abs(high - expected) <= error).all())


def _leeway(hydraulics: Hydraulics, circuit: Circuit) -> float:
    """The share by which a step's friction may be off. CO2's density is far from linear in the
    pressure, so there it grows with the range of densities that a column so high could have."""
    fluid = hydraulics.fluid
    if not isinstance(fluid, DenseCO2):
        return 1e-3
    column = fluid.density * GRAVITY * np.ptp(circuit.height) / BAR
    ends = np.nanmin(circuit.pressure) - column, np.nanmax(circuit.pressure) + column
    least, most = fluid.density_at(ends)
    return 1e-3 + float(most / least - 1) ** 2
