"""The Python API's refusals, coordinate systems, sweep and final check."""

import contextlib
import dataclasses
import math

import numpy as np
import pyproj
import pytest
from truth import check, farthest, field

from gathernet.algorithms import (
    Catalogue,
    CostModel,
    Energy,
    GatherNetWarning,
    Hydraulics,
    InputError,
    LimitError,
    Liquid,
    Stations,
    design_network,
    sweep_limit,
)
from gathernet.algorithms.jobs import design as planner
from gathernet.algorithms.model.choice import Choice
from gathernet.algorithms.support.errors import CheckError

SINK = [(0, 0)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sources": []}, "no sources"),
        ({"sinks": []}, "no sink"),
        ({"sources": [(1, 2, 3)]}, r"shape \(1, 3\)"),
        ({"sources": [(1, 1), (math.nan, 2)]}, "source 1"),
        ({"sources": np.ones((100_001, 2))}, "100,001.*100,000"),
        ({"flows": [1, -2]}, r"source 1 \(-2\)"),
        ({"flows": [1]}, "2 sources but 1 flows"),
        ({"flows": ["a", 1]}, "not all numbers"),
        ({"max_path": -5}, "-5"),
        ({"method": "best"}, "'best'.*search"),
        ({"effort": 1}, "effort is 1"),
        ({"seed": 0.5}, "0.5"),
        ({"time_limit": -1}, "-1"),
        ({"cost": 3}, "CostModel"),
        ({"crs": "EPSG:0"}, "EPSG:0"),
        ({"crs": 4326, "sources": [(1, 95)]}, r"source 0 \(1, 95\)"),
        ({"method": "paper", "existing": [[(0, 0), (1, 1)]]}, "Use the search"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        design_network(**{"sources": [(1, 1), (2, 1)], "sinks": SINK, **changes})


@pytest.mark.parametrize(
    "make",
    [
        lambda: CostModel(-1),
        lambda: CostModel(0, 0),
        lambda: CostModel(exponent=1.5),
        lambda: Catalogue([]),
        lambda: Catalogue([("a", 0, 1)]),
    ],
)
def test_bad_prices_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_too_small_a_limit_names_the_sources_and_a_limit_that_works():
    sources = [(10, 0), (1000, 1000), (0, 1200)]
    with pytest.raises(LimitError, match=r"source 1 .*source 2 .*would do is 1414.22 m") as caught:
        design_network(sources, SINK, max_path=1100)
    assert "source 0" not in str(caught.value)
    assert (
        design_network(sources, SINK, max_path=caught.value.smallest_limit).longest_path < 1414.22
    )


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("centre", [(10, 60), (180, -17), (-70, -45)])
def test_lengths_are_geodesic_across_600_km(crs, centre):
    geod, rng = pyproj.Geod(ellps="WGS84"), np.random.default_rng(0)
    lon, lat, _ = geod.fwd(
        [centre[0]] * 12, [centre[1]] * 12, np.arange(12) * 30, rng.uniform(2e5, 3e5, 12)
    )
    to_crs = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    xy = np.column_stack(to_crs.transform(lon, lat))
    net = design_network(xy[1:], xy[:1], crs=crs, effort="quick")
    assert np.array_equal(net.xy[:11], xy[1:])
    lonlat = np.column_stack(to_crs.transform(*net.xy.T, direction="INVERSE"))
    true = geod.inv(*lonlat[net.lines].T, *lonlat[net.parent[net.lines]].T)[2]
    assert net.length[net.lines] == pytest.approx(true, rel=1e-3)


def test_a_limit_equal_to_the_geodesic_distance_works():
    distance = pyproj.Geod(ellps="WGS84").inv(10, 50, 10.4, 50.3)[2]
    net = design_network([(10.4, 50.3), (10.3, 50.1)], [(10, 50)], crs=4326, max_path=distance)
    assert distance - 1e-6 < net.longest_path <= distance


def test_the_default_sweep_runs_from_the_tightest_limit_to_none():
    sources, flows = field(15, 4)
    results = sweep_limit(sources, [(5000, 0)], flows, effort="quick")
    assert results[0].limit == pytest.approx(farthest(sources, [(5000, 0)]), abs=0.01)
    assert results[-1].limit == math.inf
    costs = [result.network.cost for result in results]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1]
    for limit, net, _ in results:
        check(net, sources, [(5000, 0)], flows, lambda flow: flow**0.4, limit)


def test_a_sweep_marks_an_impossible_limit_and_goes_on():
    with pytest.warns(GatherNetWarning, match="100 m is impossible"):
        low, high = sweep_limit([(300, 400)], SINK, limits=[600, 100])
    assert (low.network, low.needed, high.network.cost) == (None, 500, 500)


@pytest.mark.parametrize(
    ("name", "spoil", "fault"),
    [
        ("line_cost", lambda cost: cost * 0.99, "cost"),
        ("parent", lambda parent: np.where(parent == 2, 0, parent), "tree"),
        ("xy", lambda xy: xy * 2, "limit"),
    ],
)
def test_a_wrong_result_is_never_returned(monkeypatch, name, spoil, fault):
    def spoiled(*arguments, assemble=planner.assemble):
        net = assemble(*arguments)
        return dataclasses.replace(net, **{name: spoil(getattr(net, name))})

    monkeypatch.setattr(planner, "assemble", spoiled)
    with pytest.raises(CheckError, match=fault):
        design_network([(-100, 1000), (100, 1000)], SINK, max_path=1500)


def spoiled_problem(**changes):
    return lambda problem, net: (dataclasses.replace(problem, **changes), net)


def spoiled_network(name, spoil):
    return lambda problem, net: (
        problem,
        dataclasses.replace(net, **{name: spoil(getattr(net, name))}),
    )


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (spoiled_problem(choice=Choice(revenue=1)), None),
        (spoiled_problem(choice=Choice()), "left out"),
        (spoiled_problem(choice=Choice(revenue=1, sink_capacity=1.5)), "capacity"),
        (spoiled_problem(choice=Choice(revenue=1, target_flow=3)), "target"),
        (spoiled_problem(choice=Choice(revenue=1, budget=1000)), "budget"),
        (spoiled_problem(choice=Choice(revenue=1, sink_cost=5)), "cost"),
        (spoiled_problem(junction_cost=math.inf), "cost"),
        (spoiled_network("site_cost", lambda cost: 0 * cost), "cost"),
        (spoiled_network("crossings", lambda count: count + 1), "crossings"),
    ],
)
def test_each_rule_and_cost_is_in_the_final_check(monkeypatch, spoil, fault):
    def check_spoiled(problem, spots, net, check=planner.check_design):
        problem, net = spoil(problem, net)
        check(problem, spots, net)

    monkeypatch.setattr(planner, "check_design", check_spoiled)
    sources = [(-200, 3000), (200, 3000), (0, -9000)]
    with pytest.raises(CheckError, match=fault) if fault else contextlib.nullcontext():
        design_network(sources, SINK, revenue=5000, junction_cost=10, effort="quick")


