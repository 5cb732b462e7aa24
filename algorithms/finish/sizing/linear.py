"""The pressure rule made linear about a sizing, which is how the other solvers know it."""

from __future__ import annotations

import numpy as np

from ...model.layout import Layout
from ...model.rules import Pipes
from ...physics.march import bearable
from .sizer import Sizer
from .solution import PressureSolution

# The share of a path's friction that is held back, so that a layout which meets the linear rule
# meets the true one. Flow cases count as hills.
HAIR, HAIR_ON_HILLS = 1e-8, 1e-4
# A line that moves over hills meets other slopes, so this share of what they add is held back too.
SLOPE_CAUTION = 0.5
CLEARANCE = 1e-3  # metres by which a line that moves keeps above a depth that would burst it
# Friction falls as the fifth power of the bore, and prices rise about as the first.
ELASTICITY = 0.2


def linearised(layout: Layout, sizer: Sizer, size: np.ndarray, solution: PressureSolution) -> Pipes:
    pipe_tree, hydraulics = sizer.pipe_tree, sizer.hydraulics
    is_built = pipe_tree.length > 0
    likely = _likely_sizes(sizer, size, solution)
    size = np.where(sizer.is_open, size, likely)
    idle = hydraulics.drop(pipe_tree.flow, hydraulics.diameters_mm[likely]) * ~pipe_tree.is_old
    rate = np.where(is_built, solution.linear.drop / np.where(is_built, pipe_tree.length, 1), idle)
    worth = _worth(sizer, solution)
    rate = _beyond_roots(sizer, rate) * worth
    size, rate = np.append(size, 0)[sizer.line], np.append(rate, 0)[sizer.line]
    used = layout.tree.sum_downstream(rate * layout.step)[layout.is_terminal]
    slack = _slack(sizer, solution, worth)[sizer.terminal_line]
    hair = np.clip(slack, 0, _held_back(sizer, solution, used))
    # What the sizer has let pass as rounding must not count as over the allowance.
    slack[(slack < 0) & (slack >= -sizer.hair)] = 0
    heights = _heights(sizer, solution, len(layout.point))
    stations = (sizer.station_cost(solution), sizer.boosts(solution)) if hydraulics.stations else ()
    price, loss = hydraulics.prices[size], hydraulics.loss_prices[size]
    return Pipes(size, price, rate, *heights, loss, used + slack - hair, *stations)


def _worth(sizer: Sizer, solution: PressureSolution) -> np.ndarray:
    """Of each line's potential, in that at the sink. A station trades them as 1/ρ², in and out."""
    tree, density = sizer.pipe_tree.tree, sizer.hydraulics.density
    lines, inlet, outlet = solution.stations
    growth = np.bincount(lines, 2 * np.log(density(outlet) / density(inlet)), tree.count)
    return np.exp(tree.sum_downstream(growth) - growth)


def _held_back(sizer: Sizer, solution: PressureSolution, used: np.ndarray) -> np.ndarray:
    pipe_tree = sizer.pipe_tree
    if pipe_tree.relief is None:
        return (HAIR if len(pipe_tree.case_flow) == 1 else HAIR_ON_HILLS) * used
    added = pipe_tree.rows.sum(pipe_tree.slope) - pipe_tree.length
    sloping = solution.linear.rate * added * ~pipe_tree.is_old
    on_path = pipe_tree.tree.sum_downstream(sloping)[sizer.terminal_line]
    return HAIR_ON_HILLS * used + SLOPE_CAUTION * on_path


def _likely_sizes(sizer: Sizer, size: np.ndarray, solution: PressureSolution) -> np.ndarray:
    """What a line of no length would take if it grew, going by what potential is worth."""
    hydraulics, flow = sizer.hydraulics, sizer.pipe_tree.flow
    worth = (
        ELASTICITY * sizer.cost(size) / max((flow * sizer.is_open) @ solution.linear.drop, 1e-300)
    )
    drop = hydraulics.drop(flow[:, None], hydraulics.diameters_mm)
    value = hydraulics.prices + worth * flow[:, None] * drop
    value[:, :-1][flow[:, None] > hydraulics.most_flow(hydraulics.diameters_mm[:-1])] = np.inf
    value[sizer.pipe_tree.is_main, : hydraulics.narrowest_main] = np.inf
    if not hydraulics.good_practice:
        return value.argmin(axis=1)
    tree = sizer.pipe_tree.tree
    below = -tree.max_downstream(np.where(sizer.is_open, -size, -np.inf))
    return np.clip(value.argmin(axis=1), tree.max_upstream(size), below).astype(np.intp)


