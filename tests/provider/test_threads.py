"""A run's worker thread ends some time after it, and must take no CRS with it."""

from contextlib import contextmanager

import pytest
from gis import FLOWS, ORIGIN, WELLS, Log, basics, new_context, points, run, tool
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QThread, QThreadPool

pytestmark = pytest.mark.usefixtures("plugin")


def wells_in(crs):
    """Each test takes a CRS that no other has made known to QGIS."""
    sources = points(WELLS, crs, flow=FLOWS, name=list("ABCDE"))
    return {"SOURCES": sources, "SINKS": points(ORIGIN, crs)}


@contextmanager
def after_a_run_in_a_thread(**changes):
    """The thread is idle within the block, and has ended after it."""
    algorithm, arguments = tool("designnetwork"), (basics(**changes), new_context(), Log())
    assert algorithm.prepare(*arguments)
    pool, results = QThreadPool(), {}
    pool.start(lambda: results.update(algorithm.runPrepared(*arguments)))
    while pool.activeThreadCount():
        QThread.msleep(10)
    algorithm.postProcess(*arguments[1:])
    yield results
    pool.waitForDone()
    QThread.msleep(100)  # The system ends a thread a moment after Qt reports it.


def test_a_loaded_result_keeps_its_crs(tmp_path):
    path = str(tmp_path / "lines.gpkg")
    with after_a_run_in_a_thread(**wells_in("EPSG:25834"), OUTPUT=path):
        lines = QgsVectorLayer(path)
    assert "ETRS89" in lines.crs().toWkt()


def test_a_later_run_on_the_same_field_still_measures_in_metres():
    field = wells_in("EPSG:25837")
    with after_a_run_in_a_thread(**field) as first:
        assert run(**field)["TOTAL_LENGTH"] == first["TOTAL_LENGTH"] > 10_000
    assert run(**field)["TOTAL_LENGTH"] == first["TOTAL_LENGTH"]
