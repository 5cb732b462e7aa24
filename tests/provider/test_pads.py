"""The model that groups wells into pads, against single-linkage clustering."""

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
