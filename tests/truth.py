"""Plain, slow measures of a network, which share no code with the optimiser."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize
from shapely.geometry import LineString


def field(count, seed=0, width=10_000):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, width, (count, 2)), rng.integers(1, 100, count).astype(float)


def farthest(sources, sinks):
    return max(min(math.dist(source, sink) for sink in sinks) for source in sources)


def length(vertices):
    return sum(float(np.hypot(*(a - b))) for a, b in zip(vertices, vertices[1:]))


def check(net, sources, sinks, flows, price, limit=None, paid=0):
    """Assert that a planar network is a feasible tree with the cost that it states.

    `paid` is what its junctions and sinks should cost.
    """
    count = len(sources)
    assert np.array_equal(net.xy[: count + len(sinks)], np.vstack([sources, sinks]))
    carried, limits = np.zeros(len(net.xy)), np.broadcast_to(limit or np.inf, count)
    for source in range(count):
        node, path = source, 0.0
        for _ in net.xy:
            carried[node] += flows[source]
            if net.parent[node] < 0:
                break
            path, node = path + length(net.route(node)), net.parent[node]
        assert count <= node < count + len(sinks)
        assert net.path_length[source] <= limits[source]
        assert path <= limits[source] * (1 + 1e-14)
        assert math.isclose(path, net.path_length[source], rel_tol=1e-9, abs_tol=1e-5)
    assert np.allclose(carried, net.flow, rtol=1e-9, atol=0)
    lines = np.flatnonzero(net.parent >= 0)
    cost = sum(price(carried[node]) * length(net.route(node)) for node in lines)
    assert math.isclose(cost + paid, net.cost, rel_tol=1e-8, abs_tol=1e-4)


def shapes(net):
    return [LineString(net.route(node)) for node in net.lines]


def crossings(net):
    return sum(a.crosses(b) for a, b in itertools.combinations(shapes(net), 2))


def topologies(count):
    """Every binary tree: sources 0..count-1, the sink `count`, and then the junctions."""
    trees = [{0: count}]
    for source in range(1, count):
        joint = count + source
        trees = [
            {**tree, source: joint, node: joint, joint: tree[node]}
            for tree in trees
            for node in tree
        ]
    return trees


def brute_force(sources, sink, flows, price, limit):
    """The least cost over all topologies, each placed by SciPy's general-purpose solver."""
    count, scale, costs = len(sources), farthest(sources, [sink]), []
    fixed = (np.vstack([sources, sink]) - sink) / scale
    for tree in topologies(count):
        nodes = list(tree)
        uses = np.zeros((count, len(nodes)))
        for source in range(count):
            node = source
            while node != count:
                uses[source, nodes.index(node)], node = 1, tree[node]
        weight = np.array([price(flow) for flow in flows @ uses])

        def lengths(z, nodes=nodes, tree=tree):
            xy = np.vstack([fixed, z.reshape(-1, 2)])
            return np.sqrt(((xy[nodes] - xy[list(tree.values())]) ** 2).sum(axis=1) + 1e-12)

        result = minimize(
            lambda z, weight=weight, lengths=lengths: weight @ lengths(z) / weight.max(),
            np.tile(fixed.mean(axis=0) / 2, count - 1) + np.arange(2 * count - 2) / 100,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda z, u=uses, f=lengths: limit / scale - u @ f(z),
            },
            options={"ftol": 1e-12, "maxiter": 400},
        )
        if (uses @ lengths(result.x)).max() <= limit / scale * (1 + 1e-7):
            costs.append(weight @ lengths(result.x) * scale)
    return min(costs)


def sampled_mean(vertices, factor_at, samples=4_000):
    """The mean of a function along a line, by the midpoint rule."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T)))
    at = (np.arange(samples) + 0.5) / samples * along[-1]
    return factor_at(*(np.interp(at, along, axis) for axis in vertices.T)).mean()
