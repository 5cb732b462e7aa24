"""Make the example field. It is invented: 50 wells in the manner of the paper's test case."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

PLANT = np.array([500_000.0, 6_650_000.0])
CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32642"}}


def save(name: str, kind: str, rows: list[tuple[np.ndarray, dict]]) -> None:
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": kind, "coordinates": (PLANT + offset).round().tolist()},
        }
        for offset, properties in rows
    ]
    head = f'{{"type": "FeatureCollection", "crs": {json.dumps(CRS)}, "features": [\n'
    text = head + ",\n".join(map(json.dumps, features)) + "\n]}\n"
    (Path(__file__).parent / f"{name}.geojson").write_text(text)


def lake(x: float, y: float, radius: float) -> np.ndarray:
    angle = np.append(np.linspace(0, 2 * np.pi, 24, endpoint=False), 0)
    shore = radius * (1 + 0.25 * np.sin(2 * angle + x) + 0.1 * np.sin(5 * angle))
    return np.array([np.column_stack([x + shore * np.cos(angle), y + shore * np.sin(angle)])])


if __name__ == "__main__":
    rng = np.random.default_rng(2017)
    wells = rng.uniform([-12_000, -2_000], [12_000, 16_000], (50, 2))
    flows = rng.integers(20, 200, 50).tolist()
    rows = [(wells[i], {"name": f"W-{i + 1:02}", "flow": flows[i]}) for i in range(50)]
    save("wells", "Point", rows)
    save("plant", "Point", [(np.zeros(2), {"name": "Plant"})])
    lakes = {"North lake": lake(500, 10_000, 1_400), "West lake": lake(-3_500, 5_000, 1_700)}
    save("lakes", "Polygon", [(shore, {"name": name}) for name, shore in lakes.items()])
    trunk = np.array([[0, 0], [4_000, 3_000], [6_000, 9_000]])
    save("existing", "LineString", [(trunk, {"name": "East trunk"})])
