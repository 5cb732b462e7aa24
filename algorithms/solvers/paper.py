"""The method of Ananyev, Lomovitskiy, Uzhegov and Khlyupin (2017), as the baseline.

docs/method.md lists the corrections. The paper's "child" is the parent here, and its L⁻ is `path`.
"""

from __future__ import annotations

import numpy as np

from ..finish.plane import polish
from ..finish.tidy import tidy
from ..model.instance import Instance
from ..model.layout import Layout, Stages
from ..support.errors import InputError
from ..support.geometry import closest_on_segment, fermat_point, norm
from ..support.monitor import Monitor

MAX_SOURCES = 3_000
EPSILON = 1e-5
PENALTY_STEPS = (1, 10, 100, 1000)
MOST_ALTERNATIONS = 6
MOST_SWEEPS = 200
EDGES_TRIED = 3


def follow_paper(instance: Instance, monitor: Monitor) -> Stages:
    """Algorithm 1, then 2 and 3 in turn under a rising penalty, then the limit met exactly."""
    if len(instance) > MAX_SOURCES:
        raise InputError(
            f"There are {len(instance):,} sources, and the paper method takes {MAX_SOURCES:,}. "
            "Use the search method."
        )
    timed = monitor.part(0, 0.95, time_share=0.8)
    layout = initial_tree(instance, timed)
    stages = [("initial tree", layout)]
    # The paper's a ≈ D, with lengths measured in units of the farthest source's distance.
    reach = instance.outlets.sink_distance(instance.point).max()
    first_weight = layout.cost / reach**2
    for step, factor in enumerate(PENALTY_STEPS):
        part = timed.part(step / len(PENALTY_STEPS), (step + 1) / len(PENALTY_STEPS))
        stages += _alternate(stages[-1][1], first_weight * factor, part)
        if not stages[-1][1].over.any():
            break
    return [*stages, ("final", tidy(polish(stages[-1][1], monitor)))]


def _alternate(layout: Layout, weight: float, monitor: Monitor) -> Stages:
    stages: Stages = []
    while len(stages) < 2 * MOST_ALTERNATIONS and not monitor.expired():
        monitor.report(len(stages) / (2 * MOST_ALTERNATIONS))
        before = penalised_cost(layout, weight)
        local = optimise_locally(layout, weight, monitor)
        layout = optimise_globally(local, weight, monitor)
        stages += [("local optimisation", local), ("global optimisation", layout)]
        if before - penalised_cost(layout, weight) <= 10 * EPSILON * before:
            break
    return stages


def _excess(layout: Layout) -> np.ndarray:
    return np.maximum(layout.excess_length, 0)


def penalised_cost(layout: Layout, weight: float) -> float:
    """Equation 7."""
    return layout.cost + weight * float(np.sum(_excess(layout) ** 2))


def initial_tree(instance: Instance, monitor: Monitor) -> Layout:
    """Algorithm 1: join the two loose ends whose junction, aimed at their sink, saves the most."""
    ends = _LooseEnds(instance)
    for end in range(len(instance)):
        if not monitor.expired():
            ends.find_partner(end)
    while ends.saving.max() > 0 and not monitor.expired():
        ends.join(int(ends.saving.argmax()))
    return ends.layout()


class _LooseEnds:
    """Each remembers its best partner, so that a join updates only what it changed."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.count = instance, len(instance)
        sink = instance.outlets.nearest_sink(instance.point).point
        self.point, self.sink = np.tile([instance.point, sink], 2)
        self.flow = np.tile(instance.flow, 2)
        self.loose = np.arange(2 * self.count) < self.count
        self.parent, self.partner = np.full((2, 2 * self.count), -1)
        self.saving = np.zeros(2 * self.count)

    def _junctions(self, end: int, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each pair would meet, and the saving H that it would bring."""
        a, b, sink = self.point[end], self.point[others], self.sink[end]
        price = self.instance.unit_price
        wa, wb = price(self.flow[end]), price(self.flow[others])
        both = price(self.flow[end] + self.flow[others])
        at = fermat_point(a, b, sink, wa, wb, both)
        apart = wa * norm(a - sink) + wb * norm(b - sink)
        together = wa * norm(a - at) + wb * norm(b - at) + both * norm(at - sink)
        return at, apart * (1 - 1e-12) - together

    def find_partner(self, end: int) -> None:
        others = np.flatnonzero(self.loose & (self.sink == self.sink[end]))
        saving = np.where(others == end, 0, self._junctions(end, others)[1])
        self.partner[end], self.saving[end] = others[saving.argmax()], saving.max()

    def join(self, end: int) -> None:
        pair, new = [end, self.partner[end]], self.count
        self.point[new] = self._junctions(end, np.array(pair[1:]))[0][0]
        self.sink[new], self.flow[new] = self.sink[end], self.flow[pair].sum()
        self.parent[pair], self.loose[pair], self.saving[pair] = new, False, 0
        self.loose[new], self.count = True, new + 1
        for jilted in [new, *np.flatnonzero(self.loose & np.isin(self.partner, pair))]:
            self.find_partner(jilted)

    def layout(self) -> Layout:
        tops = np.flatnonzero(self.loose)
        joined = Layout(self.instance, self.point[: self.count], self.parent[: self.count])
        return joined.rooted(tops, self.sink[tops])


