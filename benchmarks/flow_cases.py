"""One network for many sets of flows: against references, an integer program and all peaks."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from measure import measure, outcome, print_gaps, print_header, print_row
from questions import Field, generated_field, years
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_matrix

import gathernet.algorithms as gn

GAP_TARGETS = 0.2, 0.6, 10  # the mean and the worst gap in percent, and the most seconds
SIZING_TARGET = 0.3
SIZE_TARGETS = 240, 1024  # seconds and MB
PARTS = "gaps", "pressure", "size"


def _gap(row: dict, seed: int) -> tuple[float, float]:
    ends, price = (row["sources"], row["sinks"], row["flows"]), gn.CostModel(*row["price"])
    cost = gn.design_network(*ends, cost=price, seed=seed).cost
    return 100 * (cost / row["reference_cost"] - 1), 1 - cost / row["all_peaks_at_once_cost"]


def gaps(folder: Path, seeds: int) -> None:
    print_header("Case", "Worst gap", "Saving on all peaks at once", "CPU s")
    figures = []
    for row in json.loads((folder / "flow-cases" / "cases.json").read_text("utf-8")):
        runs = [measure(_gap, row, seed) for seed in range(seeds)]
        figures += [(run.value[0], run.seconds) for run in runs]
        worst, seconds = np.max(figures[-seeds:], axis=0)
        print_row([row["case"], f"{worst:+.3f}%", f"{runs[0].value[1]:.1%}", f"{seconds:.1f}"])
    print_gaps(figures, GAP_TARGETS)


def least_cost(network: gn.Network, hydraulics: gn.Hydraulics, flows: np.ndarray) -> float:
    """Of the network's tree on level ground, with a row for each source and open case."""
    lines, sizes = network.lines, len(hydraulics.prices)
    column = np.zeros(len(network.parent), int)
    column[lines] = sizes * np.arange(len(lines))
    pairs = np.argwhere(flows > 0)
    rows = lil_matrix((len(pairs) + len(lines), sizes * len(lines)))
    available = np.subtract(
        *hydraulics.potential([hydraulics.source_pressure, hydraulics.sink_pressure])
    )
    for row, (node, case) in enumerate(pairs):
        while node >= 0:
            if length := network.length[node]:
                drop = hydraulics.drop(network.case_flow[node, case], hydraulics.diameters_mm)
                rows[row, column[node] : column[node] + sizes] = np.minimum(
                    drop * length / available, 2
                )
            node = network.parent[node]
    for row, node in enumerate(lines, len(pairs)):
        rows[row, column[node] : column[node] + sizes] = 1
    cost = np.outer(network.length[lines], hydraulics.prices).ravel()
    limits = LinearConstraint(rows.tocsr(), np.arange(rows.shape[0]) >= len(pairs), 1)
    options = {"mip_rel_gap": 2e-4}
    return milp(cost, constraints=limits, integrality=1, bounds=Bounds(0, 1), options=options).fun


def _designed(field: Field, flows: np.ndarray) -> float:
    hydraulics = gn.Hydraulics(**field.fluid)
    return gn.design_network(field.sources, [field.sink], flows, hydraulics=hydraulics).cost


def _from_peaks(field: Field, flows: np.ndarray) -> tuple[float, float, float]:
    """The design for all peaks at once, that sized again for the cases, and the least it could."""
    ends, hydraulics = (field.sources, [field.sink]), gn.Hydraulics(**field.fluid)
    peaks = gn.design_network(*ends, flows.max(axis=1), hydraulics=hydraulics)
    lines = gn.Lines([peaks.route(node) for node in peaks.lines], 0)
    again = gn.evaluate_network(lines, *ends, flows, hydraulics=hydraulics)
    return peaks.cost, again.cost, least_cost(again, hydraulics, flows)


def pressure(seed: int) -> None:
    titles = "Saving on all peaks at once", "On that sized again", "Sizing against the optimum"
    print_header("Field", "Cases", *titles, "CPU s", "Targets")
    for kind, count, cases in (("gas", 50, 10), ("oil", 30, 20), ("CO2", 40, 4)):
        field = generated_field(kind, count, seed)
        flows = years(field, cases)
        cost, seconds, _ = measure(_designed, field, flows)
        peaks, again, least = measure(_from_peaks, field, flows).value
        gap = 100 * (again / least - 1)
        verdict = outcome(cost <= again * (1 + 1e-6) and gap <= SIZING_TARGET)
        savings = (f"{1 - cost / other:.2%}" for other in (peaks, again))
        print_row([field.name, cases, *savings, f"{gap:+.3f}%", f"{seconds:.0f}", verdict])


def size(seed: int) -> None:
    field = generated_field("gas", 1000, seed)
    _, *figures = measure(_designed, field, years(field, 30))
    verdict = outcome(np.less_equal(figures, SIZE_TARGETS).all())
    print("\n1,000 gas wells with 30 cases: {:.0f} s, {:.0f} MB: ".format(*figures) + verdict)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parent / "cases")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", type=int, default=3, help="of the search, for the gaps")
    parser.add_argument("--seed", type=int, default=1, help="of the generated fields")
    options = parser.parse_args()
    if "gaps" in options.parts:
        gaps(options.folder, options.seeds)
    if "pressure" in options.parts:
        pressure(options.seed)
    if "size" in options.parts:
        size(options.seed)


if __name__ == "__main__":
    main()
