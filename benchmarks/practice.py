"""What good practice and slopes cost, in money and in time."""

from __future__ import annotations

import argparse
import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
from cases import Case, read_cases
from grid import rugged_hills, sloping_links
from measure import measure, outcome, print_header, print_row
from scipy.ndimage import distance_transform_edt
from scipy.sparse.csgraph import dijkstra

import gathernet.algorithms as gn

MOST_TIME = 1.3  # with good practice, as a multiple of the time without
ROUTE_TARGETS = 0.01, 10  # the gap, and CPU seconds
MOST_FIELD_SECONDS = 45
PARTS = "pressure", "routes", "field"


def with_good_practice(arguments: dict) -> dict:
    given = arguments["hydraulics"]
    terms = "source_pressure", "sink_pressure", "roughness_mm", "flow_unit", "elevation"
    kept = {name: getattr(given, name) for name in terms}
    hydraulics = gn.Hydraulics(given.fluid, given.pipes, good_practice=True, **kept)
    return {**arguments, "hydraulics": hydraulics}


def _sized_again(network: gn.Network, arguments: dict) -> float:
    """Infinite if no sizes meet the rules."""
    sized = gn.evaluate_network(gn.Lines(list(map(network.route, network.lines)), 0), **arguments)
    is_slow = sized.velocity.max() <= arguments["hydraulics"].max_velocity * (1 + 1e-6)
    return sized.cost if is_slow and np.nanmin(sized.pressures.margin) >= 0 else np.inf


def _designed(arguments: dict) -> gn.Network:
    network = gn.design_network(**arguments)
    return replace(network, stages=(), pressures=None)


def good_practice(cases: list[Case]) -> None:
    titles = "Above the unruled design", "Against that sized again", "CPU s", "Without", "Target"
    print_header("Case", *titles)
    seconds = np.zeros(2)
    for case in cases:
        ruled = with_good_practice(case.arguments)
        free, kept = (measure(_designed, arguments) for arguments in (case.arguments, ruled))
        again, cost = measure(_sized_again, free.value, ruled).value, kept.value.cost
        shares = (f"{cost / other - 1:+.2%}" for other in (free.value.cost, again))
        verdict = outcome(cost <= again * (1 + 1e-6))
        print_row([case.name, *shares, f"{kept.seconds:.1f}", f"{free.seconds:.1f}", verdict])
        seconds += kept.seconds, free.seconds
    verdict = outcome(seconds[0] <= MOST_TIME * seconds[1])
    print(f"\nGood practice takes {seconds[0] / seconds[1]:.2f} times as long: {verdict}.")


def read_dem(path: Path) -> gn.Elevation:
    """Its cells must be square, and in metres."""
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    cells = np.frombuffer(band.ReadRaster(buf_type=gdal.GDT_Float64)).reshape(band.YSize, -1)
    heights = np.where(cells == band.GetNoDataValue(), np.nan, cells)
    return gn.Elevation(heights, dataset.GetGeoTransform(), crs=dataset.GetProjection())


def _centres(dem: gn.Elevation, cells: np.ndarray) -> np.ndarray:
    x, across, _, y, _, down = dem.geotransform
    row, column = np.divmod(cells, dem.values.shape[1])
    return np.column_stack([x + (column + 0.5) * across, y + (row + 0.5) * down])


def _inland(dem: gn.Elevation) -> np.ndarray:
    """The cells that are well away from any gap or edge."""
    return np.flatnonzero(
        distance_transform_edt(np.pad(np.isfinite(dem.values), 1))[1:-1, 1:-1] > 25
    )


def _bends(network: gn.Network) -> str:
    return f"{1000 * sum(map(len, network.bends.values())) / network.total_length:.1f}"


def routes(dem: gn.Elevation, count: int) -> None:
    """Single lines 3 km long, against the best on the 16-neighbour grid."""
    print_header(
        "Grade and side slope", "Mean gap", "Worst gap", "Bends a km", "Most CPU s", "Target"
    )
    planar, cells, rng = replace(dem, crs=None), _inland(dem), np.random.default_rng(0)
    for doubling in ((30, 30), (40, 15), (15, np.inf)):
        links, runs, gaps = sloping_links(dem.values, dem.geotransform[1], doubling), [], []
        for start in rng.choice(cells, count):
            gap = np.hypot(*(_centres(dem, cells) - _centres(dem, start)).T)
            end = cells[np.abs(gap - 3000 + rng.normal(0, 10, len(gap))).argmin()]
            ends = {"sources": _centres(dem, start), "sinks": _centres(dem, end)}
            slope = {"slope": gn.Slope(planar, *doubling), "cost": gn.CostModel(1, 0, 1)}
            runs.append(measure(_designed, {**ends, **slope}))
            gaps.append(runs[-1].value.cost / dijkstra(links, indices=start)[end] - 1)
        seconds, bends = max(run.seconds for run in runs), _bends(runs[0].value)
        verdict = outcome(np.less_equal([max(gaps), seconds], ROUTE_TARGETS).all())
        figures = f"{np.mean(gaps):+.2%}", f"{max(gaps):+.2%}", bends, f"{seconds:.1f}"
        print_row([f"{doubling[0]:g}%, {doubling[1]:g}%", *figures, verdict])


def _wells(dem: gn.Elevation, table: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """Places and Mcf a day: generated, or from the columns lon, lat and a year's flow."""
    if table is None:
        rng = np.random.default_rng(0)
        return _centres(dem, rng.choice(_inland(dem), 13)), rng.lognormal(4, 1, 13)
    rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
    lon, lat, flow = ([float(row[key]) for row in rows] for key in ("lon", "lat", "flow"))
    inward = pyproj.Transformer.from_crs("EPSG:4326", dem.crs, always_xy=True)
    return np.column_stack(inward.transform(lon, lat)), np.array(flow) / 365


def field(dem: gn.Elevation, table: Path | None) -> None:
    """Gas wells under pressure and good practice, into a sink on the lowest ground."""
    print_header("Wells", "Cost", "Length, km", "Bends a km", "CPU s", "Peak MB", "Target")
    (sources, flows), cells = _wells(dem, table), _inland(dem)
    sink = _centres(dem, cells[dem.values.ravel()[cells].argmin()])
    terms = {"flow_unit": "Mcf/d", "elevation": dem, "good_practice": True}
    gas = gn.Hydraulics(gn.Gas(), source_pressure=5, sink_pressure=3, **terms)
    ground = {"slope": gn.Slope(dem, 30, 30), "crs": dem.crs}
    given = {"sources": sources, "sinks": sink, "flows": flows, "hydraulics": gas, **ground}
    network, seconds, megabytes = measure(_designed, given)
    figures = f"{network.cost:,.0f}", f"{network.total_length / 1000:.1f}", _bends(network)
    verdict = outcome(seconds <= MOST_FIELD_SECONDS)
    print_row([len(flows), *figures, f"{seconds:.0f}", f"{megabytes:.0f}", verdict])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parent / "cases")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--dem", type=Path, help="in place of generated hills")
    parser.add_argument("--wells", type=Path, help="on that DEM")
    parser.add_argument("--routes", type=int, default=4, help="for each price of slopes")
    options, cells = parser.parse_args(), (0, 10, 0, 0, 0, 10)
    dem = read_dem(options.dem) if options.dem else gn.Elevation(rugged_hills(500, 0), cells)
    if "pressure" in options.parts:
        good_practice([case for case in read_cases(options.folder) if case.group == "pressure"])
    if "routes" in options.parts:
        routes(dem, options.routes)
    if "field" in options.parts:
        field(dem, options.wells)


if __name__ == "__main__":
    main()
