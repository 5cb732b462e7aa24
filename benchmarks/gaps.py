"""The gap to the reference cost, CPU time and peak memory, for each group of cases and method."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from cases import Case, read_cases
from measure import measure, print_header, print_row

from gathernet.algorithms import design_network
from gathernet.algorithms.jobs.design import Planner
from gathernet.algorithms.model.problem import Problem
from gathernet.algorithms.support.monitor import Monitor

BASELINES = {"spanning-tree": Planner.spanning_tree, "star": Planner.direct_lines}
# Mean gap in percent, worst gap, and CPU seconds a case, for the search at normal effort.
TARGETS = {
    "small": (0.01, 0.1, 3),
    "steiner": (0.25, 0.7, 20),
    "paper": (0.1, 0.6, 5),
    "free": (0.1, 0.4, 8),
    "medium": (0.4, 1, 20),
    "sinks": (0.3, 0.6, 20),
    "large": (1, 1.5, 60),
}


def solve(case: Case, method: str, effort: str, seed: int) -> tuple[float, bool]:
    """The gap in percent, and whether the limit is broken."""
    if method in BASELINES:
        limits, names = np.full(len(case.flows), case.limit), [""] * len(case.flows)
        problem = Problem(case.sources, case.sinks, case.flows, limits, case.cost, names, [])
        network = BASELINES[method](Planner(problem, Monitor()))
    else:
        options = {"cost": case.cost, "max_path": case.limit, "effort": effort, "seed": seed}
        network = design_network(case.sources, case.sinks, case.flows, method=method, **options)
        if method == "exact" and not network.optimal:
            print(f"{case.name} is not proved optimal.")
    return 100 * (network.cost / case.reference - 1), network.longest_path > case.limit


def report(group: str, cases: list[Case], method: str, effort: str, seeds: int) -> np.ndarray:
    """Print one row, and return each case's worst gap."""
    seeds = seeds if method == "search" else 1
    runs = [measure(solve, case, method, effort, seed) for case in cases for seed in range(seeds)]
    gaps, over = np.array([run.value for run in runs]).T
    figures = gaps.mean(), gaps.max(), max(run.seconds for run in runs)
    verdict = ""
    if (method, effort) == ("search", "normal") and group in TARGETS:
        verdict = "met" if np.less_equal(figures, TARGETS[group]).all() else "MISSED"
    cells = [f"{figures[0]:+.3f}%", f"{figures[1]:+.3f}%", f"{figures[2]:.1f}"]
    memory = f"{max(run.megabytes for run in runs):.0f}"
    print_row([group, method, *cells, memory, f"{over.sum():.0f} of {len(runs)}", verdict])
    return gaps.reshape(len(cases), seeds).max(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--methods", nargs="+", default=["search", "paper", *BASELINES])
    parser.add_argument("--groups", nargs="+")
    options = parser.parse_args()
    cases, dearer = read_cases(options.folder), []
    print_header(
        "Group", "Method", "Mean gap", "Worst gap", "Most CPU s", "Peak MB", "Over limit", "Targets"
    )
    for group in options.groups or dict.fromkeys(case.group for case in cases):
        members = [case for case in cases if case.group == group]
        gaps = {
            m: report(group, members, m, options.effort, options.seeds) for m in options.methods
        }
        if {"search", "paper"} <= gaps.keys():
            dearer += [c.name for c, d in zip(members, gaps["search"] - gaps["paper"]) if d > 1e-5]
    if {"search", "paper"} <= set(options.methods):
        print("\nCases on which the search is dearer than the paper:", ", ".join(dearer) or "none")


if __name__ == "__main__":
    main()
