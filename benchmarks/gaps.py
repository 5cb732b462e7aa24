"""The gap to the reference cost, CPU time and peak memory, for each group of cases and method."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from cases import Case, read_cases
from measure import measure, outcome, print_header, print_row

from gathernet.algorithms import design_network

# Mean gap in percent, worst gap, and CPU seconds a case, for the search at normal effort.
TARGETS = {
    "small": (0.01, 0.1, 3),
    "steiner": (0.25, 0.7, 20),
    "paper": (0.1, 0.6, 5),
    "free": (0.1, 0.4, 8),
    "medium": (0.4, 1, 20),
    "sinks": (0.3, 0.6, 20),
    "large": (1, 1.5, 60),
    "pressure": (0.3, 1, 30),
    "choice": (0.3, 1, 15),
    "junctions": (0.2, 0.7, 10),
    "steps": (0.15, 0.6, 10),
}


def solve(case: Case, method: str, effort: str, seed: int) -> float:
    """The gap in percent."""
    network = design_network(**case.arguments, method=method, effort=effort, seed=seed)
    if method == "exact" and not network.optimal:
        print(f"{case.name} is not proved optimal.")
    if network.cost > case.two_step:
        print(f"{case.name} is dearer than designing first and sizing afterwards.")
    return 100 * (case.cost(network) / case.reference - 1)


def report(group: str, cases: list[Case], options: argparse.Namespace) -> None:
    method, effort = options.method, options.effort
    seeds = range(options.seeds if method == "search" else 1)
    runs = [measure(solve, case, method, effort, seed) for case in cases for seed in seeds]
    gaps = np.array([run.value for run in runs])
    figures = gaps.mean(), gaps.max(), max(run.seconds for run in runs)
    verdict = ""
    if (method, effort) == ("search", "normal") and group in TARGETS:
        verdict = outcome(np.less_equal(figures, TARGETS[group]).all())
    cells = [f"{figures[0]:+.3f}%", f"{figures[1]:+.3f}%", f"{figures[2]:.1f}"]
    memory = f"{max(run.megabytes for run in runs):.0f}"
    print_row([group, *cells, memory, cases[gaps.argmax() // len(seeds)].name, verdict])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--method", default="search")
    parser.add_argument("--groups", nargs="+")
    options = parser.parse_args()
    cases = read_cases(options.folder)
    print_header("Group", "Mean gap", "Worst gap", "Most CPU s", "Peak MB", "Worst case", "Targets")
    for group in options.groups or dict.fromkeys(case.group for case in cases):
        report(group, [case for case in cases if case.group == group], options)


if __name__ == "__main__":
    main()
