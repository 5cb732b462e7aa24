"""Seeded random mixes of every feature: each gives a valid network or a clear refusal.

GATHERNET_MIXES=500 runs more of them, and GATHERNET_MIXES=200:300 those seeds.
"""

import os
import re

import numpy as np
import pytest
from gis import Run, tool
from marks import quick_first
from mix_truth import Answer, SupplyAnswer
from mixes import Mix

pytestmark = pytest.mark.usefixtures("plugin")
SEEDS = range(*map(int, os.environ.get("GATHERNET_MIXES", "8").split(":")))
# Each kind of refusal, and the features without which it would be a false one.
REFUSALS = {
    r"NoData.*feature \d": {"raster"},
    r"(cut these (sources|consumers) off|no way over).*feature \d": {
        "raster",
        "obstacles",
        "lease",
        "corridors",
    },
    r"\d bar|\d m/s": {"pressure"},
    r"budget.*\d|target.*\d": {"goal"},
    r"capacit.*\d|can take \d|largest (sink|plant) takes": {"sink_terms", "new_sinks", "existing"},
    r"The search found no": {"sink_terms", "new_sinks", "pressure"},
}


def designed(mix, parameters):
    """If the limit is too tight, it is set to what the refusal says would do."""
    outcome = Run(tool(mix.tools[0]), mix.named(parameters))
    if needed := re.search(r"would do is ([\d,.]+) m", outcome.error):
        limit = max(mix.plain["MAX_PATH"], float(needed[1].replace(",", "")))
        mix.plain["MAX_PATH"] = parameters["MAX_PATH"] = limit
        mix.of_wells["MAX_PATH_FIELD"][:], parameters["MAX_PATH_FIELD"] = np.nan, None
        outcome = Run(tool(mix.tools[0]), mix.named(parameters))
        assert "would do is" not in outcome.error
    return outcome


@pytest.mark.parametrize("seed", quick_first(SEEDS, 4))
def test_a_random_mix(seed, tmp_path, record_property):
    mix = Mix(seed)
    outputs = {"OUTPUT": str(tmp_path / "lines.gpkg"), "NODES": "TEMPORARY_OUTPUT"}
    parameters = {**mix.parameters(tmp_path), **outputs}
    outcome = designed(mix, parameters)
    record_property("refusal", outcome.error)
    if not outcome.ok:
        assert not re.search("Traceback|defect", outcome.error), outcome.error
        causes = [
            features for words, features in REFUSALS.items() if re.search(words, outcome.error)
        ]
        assert set().union(*causes) & mix.features, outcome.error
        return
    answer = (SupplyAnswer if mix.is_supply else Answer)(mix, outcome)
    answer.check_limits()
    answer.check_choice()
    answer.check_junctions()
    answer.check_shape()
    answer.check_costs()
    answer.check_barriers()
    if mix.plain.get("CORRIDORS_ONLY"):
        answer.check_corridors()
    if mix.fluid:
        answer.check_pressures()
    if answer.lines:
        answer.check_evaluation(parameters)
