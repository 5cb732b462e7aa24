"""Terrain as the search sees it. A place is a site, and routes between sites are in tables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...model.outlets import Foot
from ...model.spots import Spots
from ...support.geometry import as_xy, fermat_point, norm
from ...support.monitor import Monitor
from ...support.tree_choice import best_choice
from ...support.trees import Tree
from ..space import Rates, Span, Standing
from .roadmap import Roadmap

NEIGHBOURS = 8
# What a metre of path is worth, in typical metres of line, to ever more pressed sources.
URGENCIES = (0.0, 0.2, 0.6, 2.0, 20.0)


class Table(NamedTuple):
    """The routes between all sites that have the least weighted length + haste × length."""

    haste: float
    weighted: np.ndarray
    length: np.ndarray


def tabulate(roadmap: Roadmap, haste: float, monitor: Monitor) -> Table | None:
    """None as soon as it is clear that time would run out."""
    sites = roadmap.sites
    weighted, length = np.empty((2, len(sites), len(sites)), np.float32)
    # No route at all is given a length that no network would accept, as sums must stay finite.
    never = 1e3 * roadmap.land.region.diagonal
    for part, total, previous in roadmap.routes_from(sites, haste):
        monitor.report(part.start / len(sites))
        if monitor.time_used() > 0.1 + part.stop / len(sites):
            return None
        total, apart = total[:, sites], np.isinf(total[:, sites])
        metres = _lengths(roadmap.point, previous)[:, sites] if roadmap.land.surface else total
        length[part] = np.where(apart, never, metres)
        weighted[part] = np.where(
            apart, never * roadmap.typical_factor, total - haste * length[part]
        )
    return Table(haste, np.maximum(weighted, 0, out=weighted), length)


def _lengths(point: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """The true length of each route in a batch of shortest-path trees."""
    previous, offset = previous[:, :-1], len(point) * np.arange(len(previous))[:, None]
    trees = Tree(np.where(previous < 0, -1, previous + offset).ravel())
    points = np.tile(point, len(previous))
    return trees.sum_downstream(norm(points[trees.next] - points)).reshape(previous.shape)


class Sites:
    """The first table has the cheapest routes, and later ones shorter routes."""

    def __init__(self, roadmap: Roadmap, tables: list[Table], spots: Spots) -> None:
        self.tables, self.outlets = tables, spots.outlets
        self.point = roadmap.point[roadmap.sites]
        self._index = cKDTree(as_xy(self.point))
        cheapest, count = tables[0].weighted, min(NEIGHBOURS + 1, len(self.point))
        near = np.array([np.argpartition(row, count - 1)[:count] for row in cheapest])
        order = np.argsort(np.take_along_axis(cheapest, near, axis=1), axis=1, kind="stable")
        self._near = np.take_along_axis(near, order, axis=1)
        feet = roadmap.outlets
        self.feet = self.outlets.under(self.point[feet])._replace(point=feet)
        cost, path = cheapest[:, feet], tables[-1].length[:, feet] + roadmap.base
        worth = roadmap.typical_factor * np.array(URGENCIES)
        self._feet = np.column_stack([(cost + w * path).argmin(axis=1) for w in worth])
        self._shortest = path.min(axis=1)

    def points(self, places: np.ndarray) -> np.ndarray:
        return self.point[places]

    def between(self, a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
        return np.where(share > 0.5, b, a)

    def best_table(
        self, a: np.ndarray, b: np.ndarray, price: np.ndarray, pull: np.ndarray
    ) -> np.ndarray:
        values = [price * table.weighted[a, b] + pull * table.length[a, b] for table in self.tables]
        return np.argmin(values, axis=0)

    def span(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> Span:
        price, pull = rates.price, rates.pull
        first, at = self.tables[0], a * len(self.point) + b
        weighted, length = (column.ravel()[at].astype(float) for column in first[1:])
        if len(self.tables) > 1 and pull.any():
            pressed = np.nonzero(np.broadcast_to(pull > 0, at.shape))
            a, b, price, pull = (x[pressed] for x in np.broadcast_arrays(a, b, price, pull))
            best = self.best_table(a, b, price, pull)
            weighted[pressed] = np.choose(best, [table.weighted[a, b] for table in self.tables])
            length[pressed] = np.choose(best, [table.length[a, b] for table in self.tables])
        return Span(weighted, length)

    def _value(
        self, a: np.ndarray, b: np.ndarray, price: np.ndarray, pull: np.ndarray
    ) -> np.ndarray:
        return Rates(price, pull).value(self.span(a, b, Rates(price, pull)))

    def meet(self, places: tuple[np.ndarray, ...], weights: tuple[np.ndarray, ...]) -> np.ndarray:
        """Start from the plane's answer or from an end, and go downhill."""
        planar = fermat_point(*(self.point[place] for place in places), *weights)
        options = np.column_stack([*places, self._index.query(as_xy(planar))[1]])
        cheapest, rows = self.tables[0].weighted.ravel(), np.arange(len(planar))
        for _ in range(3):
            cost = sum(
                weight[:, None] * cheapest[place[:, None] * len(self.point) + options]
                for place, weight in zip(places, weights)
            )
            best = options[rows, np.argmin(cost, axis=1)]
            options = self._near[best]
        return best

    def outlet(self, places: np.ndarray, rates: Rates) -> Foot:
        near, price, pull = self._feet[places], rates.price[:, None], rates.pull[:, None]
        value = self._value(places[:, None], self.feet.point[near], price, pull)
        best = near[np.arange(len(places)), (value + pull * self.feet.base[near]).argmin(axis=1)]
        return Foot(*(column[best] for column in self.feet))

    def shortest(self, places: np.ndarray) -> np.ndarray:
        return self._shortest[places] + 1e-9

    def settle(self, trees: Standing, last: bool) -> np.ndarray:
        if not last:
            return trees.place
        shape, place = trees.shape, trees.place
        options = np.column_stack([place, self._near[place, 1:7], place[shape.next]])
        options = np.where(shape.is_junction[:, None], options, place[:, None])
        price, pull = trees.rates.price[:, None, None], trees.rates.pull[:, None, None]
        cost = self._value(options[:, :, None], options[shape.next][:, None], price, pull)
        return options[np.arange(shape.count), best_choice(shape, cost)]

    def seam_cost(self, one: Standing, two: Standing, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.where(one.place[a] == two.place[b], 0.0, np.nan)
