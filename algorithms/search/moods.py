"""How rounds judge their moves, from hot and lax to cold and strict."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .ledger import STRICT

LAYOUT_HEAT = 0.55
SHAKE_HEAT = 0.55
# This share of trees do not count the rules' penalty while they are hot. Some good trees lie
# beyond ones that are well over their limit.
LENIENT_SHARE = 0.3
LAYOUT_FIRMNESS = 2.0
HOT_FIRMNESS = (0.2, 5.0)
COOLING_FIRMNESS = (3.0, 30.0, STRICT)
LAYOUT_STEEPNESS = (1.0, 4.0)
HOT_STEEPNESS = (0.8, 2.2)
COLD_STEEPNESS = 6.0
RAMPED_ROUNDS = 8


class Mood(NamedTuple):
    """The first three figures are one number, or one for each tree."""

    heat: Any = 0.0  # of the Metropolis test, in typical edges
    strict: Any = 1.0  # how much of the rules' penalty counts
    firmness: Any = STRICT  # how hard the accounts' bounds are
    whim: int | None = None  # a seed for bounds and values that differ from the true ones
    steepness: float = 0.0  # of the ramps that stand in for the price's steps; 0 for the steps


COOLING = [Mood(firmness=firmness) for firmness in COOLING_FIRMNESS]


def _between(ends: tuple[float, float], share: Any) -> Any:
    return ends[0] * (ends[1] / ends[0]) ** share


def new_whim(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def laying_out(left: float, whim: int) -> Mood:
    """With the share of an annealing that is `left`."""
    heat = LAYOUT_HEAT * np.clip(left * 1.3 - 0.3, 0, 1)
    steepness = _between(LAYOUT_STEEPNESS, 1 - left) * (left > 0.1)
    return Mood(heat, 1.0, LAYOUT_FIRMNESS, whim if left > 0.5 else None, steepness)


def shaking(trees: int, has_steps: bool, rng: np.random.Generator) -> list[Mood]:
    heat, strict = SHAKE_HEAT * 0.15 ** rng.random(trees), rng.random(trees) >= LENIENT_SHARE
    hot = Mood(heat, 1.0 * strict, _between(HOT_FIRMNESS, rng.random(trees)), new_whim(rng))
    if not has_steps:
        return [hot, hot, *COOLING]
    # On ramps, a pipe can take a little too much until a later move passes that on.
    ends = _between(HOT_STEEPNESS, rng.random()), COLD_STEEPNESS
    ramped = [
        hot._replace(heat=heat * (1 - share), steepness=_between(ends, share**2))
        for share in np.arange(RAMPED_ROUNDS) / RAMPED_ROUNDS
    ]
    return [*ramped, COOLING[0]._replace(steepness=COLD_STEEPNESS), *COOLING[1:]]
