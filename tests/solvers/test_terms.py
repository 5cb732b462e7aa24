"""A new rule is one term: here a limit on the number of lines along each source's path."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from truth import field

from gathernet.algorithms import CostModel, design_network
from gathernet.algorithms.jobs import design
from gathernet.algorithms.model.layout import LayoutTerm
from gathernet.algorithms.model.rules import PathRule
from gathernet.algorithms.search.constraints import ConstraintState
from gathernet.algorithms.search.objective import Resource
from gathernet.algorithms.support.geometry import SAME_SPOT
from gathernet.algorithms.terms import with_terms


class HopLimit(LayoutTerm, Resource):
    name, counts_lines, is_smooth = "hops", True, False

    def __init__(self, most):
        self.most = most

    def rule(self, layout):
        # Only the last piece of a line that bends is counted.
        hops = (layout.length > SAME_SPOT) & ~layout.is_bend[layout.tree.next]
        allowance = np.full(len(layout.instance), float(self.most))
        return PathRule(self.name, np.zeros(len(hops)), allowance, hops)

    def rates(self, rates, load, shadow_price):
        return rates._replace(per_line=rates.per_line + shadow_price)

    def state(self, forest, edges, multiplier, shadow_price):
        path = forest.tree.sum_downstream(edges.span.is_line * 1.0)
        excess = (path - self.most) * forest.is_terminal
        prices = {"least_stiffness": edges.typical, "penalty_scale": edges.penalty_scale}
        use = {"per_line": 1, "compliance": edges.span.is_line / edges.typical}
        return ConstraintState(forest.tree, multiplier, shadow_price, path, excess, **use, **prices)


@pytest.fixture
def limit_hops(monkeypatch):
    def limit(most):
        def with_hops(instance):
            return replace(instance, terms=(*with_terms(instance).terms, HopLimit(most)))

        monkeypatch.setattr(design, "with_terms", with_hops)

    return limit


def hops(net):
    def count(node):
        return 0 if net.parent[node] < 0 else int(net.length[node] > 0) + count(net.parent[node])

    return max(map(count, range(len(net.limit))))


def cheapest_in_two_hops(sources):
    """Some sources go straight to the sink, and each of the others to the nearest of those."""
    apart, costs = np.hypot(*(sources[:, None] - sources).T), []
    for hubs in itertools.product([False, True], repeat=len(sources)):
        if any(hubs):
            costs.append(np.hypot(*sources.T) @ hubs + apart[np.array(hubs)].min(axis=0).sum())
    return min(costs)


@pytest.mark.parametrize("seed", range(6))
def test_a_hop_limit_matches_brute_force(limit_hops, seed):
    sources = field(10, seed)[0]
    limit_hops(2)
    net = design_network(sources, [(0, 0)], cost=CostModel(1, 0, 1), junction_cost=math.inf)
    assert hops(net) == 2
    assert net.cost == pytest.approx(cheapest_in_two_hops(sources))


def test_it_works_with_free_junctions_and_other_terms(limit_hops):
    sources, flows = field(20, 1)
    options = {"junction_cost": 300, "max_path": 16_000, "revenue": 600 * flows}
    free = design_network(sources, [(0, 0)], flows, **options)
    limit_hops(3)
    net = design_network(sources, [(0, 0)], flows, **options)
    assert hops(net) == 3 < hops(free)
    assert 0.7 * (free.revenue - free.cost) < net.revenue - net.cost < free.revenue - free.cost
