"""How the routes between sites run, looked up when first asked for."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Ragged
from ...support.geometry import norm
from ...support.monitor import Monitor
from .table import RouteTable
from .tables import RouteTables

MOST_BENDS = 8
# A route that is no more than this share longer than the crow's is taken to be straight.
STRAIGHT = 1e-4


class Courses:
    """Only those between `lasting` sites, since junctions move too often for a lookup to pay.

    On corridors only, lines run side by side, and a sketch of one would cut across the others.
    There every route is given, with all its bends.
    """

    def __init__(self, route_tables: RouteTables, table: RouteTable, lasting: np.ndarray) -> None:
        self._roadmap, self._node, self._table = route_tables.roadmap, route_tables.sites, table
        self._is_lasting = np.isin(np.arange(len(self._node)), lasting)
        self._is_exact = self._roadmap.surface.only
        self._known: dict[tuple[int, int], np.ndarray] = {}

    def bends(self, a: np.ndarray, b: np.ndarray) -> tuple[Ragged, np.ndarray]:
        point, piece = (column[self._node] for column in (self._roadmap.point, self._roadmap.piece))
        is_bent = self._table.span(a, b).length > norm(point[a] - point[b]) * (1 + STRAIGHT)
        is_bent &= self._is_lasting[a] & self._is_lasting[b]
        is_bent = (is_bent | self._is_exact) & (piece[a] == piece[b])
        pairs = list(zip(a[is_bent].tolist(), b[is_bent].tolist()))
        if new := sorted(set(pairs) - self._known.keys()):
            graph = self._roadmap.graph(self._table.metric)
            start, end = self._node[np.array(new).T]
            bends = graph.routes(start, end, Monitor()).bends()
            self._known.update(zip(new, bends if self._is_exact else map(_thinned, bends)))
        rows, counts = [self._known[pair] for pair in pairs], np.zeros(len(a), np.intp)
        counts[is_bent] = [len(row) for row in rows]
        return Ragged(counts), np.concatenate([point[:0], *rows])


def _thinned(bends: np.ndarray) -> np.ndarray:
    return bends[:: len(bends) // (MOST_BENDS + 1) + 1]
