"""Each move changes the cost by just what was predicted, under every term.

The truth is the score of the tree that the move makes, worked out afresh, and that in turn is held
to the cost of its layout. Penalties are left at their linear part, since the rest is an estimate.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import box

import gathernet.algorithms as gn
from gathernet.algorithms.api.call import Call
from gathernet.algorithms.ground.lines.existing import find_outlets
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.layout import Layout
from gathernet.algorithms.model.problem import Settings
from gathernet.algorithms.search import population
from gathernet.algorithms.search.candidate import Candidate
from gathernet.algorithms.search.moves import BARRED, apply_moves
from gathernet.algorithms.search.rounds import moved, priced_moves
from gathernet.algorithms.search.search import prepared
from gathernet.algorithms.search.steps import Step
from gathernet.algorithms.solvers.ground import ground_of
from gathernet.algorithms.solvers.plane import PlaneSolver
from gathernet.algorithms.solvers.terrain import TerrainSolver
from gathernet.algorithms.support.monitor import Monitor
from gathernet.algorithms.terms import outlets, pressure, with_terms

COUNT = 9
SINKS = [(0, 0), (4000, 3000)]
TRUNK = [[(0, 0), (0, 3000), (1500, 4000)]]
REVENUE = np.append(np.linspace(2e3, 3e4, COUNT - 1), np.nan)
ENDS = {"source_pressure": np.linspace(6, 9, COUNT), "sink_pressure": [4, 5], "flow_unit": "Mcf/d"}
GAS = gn.Hydraulics(gn.Gas(z=0.9), **ENDS)
TERMS = {
    "formula": {},
    "steps": {"cost": gn.Catalogue([("thin", 60, 2), ("thick", 200, 4)])},
    "path limit": {"max_path": 6000},
    "pressure": {"hydraulics": GAS},
    "junction cost": {"junction_cost": 2000, "existing": gn.Lines(TRUNK)},
    "tees at sources": {"junction_cost": 2000, "junction_cost_at_sources": True},
    "tees and tie-ins": {
        "junction_cost": 2000,
        "junction_cost_at_sources": True,
        "existing": gn.Lines(TRUNK),
        "revenue": REVENUE,
        "new_sinks": 1,
        "new_sink_cost": 3e3,
    },
    "good practice": {"hydraulics": gn.Hydraulics(gn.Gas(), good_practice=True, **ENDS)},
    "revenue": {"revenue": REVENUE},
    "target": {"target_flow": 300},
    "budget": {"budget": 3e4, "revenue": REVENUE, "sink_cost": [1e3, 5e3]},
    "capacities": {"sink_capacity": [1e4, 150], "existing": gn.Lines(TRUNK, capacities=80)},
    "opening costs": {"sink_cost": [1e3, 5e3]},
    "new sinks": {"new_sinks": 2, "new_sink_cost": 3e3, "new_sink_capacity": 120},
    "zones": {"zones": gn.Zones([box(1000, 500, 2500, 2500)], 3), "junction_cost": 500},
    "single pipes": {"cost": gn.Catalogue([("thin", 60, 2), ("thick", 200, 4)], parallel=False)},
    "many at once": {
        "hydraulics": GAS,
        "max_path": 6000,
        "junction_cost": 5e4,
        "revenue": 40 * REVENUE,
        "sink_capacity": [1e4, 150],
        "sink_cost": [1e4, 5e4],
    },
}


def trees_of(name, seed):
    """Two trees that are far from the best, with multipliers that are far from theirs."""
    rng, monitor = np.random.default_rng(seed), Monitor()
    field = {
        "sources": rng.uniform(0, 4000, (COUNT, 2)),
        "flows": 40 + rng.lognormal(2, 1, COUNT) % 100,
    }
    blank = dict.fromkeys(
        [
            "max_path",
            "hydraulics",
            "crs",
            "existing",
            "junction_cost",
            "cost",
            "obstacles",
            "cost_raster",
            "topology",
        ]
    )
    blank["junction_cost_at_sources"] = False
    arguments = {**blank, **field, "sinks": SINKS, **TERMS[name]}
    arguments["cost"] = arguments["cost"] or (None if arguments["hydraulics"] else gn.CostModel())
    problem = Call(arguments).problem
    instance = with_terms(Instance.of(problem, find_outlets(problem, monitor)))
    solver = PlaneSolver(instance, Settings())
    if problem.terrain:
        ground = ground_of(problem, instance, monitor)
        solver = TerrainSolver(ground, ground.instance, Settings(effort="quick"))
    level, objective = prepared(solver.instance, solver.space(monitor))
    trees = population.Population.star(level, objective).relaxed(4).select(np.zeros(2, int))
    for bound_weight in (0.1, 0.1, 0.1, 0.1, 1e3, 1e3):
        trees = moved(trees, Step(3.0, 0.0, bound_weight), rng, monitor).relaxed(1)
    scale = trees.nodes.multiplier.mean(axis=1, keepdims=True) + 0.3
    multiplier = scale * rng.random(trees.nodes.multiplier.shape) * trees.is_terminal
    linear = replace(objective, penalty_scale=1e-200)
    return replace(trees, nodes=trees.nodes._replace(multiplier=multiplier), objective=linear), rng


def errors(name, seed):
    """For a sample of moves: the predicted change of the score less the true one, in edges."""
    trees, rng = trees_of(name, seed)
    step = Step() if "budget" in TERMS[name] else Step(bound_weight=3.0)
    moves = priced_moves(trees, step, rng, Monitor())
    is_idle = ~trees.is_built[moves.cut] & (moves.piece == trees.level.pieces.unbuilt)
    moves = moves.take(np.flatnonzero((moves.change < BARRED / 2) & ~is_idle))
    before = trees.balances(step)
    after = [
        apply_moves(trees, moves.take([i])).balances(step).score for i in range(len(moves.cut))
    ]
    true = (np.array(after) - before.score).sum(axis=1)
    assert len(true) > 10
    # A tree that is over a strict budget has so high a score that rounding shows.
    scale = trees.edges.typical + np.abs(true) + 1e-10 * np.abs(before.score).max()
    return (before.changes(moves) - true) / scale


@pytest.fixture(autouse=True, scope="module")
def linear_penalties():
    """The score also caps what slack is credited with, and rounds sizes. No move foresees that."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(population, "MOST_CREDIT", 1e30)
        patch.setattr(pressure.PowerLawState, "penalty", lambda *arguments: 0 * arguments[-1])
        patch.setattr(pressure, "MOST_SIZED", 0)
        yield


