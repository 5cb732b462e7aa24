"""What the search hands on to be finished."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..ground.space import Rates
from ..model.instance import Instance
from ..model.rules import Multipliers
from ..support.geometry import as_xy
from ..support.trees import Tree
from .population import Population
from .steps import Step


class Candidate(NamedTuple):
    """One tree on a space's places. It may be a little over its rules.

    Its instance has the terminals that it serves, which are its first nodes, and its new sinks.
    """

    instance: Instance
    place: np.ndarray
    parent: np.ndarray
    rates: Rates
    multipliers: Multipliers
    estimate: float  # of its cost

    @classmethod
    def of(cls, one: Population) -> Candidate:
        """The built branches of a population of one."""
        level, (new, parent, built) = one.level, _within_count(one)
        served = np.flatnonzero(built[: len(level)])
        instance = level.instance.only(built[: len(level)])
        metres, multipliers = one.tree.sum_downstream(one.span.length) + 1e-9, {}
        for resource, state in zip(one.objective.priced_resources, one.constraints):
            per_metre = np.maximum(state.path - state.path[one.tree.root], 0) / metres
            multipliers[resource.name] = (state.multiplier * per_metre)[served]
        return cls(
            instance.with_new_sinks(level.space.points(one.place[new])),
            one.place[built],
            Tree(parent).parent_among(built),
            one.own_rates.take(built),
            multipliers,
            float(one.balances(Step()).spent[0]),
        )


def _within_count(one: Population) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The roots at new sinks, the parents, and the nodes to keep.

    A search that ran out of time may have too many sinks. The smaller then drain to the larger.
    """
    level, parent, built = one.level, one.tree.parent.copy(), one.is_built.copy()
    new = one.roots[one.nodes.piece[one.roots] == level.pieces.new_sink]
    new = new[np.argsort(-one.flow[new], kind="stable")]
    new, surplus = np.split(new, [level.instance.choice.new_sinks])
    if len(surplus):
        points, others = (as_xy(level.space.points(one.place[roots])) for roots in (new, surplus))
        parent[one.tree.first_child[surplus]] = new[cKDTree(points).query(others)[1]]
        built[surplus] = False
    return new, parent, built
