"""Small problems at every effort, against the exact method or the best of all our own runs.

Fields with dear sinks are here too, at quick effort against normal. Every seed is a fresh case.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import time
import warnings
from functools import partial
from typing import Callable

import numpy as np
from measure import outcome, print_header, print_row
from scipy.spatial.distance import cdist
from shapely.affinity import rotate, scale
from shapely.geometry import Point

import gathernet.algorithms as gn

WIDTH = 5000
FEATURES = "obstacles", "zones", "catalogue", "existing", "pressure"
# In percent, above the reference; and the CPU seconds of a plain problem at quick effort.
PLAIN_GAP, RICH_GAP, SINKS_GAP, QUICK_SECONDS = 0.02, 0.5, 4, 1


def _points(rng: np.random.Generator, count: int) -> dict:
    """Sources all round the sink, or in a fan to one side of it, where limits bind most."""
    sources = rng.uniform(-WIDTH / 2, WIDTH / 2, (count, 2))
    if rng.random() < 0.6:
        angle, reach = rng.normal(0, 0.5, count), WIDTH * rng.uniform(0.5, 1, count)
        sources = reach[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    flows = rng.lognormal(0, rng.choice([0, 0.7, 1.6]), count)
    return {"sources": sources, "sinks": np.zeros((1, 2)), "flows": 100 * flows / flows.mean()}


def _formula(rng: np.random.Generator) -> gn.CostModel:
    return gn.CostModel(*[(1, 0, 1), (0, 1, 0.4), (40, 12, 0.4), (0, 1, 0.7)][rng.integers(4)])


def _room(rng: np.random.Generator, least: float) -> float:
    """A limit as a multiple of the shortest possible, from so much to 20% above it."""
    return 1 + math.exp(rng.uniform(math.log(least), math.log(0.2)))


def plain(seed: int) -> dict:
    """2 to 7 sources that the exact method takes. Most have a limit, and many a very tight one."""
    rng = np.random.default_rng([1, seed])
    case = {**_points(rng, 2 + seed % 6), "cost": _formula(rng)}
    if rng.random() < 0.15:
        case["sinks"] = np.vstack([case["sinks"], rng.uniform(-WIDTH, WIDTH, 2)])
    if rng.random() < 0.15:
        case["cost"] = _catalogue()
    shortest, kind = cdist(case["sources"], case["sinks"]).min(axis=1), rng.random()
    if kind < 0.7:
        case["max_path"] = shortest.max() * _room(rng, 2e-4)
    elif kind < 0.9:
        case["max_path"] = shortest * [_room(rng, 2e-3) for _ in shortest]
    return case


def _catalogue() -> gn.Catalogue:
    return gn.Catalogue([("small", 120, 90), ("medium", 300, 150), ("large", 900, 260)])


def _blob(rng: np.random.Generator, case: dict) -> Point:
    """An oval between a source and the sink, clear of all points."""
    points = np.vstack([case["sources"], case["sinks"]])
    centre = case["sources"][rng.integers(len(case["sources"]))] * rng.uniform(0.3, 0.7)
    radius = 0.9 * cdist([centre], points).min()
    oval = scale(Point(*centre).buffer(radius, 3), rng.uniform(0.4, 1), 1)
    return rotate(oval, rng.uniform(0, 180))


def rich(seed: int) -> dict:
    """2 to 7 sources with one or more of the FEATURES."""
    rng = np.random.default_rng([2, seed])
    case = {**_points(rng, 2 + seed % 6), "cost": _formula(rng)}
    has = {FEATURES[seed % 5], *(name for name in FEATURES if rng.random() < 0.2)}
    if "obstacles" in has:
        case["obstacles"] = [_blob(rng, case) for _ in range(rng.integers(1, 3))]
    if "zones" in has:
        case["zones"] = gn.Zones([_blob(rng, case) for _ in range(2)], rng.choice([0.6, 2, 4], 2))
    if "existing" in has:
        case["existing"] = gn.Lines([[(0, 0), rng.normal(0, WIDTH / 3, 2)]], diameters_mm=250)
    if "catalogue" in has:
        case["cost"] = _catalogue()
    if "pressure" in has:
        fluid, factor = [(gn.Gas(), 200), (gn.Liquid(), 4)][rng.integers(2)]
        pressures = {"source_pressure": rng.uniform(6, 12), "sink_pressure": 4}
        case["hydraulics"] = gn.Hydraulics(fluid, good_practice=True, **pressures)
        case["flows"] *= factor
        del case["cost"]
    if rng.random() < 0.7:
        case["max_path"] = _shortest_limit(case) * _room(rng, 5e-3)
    return case


def _shortest_limit(case: dict) -> float:
    try:
        gn.design_network(**case, max_path=1)
    except gn.LimitError as error:
        return error.smallest_limit
    raise ValueError("A limit of 1 m was met.")


def dear_sinks(seed: int) -> dict:
    """50 to 500 sources, whose sinks are most of the cost and must be well filled."""
    rng, count = np.random.default_rng([3, seed]), round(50 * 10 ** (seed % 7 / 6))
    sources, flows = rng.uniform(0, 4 * WIDTH, (count, 2)), rng.lognormal(0, 0.8, count)
    case = {"sources": sources, "flows": flows, "cost": gn.CostModel(40, 60, 0.4)}
    needed, price = rng.integers(3, 8), 1e6 * math.sqrt(count) * rng.choice([0.2, 1])
    capacity = flows.sum() / needed * rng.uniform(1.03, 1.2)
    if seed % 3 == 1:
        case.update(junction_cost=5e4, topology=gn.Topology(max_hops=2, max_inlets=8))
    if seed % 2:
        sinks = rng.uniform(0, 4 * WIDTH, (2 * needed, 2))
        return {**case, "sinks": sinks, "sink_capacity": capacity, "sink_cost": price}
    new = {"new_sinks": int(needed) + 3, "new_sink_capacity": capacity, "new_sink_cost": price}
    return {**case, "sinks": [], **new}


def answers(generate: Callable[[int], dict], runs: list[dict], seed: int) -> np.ndarray:
    """The cost and the CPU seconds of each run on one case. A refusal costs no end."""
    warnings.simplefilter("ignore", gn.GatherNetWarning)
    case, found = generate(seed), []
    for run in runs:
        start = time.process_time()
        try:
            cost = gn.design_network(**case, **run).cost
        except gn.NoFitError:
            cost = math.inf
        found.append((cost, time.process_time() - start))
    return np.array(found)


def _effort(name: str, seed: int = 0) -> dict:
    return {"effort": name, "seed": seed}


OTHER_SEEDS = [_effort("quick", 1), _effort("thorough", 2)]
# The cases and their count, the runs that are judged, those that only give a reference, and a gap.
PARTS = {
    "plain": (plain, 500, ["quick", "normal", "thorough"], [{"method": "exact"}], PLAIN_GAP),
    "rich": (rich, 200, ["quick", "normal"], OTHER_SEEDS, RICH_GAP),
    "sinks": (dear_sinks, 14, ["quick"], [_effort("normal")], SINKS_GAP),
}


def report(part: str, options: argparse.Namespace) -> None:
    generate, count, efforts, references, most = PARTS[part]
    seeds = range(options.first, options.first + (options.count or count))
    job = partial(answers, generate, [*map(_effort, efforts), *references])
    with multiprocessing.get_context("fork").Pool(options.jobs) as pool:
        cost, seconds = np.transpose(pool.map(job, seeds, chunksize=1), (2, 1, 0))
    for effort, gaps, times in zip(efforts, 100 * (cost / cost.min(axis=0) - 1), seconds):
        is_met = gaps.max() <= most
        is_met &= (part, effort) != ("plain", "quick") or times.max() <= QUICK_SECONDS
        figures = f"{gaps.mean():.4f}%", f"{gaps.max():.4f}%", (gaps > most).sum()
        timings = f"{times.mean():.2f}", f"{times.max():.2f}"
        print_row([part, effort, *figures, seeds[gaps.argmax()], *timings, outcome(is_met)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--count", type=int, help="of the cases in each part")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    gaps = "Mean gap", "Worst", "Over the target", "Worst case"
    print_header("Cases", "Effort", *gaps, "Mean CPU s", "Most", "Targets")
    for part in options.parts:
        report(part, options)


if __name__ == "__main__":
    main()
