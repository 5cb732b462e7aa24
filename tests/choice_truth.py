"""Every network with no junctions over a few sources, for choices to be checked against."""

import itertools
import math

import numpy as np


class Enumeration:
    """Each source drains straight to another, to a sink, or nowhere. A row is a network."""

    def __init__(self, sources, sinks, flows, price):
        count, points = len(sources), np.vstack([sources, sinks])
        nowhere = len(points)
        parent = np.array(list(itertools.product(range(nowhere + 1), repeat=count)))
        rows = np.arange(len(parent))
        parent = np.column_stack([parent, np.tile(np.arange(count, nowhere + 1), (len(parent), 1))])
        apart = np.pad([[math.dist(a, b) for a in points] for b in points], (0, 1))
        length = apart[np.arange(nowhere + 1), parent]
        load, path, is_tree = np.zeros(parent.shape), np.zeros((len(parent), count)), True
        for source in range(count):
            node, passed = np.full(len(parent), source), np.zeros(parent.shape, bool)
            for _ in range(count + 1):
                passed[rows, node] = True
                path[:, source] += length[rows, node]
                node = parent[rows, node]
            load += passed * flows[source]
            is_tree &= (node >= count) & ((node < nowhere) | (parent[:, source] == nowhere))
        self.served = parent[is_tree, :count] < nowhere
        self.sink_load, self.path = load[is_tree, count:nowhere], path[is_tree]
        self.line_cost = (price(load) * length)[is_tree].sum(axis=1)
        self.flow = self.served @ flows

    def best(self, flows, max_path=math.inf, **choice):
        """The least cost less revenue, or with a budget the least lost; None if nothing fits."""
        budget, target = choice.get("budget"), choice.get("target_flow")
        default = flows if budget is not None else flows * (math.nan if target is None else 0)
        revenue = choice.get("revenue", default)
        cost = self.line_cost + ((self.sink_load > 0) * choice.get("sink_cost", 0)).sum(axis=1)
        fits = self.served[:, np.isnan(revenue)].all(axis=1) & (self.path <= max_path).all(axis=1)
        fits &= (self.sink_load <= choice.get("sink_capacity", math.inf)).all(axis=1)
        fits &= (self.flow >= (target or 0)) & (cost <= (math.inf if budget is None else budget))
        value = cost * (budget is None) - self.served @ np.nan_to_num(revenue)
        return value[fits].min() if fits.any() else None


def achieved(net, flows, **choice):
    """A network's own value, as Enumeration.best gives it."""
    if choice.get("budget") is None:
        return net.cost - net.revenue
    return -net.revenue if "revenue" in choice else -flows @ net.served


def random_choice(seed, count=5):
    """Sources, sinks, flows and a mix of keywords that all have a say."""
    rng = np.random.default_rng(seed)
    sources, sinks = rng.uniform(0, 5000, (count, 2)), rng.uniform(0, 5000, (seed % 2 + 1, 2))
    flows, choice = rng.integers(1, 60, count).astype(float), {}
    aim = ["revenue", "budget", "target_flow", "capacity", "revenue budget", "revenue target"]
    aim = aim[seed // 2 % 6]
    if "revenue" in aim:
        choice["revenue"] = np.where(rng.random(count) < 0.15, np.nan, rng.uniform(0, 14e3, count))
    if "budget" in aim:
        choice["budget"] = rng.uniform(8e3, 30e3)
    if "target" in aim:
        choice["target_flow"] = rng.uniform(0.2, 0.9) * flows.sum()
    if aim == "capacity" or rng.random() < 0.3:
        choice["sink_capacity"] = rng.uniform(1, 1.3, len(sinks)) * flows.sum() / len(sinks)
        choice["sink_capacity"] *= 1 if aim == "capacity" else 0.85
    if rng.random() < 0.4:
        choice["sink_cost"] = rng.uniform(0, 8e3, len(sinks))
    if rng.random() < 0.3:
        choice["max_path"] = 4500
    return sources, sinks, flows, choice
