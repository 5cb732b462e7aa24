"""What in a network breaks the rules on its shape, measured from its nodes and vertices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...wording import word
from ..model.network import SINK, Network
from ..model.problem import Problem
from ..support.errors import amount, listing
from ..support.trees import Tree
from .crossings import line_crossings


class Breach(NamedTuple):
    text: str
    worst: int  # a node


def shape_breaches(problem: Problem, network: Network, near: float) -> list[Breach]:
    """One for each rule that is broken. Lines within `near` of each other only touch."""
    breaches = limit_breaches(problem, network)
    if problem.shape.may_cross:
        return breaches
    name, (node, _, other) = _Names(problem, network), line_crossings(network, near=near)
    pairs = dict.fromkeys(zip(node.tolist(), other.tolist()))
    way = "to" if problem.is_supply else "from"
    named = listing(f"the lines {way} {name(one)} and {way} {name(two)}" for one, two in pairs)
    return breaches + [Breach(f"These lines cross: {named}.", first) for first in node[:1].tolist()]


def limit_breaches(problem: Problem, network: Network) -> list[Breach]:
    """Of the limits on hops, inlets, feeders and what a line carries."""
    if not problem.limits_lines:
        return []
    shape, is_sink = problem.shape, network.kind == SINK
    name, inlets = _Names(problem, network), network.inlets
    hops, flow = network.hops[: len(problem.names)], network.flow * (network.length > 0)
    feeders = np.full(len(inlets), np.inf)
    feeders[is_sink] = shape.feeders(is_sink.sum())
    capacity = problem.line_capacity * (1 + 1e-12)
    rules = (
        (f"These {word.sources} have too many hops on their path", hops, shape.hops),
        ("These nodes have too many inlets", inlets * ~is_sink, shape.inlets),
        (f"These {word.sinks} have too many feeders", inlets, feeders),
        ("The lines from these nodes carry more than the largest size", flow, capacity),
    )

    def when(node: int) -> str:
        return problem.when(int(network.case_flow[node].argmax()))

    breaches = []
    for fault, values, limit in rules:
        most = np.broadcast_to(limit, len(values))
        over = np.flatnonzero(values > most)
        over = over[np.argsort((most - values)[over], kind="stable")].tolist()
        named = listing(
            f"{name(i)} ({amount(values[i])}{when(i) * (values is flow)}, limit {amount(most[i])})"
            for i in over
        )
        breaches += [Breach(f"{fault}: {named}.", worst) for worst in over[:1]]
    return breaches


class _Names:
    """A junction or tie-in has no name, so it is told by the nearest source that drains to it."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._kind, self._given = network.kind, [*problem.names, *problem.sink_names]
        self._side = "on the way to" if problem.is_supply else "below"
        self._by_path = np.argsort(-np.nan_to_num(network.path_length[: len(problem.names)]))
        rank = np.full(len(network.kind), -1.0)
        rank[self._by_path] = np.arange(len(self._by_path))
        self._nearest = Tree(network.parent).max_upstream(rank).astype(np.intp)

    def __call__(self, node: int) -> str:
        if node < len(self._given):
            return self._given[node]
        nearest = self._given[self._by_path[self._nearest[node]]]
        return f"the {self._kind[node]} {self._side} {nearest}"
