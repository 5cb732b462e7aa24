"""One network for several sets of flows, against brute force and a march through each case."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pressure_truth import PIPES, hills, march, of_network, random_tree
from station_truth import per_kw, power_kw

from gathernet.algorithms import (
    Catalogue,
    CostModel,
    Energy,
    Gas,
    Hydraulics,
    InputError,
    Lines,
    Liquid,
    Stations,
    design_network,
    evaluate_network,
    sweep_limit,
)
from gathernet.algorithms.model.cases import envelopes

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")
SINK, WATER, NAN = [(0, 0)], Liquid(998, 1), np.nan
PAIR = [(1000, 100), (1000, -100)]


def years(count, cases, seed):
    rng = np.random.default_rng(seed)
    age = np.arange(cases) - rng.integers(cases, size=(count, 1))
    return rng.lognormal(0, 0.8, (count, 1)) * np.where(age < 0, 0, 0.55 ** np.abs(age))


def carried(parent, flows):
    """By node and case, for a tree whose last node is the sink."""
    total = np.vstack([flows, 0 * flows[0]])
    for node, own in enumerate(flows):
        while node < len(parent):
            node = parent[node]
            total[node] += own
    return total


def test_a_line_is_priced_by_its_highest_flow_in_any_one_case():
    flows, price = [[9, 0, 1], [NAN, 4, 7]], CostModel(0, 1, 1)
    lines = [[PAIR[0], PAIR[1]], [PAIR[1], (0, 0)]]
    net = evaluate_network(lines, PAIR, SINK, flows, cost=price)
    assert net.case_flow.tolist() == [[9, 0, 1], [9, 4, 8], [9, 4, 8]]
    assert net.cost == pytest.approx(9 * 200 + 9 * np.hypot(1000, 100))
    assert net.gathered == 7


def test_sources_that_take_turns_share_a_line_even_at_a_proportional_price():
    """Each line carries 1, so this is Steiner's tree."""
    net = design_network(PAIR, SINK, [[1, 0], [0, 1]], cost=CostModel(0, 1, 1))
    assert net.cost == pytest.approx(1000 + 100 * 3**0.5) and not net.warnings
    assert net.first_case[:2].tolist() == net.peak_case[:2].tolist() == [0, 1]


def test_one_column_is_the_same_as_plain_flows():
    sources, flows = random_tree(12, 0)[0], years(12, 1, 0)
    one, two = (
        design_network(sources, SINK, given, effort="quick") for given in (flows, flows[:, 0])
    )
    assert one.cost == two.cost


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, 9), st.integers(1, 30), st.integers(1, 6), st.integers(0, 99))
def test_envelopes_cover_every_case(count, cases, most, seed):
    table = years(count, cases, seed)
    rows = envelopes(table, most)
    assert len(rows) <= most and all((rows >= case).all(axis=1).any() for case in table.T)
    assert (rows.max(axis=0) == table.max(axis=1)).all()


@pytest.mark.parametrize(
    ("fluid", "flow", "terms"),
    [
        (WATER, 330, {}),
        (Gas(z=0.95), 20_000, {"good_practice": True}),
        (Gas(), 20_000, {"elevation": hills(200)}),
        (WATER, 250, {"elevation": hills(15, 3), "min_pressure": 3.5, "max_pressure": 10}),
    ],
    ids=["water", "gas with good practice", "gas on hills", "hilltops and valleys"],
)
@pytest.mark.parametrize("seed", range(2))
def test_sizes_are_the_cheapest_that_work_in_every_case(fluid, flow, terms, seed):
    (sources, parent, lines), flows = random_tree(5, seed, 7000), flow * years(5, 3, seed)
    hydraulics = Hydraulics(fluid, PIPES, source_pressure=9, sink_pressure=4, **terms)
    total, limits = (
        carried(parent, flows) + 1e-9,
        (hydraulics.max_pressure, hydraulics.max_velocity),
    )

    def upstream(node, below, widest):
        return sum(min(choices(child, below, widest)) for child in np.flatnonzero(parent == node))

    def choices(node, below, widest):
        yield np.inf
        for _, bore, price in (pipe for pipe in PIPES if pipe[1] <= widest):
            each = (
                march(hydraulics, lines[node], q, bore, p, 40) for q, p in zip(total[node], below)
            )
            p, *highest = np.array(list(each)).T
            is_within = all(one.max() <= (most or np.inf) for one, most in zip(highest, limits))
            if is_within and (p[flows[node] > 0] <= 9).all():
                next_widest = bore if hydraulics.good_practice else np.inf
                yield price * np.hypot(*np.ptp(lines[node], axis=0)) + upstream(
                    node, p, next_widest
                )

    net = evaluate_network(lines, sources, SINK, flows, hydraulics=hydraulics)
    assert net.cost == pytest.approx(upstream(5, [4.0] * 3, np.inf), rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("elevation", [None, hills(12)], ids=["level", "hills"])
def test_a_design_works_in_every_case_and_beats_that_for_all_peaks(elevation):
    sources, flows = random_tree(14, 3)[0], 300 * years(14, 5, 3)
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=10, sink_pressure=4, elevation=elevation)
    terms = {"hydraulics": hydraulics, "effort": "quick"}
    net = design_network(sources, SINK, flows, **terms)
    each = (replace(net, flow=flow + 1e-9) for flow in net.case_flow.T)
    needs = np.array([of_network(hydraulics, one)[0][:14] for one in each]).T
    assert net.pressure[:14] == pytest.approx(np.where(flows > 0, needs, 0).max(axis=1), abs=0.01)
    assert net.pressure[:14].max() <= 10
    peaks = design_network(sources, SINK, flows.max(axis=1), **terms)
    drawn = Lines([peaks.route(node) for node in peaks.lines], 0)
    again = evaluate_network(drawn, sources, SINK, flows, hydraulics=hydraulics)
    assert net.cost <= again.cost * (1 + 1e-3) < peaks.cost


