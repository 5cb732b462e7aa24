"""Sizes against brute force and an integer program, and the linear rule against the true one."""

import itertools
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import scipy.optimize
from marks import quick_first
from pressure_truth import PIPES, hills, march, of_network, random_tree

from gathernet.algorithms import Lines, evaluate_network
from gathernet.algorithms.finish.sizing import fronts, knapsack, sized
from gathernet.algorithms.ground.surface import surface_for
from gathernet.algorithms.model.hydraulics import Gas, Hydraulics, Liquid
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.layout import Layout
from gathernet.algorithms.model.outlets import Outlets
from gathernet.algorithms.model.terrain import Terrain
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import with_terms

SINK = [(0, 0)]
# The fluid, a typical flow, and the other terms.
CASES = {
    "gas": (Gas(z=0.95), 15_000, {}),
    "gas on hills": (Gas(), 15_000, {"elevation": hills(300)}),
    "gas under a maximum": (Gas(), 15_000, {"max_pressure": 8.5}),
    "laminar oil": (Liquid(900, 60), 60, {}),
    "water at a speed limit": (Liquid(998, 1), 150, {"max_velocity": 0.4}),
    "hilltops": (Liquid(998, 1), 150, {"elevation": hills(22, 3), "min_pressure": 3.5}),
    "valleys": (Liquid(998, 1), 150, {"elevation": hills(22, 4), "max_pressure": 9.5}),
    "gas with good practice": (Gas(z=0.95), 15_000, {"good_practice": True}),
    "gas at a speed limit": (Gas(), 12_000, {"max_velocity": 9}),
    "oil with a margin": (Liquid(900, 60), 50, {"good_practice": True, "design_factor": 1.3}),
    "hilltops with good practice": (
        Liquid(998, 1),
        150,
        {"elevation": hills(22, 3), "min_pressure": 3.5, "good_practice": True},
    ),
}


def drawn(lines, sources, flows, hydraulics):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return evaluate_network(lines, sources, SINK, flows, hydraulics=hydraulics)


def case(name, count, seed, **more):
    (fluid, flow, terms), rng = CASES[name], np.random.default_rng(seed)
    given = {"source_pressure": rng.uniform(8, 12, count), "sink_pressure": 4, **terms, **more}
    given.setdefault("good_practice", False)
    return Hydraulics(fluid, PIPES, **given), flow * rng.uniform(0.3, 2, count)


def carried(parent, flows):
    flow = np.append(flows, 0)
    for source, own in enumerate(flows):
        while source < len(parent):
            source = parent[source]
            flow[source] += own
    return flow


def least_cost(hydraulics, parent, lines, flows, fixed):
    """Every size for every line, from the sink up, given the pressure below it."""
    flow = hydraulics.design_factor * carried(parent, flows)

    @cache
    def upstream(node, below, bore):
        widest = bore if hydraulics.good_practice else np.inf
        return sum(min(choices(child, below, widest)) for child in np.flatnonzero(parent == node))

    def choices(node, below, widest):
        yield np.inf
        for _, bore, price in PIPES:
            if fixed[node] in (None, bore) and bore <= widest:
                p, most, speed = march(hydraulics, lines[node], flow[node], bore, below, step=25)
                limits = hydraulics.max_pressure or np.inf, hydraulics.max_velocity or np.inf
                if (
                    p <= hydraulics.source_pressure[node]
                    and most <= limits[0]
                    and speed <= limits[1]
                ):
                    length = np.linalg.norm(np.diff(lines[node], axis=0))
                    yield price * length + upstream(node, p, bore)

    return upstream(len(parent), 4.0, np.inf)