def spoiled_pressures(name, spoil):
    def spoiled(pressures):
        return dataclasses.replace(pressures, **{name: spoil(getattr(pressures, name))})

    return spoiled_network("pressures", spoiled)


@pytest.mark.parametrize(
    ("flows", "spoil", "fault"),
    [
        ([300], spoiled_network("boost", lambda boost: 0.9 * boost), "pressure is misstated"),
        ([300], spoiled_pressures("power_kw", lambda power: 0.9 * power), "power_kw"),
        ([300], spoiled_pressures("energy", lambda cost: 0 * cost), "cost"),
        ([[300, 100]], spoiled_pressures("capital", lambda cost: 0.9 * cost), "cost"),
        ([[300, 100]], spoiled_network("boost", lambda boost: 1.1 * boost), "highest boost"),
        ([[300, 100]], spoiled_network("case_flow", np.fliplr), "flow is lost"),
        ([[300, 100]], spoiled_pressures("cases", lambda c: {0: c[0], 1: c[0]}), "In case 2"),
    ],
)
def test_stations_and_every_case_are_in_the_final_check(monkeypatch, flows, spoil, fault):
    def check_spoiled(problem, spots, net, check=planner.check_design):
        check(problem, spots, spoil(problem, net)[1])

    monkeypatch.setattr(planner, "check_design", check_spoiled)
    terms = {"max_pressure": 20, "stations": Stations(), "energy": Energy()}
    weak = Hydraulics(Liquid(), source_pressure=2, sink_pressure=5, **terms)
    with pytest.raises(CheckError, match=fault):
        design_network([(0, 3000)], SINK, flows, hydraulics=weak, effort="quick")


def test_a_well_at_zero_zero_is_named():
    wells = [(-80.7, 39.6), (-80.6, 39.5), (0, 0), (-80.5, 39.6)]
    with pytest.raises(InputError, match=r"implausibly far .*: source 2 \("):
        design_network(wells, [(-80.6, 39.6)], crs=4326)
    wells = [(8.0, 50.0), (8.1, 50.0), (8.0, 50.1), (8.0, 55.0)]
    with pytest.warns(GatherNetWarning, match=r"implausibly far .*: source 3 \("):
        design_network(wells, [(8.05, 50.05)], crs=4326, effort="quick")


def test_a_size_that_can_never_be_chosen_is_named():
    sizes = [("small", 62.5, 100), ("middle", 600, 180), ("large", 1.8, 300)]
    with pytest.warns(GatherNetWarning, match="never be chosen.*: 'large' .capacity 1.8"):
        design_network([(1, 1)], SINK, cost=Catalogue(sizes))
    assert not Catalogue([*sizes[:2], ("large", 1800, 300)]).never_chosen()
