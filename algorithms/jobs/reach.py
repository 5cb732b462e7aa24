"""What bounds each terminal's pressure and speed, even alone in the widest pipe."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.instance import Instance
from ..support.arrays import batches

# Over hills a gas's friction depends a little on the heights on the way.
LEAST_FRICTION_ON_HILLS = 0.9


class BestSinks(NamedTuple):
    """For each terminal, the given sink that asks the least of it."""

    sink: np.ndarray
    least: np.ndarray  # the potential that it then needs
    height: np.ndarray
    sink_height: np.ndarray  # of each sink
    at_sink: np.ndarray  # and its potential

    @classmethod
    def of(cls, instance: Instance, shortest: np.ndarray) -> BestSinks:
        """In a supply, a plant that would burst a consumer's pipe is taken only if all would."""
        hydraulics, sinks = instance.hydraulics, instance.outlets.sinks
        points, relief = np.append(instance.point, sinks), instance.surface.relief
        height = relief.heights(points) if relief else np.zeros(len(points))
        own, of_sinks = np.split(height, [len(instance)])
        base = hydraulics.potential(hydraulics.within_limits(hydraulics.sink_pressure), of_sinks)
        floor = np.minimum(hydraulics.floor(own) - 1e-9 * np.abs(base).max(), base.max())
        drop = hydraulics.drop(instance.flow, _widest(instance))
        drop *= LEAST_FRICTION_ON_HILLS if relief else 1
        best, least = np.zeros(len(instance), np.intp), np.zeros(len(instance))
        for part in batches(np.full(len(instance), len(base)), 1e6):
            way = np.maximum(np.abs(instance.point[part, None] - sinks), shortest[part, None])
            potential = base + drop[part, None] * way
            potential[(base < floor[part, None]) & hydraulics.is_supply] = np.inf
            best[part], least[part] = potential.argmin(axis=1), potential.min(axis=1)
        return cls(best, least, own, of_sinks, base)


def _widest(instance: Instance) -> float:
    widest = instance.hydraulics.diameters_mm[-1]
    return float(np.fmax.reduce(instance.outlets.diameter_mm, initial=widest))


def least_speeds(instance: Instance) -> np.ndarray:
    """Of each source's own flow, where its pressure is as high as that can be known to be."""
    hydraulics = instance.hydraulics
    if instance.choice.new_sinks:
        return np.zeros(len(instance.terminal))
    pressure = max(hydraulics.new_sink_pressure, hydraulics.min_pressure)
    if hydraulics.is_supply:
        pressure = hydraulics.limits[0] if hydraulics.stations else hydraulics.highest_given
    relief, sinks = instance.surface.relief, instance.outlets.sinks
    density = hydraulics.density(pressure, relief.heights(sinks).min() if relief else None)
    away = instance.outlets.sink_distance(instance.point) > 0
    return instance.per_source(
        hydraulics.velocity(instance.flow, _widest(instance), density) * away
    )
