"""The roadmap's tables and routes, against Floyd and Warshall and the land's own prices."""

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall
from shapely.geometry import LineString, Point

from gathernet.algorithms import Corridors, CostModel, Crossings, Zones
from gathernet.algorithms.ground.routes.roadmap import RouteMetric
from gathernet.algorithms.ground.routes.survey import survey
from gathernet.algorithms.ground.routes.table import RouteTable
from gathernet.algorithms.ground.surface import Reliefs
from gathernet.algorithms.model.instance import Instance
from gathernet.algorithms.model.outlets import Outlets
from gathernet.algorithms.model.terrain import Terrain
from gathernet.algorithms.support.monitor import Monitor

METRIC = RouteMetric(length_weight=0.3, toll_weight=0.5)


@pytest.fixture(scope="module")
def roadmap():
    point, ones = np.random.default_rng(0).uniform(0, 1000, (12, 2)) @ [1, 1j], np.ones(12)
    outlets = Outlets.at_sinks(np.array([0j]))
    instance = Instance(
        point, ones, ones * np.inf, "abcdefghijkl", np.arange(12), CostModel(), outlets
    )
    terrain = Terrain.of(
        obstacles=[Point(700, 250).buffer(90, 2)],
        zones=Zones([Point(300, 600).buffer(200, 2)], 3),
        corridors=Corridors(
            [LineString([(0, 50), (300, 90), (320, 130), (350, 100), (900, 900)])], 0.4
        ),
        crossings=Crossings([LineString([(550, -100), (500, 500), (560, 800)])], 300),
    )
    return survey(instance, ["sink"], terrain, Reliefs(), Monitor()).roadmap


def value(figures):
    return (
        figures.weighted + METRIC.length_weight * figures.length + METRIC.toll_weight * figures.toll
    )


@pytest.fixture(scope="module")
def least(roadmap):
    links, weight = roadmap.links, np.full((len(roadmap.point),) * 2, np.inf)
    ends = roadmap.node(links.ways.start), roadmap.node(links.ways.end)
    np.minimum.at(weight, ends, value(links))
    return floyd_warshall(np.minimum(weight, weight.T))[np.ix_(roadmap.sites, roadmap.sites)]


def tabulated(roadmap, keys):
    sites, table = (
        np.arange(len(roadmap.sites)),
        RouteTable(roadmap, roadmap.sites, keys, METRIC, Monitor()),
    )
    return value(table.span(sites[:, None], sites)), table


def test_a_full_table_is_exact(roadmap, least):
    assert np.allclose(tabulated(roadmap, None)[0], least, rtol=1e-5, atol=1e-4)


def test_hubs_are_exact_nearby_and_from_keys_and_close_otherwise(roadmap, least):
    found, table = tabulated(roadmap, np.array([5, 17]))
    error, rows = np.abs(found - least) / (least + 1), np.arange(len(least))[:, None]
    assert error[[5, 17]].max() < 0.01
    # A route between neighbours may, now and then, leave their neighbourhood.
    assert (error[rows, table.near[:, :8]] < 1e-4).mean() > 0.99
    assert 0 < error.mean() < 0.01


def test_routes_cost_on_the_land_what_the_table_says(roadmap, least):
    (a, b), surface = np.random.default_rng(1).integers(len(least), size=(2, 60)), roadmap.surface
    ways = roadmap.graph(METRIC).routes(roadmap.sites[a], roadmap.sites[b], Monitor())
    for one, two, point in zip(a, b, np.split(ways.point, np.cumsum(ways.count))):
        assert point[[0, -1]].tolist() == roadmap.point[roadmap.sites[[one, two]]].tolist()
        steps = point[:-1], point[1:]
        paid = surface.weigh(*steps) + 0.3 * np.abs(np.diff(point)) + 0.5 * surface.toll(*steps)
        assert paid.sum() == pytest.approx(least[one, two], abs=1e-4)
