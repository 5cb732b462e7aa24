"""Where a supply's pressure is too low or too high, why, and what would help."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ...model.hydraulics import Hydraulics
from ...model.network import Network
from ...model.problem import Problem
from ...support.errors import listing
from ...support.trees import Tree
from .measuring import ROUNDING
from .naming import line_names, worst_first
from .needs import STATIONS, advice

MOST_NAMED = 10
HIGHER_MAXIMUM = "raise the maximum pressure"
GO_ROUND = {1: "go round the hilltop", -1: "go round the valley"}


class Deliveries(NamedTuple):
    """A row for each of some places, with pressures in gauge bar."""

    hydraulics: Hydraulics
    needs: np.ndarray
    plant: np.ndarray  # the pressure of the plant that serves it
    plant_height: np.ndarray
    rise: np.ndarray  # how many metres above the plant it is
    friction: np.ndarray  # the potential that the way there uses

    @property
    def _at_plant(self) -> np.ndarray:
        return self.hydraulics.potential(self.plant, self.plant_height)

    @property
    def at_rest(self) -> np.ndarray:
        return self.hydraulics.pressure(self._at_plant, self.plant_height + self.rise)

    @property
    def gets(self) -> np.ndarray:
        potential = self._at_plant + self.friction
        return self.hydraulics.pressure(potential, self.plant_height + self.rise)

    @property
    def takes(self) -> np.ndarray:
        """What the plant would have to give."""
        potential = self.hydraulics.potential(self.needs, self.plant_height + self.rise)
        return self.hydraulics.pressure(potential - self.friction, self.plant_height)

    @property
    def bears(self) -> np.ndarray:
        """The most that the plant may give, if the place is to keep to the maximum at rest."""
        if self.hydraulics.max_pressure is None:
            return np.full(len(self.rise), np.inf)
        floor = self.hydraulics.floor(self.plant_height + self.rise)
        return self.hydraulics.pressure(floor, self.plant_height)

    def height(self, i: int) -> str:
        if abs(rise := self.rise[i]) < 0.05:
            return "level with its plant"
        return f"{abs(rise):,.1f} m {'above' if rise > 0 else 'below'} its plant"

    def shortfall(self, i: int) -> str:
        rounded, gets = self.hydraulics.rounded, self.gets[i]
        return (
            f"{self.height(i)}: it needs {self.hydraulics.spell(self.needs[i])} and would get "
            f"{rounded(gets) if gets > -1 else 'none'}, so it takes "
            f"{self.hydraulics.spell(self.takes[i], up=True)} at the plant"
        )

    def excess(self, i: int) -> str:
        hydraulics, most = self.hydraulics, self.hydraulics.limits[0]
        return (
            f"{self.height(i)}: with no flow it would have "
            f"{hydraulics.spell(self.at_rest[i], up=True)}, over the maximum of "
            f"{hydraulics.spell(most)}, so the plant may give only "
            f"{hydraulics.rounded(self.bears[i])}"
        )

    def cures(self, wider: str) -> dict[str, np.ndarray]:
        """For a shortfall."""
        hydraulics, by_friction = self.hydraulics, self.at_rest > self.needs
        by_height = self.at_rest < self.plant - ROUNDING
        is_over = self.takes > hydraulics.limits[0]
        return {
            "raise the plant's pressure": ~is_over,
            "raise the plant's pressure and the maximum": is_over,
            wider: by_friction,
            f"check that the demands are in {hydraulics.flow_unit}": by_friction,
            "add a plant on higher ground": by_height & (self.rise > 0),
            "add a plant on lower ground": by_height & (self.rise < 0),
            STATIONS: np.full(len(self.needs), not hydraulics.stations),
        }

    def burst_cures(self) -> dict[str, np.ndarray]:
        """For a pressure over the maximum. No plant may give less than the minimum."""
        can_fall = self.bears >= self.hydraulics.min_pressure
        return {
            "lower the plant's pressure": can_fall,
            "put the plant on lower ground": ~can_fall & (self.rise < 0),
            HIGHER_MAXIMUM: np.ones(len(self.needs), bool),
        }


def _deliveries(network: Network, sample: np.ndarray, needs: np.ndarray) -> Deliveries:
    """At one sample of each line of the circuit."""
    hydraulics, circuit = network.known_pressures.hydraulics, network.known_pressures.circuit
    at_plant = circuit.rows.starts[Tree(circuit.parent).root]
    (plant, there), (ground, height) = (
        values[np.array([at_plant, sample])] for values in (circuit.pressure, circuit.height)
    )
    friction = hydraulics.potential(there, height) - hydraulics.potential(plant, ground)
    return Deliveries(hydraulics, needs, plant, ground, height - ground, friction)


def _listed(places: np.ndarray, name: Callable[[int], str], fact: Callable[[int], str]) -> str:
    return listing((f"{name(i)} ({fact(i)})" for i in places), MOST_NAMED)


def unsupplied(problem: Problem, network: Network, wider: str) -> Iterator[str]:
    pressures, name = network.known_pressures, problem.names.__getitem__
    if len(short := worst_first(-pressures.margin, 0)):
        circuit, hydraulics = pressures.circuit, pressures.hydraulics
        needs = np.resize(hydraulics.source_pressure, len(circuit.parent))
        at = _deliveries(network, circuit.rows.starts, needs)
        yield (
            f"These consumers lack pressure: {_listed(short, name, at.shortfall)}. "
            f"{advice(at.cures(wider), short, name)}"
        )


def runs_dry(problem: Problem, network: Network, wider: str) -> Iterator[str]:
    hydraulics, circuit = network.known_pressures.hydraulics, network.known_pressures.circuit
    pressure, least = np.nan_to_num(circuit.pressure, nan=np.inf), hydraulics.min_pressure
    lowest = circuit.rows.starts + circuit.rows.argmax(-pressure)
    lack = np.where(circuit.diameter_mm > 0, least - pressure[lowest], 0)
    if len(lines := worst_first(lack, ROUNDING * (1 + abs(least)))):
        at = _deliveries(network, lowest, np.full(len(lack), least))
        name = line_names(problem, network)
        cures = {
            GO_ROUND[hydraulics.uphill(least)]: lowest > circuit.rows.starts,
            **at.cures(wider),
        }
        yield (
            f"The pressure falls below the minimum of {hydraulics.spell(least)} in "
            f"{_listed(lines, name, lambda i: f'at a place {at.shortfall(i)}')}. "
            f"{advice(cures, lines, name)}"
        )


def bursts(problem: Problem, network: Network, wider: str) -> Iterator[str]:
    pressures = network.known_pressures
    circuit, spell = pressures.circuit, pressures.hydraulics.spell
    if (most := pressures.hydraulics.max_pressure) is None:
        return
    at_rest = np.nan_to_num(pressures.highest, nan=-np.inf)
    deepest = circuit.rows.starts + circuit.rows.argmax(at_rest)
    highest = np.fmax(at_rest[deepest], circuit.far_side)
    if len(over := worst_first(highest, most + ROUNDING * (1 + abs(most)))):
        lines, name = over[circuit.diameter_mm[over] > 0], line_names(problem, network)
        at, lines = _deliveries(network, deepest, highest), lines if len(lines) else over[:1]
        named = _listed(lines, name, lambda i: f"{spell(highest[i], up=True)}, {at.height(i)}")
        cures = at.burst_cures()
        cures[GO_ROUND[-pressures.hydraulics.uphill(most)]] = deepest > circuit.rows.starts
        yield (
            f"With no flow, the pressure is over the maximum of {spell(most)} in {named}. "
            f"{advice(cures, lines, name)}"
        )
