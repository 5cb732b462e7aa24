"""Sources that no pipe of the catalogue could take to a sink."""

from __future__ import annotations

import numpy as np

from ..model.hydraulics import Hydraulics
from ..model.instance import ON_SINK, Instance
from ..model.problem import Problem
from ..support.errors import InputError, listing
from ..support.geometry import as_points
from ..support.monitor import Monitor
from .pressures import WIDER_PIPE, Needs, advice
from .reach import BestSinks, least_speeds
from .weak_consumers import unsuppliable


def too_weak(
    problem: Problem, instance: Instance, shortest: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """The optional terminals that cannot deliver. Compulsory ones are refused."""
    if not instance.has_pressure:
        return np.zeros(len(instance), bool)
    hydraulics = instance.hydraulics
    if hydraulics.is_supply:
        return unsuppliable(problem, instance, shortest, monitor)
    needs, speed = _needs(problem, hydraulics, instance, shortest), least_speeds(instance)
    hopeless = _is_weak(needs) | (speed > (hydraulics.max_velocity or np.inf))
    optional = instance.per_source(instance.is_optional) > 0
    facts = f"cannot deliver even alone through the widest pipe, {hydraulics.names[-1]}"
    if len(sources := np.flatnonzero(hopeless & ~optional)):
        why = _why(problem, needs, speed, sources)
        raise InputError(f"These sources {facts}: {why} Otherwise leave them out.")
    if hopeless.any():
        why = _why(problem, needs, speed, np.flatnonzero(hopeless))
        monitor.warn(f"These optional sources {facts}, and are left out: {why}")
    return np.isin(np.arange(len(instance)), instance.terminal[hopeless])


def _limit(hydraulics: Hydraulics) -> np.ndarray:
    return np.minimum(hydraulics.source_pressure, hydraulics.max_pressure or np.inf)


def _is_weak(needs: Needs) -> np.ndarray:
    return needs.total > _limit(needs.hydraulics) + 1e-9


def _why(problem: Problem, needs: Needs, speed: np.ndarray, sources: np.ndarray) -> str:
    hydraulics, need, is_weak = needs.hydraulics, needs.total, _is_weak(needs)
    spell, has = hydraulics.spell, hydraulics.source_pressure
    most = hydraulics.max_pressure or np.inf
    name, is_fast = problem.names.__getitem__, speed > (hydraulics.max_velocity or np.inf)

    def fault(i: int) -> str:
        if not is_weak[i]:
            return f"{speed[i]:,.2f} m/s, over {hydraulics.velocity_limit}"
        limit = f"over the maximum of {spell(most)}" if need[i] > most else f"has {spell(has[i])}"
        return f"needs {spell(need[i], up=True)}, {limit}"

    cures = {
        cure: np.where(is_weak, helps, cure in (WIDER_PIPE, needs.unit_check))
        for cure, helps in needs.cures(_limit(hydraulics), WIDER_PIPE).items()
    }
    lacks, bursts = is_weak & (need > has), is_weak & (need > most)
    cures[needs.more_pressure] = lacks & ~bursts
    cures["raise the maximum pressure"] = bursts & ~lacks
    cures["raise the source's pressure and the maximum"] = lacks & bursts
    cures["raise the maximum velocity"] = is_fast
    named = listing(f"{name(i)} ({fault(i)})" for i in sources)
    parts = f"{named}.", needs.explained(sources[is_weak[sources]], name)
    return " ".join(filter(None, [*parts, advice(cures, sources, name)]))


def _needs(
    problem: Problem, hydraulics: Hydraulics, instance: Instance, shortest: np.ndarray
) -> Needs:
    """For each source, a gauge pressure with less than which it cannot reach any sink."""
    outlets, least = instance.outlets, hydraulics.min_pressure
    # Rows of the need, the sink's own, the rise to it, the need with no friction, and the height.
    at_new = max(hydraulics.new_sink_pressure, least) if instance.choice.new_sinks else np.inf
    rows = np.outer([at_new, at_new, 0, at_new, hydraulics.datum], np.ones(len(instance)))
    if outlets.sink_count and len(instance):
        given = _to_given_sinks(hydraulics, instance, shortest)
        rows = np.where(given[0] < rows[0], given, rows)
    rows = np.array([instance.per_source(row) for row in rows])
    on_sink = instance.terminal == ON_SINK
    under = outlets.nearest_sink(as_points(problem.sources[on_sink])).segment
    rows[:, on_sink] = np.outer([1, 1, 0, 1, 0], outlets.pressure[under])
    # With stations, a source need give only the minimum pressure.
    total, base, rise, still = np.full_like(rows[:4], -np.inf) if hydraulics.stations else rows[:4]
    is_held = total < least
    base, rise = np.where(is_held, least, base), np.where(is_held, 0, rise)
    total, still = np.maximum(total, least), np.maximum(still, least)
    by_hilltop = np.zeros(len(total), bool)
    return Needs(hydraulics, total, rows[4], base, rise, by_hilltop, still, still, still)


def _to_given_sinks(hydraulics: Hydraulics, instance: Instance, shortest: np.ndarray) -> np.ndarray:
    """The rows of each terminal's needs, for the sink that asks the least of it."""
    sink, least, height, sink_height, at_sink = BestSinks.of(instance, shortest)
    total, still = (hydraulics.pressure(potential, height) for potential in (least, at_sink.min()))
    needed = np.maximum(hydraulics.sink_pressure, hydraulics.min_pressure)
    return np.array([total, needed[sink], sink_height[sink] - height, still, height])
