"""Trees that the search places exactly, against a general solver and against enumeration."""

import itertools

import numpy as np
import pytest
from shapely.geometry import Point
from truth import brute_force, topologies

import gathernet.algorithms as gn
from gathernet.algorithms.api.call import Call
from gathernet.algorithms.ground.lines.existing import find_outlets
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.problem import Settings
from gathernet.algorithms.search.candidate import Candidate
from gathernet.algorithms.search.forest import NodeState
from gathernet.algorithms.search.population import Population
from gathernet.algorithms.search.search import prepared
from gathernet.algorithms.solvers.ground import ground_of
from gathernet.algorithms.solvers.plane import PlaneSolver
from gathernet.algorithms.solvers.terrain import TerrainSolver
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import with_terms

PRICE = gn.CostModel(1, 1, 0.5)
UNUSED = "hydraulics", "crs", "existing", "junction_cost", "obstacles", "cost_raster", "topology"


def fan(count, seed, room):
    rng = np.random.default_rng(seed)
    sources = np.column_stack([rng.uniform(-900, 900, count), rng.uniform(2000, 3000, count)])
    limit = (1 + room) * np.hypot(*sources.T).max()
    return {"sources": sources, "flows": rng.uniform(1, 9, count), "max_path": limit}


def every_tree(case):
    """The solver, and a tree of each topology with its junctions on the sink, solved."""
    given = {"sinks": [(0, 0)], "cost": PRICE, "junction_cost_at_sources": False, **case}
    problem, monitor = Call({**dict.fromkeys(UNUSED), **given}).problem, Monitor()
    instance = with_terms(Instance.of(problem, find_outlets(problem, monitor)))
    solver = PlaneSolver(instance, Settings())
    if problem.terrain:
        ground = ground_of(problem, instance, monitor)
        solver = TerrainSolver(ground, ground.instance, Settings())
    star = Population.star(*prepared(solver.instance, solver.space(monitor)))
    shapes, width = topologies(len(instance)), star.width
    parent = np.array([[tree.get(node, -1) for node in range(width)] for tree in shapes])
    parent = np.where(parent < 0, -1, parent + width * np.arange(len(shapes))[:, None])
    nodes = NodeState(*(np.tile(column, len(shapes)) for column in star.nodes))
    return solver, star.rewired(parent.ravel(), nodes).solved(monitor)


@pytest.mark.parametrize(("seed", "room"), enumerate([1e-3, 0.01, 0.05, 1]))
def test_on_the_plane_the_best_score_is_the_least_cost(seed, room):
    case = fan(4, seed, room)
    least = brute_force(case["sources"], (0, 0), case["flows"], PRICE, case["max_path"])
    assert every_tree(case)[1].score.min() == pytest.approx(least, rel=1e-5)


def with_zones(count, seed, room):
    centres = np.random.default_rng(seed).uniform((-400, 600), (400, 1500), (2, 2))
    zones = gn.Zones([Point(*centre).buffer(300, 2) for centre in centres], [2, 4])
    return {**fan(count, seed, room), "zones": zones}


@pytest.mark.parametrize(("seed", "room"), enumerate([0.005, 0.02, 0.04]))
def test_among_sites_no_junction_and_kinds_of_route_do_better(seed, room):
    """The program rounds detours up, so the enumeration gets a tenth less room."""
    case = with_zones(2, seed, room)
    trees = every_tree(case)[1]
    space, flows, costs = trees.level.space, trees.level.instance.flow, []
    sites, ends = np.arange(len(space.point)), [*space.places, space.feet.point[0]]
    most = case["max_path"] - 0.1 * (case["max_path"] - np.abs(trees.level.instance.point))
    for tables in itertools.product(space.tables, repeat=3):
        one, two, trunk = (table.span(0 * sites + end, sites) for table, end in zip(tables, ends))
        fits = (np.array([one.length, two.length]) + trunk.length <= most[:, None]).all(axis=0)
        cost = PRICE(np.append(flows, flows.sum())) @ [one.weighted, two.weighted, trunk.weighted]
        costs.append(cost[fits].min(initial=np.inf))
    assert trees.score[0] <= min(costs) * (1 + 1e-6) < np.inf


@pytest.mark.parametrize(("seed", "room"), enumerate([0.005, 0.02]))
def test_among_sites_each_tree_keeps_its_limit_and_costs_its_score(seed, room):
    case = with_zones(4, seed, room)
    solver, trees = every_tree(case)
    for index, score in enumerate(trees.score):
        layout = solver.laid_out(Candidate.of(trees.select(np.array([index]))), Monitor())
        assert layout.cost == pytest.approx(score, rel=1e-5)
        assert layout.terminal_path.max() <= case["max_path"] * (1 + 1e-5)
