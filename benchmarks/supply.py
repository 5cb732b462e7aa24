"""Supply: against the same cases as gathering, against an integer program, and on a whole town."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from cases import read_cases
from measure import measure, outcome, print_header, print_row
from pressure_truth import hills, random_tree
from shapely import wkb
from shapely.geometry import Polygon
from supply_truth import integer_program

import gathernet.algorithms as gn

TURNED_TARGET, SIZING_TARGET = 0.1, 0.15  # in percent
TOWN_TARGETS = 240, 2048  # seconds and MB
PARTS = "turned", "sizing", "town"
WATER = gn.Liquid(998, 1)


def turned_round(gathering: gn.Hydraulics) -> gn.Supply:
    """Each consumer may use as much potential as its source had."""
    fluid, plant = gathering.fluid, gathering.source_pressure.max()
    has = gathering.potential(gathering.source_pressure) - gathering.potential(
        gathering.sink_pressure
    )
    return gn.Supply(
        fluid,
        gathering.pipes,
        plant_pressure=plant,
        consumer_pressure=fluid.pressure(fluid.potential(plant, 0) - has, 0),
        roughness_mm=gathering.roughness_mm,
        good_practice=False,
    )


def _cost(arguments: dict, seed: int) -> float:
    return gn.design_network(**arguments, seed=seed).cost


def turned(folder: Path, seeds: int) -> None:
    print_header("Case", "Worst difference", "CPU s, gathering", "As a supply", "Target")
    for case in (case for case in read_cases(folder) if case.group == "pressure"):
        supply = {**case.arguments, "hydraulics": turned_round(case.arguments["hydraulics"])}
        runs = [
            [measure(_cost, one, seed) for seed in range(seeds)] for one in (case.arguments, supply)
        ]
        (there, back), seconds = np.array(runs)[..., 0], np.array(runs)[..., 1].mean(axis=1)
        worst = max(100 * (back / there - 1), key=abs)
        verdict = outcome(abs(worst) <= TURNED_TARGET)
        print_row([case.name, f"{worst:+.3f}%", *(f"{one:.1f}" for one in seconds), verdict])


def _sizing_gap(kind: str, seed: int) -> float:
    (consumers, parent, lines), rng = random_tree(40, seed, 3000), np.random.default_rng(seed)
    fluid, demand, plant, needs = (
        (gn.HotWater(), 40, 6, 0.7) if kind == "heat" else (WATER, 15, 7, 2)
    )
    terms = {"simultaneity": rng.choice([1, 0.62]), "good_practice": seed % 2 == 0}
    terms.update(min_main_mm=rng.choice([None, 50]), energy=gn.Energy(0.04))
    if kind == "water on hills":
        terms["elevation"] = hills(20, seed)
    if kind == "water with pumps":
        plant, terms["stations"], terms["max_pressure"] = 2.3, gn.Stations(20_000), 16
    supply = gn.Supply(fluid, plant_pressure=plant, consumer_pressure=needs, **terms)
    demands = demand * rng.lognormal(0, 1, len(consumers))
    cost = gn.evaluate_network(lines, consumers, [(0, 0)], demands, hydraulics=supply).cost
    return 100 * (cost / integer_program(supply, parent, lines, demands) - 1)


def sizing(seeds: int) -> None:
    print_header("Drawn trees of 40", "Mean gap", "Worst", "Target")
    for kind in ("water", "water on hills", "water with pumps", "heat"):
        gaps = [measure(_sizing_gap, kind, seed).value for seed in range(3 * seeds)]
        verdict = outcome(max(gaps) <= SIZING_TARGET)
        print_row([kind, f"{np.mean(gaps):+.3f}%", f"{max(gaps):+.3f}%", verdict])


def _outline(shape: Any) -> Polygon:
    """The first outer ring. In real data some have collapsed to a line."""
    while shape.GetGeometryCount():
        shape = shape.GetGeometryRef(0)
    ring = shape.GetPoints()
    return Polygon(ring + ring[:1] * (4 - len(ring)))


def town_arguments(path: Path, is_heat: bool) -> dict:
    """Demands follow the floor area. The plant stands in the middle."""
    from osgeo import ogr

    package = ogr.Open(str(path))
    streets = [
        wkb.loads(bytes(one.geometry().ExportToWkb())) for one in package.GetLayer("streets")
    ]
    buildings = [_outline(one.geometry()) for one in package.GetLayer("buildings")]
    plant = np.mean([one.centroid.coords[0] for one in buildings], axis=0)
    area = np.array([one.area for one in buildings]) * 111_320**2 * np.cos(np.radians(plant[1]))
    area = np.maximum(area, 10)
    arguments = {"sources": buildings, "sinks": [plant], "crs": "EPSG:4326"}
    arguments["corridors"] = gn.Corridors(streets, only=True)
    if not is_heat:
        supply = gn.Supply(WATER, plant_pressure=6, consumer_pressure=2.5, min_main_mm=50)
        return {**arguments, "flows": 0.01 * area, "hydraulics": supply}
    terms = {"simultaneity": 0.62, "energy": gn.Energy(0.04)}
    supply = gn.Supply(gn.HotWater(), plant_pressure=8, consumer_pressure=0.7, **terms)
    return {**arguments, "flows": 0.08 * area, "revenue": 130 * area, "hydraulics": supply}


def _town(path: Path, is_heat: bool) -> tuple[int, float, float]:
    network = gn.design_network(**town_arguments(path, is_heat))
    return network.served.sum(), network.total_length / 1000, network.cost


def town(path: Path) -> None:
    print_header("On streets only", "Served", "km", "Cost", "CPU s", "Peak MB", "Targets")
    for name, is_heat in (("water", False), ("heat, with revenues", True)):
        figures, *used = measure(_town, path, is_heat)
        verdict = outcome(np.less_equal(used, TOWN_TARGETS).all())
        print_row([name, *(f"{one:,.0f}" for one in (*figures, *used)), "" if is_heat else verdict])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--cases", type=Path, default=Path(__file__).parent / "cases")
    parser.add_argument("--town", type=Path, help="WGS 84 layers `streets` and `buildings`")
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    if "turned" in options.parts:
        turned(options.cases, options.seeds)
    if "sizing" in options.parts:
        sizing(options.seeds)
    if "town" in options.parts and options.town:
        town(options.town)
