"""A full disk, a kill, an error or Cancel leaves the earlier result as it was."""

import os
import resource
import signal
import sqlite3
import stat
import sys
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import pytest
from gis import FLOWS, ORIGIN, UTM, WELLS, Log, basics, early_refusal, points, refusal, run, saved
from marks import quick_first
from osgeo import gdal
from places import (
    KINDS,
    contents,
    earlier_result,
    in_child,
    leave_room,
    mount_small_disk,
    sized,
    table,
    visible,
)
from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

pytestmark = pytest.mark.usefixtures("plugin")


def again(outputs, log=None):
    return sized(outputs, 2, log)


def crowd():
    """Wells with no flow, which are soon skipped, but make the nodes large."""
    xy, names = [*WELLS, *[ORIGIN] * 2000], [f"{number:200}." for number in range(2005)]
    return points(xy, flow=[*FLOWS, *[0] * 2000], name=[name.replace(" ", "x") for name in names])


def on_call(name, action):
    """Act whenever a function of this name is called. For a child process, as it is not undone."""
    sys.setprofile(
        lambda frame, event, _: event == "call" and frame.f_code.co_name == name and action()
    )


def die_at(size, action):
    """Whether the system kills a copy of this process for writing a file beyond that size."""

    def limited():
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Or a warning would be that file.
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with size_limit(size):
            action()

    return in_child(limited) == -signal.SIGXFSZ


def assert_is_the_new_result(outcome, folder):
    assert outcome.ok, outcome.error
    assert visible(contents(folder)) == contents(folder)
    if not outcome["NODES"].endswith(".sql"):
        costs = [float(line["cost"]) for line in outcome.rows("OUTPUT")]
        assert sum(costs) == pytest.approx(outcome["TOTAL_COST"])
        assert sum(node["kind"] == "source" for node in outcome.rows("NODES")) == 3
    assert f"{outcome['TOTAL_COST']:,.0f}" in Path(outcome["REPORT"]).read_text("utf-8")
    assert Path(outcome["EPANET"]).read_text().rstrip().endswith("[END]")