@pytest.mark.parametrize("name", quick_first(CASES, 4))
def test_sizes_are_the_cheapest_that_work(name):
    solved = 0
    for seed in range(4):
        sources, parent, lines = random_tree(6, seed, 8000)
        hydraulics, flows = case(name, 6, seed)
        fixed = [154.1 if seed % 2 else None] + [None] * 5
        net = drawn(Lines(lines, diameters_mm=fixed), sources, flows, hydraulics)
        least = least_cost(hydraulics, parent, lines, flows, fixed)
        fails = any("cannot deliver" in text or "over the max" in text for text in net.warnings)
        assert fails == np.isinf(least)
        assert net.pressure == pytest.approx(of_network(hydraulics, net, 5)[0], abs=0.005)
        if not fails:
            solved += 1
            assert net.cost == pytest.approx(least, rel=5e-4)
    assert solved >= 2


@pytest.mark.parametrize("good_practice", [False, True])
def test_a_large_tree_is_within_the_tolerance_of_a_bound(good_practice):
    """The bound is an integer program's, or on an old SciPy that of its linear relaxation."""
    sources, parent, lines = random_tree(60, 6)
    hydraulics, flows = case("laminar oil", 60, 6, good_practice=good_practice)
    flows, uses = flows / 8, np.array([carried(parent, one)[:-1] for one in np.eye(60)])
    net, flow = drawn(lines, sources, flows, hydraulics), carried(parent, flows)
    pairs = list(itertools.product(range(60), PIPES))
    drop = [march(hydraulics, lines[i], flow[i], pipe[1], 0, 1e9)[0] for i, pipe in pairs]
    cost = [pipe[2] * net.length[i] for i, pipe in pairs]
    paths, one_each = np.repeat(uses, 5, axis=1) * drop, np.repeat(np.eye(60), 5, axis=1)
    spare = hydraulics.source_pressure - 4
    assert (len(net.necks) == 0) == good_practice
    if good_practice:
        # A line may have a size or a wider one only if the next line has.
        feeders = np.flatnonzero(parent < 60)
        order = np.kron(np.eye(60)[feeders] - np.eye(60)[parent[feeders]], np.triu(np.ones((5, 5))))
        paths, spare = np.vstack([paths, order]), np.append(spare, np.zeros(len(order)))
    if hasattr(scipy.optimize, "milp"):
        rows = [(paths, -np.inf, spare), (one_each, 1, 1)]
        best = scipy.optimize.milp(
            cost, integrality=1, constraints=rows, options={"mip_rel_gap": 0}
        )
        assert net.cost == pytest.approx(best.fun, rel=5e-4)
    else:
        bound = scipy.optimize.linprog(cost, paths, spare, one_each, np.ones(60)).fun
        assert bound <= net.cost <= bound * 1.02
    assert len(set(net.pipe[:60])) > 2 and net.pressures.margin[:60].min() >= 0


def test_fronts_that_outgrow_their_room_lose_next_to_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    points = np.outer(np.cumsum([0, *rng.uniform(20, 200, 70)]), [1, 0])
    row = [points[[i + 1, i]] for i in range(70)], points[1:], rng.uniform(2000, 20_000, 70)
    hydraulics = Hydraulics(Gas(), source_pressure=20, sink_pressure=4, good_practice=False)
    proven, calls, sampled = drawn(*row, hydraulics), [], fronts.Front.sampled
    monkeypatch.setattr(knapsack, "MOST_WORK", 0)
    monkeypatch.setattr(fronts.Front, "sampled", lambda *given: calls.append(1) or sampled(*given))
    cramped = drawn(*row, hydraulics)
    assert len(calls) > 40 and cramped.pressures.margin[:70].min() >= 0
    assert cramped.cost == pytest.approx(proven.cost, rel=1e-4)


def test_a_gas_is_judged_by_its_true_velocity_where_that_saves():
    """The trunk holds the spur well above the sink's pressure, and there its gas is slower."""
    hydraulics = Hydraulics(Gas(), PIPES, source_pressure=40, sink_pressure=4, max_velocity=18)
    sources, flows = [(9000, 0), (9100, 0)], [20_000, 30_000]
    net = drawn([[(9000, 0), (0, 0)], [(9100, 0), (9000, 0)]], sources, flows, hydraulics)
    assert list(net.pipe[:2]) == ["c", "a"]
    assert of_network(hydraulics, net)[2][:2] == pytest.approx(net.velocity[:2], rel=1e-4)
    assert net.velocity.max() <= 18


