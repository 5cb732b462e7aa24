"""Benchmark cases of every kind stay close to their references.

The search counts its work and does not time it, so a slow machine does as well as a fast one.
"""

import pytest
from cases import read_cases
from marks import quick_first

from gathernet.algorithms import design_network
from gathernet.algorithms.search.annealing import Annealing

# The most that each may cost above its reference, in percent. Some references can be beaten.
MOST_GAP = {
    "small9-12": 0.01,
    "paper50-1-21000": 0.05,
    "free100-3": 0.1,
    "uniform200": 0.3,
    "gas50": -0.3,
    "oil50": 0.0,
    "tees80": 0.05,
    "prizes80": -7.9,
    "capacity50": -0.3,
    "sites60": 0.05,
    "newsinks60": 0.05,
    "steps80": 0.05,
}


pytestmark = pytest.mark.filterwarnings("ignore::gathernet.algorithms.GatherNetWarning")


def gap(root, name):
    (case,) = (case for case in read_cases(root / "benchmarks/cases") if case.name == name)
    return 100 * (case.cost(design_network(**case.arguments)) / case.reference - 1)


@pytest.mark.parametrize("name", quick_first(MOST_GAP, 2))
def test_a_case_stays_close_to_its_reference(root, name):
    assert gap(root, name) <= MOST_GAP[name]


@pytest.mark.long
def test_the_first_annealing_alone_would_not_do(root, monkeypatch):
    monkeypatch.setattr(Annealing, "improve", lambda self, trees, *_: trees)
    assert gap(root, "uniform200") > MOST_GAP["uniform200"]
