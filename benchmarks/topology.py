"""Rules on the shape of the tree: hops, manifolds, and wind farms' cables."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from cases import Case
from measure import measure, outcome, print_gaps, print_header, print_row
from shapely.geometry import Polygon

import gathernet.algorithms as gn

# The mean and the worst gap in percent, and the most seconds.
TARGETS = {
    "hops": (0.2, 1, 10),
    "manifolds": (0, 0.3, 10),
    "cables": (0.2, 1, 20),
    "farms": (0.3, 1.5, 30),
    "farms, quick": (0, math.inf, 5),
}
MOST_SECONDS_FOR_1000 = 90


def _listed(folder: Path) -> list[dict]:
    path = folder / "cases.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else []


def _layout_case(row: dict) -> Case:
    arguments = {key: row.get(key) for key in ("sources", "sinks", "flows", "revenue", "budget")}
    arguments["cost"] = gn.CostModel(*row.get("price", (1, 0, 1)))
    arguments["junction_cost"] = row.get("junction_cost", math.inf)
    arguments["junction_cost_at_sources"] = False
    arguments["topology"] = gn.Topology(row["max_hops"], row.get("max_inlets"))
    reference = row.get("reference_cost") or row["reference_revenue"]
    return Case(row["group"], row["case"], arguments, reference)


def _farm(row: dict, sinks: list, cables: list) -> dict:
    return {
        "sources": row["turbines"],
        "sinks": sinks,
        "cost": gn.Catalogue([(str(load), load, price) for load, price in cables], parallel=False),
        "junction_cost": math.inf,
        "topology": gn.Topology(max_feeders=row["max_feeders"], may_cross=False),
    }


def read_cases(folder: Path) -> Iterator[Case]:
    yield from map(_layout_case, _listed(folder / "layout"))
    for row in _listed(folder / "cables"):
        arguments = _farm(row, [row["substation"]], row["cables"])
        yield Case("cables", f"cables-{row['case']}", arguments, row["reference_cost"])
    for row in _listed(folder / "farms"):
        arguments = _farm(row, row["substations"], [(row["capacity"], 1)])
        arguments["boundary"] = Polygon(row["border"])
        arguments["obstacles"] = [Polygon(ring) for ring in row["obstacles"]] or None
        yield Case("farms", row["case"], arguments, row["reference_length"])
        yield Case("farms, quick", row["case"], {**arguments, "effort": "quick"}, row["hgs_length"])


def gap(case: Case, seed: int) -> float:
    """In percent of the cost or, under a budget, of the revenue."""
    try:
        network = gn.design_network(**case.arguments, seed=seed)
    except gn.NoFitError:
        return math.inf
    if case.arguments.get("budget"):
        return 100 * (1 - network.revenue / case.reference)
    return 100 * (network.cost / case.reference - 1)


def group(name: str, cases: list[Case], seeds: int) -> None:
    print_header(name, "Worst gap", "CPU s")
    runs = []
    for case in cases:
        runs += [measure(gap, case, seed)[:2] for seed in range(seeds)]
        worst, seconds = np.max(runs[-seeds:], axis=0)
        print_row([case.name, f"{worst:+.3f}%", f"{seconds:.1f}"])
    print_gaps(runs, TARGETS[name])


def _two_hops() -> float:
    """The cost, as a share of that of direct lines."""
    sources = np.random.default_rng(0).uniform(-1e4, 1e4, (1000, 2))
    rules, price = {"topology": gn.Topology(2), "junction_cost": 40_000}, gn.CostModel(40, 12, 0.4)
    rules["junction_cost_at_sources"] = False
    cost = gn.design_network(sources, [(0, 0)], cost=price, **rules).cost
    return cost / (price(1) * np.hypot(*sources.T).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parent / "cases")
    parser.add_argument("--groups", nargs="+", default=[*TARGETS, "size"])
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    cases = [case for case in read_cases(options.folder) if case.group in options.groups]
    for name in dict.fromkeys(case.group for case in cases):
        group(name, [case for case in cases if case.group == name], options.seeds)
    if "size" in options.groups:
        cost, seconds, megabytes = measure(_two_hops)
        verdict = outcome(seconds <= MOST_SECONDS_FOR_1000)
        print(f"\n1,000 in two hops: {cost:.1%}, {seconds:.0f} s, {megabytes:.0f} MB: {verdict}")


if __name__ == "__main__":
    main()
