"""Read a folder of cases: cases.csv, and points/<name>.csv for each."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gathernet.algorithms import CostModel


class Case(NamedTuple):
    group: str
    name: str
    sources: np.ndarray
    sinks: np.ndarray
    flows: np.ndarray
    cost: CostModel
    limit: float
    reference: float


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def _case(folder: Path, row: dict[str, str]) -> Case:
    points = _rows(folder / "points" / f"{row['points']}.csv")
    xy = np.array([(float(point["x"]), float(point["y"])) for point in points])
    is_source = np.array([point["role"] == "source" for point in points])
    flows = np.array([float(point["flow"]) for point in points if point["role"] == "source"])
    cost = CostModel(*(float(row[key]) for key in ("fixed_cost", "flow_cost", "flow_exponent")))
    limit, reference = float(row["max_path_m"]) or np.inf, float(row["reference_cost"])
    return Case(
        row["group"], row["case"], xy[is_source], xy[~is_source], flows, cost, limit, reference
    )


def read_cases(folder: Path) -> list[Case]:
    return [_case(folder, row) for row in _rows(folder / "cases.csv")]
