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

# Over hills a gas's friction depends a little on the heights on the way.
LEAST_FRICTION_ON_HILLS = 0.9


def too_weak(problem: Problem, spots: Spots, shortest: np.ndarray, monitor: Monitor) -> np.ndarray:
    """The optional spots that cannot deliver. Compulsory ones are refused."""
    hydraulics = problem.hydraulics
    if hydraulics is None:
        return np.zeros(len(spots), bool)
    spell, most = hydraulics.spell, hydraulics.max_pressure or np.inf
    need, speed = _needs(problem, hydraulics, spots, shortest), spots.per_source(_speeds(spots))
    is_weak = need > np.minimum(hydraulics.source_pressure, most) + 1e-9
    is_fast = speed > (hydraulics.max_velocity or np.inf)
    optional = spots.per_source(spots.is_optional) > 0

    def named(sources: np.ndarray) -> str:
        return listing(
            f"{problem.names[i]} (needs {spell(need[i], up=True)}, "
            + (f"over the maximum of {spell(most)})" if need[i] > most else "")
            + ("" if need[i] > most else f"has {spell(hydraulics.source_pressure[i])})")
            if is_weak[i]
            else f"{problem.names[i]} ({speed[i]:,.2f} m/s, over the maximum velocity)"
            for i in np.flatnonzero(sources)
        )

    facts = f"cannot deliver even alone through the widest pipe, {hydraulics.names[-1]}"
    hopeless = is_weak | is_fast
    if (hopeless & ~optional).any():
        raise InputError(
            f"These sources {facts}: {named(hopeless & ~optional)}. Check the pressures and that "
            f"the flows are in {hydraulics.flow_unit}, add a wider pipe, or leave them out."
        )
    if hopeless.any():
        monitor.warn(f"These optional sources {facts}, and are left out: {named(hopeless)}.")
    return np.isin(np.arange(len(spots)), spots.spot[hopeless])


def _widest(spots: Spots) -> float:
    return float(np.fmax.reduce(spots.outlets.diameter_mm, initial=spots.price.diameters_mm[-1]))


def _speeds(spots: Spots) -> np.ndarray:
    hydraulics = spots.price
    if spots.choice.new_sinks:
        return np.zeros(len(spots))
    arriving = max(hydraulics.new_sink_pressure, hydraulics.min_pressure)
    away = spots.outlets.sink_distance(spots.point) > 0
    return hydraulics.velocity(spots.flow, _widest(spots), arriving) * away


def _needs(
    problem: Problem, hydraulics: Hydraulics, spots: Spots, shortest: np.ndarray
) -> np.ndarray:
    """For each source, a gauge pressure with less than which it cannot reach any sink."""
    outlets, relief = spots.outlets, spots.tariff.relief
    need = np.full(len(spots), hydraulics.new_sink_pressure if spots.choice.new_sinks else np.inf)
    if outlets.sink_count and len(spots):
        points = np.append(spots.point, outlets.sinks)
        height = relief.heights(points) if relief else np.zeros(len(points))
        own, at_sinks = np.split(height - height.mean(), [len(spots)])
        needed = np.maximum(hydraulics.sink_pressure, hydraulics.min_pressure)
        base, drop = (
            hydraulics.potential(needed, at_sinks),
            hydraulics.drop(spots.flow, _widest(spots)),
        )
        drop *= LEAST_FRICTION_ON_HILLS if relief else 1
        for part in batches(np.full(len(spots), len(base)), 1e6):
            way = np.maximum(np.abs(spots.point[part, None] - outlets.sinks), shortest[part, None])
            potential = (base + drop[part, None] * way).min(axis=1)
            need[part] = np.minimum(need[part], hydraulics.fluid.pressure(potential, own[part]))
    need, on_sink = spots.per_source(need), spots.spot == ON_SINK
    need[on_sink] = outlets.pressure[
        outlets.nearest_sink(as_points(problem.sources[on_sink])).segment
    ]
    return np.maximum(need, hydraulics.min_pressure)
