"""Layers as people have them give the same answer as clean ones, or a message with the cause."""

import re

import numpy as np
import pytest
from gis import (
    FLOWS,
    ORIGIN,
    UTM,
    WELLS,
    layer,
    points,
    refusal,
    reproject,
    run,
    saved,
    wkt_points,
)
from layer_truth import GEOD, check_layers
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from shapely.geometry import box

pytestmark = pytest.mark.usefixtures("plugin")
NAMES = list("ABCDE")
FEET = "+proj=tmerc +lon_0=15 +x_0=90000000 +datum=WGS84 +units=us-ft"


@pytest.fixture(scope="module")
def clean(plugin):
    return pytest.approx(run()["TOTAL_COST"], rel=1e-6)


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


def wells(**columns):
    return points(WELLS, **{"flow": FLOWS, "name": NAMES, **columns})


def selected(source, ids):
    QgsProject.instance().addMapLayer(source)
    source.selectByIds(ids)
    return QgsProcessingFeatureSourceDefinition(source.id(), True)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3035", FEET])
def test_any_crs_and_another_for_the_sink(clean, crs):
    spelled = crs if crs.startswith("EPSG") else f"PROJ:{crs}"
    sources = points(reproject(WELLS, UTM, crs), spelled, flow=FLOWS, name=NAMES)
    outcome = run(SOURCES=sources)
    assert (outcome["TOTAL_COST"], outcome.warnings) == (clean, "")
    assert outcome.layer("OUTPUT").crs() == sources.crs()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("centre", [(180, 60), (12, 65)])
def test_a_field_600_km_across_has_geodesic_lengths(crs, centre):
    lon, lat, _ = GEOD.fwd(
        [centre[0]] * 6, [centre[1]] * 6, [10, 70, 130, 190, 250, 310], [3e5] * 6
    )
    xy = reproject(np.column_stack([lon, lat]), 4326, crs)
    outcome = run(SOURCES=points(xy[1:], crs, flow=FLOWS, name=NAMES), SINKS=points(xy[0], crs))
    check_layers(outcome)
    assert outcome.warnings == ""
    limit = outcome["LONGEST_PATH"]
    again = run(
        "evaluatenetwork",
        **{**outcome.parameters, "NETWORK": outcome.layer("OUTPUT"), "MAX_PATH": limit},
    )
    assert (again["TOTAL_COST"], again.warnings) == (pytest.approx(outcome["TOTAL_COST"], 1e-7), "")
    if crs == "EPSG:4326":
        assert max(np.ptp(line["xy"][:, 0]) for line in outcome.rows("OUTPUT")) < 20


def test_round_the_pole():
    xy = [(lon, 89.9) for lon in (-170, -90, 0, 80, 160)]
    sinks = points((30, 89.95), "EPSG:4326")
    check_layers(run(SOURCES=points(xy, "EPSG:4326", flow=FLOWS, name=NAMES), SINKS=sinks))


def test_the_project_changes_nothing(clean, project):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:2263"))
    project.setDistanceUnits(QgsUnitTypes.DistanceUnit.DistanceMiles)
    assert run(SINKS=None, SINK_POINT="500000,5500000")["TOTAL_COST"] == clean
    lon, lat = reproject(ORIGIN, UTM, 4326)[0]
    assert run(SINKS=None, SINK_POINT=f"{lon},{lat} [EPSG:4326]")["TOTAL_COST"] == clean


@pytest.mark.parametrize(
    ("xy", "crs", "words"),
    [
        (WELLS, None, ["no CRS", "'wells'", "Assign projection"]),
        (WELLS, "EPSG:4326", ["impossible", "A (501000, 5503000)", "EPSG:4326"]),
        (WELLS * 1000, UTM, ["impossible", "'wells'"]),
        (WELLS * 1000, "EPSG:3857", ["impossible", "'wells'"]),
    ],
)
def test_a_missing_or_wrong_crs_is_refused(xy, crs, words):
    message = refusal(SOURCES=points(xy, crs, flow=FLOWS, name=NAMES))
    assert all(word in message for word in words), message


def test_a_sink_in_the_wrong_zone_gets_a_warning():
    assert "implausibly far" in run(SINKS=points(ORIGIN, "EPSG:32634")).warnings


