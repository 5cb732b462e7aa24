"""What is wrong with a network's pressures, and what is only doubtful."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...model.hydraulics import Pressures
from ...model.hydraulics.slips import CO2_SAFE_BAR, fastest_plausible, is_dense_co2
from ...model.instance import Instance
from ...model.network import Network
from ...model.problem import Problem
from ...support.errors import listing
from ...support.geometry import as_points
from ...support.monitor import Monitor
from ...support.trees import Tree

# A design read back from a file may pass a limit by this share.
ROUNDING = 1e-6
SLOWEST_PLAUSIBLE = 0.01  # m/s, in the fastest line of all


def pressure_faults(problem: Problem, network: Network) -> list[str]:
    """A sentence for each kind of limit that is broken."""
    pressures, faults = _pressures(network), []
    hydraulics, circuit = pressures.hydraulics, pressures.circuit
    spell = hydraulics.spell
    if len(weak := np.flatnonzero(pressures.margin < 0)):
        named = listing(
            f"{problem.names[i]} (needs {spell(pressures.pressure[i], up=True)}, "
            f"has {spell(hydraulics.source_pressure[i])})"
            for i in weak[np.argsort(pressures.margin[weak], kind="stable")]
        )
        faults.append(f"These sources cannot deliver: {named}.")
    if (most := hydraulics.max_pressure) is not None:
        highest = circuit.rows.reduce(np.maximum, circuit.pressure)
        if len(over := _worst_first(highest, most + ROUNDING * (1 + abs(most)))):
            named = _lines(problem, network, over, [spell(highest[i], up=True) for i in over])
            faults.append(f"The pressure is over the maximum of {spell(most)} in {named}.")
    fastest = hydraulics.max_velocity
    if fastest is not None and len(
        over := _worst_first(circuit.velocity, fastest * (1 + ROUNDING))
    ):
        named = _lines(problem, network, over, [f"{circuit.velocity[i]:,.2f} m/s" for i in over])
        faults.append(f"The velocity is over the maximum of {fastest:g} m/s in {named}.")
    return faults


def warn_of_pressures(
    problem: Problem, instance: Instance, network: Network, monitor: Monitor
) -> None:
    """Warn of results that suggest a slip in the input, or that the model may not hold."""
    hydraulics, circuit = instance.hydraulics, _pressures(network).circuit
    fastest, unit = circuit.velocity.max(), hydraulics.flow_unit
    if hydraulics.max_velocity is None and fastest > fastest_plausible(hydraulics.fluid):
        monitor.warn(
            f"The velocity reaches {fastest:,.1f} m/s, which no pipeline sees. Check that the "
            f"flows are in {unit} and the diameters in mm, or give a maximum velocity."
        )
    if 0 < fastest < SLOWEST_PLAUSIBLE:
        monitor.warn(
            f"The velocity is nowhere above {fastest:.2g} m/s. Check that the flows are in {unit}."
        )
    lowest = np.fmin.reduce(circuit.pressure[circuit.rows.spread(circuit.flow) > 0], initial=np.inf)
    if is_dense_co2(hydraulics.fluid) and lowest < CO2_SAFE_BAR - ROUNDING:
        monitor.warn(
            f"The pressure falls to {hydraulics.spell(lowest)}. If this liquid is dense CO2, that "
            "is near or below its critical point (73.8 bar absolute, 31 °C), where it is no liquid "
            "of constant density. Set the minimum pressure to "
            f"{hydraulics.spell(CO2_SAFE_BAR, up=True)} or more."
        )
    if instance.surface.relief is not None and len(network.lines):
        routes = [as_points(network.route(node)) for node in network.lines.tolist()]
        start, end = (np.concatenate([route[part] for route in routes]) for part in np.s_[:-1, 1:])
        instance.surface.relief.warn_of_gaps(start, end)


def _pressures(network: Network) -> Pressures:
    return cast(Pressures, network.pressures)


def _worst_first(values: np.ndarray, most: float) -> np.ndarray:
    over = np.flatnonzero(values > most)
    return over[np.argsort(-values[over], kind="stable")]


def _lines(problem: Problem, network: Network, nodes: np.ndarray, figures: list[str]) -> str:
    """Users know no number for a line yet, so each is named by a source whose flow it carries."""
    circuit, sources = _pressures(network).circuit, len(problem.names)
    number = np.arange(len(circuit.parent))
    first = -Tree(circuit.parent).max_upstream(np.where(number < sources, -number, -np.inf))
    is_new = np.isin(number, network.lines)
    described = (
        f"{'the' if is_new[node] else 'an existing'} line "
        f"{'from' if node < sources else 'downstream of'} "
        f"{problem.names[node if node < sources else int(first[node])]} ({figure})"
        for node, figure in zip(nodes, figures)
        if circuit.diameter_mm[node] > 0
    )
    return listing(described, most=10) or "a sink"
