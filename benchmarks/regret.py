"""Each answer's regret against the answers to neighbouring questions, for each pair of features."""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import time
import warnings
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
from measure import outcome, print_header, print_row
from questions import (
    DENSE_CO2,
    PAIRS,
    Field,
    Question,
    budget,
    generated_field,
    pressure,
    pricing,
    questions,
    regret,
    target,
)

import gathernet.algorithms as gn

# In percent: the mean and the worst at normal effort, and the worst at quick effort.
TARGETS = 0.1, 1, 3
MOST_BUDGET_TIME = 2  # as a multiple of a target's
# The kind of each field, and its count of sources.
FIELDS = {
    "small": [("gas", 3), ("oil", 4), ("CO2", 5), ("gas", 6), ("oil", 8), ("CO2", 10)],
    "large": [("gas", 30), ("oil", 20), ("CO2", 60)],
}


class Answer(NamedTuple):
    network: gn.Network | None
    seconds: float


def emitters(sources: Path, sink: Path, count: int) -> Field:
    """The largest of real CO2 emitters, from tables with the columns lon, lat and flow."""
    rows, (site, *_) = (
        list(csv.DictReader(path.read_text("utf-8").splitlines())) for path in (sources, sink)
    )
    table = np.array([[float(row[key]) for key in ("lon", "lat", "flow")] for row in rows])
    lon, lat, flows = table[np.argsort(-table[:, 2], kind="stable")[:count]].T
    frame = pyproj.Proj(proj="aeqd", lon_0=site["lon"], lat_0=site["lat"], ellps="WGS84")
    points = np.column_stack(frame(lon, lat))
    return Field(f"emitters {count}", points, np.zeros(2), flows, DENSE_CO2, 0)


def asked(fields: list[Field], pairs: list[tuple]) -> list[Question]:
    """The pairs of one market share a field, so that each has many candidates."""
    found = []
    for pair in pairs:
        field = fields[zlib.crc32(" ".join(pricing(pair)).encode()) % len(fields)]
        for one in fields if pricing(pair) == (pressure.__name__,) else [field]:
            found += questions(one, pair)
    return found


def answer(arguments: dict) -> Answer:
    warnings.simplefilter("ignore", gn.GatherNetWarning)
    start = time.process_time()
    try:
        network = replace(gn.design_network(**arguments), stages=())
    except gn.InputError:
        network = None
    return Answer(network, time.process_time() - start)


def regrets(all_asked: list[Question], answers: list[Answer]) -> np.ndarray:
    """In percent."""
    markets: dict[tuple, list[gn.Network]] = {question.market: [] for question in all_asked}
    for question, (network, _) in zip(all_asked, answers):
        markets[question.market] += [network] if network else []
    pairs = zip(all_asked, answers)
    return 100 * np.array([regret(a.network, markets[q.market], q.arguments) for q, a in pairs])


def report(all_asked: list[Question], answers: list[Answer]) -> None:
    lost, seconds = regrets(all_asked, answers), np.array([one.seconds for one in answers])
    is_quick = np.array([question.varied == "quick" for question in all_asked])
    features = dict.fromkeys(feature for question in all_asked for feature in question.pair)
    groups = {one.__name__: np.array([one in q.pair for q in all_asked]) for one in features}
    print_header("With", "Answers", "Mean regret", "Worst", "Worst, quick", "Mean CPU s", "Targets")
    for name, has in {**groups, "all": np.ones(len(lost), bool)}.items():
        normal = has & ~is_quick
        figures = lost[normal].mean(), lost[normal].max(), lost[has & is_quick].max()
        verdict = outcome(np.less_equal(figures, TARGETS).all())
        cells = *(f"{figure:.3f}%" for figure in figures), f"{seconds[normal].mean():.1f}"
        print_row([name, normal.sum(), *cells, verdict])
    print()
    if {budget, target} <= features.keys():
        spending, gathering = (seconds[groups[one.__name__]].mean() for one in (budget, target))
        verdict = outcome(spending <= MOST_BUDGET_TIME * gathering)
        print(f"A budget takes {spending / gathering:.2f} times as long as a target: {verdict}.")
    for index in np.flatnonzero(lost > np.where(is_quick, TARGETS[2], TARGETS[1])):
        print(f"{lost[index]:.2f}% for {all_asked[index]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--emitters", nargs=2, type=Path, metavar=("SOURCES", "SINK"))
    parser.add_argument("--features", nargs="+", help="only the pairs that have any of these")
    parser.add_argument("--fields", nargs="+", choices=FIELDS, default=list(FIELDS))
    parser.add_argument("--seed", type=int, default=0, help="of the generated fields")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    wanted = set(options.features or ())
    pairs = [pair for pair in PAIRS if not wanted or wanted & {one.__name__ for one in pair}]
    for size in options.fields:
        fields = [generated_field(*field, options.seed) for field in FIELDS[size]]
        fields += [emitters(*options.emitters, 40)] if options.emitters and size == "large" else []
        all_asked = asked(fields, pairs)
        print(f"\nOn {size} fields:\n")
        with multiprocessing.get_context("fork").Pool(options.jobs) as pool:
            report(all_asked, pool.map(answer, [one.arguments for one in all_asked], chunksize=1))


if __name__ == "__main__":
    main()
