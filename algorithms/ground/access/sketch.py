"""A quick tree on a graph, in which each source and sink may join at one of several nodes.

This is the group Steiner problem with costs for distance: a metre of line costs a + b × flow, the
secant of the true price. Then what one source adds to a tree is exact from a local Dijkstra search.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

import numpy as np

from ...support.arrays import components, least_per_group
from ...support.graphs import nearest_ends, two_way
from ...support.trees import Tree


@dataclass(eq=False)
class Option:
    """A way to a node of the graph. While it `is_guess`, its figures are lower bounds."""

    node: int
    weighted: float = 0.0
    length: float = 0.0
    toll: float = 0.0
    is_near: bool = True  # No other is taken just to meet a limit.
    is_guess: bool = False


class Graph(NamedTuple):
    """Links between `size` nodes. Lines may end at the `tie_ins`, with the path `base` left."""

    size: int
    a: np.ndarray
    b: np.ndarray
    weighted: np.ndarray
    length: np.ndarray
    toll: np.ndarray
    tie_ins: np.ndarray
    base: np.ndarray

    def simple(self) -> Graph:
        """With no loops, and only the cheapest of parallel links."""
        low, high = np.sort([self.a, self.b], axis=0)
        kept = least_per_group(low.astype(np.int64) * self.size + high, self.weighted)
        kept = kept[low[kept] != high[kept]]
        return self._replace(**{name: getattr(self, name)[kept] for name in self._fields[1:6]})


class Demand(NamedTuple):
    """The sources, and the price of a metre by its flow."""

    point: np.ndarray
    flow: np.ndarray
    limit: np.ndarray
    revenue: np.ndarray  # infinite for one that must be served
    price: Callable[[np.ndarray], np.ndarray]
    budget: float = math.inf
    target: float = 0.0

    def merged(self, sources: np.ndarray, group: np.ndarray) -> Demand:
        """With each group of these sources as one."""
        tightest = sources[least_per_group(group, self.limit[sources])]
        flow, revenue = (np.bincount(group, one[sources]) for one in (self.flow, self.revenue))
        return Demand(self.point[tightest], flow, self.limit[tightest], revenue, *self[4:])

    def secant(self) -> tuple[float, float]:
        """The a and b of the straight line through the prices of a twig and of a trunk."""
        low = float(np.median(self.flow))
        high = max(float(self.flow.sum()) * 0.7, 2 * low if len(self.flow) > 1 else 0)
        twig, trunk = np.maximum(self.price(np.array([low, high])), 1e-100).tolist()
        slope = min(max(trunk - twig, 0) / (high - low), 0.99 * twig / low) if high > low else 0.0
        return twig - slope * low, slope


class _Node(NamedTuple):
    """Of the tree: its line's cost, its weighted and its plain path, and how much hangs on it."""

    onward: int
    cost: float
    weighted: float
    length: float
    users: int = 0


class Joint(NamedTuple):
    """How a source is served. `cost` is all that it adds, but for lines that others may share."""

    option: Option | None
    cost: float
    is_on_tree: bool = False
    load: float = 0.0


