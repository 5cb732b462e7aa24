"""No output destroys an input or another output, and none fails only after the work."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import numpy as np
import pytest
from gis import ORIGIN, WELLS, basics, early_refusal, geotiff, points, run, saved
from osgeo import gdal
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
)

pytestmark = pytest.mark.usefixtures("plugin")


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def count(source):
    return QgsVectorLayer(source).featureCount()


@pytest.fixture
def data(tmp_path, monkeypatch):
    """The sources, in data.gpkg of the current folder."""
    monkeypatch.chdir(tmp_path)
    yield saved(basics()["SOURCES"], tmp_path / "data.gpkg", "wells")
    QgsProject.instance().clear()


@pytest.mark.parametrize(
    "output",
    [
        "data.gpkg",
        "data",
        "./sub/../data.gpkg",
        "soft.gpkg",
        "hard.gpkg",
        "ogr:data.gpkg",
        "ogr:dbname='data.gpkg'",
        table("data.gpkg", "wells"),
        table("soft.gpkg", "WELLS"),
    ],
)
def test_an_output_may_not_replace_an_input(data, output):
    os.mkdir("sub")
    os.symlink("data.gpkg", "soft.gpkg")
    os.link("data.gpkg", "hard.gpkg")
    message = early_refusal(SOURCES=data, OUTPUT=output)
    assert "(OUTPUT) would overwrite the input 'Sources' (SOURCES)" in message
    assert count(data) == 5


def test_however_the_two_are_handed_over(data):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(data, "my wells"))
    virtual = QgsVectorLayer('?query=select * from "my wells"', "v", "virtual")
    embedded = QgsVectorLayer(f"?layer=ogr:{os.path.abspath('data.gpkg')}:w", "e", "virtual")
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    for sources in (layer, "my wells", layer.id(), chosen, "data.gpkg", virtual, embedded):
        assert "the input" in early_refusal(SOURCES=sources, NODES=table("data.gpkg", "wells"))
    computed = QgsProperty.fromExpression("'da' || 'ta.gpkg'")
    for output in (QgsProcessingOutputLayerDefinition("data.gpkg"), computed):
        assert "the input" in early_refusal(SOURCES=data, STAGES=output)
    assert "the input" in early_refusal(SOURCES=data, REPORT="data.gpkg")


def test_every_kind_of_input_is_safe(data, tmp_path):
    shapefile = saved(points(ORIGIN), tmp_path / "plant.shp")
    assert "(SINKS)" in early_refusal(SINKS=shapefile, MATERIALS="plant.dbf")
    with zipfile.ZipFile("plant.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(f"plant.{suffix}")
    assert "(SINKS)" in early_refusal(SINKS="/vsizip/plant.zip/plant.shp", REPORT="plant.zip")
    (tmp_path / "p.csv").write_text("name,capacity,price\nA,1,1\n")
    text = QgsVectorLayer((tmp_path / "p.csv").as_uri(), "p", "delimitedtext")
    for catalogue in ("p.csv", text):
        assert "(CATALOGUE)" in early_refusal(CATALOGUE=catalogue, MATERIALS="p.csv")
    raster = geotiff(tmp_path / "c.tif", [np.ones((9, 9))], (496e3, 1e3, 0, 5505e3, 0, -1e3))
    gdal.Translate("c.gpkg", raster)
    gdal.Translate("c.vrt", "c.gpkg")
    for source in ("c.gpkg", "c.vrt"):
        assert "(COST_RASTER)" in early_refusal(COST_RASTER=source, OUTPUT="c.gpkg")
    assert "(COST_RASTER)" in early_refusal(COST_RASTER="c.gpkg", OUTPUT=table("c.gpkg", "c"))


@pytest.mark.parametrize(
    ("lines", "nodes"),
    [
        ("out.gpkg", "out.gpkg"),
        ("out", "out"),
        ("out", "./out.gpkg"),
        ("out.v2", "out.v2.gpkg"),
        ("out.shp", "out.dbf"),
        (table("out.gpkg", "a"), table("out.gpkg", "A")),
        (table("out.gpkg", "a"), "out.gpkg"),
        ("out.gpkg", table("out.gpkg", "a")),
        (table("out.geojson", "a"), table("out.geojson", "b")),
    ],
)
def test_two_outputs_may_not_share_a_place(data, lines, nodes):
    assert "(NODES) would overwrite 'Lines' (OUTPUT)" in early_refusal(OUTPUT=lines, NODES=nodes)
    assert not [name for name in os.listdir() if name.startswith("out")]


def test_tables_of_their_own_are_written_beside_the_input_again_and_again(data):
    for _ in range(2):
        outcome = run(SOURCES=data, OUTPUT=table("data.gpkg", "a"), NODES=table("data.gpkg", "b"))
        assert sum(line["cost"] for line in outcome.rows("OUTPUT")) == pytest.approx(
            outcome["TOTAL_COST"]
        )
        assert count("data.gpkg|layername=b") == count("data.gpkg|layername=a") + 1 > 5
        assert count(data) == 5


def test_a_whole_file_replaces_an_earlier_result_but_no_other_tables(data):
    shutil.copy("data.gpkg", "survey.gpkg")
    assert "holds other tables: wells" in early_refusal(OUTPUT="survey.gpkg")
    assert table("x.gpkg", "a") in early_refusal(OUTPUT="x.gpkg|layername=a")
    assert "plain path" in early_refusal(OUTPUT="file:///x.gpkg")
    for name in 2 * ["my-lines 1.2.gpkg"]:
        assert run(OUTPUT=name)["OUTPUT"] == name


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "sqlite", "gpkg", "kml"])
def test_a_file_of_several_sheets_or_tables_is_spared(data, tmp_path, suffix):
    book = tmp_path / f"book.{suffix}"
    saved(points(ORIGIN, a=[1]), tmp_path / "two.gpkg", "book")
    saved(points(ORIGIN, a=[2]), tmp_path / "two.gpkg", "Budget")
    gdal.VectorTranslate(str(book), "two.gpkg")
    before = book.read_bytes()
    for name in ("MATERIALS", "NODES"):
        assert re.search("(?i)other tables: Budget", early_refusal(**{name: str(book)}))
    if suffix in ("xlsx", "ods"):  # GDAL would write the other sheets anew, without their formulas.
        assert "Budget" in early_refusal(MATERIALS=table(book, "materials"))
    if suffix != "kml":
        assert "would overwrite all of" in early_refusal(REPORT=str(book))
    assert book.read_bytes() == before


def test_so_is_what_qgis_does_not_show(data, tmp_path):
    for name in ("own.sqlite", "own.gpkg"):
        assert run(NODES=name).ok
        sql(name, "CREATE TABLE notes (a); INSERT INTO notes VALUES (1)")
        assert "other tables: notes." in early_refusal(NODES=name)
    (tmp_path / "locked.xlsx").write_bytes(b"encrypted")
    assert "sheets or tables cannot be read" in early_refusal(MATERIALS="locked.xlsx")


def sql(path, statements):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(statements)


def test_a_named_table_is_replaced_only_if_it_is_an_earlier_result(data):
    assert "not an earlier result" in early_refusal(OUTPUT=table("data.gpkg", "Wells"))
    assert count(data) == 5
    for name in ("OUTPUT", "NODES", "MATERIALS", "STAGES", "SUMMARY", "OUTPUT"):
        tool = "sweeplimit" if name == "SUMMARY" else "designnetwork"
        assert run(tool, LIMITS="0", **{name: table("data.gpkg", "result")}).rows(name)


def test_an_earlier_result_is_spared_behind_a_view_or_a_query(data):
    nodes = table("data.gpkg", "nodes")
    assert run(NODES=nodes).ok
    sql(
        "data.gpkg",
        """CREATE VIEW inner_view AS SELECT * FROM "Nodes";
        CREATE VIEW chosen AS SELECT * FROM inner_view WHERE kind = 'source';
        INSERT INTO gpkg_contents (table_name, data_type, srs_id)
          VALUES ('chosen', 'features', 32633);
        INSERT INTO gpkg_geometry_columns VALUES ('chosen', 'geom', 'POINT', 32633, 0, 0)""",
    )
    for sources in (
        "data.gpkg|layername=chosen",
        f"{data}|subset=SELECT * FROM nodes",
        f"{data}|subset=name IN (select name from chosen)",
    ):
        assert "the input 'Sources'" in early_refusal(SOURCES=sources, NODES=nodes)
    assert run(SOURCES="data.gpkg|layername=chosen", NODES=table("data.gpkg", "more")).ok


def test_a_shapefile_is_spared_by_a_plain_table_and_spares_a_raster(data, tmp_path):
    saved(points(ORIGIN), tmp_path / "roads.shp")
    assert "destroy the shapefile" in early_refusal(MATERIALS="roads.dbf")
    raster = geotiff(tmp_path / "c.tif", [np.ones((9, 9))], (496e3, 1e3, 0, 5505e3, 0, -1e3))
    gdal.Translate("c.asc", raster)
    assert "(COST_RASTER)" in early_refusal(COST_RASTER="c.asc", OUTPUT="c.shp")


@pytest.mark.parametrize("suffix", ["dxf", "gpx"])
@pytest.mark.parametrize("name", ["OUTPUT", "NODES"])
def test_a_format_that_cannot_hold_the_result_is_refused_at_once(tmp_path, name, suffix):
    assert f"a .{suffix} file" in early_refusal(**{name: str(tmp_path / f"out.{suffix}")})
    assert not list(tmp_path.iterdir())


def test_an_sql_dump_is_whole_though_it_cannot_be_read_back(tmp_path):
    outcome = run(NODES=str(tmp_path / "nodes.sql"))
    inserts = (tmp_path / "nodes.sql").read_text().count("INSERT INTO")
    assert (inserts, outcome.warnings) == (len(outcome.rows("OUTPUT")) + 1, "")


def test_a_format_that_drops_the_geometry_gets_a_warning(tmp_path):
    outcome = run(OUTPUT=str(tmp_path / "a.csv"), MATERIALS=str(tmp_path / "b.csv"))
    assert ["(OUTPUT) has fields but no geometry" in one for one in outcome.log.warnings] == [True]


@pytest.mark.parametrize("name", ["OUTPUT", "NODES", "REPORT"])
def test_a_place_that_cannot_be_written_is_refused_at_once(tmp_path, name):
    (tmp_path / "file").touch()
    path = tmp_path / "file" / ("out.html" if name == "REPORT" else "out.gpkg")
    assert f"{path}: there is no folder" in early_refusal(**{name: str(path)})


def test_a_name_that_the_system_or_qgis_will_not_take_is_refused_at_once(data):
    assert "File name too long" in early_refusal(OUTPUT="x" * 300 + ".gpkg")
    assert "no colon" in early_refusal(OUTPUT="run 12:30.gpkg")


def test_a_database_that_another_program_has_locked_is_not_replaced(tmp_path):
    path = tmp_path / "field.gpkg"
    saved(points(WELLS), path, "leases")
    before = path.read_bytes()
    locking = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('BEGIN EXCLUSIVE')"
    command = [sys.executable, "-c", f"{locking}; print(flush=True); input()", str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        outcome = run(OUTPUT=str(path))
        other.communicate(b"\n")
    assert not outcome.ok and "would overwrite" in outcome.error
    assert path.read_bytes() == before