def optimise_locally(layout: Layout, weight: float, monitor: Monitor) -> Layout:
    """Algorithm 2: move each junction to the best place among its three neighbours."""
    tree = layout.tree
    by_parent = np.argsort(layout.parent, kind="stable")
    first = np.searchsorted(layout.parent[by_parent], np.arange(tree.count))
    for _ in range(MOST_SWEEPS):
        before = penalised_cost(layout, weight)
        # Junctions at alternate depths are not neighbours, so each half can move at once.
        for parity in (0, 1):
            half = layout.is_free & (tree.depth % 2 == parity)
            late = layout.downstream_of(layout.over)
            for nodes in (np.flatnonzero(half & ~late), np.flatnonzero(half & late)):
                feeders = by_parent[first[nodes]], by_parent[first[nodes] + 1]
                layout = _step(layout, nodes, feeders, weight)
        if before - penalised_cost(layout, weight) <= EPSILON * before or monitor.expired():
            break
    return layout


def _step(
    layout: Layout, nodes: np.ndarray, feeders: tuple[np.ndarray, np.ndarray], weight: float
) -> Layout:
    """Solve the three-point problems, with the penalty's slope added to each edge's price."""
    loaded = layout.price + layout.tree.sum_upstream(layout.per_node(2 * weight * _excess(layout)))
    (one, two), point = feeders, layout.point
    ends = point[one], point[two], point[layout.parent[nodes]]
    target = fermat_point(*ends, loaded[one], loaded[two], loaded[nodes])
    for share in 0.25 ** np.arange(6 if len(nodes) else 0):
        moved = point.copy()
        moved[nodes] = target + (1 - share) * (point[nodes] - target)
        trial = layout.moved(moved)
        if penalised_cost(trial, weight) < penalised_cost(layout, weight):
            return trial
    return layout


def optimise_globally(layout: Layout, weight: float, monitor: Monitor) -> Layout:
    """Algorithm 3: cut each subtree off, and try it on the edges within σ of it."""
    for node in range(len(layout.point)):
        if monitor.expired():
            break
        if not layout.tree.is_root[node]:
            layout = _reattached(layout, node, weight)
    return layout


def _reattached(layout: Layout, k: int, weight: float) -> Layout:
    tree, point, price, t = layout.tree, layout.point, layout.instance.unit_price, layout.flow[k]
    is_k = np.arange(tree.count) == k
    inside, below = tree.sum_downstream(is_k * 1) > 0, tree.sum_upstream(is_k) > 0
    flow = np.maximum(layout.flow - t * below, 0)
    without = np.where(is_k | (below & (flow <= 1e-12 * t)), 0, price(flow))
    excess = _excess(layout) * inside[layout.is_terminal]
    # Equations 11 and 12, for any price, with the penalty that the subtree pays now.
    saving = layout.length @ (layout.price - without) + weight * excess @ excess
    near = norm(point - point[k]) <= saving / price(t)
    edges = np.flatnonzero((near | near[tree.next]) & ~inside & ~tree.is_root & (without > 0))
    edges = edges[edges != layout.parent[k]]
    m = closest_on_segment(point[k], point[edges], point[tree.next[edges]])
    extra = price(flow + t) - without
    rest, link = norm(m - point[tree.next[edges]]), norm(m - point[k])
    cost = tree.sum_downstream(extra * layout.length)[tree.next[edges]] + extra[edges] * rest
    sink = layout.instance.outlets.nearest_sink(point[[k]]).point
    edges, m = np.append(edges, -1), np.append(m, sink)
    cost = np.append(cost + price(t) * link, price(t) * norm(sink - point[k]))
    path = np.append(layout.path[tree.next[edges[:-1]]] + rest + link, norm(sink - point[k]))
    worst = np.max((layout.path - layout.per_node(layout.instance.limit, np.inf))[inside])
    cost += weight * np.maximum(worst + path - layout.path[k], 0) ** 2
    for best in np.argsort(cost, kind="stable")[:EDGES_TRIED]:
        if cost[best] < saving * (1 - 1e-9):
            trial = _regrafted(layout, k, edges[best], m[best])
            if penalised_cost(trial, weight) < penalised_cost(layout, weight):
                return trial
    return layout


def _regrafted(layout: Layout, k: int, edge: int, m: complex) -> Layout:
    """Move the junction below k onto an edge, or onto a sink if the edge is -1."""
    parent, point, joint = layout.parent.copy(), layout.point.copy(), layout.parent[k]
    parent[(parent == joint) & (np.arange(len(parent)) != k)] = parent[joint]
    parent[joint], point[joint] = -1 if edge < 0 else parent[edge], m
    if edge >= 0:
        parent[edge] = joint
    return Layout(layout.instance, point, parent)