def in_a_row(flows, has, bore, **terms):
    sources, lines = [(4000, 0), (2000, 0)], [[(4000, 0), (2000, 0)], [(2000, 0), (0, 0)]]
    hydraulics = Hydraulics(WATER, PIPES, source_pressure=has, sink_pressure=4, **terms)
    return evaluate_network(
        Lines(lines, diameters_mm=bore), sources, SINK, flows, hydraulics=hydraulics
    )


def test_a_shut_source_needs_no_pressure_and_a_failure_names_its_case():
    net = in_a_row([[900, 0], [0, 50]], [30, 4.2], 102.3)
    assert np.nanmin(net.pressures.margin) > 0 and net.pressures.discharge[1] > 6
    assert net.pressures.headroom.factor > 1
    failing = in_a_row([[0, 900, 800], [50, 1, 1]], [30, 4.2], 102.3)
    (warning,) = failing.warnings
    assert warning.startswith("In case 2 (column 1): These sources cannot deliver: source 1")
    assert "also broken in case 3" in warning and failing.pressures.headroom.case == 1


def test_a_station_is_bought_for_its_highest_power_and_run_at_its_mean():
    prices = {"stations": Stations(5e4, 1000), "energy": Energy(0.1, 10, 0.05), "max_pressure": 30}
    net, flows = in_a_row([[600, 200, 0], [0, 0, 100]], [1, 20], 102.3, **prices), (600, 200)
    hydraulics = net.pressures.hydraulics
    outlets = [march(hydraulics, [(4000, 0), (0, 0)], flow, 102.3, 4)[0] for flow in flows]
    power = [power_kw(hydraulics, flow, 1, outlet) for flow, outlet in zip(flows, outlets)]
    assert net.stations.tolist() == [0] and net.boost[0] == pytest.approx(outlets[0] - 1, 1e-4)
    energy = (per_kw(hydraulics) - 1000) * sum(power) / 3
    assert net.node_cost[0] == pytest.approx(5e4 + 1000 * power[0] + energy, 1e-4)


def test_capacities_hold_in_each_case_and_not_for_all_peaks_at_once():
    sources, flows = [(1000, 0), (-1000, 0)], [[8, 1], [2, 9]]
    net = design_network(sources, SINK, flows, sink_capacity=10)
    assert net.served.all() and net.sink_load.tolist() == [10]
    with pytest.raises(InputError, match=r"flow of 11 in case 2 \(column 1\)"):
        design_network(sources, SINK, [[8, 2], [2, 9]], sink_capacity=10)
    drawn = [[source, (0, 0)] for source in sources]
    over = evaluate_network(drawn, sources, SINK, [[8, 2], [2, 9]], sink_capacity=10)
    assert "takes 11 in case 2" in over.warnings[0]
    cable = Catalogue([("one", 10, 1)], parallel=False)
    assert design_network([(1000, 0), (2000, 0)], SINK, flows, cost=cable).cost == 2000


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_of_sources_under_a_capacity_is_the_best_of_all_subsets(seed):
    sources, flows = random_tree(6, seed)[0], years(6, 4, seed)
    room, revenue = 0.6 * flows.sum(axis=0).max(), 1e7 * flows.sum(axis=1)
    net = design_network(sources, SINK, flows, revenue=revenue, sink_capacity=room)
    subsets = np.array(list(itertools.product([0, 1], repeat=6)))
    assert net.revenue == pytest.approx(
        (subsets @ revenue)[(subsets @ flows).max(axis=1) <= room].max()
    )


def test_a_target_and_a_budget_count_the_mean_flow():
    sources, flows, price = [(1000, 0), (-1000, 0)], [[12, 0, 0], [5, 5, 5]], CostModel(1, 0, 1)
    for aim in ({"target_flow": 4.5}, {"budget": 1500}):
        assert design_network(sources, SINK, flows, cost=price, **aim).served.tolist() == [0, 1]


def test_a_source_that_never_flows_is_left_out_with_a_warning():
    sources, flows = [*PAIR, (9000, 0)], [[1, 2], [2, 1], [NAN, 0]]
    hydraulics = Hydraulics(WATER, source_pressure=9, sink_pressure=4)
    for terms in ({}, {"hydraulics": hydraulics}, {"max_path": 2000, "budget": 1e9}):
        net = design_network(sources, SINK, flows, **terms)
        assert net.served.tolist() == [1, 1, 0] and "left out: source 2" in net.warnings[0]
    drawn = evaluate_network([[source, (0, 0)] for source in sources], sources, SINK, flows)
    assert drawn.served.tolist() == [1, 1, 0]
    assert sweep_limit(sources, SINK, flows, limits=[1100])[0].network.served.sum() == 2


@pytest.mark.parametrize(
    ("flows", "terms", "words"),
    [
        (np.ones((2, 121)), {}, "121 flow cases"),
        (np.ones((3, 2)), {}, "2 sources but 3 rows"),
        ([[1, -2], [1, 1]], {}, r"flow in case 2 \(column 1\): source 0 \(-2\)"),
        (np.zeros((2, 2)), {}, "No source has a flow"),
        (np.ones((2, 2)), {"method": "paper"}, "no flow cases"),
    ],
)
def test_bad_tables_are_refused(flows, terms, words):
    with pytest.raises(InputError, match=words):
        design_network(PAIR, SINK, flows, **terms)
