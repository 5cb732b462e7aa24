"""Obstacles, rasters, vector ground and hills, on generated fields."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from grid import grid_optimum, winding_roads
from measure import measure, print_header, print_row
from scipy.ndimage import gaussian_filter
from shapely.geometry import LineString, Polygon

import gathernet.algorithms as gn

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 20_000
THOUSAND_CELLS = 0, WIDTH / 1000, 0, WIDTH, 0, -WIDTH / 1000


def wells(count: int, seed: int, room: float = 0) -> dict:
    """Uniform sources round a sink. The limit is `room` times the farthest one's distance."""
    rng = np.random.default_rng(seed)
    sources, sink = rng.uniform(0, WIDTH, (count, 2)), np.full(2, WIDTH / 2)
    limit = room * np.hypot(*(sources - sink).T).max()
    return {
        "sources": sources,
        "sinks": [sink],
        "flows": rng.lognormal(4, 0.8, count),
        "max_path": limit,
    }


def _blobs(rng: np.random.Generator, count: int, vertices: int) -> list[Polygon]:
    angle, polygons = np.linspace(0, 2 * np.pi, vertices, endpoint=False), []
    for centre in rng.uniform(0, WIDTH, (count, 2)):
        shape = 1 + 0.25 * np.sin(3 * angle + rng.uniform(0, 6)) + rng.normal(0, 0.05, vertices)
        ring = np.column_stack([np.cos(angle), np.sin(angle)]) * shape[:, None]
        polygons.append(Polygon(centre + ring * rng.uniform(200, 500)))
    return polygons


def _wandering(rng: np.random.Generator, start: complex, steps: int, step: float) -> np.ndarray:
    heading = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.25, steps))
    return start + np.append(0, np.cumsum(step * np.exp(1j * heading)))


def _lines(ways: list[np.ndarray]) -> list[LineString]:
    return [LineString(np.column_stack([way.real, way.imag])) for way in ways]


def _smooth(seed: int) -> np.ndarray:
    noise = gaussian_filter(np.random.default_rng(seed + 100).standard_normal((1000, 1000)), 20)
    return noise / noise.std()


def obstacles(seed: int) -> dict:
    """200 ragged polygons of 50 vertices each."""
    return {"obstacles": _blobs(np.random.default_rng(seed + 100), 200, 50)}


def factors(seed: int) -> np.ndarray:
    """1,000 × 1,000 smooth factors, mostly between 0.25 and 4."""
    return np.exp(0.7 * _smooth(seed)).astype(np.float32)


def raster(seed: int) -> dict:
    return {"cost_raster": gn.CostRaster(factors(seed), THOUSAND_CELLS)}


def vectors(seed: int) -> dict:
    """500 zones, 2,000 roads of which most branch off others, and 50 rivers."""
    rng, roads = np.random.default_rng(seed + 100), list[np.ndarray]()
    anywhere = (rng.uniform(0, WIDTH, (2050, 2)) @ [1, 1j]).tolist()
    for index in range(2000):
        start = anywhere[index] if index < 200 else rng.choice(roads[rng.integers(index)])
        roads.append(_wandering(rng, start, 8, 90))
    rivers = [_wandering(rng, start, 60, 100) for start in anywhere[2000:]]
    return {
        "zones": gn.Zones(_blobs(rng, 500, 20), rng.choice([0.7, 1.5, 2, 4], 500)),
        "corridors": gn.Corridors(_lines(roads), 0.6),
        "crossings": gn.Crossings(_lines(rivers), rng.uniform(1e4, 1e5, 50)),
    }


def hills(seed: int) -> dict:
    """Oil over ground that rises and falls by about 60 m."""
    elevation = gn.Elevation(200 + 30 * _smooth(seed), THOUSAND_CELLS)
    pressures = {"source_pressure": 16, "sink_pressure": 2}
    return {
        "hydraulics": gn.Hydraulics(
            gn.Liquid(850, 8), **pressures, elevation=elevation, good_practice=False
        )
    }


GROUNDS = {ground.__name__: ground for ground in (obstacles, raster, vectors, hills)}


def _on_terrain(ground: str, count: int, room: float, seed: int) -> tuple[float, bool]:
    network = gn.design_network(**wells(count, seed, room), **GROUNDS[ground](seed))
    rerouted = network.stages[0].network
    return 1 - network.cost / rerouted.cost, bool((rerouted.slack < 0).any())