@contextmanager
def size_limit(size):
    """No file grows beyond it. The system then fails a write, as it does on a full disk."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def assert_fails_until_it_fits(folder, kind, squeezed, sizes):
    """`squeezed` runs the tool again with so many bytes to write in."""
    outputs = earlier_result(folder, kind)
    before = contents(folder)
    for size in sizes:
        if (outcome := squeezed(outputs, size)).ok:
            break
        assert f"could not be written to {folder}" in outcome.error
        assert "No output was changed." in outcome.error
        assert contents(folder) == before
    assert size > 8000
    assert_is_the_new_result(outcome, folder)


def assert_on_a_small_disk(folder, *arguments):
    def mounted():
        mount_small_disk(folder, "20m")
        (folder / "out").mkdir()
        assert_fails_until_it_fits(folder / "out", *arguments)

    assert in_child(mounted) == 0


@pytest.mark.parametrize("kind", quick_first(KINDS, 8))
def test_a_full_disk_changes_nothing(tmp_path, kind):
    def squeezed(outputs, size):
        leave_room(tmp_path / "filler", size)
        return again(outputs)

    sizes = (4096 * int(1.6**step - 1) for step in range(1, 17))
    assert_on_a_small_disk(tmp_path, kind, squeezed, sizes)


@pytest.mark.parametrize("kind", quick_first(KINDS, 8))
def test_nor_does_a_limit_on_the_size_of_files(tmp_path, kind):
    def squeezed(outputs, size):
        with size_limit(size):
            return again(outputs)

    assert_fails_until_it_fits(tmp_path, kind, squeezed, (1000 * 5**step for step in range(8)))


@pytest.mark.parametrize("kind", ["gpkg-tables", "sqlite-tables"])
def test_nor_does_a_disk_that_fills_during_a_transaction(tmp_path, kind):
    def squeezed(outputs, size):
        (tmp_path / "filler").write_bytes(b"")
        on_call("StartTransaction", lambda: leave_room(tmp_path / "filler", size))
        return again(outputs)

    sizes = [*range(0, 60_000, 4096), 10**6]
    assert_on_a_small_disk(tmp_path, kind, squeezed, sizes)


def test_a_commit_that_fails_brings_the_earlier_files_back(tmp_path):
    def squeezed():
        mount_small_disk(tmp_path, "20m")
        outputs = earlier_result(tmp_path, "gpkg-tables")
        before = contents(tmp_path)
        on_call("CommitTransaction", lambda: leave_room(tmp_path / "filler", 0))
        message = refusal(SOURCES=crowd(), NODES=outputs["NODES"], REPORT=outputs["REPORT"])
        (tmp_path / "filler").unlink()
        assert "disk is full. No output was changed." in message
        assert contents(tmp_path) == before

    assert in_child(squeezed) == 0


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite"])
@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_of_two_databases_neither_changes_if_the_second_is_full(tmp_path, suffix, journal):
    """As on Windows, where each of two results on the map has its table replaced."""
    files = {name: tmp_path / f"{name}.{suffix}" for name in ("OUTPUT", "NODES")}
    outputs = {name: table(path, "result") for name, path in files.items()}
    assert run(**outputs).ok
    with closing(sqlite3.connect(files["NODES"])) as database:
        database.execute(f"PRAGMA journal_mode = {journal}")
    before, wells = contents(tmp_path), crowd()
    for size in (12_000 * 3**step for step in range(8)):
        with size_limit(size):
            outcome = run(SOURCES=wells, FLOW_COST=2, **outputs)
        if outcome.ok:
            break
        assert contents(tmp_path).items() >= before.items()  # SQLite may keep its log's files.
    assert outcome.ok and size > 400_000


@pytest.mark.parametrize("locked", ["field.gpkg", "other.gpkg"])
@pytest.mark.long
def test_a_database_that_another_program_reads_keeps_all_outputs_back(tmp_path, locked):
    outputs = earlier_result(tmp_path, "two-databases")
    before, (heard, say) = contents(tmp_path), os.pipe()
    if (reader := os.fork()) == 0:
        rows = sqlite3.connect(tmp_path / locked).execute("SELECT * FROM wells")
        os.write(say, rows.fetchone()[-1].encode())
        signal.pause()
    os.read(heard, 1)
    outcome = again(outputs)
    os.kill(reader, signal.SIGKILL)
    os.waitpid(reader, 0)
    assert f"{locked}: database is locked. No output was changed." in outcome.error
    assert contents(tmp_path) == before


class LateCancel(Log):
    """Presses Cancel at the last moment, and notes what has been written aside by then."""

    def __init__(self, folder):
        super().__init__()
        self.staged = []
        self.progressChanged.connect(lambda percent: percent == 100 and self.press(folder))

    def press(self, folder):
        self.staged = list(folder.glob(".*/*"))
        self.cancel()


@pytest.mark.parametrize("kind", KINDS)
def test_cancel_changes_nothing(tmp_path, kind):
    outputs = earlier_result(tmp_path, kind)
    before = contents(tmp_path)
    outcome = again(outputs, LateCancel(tmp_path))
    assert "cancelled" in outcome.error
    assert outcome.log.staged
    assert contents(tmp_path) == before


def killed_at(event, number, outputs):
    """Whether the run got as far as the so manyth such call of Python's, where it is killed."""
    calls = count(1)

    def watch(name, arguments):
        if name == event and ".gathernet-" in str(arguments) and next(calls) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    def action():
        sys.addaudithook(watch)
        return 0 if again(outputs).ok else 1

    code = in_child(action)
    assert code in (0, -signal.SIGKILL)
    return code != 0