def test_a_wide_field_gets_a_warning_and_then_a_refusal():
    def across(degrees):
        xy = [(lon, 0) for lon in np.linspace(-degrees, degrees, 5)]
        sources = points(xy, "EPSG:4326", flow=FLOWS, name=NAMES)
        return {"SOURCES": sources, "SINKS": points((0, 1), "EPSG:4326")}

    assert "up to 0.51% too long" in run(**across(10)).warnings
    assert "split the field" in refusal(**across(50))


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        ("PointZM", "PointZM ({} {} 900 3)"),
        ("MultiPointZ", "MultiPointZ (({} {} 5))"),
        ("GeometryCollection", "GeometryCollection (Point ({} {}))"),
    ],
)
def test_z_m_and_wrappers_are_ignored(clean, kind, form):
    assert (
        run(SOURCES=layer(kind, wkt_points(WELLS, form), flow=FLOWS, name=NAMES))["TOTAL_COST"]
        == clean
    )


def test_the_parts_of_a_multipoint_share_its_flow():
    wkt = f"MultiPoint ({','.join(wkt_points(WELLS, '({} {})'))})"
    outcome = run(SOURCES=layer("MultiPoint", [wkt], flow=[50], name=["pad"]))
    assert outcome["TOTAL_COST"] == pytest.approx(run(SOURCES=wells(flow=[10] * 5))["TOTAL_COST"])
    assert [(n["flow"], n["source_fid"]) for n in outcome.rows("NODES")[:5]] == [(10, 1)] * 5


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_file_formats(clean, tmp_path, suffix):
    assert run(SOURCES=saved(wells(), tmp_path / f"wells{suffix}"))["TOTAL_COST"] == clean


def test_delimited_text(clean, tmp_path):
    rows = [f"{x:.0f};{y:.0f};{q};{n}" for (x, y), q, n in zip(WELLS, FLOWS, NAMES)]
    (tmp_path / "w.csv").write_text("\n".join(["x;y;flow;name", *rows]).replace(".", ","))
    uri = f"{(tmp_path / 'w.csv').as_uri()}?delimiter=;&xField=x&yField=y&crs={UTM}"
    outcome = run(SOURCES=QgsVectorLayer(uri, "w", "delimitedtext"))
    assert (outcome["TOTAL_COST"], outcome.warnings) == (clean, "")


@pytest.mark.parametrize("subset", ["", "&subset=flow%20%3E%201"])
def test_rows_of_text_that_qgis_drops_get_a_warning(tmp_path, subset):
    rows = [
        "x,y,flow,name",
        "501000,5503000,5,A",
        "n/a,5503000,5,B",
        "",
        "501000,,5,C",
        "5e5,55e5,1,D",
    ]
    (tmp_path / "w.csv").write_text("\n".join(rows))
    uri = f"{(tmp_path / 'w.csv').as_uri()}?xField=x&yField=y&crs={UTM}{subset}"
    outcome = run(SOURCES=QgsVectorLayer(uri, "w", "delimitedtext"))
    assert "coordinates on these lines, so they are left out: 3, 5." in outcome.warnings


def test_selections_and_filters(clean, project):
    def more():
        return points([*WELLS, ORIGIN + 9000], flow=[*FLOWS, 5], name=[*NAMES, "F"])

    assert run(SOURCES=selected(more(), [1, 2, 3, 4, 5]))["TOTAL_COST"] == clean
    filtered = more()
    filtered.setSubsetString("name <> 'F'")
    assert run(SOURCES=filtered)["TOTAL_COST"] == clean


@pytest.mark.parametrize("how", ["selection", "filter"])
def test_a_feature_chosen_as_a_sink_is_not_a_source(project, tmp_path, how):
    both = points([*WELLS, ORIGIN], flow=[*FLOWS, -1], name=[*NAMES, "plant"])
    if how == "selection":
        outcome = run(SOURCES=both, SINKS=selected(both, [6]))
    else:
        path = saved(both, tmp_path / "both.gpkg")
        outcome = run(SOURCES=path, SINKS=f"{path}|subset=name = 'plant'")
    named = [(node["kind"], node["name"]) for node in outcome.rows("NODES") if node["name"]]
    assert named == [*(("source", name) for name in NAMES), ("sink", "plant")]


def test_sources_on_one_spot_or_on_the_sink():
    outcome = run(SOURCES=points([*WELLS[[0, 0, 1, 0]], ORIGIN], flow=FLOWS, name=NAMES))
    check_layers(outcome)
    a, b, c, d, e, sink, *_ = outcome.rows("NODES")
    assert a["node_id"] == b["node_id"] == d["node_id"] != c["node_id"]
    assert (e["node_id"], sink["flow"]) == (sink["node_id"], sum(FLOWS))


