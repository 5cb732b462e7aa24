"""Run one job in a fresh process, for its own CPU time and peak memory, and print tables."""

from __future__ import annotations

import multiprocessing
import resource
import time
import warnings
from collections.abc import Iterable
from typing import Any, Callable, NamedTuple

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
