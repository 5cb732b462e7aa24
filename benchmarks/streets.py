"""Trees that keep to streets, against proven optima, and a whole town."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from measure import measure, print_header, print_row
from shapely import wkb
from shapely.geometry import LineString

from gathernet.algorithms import Corridors, CostModel, design_network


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


def cases(folder: Path, seed: int) -> None:
    streets, gaps = json.loads((folder / "streets.json").read_text()), []
    print_header("Case", "Sources", "Gap", "CPU seconds")
    for case in json.loads((folder / "cases.json").read_text()):
        cost, seconds, _ = measure(_cost, case, streets, seed)
        gaps.append(cost / case["reference_cost"] - 1)
        print_row([case["case"], len(case["sources"]), f"{gaps[-1]:.3%}", f"{seconds:.1f}"])
    print(f"\nMean gap {np.mean(gaps):.3%}, worst {max(gaps):.3%}.")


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


def _town(path: Path, only: bool, seed: int) -> tuple[int, float]:
    arguments = town_arguments(path, only)
    return len(arguments["sources"]), design_network(**arguments, seed=seed).cost


def town(path: Path, seed: int) -> None:
    print_header("Lines", "Sources", "Cost", "CPU seconds", "Peak MB")
    for only in (True, False):
        (count, cost), seconds, megabytes = measure(_town, path, only, seed)
        figures = (f"{figure:,.0f}" for figure in (count, cost, seconds, megabytes))
        print_row(["on streets only" if only else "anywhere, streets at 0.5", *figures])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="with cases.json and streets.json")
    parser.add_argument("--town", type=Path, help="WGS 84 layers `streets` and `buildings`")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if not options.folder and not options.town:
        parser.error("give a folder of cases, or a town")
    if options.folder:
        cases(options.folder, options.seed)
    if options.town:
        town(options.town, options.seed)
