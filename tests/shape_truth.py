"""The rules on a tree's shape, counted and measured the plain way."""

import itertools
from collections import Counter

import numpy as np
from shapely.geometry import LineString


def hops(net):
    def count(node):
        return 0 if net.parent[node] < 0 else int(net.length[node] > 0) + count(net.parent[node])

    return max(map(count, range(len(net.limit))))


def arrivals(net):
    """The most lines into a sink, and into any other node."""
    counts = Counter(net.parent[net.length > 0].tolist())
    return [
        max((n for node, n in counts.items() if (net.kind[node] == "sink") == is_sink), default=0)
        for is_sink in (True, False)
    ]


def crossing(net):
    """Whether any two lines cross. One that only touches another at a point counts too."""
    routes = [LineString(net.route(node)) for node in net.lines]
    return any(one.crosses(two) for one, two in itertools.combinations(routes, 2))


def assert_keeps_to(net, rules):
    feeders, inlets = arrivals(net)
    assert hops(net) <= (rules.max_hops or np.inf)
    assert inlets <= (rules.max_inlets or np.inf)
    assert feeders <= (rules.max_feeders or np.inf)


def cheapest_without_junctions(sources, flows, price, rules, capacity=np.inf):
    """Of all trees on the sources and a sink at the origin."""
    count = len(sources)
    parent = np.indices([count + 1] * count).reshape(count, -1).T
    onward, rows = np.column_stack([parent, np.full(len(parent), count)]), np.arange(len(parent))
    load, depth = np.zeros((2, *onward.shape))
    for source in range(count):
        at = np.full(len(parent), source)
        for _ in range(count + 1):
            load[rows, at] += flows[source]
            depth[:, source] += at < count
            at = onward[rows, at]
    entering = (parent[:, :, None] == np.arange(count + 1)).sum(axis=1)
    fits = depth.max(axis=1) <= (rules.max_hops or count)
    fits &= entering[:, :-1].max(axis=1) <= (rules.max_inlets or count)
    fits &= entering[:, -1] <= (rules.max_feeders or count)
    fits &= load[:, :-1].max(axis=1) <= capacity
    length = np.linalg.norm(np.vstack([sources, (0, 0)])[parent[fits]] - sources, axis=2)
    return (price(load[fits, :-1]) * length).sum(axis=1).min()
