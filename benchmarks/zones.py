"""Steiner trees among solid and weighted polygons, against the best published costs."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from measure import measure, print_header, print_row
from shapely.geometry import Polygon

from gathernet.algorithms import CostModel, Zones, design_network


def cost_of(case: dict, effort: str, seed: int) -> float:
    """Any terminal may be the sink, since the price does not depend on the flow."""
    sink, *sources = case["terminals"]
    solid = [Polygon(zone["polygon"]) for zone in case["zones"] if zone["factor"] is None]
    soft = [zone for zone in case["zones"] if zone["factor"] is not None]
    zones = [Polygon(zone["polygon"]) for zone in soft], [zone["factor"] for zone in soft]
    return design_network(
        sources,
        [sink],
        cost=CostModel(1, 0, 1),
        obstacles=solid or None,
        zones=Zones(*zones) if soft else None,
        effort=effort,
        seed=seed,
    ).cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds cases.json")
    parser.add_argument("--effort", default="normal", choices=("quick", "normal", "thorough"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", nargs="*", help="names of cases or groups; all by default")
    options = parser.parse_args()
    results: dict[str, list[tuple[float, float]]] = {}
    print_header("Case", "Terminals", "Zones", "Gap", "CPU seconds")
    for case in json.loads((options.folder / "cases.json").read_text()):
        if options.cases and not {case["case"], case["group"]} & set(options.cases):
            continue
        cost, seconds, _ = measure(cost_of, case, options.effort, options.seed)
        gap = cost / case["reference_cost"] - 1
        results.setdefault(case["group"], []).append((gap, seconds))
        sizes = len(case["terminals"]), len(case["zones"])
        print_row([case["case"], *sizes, f"{gap:.3%}", f"{seconds:.1f}"])
    print_header("Group", "Cases", "Mean gap", "Worst gap", "Most CPU seconds")
    for group, rows in results.items():
        gaps, times = np.array(rows).T
        print_row(
            [group, len(rows), f"{gaps.mean():.3%}", f"{gaps.max():.3%}", f"{times.max():.1f}"]
        )


if __name__ == "__main__":
    main()
