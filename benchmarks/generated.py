"""Generated problems of every kind, with no reference. Each seed gives another one.

A generator returns the arguments of design_network. Every other seed has heavy-tailed flows.
"""

from __future__ import annotations

import json
import math
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter
from shapely.geometry import LineString, Point, box, shape

import gathernet.algorithms as gn

EXAMPLE = Path(__file__).resolve().parent.parent / "examples/field"
WIDTH = 20_000
FORMULA = gn.CostModel(40, 12, 0.4)


def field(count: int, seed: int) -> dict:
    """Sources that are uniform or in clusters, with a mean flow of 100, and one sink."""
    rng = np.random.default_rng([count, seed])
    sources = rng.uniform(0, WIDTH, (count, 2))
    if seed % 3 == 2:
        sources = sources[rng.integers(6, size=count) % count] + rng.normal(0, 1500, (count, 2))
    flows = rng.lognormal(0, 1.6 if seed % 2 else 0.7, count)
    sink = rng.uniform(0.2 * WIDTH, 0.8 * WIDTH, (1, 2))
    return {"sources": sources, "sinks": sink, "flows": 100 * flows / flows.mean()}


def _farthest(case: dict) -> float:
    return np.hypot(*(case["sources"] - case["sinks"][0]).T).max()


def _limited(case: dict, seed: int) -> dict:
    return {**case, "max_path": seed // 4 % 2 * 1.12 * _farthest(case)}


def plain(seed: int) -> dict:
    case = field([30, 60, 120][seed % 3], seed)
    return {**case, "cost": FORMULA, "max_path": [1.1, 0, 1.03, 1.25][seed % 4] * _farthest(case)}


def tight(seed: int) -> dict:
    """A sink at the field's edge, and a limit that leaves the farthest source little room."""
    case = {**field([9, 25, 50, 9][seed % 4], seed), "sinks": np.array([[WIDTH / 2, 0]])}
    price = gn.CostModel(0, 1, [0.4, 0, 0.2][seed % 3])
    return {**case, "cost": price, "max_path": (1.005 + 0.03 * (seed % 5)) * _farthest(case)}


def _fluid(case: dict, seed: int) -> dict:
    rng, is_gas = np.random.default_rng(seed), seed % 4 < 3
    pressure = rng.uniform(6, 14, len(case["flows"])) if seed % 3 else 9
    fluid = gn.Gas(z=0.97) if is_gas else gn.Liquid(850, 8)
    hydraulics = gn.Hydraulics(
        fluid, source_pressure=pressure, sink_pressure=4, good_practice=False
    )
    return {**case, "flows": case["flows"] * (300 if is_gas else 3), "hydraulics": hydraulics}


def pressure(seed: int) -> dict:
    return _fluid(field([50, 15, 30, 50, 70][seed % 5], seed), seed)


def few_sizes(seed: int) -> dict:
    """The widest pipe is too narrow for one trunk, or an old well stands on an existing line."""
    case, pipes = field(20, seed), gn.STEEL_PIPES[: 3 + seed % 2]
    gas = gn.Hydraulics(
        gn.Gas(z=0.97), pipes, source_pressure=12, sink_pressure=4, good_practice=False
    )
    case = {**case, "flows": 200 * np.minimum(case["flows"], 200), "hydraulics": gas}
    trunk = gn.Lines([[case["sinks"][0], case["sources"][0]]], diameters_mm=130)
    return {**case, "existing": trunk if seed % 4 > 1 else None}


def choice(seed: int) -> dict:
    case, rng = (
        {**field([40, 60][seed // 6 % 2], seed), "cost": FORMULA},
        np.random.default_rng(seed),
    )
    flows, sinks = case["flows"], rng.uniform(0, WIDTH, (5, 2))
    room = max(0.4 * flows.sum(), flows.max())
    options = [
        {"revenue": flows * rng.uniform(1500, 4500, len(flows))},
        {"budget": 5e6},
        {"sinks": sinks[:3], "sink_capacity": room},
        {"target_flow": 0.7 * flows.sum()},
        {"sinks": sinks, "sink_cost": 1e6},
        {"sinks": [], "new_sinks": 4, "new_sink_cost": 8e5, "max_path": 11_000},
    ]
    return {**case, **options[seed % 6]}


def junctions(seed: int) -> dict:
    fees = {"junction_cost": [1e4, 4e4, 1.5e5][seed % 3], "junction_cost_at_sources": False}
    return {**plain(3 * seed + seed % 2), **fees}


def steps(seed: int) -> dict:
    rows = [("small", 150, 90), ("medium", 600, 160), ("large", 2500, 300)]
    return {**plain(3 * seed + seed % 2), "cost": gn.Catalogue(rows)}


def cables(seed: int) -> dict:
    """Turbines on a jittered grid, with no junctions."""
    rng, count = np.random.default_rng(seed), [40, 60, 80][seed % 3]
    grid = 800.0 * np.array(np.divmod(rng.permutation(count + 10)[:count], 9)).T
    rows = [("thin", 4 + seed % 3, 380), ("thick", 8 + seed % 5, 600)]
    return {
        "sources": grid + rng.normal(0, 120, grid.shape),
        "sinks": [rng.uniform(-1000, 5000, 2)],
        "cost": gn.Catalogue(rows),
        "junction_cost": math.inf,
    }


def existing(seed: int) -> dict:
    case = _fluid(field(25, seed), seed) if seed % 2 else {**field(40, seed), "cost": FORMULA}
    trunk = np.vstack([case["sinks"], np.random.default_rng(seed).uniform(0, WIDTH, (2, 2))])
    return {
        **case,
        "existing": gn.Lines([trunk], capacities=case["flows"].sum() / 2, diameters_mm=300),
    }


def _ponds(seed: int, count: int) -> list:
    rng = np.random.default_rng(seed + 100)
    centres, radii = rng.uniform(0, WIDTH, (count, 2)), rng.uniform(500, 1600, count)
    return [Point(*centre).buffer(radius, 3) for centre, radius in zip(centres, radii)]


def _smooth(seed: int, cells: int) -> tuple[np.ndarray, tuple[float, ...]]:
    """Noise of unit spread over the field and its surroundings, and the transform of its cells."""
    noise = gaussian_filter(np.random.default_rng(seed).standard_normal((cells, cells)), cells / 40)
    size = 2 * WIDTH / cells
    return noise / noise.std(), (-WIDTH / 2, size, 0, 1.5 * WIDTH, 0, -size)


def obstacles(seed: int) -> dict:
    case = {**field(25, seed), "cost": FORMULA, "obstacles": _ponds(seed, 14)}
    return {**case, "max_path": seed % 2 * 1.3 * _farthest(case)}


def zones(seed: int) -> dict:
    rng = np.random.default_rng(seed)
    ends = rng.uniform(0, WIDTH, (4, 2))
    roads = [LineString([(0, a), (WIDTH / 2, (a + b) / 2 + 900), (WIDTH, b)]) for a, b in ends[:3]]
    case = _fluid(field(20, seed), seed) if seed % 2 else {**field(25, seed), "cost": FORMULA}
    return {
        **_limited(case, seed),
        "zones": gn.Zones(_ponds(seed, 10), rng.choice([0.7, 1.5, 3], 10)),
        "corridors": gn.Corridors(roads, 0.7),
        "crossings": gn.Crossings([LineString([(ends[3, 0], -5e3), (ends[3, 1], 25e3)])], 2e5),
    }


def raster(seed: int) -> dict:
    noise, transform = _smooth(seed, 300)
    ground = gn.CostRaster(np.exp([0.6, 0.2][seed // 2 % 2] * noise), transform)
    return _limited({**field(20, seed), "cost": FORMULA, "cost_raster": ground}, seed)


def streets(seed: int) -> dict:
    """A crooked grid of streets, of which a quarter are missing."""
    rng, side = np.random.default_rng(seed), 24
    row, column = np.divmod(np.arange(side**2), side)
    corner = (np.column_stack([column, row]) + rng.normal(0, 0.25, (side**2, 2))) * WIDTH / side
    pairs = [(i, i + 1) for i in np.flatnonzero(column < side - 1)]
    pairs += [(i, i + side) for i in np.flatnonzero(row < side - 1)]
    lines = [LineString(corner[[a, b]]) for a, b in pairs if rng.random() < 0.75]
    case = field([20, 35][seed // 2 % 2], seed)
    # Streets wind, so the limit is far above the straight distance.
    case["max_path"] = (seed >= 6) * 1.75 * _farthest(case)
    return {**case, "cost": FORMULA, "corridors": gn.Corridors(lines, only=True)}


def hills(seed: int) -> dict:
    """Oil among hills that some of its sources can only just clear."""
    noise, transform = _smooth(seed, 200)
    elevation = gn.Elevation(200 + 25 * noise, transform)
    oil = gn.Hydraulics(
        gn.Liquid(850, 8),
        source_pressure=13,
        sink_pressure=1,
        elevation=elevation,
        good_practice=False,
    )
    case = field([12, 25][seed // 2 % 2], seed)
    return {**case, "flows": 3 * case["flows"], "hydraulics": oil}


def routes(seed: int) -> dict:
    """One to three sources on any of those grounds."""
    case, count = [zones, raster, hills, obstacles][seed % 4](seed // 2), 1 + seed // 4 % 3
    case = {**case, "sources": case["sources"][:count], "flows": 5 * case["flows"][:count]}
    if seed % 4 == 0 and "hydraulics" in case:
        case["hydraulics"] = gn.Hydraulics(
            gn.Gas(), source_pressure=9, sink_pressure=4, good_practice=False
        )
    return case


def open_field(seed: int) -> dict:
    return pressure(5 * seed + 2) if seed % 3 == 2 else plain(seed)


def fenced_field(seed: int) -> dict:
    """The open field, with a boundary or an obstacle that its best design does not touch."""
    case = open_field(seed)
    low, high = case["sources"].min(axis=0), case["sources"].max(axis=0)
    if seed % 2:
        return {**case, "obstacles": [Point(*high + 800).buffer(700)]}
    return {**case, "boundary": box(*low - 500, *high + 500)}


def _example_layer(name: str) -> tuple[list, dict]:
    features = json.loads((EXAMPLE / f"{name}.geojson").read_text("utf-8"))["features"]
    columns = {
        key: [one["properties"][key] for one in features] for key in features[0]["properties"]
    }
    return [shape(one["geometry"]) for one in features], columns


def example(seed: int) -> dict:
    """The example project's field, with all its ground and revenues."""
    layers = "wells", "plant", "lake", "lease", "marsh", "roads", "river"
    wells, plant, lake, lease, marsh, roads, river = map(_example_layer, layers)
    heights = np.loadtxt(EXAMPLE / "hills.asc", skiprows=5)
    _, rows, left, bottom, cell = np.loadtxt(EXAMPLE / "hills.asc", usecols=1, max_rows=5)
    elevation = gn.Elevation(heights, (left, cell, 0, bottom + rows * cell, 0, -cell))
    pressures = {"source_pressure": wells[1]["pressure"], "sink_pressure": plant[1]["pressure"]}
    return {
        "sources": [point.coords[0] for point in wells[0]],
        "sinks": [point.coords[0] for point in plant[0]],
        "flows": wells[1]["flow"],
        "revenue": np.array(wells[1]["revenue"]),
        "hydraulics": gn.Hydraulics(
            gn.Liquid(850, 8), **pressures, elevation=elevation, good_practice=False
        ),
        "obstacles": lake[0],
        "boundary": lease[0][0],
        "zones": gn.Zones(marsh[0], marsh[1]["factor"]),
        "corridors": gn.Corridors(roads[0], roads[1]["factor"]),
        "crossings": gn.Crossings(river[0], river[1]["cost"]),
        "seed": seed,
    }


def objective(case: dict, network: gn.Network) -> float:
    """Less is better: the cost and the revenue left out or, under a budget, the flow left out."""
    worth, has_budget = case.get("revenue"), case.get("budget") is not None
    if worth is None:
        worth = np.asarray(case.get("flows", 1)) * has_budget
    forgone = float(np.nansum(worth * ~network.served))
    return forgone if has_budget else network.cost + forgone