@pytest.mark.parametrize("name", ["gas", "laminar oil", "gas on hills"])
def test_the_headroom_is_the_flow_at_which_the_first_source_fails(name):
    sources, _, lines = random_tree(8, 3, 6000)
    hydraulics, flows = case(name, 8, 3, design_factor=1.15)
    net = drawn(lines, sources, flows, hydraulics)
    factor, first, *_ = net.pressures.headroom

    def margins(scale):
        needed = of_network(hydraulics, replace(net, flow=scale / 1.15 * net.flow))[0]
        return hydraulics.source_pressure - needed[:8]

    assert factor >= 1.15 and net.flow[8] == pytest.approx(flows.sum())
    assert margins(0.999 * factor).min() > 0 > margins(1.001 * factor)[first]


def layout_of(name, count=12, seed=2):
    """A random tree, with a bend in the middle of each line."""
    sources, parent, _ = random_tree(count, seed, 5000)
    hydraulics, flows = case(name, count, seed)
    hydraulics = hydraulics.for_problem(["source"] * count, ["sink"], print)
    point = np.append(sources @ [1, 1j], 0)
    instance = Instance(
        *(point[:-1], flows / 2, flows + np.inf, ["source"] * count, np.arange(count)),
        price=hydraulics,
        outlets=Outlets.at_sinks(point[-1:], pressure=4.0),
        surface=surface_for(Terrain(elevation=hydraulics.elevation), point, Monitor()),
        pressure=hydraulics.source_pressure,
    )
    straight = Layout(with_terms(instance), point, np.append(parent, -1))
    return straight.bent({i: np.array([(point[i] + point[parent[i]]) / 2]) for i in range(count)})


@pytest.mark.parametrize("name", ["gas", "laminar oil", "gas under a maximum"])
def test_the_linear_rule_is_just_the_true_one(name):
    layout = sized(layout_of(name), Monitor())
    assert np.array_equal(layout.pipes.size[:12], layout.pipes.size[13:])

    def stretched(metres):
        return layout.moved(layout.point + metres * 1j * layout.is_free)

    edge = scipy.optimize.brentq(lambda metres: stretched(metres).excess[1].max(), 0, 1e4)
    within, beyond = stretched(edge), stretched(edge + 1)
    assert sized(within, Monitor()).cost <= within.cost
    assert not np.array_equal(sized(beyond, Monitor()).pipes.size, layout.pipes.size)


def test_leeway_buys_cheaper_pipes_and_leaves_the_allowance_true():
    layout = layout_of("gas")
    true, eased = sized(layout, Monitor()), sized(layout, Monitor(), leeway=0.5)
    assert eased.cost < true.cost and eased.over.any() and not true.over.any()
    assert eased.pipes.allowance == pytest.approx(true.pipes.allowance)


def test_the_ceiling_is_the_hilltop_that_a_source_can_just_clear():
    layout = sized(layout_of("hilltops", count=1), Monitor())
    instance, (rate, ceiling) = layout.instance, layout.pipes[2:4]
    left = instance.pressure[0] - 3.5 - rate[0] * layout.length[0]
    expected = instance.surface.relief.heights(instance.point)[0] + left * 1e5 / (998 * 9.80665)
    assert ceiling[0] == pytest.approx(expected, abs=0.01)


def test_a_hopeless_tree_has_no_sizing():
    layout = layout_of("gas", count=1)
    instance = layout.instance
    need = march(
        instance.price, [layout.point[:1].view(float), (0, 0)], instance.flow[0], 254.5, 4
    )[0]
    instance.pressure[0] = need - 1e-4
    assert sized(layout, Monitor()) is None
    instance.pressure[0] = need + 1e-4
    assert sized(layout, Monitor()).pipes.size[0] == 4
