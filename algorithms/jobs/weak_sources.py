"""Sources that no pipe of the catalogue could take to a sink."""

from __future__ import annotations

import numpy as np

from ..model.hydraulics import Hydraulics
from ..model.problem import Problem
from ..model.spots import ON_SINK, Spots
from ..support.arrays import batches
from ..support.errors import InputError, listing
from ..support.geometry import as_points
from ..support.monitor import Monitor
from .pressures import WIDER_PIPE, Needs, advice

# Over hills a gas's friction depends a little on the heights on the way.
LEAST_FRICTION_ON_HILLS = 0.9


def too_weak(problem: Problem, spots: Spots, shortest: np.ndarray, monitor: Monitor) -> np.ndarray:
    """The optional spots that cannot deliver. Compulsory ones are refused."""
    hydraulics = problem.hydraulics
    if hydraulics is None:
        return np.zeros(len(spots), bool)
    needs, speed = _needs(problem, hydraulics, spots, shortest), spots.per_source(_speeds(spots))
    hopeless = _is_weak(needs) | (speed > (hydraulics.max_velocity or np.inf))
    optional = spots.per_source(spots.is_optional) > 0
    facts = f"cannot deliver even alone through the widest pipe, {hydraulics.names[-1]}"
    if len(sources := np.flatnonzero(hopeless & ~optional)):
        why = _why(problem, needs, speed, sources)
        raise InputError(f"These sources {facts}: {why} Otherwise leave them out.")
    if hopeless.any():
        why = _why(problem, needs, speed, np.flatnonzero(hopeless))
        monitor.warn(f"These optional sources {facts}, and are left out: {why}")
    return np.isin(np.arange(len(spots)), spots.spot[hopeless])


def _limit(hydraulics: Hydraulics) -> np.ndarray:
    return np.minimum(hydraulics.source_pressure, hydraulics.max_pressure or np.inf)


def _is_weak(needs: Needs) -> np.ndarray:
    return needs.total > _limit(needs.hydraulics) + 1e-9


def _why(problem: Problem, needs: Needs, speed: np.ndarray, sources: np.ndarray) -> str:
    hydraulics, need, is_weak = needs.hydraulics, needs.total, _is_weak(needs)
    spell, has, most = (
        hydraulics.spell,
        hydraulics.source_pressure,
        hydraulics.max_pressure or np.inf,
    )
    name, is_fast = problem.names.__getitem__, speed > (hydraulics.max_velocity or np.inf)

    def fault(i: int) -> str:
        if not is_weak[i]:
            return f"{speed[i]:,.2f} m/s, over the maximum velocity"
        limit = f"over the maximum of {spell(most)}" if need[i] > most else f"has {spell(has[i])}"
        return f"needs {spell(need[i], up=True)}, {limit}"

    cures = {
        cure: np.where(is_weak, helps, cure in (WIDER_PIPE, needs.unit_check))
        for cure, helps in needs.cures(_limit(hydraulics), WIDER_PIPE).items()
    }
    lacks, bursts = is_weak & (need > has), is_weak & (need > most)
    cures["raise the source's pressure"] = lacks & ~bursts
    cures["raise the maximum pressure"] = bursts & ~lacks
    cures["raise the source's pressure and the maximum"] = lacks & bursts
    cures["raise the maximum velocity"] = is_fast
    named = listing(f"{name(i)} ({fault(i)})" for i in sources)
    parts = f"{named}.", needs.explained(sources[is_weak[sources]], name)
    return " ".join(filter(None, [*parts, advice(cures, sources, name)]))


def _widest(spots: Spots) -> float:
    return float(np.fmax.reduce(spots.outlets.diameter_mm, initial=spots.price.diameters_mm[-1]))


def _speeds(spots: Spots) -> np.ndarray:
    hydraulics = spots.price
    if spots.choice.new_sinks:
        return np.zeros(len(spots))
    arriving = max(hydraulics.new_sink_pressure, hydraulics.min_pressure)
    away = spots.outlets.sink_distance(spots.point) > 0
    return hydraulics.velocity(spots.flow, _widest(spots), arriving) * away


def _needs(problem: Problem, hydraulics: Hydraulics, spots: Spots, shortest: np.ndarray) -> Needs:
    """For each source, a gauge pressure with less than which it cannot reach any sink."""
    outlets, least = spots.outlets, hydraulics.min_pressure
    # Rows of the need, the sink's own, the rise to it, and the need with no friction.
    at_new = max(hydraulics.new_sink_pressure, least) if spots.choice.new_sinks else np.inf
    rows = np.outer([at_new, at_new, 0, at_new], np.ones(len(spots)))
    if outlets.sink_count and len(spots):
        given = _to_given_sinks(hydraulics, spots, shortest)
        rows = np.where(given[0] < rows[0], given, rows)
    rows, on_sink = np.array([spots.per_source(row) for row in rows]), spots.spot == ON_SINK
    under = outlets.nearest_sink(as_points(problem.sources[on_sink])).segment
    rows[:, on_sink] = np.outer([1, 1, 0, 1], outlets.pressure[under])
    total, base, rise, still = rows
    is_held = total < least
    base, rise = np.where(is_held, least, base), np.where(is_held, 0, rise)
    total, still = np.maximum(total, least), np.maximum(still, least)
    return Needs(hydraulics, total, base, rise, np.zeros(len(total), bool), still, still, still)


def _to_given_sinks(hydraulics: Hydraulics, spots: Spots, shortest: np.ndarray) -> np.ndarray:
    """The rows of each spot's needs, for the sink that asks the least of it."""
    sinks, relief, pressure = spots.outlets.sinks, spots.tariff.relief, hydraulics.fluid.pressure
    points = np.append(spots.point, sinks)
    height = relief.heights(points) if relief else np.zeros(len(points))
    own, at_sinks = np.split(height - height.mean(), [len(spots)])
    needed = np.maximum(hydraulics.sink_pressure, hydraulics.min_pressure)
    base, drop = hydraulics.potential(needed, at_sinks), hydraulics.drop(spots.flow, _widest(spots))
    drop *= LEAST_FRICTION_ON_HILLS if relief else 1
    best, least = np.zeros(len(spots), np.intp), np.zeros(len(spots))
    for part in batches(np.full(len(spots), len(base)), 1e6):
        way = np.maximum(np.abs(spots.point[part, None] - sinks), shortest[part, None])
        potential = base + drop[part, None] * way
        best[part], least[part] = potential.argmin(axis=1), potential.min(axis=1)
    rise = at_sinks[best] - own
    return np.array([pressure(least, own), needed[best], rise, pressure(base.min(), own)])
