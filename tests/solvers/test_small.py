"""Small problems are right at quick effort too, and sinks that a design can spare are shut."""

import math

import numpy as np
import pytest
from marks import quick_first
from small import PLAIN_GAP, dear_sinks, plain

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


@pytest.mark.parametrize("seed", quick_first(range(1000, 1024), 6))
def test_quick_effort_matches_the_exact_method(seed):
    case = plain(seed)
    exact = gn.design_network(**case, method="exact")
    assert exact.optimal
    assert gn.design_network(**case, effort="quick").cost <= exact.cost * (1 + PLAIN_GAP / 100)


@pytest.mark.parametrize("seed", quick_first([10, 0, 5]))
def test_no_more_dear_sinks_are_opened_than_the_flow_needs(seed):
    case = dear_sinks(seed)
    capacity = case.get("sink_capacity") or case["new_sink_capacity"]
    net = gn.design_network(**case, effort="quick")
    assert np.count_nonzero(net.sink_load) == math.ceil(case["flows"].sum() / capacity)
