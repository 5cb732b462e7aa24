"""Consumers that no pipe of the catalogue could supply."""

from __future__ import annotations

import numpy as np

from ..model.instance import LEFT_OUT, ON_SINK, Instance
from ..model.problem import Problem
from ..support.errors import InputError, listing
from ..support.geometry import as_points
from ..support.monitor import Monitor
from .pressures import WIDER_PIPE, advice
from .pressures.supply_faults import HIGHER_MAXIMUM, Deliveries
from .reach import BestSinks, least_speeds

ROUNDING = 1e-9


def unsuppliable(
    problem: Problem, instance: Instance, shortest: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """The optional terminals that cannot be supplied. Compulsory ones are refused."""
    faults = _Faults(problem, instance, shortest)
    hopeless = faults.is_hopeless & (instance.terminal != LEFT_OUT)
    optional = instance.per_source(instance.is_optional) > 0
    facts = (
        f"cannot be supplied, even alone through the widest pipe, {instance.hydraulics.names[-1]}"
    )
    if len(consumers := np.flatnonzero(hopeless & ~optional)):
        raise InputError(
            f"These consumers {facts}: {faults.why(consumers)} Otherwise leave them out."
        )
    if len(consumers := np.flatnonzero(hopeless)):
        monitor.warn(f"These optional consumers {facts}, and are left out: {faults.why(consumers)}")
    return np.isin(np.arange(len(instance)), instance.terminal[hopeless])


class _Faults:
    """Arrays have a row for each consumer. A new plant may stand right at any."""

    def __init__(self, problem: Problem, instance: Instance, shortest: np.ndarray) -> None:
        self._hydraulics = hydraulics = instance.hydraulics
        self._name, self._speed = problem.names.__getitem__, least_speeds(instance)
        self._at = at = _deliveries(problem, instance, shortest)
        most = hydraulics.limits[0]
        self._is_demanding = at.needs > most
        self._is_short = (at.gets < at.needs - ROUNDING) & (not hydraulics.stations)
        self._bursts = at.at_rest > most * (1 + ROUNDING)
        if instance.choice.new_sinks:
            by_new = at.needs <= hydraulics.new_sink_pressure
            self._is_short &= ~by_new
            self._bursts &= ~(by_new | bool(hydraulics.stations))
        self._is_fast = self._speed > (hydraulics.max_velocity or np.inf)
        self.is_hopeless = self._is_demanding | self._is_short | self._bursts | self._is_fast

    def _fault(self, i: int) -> str:
        hydraulics, spell = self._hydraulics, self._hydraulics.spell
        if self._is_demanding[i]:
            needs, most = spell(self._at.needs[i]), spell(hydraulics.limits[0])
            return f"it needs {needs}, over the maximum of {most}"
        if self._bursts[i]:
            return self._at.excess(i)
        if self._is_short[i]:
            return self._at.shortfall(i)
        return f"{self._speed[i]:,.2f} m/s, over {hydraulics.velocity_limit}"

    def why(self, consumers: np.ndarray) -> str:
        cures = {cure: helps & self._is_short for cure, helps in self._at.cures(WIDER_PIPE).items()}
        cures.update({cure: helps & self._bursts for cure, helps in self._at.burst_cures().items()})
        cures[HIGHER_MAXIMUM] |= self._is_demanding
        cures[WIDER_PIPE] |= self._is_fast
        cures["raise the maximum velocity"] = self._is_fast
        worst = consumers[np.argsort(-self._at.takes[consumers], kind="stable")]
        named = listing(f"{self._name(i)} ({self._fault(i)})" for i in worst)
        return f"{named}. {advice(cures, worst, self._name)}"


def _deliveries(problem: Problem, instance: Instance, shortest: np.ndarray) -> Deliveries:
    """From the given plant that suits each consumer best, or else from a new one beside it."""
    hydraulics, outlets = instance.hydraulics, instance.outlets
    needs = np.maximum(hydraulics.source_pressure, hydraulics.min_pressure)
    beside = [hydraulics.new_sink_pressure, hydraulics.datum, 0, 0]
    plant, ground, rise, friction = np.outer(beside, np.ones(len(needs)))
    if outlets.sink_count and len(instance):
        best = BestSinks.of(instance, shortest)
        ground, friction = best.sink_height[best.sink], best.least - best.at_sink[best.sink]
        rows = outlets.pressure[best.sink], ground, best.height - ground, friction
        plant, ground, rise, friction = map(instance.per_source, rows)
    on_plant = instance.terminal == ON_SINK
    under = outlets.nearest_sink(as_points(problem.sources[on_plant])).segment
    plant[on_plant] = outlets.pressure[under]
    return Deliveries(hydraulics, needs, plant, ground, rise, friction)
