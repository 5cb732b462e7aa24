"""What it would take to connect the sources that a design leaves out."""

from __future__ import annotations

import numpy as np

from ..model.instance import Instance
from ..model.network import SINK, UNSERVED, Network
from ..support.geometry import SegmentIndex, as_points, closest_on_segment
from ..support.trees import Tree

LINES_TRIED = 8


def connection_costs(instance: Instance, network: Network) -> np.ndarray:
    """For each source left out, the cost of a straight spur, and of wider lines downstream of it.

    It is an estimate that heeds neither limits nor capacities, and NaN for a served source.
    """
    cost = np.full(len(network.limit), np.nan)
    unserved = np.flatnonzero(network.kind == UNSERVED)
    if not len(unserved):
        return cost
    start, end, marginal, fee = _places_to_join(instance, network, network.flow[unserved].mean())
    point, flow = as_points(network.xy[unserved])[:, None], network.flow[unserved, None]
    if not len(start):
        cost[unserved] = instance.choice.new_sink_cost
        return cost
    near = SegmentIndex(start, end).nearby(point[:, 0], LINES_TRIED)
    foot = closest_on_segment(point, start[near], end[near])
    spur = instance.surface.weigh(point.repeat(near.shape[1]), foot.ravel()).reshape(foot.shape)
    # Where every straight spur is blocked, its length must stand in for the way round.
    spur = np.where(np.isinf(spur).all(axis=1, keepdims=True), np.abs(foot - point), spur)
    options = instance.unit_price(flow) * spur + flow * marginal[near] + fee[near]
    cost[unserved] = options.min(axis=1)
    return cost


def _places_to_join(instance: Instance, network: Network, flow: float) -> tuple[np.ndarray, ...]:
    """Segments, each with the cost of a unit more of flow from it on, and of joining it."""
    outlets, lines = instance.outlets, network.lines
    wider = instance.unit_price(network.flow + flow) - instance.unit_price(network.flow)
    marginal = Tree(network.parent).sum_downstream(wider * network.length / flow)
    routes = [as_points(network.route(node)) for node in lines.tolist()]
    owner = np.repeat(lines, [len(route) - 1 for route in routes])
    sinks = np.flatnonzero((network.kind == SINK) & (network.flow > 0))
    at_sinks = as_points(network.xy[sinks])
    start = np.concatenate([at_sinks, outlets.start, *(route[:-1] for route in routes)])
    end = np.concatenate([at_sinks, outlets.end, *(route[1:] for route in routes)])
    tee = instance.junction_cost if np.isfinite(instance.junction_cost) else 0.0
    fees = np.zeros(len(sinks)), outlets.cost + tee * (outlets.length > 0), np.full(len(owner), tee)
    free = np.zeros(len(sinks) + len(outlets.start))
    return start, end, np.append(free, marginal[owner]), np.concatenate(fees)
