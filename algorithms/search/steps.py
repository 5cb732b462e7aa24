"""How each round of the annealing judges its moves, from hot and lax to cold and strict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.parameters import Parameters
from ..support.arrays import Figure

# At this weight, no saving makes up for passing a bound.
STRICT = 1e5


class Step(NamedTuple):
    """The first three figures are one number, or one for each tree."""

    temperature: Figure = 0.0  # of the Metropolis test, in the costs of a typical edge
    penalty_weight: Figure = 1.0  # of the penalty on paths that use too much of a resource
    bound_weight: Figure = STRICT  # of the charge on accounts that pass their bound
    noise: int | None = None  # the seed by which accounts perturb their bounds and values
    steepness: float = 0.0  # of the ramps that stand in for a price's steps; 0 for the steps


def _between(ends: tuple[float, float], share: Figure) -> Figure:
    return ends[0] * (ends[1] / ends[0]) ** share


def cooling(parameters: Parameters) -> list[Step]:
    """Greedy steps under ever harder bounds."""
    return [Step(bound_weight=weight) for weight in (*parameters.cooling_bound_weights, STRICT)]


def annealing(parameters: Parameters, left: float, noise: int | None) -> Step:
    """With this share of an annealing left. The temperature falls linearly, to 0 before the end."""
    temperature = parameters.temperature * np.clip(left * 1.3 - 0.3, 0, 1)
    steepness = _between(parameters.annealing_steepness, 1 - left) * (left > 0.1)
    weight = parameters.annealing_bound_weight * parameters.laxity**left
    return Step(temperature, 1.0, weight, noise if left > 0.5 else None, steepness)


def closing(parameters: Parameters) -> list[Step]:
    """A short annealing under ever harder bounds, in which flow can cascade away from a sink."""
    left = np.linspace(0.7, 0, parameters.closure_rounds)
    weights = parameters.annealing_bound_weight * 30 ** (0.7 - left)
    steps = (annealing(parameters, share, None) for share in left)
    return [step._replace(bound_weight=weight) for step, weight in zip(steps, weights)]


def perturbation(
    parameters: Parameters, trees: int, has_ramps: bool, rng: np.random.Generator
) -> list[Step]:
    """Hot steps, under a temperature and a weight of bounds drawn for each tree, then a descent."""
    temperature = parameters.temperature * 0.15 ** rng.random(trees)
    bound_weight = _between(parameters.hot_bound_weights, rng.random(trees))
    hot = Step(temperature, 1.0, bound_weight, int(rng.integers(2**31)))
    first, *rest = cooling(parameters)
    if not has_ramps:
        return [hot, hot, first, *rest]
    # On ramps, a pipe can take a little too much until a later move passes that on.
    ends = _between(parameters.hot_steepness, rng.random()), parameters.cold_steepness
    ramped = [
        hot._replace(temperature=temperature * (1 - share), steepness=_between(ends, share**2))
        for share in np.arange(parameters.ramped_rounds) / parameters.ramped_rounds
    ]
    return [*ramped, first._replace(steepness=parameters.cold_steepness), *rest]
