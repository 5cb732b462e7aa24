"""Time and memory on large generated fields, and what designing with real prices saves."""

from __future__ import annotations

import argparse
import csv
import time
from pathlib import Path

import numpy as np
from measure import measure, outcome, print_header, print_row
from scipy.optimize import curve_fit
from terrain import wells

import gathernet.algorithms as gn

ROOT = Path(__file__).resolve().parent.parent
GAS = gn.Hydraulics(gn.Gas(), source_pressure=9, sink_pressure=4, good_practice=False)


def _plain(count: int) -> float:
    return gn.design_network(**wells(count, 0, 1.1), effort="quick").cost


def _gas_wells(count: int) -> dict:
    field = wells(count, 0)
    return {**field, "flows": 30 * field["flows"], "hydraulics": GAS}


def _pipelines(count: int) -> float:
    return gn.design_network(**_gas_wells(count)).cost


def _optional(count: int) -> float:
    field = wells(count, 0)
    return gn.design_network(**field, revenue=60 * field["flows"]).served.mean()


def _sizing_seconds(count: int) -> float:
    tree = gn.design_network(**wells(count, 0), junction_cost=np.inf, effort="quick")
    lines, start = gn.Lines([tree.route(node) for node in tree.lines]), time.process_time()
    gn.evaluate_network(lines, **_gas_wells(count))
    return time.process_time() - start


# The job, its size, and the most CPU seconds that it should take. None should need 1 GB but `huge`.
RUNS = {
    "plain": ("Plain, quick effort", _plain, 10_000, 30),
    "huge": ("Plain, quick effort", _plain, 100_000, 300),
    "pressure": ("Gas pipelines", _pipelines, 1_000, 180),
    "choice": ("Optional sources", _optional, 1_000, 90),
    "sizing": ("Sizing drawn lines", _sizing_seconds, 1_000, 10),
}


def _stepped_savings(count: int, seed: int) -> list[float]:
    with (ROOT / "examples/catalogue_illustrative.csv").open() as file:
        rows = [(r["name"], float(r["capacity"]), float(r["price"])) for r in csv.DictReader(file)]
    pipes, field = gn.Catalogue(rows), wells(count, seed, 1.3)
    flow = np.geomspace(field["flows"].min(), field["flows"].sum() / 2, 200)
    fitted = curve_fit(
        lambda q, fixed, rate, exponent: fixed + rate * q**exponent,
        flow, pipes(flow), (50, 5, 0.5), pipes(flow), bounds=(0, [np.inf, np.inf, 1]),
    )[0]  # fmt: skip
    costs = gn.CostModel(), gn.CostModel(*fitted)
    formulas = [gn.design_network(**field, cost=cost) for cost in costs]
    stepped = gn.design_network(**field, cost=pipes)
    return [1 - stepped.cost / (pipes(net.flow) @ net.length) for net in formulas]


def catalogue() -> None:
    print_header("Sources", "Saving on sizing the default formula's tree", "And a fitted formula's")
    for count in (50, 200):
        savings = np.array([measure(_stepped_savings, count, seed).value for seed in range(2)])
        print_row([count, *(", ".join(f"{one:.1%}" for one in column) for column in savings.T)])


def main() -> None:
    parser, parts = argparse.ArgumentParser(description=__doc__), [*RUNS, "catalogue"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parts = parser.parse_args().parts
    print_header("Run", "Sources", "CPU s", "Peak MB", "Target")
    for title, job, count, target in (RUNS[part] for part in parts if part in RUNS):
        run = measure(job, count)
        seconds = run.value if job is _sizing_seconds else run.seconds
        verdict = outcome(seconds <= target)
        print_row([title, f"{count:,}", f"{seconds:.0f}", f"{run.megabytes:.0f}", verdict])
    if "catalogue" in parts:
        catalogue()


if __name__ == "__main__":
    main()
