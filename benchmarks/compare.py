"""Designs side by side with those of a commit: the ratios of CPU time and of cost."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import generated
import numpy as np
from cases import read_cases
from measure import outcome, print_header, print_row

import gathernet.algorithms as gn

ROOT = Path(__file__).resolve().parent.parent
GENERATED = "example", "existing", "obstacles", "zones", "raster", "hills", "streets"
# The most CPU time of a fenced field, as a share of the same field's in the open.
FENCED_TARGET = 1.3


def _answer(folder: str, name: str, seed: str) -> None:
    """In a process of its own, with whichever version is on its path."""
    listed = {case.name: case.arguments for case in read_cases(Path(folder))}
    case = listed[name] if name in listed else getattr(generated, name)(int(seed))
    warnings.simplefilter("ignore", gn.GatherNetWarning)
    start = time.process_time()
    network = gn.design_network(**{**case, "seed": int(seed)})
    print(generated.objective(case, network), time.process_time() - start)


def _ask(package: Path, folder: Path, name: str, seed: int) -> list[float]:
    answer = subprocess.run(
        [sys.executable, __file__, "--answer", folder, name, str(seed)],
        env={**os.environ, "PYTHONPATH": str(package)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return [float(word) for word in answer.stdout.split()]


def _compare(group: str, pairs: list[tuple[tuple, tuple]], target: float | None = None) -> None:
    """Each pair is the arguments of a run, and of the run that it is held against."""
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda pair: [_ask(*run) for run in pair], pairs))
    (cost, seconds), (other_cost, other_seconds) = np.transpose(runs, (1, 2, 0))
    ratio, dearer = seconds.sum() / other_seconds.sum(), (cost / other_cost).mean() - 1
    verdict = "" if target is None else outcome(ratio <= target and dearer < 5e-6)
    print_row([group, f"{seconds.mean():.1f}", f"{ratio:.2f}", f"{dearer:+.3%}", verdict])


def _groups(folder: Path, seeds: int) -> dict[str, list[tuple[str, int]]]:
    groups: dict[str, list[tuple[str, int]]] = {}
    for case in read_cases(folder):
        groups.setdefault(case.group, []).extend((case.name, seed) for seed in range(seeds))
    return groups


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--commit", default="HEAD")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--fields", type=int, default=4, help="of each generated group")
    parser.add_argument("--groups", nargs="+", help="of the folder, or functions of generated.py")
    options, today = parser.parse_args(), Path(gn.__file__).parents[2]
    folder, groups = options.folder, _groups(options.folder, options.seeds)
    print_header("Group", "Mean CPU s", "As a share of the other's", "Mean cost", "Target")
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "-C", ROOT, "archive", "--prefix=gathernet/", options.commit]
        subprocess.run(["tar", "-xC", earlier], input=subprocess.check_output(command), check=True)
        for group in options.groups or [*groups, *GENERATED]:
            runs = groups.get(group) or [(group, seed) for seed in range(options.fields)]
            pairs = [((today, folder, *run), (earlier, folder, *run)) for run in runs]
            _compare(group, pairs)
    fields = [
        tuple((today, folder, name, seed) for name in ("fenced_field", "open_field"))
        for seed in range(options.fields)
    ]
    _compare("fenced, against open", fields, FENCED_TARGET)


if __name__ == "__main__":
    _answer(*sys.argv[2:]) if sys.argv[1:2] == ["--answer"] else main()
