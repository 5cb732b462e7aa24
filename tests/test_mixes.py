"""Seeded random mixes of every feature: each gives a valid network or a clear refusal.

Set GATHERNET_MIXES to run more of them.
"""

import math
import os
import re

import numpy as np
import pytest
from gis import ORIGIN, UTM, Run, geotiff, layer, points, reproject, tool
from layer_truth import check_layers, ground_length
from shapely.geometry import LineString, Point
from shapely.ops import substring, unary_union
from truth import sampled_mean

pytestmark = pytest.mark.usefixtures("plugin")
SIZES = [("S", 40, 10), ("M", 150, 17), ("L", 600, 31)]
WIDTH, CELL = 4000, 100


class Mix:
    def __init__(self, seed, folder):
        self.rng = rng = np.random.default_rng(seed)
        self.crs = str(rng.choice([UTM, "EPSG:4326", "EPSG:3857"]))
        self.wells, self.sinks = self.places(rng.integers(1, 16)), self.places(rng.integers(1, 4))
        self.wells[-1] = self.wells[0] + rng.choice([0, 0.4, 30])
        direct = np.linalg.norm(self.wells[:, None] - self.sinks, axis=2).min(axis=1) / 0.9995
        self.limit = rng.choice([0, 1, 1.1, 1.5]) * direct.max()
        self.own = np.where(rng.random(len(direct)) < 0.15, direct * rng.uniform(1, 1.6), 0)
        flows = rng.lognormal(3, 1, len(direct))
        self.parameters = {
            "SOURCES": points(
                reproject(self.wells, UTM, self.crs), self.crs, q=flows, own=self.own
            ),
            "SINKS": points(self.sinks),
            "FLOW_FIELD": "q",
            "MAX_PATH": float(self.limit),
            "MAX_PATH_FIELD": "own",
            "EFFORT": 0,
            "SEED": seed,
            "OUTPUT": str(folder / "lines.gpkg"),
            "NODES": "TEMPORARY_OUTPUT",
        }
        self.price = self.add_catalogue() if rng.random() < 0.4 else lambda flow: flow**0.4
        self.solid = self.add_obstacles() if rng.random() < 0.5 else None
        self.factors = self.add_raster(folder) if rng.random() < 0.4 else np.ones((50, 50))
        self.old = self.add_existing() if rng.random() < 0.5 else None

    def places(self, count):
        return ORIGIN + self.rng.uniform(0, WIDTH, (count, 2))

    def add_catalogue(self):
        name, capacity, price = zip(*SIZES)
        self.parameters["CATALOGUE"] = layer(
            "None", [None] * 3, name=name, capacity=capacity, price=price
        )
        return lambda flow: min(math.ceil(flow / size) * each for _, size, each in SIZES)

    def add_obstacles(self):
        if self.rng.random() < 0.3:
            shapes = [LineString([xy, xy + self.rng.normal(0, 700, 2)]) for xy in self.places(4)]
        else:
            shapes = [Point(xy).buffer(self.rng.uniform(100, 600), 2) for xy in self.places(7)]
        buffer = int(self.rng.choice([0, 40]))
        self.parameters["OBSTACLES"] = layer(shapes[0].geom_type, [shape.wkt for shape in shapes])
        self.parameters["OBSTACLE_BUFFER"] = buffer
        return unary_union([shape.buffer(0.999 * buffer or 1e-4, 64) for shape in shapes])

    def add_raster(self, folder):
        values = np.kron(self.rng.integers(1, 6, (10, 10)), np.ones((5, 5)))
        values[self.rng.integers(50), self.rng.integers(25) :][:20] = np.nan
        grid = ORIGIN[0] - 500, CELL, 0, ORIGIN[1] + 4500, 0, -CELL
        self.parameters["COST_RASTER"] = geotiff(folder / "cost.tif", [values], grid)
        return values

    def add_existing(self):
        bend = self.places(1)[0]
        old = LineString(
            [self.sinks[0], bend, bend + (bend - self.sinks[0]) @ [[0, 0.3], [-0.3, 0]]]
        )
        self.parameters["EXISTING"] = layer("LineString", [LineString(old.coords[::-1]).wkt])
        return old

    def mean_factor(self, xy):
        def factor_at(x, y):
            row, column = (ORIGIN[1] + 4500 - y) // CELL, (x - ORIGIN[0] + 500) // CELL
            return self.factors[row.astype(int).clip(0, 49), column.astype(int).clip(0, 49)]

        return sampled_mean(reproject(xy, self.crs, UTM), factor_at)

    def check_limits(self, nodes):
        for node, own in zip(nodes, self.own):
            assert node["path_m"] <= (own or self.limit or math.inf)
        for node in (node for node in nodes if node["kind"] == "tie-in"):
            at = Point(reproject(node["xy"], self.crs, UTM)[0])
            assert self.old.distance(at) < 0.005
            rest = np.array(substring(self.old, 0, self.old.project(at)).coords)
            assert node["path_m"] == pytest.approx(ground_length(rest, UTM), abs=0.01)

    def check_obstacles(self, lines):
        """Only the ways out of an obstacle may lie in one."""
        given = [Point(xy) for xy in (*self.wells, *self.sinks)]
        depths = [p.distance(self.solid.boundary) + 0.2 for p in given if self.solid.contains(p)]
        routes = [LineString(reproject(line["xy"], self.crs, UTM)) for line in lines]
        assert sum(route.intersection(self.solid).length for route in routes) <= sum(depths)


@pytest.mark.parametrize("seed", range(int(os.environ.get("GATHERNET_MIXES", "14"))))
def test_a_random_mix(seed, tmp_path):
    mix = Mix(seed, tmp_path)
    outcome = Run(tool("designnetwork"), mix.parameters)
    if not outcome.ok and (needed := re.search(r"would do is ([\d.]+) m", outcome.error)):
        mix.limit, mix.own = float(needed[1]), 0 * mix.own
        mix.parameters.update(MAX_PATH=mix.limit, MAX_PATH_FIELD=None)
        outcome = Run(tool("designnetwork"), mix.parameters)
        if not outcome.ok and "would do" in outcome.error:  # It was a source's own limit.
            mix.parameters["MAX_PATH"] = mix.limit = 0
            outcome = Run(tool("designnetwork"), mix.parameters)
    if not outcome.ok:
        assert re.search(r"(stand on NoData|cut these sources off).*feature \d", outcome.error)
        return
    check_layers(outcome, mix.price, mix.mean_factor)
    mix.check_limits(outcome.rows("NODES"))
    if mix.solid:
        mix.check_obstacles(outcome.rows("OUTPUT"))
    drawn = {**mix.parameters, "NETWORK": outcome["OUTPUT"], "OUTPUT": "TEMPORARY_OUTPUT"}
    again = Run(tool("evaluatenetwork"), drawn)
    assert again["TOTAL_COST"] == pytest.approx(outcome["TOTAL_COST"], rel=1e-5), again.warnings
