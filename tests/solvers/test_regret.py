"""Answers to neighbouring questions agree, on fields whose flows differ a hundredfold."""

import itertools
import math

import numpy as np
import pytest
import questions as q

from gathernet.algorithms import Hydraulics, design_network

pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")

MOST_QUICK_REGRET = 0.03


def answers(asked):
    return [design_network(**question.arguments) for question in asked]


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "pair"),
    [
        ("CO2", (q.pressure, q.budget)),
        ("CO2", (q.pressure, q.revenue)),
        ("gas", (q.pressure, q.target)),
        ("oil", (q.catalogue, q.capacity)),
        ("gas", (q.limit, q.existing)),
        ("gas", (q.good_practice, q.tees)),
        ("oil", (q.junction_cost, q.manifolds)),
        ("oil", (q.revenue, q.feeders)),
        ("gas", (q.stations, q.target)),
        ("oil", (q.flow_cases, q.budget)),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(f.__name__ for f in value),
)
def test_no_answer_is_far_behind_its_neighbours(kind, pair):
    asked = q.questions(q.generated_field(kind, 14, 5), pair, "quick")
    found = answers(asked)
    for question, answer in zip(asked, found):
        assert q.regret(answer, found, question.arguments) <= MOST_QUICK_REGRET, question


def test_regret_counts_only_the_neighbours_that_are_valid():
    field = q.generated_field("oil", 8, 0)
    asked = {one.varied: one for one in q.questions(field, (q.target, q.limit), "quick")}
    arguments = asked["as it stands"].arguments
    some, all_, few = (
        design_network(**{**arguments, "target_flow": share * field.flows.sum()})
        for share in (0.72, 1, 0.1)
    )
    assert q.regret(all_, [some, few], arguments) == pytest.approx(1 - some.cost / all_.cost)
    assert q.regret(some, [all_, few], arguments) == 0
    assert q.regret(few, [some], arguments) == q.regret(None, [some], arguments) == math.inf


@pytest.mark.long
def test_a_budget_under_pressure_buys_the_best_of_all_subsets():
    field = q.generated_field("CO2", 4, 3)
    options = {"hydraulics": Hydraulics(**field.fluid), "effort": "quick"}
    subsets = np.array(list(itertools.product([False, True], repeat=4)))[1:]
    cost = np.array(
        [
            design_network(field.sources[s], field.sink, field.flows[s], **options).cost
            for s in subsets
        ]
    )
    for budget in 1.01 * np.sort(cost)[[2, 7, 12]]:
        net = design_network(field.sources, field.sink, field.flows, budget=budget, **options)
        assert net.served @ field.flows >= (subsets @ field.flows)[cost * 1.005 < budget].max()


def test_a_budget_too_small_for_any_line_is_not_refused():
    field = q.generated_field("CO2", 12, 1)
    options = {"hydraulics": Hydraulics(**field.fluid), "effort": "quick", "budget": 1000}
    assert design_network(field.sources, field.sink, field.flows, **options).cost == 0
