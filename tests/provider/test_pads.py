"""The tool that groups wells into pads, against single-linkage clustering."""

import numpy as np
import pytest
from gis import ORIGIN, UTM, Run, points, reproject, run, tool
from pytest import approx
from scipy.cluster.hierarchy import fclusterdata

pytestmark = pytest.mark.usefixtures("plugin")
RNG = np.random.default_rng(4)
WELLS = ORIGIN + RNG.uniform(0, 3000, (12, 2))[RNG.integers(12, size=40)]
WELLS += RNG.normal(0, 20, WELLS.shape)
FLOWS, PRESSURES = RNG.lognormal(3, 1, 40), RNG.uniform(8, 15, 40)


def grouped(crs=UTM, **changes):
    names = [f"W{number}" for number in range(40)]
    wells = points(reproject(WELLS, UTM, crs), crs, q=FLOWS, p=PRESSURES, well=names)
    given = {"WELLS": wells, "FLOW_FIELD": "q", "pads:Pads": "TEMPORARY_OUTPUT", **changes}
    return Run(tool("groupwells"), given)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_pads_have_their_wells_summed_flow_and_lowest_pressure(crs):
    pads = grouped(crs, PRESSURE_FIELD="p", NAME_FIELD="well").rows("pads:Pads")
    group = fclusterdata(WELLS, 50, "distance")
    assert len(pads) == group.max() < 20
    for pad in pads:
        members = sorted(int(name[1:]) for name in pad["wells"].split(", "))
        assert members == list(np.flatnonzero(group == group[members[0]]))
        assert (pad["n_wells"], pad["flow"]) == (len(members), approx(FLOWS[members].sum()))
        assert pad["pressure"] == approx(PRESSURES[members].min())


def test_only_a_flow_is_needed_and_the_spacing_is_in_metres():
    pads = grouped("EPSG:4326", SPACING=400).rows("pads:Pads")
    assert len(pads) == fclusterdata(WELLS, 400, "distance").max()
    assert sum(pad["flow"] for pad in pads) == approx(FLOWS.sum())
    assert {pad["pressure"] for pad in pads} == {None}


def test_wellheads_get_the_advice_and_pads_do_not():
    def log(sources):
        return " ".join(run(SOURCES=sources, NAME_FIELD=None).log.infos)

    assert "gathernet:groupwells" in log(points(WELLS, flow=FLOWS))
    pads = grouped()
    assert "gathernet:groupwells" not in log(pads.layer("pads:Pads"))


def of_one_pad(**columns):
    count = len(next(iter(columns.values())))
    return points(ORIGIN + np.outer(np.arange(count), [10, 0]), **columns)


def test_pads_read_numbers_as_the_other_tools_do():
    wells = of_one_pad(q=["10,5", "1 200", "0", None], p=["12,5", "14", "0", "0"], n=list("ABCD"))
    outcome = grouped(WELLS=wells, PRESSURE_FIELD="p", NAME_FIELD="n")
    (pad,) = outcome.rows("pads:Pads")
    assert [pad[key] for key in ("flow", "pressure", "n_wells", "wells")] == [
        1210.5,
        12.5,
        2,
        "A, B",
    ]
    assert pad["xy"][0] == approx(ORIGIN + np.array([5, 0]), abs=1e-3)
    assert "left out: C, D" in outcome.warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"FLOW_FIELD": "bad"}, "negative: feature 2 ('-999')"),
        ({"PRESSURE_FIELD": "bad"}, "below a vacuum: feature 2 (-999)"),
        ({"FLOW_FIELD": "rate"}, "no field 'rate'"),
        ({"PRESSURE_FIELD": "rate"}, "no field 'rate'"),
        ({"FLOW_FIELD": "whp_psi"}, "says psi"),
    ],
)
def test_pads_refuse_what_the_other_tools_do(changes, words):
    outcome = grouped(WELLS=of_one_pad(q=[1, 2], bad=[5, -999], whp_psi=[5, 5]), **changes)
    assert not outcome.ok and words in outcome.error


def test_pads_keep_flow_cases_and_the_names_that_state_units():
    wells = of_one_pad(y1=[5, None, 0], y2=[4, 3, 0], q_mcfd=[1, 2, 0], psig=[90, 80, 0])
    cases = {"WELLS": wells, "FLOW_CASE_FIELDS": ["y1", "y2"], "PRESSURE_FIELD": "psig"}
    (pad,) = grouped(**cases, FLOW_FIELD=None).rows("pads:Pads")
    assert [pad[key] for key in ("y1", "y2", "flow", "pressure", "psig")] == [5, 7, 7, 80, 80]
    (pad,) = grouped(**cases, FLOW_FIELD="q_mcfd").rows("pads:Pads")
    assert (pad["flow"], pad["q_mcfd"]) == (3, 3)


def test_many_wells_in_a_row_are_grouped():
    row = ORIGIN + np.outer(np.cumsum(np.tile([100, 20, 20], 40)), [1, 0])
    pads = grouped(WELLS=points(row), FLOW_FIELD=None).rows("pads:Pads")
    assert [(pad["name"], pad["flow"]) for pad in pads] == [(f"pad {k + 1}", 3) for k in range(40)]
