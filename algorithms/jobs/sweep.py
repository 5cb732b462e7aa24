"""What does the limit cost? One design for each of several limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.network import Network
from ..model.problem import Problem, Settings
from ..support.errors import InputError, LimitError, round_up
from ..support.monitor import Monitor
from .design import Planner

# Where the default limits lie between the tightest and the unconstrained network's longest path.
# Cost falls fastest just above the tightest.
DEFAULT_STEPS = (0.0, 0.05, 0.15, 0.3, 0.5, 0.75)


class SweepResult(NamedTuple):
    """An infinite limit means none. An impossible one has no network, and `needed` would do.

    One for which the search found nothing that fits has neither.
    """

    limit: float
    network: Network | None
    needed: float | None = None


def sweep(
    planner: Planner, limits: Sequence[float] | None, settings: Settings, monitor: Monitor
) -> list[SweepResult]:
    """Designs from the tightest limit to the loosest. A source's own limit overrides each."""
    monitor = _warning_once(monitor)
    results = []
    if limits is None or not len(limits):
        share = 1 / (len(DEFAULT_STEPS) + 1)
        free = planner.design(settings, monitor.part(0, share, share).within("no limit"))
        results.append(SweepResult(np.inf, free))
        limits, monitor = _default_limits(planner, free), monitor.part(share, 1)
    wanted = _checked(limits)
    for step, limit in enumerate(wanted):
        part = monitor.part(step / len(wanted), (step + 1) / len(wanted), 1 / (len(wanted) - step))
        part = part.within(f"limit of {limit:,.10g} m" if limit < np.inf else "no limit")
        try:
            network = planner.design(settings, part, _per_source(planner, limit))
            results.append(SweepResult(limit, network))
        except LimitError as error:
            monitor.warn(f"The limit of {limit:.10g} m is impossible. {error}")
            results.append(SweepResult(limit, None, round_up(error.smallest_limit)))
        except InputError as error:
            # A tight limit may put the budget, a capacity or the target out of reach.
            if limit == wanted[-1] and not any(result.network for result in results):
                raise
            monitor.warn(f"There is no network for the limit of {limit:.10g} m. {error}")
            results.append(SweepResult(limit, None))
    results.sort(key=lambda result: result.limit)
    return [_best_that_fits(result, results, planner.problem) for result in results]


def _checked(limits: Sequence[float]) -> list[float]:
    for limit in limits:
        if not limit >= 0:
            raise InputError(f"One of the limits is {limit!r}. Give metres, or 0 for no limit.")
    return sorted({float(limit) or np.inf for limit in limits})


def _per_source(planner: Planner, limit: float) -> np.ndarray:
    own = planner.problem.limits
    return np.where(np.isfinite(own), own, limit)


def _default_limits(planner: Planner, free: Network) -> list[float]:
    has_path = free.path_length[: len(free.limit)] > 0
    swept = np.flatnonzero(np.isinf(planner.problem.limits) & has_path)
    if not len(swept):
        return []
    longest = free.path_length[swept].max()
    # With new sinks no limit is too tight in itself.
    tightest = round_up(planner.shortest[swept].max() or longest / 2)
    room = max(longest - tightest, 0)
    looser = (float(np.floor(tightest + step * room)) for step in DEFAULT_STEPS)
    return [max(limit, tightest) for limit in looser]


def _best_that_fits(
    result: SweepResult, results: list[SweepResult], problem: Problem
) -> SweepResult:
    """Any limit may take another's network if it fits, so that a looser limit is never worse."""
    if result.network is None:
        return result

    def rank(network: Network) -> tuple[float, ...]:
        forgone = problem.worth[~network.served].sum()
        return problem.choice.rank(network.cost, float(forgone))

    limit, best = result.network.limit, result.network
    for _, other, _ in results:
        if (
            other
            and rank(other) < rank(best)
            and not (other.path_length[: len(limit)] > limit).any()
        ):
            best = replace(other, limit=limit, optimal=result.network.optimal)
    return result._replace(network=best)


def _warning_once(monitor: Monitor) -> Monitor:
    said: set[str] = set()

    def warn(message: str) -> None:
        if message not in said:
            said.add(message)
            monitor.warn(message)

    return replace(monitor, warn=warn)