@pytest.mark.parametrize("kind", quick_first(KINDS, 8))
def test_a_kill_while_writing_changes_nothing_and_the_next_run_clears_up(tmp_path, kind):
    outputs = earlier_result(tmp_path, kind)
    before = contents(tmp_path)
    for size in (300, 9000):
        assert die_at(size, lambda: again(outputs))
        held = contents(tmp_path)
        assert visible(held) == before
        left = [Path(path).parts for path in held.keys() - before.keys()]
        assert left
        assert all(parts[1].endswith(".new") for parts in left if len(parts) > 1)
    assert_is_the_new_result(again(outputs), tmp_path)


def test_a_kill_in_a_commit_is_undone_by_the_next_run(tmp_path):
    """The file cannot be read until then, which must not make it pass for an empty one."""
    path = tmp_path / "field.gpkg"
    saved(basics()["SOURCES"], path, "wells")
    assert run(NODES=table(path, "nodes")).ok
    before = contents(tmp_path)

    def limit_the_commit():
        on_call(
            "CommitTransaction", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000,) * 2)
        )
        run(SOURCES=crowd(), NODES=table(path, "nodes"))

    assert die_at(10**9, limit_the_commit)
    assert os.path.getsize(path) == 300_000
    assert "holds other tables: " in early_refusal(OUTPUT=str(path))
    assert contents(tmp_path) == before


def test_a_kill_among_the_renames_never_mixes_two_results_or_loses_one(tmp_path):
    for number in count(1):
        (folder := tmp_path / str(number)).mkdir()
        outputs = {"OUTPUT": str(folder / "lines.csv"), "NODES": str(folder / "nodes.geojson")}
        assert sized(outputs, 1).ok
        before = contents(folder)
        if not killed_at("os.rename", number, outputs):
            break
        held = contents(folder)
        assert len({content == before[path] for path, content in visible(held).items()}) <= 1
        assert set(before.values()) <= set(held.values())
        assert again(outputs).ok
    assert number == 5


def test_a_single_file_is_never_missing(tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "lines.geojson")}
    assert sized(outputs, 1).ok
    before = contents(tmp_path)
    assert killed_at("os.rename", 1, outputs)
    assert visible(contents(tmp_path)) == before
    assert not killed_at("os.rename", 2, outputs)


@pytest.mark.parametrize("kind", ["shp", "gpkg-tables"])
def test_a_file_that_is_opened_during_the_run_keeps_all_outputs_back(tmp_path, kind):
    """Windows then refuses to move it, when others have been moved already."""
    outputs = earlier_result(tmp_path, kind)
    before, log, opened = contents(tmp_path), Log(), []
    log.progressChanged.connect(
        lambda percent: percent == 100 and opened.append(os.open(outputs["REPORT"], os.O_RDONLY))
    )
    outcome = again(outputs, log)
    os.close(*opened)
    assert "(REPORT) could not be written" in outcome.error
    assert contents(tmp_path) == before


def test_a_failed_run_loads_no_layer(tmp_path):
    places = {"OUTPUT": "TEMPORARY_OUTPUT", "NODES": str(tmp_path / "nodes.gpkg")}
    project = QgsProject.instance()
    outputs = {name: QgsProcessingOutputLayerDefinition(to, project) for name, to in places.items()}
    outcome = run(**outputs, REPORT="/dev/full")
    assert "No space left on device. No output was changed." in outcome.error
    assert (outcome.context.layersToLoadOnCompletion(), contents(tmp_path)) == ({}, {})
    assert stat.S_ISCHR(os.stat("/dev/full").st_mode)


def test_links_and_permissions_stay(tmp_path):
    (tmp_path / "real").mkdir()
    names = {"OUTPUT": "lines.shp", "NODES": "nodes.gpkg", "REPORT": "report.html"}
    assert run(**{name: str(tmp_path / "real" / file) for name, file in names.items()}).ok
    for file in names.values():
        (tmp_path / "real" / file).chmod(0o640)
        (tmp_path / file).symlink_to(f"real/{file}")
    before = contents(tmp_path / "real")
    outcome = run(FLOW_COST=2, **{name: str(tmp_path / file) for name, file in names.items()})
    after = contents(tmp_path / "real")
    changed = {path for path in after if after[path] != before[path]}
    assert changed == {"lines.dbf", "nodes.gpkg", "report.html"}
    assert sorted(os.listdir(tmp_path)) == sorted([*names.values(), "real"])
    for link in (tmp_path / file for file in names.values()):
        assert (link.is_symlink(), stat.S_IMODE(link.stat().st_mode)) == (True, 0o640)
    costs = [line["cost"] for line in outcome.rows("OUTPUT")]
    assert sum(costs) == pytest.approx(outcome["TOTAL_COST"])


