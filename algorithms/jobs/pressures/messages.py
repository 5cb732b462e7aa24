"""What is wrong with a network's pressures, why, and what would help."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...model.network import Network
from ...model.problem import Problem
from ...support.errors import listing
from .measuring import ROUNDING
from .naming import line_names, worst_first
from .needs import WIDER_PIPE, Needs, advice
from .supply_faults import bursts, runs_dry, unsupplied


def pressure_faults(problem: Problem, network: Network, wider: str = WIDER_PIPE) -> list[str]:
    """A message for each kind of limit that is broken. `wider` is how to get wider new lines."""
    kinds = (
        *((unsupplied, runs_dry, bursts) if problem.is_supply else (_too_weak, _too_high)),
        _too_fast,
    )
    if not problem.has_cases:
        return [fault for kind in kinds for fault in kind(problem, network, wider)]
    return [fault for kind in kinds for fault in _in_cases(problem, network, wider, kind)]


def _in_cases(problem: Problem, network: Network, wider: str, kind: Callable) -> Iterator[str]:
    """Of the cases that fail, the one with the most flow is told in full."""
    cases = np.argsort(-problem.case_flows.sum(axis=0), kind="stable").tolist()
    faults = {case: list(kind(problem, network.in_case(case), wider)) for case in cases}
    failing = [case for case in cases if faults[case]]
    for case in failing[:1]:
        others = listing((problem.when(other).strip() for other in sorted(failing[1:])), most=10)
        also = f" That limit is also broken {others}." * bool(others)
        yield f"{problem.in_words(case)}: {faults[case][0]}{also}"


def _too_weak(problem: Problem, network: Network, wider: str) -> Iterator[str]:
    pressures, name = network.known_pressures, problem.names.__getitem__
    hydraulics, circuit = pressures.hydraulics, pressures.circuit
    if len(weak := worst_first(-pressures.margin, 0)):
        spell, needs = hydraulics.spell, Needs.along(network, circuit.rows.starts)
        has = np.resize(hydraulics.source_pressure, len(circuit.parent))
        named = listing(
            f"{name(i)} (needs {spell(pressures.pressure[i], up=True)}, has {spell(has[i])})"
            for i in weak
        )
        cures = {**needs.cures(has, wider), needs.more_pressure: circuit.far_side > has}
        yield (
            f"These sources cannot deliver: {named}. {needs.explained(weak, name)} "
            f"{advice(cures, weak, name)}"
        )


def _too_high(problem: Problem, network: Network, wider: str) -> Iterator[str]:
    hydraulics, circuit = network.known_pressures.hydraulics, network.known_pressures.circuit
    if (most := hydraulics.max_pressure) is None:
        return
    highest = circuit.rows.reduce(np.maximum, circuit.pressure)
    over = worst_first(highest, most + ROUNDING * (1 + abs(most)))
    # A node with no line has the pressure of its parent, which is a sink or is named itself.
    lines, spell = over[circuit.diameter_mm[over] > 0], hydraulics.spell
    if len(over):
        name, lines = line_names(problem, network), lines if len(lines) else over[:1]
        needs = Needs.along(network, circuit.rows.starts + circuit.rows.argmax(circuit.pressure))
        named = listing((f"{name(i)} ({spell(highest[i], up=True)})" for i in lines), most=10)
        cures = {**needs.cures(most, wider), "raise the maximum pressure": highest > most}
        yield (
            f"The pressure is over the maximum of {spell(most)} in {named}. "
            f"{needs.explained(lines[:1], name)} {advice(cures, lines, name)}"
        )


def _too_fast(problem: Problem, network: Network, wider: str) -> Iterator[str]:
    hydraulics, speed = network.known_pressures.hydraulics, network.known_pressures.circuit.velocity
    most = hydraulics.max_velocity
    if most is not None and len(over := worst_first(speed, most * (1 + ROUNDING))):
        name, is_new = line_names(problem, network), np.isin(np.arange(len(speed)), network.lines)
        named = listing((f"{name(i)} ({speed[i]:,.2f} m/s)" for i in over), most=10)
        cures = {
            wider: is_new,
            "widen or relieve the existing lines": ~is_new,
            "raise the maximum velocity": speed > most,
        }
        yield (
            f"The velocity is over {hydraulics.velocity_limit} in {named}. "
            f"{advice(cures, over, name)}"
        )


def of_necks(problem: Problem, network: Network) -> str:
    name, widest = line_names(problem, network), network.widest_upstream
    bore = network.known_pressures.diameter_mm
    necks = (f"{name(i)} ({bore[i]:g} mm beside {widest[i]:g} mm)" for i in network.necks)
    return (
        f"Against good practice, these lines are narrower than one whose flow they carry: "
        f"{listing(necks, most=10)}. Widen them, or clear their diameters to have them sized."
    )


def of_narrow_mains(problem: Problem, network: Network) -> str:
    name, pressures = line_names(problem, network), network.known_pressures
    mains = (f"{name(i)} ({pressures.diameter_mm[i]:g} mm)" for i in network.narrow_mains)
    return (
        f"These lines serve several consumers, and are narrower than the least bore of a main: "
        f"{listing(mains, most=10)}. Widen them, or clear their diameters to have them sized."
    )
