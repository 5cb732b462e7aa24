"""What stations save, against a design without any and against adding them afterwards."""

from __future__ import annotations

import argparse
import math
from typing import NamedTuple

import numpy as np
from grid import rugged_hills
from measure import measure, outcome, print_header, print_row
from questions import Field, generated_field

import gathernet.algorithms as gn

MOST_SECONDS, MOST_MEGABYTES = {50: 30, 1000: 240}, 1024
# For each fluid: the least and the most pressure, and the fixed cost of a station.
LIMITS = {"gas": (0, 40, 5e5), "oil": (0, 40, 2e5), "CO2": (85, 150, 5e6)}
# The CO2 fields are 400 km wide, and so have the long trunks.
CASES = (
    "gas, weak",
    "gas, marginal",
    "gas, low",
    "gas, plain",
    "oil, weak",
    "oil, hills",
    "CO2, plain",
    "CO2, low",
)
LARGE_CASES = "gas, weak", "CO2, plain"
CAPTURED = {"source_pressure": 110, "sink_pressure": 150}


class Case(NamedTuple):
    """`terms` are those of Hydraulics, and `prices` those that stations add."""

    field: Field
    terms: dict
    prices: dict

    @property
    def ends(self) -> tuple:
        return self.field.sources, [self.field.sink], self.field.flows


def generated(name: str, count: int, seed: int) -> Case:
    kind, trouble = name.split(", ")
    field, (least, most, cost) = generated_field(kind, count, seed), LIMITS[kind]
    terms = {**field.fluid, "min_pressure": least, "max_pressure": most}
    has, needs = terms["source_pressure"], terms["sink_pressure"]
    draw, share = np.random.default_rng(seed).random((2, count))
    if trouble == "weak":
        terms["source_pressure"] = np.where(draw < 0.2, needs * (1 + share) / 2, has)
    elif trouble == "marginal":
        terms["source_pressure"] = np.where(draw < 0.1, needs + 0.03 * (has - needs), has)
    elif trouble == "low":
        terms.update({"sink_pressure": 30} if kind == "gas" else CAPTURED)
    elif trouble == "hills":
        heights = rugged_hills(120, seed)
        heights = 300 * (heights - heights.min()) / np.ptp(heights)
        terms["elevation"] = gn.Elevation(heights, (-4000, 150, 0, -4000, 0, 150))
    return Case(field, terms, {"stations": gn.Stations(cost), "energy": gn.Energy()})


def _designed(case: Case) -> tuple[float, int]:
    network = gn.design_network(*case.ends, hydraulics=gn.Hydraulics(**case.terms, **case.prices))
    return network.cost, len(network.stations)


def _without(case: Case) -> float:
    try:
        return gn.design_network(*case.ends, hydraulics=gn.Hydraulics(**case.terms)).cost
    except gn.InputError:
        return math.inf


def _afterwards(case: Case) -> float:
    """The better of two trees, for ample pressure and for far more, each sized with stations."""
    has, needs = np.max(case.terms["source_pressure"]), case.terms["sink_pressure"]
    hydraulics, costs = gn.Hydraulics(**case.terms, **case.prices), []
    for ample in (max(has, 1.5 * needs), 4 * max(has, needs)):
        level = {**case.terms, "source_pressure": ample, "max_pressure": None, "elevation": None}
        tree = gn.design_network(*case.ends, hydraulics=gn.Hydraulics(**level))
        lines = gn.Lines([tree.route(node) for node in tree.lines], 0)
        costs.append(gn.evaluate_network(lines, *case.ends, hydraulics=hydraulics).cost)
    return min(costs)


def compare(name: str, count: int, seed: int) -> None:
    case = generated(name, count, seed)
    (cost, stations), seconds, megabytes = measure(_designed, case)
    rivals = [measure(rival, case).value for rival in (_without, _afterwards)]
    savings = ("refused" if math.isinf(other) else f"{1 - cost / other:.2%}" for other in rivals)
    is_met = cost <= min(rivals) * (1 + 1e-9) and seconds <= MOST_SECONDS[count]
    verdict = outcome(is_met and megabytes <= MOST_MEGABYTES)
    print_row([name, count, stations, *savings, f"{seconds:.0f}", f"{megabytes:.0f}", verdict])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, choices=MOST_SECONDS, default=[50, 1000])
    parser.add_argument("--cases", nargs="+", choices=CASES)
    parser.add_argument("--seed", type=int, default=1, help="of the generated fields")
    options = parser.parse_args()
    savings = "Saving on no stations", "On adding them afterwards"
    print_header("Case", "Sources", "Stations", *savings, "CPU s", "Peak MB", "Targets")
    for count in options.sizes:
        for name in options.cases or (CASES if count < 1000 else LARGE_CASES):
            compare(name, count, options.seed)


if __name__ == "__main__":
    main()