def test_a_file_that_several_shapefiles_share_by_links_is_spared(tmp_path):
    (tmp_path / "shared.txt").write_text("a CRS")
    (tmp_path / "lines.prj").symlink_to("shared.txt")
    assert run(OUTPUT=str(tmp_path / "lines.shp")).layer("OUTPUT").crs().authid() == UTM
    assert (tmp_path / "shared.txt").read_text() == "a CRS"


@pytest.mark.parametrize("kind", quick_first(KINDS, 8))
def test_a_result_with_no_lines_replaces_one_with_some(tmp_path, kind):
    outputs = earlier_result(tmp_path, kind)
    before = contents(tmp_path)
    assert run(SOURCES=points([ORIGIN], flow=[3], name=["A"]), OUTPUT=outputs["OUTPUT"]).ok
    assert visible(contents(tmp_path)) == contents(tmp_path) != before


def test_an_earlier_index_goes_and_a_style_stays(tmp_path):
    outputs = {"OUTPUT": str(tmp_path / "lines.shp"), "NODES": str(tmp_path / "nodes.gpkg")}
    assert run(**outputs).ok
    (tmp_path / "lines.qml").touch()
    kept = sorted(os.listdir(tmp_path))
    for name in ("lines.qix", "lines.SBN", "nodes.gpkg-shm"):
        (tmp_path / name).touch()
    assert run(**outputs).ok
    assert sorted(os.listdir(tmp_path)) == kept


def test_a_folder_is_not_taken_for_an_earlier_result(tmp_path):
    for name in ("own.gdb", "lines.dbf"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "notes.txt").touch()
    before = contents(tmp_path)
    assert "it is a folder" in early_refusal(OUTPUT=str(tmp_path / "own.gdb"))
    assert "lines.dbf is in the way" in refusal(OUTPUT=str(tmp_path / "lines.shp"))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["", "|layername=wells"])
def test_a_new_table_loads_from_a_geopackage_that_is_on_the_map(tmp_path, name):
    path = tmp_path / "field.gpkg"
    saved(basics()["SOURCES"], path, "wells")
    QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}{name}"))
    assert run(OUTPUT=table(path, "lines")).rows("OUTPUT")
    QgsProject.instance().clear()


def test_what_cannot_be_written_safely_is_refused_at_once(tmp_path):
    assert "spoil the archive" in early_refusal(OUTPUT=f"/vsizip/{tmp_path}/a.zip/lines.geojson")
    assert "half a table" in early_refusal(OUTPUT="mssql://dbname='gis' table=\"lines\" (geom)")
    added = QgsProcessingOutputLayerDefinition(run(OUTPUT=str(tmp_path / "lines.gpkg"))["OUTPUT"])
    added.setRemappingDefinition(QgsRemappingSinkDefinition())
    assert "cannot be added to a layer" in early_refusal(OUTPUT=added)


def test_nothing_stays_in_memory_but_what_a_script_sends_there(tmp_path):
    before = set(gdal.ReadDir("/vsimem/") or ())
    outcome = run(OUTPUT="/vsimem/lines.geojson", NODES=table(tmp_path / "a.gpkg", "nodes"))
    assert set(gdal.ReadDir("/vsimem/")) - before == {"lines.geojson"}
    assert gdal.OpenEx(outcome["OUTPUT"]).GetLayer().GetFeatureCount() == 7
    gdal.Unlink(outcome["OUTPUT"])
