"""Good practice, the design factor and tees at sources, in designs."""

import math

import numpy as np
import pytest
from marks import quick_first
from pressure_truth import of_network
from pytest import approx
from questions import generated_field

import gathernet.algorithms as gn

pytestmark = pytest.mark.filterwarnings("ignore:The velocity is over")
METRES = gn.CostModel(1, 0, 1)
TEES = {"cost": METRES, "junction_cost_at_sources": True}


def designed(field, scale=1, **terms):
    hydraulics = gn.Hydraulics(**{**field.fluid, **terms})
    given = {"sources": field.sources, "sinks": [field.sink], "flows": scale * field.flows}
    given["hydraulics"] = hydraulics
    return gn.design_network(**given, effort="quick"), given


@pytest.mark.parametrize("kind", quick_first(["gas", "oil", "CO2"]))
def test_good_practice_leaves_no_neck_and_no_fast_line(kind):
    field = generated_field(kind, 14, 2)
    net, given = designed(field, good_practice=True)
    hydraulics = given["hydraulics"]
    limit = 18 if kind == "gas" else 122 / math.sqrt(hydraulics.fluid.density)
    for node in net.lines:
        onward = node
        while (onward := net.parent[onward]) >= 0:
            assert not net.length[onward] or net.diameter_mm[onward] >= net.diameter_mm[node]
    assert np.nanmax(net.velocity) <= limit * (1 + 1e-6)
    if hydraulics.flow_unit == "m3/d":
        assert of_network(hydraulics, net)[2].max() <= limit * (1 + 1e-4)
    unruled = designed(field)[0]
    again = gn.evaluate_network([unruled.route(node) for node in unruled.lines], **given)
    assert net.cost <= 1.005 * again.cost


def test_without_good_practice_fast_lines_are_named_and_the_units_not_blamed():
    def speed(**terms):
        gas = gn.Hydraulics(gn.Gas(), source_pressure=30, sink_pressure=4, **terms)
        return gn.design_network([(500, 0)], [(0, 0)], [40_000], hydraulics=gas).velocity[0]

    with pytest.warns(gn.GatherNetWarning, match="usual limit of 18 m/s.*source 0") as caught:
        fast = speed(good_practice=False)
    assert "unit" not in str(caught[0].message)
    assert speed() < 18 < speed(max_velocity=25) < 25 < fast


def test_good_practice_leaves_no_line_of_a_few_metres():
    """With one size, the three lines balance at 120°, which is 4 m from the second well."""
    wells = [(-866, 1500), (3.464, 1002)]

    def designed(**terms):
        pipes = [("only", 200, 100)]
        gas = gn.Hydraulics(gn.Gas(), pipes, source_pressure=9, sink_pressure=4, **terms)
        return gn.design_network(wells, [(0, 0)], [9000, 9000], hydraulics=gas)

    free, ruled = designed(good_practice=False), designed()
    assert free.length[1] == pytest.approx(4, abs=0.1)
    assert ruled.length[ruled.lines].min() > 1000 and ruled.cost < 1.001 * free.cost


def test_a_design_factor_sizes_for_more_and_reports_the_flows_as_given():
    field = generated_field("oil", 8, 1)
    net, more = designed(field, design_factor=1.5)[0], designed(field, 1.5)[0]
    assert net.cost == approx(more.cost, rel=1e-3)
    assert net.sink_load[0] == approx(field.flows.sum())
    assert net.pressures.headroom.factor >= 1.5


def test_capacities_and_targets_keep_the_flows_as_given():
    oil = gn.Hydraulics(gn.Liquid(), source_pressure=9, sink_pressure=4, design_factor=2)
    given = [(900, 0), (0, 1000), (-5000, 0)], [(0, 0)], [100, 100, 100]
    net = gn.design_network(*given, hydraulics=oil, sink_capacity=210, target_flow=190)
    assert list(net.served) == [True, True, False]


@pytest.mark.parametrize(("fee", "cost"), [(50, 2050), (1500, 3000)])
def test_a_source_that_another_passes_pays_or_is_passed_by(fee, cost):
    net = gn.design_network([(1000, 0), (2000, 0)], [(0, 0)], junction_cost=fee, **TEES)
    assert net.cost == approx(cost)
    assert net.node_cost.sum() == (fee if cost < 3000 else 0)


def test_with_junctions_banned_sources_stay_free():
    net = gn.design_network([(1000, 0), (2000, 0)], [(0, 0)], junction_cost=math.inf, **TEES)
    assert net.cost == approx(2000)


def test_a_charge_at_sources_gathers_a_pad_at_one_tee():
    wells = [(3000 + 20 * k, 0) for k in range(5)]
    chain = gn.design_network(wells, [(0, 0)], cost=METRES)
    drawn = [chain.route(node) for node in chain.lines]
    assert gn.evaluate_network(drawn, wells, [(0, 0)], junction_cost=500, **TEES).cost == approx(
        3080 + 4 * 500
    )
    # The best place for one tee is a median of the wells and the sink.
    star = gn.design_network(wells, [(0, 0)], junction_cost=500, **TEES)
    assert star.cost == approx(3020 + 20 + 20 + 40 + 60 + 500)


@pytest.mark.long
def test_tees_at_sources_match_brute_force():
    """With a price by length and so high a fee, each group of wells has one junction or none."""
    for seed in range(3):
        wells = np.random.default_rng(seed).uniform(0, 1000, (6, 2)) + np.array([1500, 0])
        points, best = np.append(wells @ [1, 1j], 0), np.hypot(*wells.T).sum()
        for chosen in range(1, 64):
            is_in = np.append((chosen >> np.arange(6)) & 1, 1) > 0
            tee = points[is_in].mean()
            for _ in range(500):
                tee = np.average(points[is_in], weights=1 / (np.abs(points[is_in] - tee) + 1e-9))
            cost = np.abs(points - tee * is_in).sum() + 2500
            best = min(best, cost)
        net = gn.design_network(wells, [(0, 0)], junction_cost=2500, **TEES)
        assert net.cost == approx(best, rel=1e-5)
