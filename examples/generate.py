"""Make the examples, all of them invented. Run it with QGIS's Python, in the oldest version.

`field/` and `town/` are the oil field and the town of the example project. The layers beside this
file are a plain field of 50 wells in the manner of the paper's test case.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import osr
from project import write_project
from scipy.interpolate import CubicSpline
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

HERE = Path(__file__).resolve().parent
# Everything below is in metres east and north of the plant.
PLANT, EPSG = np.array([500_000.0, 6_650_000.0]), 32642

LEASE = [
    (-10, -1.5),
    (3, -1.5),
    (3, 1),
    (9, 1),
    (9, 12),
    (-4, 12),
    (-4, 10),
    (-10, 10),
    (-10, -1.5),
]
RIVER = [(-0.5, 13.5), (1.2, 10.5), (0.6, 8), (2.6, 5.6), (2.2, 3), (3.6, 0.4), (4.6, -3)]
ROADS = {
    "Valley road": [(0.3, -3), (0, 0), (-1, 2.5), (-1.2, 5.5), (-2.2, 9), (-2.6, 13.5)],
    "East road": [(-1, 2.5), (1.5, 3.6), (4.5, 3.9), (6.8, 6.2), (7.4, 9.5), (10.5, 11)],
    "West road": [(0, 0), (-3, 0.6), (-6.2, 1.6), (-8.4, 4.2), (-11.5, 5)],
}
# The middle and the radius in km, and the height in metres.
HILLS = [(-5.2, 5.6, 1.9, 75), (5.2, 8.6, 1.5, 85), (7.6, 2.6, 1.5, 45), (-5, -0.8, 1.6, 40)]
WEST, SOUTH, COLUMNS, ROWS, CELL = -11_500, -3_000, 88, 66, 250
# The streets are in km from the town's middle.
TOWN = np.array([7_400, 300])
STREETS = {
    "High Street": [(0.05, 0.46), (0.02, 0.2), (0, 0), (0.03, -0.2), (0, -0.36)],
    "Hill Road": [(-0.3, 0.15), (-0.17, 0.2), (0.02, 0.2), (0.24, 0.17), (0.42, 0.22)],
    "Market Street": [(-0.48, -0.04), (-0.22, 0), (0, 0), (0.26, -0.02), (0.5, 0.02)],
    "Mill Lane": [(-0.17, 0.2), (-0.22, 0), (-0.17, -0.17), (0.03, -0.2)],
    "Garden Way": [(0.24, 0.17), (0.26, -0.02), (0.22, -0.18), (0.03, -0.2)],
}


def save(name: str, kind: str, rows: list[tuple[np.ndarray, dict]]) -> None:
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": kind, "coordinates": (PLANT + offset).round().tolist()},
        }
        for offset, properties in rows
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{EPSG}"}}
    head = f'{{"type": "FeatureCollection", "crs": {json.dumps(crs)}, "features": [\n'
    text = head + ",\n".join(map(json.dumps, features)) + "\n]}\n"
    (HERE / f"{name}.geojson").write_text(text)


def blob(x: float, y: float, radius: float) -> np.ndarray:
    """The one ring of a rounded polygon."""
    angle = np.append(np.linspace(0, 2 * np.pi, 24, endpoint=False), 0)
    shore = radius * (1 + 0.25 * np.sin(2 * angle + x) + 0.1 * np.sin(5 * angle))
    return np.array([np.column_stack([x + shore * np.cos(angle), y + shore * np.sin(angle)])])


def winding(km: list[tuple[float, float]], steps: int) -> np.ndarray:
    """A smooth line that has the given points among its vertices, so that roads meet."""
    along = np.arange((len(km) - 1) * steps + 1) / steps
    return CubicSpline(np.arange(len(km)), 1000 * np.array(km))(along)


def plain_field() -> None:
    rng = np.random.default_rng(2017)
    wells = rng.uniform([-12_000, -2_000], [12_000, 16_000], (50, 2))
    flows = rng.integers(20, 200, 50).tolist()
    rows = [(wells[i], {"name": f"W-{i + 1:02}", "flow": flows[i]}) for i in range(50)]
    save("wells", "Point", rows)
    save("plant", "Point", [(np.zeros(2), {"name": "Plant"})])
    lakes = {"North lake": blob(500, 10_000, 1_400), "West lake": blob(-3_500, 5_000, 1_700)}
    save("lakes", "Polygon", [(shore, {"name": name}) for name, shore in lakes.items()])
    trunk = np.array([[0, 0], [4_000, 3_000], [6_000, 9_000]])
    save("existing", "LineString", [(trunk, {"name": "East trunk"})])


def oil_field() -> None:
    lease, river = 1000 * np.array([LEASE]), winding(RIVER, 6)
    lake, marsh = blob(-8_700, 6_700, 850), blob(1_100, 6_900, 1_350)
    save("field/plant", "Point", [(np.zeros(2), {"name": "Plant", "pressure": 3})])
    save("field/lease", "Polygon", [(lease, {"name": "Lease"})])
    save("field/lake", "Polygon", [(lake, {"name": "Lake"})])
    save("field/marsh", "Polygon", [(marsh, {"name": "Marsh", "factor": 2.5})])
    save("field/river", "LineString", [(river, {"name": "River", "cost": 250_000})])
    roads = [(winding(km, 3), {"name": name, "factor": 0.7}) for name, km in ROADS.items()]
    save("field/roads", "LineString", roads)
    wet = Polygon(lake[0]).union(LineString(river)).union(Point(0, 0).buffer(600))
    save("field/wells", "Point", oil_wells(Polygon(lease[0]).difference(wet).buffer(-350), river))
    save_hills(river)


def oil_wells(land: Polygon, river: np.ndarray, count: int = 24) -> list[tuple[np.ndarray, dict]]:
    """Flows are in m³/d, pressures in gauge bar, and revenues are lump sums.

    Each well comes on in one of the first seven years at its `flow`, and then declines.
    """
    rng, places = np.random.default_rng(7), []
    while len(places) < count:
        xy = rng.uniform(land.bounds[:2], land.bounds[2:])
        is_dry = land.contains(Point(xy)) and LineString(river).distance(Point(xy)) > 350
        if is_dry and all(np.hypot(*(xy - other)) > 1_100 for other in places):
            places.append(xy)
    wells = []
    for number, xy in enumerate(sorted(places, key=lambda xy: xy[0]), 1):
        flow, pressure = int(rng.lognormal(4.9, 0.8)) + 10, round(rng.uniform(9, 16), 1)
        revenue = round(flow * rng.uniform(1_800, 3_600), -3)
        values = {"flow": flow, "pressure": pressure, "revenue": revenue}
        wells.append((xy, {"name": f"W-{number:02}", **values}))
    # From a generator of their own, so that the rest does not depend on them.
    for (_, values), start in zip(wells, np.random.default_rng(10).integers(7, size=count)):
        decline = [round(values["flow"] * 0.7 ** (year - start)) for year in range(10)]
        values.update({f"year{y + 1:02}": flow * int(y >= start) for y, flow in enumerate(decline)})
    return wells


def save_hills(river: np.ndarray) -> None:
    """An ASCII grid: a valley that falls to the south, between a few hills."""
    east, north = np.arange(COLUMNS) + 0.5, np.arange(ROWS)[::-1] + 0.5
    x, y = np.meshgrid((WEST + CELL * east) / 1000, (SOUTH + CELL * north) / 1000)
    from_river = np.abs(x - np.interp(y, river[::-1, 1] / 1000, river[::-1, 0] / 1000))
    height = 110 + 0.7 * y + 14 * np.tanh(from_river / 2.5) ** 2
    # Bending the plane keeps the hills from being round.
    u, v = x + 0.45 * np.sin(1.3 * y), y + 0.45 * np.sin(1.1 * x + 1)
    for hill_x, hill_y, radius, rise in HILLS:
        height += rise * np.exp(-((u - hill_x) ** 2 + (v - hill_y) ** 2) / radius**2)
    height += (height - 105) * 0.05 * np.sin(2.6 * u + v) * np.sin(2.9 * v - u)
    left, bottom = PLANT + np.array([WEST, SOUTH])
    header = f"ncols {COLUMNS}\nnrows {ROWS}\nxllcorner {left}\nyllcorner {bottom}\ncellsize {CELL}"
    np.savetxt(HERE / "field/hills.asc", height, "%.1f", header=header, comments="")
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(EPSG)
    (HERE / "field/hills.prj").write_text(crs.ExportToWkt(["FORMAT=WKT1_ESRI"]) + "\n")


def town() -> None:
    """On the slope south of the lease, with its works at the top. Demands follow the floor area."""
    streets = {name: TOWN + winding(km, 4) for name, km in STREETS.items()}
    save("town/streets", "LineString", [(xy, {"name": name}) for name, xy in streets.items()])
    save("town/works", "Point", [(streets["High Street"][0] + (14, 6), {"name": "Works"})])
    rng, rows = np.random.default_rng(3), []
    taken = unary_union([LineString(xy).buffer(7) for xy in streets.values()])
    for name, xy in streets.items():
        for number, outline in enumerate(plots(LineString(xy), rng), 1):
            if rng.random() < 0.8 and not outline.intersects(taken):
                taken, area = taken.union(outline.buffer(5)), outline.area
                demands = {"water": round(0.04 * area, 1), "heat": round(0.08 * area)}
                ring = np.array([outline.exterior.coords])
                rows.append((ring, {"name": f"{name} {number}", **demands}))
    save("town/houses", "Polygon", rows)


def plots(street: LineString, rng: np.random.Generator) -> Iterator[Polygon]:
    """Outlines that face the street from both sides. One in twelve is a school or a shop."""
    for along in np.arange(60, street.length - 10, 38):
        here, ahead = (complex(*street.interpolate(along + step).coords[0]) for step in (0, 1))
        for side in (1, -1):
            width, depth = rng.uniform((11, 8), (17, 12)) * (2 if rng.random() < 1 / 12 else 1)
            corners = np.array([-0.5, 0.5, 0.5, -0.5]) * width + 1j * np.array([0, 0, depth, depth])
            corners = here + side * (ahead - here) * (corners + 1j * rng.uniform(10, 20))
            yield Polygon(np.column_stack([corners.real, corners.imag]))


if __name__ == "__main__":
    for folder in ("field", "town"):
        (HERE / folder).mkdir(exist_ok=True)
    plain_field()
    oil_field()
    town()
    write_project(HERE / "example.qgs", HERE, f"EPSG:{EPSG}")
