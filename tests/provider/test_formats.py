"""Every format gives back what was written, or says what it changed."""

import csv
import os
import zipfile

import numpy as np
import pytest
from gis import (
    FLOWS,
    ORIGIN,
    UTM,
    WELLS,
    basics,
    layer,
    new_context,
    points,
    reproject,
    run,
    tool,
)
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorLayer

pytestmark = pytest.mark.usefixtures("plugin")
LOCAL = "+proj=tmerc +lon_0=14.2 +lat_0=3 +x_0=400000 +datum=WGS84 +units=m"
FORMULAS = ["=A1+1", "+PE100 d225", "-2+3", "@SUM(1)", "a;=1+1"]


def wells(names, crs=UTM):
    return {"SOURCES": points(WELLS, crs, flow=FLOWS, name=names), "SINKS": points(ORIGIN, crs)}


@pytest.mark.parametrize(
    "suffix", ["csv", "xlsx", "ods", "dbf", "shp", "SHP", "gpkg", "sqlite", "geojson", "tab", "fgb"]
)
def test_the_materials_are_where_the_result_says_run_after_run(tmp_path, suffix):
    path = str(tmp_path / f"Bill-1.{suffix}")
    to_load = QgsProcessingOutputLayerDefinition(path, QgsProject.instance())
    ok, message = tool("designnetwork").checkParameterValues(basics(MATERIALS=path), new_context())
    if suffix == "fgb" and not ok:  # An older GDAL keeps no row that has no shape.
        assert "a .fgb file does not hold" in message
        return
    for price in (1, 2):
        outcome = run(MATERIALS=to_load, FLOW_COST=price)
        costs = [float(row["cost"]) for row in QgsVectorLayer(outcome["MATERIALS"]).getFeatures()]
        assert sum(costs) == pytest.approx(outcome["TOTAL_COST"])
        assert list(outcome.context.layersToLoadOnCompletion()) == [outcome["MATERIALS"]]
    assert os.path.exists(outcome["MATERIALS"].split("|")[0])
    assert suffix != "dbf" or outcome["MATERIALS"] == path


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "xlsx"])
def test_a_named_table_of_materials_is_replaced_and_not_added_to(tmp_path, suffix):
    for price in (1, 2):
        outcome = run(
            MATERIALS=f"ogr:dbname='{tmp_path}/a.{suffix}' table=\"Bill\"", FLOW_COST=price
        )
    costs = [row["cost"] for row in outcome.rows("MATERIALS")]
    assert sum(costs) == pytest.approx(outcome["TOTAL_COST"])


@pytest.mark.parametrize("crs", [UTM, LOCAL, "ESRI:54009"])
@pytest.mark.parametrize(
    "suffix", ["geojson", "gml", "kml", "geojsonl", "sqlite", "gpkg", "shp", "fgb", "tab"]
)
def test_points_read_back_in_their_place_on_the_earth(tmp_path, suffix, crs):
    xy, name = reproject([*WELLS, ORIGIN], UTM, crs), f"PROJ:{crs}" if crs == LOCAL else crs
    outcome = run(
        SOURCES=points(xy[:5], name, flow=FLOWS, name=list("ABCDE")),
        SINKS=points(xy[5], name),
        NODES=str(tmp_path / f"nodes.{suffix}"),
        OUTPUT=str(tmp_path / f"lines.{suffix}"),
    )
    for output in ("NODES", "OUTPUT"):
        starts = [row["xy"][0] for row in outcome.rows(output)]
        found = reproject(starts, outcome.layer(output).crs().toWkt(), UTM)
        assert np.linalg.norm(found - WELLS[0], axis=1).min() < 0.05
    if suffix == "geojson" and crs == LOCAL:
        assert outcome.warnings.count("is written in WGS 84") == 2
    if crs == UTM or suffix in ("gpkg", "shp", "sqlite"):
        assert not outcome.warnings


def test_a_row_without_a_place_is_kept_or_missed_aloud(tmp_path):
    sources = layer("Point", ["Point (501000 5503000)", None], flow=[1, 2], name=["A", "B"])
    outcome = run(SOURCES=sources, NODES=str(tmp_path / "nodes.fgb"))
    assert len(outcome.rows("NODES")) + ("rows without geometry (1)" in outcome.warnings) == 3


def cells(path, delimiter):
    with open(path, encoding="utf-8", newline="") as file:
        return [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]


@pytest.mark.parametrize("name", FORMULAS)
def test_no_csv_holds_a_formula(tmp_path, name):
    files = {one: str(tmp_path / f"{one}.csv") for one in ("OUTPUT", "NODES", "MATERIALS")}
    catalogue = layer("None", [None], name=[name], capacity=[1e4], cost=[2])
    outcome = run(**wells([name, *"BCDE"]), CATALOGUE=catalogue, **files)
    expected = "a;'=1+1" if ";" in name else f"'{name}"
    for path in files.values():
        assert expected in cells(path, ",")
        assert not [cell for cell in cells(path, ";") if cell.startswith(tuple("=+-@"))]
    assert outcome.warnings.count(f"for formulas: {name}.") == 3


def test_negative_numbers_and_other_formats_are_left_alone(tmp_path):
    drawn = run()
    path = tmp_path / "nodes.csv"
    run("evaluatenetwork", NETWORK=drawn.layer("OUTPUT"), MAX_PATH=100, NODES=str(path))
    assert [float(cell) < 0 for cell in cells(path, ",") if "-" in cell] == [True] * 5
    for suffix in ("xlsx", "ods"):
        outcome = run(**wells(FORMULAS), NODES=str(tmp_path / f"nodes.{suffix}"))
        assert [node["name"] for node in outcome.rows("NODES")[:5]] == FORMULAS
    run(**wells(["of:=1+1", *"BCDE"]), NODES=str(tmp_path / "odd.ods"))
    assert b"table:formula" not in zipfile.ZipFile(tmp_path / "odd.ods").read("content.xml")


@pytest.mark.parametrize("suffix", ["shp", "tab"])
def test_text_that_is_cut_short_is_named(tmp_path, suffix):
    outcome = run(**wells(["ö" * 200, *"BCDE"]), NODES=str(tmp_path / f"nodes.{suffix}"))
    assert len(outcome.rows("NODES")[0]["name"]) < 200
    assert "cuts these texts of 'Nodes' (NODES) short: 'ööö" in outcome.warnings


@pytest.mark.parametrize(("name", "written"), [("Жук", "cp1251"), ("井", "utf-8")])
def test_a_chosen_encoding_is_used_if_it_holds_the_text(tmp_path, name, written):
    nodes = QgsProcessingOutputLayerDefinition(str(tmp_path / "nodes.csv"))
    nodes.createOptions = {"fileEncoding": "windows-1251"}
    outcome = run(**wells([name, *"BCDE"]), NODES=nodes)
    assert name.encode(written) in (tmp_path / "nodes.csv").read_bytes()
    assert ("is written in UTF-8" in outcome.warnings) == (written == "utf-8")
