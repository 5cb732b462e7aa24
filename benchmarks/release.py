"""Plain designs side by side with an earlier release: the ratios of CPU time and of cost."""

from __future__ import annotations

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cases import read_cases
from measure import print_header, print_row
from terrain import wells

import gathernet.algorithms as gn

ROOT = Path(__file__).resolve().parent.parent
RELEASE_1_0 = "b421c01"
PLAIN = {"sources", "sinks", "flows", "cost", "max_path"}
TARGET_RATIO = 2 / 3


def _answer() -> None:
    """In a process of its own, with whichever version is on its path."""
    arguments, formula = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    cost = gn.design_network(**arguments, cost=gn.CostModel(*formula)).cost
    print(cost, time.process_time() - start)


def _ask(folder: Path, arguments: dict, seed: int) -> list[float]:
    arguments = {**arguments, "seed": seed}
    cost = arguments.pop("cost", gn.CostModel())
    answer = subprocess.run(
        [sys.executable, __file__, "--answer"],
        input=pickle.dumps((arguments, (cost.fixed, cost.rate, cost.exponent))),
        env={**os.environ, "PYTHONPATH": str(folder)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return [float(word) for word in answer.stdout.split()]


def _groups(folder: Path) -> dict[str, list[dict]]:
    groups: dict[str, list[dict]] = {}
    for case in read_cases(folder):
        if case.arguments.keys() <= PLAIN and isinstance(case.arguments["cost"], gn.CostModel):
            groups.setdefault(case.group, []).append(case.arguments)
    groups["60"] = [wells(60, seed, room) for seed, room in enumerate((0, 1.1, 1.3))]
    groups["10000-quick"] = [{**wells(10_000, 0, 1.1), "effort": "quick"}]
    return groups


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--commit", default=RELEASE_1_0)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--groups", nargs="+")
    options = parser.parse_args()
    groups, today = _groups(options.folder), Path(gn.__file__).parents[2]
    print_header("Group", "CPU time, against the release's", "Mean cost", "Target")
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "-C", ROOT, "archive", "--prefix=gathernet/", options.commit]
        subprocess.run(["tar", "-xC", earlier], input=subprocess.check_output(command), check=True)
        for group in options.groups or groups:
            runs = [
                [_ask(folder, arguments, seed) for folder in (today, Path(earlier))]
                for arguments in groups[group]
                for seed in range(options.seeds)
            ]
            (new_cost, new_time), (old_cost, old_time) = np.transpose(runs, (1, 2, 0))
            ratio, dearer = new_time.sum() / old_time.sum(), (new_cost / old_cost).mean() - 1
            verdict = "met" if ratio <= TARGET_RATIO and dearer < 1e-6 else "MISSED"
            print_row([group, f"{ratio:.2f}", f"{dearer:+.3%}", verdict])


if __name__ == "__main__":
    _answer() if sys.argv[1:] == ["--answer"] else main()
