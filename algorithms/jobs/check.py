"""The last word on a design: measure it afresh from its vertices, the slow and plain way."""

from __future__ import annotations

import numpy as np

from ..model.network import SINK, TIE_IN, Network
from ..model.problem import Problem
from ..model.spots import ROUNDING, Spots
from ..support.errors import CheckError
from ..support.geometry import SAME_SPOT, as_points


def check_design(problem: Problem, spots: Spots, network: Network) -> None:
    """A tree, all flow delivered, every limit met, and the cost as stated."""
    count = len(problem.sources)
    length, weighted = _lengths(spots, network)
    flow = np.append(problem.flows, np.zeros(len(length) - count)).tolist()
    order, parent, path = _roots_first(network), network.parent.tolist(), length.tolist()
    for node in order:
        path[node] += path[parent[node]] if parent[node] >= 0 else 0
    for node in reversed(order):
        if parent[node] >= 0:
            flow[parent[node]] += flow[node]
    delivered = np.array(flow)[network.kind == SINK].sum()
    _require(np.isclose(delivered, problem.flows.sum(), rtol=1e-9, atol=0), "flow is lost")
    allowed = problem.limits * (1 + 3 * ROUNDING) + 2 * SAME_SPOT
    _require((np.array(path[:count]) <= allowed).all(), "a path is over its limit")
    _require((network.slack >= 0).all(), "a stated path is over its limit")
    _require(np.isfinite(weighted).all(), "a line crosses impassable ground")
    price = problem.price(flow)
    close = np.isclose(price @ weighted, network.cost, rtol=1e-6, atol=SAME_SPOT * price.sum())
    _require(close, "its cost is misstated")


def _lengths(spots: Spots, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each node's step toward the sink, and the weighted length of what is built for it."""
    is_tie_in = network.kind == TIE_IN
    nodes = np.flatnonzero((network.parent >= 0) & ~is_tie_in)
    routes = [as_points(network.route(node)) for node in nodes.tolist()]
    start, end = (np.concatenate([route[part] for route in routes]) for part in np.s_[:-1, 1:])
    owner = np.repeat(nodes, [len(route) - 1 for route in routes])
    length = np.bincount(owner, np.abs(end - start), len(is_tie_in))
    length[is_tie_in] = spots.outlets.under(as_points(network.xy[is_tie_in])).base
    return length, np.bincount(owner, spots.weigh(start, end), len(is_tie_in))


def _roots_first(network: Network) -> list[int]:
    children: list[list[int]] = [[] for _ in network.parent]
    for node, parent in enumerate(network.parent.tolist()):
        if parent >= 0:
            children[parent].append(node)
    order = np.flatnonzero((network.kind == SINK) & (network.parent < 0)).tolist()
    for node in order:
        order.extend(children[node])
    _require(len(order) == len(children), "it is not a tree that drains to the sinks")
    return order


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise CheckError(
            f"The network failed its final check: {fault}. This is a defect in GatherNet. "
            "Please report it; another seed may avoid it."
        )
