"""One round of the annealing: price a sample of moves, and make those that pass, together."""

from __future__ import annotations

import numpy as np

from ..support.monitor import Monitor
from .accounts import Balances
from .lines import LinePricer
from .move_costs import price_moves
from .moves import Moves, apply_moves, independent
from .population import Population
from .proposals import cut_appeal, propose
from .steps import Step
from .swaps import price_swaps
from .trials import Trial

# Moves that each fit within a bound may not all fit, so they are weeded out so many times.
WEEDINGS = 3


def moved(trees: Population, step: Step, rng: np.random.Generator, monitor: Monitor) -> Population:
    moves, objective = priced_moves(trees, step, rng, monitor), trees.objective
    if trial := Trial(trees) if any(term.wants_trials for term in objective.terms) else None:
        moves.change[:] -= trial.hope(moves)
    allowed, accounts = _thresholds(trees, moves, step, rng), objective.accounts
    spent = trees.spent if any(one.counts_money for one in accounts) else np.zeros(len(trees))
    balances = Balances(trees, accounts, spent, step) if accounts else None
    if balances:
        hopeful = np.flatnonzero(balances.may_pass(moves, allowed))
        moves, allowed = moves.take(hopeful), allowed[hopeful]
    chosen = _passing(moves, allowed, balances)
    chosen = chosen[independent(trees, moves.take(chosen))]
    if trial and len(chosen):
        moves.change[chosen] += trial.correction(moves.take(chosen))
        chosen = chosen[_passing(moves.take(chosen), allowed[chosen], balances)]
    if balances and objective.has_bounds:
        chosen = chosen[_fitting(moves.take(chosen), allowed[chosen], balances)]
    return apply_moves(trees, moves.take(chosen))


def _passing(moves: Moves, allowed: np.ndarray, balances: Balances | None) -> np.ndarray:
    """Those that would pass if they were made alone, the best first."""
    margin = (balances.changes(moves) if balances else moves.change) - allowed
    passed = np.flatnonzero(margin < 0)
    return passed[np.argsort(margin[passed], kind="stable")]


def _fitting(moves: Moves, allowed: np.ndarray, balances: Balances) -> np.ndarray:
    """Those that still pass when they are made in turn."""
    kept = np.arange(len(allowed))
    for _ in range(WEEDINGS):
        if (still := balances.changes(moves.take(kept), in_turn=True) < allowed[kept]).all():
            break
        kept = kept[still]
    return kept


def priced_moves(
    trees: Population, step: Step, rng: np.random.Generator, monitor: Monitor
) -> Moves:
    """A fresh sample, with all that each would change but the accounts' charges."""
    objective, weight = trees.objective, step.penalty_weight * np.ones(len(trees))
    pricer, proposals = LinePricer(trees, rng), propose(trees, rng)
    parts = price_moves(pricer, proposals, cut_appeal(trees, rng), weight, monitor)
    if any(term.wants_swaps for term in objective.terms):
        parts.append(price_swaps(pricer, proposals, weight))
    moves = parts[0] if len(parts) == 1 else Moves(*map(np.concatenate, zip(*parts)))
    for resource, state in zip(objective.resources, trees.constraints):
        moves.change[:] += resource.move_change(trees, state, moves)
    for term in objective.terms:
        moves.change[:] += term.move_cost(trees, trees.edges, moves)
    return moves


def _thresholds(
    trees: Population, moves: Moves, step: Step, rng: np.random.Generator
) -> np.ndarray:
    """Metropolis's test: a move may add T·x, with x exponential. Dear lines run hotter."""
    typical = trees.edges.typical
    rounding = np.full(len(moves.cut), 1e-12 * typical + 1e-14 * np.max(trees.rates.per_line))
    if not np.any(step.temperature):
        return -rounding
    log_price = np.log(trees.rates.price)
    temperature = np.exp(0.75 * (log_price - log_price[~trees.tree.is_root].mean()))
    temperature *= (typical * step.temperature * np.ones(len(trees))).repeat(trees.width)
    return temperature[moves.cut] * rng.standard_exponential(len(rounding)) - rounding