def _beyond_roots(sizer: Sizer, rate: np.ndarray) -> np.ndarray:
    """A root at a vertex, or on another root, has the rate of the existing line beyond."""
    pipe_tree = sizer.pipe_tree
    is_empty = pipe_tree.is_old & (pipe_tree.length == 0)
    for line in np.flatnonzero(is_empty & (pipe_tree.parent >= 0)):
        rate[line] = rate[pipe_tree.parent[line]]
    return rate


def _slack(sizer: Sizer, solution: PressureSolution, worth: np.ndarray) -> np.ndarray:
    """How much the potential may rise at each line's top, and all the way down from it."""
    pipe_tree = sizer.pipe_tree
    slack = (sizer.true_has - solution.arrival) * worth
    if np.isinf(sizer.true_cap).all():
        return slack
    room = pipe_tree.rows.reduce(np.minimum, sizer.true_cap - solution.potential)
    return np.minimum(slack, -pipe_tree.tree.max_downstream(-room * worth))


def _heights(sizer: Sizer, solution: PressureSolution, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The highest and the lowest ground that each node's step could cross with these pipes."""
    pipe_tree, hydraulics = sizer.pipe_tree, sizer.hydraulics
    bounds = {1: np.full(count, np.inf), -1: np.full(count, np.inf)}  # upward and downward
    if pipe_tree.relief is None or not hydraulics.fluid.gravity:
        return bounds[1], -bounds[-1]
    samples, given = pipe_tree.step_samples, pipe_tree.steps < len(sizer.sites.like)
    node = sizer.sites.like[pipe_tree.steps[given]]
    highest = samples.reduce(np.maximum, solution.potential)
    at_minimum, at_maximum = highest, highest
    if hydraulics.is_supply:
        at_maximum = samples.reduce(np.minimum, pipe_tree.rows.spread(_at_rest(solution)))
    else:
        at_minimum = samples.reduce(np.minimum, _bearable(sizer, solution))
    for (limit, way), potential, clearance in zip(
        hydraulics.ways_past_limits, (at_minimum, at_maximum), (0, CLEARANCE)
    ):
        farthest = way * hydraulics.height(potential, limit) - clearance
        farthest = np.maximum(farthest, samples.reduce(np.maximum, way * pipe_tree.height) + 1e-6)
        bound = np.where(np.isin(np.arange(count), node), -np.inf, np.inf)
        np.maximum.at(bound, node, farthest[given])
        bounds[way] = np.minimum(bounds[way], bound)
    return bounds[1], -bounds[-1]


def _bearable(sizer: Sizer, solution: PressureSolution) -> np.ndarray:
    """The most potential that the sources upstream could give each sample."""
    pipe_tree = sizer.pipe_tree
    used = pipe_tree.rows.spread(solution.linear.rate) * solution.linear.reach
    is_boosted = solution.arrival < solution.need
    has = np.where(is_boosted, np.inf, sizer.true_has)
    bears = np.minimum(has, pipe_tree.rows.reduce(np.minimum, sizer.true_cap + used))
    drop = np.where(is_boosted[pipe_tree.tree.next], -np.inf, solution.linear.drop)
    return pipe_tree.rows.spread(bearable(pipe_tree.tree, bears, drop)) - used


def _at_rest(solution: PressureSolution) -> np.ndarray:
    """Each line's potential in a supply while nothing flows."""
    tree = solution.pipe_tree.tree
    held = np.minimum(solution.arrival, solution.pipe_tree.at_sink)
    return -tree.max_downstream(-held)[tree.next]
