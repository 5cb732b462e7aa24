"""The plugin in its hosts: the registry, background tasks, batches, models and qgis_process."""

import configparser
import importlib
import os
import re
import runpy
import subprocess
import sys
import zipfile
from collections import Counter

import numpy as np
import pytest
from gis import ORIGIN, Log, Run, basics, geotiff, layer, new_context, points, run, tool
from marks import quick_first
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingModelAlgorithm,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt.QtCore import QEventLoop, QTranslator
from shapely.geometry import LineString, box
from shapely.ops import unary_union

pytestmark = pytest.mark.usefixtures("plugin")
TOOLS = ["designnetwork", "designpipelines", "sweeplimit", "evaluatenetwork", "sizepipelines"]
PRESSURES = {"SOURCE_PRESSURE": 9, "SINK_PRESSURE": 4}


@pytest.fixture(scope="module")
def archive(root, tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "gathernet.zip"
    runpy.run_path(str(root / "tools/build_zip.py"))["build"](path)
    return path


def python(archive, folder, script):
    zipfile.ZipFile(archive).extractall(folder)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_unloads_and_reloads(plugin):
    registry = QgsApplication.processingRegistry()
    for _ in range(2):
        plugin.unload()
        assert registry.providerById("gathernet") is None
        plugin.initGui()
        plugin.initProcessing()
        names = {one.name() for one in registry.providerById("gathernet").algorithms()}
        assert names == {*TOOLS, "designsupply", "sizesupply", "groupwells"}
    assert run()["TOTAL_COST"] > 0


def in_background(name, parameters, log):
    """As the Toolbox runs a tool."""
    context, loop, outcome = new_context(), QEventLoop(), []
    task = QgsProcessingAlgRunnerTask(tool(name), parameters, context, log)
    task.executed.connect(lambda ok, results: (outcome.extend([ok, results]), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome


@pytest.mark.parametrize("name", quick_first(TOOLS))
def test_repeated_runs_in_a_background_task(name, tmp_path):
    raster = geotiff(tmp_path / "c.tif", [np.ones((9, 9))], (496e3, 1e3, 0, 5505e3, 0, -1e3))
    drawn = run(OUTPUT=str(tmp_path / "drawn.gpkg"))["OUTPUT"]
    reports = []
    for attempt, ground in enumerate([raster, None, None]):
        report, log = tmp_path / f"{attempt}.html", Log()
        parameters = basics(NETWORK=drawn, LIMITS="4400", COST_RASTER=ground, REPORT=str(report))
        assert in_background(name, {**parameters, **PRESSURES}, log)[0], log.errors
        reports.append(report.read_text())
    assert reports[0] != reports[1] == reports[2]


@pytest.mark.parametrize("at", [5, 40, 80])
@pytest.mark.parametrize("rough", [False, True])
def test_progress_rises_until_cancel_stops_the_run(tmp_path, at, rough):
    log, seen = Log(), []
    log.progressChanged.connect(
        lambda percent: (seen.append(percent), percent >= at and log.cancel())
    )
    wall = layer("Polygon", [box(501_000, 5_500_500, 502_000, 5_502_000).wkt]) if rough else None
    parameters = basics(OBSTACLES=wall, EFFORT=1, OUTPUT=str(tmp_path / "lines.gpkg"))
    outcome = Run(tool("designnetwork"), parameters, log)
    assert "cancelled" in outcome.error
    assert seen == sorted(seen)
    assert sum(percent >= at for percent in seen) == 1
    assert not (tmp_path / "lines.gpkg").exists()


def test_a_batch_goes_on_after_a_row_fails():
    """The batch dialog gives every row to the same instance, through this function."""
    execute = importlib.import_module("processing.gui.AlgorithmExecutor").execute
    algorithm, outcomes = tool("designnetwork"), []
    for flow in (1, -1, 32):
        log, sources = Log(), points(ORIGIN + np.array([0, 999.6]), flow=[flow], name=["A"])
        left_blank = QgsProcessingOutputLayerDefinition("")
        row = basics(SOURCES=sources, NODES=left_blank, STAGES=left_blank, REPORT="")
        ok, results = execute(algorithm, row, new_context(), log)
        outcomes.append(round(results["TOTAL_COST"]) if ok else "negative" in log.errors[0])
    assert outcomes == [1000, True, 4000]


def test_the_example_model(root):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(root / "examples/right_of_way.model3"))
    outputs = [output.name() for output in model.destinationParameterDefinitions()]
    strip, lines = sorted(outputs, key=lambda name: "lines" in name)
    inputs = {
        "sources": str(root / "examples/wells.geojson"),
        "sinks": str(root / "examples/plant.geojson"),
    }
    outcome = Run(
        model,
        {
            **inputs,
            "flow": "flow",
            "limit": 20_000,
            "width": 20,
            **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"),
        },
    )
    rows = outcome.rows(lines)
    assert 19_999 < max(row["path_m"] for row in rows) <= 20_000
    area = unary_union([LineString(row["xy"]).buffer(20) for row in rows]).area
    assert [f.geometry().area() for f in outcome.layer(strip).getFeatures()] == pytest.approx(
        [area], rel=1e-3
    )


def test_the_zip_holds_what_users_need_and_no_more(archive, root):
    names = zipfile.ZipFile(archive).namelist()
    assert {"gathernet/LICENSE", "gathernet/metadata.txt", "gathernet/icon.svg"} < set(names)
    assert {name.split("/")[1] for name in names if name.count("/") > 1} <= {
        "algorithms",
        "processing_provider",
        "examples",
        "manual",
        "i18n",
    }
    metadata = configparser.ConfigParser()
    metadata.read(root / "metadata.txt")
    assert f'version = "{metadata["general"]["version"]}"' in (root / "pyproject.toml").read_text()


def test_the_manual_in_the_zip_is_whole(archive, root, tmp_path):
    """Every link leads somewhere, and no word is lost or left as Markdown."""
    script = """from gathernet.processing_provider.manual import manual_url
print(manual_url("tools"))"""
    folder = tmp_path / "gathernet/manual"
    assert python(archive, tmp_path, script).strip() == (folder / "tools.html").as_uri()
    for source in [*root.glob("*.md"), *root.glob("docs/*.md")]:
        page = folder / f"{source.stem.replace('README', 'index')}.html"
        text = page.read_text("utf-8")
        for name, anchor in re.findall(r'(?:href|src)="([^"#]*)#?([^"]*)"', text):
            target = folder / (name or page.name)
            assert target.is_file(), (page.name, name)
            assert not anchor or f'id="{anchor}"' in target.read_text("utf-8"), (page.name, anchor)
        words = re.sub(r"!\[.*?\]|\]\(.*?\)|```\w*", " ", source.read_text("utf-8"))
        assert not Counter(re.findall("[a-z]+", words)) - Counter(re.findall("[a-z]+", text))
        assert not re.search(r"`|\]\(|\|-|^#", re.sub(r"(?s)<pre>.*?</pre>", "", text), re.M)


def test_the_wheel_lists_every_package_of_the_optimiser(root):
    for marker in (root / "algorithms").rglob("__init__.py"):
        package = ".".join(marker.parent.relative_to(root).parts)
        assert f'"gathernet.{package}"' in (root / "pyproject.toml").read_text()


def test_qgis_process_runs_it_from_the_zip(archive, root, tmp_path):
    command = ["sh", "tools/qgis_process.sh", "run", "gathernet:designnetwork", "--"]
    command += [
        "SOURCES=examples/plant.geojson",
        "SINK_POINT=500000,6650999.6",
        "MAX_PATH=1000,5",
        "SEED=2147483648",
        f"OUTPUT={tmp_path}/o.gpkg",
    ]
    environment = {**os.environ, "GATHERNET_ZIP": str(archive)}
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Total length: 1,000 m" in done.stdout
    assert "Least slack: 0.5 m" in done.stdout


def test_the_api_needs_no_qgis(archive, tmp_path):
    script = """
import sys
sys.modules["qgis"] = None
from gathernet.algorithms import design_network
print(design_network([(3, 4)], [(0, 0)]).cost)"""
    assert python(archive, tmp_path, script) == "5.0\n"


@pytest.mark.parametrize("missing", ["scipy", "shapely", "pyproj"])
def test_without_a_library_it_loads_and_says_what_to_install(archive, root, tmp_path, missing):
    script = f"""
import os, sys
sys.modules["{missing}"] = None
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
import gathernet
plugin = gathernet.classFactory(None)
plugin.initProcessing()
log, plant = QgsProcessingFeedback(), "{root}/examples/plant.geojson"
parameters = dict(SOURCES=plant, SINK_POINT="500000,6651000", OUTPUT="memory:")
tool = application.processingRegistry().algorithmById("gathernet:designnetwork")
print(tool.run(parameters, QgsProcessingContext(), log)[1], log.textLog(), flush=True)
os._exit(0)"""
    said = python(archive, tmp_path, script)
    # The tools must not use pyproj at all: in a worker thread, version 3.7 crashes QGIS.
    assert said.startswith("True") if missing == "pyproj" else f"install python3-{missing}" in said


@pytest.mark.parametrize(
    ("package", "code", "words"),
    [
        ("scipy", "__version__ = '1.4.1'", "scipy 1.4.1 is too old, as 1.5 or later is needed"),
        ("shapely", "raise OSError('no geos_c')", "shapely is broken (OSError: no geos_c)"),
        ("scipy", "__version__ = '1.10.1'", "scipy is broken (ModuleNotFoundError"),
    ],
)
def test_an_old_or_broken_library_gets_a_message(monkeypatch, tmp_path, package, code, words):
    (tmp_path / f"{package}.py").write_text(code)
    parameters = basics()
    monkeypatch.syspath_prepend(tmp_path)
    for name in [name for name in sys.modules if name.split(".")[0] == package]:
        monkeypatch.delitem(sys.modules, name)
    ok, message = tool("designnetwork").checkParameterValues(parameters, new_context())
    assert (ok, words in message, "Then restart QGIS" in message) == (False, True, True)


def test_strings_are_listed_for_translators_and_translations_are_used(root):
    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, *_):
            return text.upper() if context == "GatherNet" else None

    assert (
        "Design gathering network"
        in runpy.run_path(str(root / "tools/list_strings.py"))["strings"]()
    )
    translator = Shouting()
    QgsApplication.installTranslator(translator)
    try:
        assert tool("designnetwork").displayName() == "DESIGN GATHERING NETWORK"
    finally:
        QgsApplication.removeTranslator(translator)