def _savings(*cases: tuple[str, int, float], seeds: int = 1) -> None:
    titles = "Saving on the first stage", "First stage over limit", "Most CPU s", "Peak MB"
    print_header("Ground", "Sources", "Limit", *titles)
    for ground, count, room in cases:
        runs = [measure(_on_terrain, ground, count, room, seed) for seed in range(seeds)]
        saving = ", ".join(f"{run.value[0]:.1%}" for run in runs)
        over = f"{sum(run.value[1] for run in runs)} of {len(runs)}"
        most = (f"{max(column):.0f}" for column in list(zip(*runs))[1:])
        limit = f"{room} × farthest" if room else "none"
        print_row([ground, f"{count:,}", limit, saving, over, *most])


def terrain() -> None:
    _savings(
        *((name, 100, room) for name in ("obstacles", "raster") for room in (0, 1.15)), seeds=2
    )


def crowded() -> None:
    _savings(("vectors", 200, 0))


def hilly() -> None:
    _savings(("hills", 30, 0), ("hills", 1_000, 0))


def most() -> None:
    _savings(("obstacles", 10_000, 0))


def _road_case(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    return winding_roads(600, seed), np.random.default_rng(seed).integers(30, 570, (count + 1, 2))


def _on_roads(count: int, seed: int) -> float:
    values, cells = _road_case(count, seed)
    *sources, sink = 10 * (cells[:, ::-1] + 0.5)
    ground = gn.CostRaster(values, (0, 10, 0, 0, 0, 10))
    return gn.design_network(sources, [sink], cost=gn.CostModel(1, 0, 1), cost_raster=ground).cost


def _on_grid(count: int, seed: int) -> float:
    return grid_optimum(*_road_case(count, seed), lambda sources: 10)


def roads() -> None:
    """Winding roads one and two cells wide, against the optimum on the 16-neighbour grid."""
    print_header("Sources", "Cases", "Mean gap to the grid", "Worst gap", "Most CPU s")
    for count, seeds in ((1, range(12)), (4, range(4))):
        runs = [measure(_on_roads, count, seed) for seed in seeds]
        gaps = [run.value / measure(_on_grid, count, s).value - 1 for run, s in zip(runs, seeds)]
        seconds = max(run.seconds for run in runs)
        print_row([count, len(runs), f"{np.mean(gaps):.2%}", f"{max(gaps):.2%}", f"{seconds:.1f}"])


def _write_huge_case(folder: Path) -> None:
    from osgeo import gdal, osr

    reference, values = osr.SpatialReference(), factors(0)
    reference.ImportFromEPSG(32633)
    driver, options = gdal.GetDriverByName("GTiff"), ["TILED=YES", "COMPRESS=LZW"]
    dataset = driver.Create(str(folder / "cost.tif"), 18_000, 18_000, 1, gdal.GDT_Float32, options)
    dataset.SetGeoTransform((490_000, WIDTH / 18_000, 0, 5e6 + WIDTH, 0, -WIDTH / 18_000))
    dataset.SetSpatialRef(reference)
    dataset.GetRasterBand(1).WriteRaster(0, 0, 18_000, 18_000, values.tobytes(), 1000, 1000)
    points = (wells(100, 0)["sources"] + [490_000, 5e6]).tolist()
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    (folder / "wells.geojson").write_text(
        json.dumps({"type": "MultiPoint", "coordinates": points, "crs": crs})
    )


def huge() -> None:
    """Through QGIS, which is what reads the raster."""
    print_header("Raster", "Seconds in qgis_process", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        measure(_write_huge_case, Path(folder))
        command = [
            "sh",
            str(ROOT / "tools/qgis_process.sh"),
            "run",
            "gathernet:designnetwork",
            "--",
        ]
        command += [
            "SOURCES=wells.geojson",
            "SINK_POINT=500000,5010000",
            "COST_RASTER=cost.tif",
            "OUTPUT=lines.gpkg",
        ]
        start = time.monotonic()
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    figures = f"{time.monotonic() - start:.0f}", f"{usage.ru_maxrss / 1024:.0f}"
    print_row(["18,000 × 18,000", *(("FAILED", "") if status else figures)])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (terrain, roads, crowded, hilly, most, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().parts:
        parts[name]()