@pytest.mark.parametrize(
    "texts",
    [
        ["1200.5", " 30 ", "4.5e3", "7.25", "+800"],
        ["1,200.5", "30", "4,500", "7.25", "800"],
        ["1.200,5", "30", "4.500", "7,25", "800,"],
        ["1\u00a0200,5", "30,0", "4 500", "7,250", "800"],
        ["１２００．５", "30\0", "$4500", "7.25 €", "800"],
        ["1'200.5", "30", "4'500", "7.25", "800"],
    ],
)
def test_numbers_in_text(clean, texts):
    assert run(SOURCES=wells(flow=texts))["TOTAL_COST"] == clean


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        (["1,200", "30", "4,500", "7", "8"], "ambiguous.*A \\('1,200'\\), C \\('4,500'\\)"),
        (["1,200", "3,5", "4.5", "7", "8"], "ambiguous.*A "),
        (["1", "n/a", "3 t", "1,2,3", "inf"], "not numbers: B \\('n/a'\\), C .*D .*E "),
        ([1, -2.5, 3, 4, 5], "negative: B \\('-2.5'\\)"),
        ([0, None, 0, 0, 0], "no sources"),
    ],
)
def test_bad_flows_are_named(flows, words):

    message = refusal(SOURCES=wells(flow=flows))
    assert re.search(words, message), message
    assert "layer 'wells'" in message


def test_sources_without_a_place_or_a_flow_are_skipped(clean):
    wkts = [*wkt_points(WELLS), None, *wkt_points(WELLS[:2] + 50)]
    names = [*NAMES, "lost", "blank", "dry"]
    outcome = run(SOURCES=layer("Point", wkts, flow=[*FLOWS, 1, None, 0], name=names))
    assert outcome["TOTAL_COST"] == clean
    assert "no geometry and are left out: lost." in outcome.warnings
    assert "zero flow and are left out: blank, dry." in outcome.warnings
    assert [n["name"] for n in outcome.rows("NODES") if n["kind"] == "skipped"] == names[5:]


@pytest.mark.parametrize("name", ["SOURCES", "SINKS", "OBSTACLES"])
def test_a_table_with_no_geometry_is_named_as_such(tmp_path, name):
    (tmp_path / "wells.csv").write_text("name,x,y,flow\nA,501000,5503000,5\n")
    message = refusal(**{name: str(tmp_path / "wells.csv")})
    assert f"no geometry in layer 'wells' ({name})" in message
    assert "Add Delimited Text Layer" in message


def test_a_stray_well_is_named():
    xy = [*reproject(WELLS[:4], UTM, 4326), (0, 0)]
    outcome = run(SOURCES=points(xy, "EPSG:4326", flow=FLOWS, name=[*"ABCD", "Stray 7"]))
    assert "Stray 7" in outcome.error + outcome.warnings


def test_missing_or_doubled_inputs():
    assert "no sink" in refusal(SINKS=None)
    assert "no sink in layer" in refusal(SINKS=points([]))
    assert "Both" in refusal(SINK_POINT="1,2")
    assert "no sources" in refusal(SOURCES=points([], flow=[], name=[]))
    assert "no field 'rate'" in refusal(FLOW_FIELD="rate")
    assert "Centroids" in refusal(SINKS=layer("Polygon", [box(0, 0, 1, 1).wkt]))
    assert "could not be opened" in refusal(OBSTACLES="nowhere.gpkg")
    assert "could not be opened" in refusal(COST_RASTER="nowhere.tif")


def test_a_sources_own_limit_overrides_the_common_one():
    outcome = run(
        SOURCES=wells(own=["", "4400", "9 000", None, "0"]), MAX_PATH_FIELD="own", MAX_PATH=4000
    )
    check_layers(outcome)
    limits = [node["path_m"] + node["slack_m"] for node in outcome.rows("NODES")[:5]]
    assert limits == pytest.approx([4000, 4400, 9000, 4000, 4000])
    message = refusal(MAX_PATH=4200)
    assert "B (needs 4302.89 m" in message
    assert "layer 'wells'" in message


@pytest.mark.parametrize("value", ["-20", "n/a"])
def test_the_advice_on_a_bad_revenue_keeps_the_source_optional(value):
    wells = points(WELLS[:2], flow=[1, 1], name=["A", "B"], worth=["5", value])
    message = refusal(SOURCES=wells, REVENUE_FIELD="worth")
    assert f"B ('{value}')" in message and "Give 0" in message and "blank" not in message
