"""The roadmap under one weight for each link: its best routes, and their figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...support.arrays import Ragged, batches
from ...support.geometry import norm
from ...support.graphs import TOUCH
from ...support.monitor import Monitor
from ...support.trees import paths_down
from .links import EXTREMES, Links, Ways

NODES_PER_BATCH = 200_000
# A search for a route goes this many times as far as its ends seem apart, and again if need be.
REACH = 2.5


class RouteGraph:
    def __init__(self, point: np.ndarray, links: Links, weight: np.ndarray, link: csr_matrix):
        """`link` holds, for each two nodes that have one, its index plus 1."""
        self.point, self.links, self._weight, self._link = point, links, weight, link
        link.sort_indices()
        entries = weight[link.data - 1] + TOUCH
        self._matrix = csr_matrix((entries, link.indices, link.indptr), link.shape)

    @classmethod
    def of(
        cls, point: np.ndarray, links: Links, weight: np.ndarray, *used: np.ndarray
    ) -> RouteGraph:
        """From the links that are used, and the nodes at their two ends."""
        index, a, b = used
        entries = np.tile(index + 1, 2), (np.append(a, b), np.append(b, a))
        return cls(point, links, weight, csr_matrix(entries, (len(point),) * 2))

    def within(self, nodes: np.ndarray) -> RouteGraph:
        return RouteGraph(self.point[nodes], self.links, self._weight, self._link[nodes][:, nodes])

    def _between(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.asarray(self._link[a, b]).ravel() - 1 if len(a) else a

    def trees(
        self, roots: np.ndarray, monitor: Monitor, reach: np.ndarray | None = None
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """In batches, a row for each root: every node's least weight to it, and its next node."""
        for part in batches(np.full(len(roots), len(self.point)), NODES_PER_BATCH):
            monitor.check()
            limit = np.inf if reach is None else reach[part].max()
            total, onward = dijkstra(
                self._matrix, indices=roots[part], return_predecessors=True, limit=limit
            )
            yield part, total, onward

    def figures(self, onward: np.ndarray, names: Sequence[str]) -> list[np.ndarray]:
        """The named figures of the links, taken along every route of a batch of trees."""
        count = len(self.point)
        own = np.flatnonzero(onward >= 0)
        node, ahead = own % count, onward.ravel()[own]
        link, jump = self._between(node, ahead), np.arange(onward.size)
        jump[own] += ahead - node
        rules = [EXTREMES.get(name, (np.add, 0.0)) for name in names]
        columns = [np.full(onward.size, nothing) for _, nothing in rules]
        for name, column in zip(names, columns):
            column[own] = getattr(self.links, name)[link]
        # Each pass doubles the stretch that is covered. Roots point at themselves, and add nothing.
        while not np.array_equal(farther := jump[jump], jump):
            for (combine, _), column in zip(rules, columns):
                combine(column, column[jump], out=column)
            jump = farther
        return [column.reshape(onward.shape) for column in columns]

    def routes(self, a: np.ndarray, b: np.ndarray, monitor: Monitor) -> Ways:
        """The best route between each two nodes, which must be connected."""
        rate = np.median(np.append(self._weight / self.links.length, 1))
        reach = REACH * rate * norm(self.point[a] - self.point[b])
        todo, done, found = np.argsort(reach, kind="stable"), [a[:0]], []
        while len(todo):
            missed = []
            for part, total, onward in self.trees(b[todo], monitor, reach[todo]):
                lines = todo[part]
                starts = a[lines] + len(self.point) * np.arange(len(lines))
                is_found = np.isfinite(total.ravel()[starts])
                found.append(self._followed(onward, starts[is_found]))
                done.append(lines[is_found])
                missed.append(lines[~is_found])
            todo, reach = np.concatenate(missed), (reach + TOUCH) * REACH**2
        rows = Ways.joined(found).take(np.argsort(np.concatenate(done)))
        return self.ways(Ragged(rows.count), rows.point.real.astype(np.intp))

    def _followed(self, onward: np.ndarray, starts: np.ndarray) -> Ways:
        """Rows of nodes in place of points."""
        offset = len(self.point) * np.arange(len(onward))[:, None]
        rows, nodes = paths_down(np.where(onward < 0, -1, onward + offset).ravel(), starts)
        return Ways(rows.counts, nodes % len(self.point))

    def ways(self, rows: Ragged, nodes: np.ndarray) -> Ways:
        """Through rows of nodes, with the bends of the links between them."""
        steps = np.flatnonzero(rows.steps() > 0)
        link = self._between(nodes[steps - 1], nodes[steps])
        parts = self.links.ways.take(link, self.links.ways.end[link] != self.point[nodes[steps]])
        added = np.ones(rows.total, np.intp)
        added[steps] = parts.count - 1
        point, is_step = np.repeat(self.point[nodes], added), np.repeat(rows.steps() > 0, added)
        point[is_step] = parts.point[Ragged(parts.count).steps() > 0]
        return Ways(rows.sum(added), point)
