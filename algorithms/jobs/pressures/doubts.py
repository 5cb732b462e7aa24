"""Results that suggest a slip in the input, or that the model may not hold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.hydraulics import DenseCO2, Gas, Hydraulics
from ...model.hydraulics.circuit import Circuit
from ...model.instance import Instance
from ...model.network import Network
from ...model.problem import Problem
from ...physics.co2 import is_dense_co2, safe_dense_bar, vapour_bar
from ...support.errors import listing
from ...support.monitor import Monitor
from .measuring import IDLE, ROUNDING
from .naming import line_names, worst_first

SLOWEST_PLAUSIBLE = 0.01  # m/s, in the fastest line of all
ABSURD_SPEED = 10  # times the usual limit
CO2_GRAVITY = 1.52
CRITICAL_POINT = "critical point (73.8 bar absolute, 31 °C)"
# Below this many kg/m³, a degree changes CO2's density by about 2% or more.
CO2_STEADY_DENSITY = 700.0


def warn_of_pressures(
    problem: Problem, instance: Instance, network: Network, monitor: Monitor
) -> None:
    hydraulics, circuit = instance.hydraulics, network.known_pressures.circuit
    fastest, unit = circuit.velocity.max(), hydraulics.flow_unit
    if hydraulics.max_velocity is None and fastest > hydraulics.usual_velocity:
        monitor.warn(_of_speed(problem, network))
    if 0 < fastest < SLOWEST_PLAUSIBLE:
        monitor.warn(
            f"The velocity is nowhere above {fastest:.2g} m/s. Check that the flows are in {unit}."
        )
    circuits = [one.circuit for one in network.known_pressures.cases.values()] or [circuit]
    if (circuit.flow > 0).any():
        for message in _of_phase(hydraulics, circuits):
            monitor.warn(message)


def _of_speed(problem: Problem, network: Network) -> str:
    hydraulics, speed = network.known_pressures.hydraulics, network.known_pressures.circuit.velocity
    usual, name = hydraulics.usual_velocity, line_names(problem, network)
    when = network.known_pressures.fastest_case
    named = listing(
        (
            f"{name(i)} ({speed[i]:,.1f} m/s{problem.when(when(i))})"
            for i in worst_first(speed, usual)
        ),
        most=10,
    )
    remedy = "Turn on good practice, or give a maximum velocity."
    if speed.max() > ABSURD_SPEED * usual:
        remedy = (
            f"No pipeline sees such a speed. Check that the flows are in {hydraulics.flow_unit} "
            "and the diameters in mm, or give a maximum velocity."
        )
    return f"The velocity is over the usual limit of {usual:.3g} m/s in {named}. {remedy}"


def _of_phase(hydraulics: Hydraulics, circuits: list[Circuit]) -> Iterator[str]:
    fluid, spell = hydraulics.fluid, hydraulics.spell
    pressure = np.concatenate([one.pressure[one.rows.spread(one.flow) > IDLE] for one in circuits])
    lowest = np.fmin.reduce(pressure, initial=np.inf)
    falls = f"The pressure falls to {spell(round(lowest, 6))}."
    if isinstance(fluid, Gas):
        yield from _of_condensing(hydraulics, fluid, np.fmax.reduce(pressure, initial=-np.inf))
    elif lowest < fluid.boiling_bar:
        yield (
            f"{falls} At {fluid.temperature_c:g} °C this liquid boils below "
            f"{spell(fluid.boiling_bar, up=True)}, and then needs far more pressure than stated. "
            "Set the minimum pressure well above that."
        )
    elif isinstance(fluid, DenseCO2) and fluid.is_reweighed:
        if (density := float(fluid.density_at(lowest))) < CO2_STEADY_DENSITY:
            yield (
                f"{falls} There CO2 at {fluid.temperature_c:g} °C has only {density:.0f} kg/m³. "
                f"So near its {CRITICAL_POINT} or beyond it, a few degrees change the "
                "result much. Raise the minimum pressure, or check the result in a simulator."
            )
    elif is_dense_co2(fluid) and lowest < safe_dense_bar(fluid) - ROUNDING:
        yield (
            f"{falls} If this liquid is dense CO2, that is near or below its {CRITICAL_POINT}, "
            "where it is no liquid of constant density. Set the minimum pressure to "
            f"{spell(safe_dense_bar(fluid), up=True)} or more."
        )


def _of_condensing(hydraulics: Hydraulics, gas: Gas, in_lines: float) -> Iterator[str]:
    if abs(gas.specific_gravity - CO2_GRAVITY) > 0.05:
        return
    spell, dew = hydraulics.spell, vapour_bar(gas.temperature_c)
    given = min(hydraulics.highest_given, hydraulics.max_pressure or np.inf)
    if max(in_lines, given) > dew:
        change = "would condense" if gas.temperature_c < 31 else f"is past its {CRITICAL_POINT}"
        yield (
            f"If this gas is CO2, at {gas.temperature_c:g} °C it {change} above "
            f"{spell(round(dew, 1))}. It is given with up to {spell(given)}, and the lines reach "
            f"{spell(in_lines, up=True)}. Keep the pressure lower, or treat it as dense CO2."
        )
