"""Size, terrain and the pipe catalogue, on generated fields."""

from __future__ import annotations

import argparse
import csv
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import measure, print_header, print_row
from scipy.ndimage import gaussian_filter
from scipy.optimize import curve_fit
from shapely.geometry import Polygon

from gathernet.algorithms import Catalogue, CostModel, CostRaster, design_network

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 20_000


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


def obstacles(seed: int) -> dict:
    """200 ragged polygons of 50 vertices each."""
    rng, angle = np.random.default_rng(seed + 100), np.linspace(0, 2 * np.pi, 50, endpoint=False)
    polygons = []
    for centre in rng.uniform(0, WIDTH, (200, 2)):
        shape = 1 + 0.25 * np.sin(3 * angle + rng.uniform(0, 6)) + rng.normal(0, 0.05, 50)
        ring = np.column_stack([np.cos(angle), np.sin(angle)]) * shape[:, None]
        polygons.append(Polygon(centre + ring * rng.uniform(200, 500)))
    return {"obstacles": polygons}


def hills(seed: int) -> np.ndarray:
    """1,000 × 1,000 smooth factors, mostly between 0.25 and 4."""
    noise = gaussian_filter(np.random.default_rng(seed + 100).standard_normal((1000, 1000)), 20)
    return np.exp(0.7 * noise / noise.std()).astype(np.float32)


def raster(seed: int) -> dict:
    return {"cost_raster": CostRaster(hills(seed), (0, WIDTH / 1000, 0, WIDTH, 0, -WIDTH / 1000))}


def _on_terrain(ground: str, room: float, seed: int) -> tuple[float, bool]:
    network = design_network(**wells(100, seed, room), **GROUNDS[ground](seed))
    rerouted = network.stages[0].network
    return 1 - network.cost / rerouted.cost, bool((rerouted.slack < 0).any())


GROUNDS = {"obstacles": obstacles, "raster": raster}


def terrain() -> None:
    print_header(
        "Ground", "Limit", "Saving on rerouting", "Rerouted over limit", "Most CPU s", "Peak MB"
    )
    for ground in GROUNDS:
        for room in (0, 1.15):
            runs = [measure(_on_terrain, ground, room, seed) for seed in range(2)]
            saving = ", ".join(f"{run.value[0]:.1%}" for run in runs)
            over = f"{sum(run.value[1] for run in runs)} of {len(runs)}"
            most = (f"{max(column):.0f}" for column in list(zip(*runs))[1:])
            print_row([ground, f"{room} × farthest" if room else "none", saving, over, *most])


def _quick(count: int) -> float:
    return design_network(**wells(count, 0, 1.1), effort="quick").cost


def size() -> None:
    print_header("Sources", "CPU s at quick effort", "Peak MB")
    for count in (1_000, 10_000):
        run = measure(_quick, count)
        print_row([f"{count:,}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"])


def _stepped_saving(count: int, seed: int) -> list[float]:
    with (ROOT / "examples/catalogue_illustrative.csv").open() as file:
        rows = [(r["name"], float(r["capacity"]), float(r["price"])) for r in csv.DictReader(file)]
    pipes, field = Catalogue(rows), wells(count, seed, 1.3)
    flow = np.geomspace(field["flows"].min(), field["flows"].sum() / 2, 200)
    fitted = curve_fit(
        lambda q, fixed, rate, exponent: fixed + rate * q**exponent,
        flow, pipes(flow), (50, 5, 0.5), pipes(flow), bounds=(0, [np.inf, np.inf, 1]),
    )[0]  # fmt: skip
    formulas = [design_network(**field, cost=cost) for cost in (CostModel(), CostModel(*fitted))]
    stepped = design_network(**field, cost=pipes)
    return [1 - stepped.cost / (pipes(net.flow) @ net.length) for net in formulas]


def catalogue() -> None:
    print_header("Sources", "Saving on sizing the default formula's tree", "And a fitted formula's")
    for count in (50, 200):
        savings = np.array([measure(_stepped_saving, count, seed).value for seed in range(3)])
        print_row([count, *(", ".join(f"{one:.1%}" for one in column) for column in savings.T)])


def _write_huge_case(folder: Path) -> None:
    from osgeo import gdal, osr

    reference, values = osr.SpatialReference(), hills(0)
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
    parts = {part.__name__: part for part in (size, terrain, huge, catalogue)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().parts:
        parts[name]()
