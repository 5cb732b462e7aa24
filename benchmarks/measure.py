"""Run one job in a fresh process, for its own CPU time and peak memory, and print tables."""

from __future__ import annotations

import multiprocessing
import resource
import time
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from gathernet.algorithms import GatherNetWarning


class Measured(NamedTuple):
    value: Any
    seconds: float
    megabytes: float


def _timed(job: Callable, *arguments: Any) -> Measured:
    warnings.simplefilter("ignore", GatherNetWarning)
    start = time.process_time()
    value = job(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Measured(value, time.process_time() - start, peak)


def measure(job: Callable, *arguments: Any) -> Measured:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_timed, (job, *arguments))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print("|---" * len(titles) + "|")


def outcome(is_met: object) -> str:
    return "met" if is_met else "MISSED"


def print_gaps(runs: Sequence[tuple[float, float]], targets: tuple[float, float, float]) -> None:
    """A run is a gap in percent and its seconds. Targets are a mean gap, a worst, and seconds."""
    figures = np.mean(runs, axis=0)[0], *np.max(runs, axis=0)
    summary = "Mean {:+.3f}%, worst {:+.3f}%, in up to {:.1f} s".format(*figures)
    print(f"\n{summary}: {outcome(np.less_equal(figures, targets).all())}")
