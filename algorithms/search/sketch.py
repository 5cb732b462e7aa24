"""What the search hands to a ground to finish."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..ground.space import Rates
from ..model.instance import Instance
from ..support.geometry import as_xy
from ..support.trees import Tree
from .rivals import Rivals


class Sketch(NamedTuple):
    """One tree on a space's places. It may be a little over its rules.

    `instance` are those that it serves, with its new sinks, and they are its first nodes.
    """

    instance: Instance
    place: np.ndarray
    parent: np.ndarray
    rates: Rates
    multiplier: np.ndarray  # for each rule and terminal, as Layout.pull takes them


class Found(NamedTuple):
    """The best finalist comes first."""

    stages: list[tuple[str, Sketch]]
    finalists: list[Sketch]


def sketch(tree: Rivals) -> Sketch:
    """The branches of one tree that are built."""
    level, count = tree.level, len(tree.level)
    new, parent, built = _within_count(tree)
    instance = level.instance.only(built[:count]).with_new_sinks(
        level.space.points(tree.place[new])
    )
    if level.ledger:
        instance = replace(instance, estimate=float(level.ledger.spending(tree).sum()))
    multiplier = tree.marks.multiplier[:, :count].copy()
    if level.pressure:
        length, drop = (
            tree.shape.sum_downstream(tree.span.length * rate) for rate in (1, tree.drop)
        )
        multiplier[1] *= (drop / (length + 1e-9))[:count]
    parent = Tree(parent).parent_among(built)
    return Sketch(
        instance, tree.place[built], parent, tree.rates.take(built), multiplier[:, built[:count]]
    )


def _within_count(tree: Rivals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The roots at new sinks, the parents, and the nodes to keep.

    A search that ran out of time may have too many sinks. The smaller then drain to the larger.
    """
    level, parent, built = tree.level, tree.shape.parent.copy(), tree.is_built.copy()
    new = tree.roots[tree.marks.gate[tree.roots] == level.gates.new]
    new = new[np.argsort(-tree.flow[new], kind="stable")]
    new, surplus = np.split(new, [level.instance.choice.new_sinks])
    if len(surplus):
        points, others = (as_xy(level.space.points(tree.place[roots])) for roots in (new, surplus))
        parent[tree.shape.first_child[surplus]] = new[cKDTree(points).query(others)[1]]
        built[surplus] = False
    return new, parent, built
