"""One round of the search: price a sample of moves, and make those that pass, together."""

from __future__ import annotations

import numpy as np

from ..support.monitor import Monitor
from .books import Books
from .candidates import candidates, cut_appeal
from .edges import Edges
from .moods import Mood
from .moves import Moves, apply_moves, independent
from .pricing import price_moves
from .rivals import Rivals
from .swaps import price_swaps

SECOND_THOUGHTS = 3


def moved(rivals: Rivals, mood: Mood, rng: np.random.Generator, monitor: Monitor) -> Rivals:
    per_tree, ledger = np.ones(rivals.trees), rivals.level.ledger
    moves = _priced(rivals, mood.strict * per_tree, rng, monitor)
    allowed = _allowed(rivals, moves, mood.heat * per_tree, rng)
    books = ledger and Books(ledger, rivals, mood.firmness * per_tree, mood.whim)
    margin = (books.values(moves, in_turn=False) if books else moves.change) - allowed
    passed = np.flatnonzero((margin < 0) & ~_disturbs_old_wells(rivals, moves))
    chosen = passed[np.argsort(margin[passed], kind="stable")]
    chosen = chosen[independent(rivals, moves.take(chosen))]
    # Moves that each fit within a bound may not all fit.
    for _ in range(SECOND_THOUGHTS):
        if not books or not books.ledger.has_bounds:
            break
        if (still := books.values(moves.take(chosen), in_turn=True) < allowed[chosen]).all():
            break
        chosen = chosen[still]
    return apply_moves(rivals, moves.take(chosen))


def _priced(
    rivals: Rivals, strict: np.ndarray, rng: np.random.Generator, monitor: Monitor
) -> Moves:
    edges, pairs = Edges(rivals), candidates(rivals, rng)
    priced = price_moves(edges, pairs, cut_appeal(rivals, rng), strict, monitor)
    if rivals.level.is_packing:
        apart = (np.minimum(pairs.edge_side, pairs.target_side) > 1) & rivals.is_built[pairs.edge]
        priced.append(price_swaps(edges, pairs.take(np.flatnonzero(apart)), strict))
    return priced[0] if len(priced) == 1 else Moves(*map(np.concatenate, zip(*priced)))


def _disturbs_old_wells(rivals: Rivals, moves: Moves) -> np.ndarray | np.bool_:
    """To join one where it stands is worth the risk only if that saves the cost of a tie-in."""
    if not rivals.level.is_old.any():
        return np.False_
    onto = (moves.target >= 0) & rivals.is_held[np.maximum(moves.target, 0)]
    return rivals.is_held[moves.cut] | (
        onto & (moves.is_swap | (not rivals.level.instance.junction_price))
    )


def _allowed(
    rivals: Rivals, moves: Moves, heat: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """How much worse each move may make things. Those of dear lines get more room."""
    least = np.full(
        len(moves.cut), -1e-12 * rivals.typical - 1e-14 * rivals.level.instance.junction_price
    )
    if not heat.any():
        return least
    log_price = np.log(rivals.price)
    warmth = np.exp(0.75 * (log_price - log_price[~rivals.shape.is_root].mean()))
    warmth *= rivals.typical * heat.repeat(rivals.width)
    return least + warmth[moves.cut] * rng.standard_exponential(len(least))
