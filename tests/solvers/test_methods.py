"""The three methods on the plane, against closed forms and brute force."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marks import quick_first
from truth import brute_force, check, crossings, farthest, field

from gathernet.algorithms import Catalogue, CostModel, GatherNetWarning, InputError, design_network
from gathernet.algorithms.ground.plane.space import PlaneSpace
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.layout import Layout
from gathernet.algorithms.model.outlets import Outlets
from gathernet.algorithms.model.parameters import Parameters
from gathernet.algorithms.search.crossover import crossover
from gathernet.algorithms.search.population import Population
from gathernet.algorithms.search.search import Search, prepared
from gathernet.algorithms.solvers.exact import _Proof
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import with_terms

METHODS = ["search", "paper", "exact"]
LENGTH = CostModel(1, 0, 1)
SINK = [(0.0, 0.0)]


def usual_price(flow):
    return flow**0.4


@pytest.mark.parametrize("method", METHODS)
def test_square_has_its_steiner_tree(method):
    net = design_network([(1000, 0), (0, 1000), (1000, 1000)], SINK, cost=LENGTH, method=method)
    assert net.cost == pytest.approx(1000 * (1 + math.sqrt(3)), rel=1e-4)
    assert list(net.kind).count("junction") == 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("exponent", [0.2, 0.5, 0.8])
def test_two_equal_flows_meet_at_gilberts_angle(method, exponent):
    net = design_network(
        [(-100, 1000), (100, 1000)], SINK, cost=CostModel(0, 1, exponent), method=method
    )
    half_angle = math.acos(2 ** (exponent - 1))
    assert net.xy[3] == pytest.approx([0, 1000 - 100 / math.tan(half_angle)], abs=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_binding_limit_moves_the_junction_to_the_known_place(method):
    limit = 1080
    net = design_network(
        [(-300, 1000), (300, 1000)], SINK, cost=LENGTH, max_path=limit, method=method
    )
    trunk = (limit**2 - 300**2 - 1000**2) / (2 * (limit - 1000))
    assert net.cost == pytest.approx(2 * limit - trunk, rel=1e-6)


@pytest.mark.parametrize("seed", quick_first(range(4)))
def test_exact_and_search_match_brute_force(seed):
    sources, flows = field(4, seed)
    limit = farthest(sources, SINK) * 1.02
    best = brute_force(sources, SINK[0], flows, usual_price, limit)
    exact = design_network(sources, SINK, flows, max_path=limit, method="exact")
    searched = design_network(sources, SINK, flows, max_path=limit)
    assert exact.optimal
    assert not searched.optimal
    assert [exact.cost, searched.cost] == pytest.approx([best, best], rel=2e-5)


@pytest.mark.long
def test_branch_and_bound_finds_the_optimum_from_a_bad_start():
    sources, flows = field(4, 7)
    limit, sink = farthest(sources, SINK) * 1.03, np.zeros(1, complex)
    columns = sources @ [1, 1j], flows, np.full(4, limit), "abcd", np.arange(4)
    instance = with_terms(Instance(*columns, CostModel(), Outlets.at_sinks(sink)))
    proof = _Proof(instance, Layout.star(instance, np.repeat(sink, 4)), Monitor())
    best = brute_force(sources, SINK[0], flows, usual_price, limit)
    assert [proof.run(), proof.best.cost] == pytest.approx([best, best], rel=2e-5)


def test_exact_refuses_what_it_cannot_finish():
    with pytest.raises(InputError, match=r"30 distinct sources.*search"):
        design_network(field(30)[0], SINK, method="exact")


def test_exact_claims_nothing_when_cut_short():
    with pytest.warns(GatherNetWarning, match="not known to be optimal"):
        net = design_network(field(10)[0], SINK, method="exact", time_limit=1e-6)
    assert not net.optimal


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore:The exact method stopped short")
@pytest.mark.parametrize("room", quick_first([1, 1 + 1e-9, 1 + 1e-6, 1.001]))
def test_the_tightest_limits_work_and_still_share_lines(method, room):
    sources, flows = field(6, 3)
    limit = farthest(sources, SINK) * room
    net = design_network(sources, SINK, flows, max_path=limit, method=method, effort="quick")
    check(net, sources, SINK, flows, usual_price, limit)
    assert net.cost < 0.9 * usual_price(flows) @ np.hypot(*sources.T)


def test_every_source_at_its_own_tightest_limit_gives_the_star():
    sources, flows = field(12)
    net = design_network(sources, SINK, flows, max_path=np.hypot(*sources.T), effort="quick")
    assert list(net.parent[:12]) == [12] * 12


def test_a_limit_for_one_source_binds_that_source_alone():
    sources, flows = field(20, 2)
    free = design_network(sources, SINK, flows, effort="quick")
    detour = free.path_length[:20] / np.hypot(*sources.T)
    limits = [np.inf] * 20
    limits[detour.argmax()] = 1.01 * math.hypot(*sources[detour.argmax()])
    net = design_network(sources, SINK, flows, max_path=limits, effort="quick")
    check(net, sources, SINK, flows, usual_price, limits)
    assert net.cost > free.cost
    assert net.longest_path > min(limits)


@pytest.mark.parametrize("method", METHODS)
def test_a_price_proportional_to_flow_gives_the_star(method):
    sources, flows = field(8)
    with pytest.warns(GatherNetWarning, match="proportional to flow"):
        net = design_network(sources, SINK, flows, cost=CostModel(0, 2, 1), method=method)
    assert net.cost == pytest.approx(2 * flows @ np.hypot(*sources.T))
    assert len(net.xy) == 9


@pytest.mark.parametrize("method", METHODS)
def test_a_source_may_drain_to_the_farther_sink(method):
    sources, sinks = [(400, 0), (550, 0)], [(0, 0), (1000, 0)]
    net = design_network(sources, sinks, cost=LENGTH, method=method)
    assert net.sink[0] == net.sink[1]
    assert net.cost == pytest.approx(600 if method == "paper" else 550)


def test_the_paper_records_its_stages_and_the_search_beats_it():
    sources, flows = field(40, 5)
    limit = farthest(sources, SINK) * 1.05
    paper = design_network(sources, SINK, flows, max_path=limit, method="paper")
    searched = design_network(sources, SINK, flows, max_path=limit, effort="quick")
    names = [stage.name for stage in paper.stages]
    assert names[:3] == ["initial tree", "local optimisation", "global optimisation"]
    assert paper.stages[-1].network.cost == paper.cost < paper.stages[0].network.cost
    check(paper, sources, SINK, flows, usual_price, limit)
    assert searched.cost < paper.cost
    assert crossings(searched) == 0


AWKWARD = {
    "grid": (np.mgrid[1:6, -2:3].reshape(2, -1).T * 500.0, np.ones(25)),
    "collinear": (np.outer(np.arange(-5, 12), [300.0, 400.0]), np.ones(17)),
    "pads": (np.repeat(field(6)[0], 5, axis=0) + field(30, 1, 20)[0], np.ones(30)),
    "eight orders": (field(25)[0], np.logspace(-2, 6, 25)),
    "one": (np.array([[3.0, 4.0]]), np.ones(1)),
    "one spot": (np.full((5, 2), 70.0), np.ones(5)),
    "on the sink": (np.zeros((2, 2)), np.ones(2)),
    "far from the origin": (field(10)[0] + 1e9, np.ones(10)),
}


@pytest.mark.parametrize("method", ["search", "paper"])
@pytest.mark.parametrize("room", [0, 1, 1.1])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_fields(name, room, method):
    sources, flows = AWKWARD[name]
    sinks = [(1e9, 1e9)] if name == "far from the origin" else SINK
    limit = farthest(sources, sinks) * room
    net = design_network(sources, sinks, flows, max_path=limit, method=method, effort="quick")
    check(net, sources, sinks, flows, usual_price, limit)
    if name == "collinear":
        assert net.total_length == pytest.approx(16 * 500)


points = st.tuples(st.integers(-6, 6), st.integers(-6, 6)).map(
    lambda p: (p[0] * 100.0, p[1] * 100.0)
)


@given(
    st.lists(st.tuples(points, st.floats(0.01, 100)), min_size=1, max_size=12),
    st.lists(points, min_size=1, max_size=3),
    st.sampled_from([0, 1, 1.02, 1.3]),
    st.sampled_from([0, 0.4, 0.9]),
    st.sampled_from(["search", "paper"]),
)
def test_any_design_is_feasible_and_no_dearer_than_the_star(wells, sinks, room, exponent, method):
    sources, flows = map(np.array, zip(*wells))
    limit, cost = farthest(sources, sinks) * room, CostModel(0, 1, exponent)
    net = design_network(
        sources, sinks, flows, cost=cost, max_path=limit, method=method, effort="quick"
    )
    check(net, sources, sinks, flows, lambda flow: flow**exponent, limit)
    star = sum(flow**exponent * farthest([xy], sinks) for xy, flow in wells)
    assert net.cost <= star * (1 + 1e-6)


def test_the_same_seed_gives_the_same_network():
    sources, flows = field(60)
    one, two = (
        design_network(sources, SINK, flows, effort="quick", seed=5, time_limit=seconds)
        for seconds in (None, 3600)
    )
    assert np.array_equal(one.xy, two.xy)
    assert np.array_equal(one.parent, two.parent)


@pytest.mark.parametrize("method", ["search", "paper"])
@pytest.mark.parametrize("seconds", [1e-6, 0.05])
def test_a_run_that_is_out_of_time_is_still_feasible(method, seconds):
    sources, flows = field(150)
    limit = farthest(sources, SINK) * 1.02
    net = design_network(
        sources, SINK, flows, max_path=limit, method=method, effort="thorough", time_limit=seconds
    )
    check(net, sources, SINK, flows, usual_price, limit)


def test_a_catalogue_takes_the_cheapest_size_and_count():
    catalogue = Catalogue([("large", 100, 35), ("small", 10, 10)])
    chosen = [catalogue.choose(flow) for flow in (10, 25, 31, 101)]
    assert [(size.name, count) for size, count in chosen] == [
        ("small", 1),
        ("small", 3),
        ("large", 1),
        ("large", 2),
    ]
    assert Catalogue([("only", 0.3, 1)])(0.1 + 0.2) == 1


@pytest.mark.parametrize(("flow", "junctions"), [(5, 1), (6, 0)])
def test_the_search_shares_a_line_only_while_the_pipe_has_room(flow, junctions):
    sources, catalogue = np.array([(-100.0, 1000), (100, 1000)]), Catalogue([("only", 10, 1)])
    net = design_network(sources, SINK, [flow, flow], cost=catalogue)
    check(net, sources, SINK, [flow, flow], lambda flow: math.ceil(flow / 10))
    assert len(net.xy) == 3 + junctions


def test_recombination_survives_random_keys_that_collide():
    """With tens of thousands of sources, some do."""
    sources, sink = field(8)[0], np.zeros(1, complex)
    columns = sources @ [1, 1j], np.ones(8), np.full(8, np.inf), "abcdefgh", np.arange(8)
    instance = with_terms(Instance(*columns, CostModel(), Outlets.at_sinks(sink)))
    space, rng = PlaneSpace(instance, None), np.random.default_rng(0)
    found = Search(instance, space, Parameters(), rng).advance(4, 1, Monitor())[0]
    star = Population.star(*prepared(instance, space))
    good = star.rewired(found.parent, star.nodes._replace(place=found.place))
    unlucky = SimpleNamespace(integers=lambda low, high, count: np.ones(count, int))
    assert crossover(star, good, unlucky).score == pytest.approx(good.score)