@pytest.mark.parametrize("name", TERMS)
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6))
def test_a_move_changes_the_score_as_predicted(name, seed):
    assert np.abs(errors(name, seed)).max() < 1e-5


@pytest.mark.parametrize("name", [name for name in TERMS if "hydraulics" not in TERMS[name]])
def test_the_search_counts_all_that_a_layout_costs(name):
    trees = trees_of(name, 1)[0].select(np.zeros(1, int))
    unpriced = replace(trees, nodes=trees.nodes._replace(multiplier=0 * trees.nodes.multiplier))
    candidate, points = Candidate.of(unpriced), trees.level.space.points
    layout = Layout(candidate.instance, points(candidate.place), candidate.parent)
    if name == "zones":  # Routes may go round what a straight line crosses.
        assert 0.5 * layout.cost < candidate.estimate <= layout.cost * (1 + 1e-6)
    else:
        assert candidate.estimate == pytest.approx(layout.cost)


@pytest.mark.parametrize("sinks", [{}, {"new_sinks": 2}, {"existing": gn.Lines(TRUNK)}])
def test_moves_foresee_inlets_and_feeders(sinks, monkeypatch):
    """One that leaves two sites on a spot is taken to leave one, so some are thought too dear."""
    monkeypatch.setitem(TERMS, "inlets", {"topology": gn.Topology(None, 2, 1), **sinks})
    missed = np.concatenate([errors("inlets", seed) for seed in range(4)])
    assert np.mean(missed < -1e-5) < 0.03 and np.mean(missed > 1e-5) < 0.15


def test_a_term_that_misprices_its_moves_would_be_found_out(monkeypatch):
    monkeypatch.setattr(outlets.OutletFees, "move_cost", lambda *_: 0.0)
    assert np.abs(errors("new sinks", 0)).max() > 0.01
