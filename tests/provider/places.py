"""Every kind of place that a run's outputs can go to, and what a folder of them holds."""

import ctypes
import os
import shutil
import sqlite3
import traceback
from contextlib import closing
from pathlib import Path

from gis import ORIGIN, WELLS, Run, basics, saved, shapes, tool
from osgeo import gdal
from report_page import CRUDE
from shapely.geometry import LineString

FILES = "gpkg shp sqlite geojson geojsonl gml kml fgb tab csv xlsx ods sql gdb"
TABLES = "gpkg-tables sqlite-tables spatialite-tables gdb-tables two-databases new-database"
KINDS = [*TABLES.split(), *FILES.split()]


def table(path, name, provider="ogr:"):
    return f"{provider}dbname='{path}' table=\"{name}\" (geom)"


def outputs_in(folder, kind):
    """The parameters of all outputs. A database gets a table of the user's own beforehand."""
    names = "OUTPUT", "NODES"
    texts = {"REPORT": str(folder / "report.html"), "EPANET": str(folder / "model.inp")}
    if kind in FILES.split():
        files = {name: str(folder / f"{name.lower()}.{kind}") for name in names}
        return {**files, "MATERIALS": str(folder / "bill.csv"), **texts}
    suffix = {"sqlite": "sqlite", "spatialite": "sqlite", "gdb": "gdb"}.get(kind.split("-")[0])
    path = other = folder / f"field.{suffix or 'gpkg'}"
    if kind == "two-databases":
        other = folder / "other.gpkg"
    for one in {path, other} if kind != "new-database" else ():
        wells = saved(basics()["SOURCES"], folder / "wells.geojson")
        options = ["SPATIALITE=YES"] if kind == "spatialite-tables" else []
        driver = "OpenFileGDB" if suffix == "gdb" else None
        gdal.VectorTranslate(str(one), wells, format=driver, datasetCreationOptions=options)
    provider = "spatialite://" if kind == "spatialite-tables" else "ogr:"
    tables = {name: table(path, name.title(), provider) for name in (*names, "MATERIALS")}
    return {**tables, "NODES": table(other, "Nodes", provider), **texts}


def sized(outputs, number, log=None):
    """Size lines from the first wells to the plant. Each number gives other contents everywhere."""
    sources = basics()["SOURCES"]
    sources.dataProvider().deleteFeatures(list(range(2 + number, 6)))
    lines = shapes("LineString", [LineString([xy, (0, 0)]) for xy in WELLS[: 1 + number] - ORIGIN])
    parameters = basics(**CRUDE, SOURCES=sources, NETWORK=lines, **outputs)
    return Run(tool("sizepipelines"), parameters, log)


def earlier_result(folder, kind):
    """Write result 1, but for a database that is to be new. Give the outputs."""
    outputs = outputs_in(folder, kind)
    written = {"REPORT": outputs["REPORT"]} if kind == "new-database" else outputs
    outcome = sized(written, 1)
    assert outcome.ok, outcome.error
    return outputs


def contents(folder):
    """All that is in a folder, hidden or not, by its path. A database is its tables' rows."""
    paths = sorted(Path(folder).rglob("*"))
    return {str(path.relative_to(folder)): _held(path) for path in paths}


def _held(path):
    if path.suffix not in (".gpkg", ".sqlite"):
        return path.read_bytes() if path.is_file() else None
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA quick_check").fetchall() == [("ok",)]
        listed = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE rootpage AND type = 'table'"
        )
        return {
            name: (sql, database.execute(f'SELECT * FROM "{name}"').fetchall())
            for name, sql in listed.fetchall()
            if not name.startswith("spatial_ref_sys")
        }


def visible(held):
    return {path: content for path, content in held.items() if not path.startswith(".")}


def mount_small_disk(folder, size):
    """For this process alone, which must have one thread, as a child has."""
    own_user, own_mounts, user, group = 0x10000000, 0x20000, os.geteuid(), os.getegid()
    system, private_throughout = ctypes.CDLL(None), 0x44000
    assert system.unshare(own_mounts | (own_user if user else 0)) == 0
    maps = {"setgroups": "deny", "uid_map": f"0 {user} 1", "gid_map": f"0 {group} 1"}
    for name, text in maps.items() if user else ():
        Path("/proc/self", name).write_text(text)
    # Otherwise the mount could spread to other processes. This fails only in a chroot.
    system.mount(None, b"/", None, private_throughout, None)
    assert system.mount(b"small", bytes(folder), b"tmpfs", 0, f"size={size}".encode()) == 0


def leave_room(filler, size):
    """Fill the disk with this file, but for so many bytes."""
    filler.write_bytes(b"")
    filler.write_bytes(bytes(max(shutil.disk_usage(filler).free - size, 0)))


def in_child(action):
    """Do something in a copy of this process. Give its exit code, or minus the fatal signal."""
    if (child := os.fork()) == 0:
        try:
            os._exit(action() or 0)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(99)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
