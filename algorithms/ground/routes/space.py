"""Terrain as the search sees it. A place is a site, and routes between sites are in tables."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...model.instance import Instance
from ...model.outlets import Foot
from ...support.arrays import Ragged, batches, pick
from ...support.geometry import SAME_SPOT, as_xy, fermat_point
from ...support.monitor import Monitor
from ...support.tree_choice import best_choice
from ...support.trees import Tree
from ..space import ROUTE, Optimum, PlacedTrees, Rates, Span
from .courses import Courses
from .offers import Kinds, Offers
from .optimum import SiteProgram
from .roadmap import RouteMetric
from .table import RouteTable
from .tables import RouteTables

# Which of its nearest sites a junction tries in one step. The first is its own.
STRIDES = np.array([0, 1, 2, 3, 4, 5, 7, 11, 19])
# What a metre of path is worth, in typical metres of line, to ever more pressed sources.
URGENCIES = (0.0, 0.2, 0.6, 2.0, 20.0)
# A line tries a table if its pull, or its price, is this share of what the table's metric reckons.
LENGTH_SHARE, TOLL_SHARE = 0.15, 0.45


class SiteSpace:
    """`places` are the terminals'. Any that follow the sites are second names for some of those."""

    def __init__(
        self, route_tables: RouteTables, tables: list[RouteTable], instance: Instance
    ) -> None:
        roadmap, self.route_tables, self.tables = route_tables.roadmap, route_tables, tables
        self.is_graph, self._has_junctions = roadmap.surface.only, instance.places_nodes
        self._rng, self._holds_sites = np.random.default_rng(0), instance.holds_sites
        self.outlets, self._counts_lines = instance.outlets, instance.counts_lines
        self.feet = roadmap.feet._replace(point=route_tables.places(roadmap.feet.point))
        self.places, self._site = self._named(route_tables.places(instance.point))
        self.point = roadmap.point[route_tables.sites[self._site]]
        self._index = cKDTree(as_xy(self.point[: len(route_tables.sites)]))
        self._near = tables[0].near[:, STRIDES][self._site]
        self._near[:, 0] = np.arange(len(self._site))
        self._shortest = roadmap.home[0][route_tables.sites[self._site]]
        shortest = int(np.argmax([table.metric.length_weight for table in tables]))
        self._kinds = Kinds(self._of_kind, len(tables), shortest)
        self._feet = self._likely_feet(roadmap.typical_factor, instance)[self._site]
        lasting = self._site[np.append(self.places, self.feet.point)]
        self._courses = Courses(route_tables, tables[0], lasting)

    def _named(self, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The terminals' places, and each place's site. Where lines count, each needs one."""
        count, is_second = len(self.route_tables.sites), np.full(len(sites), self._counts_lines)
        is_second[np.unique(sites, return_index=True)[1]] = False
        is_second |= np.isin(sites, self.feet.point) & self._counts_lines
        places = np.where(is_second, count + np.cumsum(is_second) - 1, sites)
        return places, np.append(np.arange(count), sites[is_second])

    def _sites(self, *places: np.ndarray) -> tuple[np.ndarray, ...]:
        has_second_names = len(self._site) > len(self.route_tables.sites)
        return tuple(self._site[some] for some in places) if has_second_names else places

    def _likely_feet(self, factor: float, instance: Instance) -> np.ndarray:
        """For each site, the feet that its line may do best to end on."""
        count, feet = len(self.route_tables.sites), self.feet
        if len(feet.point) <= len(URGENCIES):
            return np.tile(np.arange(len(feet.point)), (count, 1))
        price, found = instance.unit_price(np.median(instance.flow)), []
        shortest = self.tables[self._kinds.shortest]
        # A tie-in may have to be paid for where a sink is free.
        is_sink = feet.segment < self.outlets.sink_count
        for part in batches(np.full(count, len(feet.point)), 300_000):
            sites = np.arange(count)[part, None]
            cost = self.tables[0].cost(sites, feet.point, price)
            path = price * factor * (shortest.span(sites, feet.point).length + feet.base)
            values = [*(cost + w * path for w in URGENCIES), np.where(is_sink, cost, np.inf)]
            found.append(np.argmin(values, axis=2).T)
        return np.concatenate(found)

    def points(self, places: np.ndarray) -> np.ndarray:
        return self.point[places]

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return self._index.query(as_xy(points))[1]

    def between(self, a: np.ndarray, b: np.ndarray, share: np.ndarray) -> np.ndarray:
        return np.where(share > 0.5, b, a)

    def routes(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> np.ndarray:
        """The ROUTE that `span` measures for each line. A kind is the index of a table."""
        if isinstance(rates.route, np.ndarray):
            return rates.route
        route = np.full(len(a), -1, ROUTE)
        route["kind"] = self._best(a, b, rates)[1]
        return route

    def span(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> Span:
        if not isinstance(route := rates.route, np.ndarray):
            return self._counted(self._best(a, b, rates)[0], a, b)
        stop = np.where(route["stop"] < 0, a, route["stop"])
        return self._mixed(a, stop, route["first_kind"]).then(self._mixed(stop, b, route["kind"]))

    def _counted(self, span: Span, a: np.ndarray, b: np.ndarray) -> Span:
        """Where lines are counted, there is one between two names of a site."""
        if not self._counts_lines:
            return span
        return span._replace(length=np.maximum(span.length, 3 * SAME_SPOT * (a != b)))

    def _of_kind(self, a: np.ndarray, b: np.ndarray, kind: int) -> Span:
        return self._counted(self.tables[kind].span(*self._sites(a, b)), a, b)

    def _mixed(self, a: np.ndarray, b: np.ndarray, kind: np.ndarray) -> Span:
        """Each line on the route of its own kind."""
        spans = (self._of_kind(a, b, index) for index in range(len(self.tables)))
        own = kind, np.arange(len(a))
        return Span(*(np.array(all_)[own] if np.ndim(all_[0]) else all_[0] for all_ in zip(*spans)))

    def bends(self, a: np.ndarray, b: np.ndarray) -> tuple[Ragged, np.ndarray]:
        return self._courses.bends(*self._sites(a, b))

    def _best(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> tuple[Span, np.ndarray]:
        a, b = self._sites(a, b)
        best = self.tables[0].span(a, b)
        shape = best.length.shape
        kind = np.zeros(shape, np.int8)
        if len(self.tables) == 1:
            return best, kind
        a, b = np.broadcast_to(a, shape), np.broadcast_to(b, shape)
        rates = Rates(*(np.broadcast_to(one, shape) if np.ndim(one) else one for one in rates))
        least, is_line = rates.value(best), a != b
        for index, table in enumerate(self.tables[1:], 1):
            lines = np.nonzero(is_line & self._may_suit(table.metric, rates, best))
            if not len(lines[0]):
                continue
            other = table.span(a[lines], b[lines])
            value = rates.take(lines).value(other)
            wins = value < least[lines]
            won = tuple(axis[wins] for axis in lines)
            least[won], kind[won] = value[wins], index
            for column, figures in zip(best, other.take(wins)):
                if isinstance(column, np.ndarray):
                    column[won] = figures
        return best, kind

    def _may_suit(self, metric: RouteMetric, rates: Rates, best: Span) -> np.ndarray:
        """Most lines need not look in most tables."""
        plain = self.tables[0].metric
        if (metric.ceiling, metric.bottom) != (plain.ceiling, plain.bottom):
            if not isinstance(heights := rates.heights, np.ndarray):
                return np.zeros(best.length.shape, bool)
            return (best.crest > heights["ceiling"]) | (best.trough < heights["bottom"])
        if metric.length_weight:
            return rates.per_metre > LENGTH_SHARE * metric.length_weight * rates.price
        return rates.weight * metric.toll_weight > TOLL_SHARE

    def _value(self, a: np.ndarray, b: np.ndarray, rates: Rates) -> np.ndarray:
        return rates.value(self.span(a, b, rates))

    def meet(self, places: tuple[np.ndarray, ...], rates: tuple[Rates, ...]) -> np.ndarray:
        """Go downhill from a guess or from an end. At an end, there is one line fewer."""
        weights = tuple(one.weight for one in rates)
        planar = fermat_point(*(self.point[place] for place in places), *weights)
        options = np.column_stack([*places, self.nearest(planar)])
        first, cost = options, self._meeting_costs(places, weights, options)
        best, going = options[np.arange(len(planar)), cost.argmin(axis=1)], np.arange(len(planar))
        least = cost.min(axis=1)
        for _ in range(3):
            ends, near_weights = (tuple(one[going] for one in three) for three in (places, weights))
            options = self._near[best[going]]
            tried = self._meeting_costs(ends, near_weights, options)
            step, rows = tried.argmin(axis=1), np.arange(len(going))
            best[going], least[going] = options[rows, step], tried[rows, step]
            going = going[step > 0]
        if not self._counts_lines:
            return best
        options, cost = np.column_stack([first, best]), np.column_stack([cost, least])
        for place, one in zip(places, rates):
            cost += pick(one.per_line, np.s_[:, None]) * (options != place[:, None])
        return options[np.arange(len(planar)), cost.argmin(axis=1)]

    def _meeting_costs(
        self, places: tuple[np.ndarray, ...], weights: tuple[np.ndarray, ...], options: np.ndarray
    ) -> np.ndarray:
        cost, (sites, *ends) = self.tables[0].cost, self._sites(options, *places)
        one, two, three = (cost(a[:, None], sites, w[:, None]) for a, w in zip(ends, weights))
        return one + two + three

    def outlet(self, places: np.ndarray, rates: Rates) -> Foot:
        near, rates = self._feet[places], rates.take(np.s_[:, None])
        value = self._value(places[:, None], self.feet.point[near], rates)
        value += rates.per_metre * self.feet.base[near]
        value += rates.per_line * (self.feet.segment[near] >= self.outlets.sink_count)
        best = near[np.arange(len(places)), value.argmin(axis=1)]
        return Foot(*(column[best] for column in self.feet))

    def shortest(self, places: np.ndarray) -> np.ndarray:
        return self._shortest[places] + 1e-9

    def settle(self, trees: PlacedTrees, last: bool) -> np.ndarray:
        """Offer each junction a few places, and take the best combination."""
        tree, place = trees.tree, trees.place.copy()
        if not last or not self._has_junctions or not tree.is_junction.any():
            return place
        options, is_source = self._options(trees), tree.first_child < 0
        rates, count = self._settling_rates(trees).take(np.s_[:, None, None]), options.shape[1]
        cost, row = np.zeros(((~is_source).sum(), count, count)), np.cumsum(~is_source) - 1
        lines = np.flatnonzero(tree.is_junction & ~trees.is_loose)
        ends = options[lines, :, None], options[tree.next[lines], None]
        cost[row[lines]] = self._value(*ends, rates.take(lines))
        # A source has one place, so its line is charged to its junction, one child at a time.
        for child in (tree.first_child, tree.sibling[tree.first_child]):
            nodes = np.flatnonzero(tree.is_junction & is_source[child])
            ends = place[child[nodes], None, None], options[nodes, :, None]
            cost[row[nodes]] += self._value(*ends, rates.take(child[nodes]))
        inner = Tree(np.where(tree.is_root, -1, row[tree.next])[~is_source])
        place[~is_source] = options[~is_source, best_choice(inner, cost)]
        return place

    def optimum(
        self, trees: PlacedTrees, rates: Rates, limit: np.ndarray, monitor: Monitor
    ) -> Optimum:
        """Two passes, of which the second offers sites about those that the first chose."""
        may_move = self._has_junctions and not self._holds_sites
        sites = np.arange(len(self.route_tables.sites) * may_move)
        offers = Offers(self, self._kinds, trees, rates, limit, sites)
        program = SiteProgram(trees, rates, offers, self._kinds)
        found = program.best(trees.place, trees.base)
        monitor.check()
        return program.best(found.place, found.base)

    def _settling_rates(self, trees: PlacedTrees) -> Rates:
        """Where sites are held, no saving makes up for a line that comes or goes."""
        if not self._holds_sites:
            return trees.rates
        dear = 1e3 * (trees.rates.weight * trees.span.weighted).max()
        return trees.rates._replace(per_line=np.where(trees.span.is_line, -dear, dear))

    def _options(self, trees: PlacedTrees) -> np.ndarray:
        """Its own, a neighbour's in the tree, or one nearby. Those on one site get the same."""
        tree, place = trees.tree, trees.place
        child = tree.first_child
        child = tree.sibling[child] if self._rng.random() < 0.5 else child
        strides = self._rng.integers([1, 3], [3, len(STRIDES)])
        others = place[tree.next], place[child], self._near[place[:, None], strides]
        options = np.column_stack([place, *others])
        return np.where(tree.is_junction[:, None], options, place[:, None])

    def seam_cost(
        self, one: PlacedTrees, two: PlacedTrees, a: np.ndarray, b: np.ndarray
    ) -> np.ndarray:
        return np.where(one.place[a] == two.place[b], 0.0, np.nan)
