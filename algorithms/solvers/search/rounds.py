"""One round of the search: price a sample of moves, and make those that pass, together."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...support.monitor import Monitor
from .candidates import candidates, cut_appeal
from .ledger import STRICT
from .moves import Moves, apply_moves, independent
from .pricing import price_moves
from .rivals import Rivals

SECOND_THOUGHTS = 3


class Mood(NamedTuple):
    """How a round judges its moves. Each figure is one number, or one for each tree."""

    heat: Any = 0.0  # of the Metropolis test, in typical edges
    strict: Any = 1.0  # how much of the rules' penalty counts
    firmness: Any = STRICT  # how hard the accounts' bounds are
    whim: int | None = None  # a seed for bounds and values that differ from the true ones
    steepness: float = 0.0  # one for all: of the ramps that stand in for steps in the price, if any


def moved(rivals: Rivals, mood: Mood, rng: np.random.Generator, monitor: Monitor) -> Rivals:
    per_tree, ledger = np.ones(rivals.trees), rivals.level.ledger
    moves = price_moves(rivals, candidates(rivals, rng), cut_appeal(rivals, rng), mood.strict * per_tree, monitor)
    allowed = _allowed(rivals, moves, mood.heat * per_tree, rng)
    value = moves.change
    if ledger:
        whim = None if mood.whim is None else np.random.default_rng(mood.whim)
        books = ledger.terms(rivals, mood.firmness * per_tree, whim), ledger.loads(rivals)
        value = ledger.values(rivals, moves, *books, in_turn=False)
    passed = np.flatnonzero(value < allowed)
    chosen = passed[np.argsort((value - allowed)[passed], kind="stable")]
    chosen = chosen[independent(rivals, moves.take(chosen))]
    # Moves that each fit within a bound may not all fit.
    for _ in range(SECOND_THOUGHTS if ledger and ledger.has_bounds else 0):
        value = ledger.values(rivals, moves.take(chosen), *books, in_turn=True)  # type: ignore[union-attr]
        if (still := value < allowed[chosen]).all():
            break
        chosen = chosen[still]
    return apply_moves(rivals, moves.take(chosen))


def _allowed(
    rivals: Rivals, moves: Moves, heat: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """How much worse each move may make things. Those of dear lines get more room."""
    least = np.full(
        len(moves.cut), -1e-12 * rivals.typical - 1e-14 * rivals.level.spots.junction_price
    )
    if not heat.any():
        return least
    log_price = np.log(rivals.price)
    warmth = np.exp(0.75 * (log_price - log_price[~rivals.shape.is_root].mean()))
    warmth *= rivals.typical * heat.repeat(rivals.width)
    return least + warmth[moves.cut] * rng.standard_exponential(len(least))
