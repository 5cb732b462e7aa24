"""Trees that keep to streets, against proven optima, and a whole town."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from measure import measure, outcome, print_header, print_row
from shapely import wkb
from shapely.geometry import LineString

from gathernet.algorithms import Corridors, CostModel, design_network

WORST_GAP = 0.005


def _cost(case: dict, streets: list, seed: int) -> float:
    return design_network(
        case["sources"],
        [case["sink"]],
        case["flows"],
        max_path=case["max_path_m"],
        cost=CostModel(case["fixed_cost"], case["flow_cost"], case["flow_exponent"]),
        corridors=Corridors([LineString(street) for street in streets], only=True),
        seed=seed,
    ).cost


def cases(folder: Path, seeds: int) -> None:
    streets, gaps = json.loads((folder / "streets.json").read_text()), []
    print_header("Case", "Sources", "Worst gap", "CPU seconds")
    for case in json.loads((folder / "cases.json").read_text()):
        costs, seconds, _ = zip(*(measure(_cost, case, streets, seed) for seed in range(seeds)))
        gaps += [cost / case["reference_cost"] - 1 for cost in costs]
        figures = f"{max(gaps[-seeds:]):.3%}", f"{max(seconds):.1f}"
        print_row([case["case"], len(case["sources"]), *figures])
    verdict = outcome(max(gaps) <= WORST_GAP)
    print(f"\nMean gap {np.mean(gaps):.3%}, worst {max(gaps):.3%}: {verdict}.")


def town_arguments(path: Path, only: bool) -> dict:
    """Every building drains to the middle of the town. Off the streets, a line costs double."""
    from osgeo import ogr

    package = ogr.Open(str(path))
    streets = [wkb.loads(bytes(f.geometry().ExportToWkb())) for f in package.GetLayer("streets")]
    boxes = [f.geometry().GetEnvelope() for f in package.GetLayer("buildings")]
    sources = np.reshape(boxes, (-1, 2, 2)).mean(axis=2)
    corridors = Corridors(streets, 1 if only else 0.5, only=only)
    sinks = [sources.mean(axis=0)]
    return {"sources": sources, "sinks": sinks, "crs": "EPSG:4326", "corridors": corridors}


def _town(path: Path, only: bool) -> tuple[int, float]:
    arguments = town_arguments(path, only)
    return len(arguments["sources"]), design_network(**arguments).cost


def town(path: Path) -> None:
    print_header("Lines", "Sources", "Cost", "CPU seconds", "Peak MB")
    for only in (True, False):
        (count, cost), seconds, megabytes = measure(_town, path, only)
        figures = (f"{figure:,.0f}" for figure in (count, cost, seconds, megabytes))
        print_row(["on streets only" if only else "anywhere, streets at 0.5", *figures])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="with cases.json and streets.json")
    parser.add_argument("--town", type=Path, help="WGS 84 layers `streets` and `buildings`")
    parser.add_argument("--seeds", type=int, default=3, help="for each case")
    options = parser.parse_args()
    if not options.folder and not options.town:
        parser.error("give a folder of cases, or a town")
    if options.folder:
        cases(options.folder, options.seeds)
    if options.town:
        town(options.town)