class Sketch:
    """The tree, and its `cost`. Each sink is one more node, whose one link is its option."""

    def __init__(
        self, graph: Graph, demand: Demand, capacity: np.ndarray, work_out: Callable[[Any], None]
    ) -> None:
        self._graph, self._demand, self._capacity = graph.simple(), demand, capacity
        self._work_out, (self._fixed, self._slope) = work_out, demand.secant()
        self._own_price = demand.price(demand.flow).tolist()
        self._piece = components(graph.size, graph.a, graph.b)
        self._links: list[list[tuple[int, float, float, float]]] = [[] for _ in self._piece]
        for a, b, *figures in zip(*(column.tolist() for column in self._graph[1:6])):
            self._links[a].append(self._link(b, *figures))
            self._links[b].append(self._link(a, *figures))
        trunk = self._fixed + self._slope * demand.flow.sum()
        self._breach = 100 * (trunk * (graph.weighted.sum() + 1e4) + graph.toll.sum())
        self.revenue = demand.revenue  # It may be changed while no source is in.
        self.cost, self.joints = 0.0, dict[int, Joint]()
        self._tree, self._load = dict[int, _Node](), dict[int, float]()
        self._undo: list[tuple[dict[int, Any], int, Any]] = []

    def _link(
        self, node: int, weighted: float, length: float, toll: float
    ) -> tuple[int, float, float, float]:
        return node, self._fixed * weighted + toll, weighted, length

    def set_sinks(self, sinks: Sequence[Option | None]) -> None:
        """No source may be on the tree of a sink whose option changes."""
        graph = self._graph
        used = {graph.size + index: one for index, one in enumerate(sinks) if one}
        self._sinks = used
        self._to_sinks: dict[int, list[tuple[int, float, float, float]]] = {}
        self._room = dict.fromkeys(self._piece[graph.tie_ins].tolist(), math.inf)
        for node, one in used.items():
            link = self._link(node, one.weighted, one.length, one.toll)
            self._to_sinks.setdefault(one.node, []).append(link)
            piece = int(self._piece[one.node])
            self._room[piece] = self._room.get(piece, 0) + self._capacity[node - graph.size]
        roots = {**dict.fromkeys(used, 0.0), **dict(zip(graph.tie_ins.tolist(), graph.base))}
        for node, base in roots.items():
            self._tree.setdefault(node, _Node(-1, 0, 0, base))
        rows = [(one.node, node, one.weighted, one.length, one.toll) for node, one in used.items()]
        links = list(map(np.append, graph[1:6], np.reshape(rows, (-1, 5)).T))
        self._alone = _routes(graph.size + len(sinks), links, roots)
        self._least = self._alone[0][0]

    def has_way(self, option: Option) -> bool:
        return option.weighted + self._least[option.node] < math.inf

    def distance(self, options: Sequence[Option]) -> float:
        """The least weighted length to an outlet by any of these."""
        return min((one.weighted + self._least[one.node] for one in options), default=math.inf)

    def least_cost(self, source: int, options: Sequence[Option]) -> float:
        """A lower bound on what a source adds."""
        spurs = (self._own_price[source] * one.weighted for one in options if self.has_way(one))
        return min(self.revenue[source], 1e3 * self._breach, *spurs)

    def depth(self, source: int) -> float:
        """The length of a source's path on the tree; 0 if it is not on that."""
        option, _, is_on_tree, _ = self.joints[source]
        return self._tree[option.node].length if option and is_on_tree else 0.0

    def sink_of(self, source: int) -> int:
        """The index of the sink that it drains to; negative if there is none."""
        joint = self.joints.get(source)
        node = joint.option.node if joint and joint.option and joint.is_on_tree else -1
        while node >= 0 and self._tree[node].onward >= 0:
            node = self._tree[node].onward
        return node - self._graph.size

    def transfer_cost(self) -> float:
        """About the line that each sink with too much on its tree needs to one that has room."""
        if self._demand.flow.sum() <= self._capacity.min(initial=np.inf):
            return 0.0
        room = {node: self._capacity[node - self._graph.size] for node in self._sinks}
        for source, joint in self.joints.items():
            if (node := self.sink_of(source) + self._graph.size) in room:
                room[node] -= joint.load
        full = {one.node: -room[node] for node, one in self._sinks.items() if room[node] < 0}
        spare = {one.node: one.weighted for node, one in self._sinks.items() if room[node] > 0}
        if not full or not spare:
            return 0.0
        far = nearest_ends(two_way(*self._graph[:4]), *map(np.array, zip(*spare.items())))[0]
        price = self._demand.price(np.array(list(full.values())))
        return float(price @ np.nan_to_num(far[list(full)], posinf=0))

    def checkpoint(self) -> float:
        """Forget how to undo what is done so far, and return the cost."""
        self._undo.clear()
        return self.cost

    def roll_back(self, cost: float) -> None:
        """To the last checkpoint, which had this cost."""
        while self._undo:
            table, key, value = self._undo.pop()
            if value is None:
                del table[key]
            else:
                table[key] = value
        self.cost = cost

    def _put(self, table: dict[int, Any], key: int, value: Any) -> None:
        self._undo.append((table, key, table.pop(key, None)))
        if value is not None:
            table[key] = value

    def _count_user(self, node: int, step: int) -> None:
        here = self._tree[node]
        self._put(self._tree, node, here._replace(users=here.users + step))

    def _add_load(self, option: Option, flow: float) -> None:
        piece = int(self._piece[option.node])
        before = self._overload(piece, 0)
        self._put(self._load, piece, self._load.get(piece, 0) + flow)
        self.cost += self._overload(piece, 0) - before

    def _overload(self, piece: int, flow: float) -> float:
        """The penalty for what the sinks on a piece of the graph cannot take."""
        over = self._load.get(piece, 0) + flow - self._room.get(piece, math.inf) * (1 + 1e-9)
        return self._breach * over / self._demand.flow.mean() if over > 0 else 0.0

    def remove(self, sources: Iterable[int]) -> None:
        for source in filter(self.joints.__contains__, sources):
            option, cost, is_on_tree, load = self.joints[source]
            self._put(self.joints, source, None)
            self.cost -= cost
            if option and load:
                self._add_load(option, -load)
            if option and is_on_tree:
                self._prune(option.node)

    def _prune(self, node: int) -> None:
        while (here := self._tree[node]).users == 1 and here.onward >= 0:
            self._put(self._tree, node, None)
            self.cost, node = self.cost - here.cost, here.onward
        self._count_user(node, -1)

    def insert(self, source: int, options: Sequence[Option], may_drop: bool = True) -> None:
        """Serve a source by its cheapest option, unless it `may_drop` out for less."""
        value, joint, way = self._best(source, options)
        while joint.option and joint.option.is_guess:
            self._work_out(joint.option)
            value, joint, way = self._best(source, options)
        revenue = self.revenue[source]
        if revenue < value and (may_drop or value >= self._breach):
            joint, way = Joint(joint.option, revenue), []
        for node, step in way:
            self._count_user(step.onward, 1)
            self._put(self._tree, node, step)
            self.cost += step.cost
        if joint.option and joint.is_on_tree:
            self._count_user(joint.option.node, 1)
        if joint.option and joint.load:
            self._add_load(joint.option, joint.load)
        self._put(self.joints, source, joint)
        self.cost += joint.cost

    def _best(
        self, source: int, options: Sequence[Option]
    ) -> tuple[float, Joint, list[tuple[int, _Node]]]:
        """What it adds, how, and the new nodes from the tree up. Under a limit that the tree
        cannot meet, it may do better on a line of its own."""
        options, limit = [one for one in options if self.has_way(one)], self._demand.limit[source]
        if not options:
            return math.inf, Joint(None, 1e3 * self._breach), []
        flow, price = float(self._demand.flow[source]), self._own_price[source]
        near = [one for one in options if one.is_near] or options
        if limit < math.inf:
            shortest = min(near, key=lambda one: one.length + self._alone[1][1][one.node])
            if (over := shortest.length + self._alone[1][1][shortest.node] - limit) > 1e-9 * limit:
                return math.inf, Joint(shortest, self._breach * (1 + over)), []
        spurs = [price * one.weighted + one.toll for one in options]
        fees = [self._added_overload(one, flow) for one in options]
        found = [self._to_tree(options, list(map(sum, zip(spurs, fees))), flow, limit)]
        for weighted, length, toll in self._alone if limit < math.inf else ():
            for one, spur, fee in zip(options, spurs, fees):
                if one.length + length[one.node] <= limit * (1 + 1e-9):
                    cost = spur + price * weighted[one.node] + toll[one.node]
                    found.append((cost + fee, Joint(one, cost, False, flow), []))
        return min(found, key=lambda one: one[0])

    def _added_overload(self, option: Option, flow: float) -> float:
        piece = int(self._piece[option.node])
        return self._overload(piece, flow) - self._overload(piece, 0)

    def _to_tree(
        self, options: Sequence[Option], spurs: list[float], flow: float, limit: float
    ) -> tuple[float, Joint, list[tuple[int, _Node]]]:
        """An A* search, which goes through no node of the tree."""
        rate, least, tree = self._slope * flow, self._least, self._tree
        heap: list[tuple[float, int, float, float, int, Any]] = [
            (spur + rate * least[one.node], one.node, spur, one.length, -1 - index, None)
            for index, (one, spur) in enumerate(zip(options, spurs))
        ]
        heapq.heapify(heap)
        came: dict[int, tuple[int, Any]] = {}
        best, end = math.inf, -1
        while heap and heap[0][0] < best:
            _, node, cost, length, before, link = heapq.heappop(heap)
            if node in came:
                continue
            here = tree.get(node)
            if here is None:
                came[node] = before, link
                for link in self._links[node] + self._to_sinks.get(node, []):
                    if (other := link[0]) not in came:
                        total = cost + link[1] + rate * link[2]
                        bound = total + rate * least[other]
                        heapq.heappush(heap, (bound, other, total, length + link[3], node, link))
            elif length + here.length <= limit * (1 + 1e-9):
                came[node] = before, link
                if (total := cost + rate * here.weighted) < best:
                    best, end = total, node
        if end < 0:
            return math.inf, Joint(options[0], self._breach), []
        way, here, (node, link) = [], tree[end], came[end]
        while node >= 0:
            here = _Node(link[0], link[1], here.weighted + link[2], here.length + link[3])
            way.append((node, here))
            node, link = came[node]
        option = options[-1 - node]
        cost = spurs[-1 - node] - self._added_overload(option, flow) + rate * here.weighted
        return best, Joint(option, cost, True, flow), way


def _routes(
    count: int, links: list[np.ndarray], roots: dict[int, float]
) -> list[list[list[float]]]:
    """Each node's weighted length, length and toll to a root: on its cheapest route, and on its
    shortest."""
    a, b, weighted, length, toll = links
    a, b, ends, base = a.astype(np.intp), b.astype(np.intp), *map(np.array, zip(*roots.items()))
    found = []
    for weight, start in ((weighted, 0 * base), (length, base)):
        total, onward = nearest_ends(two_way(count, a, b, weight), ends, start)
        steps = np.zeros((3, count))
        steps[1, ends] = base
        for upper, lower in ((a, b), (b, a)):
            is_used = onward[upper] == lower
            steps[:, upper[is_used]] = weighted[is_used], length[is_used], toll[is_used]
        steps[:, np.isinf(total)] = np.inf
        found.append([Tree(onward).sum_downstream(row).tolist() for row in steps])
    return found
