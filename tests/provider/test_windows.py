"""What differs on Windows. All of the tools' tests run under its rule for open files."""

import gc
import os
import shutil

import numpy as np
import pytest
import windows
from gis import FLOWS, WELLS, early_refusal, geotiff, points, run
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTextCodec

pytestmark = pytest.mark.usefixtures("plugin")


def held(folder):
    return [name for name in windows.open_files() if name.startswith(str(folder))]


def test_the_rule_is_in_force(tmp_path):
    (tmp_path / "a").mkdir()
    with open(tmp_path / "a/b", "wb"):
        for attempt in (lambda: shutil.rmtree(tmp_path / "a"), lambda: os.remove(tmp_path / "a/b")):
            with pytest.raises(PermissionError):
                attempt()
    shutil.rmtree(tmp_path / "a")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "sqlite", "geojson", "csv", "xlsx", "gdb"])
def test_a_run_leaves_no_file_open(tmp_path, suffix):
    files = {name: str(tmp_path / f"{name}.{suffix}") for name in ("OUTPUT", "NODES", "MATERIALS")}
    for _ in range(2):
        assert run(**files, REPORT=str(tmp_path / "report.html"))["TOTAL_COST"] > 0
        assert not held(tmp_path)


def test_a_script_may_replace_what_its_last_run_read(tmp_path):
    drawn = str(tmp_path / "drawn.geojson")
    raster = geotiff(tmp_path / "c.tif", [np.ones((9, 9))], (496e3, 1e3, 0, 5505e3, 0, -1e3))
    gc.disable()
    try:
        for _ in range(2):
            assert run(OUTPUT=drawn)["OUTPUT"] == drawn
            assert run("evaluatenetwork", NETWORK=drawn, COST_RASTER=raster)["TOTAL_COST"] > 0
        os.remove(raster)
    finally:
        gc.enable()


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite"])
def test_a_database_that_is_on_the_map_gets_its_table_replaced(tmp_path, suffix):
    path = str(tmp_path / f"Lines.{suffix}")
    shown = QgsProject.instance().addMapLayer(QgsVectorLayer(run(OUTPUT=path)["OUTPUT"]))
    assert list(shown.getFeatures()) and held(tmp_path)
    outcome = run(OUTPUT=path, FLOW_COST=3)
    costs = [line["cost"] for line in QgsVectorLayer(path).getFeatures()]
    assert sum(costs) == pytest.approx(outcome["TOTAL_COST"])
    QgsProject.instance().clear()


def test_another_open_file_is_refused_at_once_until_its_layer_is_gone(tmp_path):
    path = str(tmp_path / "lines.shp")
    shown = QgsProject.instance().addMapLayer(QgsVectorLayer(run(OUTPUT=path)["OUTPUT"]))
    assert list(shown.getFeatures())
    assert "which is open. Remove its layer" in early_refusal(OUTPUT=path)
    QgsProject.instance().clear()
    assert run(OUTPUT=path)["OUTPUT"] == path


@pytest.mark.parametrize("suffix", ["csv", "shp"])
def test_names_outlive_the_systems_code_page(tmp_path, suffix):
    names, usual = ["Łódź", "井", "Жук", "é", "E"], QTextCodec.codecForLocale()
    QTextCodec.setCodecForLocale(QTextCodec.codecForName("windows-1252"))
    try:
        outcome = run(
            SOURCES=points(WELLS, flow=FLOWS, name=names), NODES=str(tmp_path / f"n.{suffix}")
        )
    finally:
        QTextCodec.setCodecForLocale(usual)
    assert outcome.ok
    written = (tmp_path / ("n.csv" if suffix == "csv" else "n.dbf")).read_bytes()
    assert all(name.encode() in written for name in names)


def test_the_advised_spelling_works_with_backslashes_and_apostrophes(tmp_path):
    path = tmp_path / "\\\\O'Neil\\field.gpkg"
    shutil.copy(run(OUTPUT=str(tmp_path / "other.gpkg"))["OUTPUT"], path)
    advised = early_refusal(NODES=str(path)).partition("this one: ")[2]
    assert run(NODES=advised)["NODES"] == f"{path}|layername=nodes"
