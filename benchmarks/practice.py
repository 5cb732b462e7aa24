"""What good practice and slopes cost, in money and in time."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from cases import Case, read_cases
from measure import measure, print_header, print_row

import gathernet.algorithms as gn

MOST_TIME = 1.3  # with good practice, as a multiple of the time without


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
    return gn.design_network(**arguments)


def good_practice(cases: list[Case]) -> None:
    titles = "Above the unruled design", "Against that sized again", "CPU s", "Without", "Target"
    print_header("Case", *titles)
    seconds = np.zeros(2)
    for case in cases:
        ruled = with_good_practice(case.arguments)
        free, kept = (measure(_designed, arguments) for arguments in (case.arguments, ruled))
        again, cost = measure(_sized_again, free.value, ruled).value, kept.value.cost
        shares = (f"{cost / other - 1:+.2%}" for other in (free.value.cost, again))
        verdict = "met" if cost <= again * (1 + 1e-6) else "MISSED"
        print_row([case.name, *shares, f"{kept.seconds:.1f}", f"{free.seconds:.1f}", verdict])
        seconds += kept.seconds, free.seconds
    verdict = "met" if seconds[0] <= MOST_TIME * seconds[1] else "MISSED"
    print(f"\nGood practice takes {seconds[0] / seconds[1]:.2f} times as long: {verdict}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parent / "cases")
    options = parser.parse_args()
    good_practice([case for case in read_cases(options.folder) if case.group == "pressure"])


if __name__ == "__main__":
    main()
