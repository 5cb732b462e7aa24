"""Small problems are right at quick effort too, and sinks that a design can spare are shut."""

import math

import numpy as np
import pytest
from marks import quick_first
from questions import generated_field, target
from shapely.geometry import box
from small import PLAIN_GAP, RICH_GAP, dear_sinks, plain, rich

import gathernet.algorithms as gn

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")


@pytest.mark.parametrize("effort", ["quick", "normal"])
def test_two_wells_share_as_much_of_a_trunk_as_their_limit_allows(effort):
    """The fork is t up the axis, where t + √(900² + (2800 − t)²) is the limit."""
    limit = 3000.5
    trunk = (limit**2 - 900**2 - 2800**2) / (2 * (limit - 2800))
    wells, length = [(-900, 2800), (900, 2800)], gn.CostModel(1, 0, 1)
    net = gn.design_network(wells, [(0, 0)], cost=length, max_path=limit, effort=effort)
    assert net.cost == pytest.approx(2 * limit - trunk, rel=1e-5)


@pytest.mark.parametrize("seed", quick_first([2050, 2129, 4174, 5075, *range(1000, 1024)], 8))
def test_quick_effort_matches_the_exact_method(seed):
    case = plain(seed)
    exact = gn.design_network(**case, method="exact")
    assert exact.optimal
    assert gn.design_network(**case, effort="quick").cost <= exact.cost * (1 + PLAIN_GAP / 100)


def test_a_line_goes_round_one_of_two_dear_strips_if_it_has_room_for_no_more():
    """No price on length favours that: going round both costs far less, and little more room."""
    strips = gn.Zones([box(x - 10, -300, x + 10, 300) for x in (1000, 2000)], 101)
    round_one = math.hypot(990, 300) + 20 + math.hypot(1990, 300)
    options = {"cost": gn.CostModel(1, 0, 1), "zones": strips, "effort": "quick"}
    net = gn.design_network([(3000, 0)], [(0, 0)], max_path=round_one + 5, **options)
    assert net.cost == pytest.approx(round_one + 100 * 20, rel=1e-3)


# The least that any effort or seed has found. Each has dear zones and a tight limit.
BEST_KNOWN = {120: 876_359, 46: 100_955, 106: 89_751}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("case", quick_first(BEST_KNOWN))
def test_quick_effort_finds_the_best_way_round(case, seed):
    net = gn.design_network(**rich(case), effort="quick", seed=seed)
    assert net.cost <= BEST_KNOWN[case] * (1 + RICH_GAP / 100)


@pytest.mark.parametrize("seed", quick_first(range(4)))
def test_a_junction_stands_where_a_pipe_had_best_change_its_size(seed):
    """The small source goes far out of its way, to let the large one's line start narrower."""
    field = generated_field("CO2", 4, 3)
    (lone, large, small), sink = field.sources[:3], field.sink
    ends, hydraulics = (field.sources[:3], sink, field.flows[:3]), gn.Hydraulics(**field.fluid)
    drawn = (
        gn.Lines([(lone, sink), (large, fork), (small, fork), (fork, sink)])
        for fork in np.linspace(sink, large, 20)[1:-1]
    )
    least = min(gn.evaluate_network(one, *ends, hydraulics=hydraulics).cost for one in drawn)
    assert gn.design_network(*ends, hydraulics=hydraulics, effort="quick", seed=seed).cost <= least


@pytest.mark.parametrize("seed", quick_first(range(4)))
def test_a_target_is_met_by_the_best_choice_though_it_is_far_from_the_next_best(seed):
    field, best = generated_field("CO2", 10, 0), [0, 1, 2, 6, 7]
    rows = zip(
        ["small", "medium", "large"], field.flows.mean() * np.array([1.5, 6, 25]), [90, 160, 300]
    )
    options, aim = {"cost": gn.Catalogue(rows), "effort": "quick"}, target(field, 0, 0)
    chosen = gn.design_network(field.sources[best], field.sink, field.flows[best], **options)
    assert chosen.gathered >= aim["target_flow"]
    net = gn.design_network(field.sources, field.sink, field.flows, seed=seed, **aim, **options)
    assert net.cost <= chosen.cost * (1 + 1e-6)


@pytest.mark.parametrize("seed", quick_first([10, 0, 5]))
def test_no_more_dear_sinks_are_opened_than_the_flow_needs(seed):
    case = dear_sinks(seed)
    capacity = case.get("sink_capacity") or case["new_sink_capacity"]
    net = gn.design_network(**case, effort="quick")
    assert np.count_nonzero(net.sink_load) == math.ceil(case["flows"].sum() / capacity)
