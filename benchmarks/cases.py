"""Read folders of cases. Each case is the arguments of design_network and a reference cost.

The reference costs are without good practice, and lines meet at their sources for nothing.
"""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gathernet.algorithms as gn


class Case(NamedTuple):
    group: str
    name: str
    arguments: dict
    reference: float
    two_step: float = math.inf  # the cost of designing with a formula and sizing afterwards

    def cost(self, network: gn.Network) -> float:
        """All that is spent, plus the revenue of the sources left out."""
        revenue = self.arguments.get("revenue")
        return network.cost + (0 if revenue is None else np.nansum(revenue) - network.revenue)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _column(rows: list[dict[str, str]], name: str) -> np.ndarray:
    return np.array([float(row.get(name) or "nan") for row in rows])


def _xy(rows: list[dict[str, str]]) -> np.ndarray:
    return np.column_stack([_column(rows, "x"), _column(rows, "y")])


def _sizes(path: Path, measure: str) -> list[tuple[str, float, float]]:
    return [(row["name"], float(row[measure]), float(row["price"])) for row in _rows(path)]


def _price(folder: Path, row: dict[str, str], sources: list[dict[str, str]]) -> dict:
    def numbers(*names: str) -> list[float]:
        return [float(row[name]) for name in names]

    if row.get("catalogue"):
        return {"cost": gn.Catalogue(_sizes(folder / row["catalogue"], "capacity"))}
    if not row.get("fluid"):
        return {"cost": gn.CostModel(*numbers("fixed_cost", "flow_cost", "flow_exponent"))}
    if row["fluid"] == "gas":
        fluid = gn.Gas(*numbers("specific_gravity", "temperature_c", "viscosity_cp", "z"))
    else:
        fluid = gn.Liquid(*numbers("density", "viscosity_cp"))
    hydraulics = gn.Hydraulics(
        fluid,
        _sizes(folder / "pipes.csv", "diameter_mm"),
        source_pressure=_column(sources, "pressure_bar"),
        sink_pressure=float(row["sink_pressure_bar"]),
        roughness_mm=float(row["roughness_mm"]),
        good_practice=False,
    )
    return {"hydraulics": hydraulics, "flows": _column(sources, "flow") * float(row["m3_per_day"])}


def _case(folder: Path, row: dict[str, str]) -> Case:
    points = _rows(folder / "points" / f"{row['points']}.csv")
    sources = [point for point in points if point["role"] == "source"]
    sinks = [point for point in points if point["role"] == "sink" and point["x"]]
    columns = {
        "revenue": _column(sources, "revenue"),
        "sink_capacity": _column(sinks, "capacity"),
        "sink_cost": _column(sinks, "opening_cost"),
    }
    counts = {
        "max_path": float(row["max_path_m"] or 0),
        "junction_cost": float(row.get("junction_cost") or 0),
        "new_sinks": len(points) - len(sources) - len(sinks),
    }
    arguments = {
        "sources": _xy(sources),
        "sinks": _xy(sinks),
        "flows": _column(sources, "flow"),
        "junction_cost_at_sources": False,
        **_price(folder, row, sources),
        **{name: column for name, column in columns.items() if not np.isnan(column).all()},
        **{name: count for name, count in counts.items() if count},
    }
    references = float(row["reference_cost"]), float(row.get("two_step_cost") or "inf")
    return Case(row["group"], row["case"], arguments, *references)


def read_cases(folder: Path) -> list[Case]:
    """Those of the folder itself, and of its folder `rich` if it has one."""
    tables = [path for path in (folder / "cases.csv", folder / "rich/cases.csv") if path.exists()]
    return [_case(path.parent, row) for path in tables for row in _rows(path)]
