"""The pressure rule made linear about a sizing, which is how the other solvers know it."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...model.rules import Pipes
from ...support.trees import Tree
from .flowing import Flowing
from .sizer import Sizer

# The share of a path's friction that is held back, so that a layout which meets the linear rule
# meets the true one.
HAIR, HAIR_ON_HILLS = 1e-8, 1e-4
# A line that moves over hills meets other slopes, so this share of what they add is held back too.
SLOPE_CAUTION = 0.5
# Friction falls as the fifth power of the bore, and prices rise about as the first.
ELASTICITY = 0.2


def linearised(layout: Layout, sizer: Sizer, size: np.ndarray, flowing: Flowing) -> Pipes:
    pipework, hydraulics = sizer.pipework, sizer.hydraulics
    is_built = pipework.length > 0
    likely = _likely_sizes(sizer, size, flowing)
    size = np.where(sizer.is_open, size, likely)
    idle = hydraulics.drop(pipework.flow, hydraulics.diameters_mm[likely]) * ~pipework.is_old
    rate = np.where(is_built, flowing.drop / np.where(is_built, pipework.length, 1), idle)
    rate = _beyond_roots(sizer, rate)
    size, rate = np.append(size, 0)[pipework.line], np.append(rate, 0)[pipework.line]
    used = layout.tree.sum_downstream(rate * layout.step)[layout.is_spot]
    slack = _slack(sizer, flowing)[sizer.spot_line]
    hair = np.clip(slack, 0, _held_back(sizer, flowing, used))
    # What the sizer has let pass as rounding must not count as over the allowance.
    slack[(slack < 0) & (slack >= -sizer.hair)] = 0
    ceiling = _ceilings(sizer, flowing, len(layout.point))
    return Pipes(size, hydraulics.prices[size], rate, ceiling, used + slack - hair)


def _held_back(sizer: Sizer, flowing: Flowing, used: np.ndarray) -> np.ndarray:
    pipework = sizer.pipework
    if pipework.relief is None:
        return HAIR * used
    sloping = (
        flowing.rate * (pipework.rows.sum(pipework.slope) - pipework.length) * ~pipework.is_old
    )
    on_path = Tree(pipework.parent).sum_downstream(sloping)[sizer.spot_line]
    return HAIR_ON_HILLS * used + SLOPE_CAUTION * on_path


def _likely_sizes(sizer: Sizer, size: np.ndarray, flowing: Flowing) -> np.ndarray:
    """What a line of no length would take if it grew, going by what potential is worth."""
    hydraulics, flow = sizer.hydraulics, sizer.pipework.flow
    worth = ELASTICITY * sizer.cost(size) / max((flow * sizer.is_open) @ flowing.drop, 1e-300)
    drop = hydraulics.drop(flow[:, None], hydraulics.diameters_mm)
    value = hydraulics.prices + worth * flow[:, None] * drop
    value[:, :-1][flow[:, None] > hydraulics.most_flow(hydraulics.diameters_mm[:-1])] = np.inf
    return value.argmin(axis=1)


def _beyond_roots(sizer: Sizer, rate: np.ndarray) -> np.ndarray:
    """A root at a vertex, or on another root, has the rate of the existing line beyond."""
    pipework = sizer.pipework
    for line in np.flatnonzero(pipework.is_old & (pipework.length == 0) & (pipework.parent >= 0)):
        rate[line] = rate[pipework.parent[line]]
    return rate


def _slack(sizer: Sizer, flowing: Flowing) -> np.ndarray:
    """How much the potential may rise at each line's top, and all the way down from it."""
    pipework = sizer.pipework
    slack = sizer.true_has - flowing.need
    if sizer.hydraulics.max_pressure is None:
        return slack
    room = pipework.rows.reduce(np.minimum, sizer.true_cap - flowing.potential)
    return np.minimum(slack, -pipework.upward(-room, np.zeros(pipework.count)))


def _ceilings(sizer: Sizer, flowing: Flowing, count: int) -> np.ndarray:
    """The height of a hilltop that the sources upstream could just clear at each step's end."""
    pipework, hydraulics = sizer.pipework, sizer.hydraulics
    ceiling = np.full(count, np.inf)
    if pipework.relief is None:
        return ceiling
    used = pipework.rows.spread(flowing.rate) * flowing.reach
    bears = np.minimum(sizer.true_has, pipework.rows.reduce(np.minimum, sizer.true_cap + used))
    left = pipework.rows.spread(pipework.downward(bears, flowing.drop)) - used
    samples = pipework.step_samples
    clears = hydraulics.fluid.height(samples.reduce(np.minimum, left), hydraulics.min_pressure)
    crest = samples.reduce(np.maximum, pipework.height)
    given = pipework.steps < count
    ceiling[pipework.steps[given]] = np.maximum(clears, crest + 1e-6)[given] + pipework.datum
    return ceiling
