"""The last word on a design: measure it afresh from its vertices, the slow and plain way."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point

from ..ground.access.outlines import AT_THE_WALL
from ..model.hydraulics import Hydraulics
from ..model.instance import ROUNDING, Instance
from ..model.network import JUNCTION, SINK, TIE_IN, UNSERVED, Network
from ..model.problem import Problem
from ..model.simultaneity import diversified
from ..support.errors import require
from ..support.geometry import SAME_SPOT, as_points
from .capacities import existing_loads, tie_in_segments
from .pressures import check_pressures, station_costs
from .shape import shape_breaches

# How far a sum of flows or money, taken in another order, may pass its bound.
SUMMING = 1e-9


def check_design(problem: Problem, instance: Instance, network: Network) -> None:
    """A tree that serves whom it must, within every limit and capacity, at the cost stated."""
    order, lines = _roots_first(network), _Segments(instance, network)
    flows = _flows(problem, network, order)
    flow = flows.max(axis=0)
    _check_paths(problem, network, order, lines.length)
    _check_choice(problem, instance, network, flows)
    breaches = shape_breaches(problem, network, SAME_SPOT)
    require(not breaches, " ".join(breach.text for breach in breaches).rstrip("."))
    _check_outlines(problem, network)
    require(np.isfinite(lines.weighted).all(), "a line crosses impassable ground")
    require(lines.crossings == network.crossings.sum(), "its crossings are miscounted")
    if isinstance(problem.price, Hydraulics):
        check_pressures(problem, instance, network)
        price = problem.price.pipe_prices[network.size]
        others = station_costs(problem.price, network, flows)
        others += problem.price.loss_prices[network.size] @ (lines.length * (network.size >= 0))
    else:
        price, others = problem.price(flow), 0.0
    cost = price @ lines.weighted + lines.toll + others + _node_costs(problem, network, flow)
    close = np.isclose(cost, network.cost, rtol=1e-6, atol=SAME_SPOT * price.sum())
    require(close and np.isfinite(cost), "its cost is misstated")


class _Segments:
    """Each node's step toward the sink, and the ground's charges for what is built for it."""

    def __init__(self, instance: Instance, network: Network) -> None:
        is_tie_in, count = network.kind == TIE_IN, len(network.parent)
        start, ahead, owner = network.vertices()
        end = np.where(ahead < 0, start, start[ahead])
        self.length = np.bincount(owner, np.abs(end - start))
        self.length[is_tie_in] = instance.outlets.under(as_points(network.xy[is_tie_in])).base
        built = (network.length > 0)[owner] | (np.abs(end - start) > 10 * SAME_SPOT)
        weighted = instance.surface.weigh(start[built], end[built])
        self.weighted = np.bincount(owner[built], weighted, count)
        self.crossings, self.toll = map(np.sum, instance.surface.tolls(start, ahead))


def _roots_first(network: Network) -> list[int]:
    children: list[list[int]] = [[] for _ in network.parent]
    for node, parent in enumerate(network.parent.tolist()):
        if parent >= 0:
            children[parent].append(node)
    order = np.flatnonzero((network.kind == SINK) & (network.parent < 0)).tolist()
    for node in order:
        order.extend(children[node])
    served = int((network.kind != UNSERVED).sum())
    require(len(order) == served, "it is not a tree that drains to the sinks")
    return order


def _flows(problem: Problem, network: Network, order: list[int]) -> np.ndarray:
    """A row for each case."""
    flow = np.pad(problem.case_flows, [(0, len(network.parent) - len(problem.flows)), (0, 0)])
    parent, largest = network.parent.tolist(), flow.copy()
    for node in reversed(order):
        if (onward := parent[node]) >= 0:
            flow[onward] += flow[node]
            largest[onward] = np.maximum(largest[onward], largest[node])
    flow = diversified(problem.simultaneity, flow, largest)
    for true, stated in ((flow, network.case_flow), (flow.max(axis=1), network.flow)):
        require(np.allclose(true, stated, rtol=SUMMING, atol=0), "flow is lost")
    return flow.T


def _check_paths(problem: Problem, network: Network, order: list[int], length: np.ndarray) -> None:
    parent, path = network.parent.tolist(), length.tolist()
    for node in order:
        path[node] += path[parent[node]] if parent[node] >= 0 else 0
    allowed = problem.limits * (1 + 3 * ROUNDING) + 2 * SAME_SPOT
    require((np.array(path[: len(allowed)]) <= allowed).all(), "a path is over its limit")
    require((network.slack[network.served] >= 0).all(), "a stated path is over its limit")


def _check_choice(
    problem: Problem, instance: Instance, network: Network, flows: np.ndarray
) -> None:
    choice, outlets = problem.choice, instance.outlets
    left_out = network.parent[: len(problem.flows)] < 0
    require(not np.isnan(problem.worth[left_out]).any(), "a source is left out")
    load = flows[:, network.kind == SINK]
    capacity = np.append(choice.sink_capacity, [choice.new_sink_capacity] * choice.new_sinks)
    require((load <= capacity * (1 + SUMMING)).all(), "a sink is over its capacity")
    added = existing_loads(problem, outlets, tie_in_segments(outlets, network)).T
    require((added <= outlets.capacity * (1 + SUMMING)).all(), "an existing line is overfull")
    served = problem.mean_flows[~left_out].sum()
    require(served >= (choice.target_flow or 0) * (1 - SUMMING), "the target is missed")
    budget = np.inf if choice.budget is None else choice.budget
    require(network.cost <= budget * (1 + SUMMING), "it is over the budget")


def _check_outlines(problem: Problem, network: Network) -> None:
    if buildings := problem.terrain and problem.terrain.buildings:
        gap = np.full(len(network.served), np.inf)
        for owner, part in zip(buildings.owner.tolist(), buildings.parts):
            gap[owner] = min(gap[owner], part.boundary.distance(Point(network.xy[owner])))
        is_near = gap[network.served & problem.has_outlines] <= AT_THE_WALL
        require(is_near.all(), "a building is not served at its outline")


def _node_costs(problem: Problem, network: Network, flow: np.ndarray) -> float:
    choice, sources = problem.choice, np.flatnonzero(network.served)
    opening = np.append(choice.sink_cost, [choice.new_sink_cost] * choice.new_sinks)
    under_sources = network.spot[sources]
    paid = np.setdiff1d(np.flatnonzero(np.isin(network.kind, [JUNCTION, TIE_IN])), under_sources)
    if problem.charges_sources:
        paid = np.union1d(paid, _tees_at_sources(network, sources))
    junctions = len(paid) * problem.junction_cost if len(paid) else 0
    return float(opening[flow[network.kind == SINK] > 0].sum() + junctions)


def _tees_at_sources(network: Network, sources: np.ndarray) -> np.ndarray:
    """The nodes at or under a source that a new line enters, but for sinks."""
    under = network.spot[sources]
    return under[(network.inlets[under] > 0) & (network.kind[under] != SINK)]
