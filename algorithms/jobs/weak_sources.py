"""Sources that no pipe of the catalogue could take to a sink."""

from __future__ import annotations

import numpy as np

from ..model.hydraulics import Hydraulics
from ..model.instance import ON_SINK, Instance
from ..model.problem import Problem
from ..support.arrays import batches
from ..support.errors import InputError, listing
from ..support.geometry import as_points
from ..support.monitor import Monitor

# Over hills a gas's friction depends a little on the heights on the way.
LEAST_FRICTION_ON_HILLS = 0.9


def too_weak(
    problem: Problem, instance: Instance, shortest: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """The optional terminals that cannot deliver. Compulsory ones are refused."""
    hydraulics = problem.hydraulics
    if hydraulics is None:
        return np.zeros(len(instance), bool)
    spell, most = hydraulics.spell, hydraulics.max_pressure or np.inf
    need, speed = (
        _needs(problem, hydraulics, instance, shortest),
        instance.per_source(_speeds(instance)),
    )
    is_weak = need > np.minimum(hydraulics.source_pressure, most) + 1e-9
    is_fast = speed > (hydraulics.max_velocity or np.inf)
    optional = instance.per_source(instance.is_optional) > 0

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
    return np.isin(np.arange(len(instance)), instance.terminal[hopeless])


def _widest(instance: Instance) -> float:
    return float(
        np.fmax.reduce(instance.outlets.diameter_mm, initial=instance.hydraulics.diameters_mm[-1])
    )


def _speeds(instance: Instance) -> np.ndarray:
    hydraulics = instance.hydraulics
    if instance.choice.new_sinks:
        return np.zeros(len(instance))
    arriving = max(hydraulics.new_sink_pressure, hydraulics.min_pressure)
    away = instance.outlets.sink_distance(instance.point) > 0
    return hydraulics.velocity(instance.flow, _widest(instance), arriving) * away


def _needs(
    problem: Problem, hydraulics: Hydraulics, instance: Instance, shortest: np.ndarray
) -> np.ndarray:
    """For each source, a gauge pressure with less than which it cannot reach any sink."""
    outlets, relief = instance.outlets, instance.surface.relief
    need = np.full(
        len(instance), hydraulics.new_sink_pressure if instance.choice.new_sinks else np.inf
    )
    if outlets.sink_count and len(instance):
        points = np.append(instance.point, outlets.sinks)
        height = relief.heights(points) if relief else np.zeros(len(points))
        own, at_sinks = np.split(height - height.mean(), [len(instance)])
        needed = np.maximum(hydraulics.sink_pressure, hydraulics.min_pressure)
        base, drop = (
            hydraulics.potential(needed, at_sinks),
            hydraulics.drop(instance.flow, _widest(instance)),
        )
        drop *= LEAST_FRICTION_ON_HILLS if relief else 1
        for part in batches(np.full(len(instance), len(base)), 1e6):
            way = np.maximum(
                np.abs(instance.point[part, None] - outlets.sinks), shortest[part, None]
            )
            potential = (base + drop[part, None] * way).min(axis=1)
            need[part] = np.minimum(need[part], hydraulics.fluid.pressure(potential, own[part]))
    need, on_sink = instance.per_source(need), instance.terminal == ON_SINK
    need[on_sink] = outlets.pressure[
        outlets.nearest_sink(as_points(problem.sources[on_sink])).segment
    ]
    return np.maximum(need, hydraulics.min_pressure)
