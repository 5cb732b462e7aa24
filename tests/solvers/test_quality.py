"""Benchmark cases of every kind stay close to their references.

The search counts its work and does not time it, so a slow machine does as well as a fast one.
"""

import generated
import pytest
import stations
from cases import read_cases
from marks import quick_first
from questions import generated_field, years

from gathernet.algorithms import Hydraulics, Liquid, Supply, design_network
from gathernet.algorithms.search.annealing import Annealing

# The most that each may cost above its reference, in percent. Some references can be beaten.
MOST_GAP = {
    "small9-12": 0.01,
    "paper50-1-21000": 0.05,
    "free100-3": 0.1,
    "uniform200": 0.3,
    "gas50": -0.3,
    "oil50": 0.0,
    "tees80": 0.05,
    "prizes80": -7.9,
    "capacity50": -0.3,
    "sites60": 0.05,
    "newsinks60": 0.05,
    "steps80": 0.05,
}


pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")


def gap(root, name):
    (case,) = (case for case in read_cases(root / "benchmarks/cases") if case.name == name)
    return 100 * (case.cost(design_network(**case.arguments)) / case.reference - 1)


@pytest.mark.parametrize("name", quick_first(MOST_GAP, 2))
def test_a_case_stays_close_to_its_reference(root, name):
    assert gap(root, name) <= MOST_GAP[name]


def with_stations():
    case = stations.generated("gas, weak", 14, 1)
    ends = dict(zip(("sources", "sinks", "flows"), case.ends))
    return {**ends, "hydraulics": Hydraulics(**case.terms, **case.prices)}


def with_flow_cases():
    field = generated_field("oil", 20, 1)
    ends = {"sources": field.sources, "sinks": field.sink, "flows": years(field, 5)}
    return {**ends, "hydraulics": Hydraulics(**field.fluid)}


def as_supply():
    water = Supply(Liquid(998, 1), plant_pressure=6, consumer_pressure=2, simultaneity=0.7)
    return {**generated.field(30, 1), "hydraulics": water}


def among_obstacles():
    return generated.obstacles(1)


def over_zones():
    return generated.zones(0)


# The least that several seeds have found, at normal and thorough effort.
BEST_KNOWN = {
    as_supply: 9_576_957,
    among_obstacles: 10_655_873,
    over_zones: 10_736_973,
    with_flow_cases: 3_386_449,
    with_stations: 7_303_125,
}


@pytest.mark.parametrize("case", quick_first(BEST_KNOWN))
def test_a_generated_case_stays_close_to_the_best_known(case):
    assert design_network(**case()).cost <= BEST_KNOWN[case] * 1.005


@pytest.mark.long
def test_the_first_annealing_alone_would_not_do(root, monkeypatch):
    monkeypatch.setattr(Annealing, "improve", lambda self, trees, *_: trees)
    assert gap(root, "uniform200") > MOST_GAP["uniform200"]
