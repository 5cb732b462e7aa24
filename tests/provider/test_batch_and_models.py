"""Reports and layers as Processing's own dialogs, models and post-processing hand them over."""

import sys
from pathlib import Path

import pytest
from gis import ORIGIN, basics, new_context, points, tool
from qgis.core import (
    QgsApplication,
    QgsLayerTreeRegistryBridge,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop

pytestmark = pytest.mark.usefixtures("plugin")
ERRORS = []
Source = QgsProcessingModelChildParameterSource


@pytest.fixture
def tree(monkeypatch):
    """The layer tree of a project with wells and a plant. Qt hands a slot's error to the hook."""
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.initialize()
    project = QgsProject.instance()
    ERRORS.clear()
    monkeypatch.setattr(sys, "excepthook", lambda *error: ERRORS.append(error))
    project.addMapLayers([basics()["SOURCES"], points(ORIGIN, title="plant")])
    yield project.layerTreeRoot()
    project.clear()


@pytest.fixture
def viewer():
    """Gives the files that the results viewer has listed since the test began."""
    from processing.core.ProcessingResults import resultsList

    before = len(resultsList.getResults())
    return lambda: [one.filename for one in resultsList.getResults()[before:]]


@pytest.fixture
def results_group():
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.setSettingValue(ProcessingConfig.RESULTS_GROUP_NAME, "Results")
    yield "Results"
    ProcessingConfig.setSettingValue(ProcessingConfig.RESULTS_GROUP_NAME, "")


def inputs(**more):
    ids = {layer.name(): key for key, layer in QgsProject.instance().mapLayers().items()}
    return {"SOURCES": ids["wells"], "SINKS": ids["plant"], **more}


def two_steps():
    """A model that designs with two prices, and hands out the layers and reports of both."""
    model = QgsProcessingModelAlgorithm("Two prices")
    for name in ("SOURCES", "SINKS"):
        parameter = QgsProcessingParameterFeatureSource(name, name)
        model.addModelParameter(parameter, QgsProcessingModelParameter(name))
    for step, price in (("cheap", 1), ("dear", 2)):
        child, outputs = QgsProcessingModelChildAlgorithm("gathernet:designnetwork"), {}
        child.setChildId(step)
        for name in ("SOURCES", "SINKS"):
            child.addParameterSources(name, [Source.fromModelParameter(name)])
        for name, value in (("FLOW_COST", price), ("EFFORT", 0)):
            child.addParameterSources(name, [Source.fromStaticValue(value)])
        for name in ("OUTPUT", "NODES", "REPORT"):
            label = f"{step}_{name.lower()}"
            outputs[label] = QgsProcessingModelOutput(label, label)
            outputs[label].setChildOutputName(name)
        child.setModelOutputs(outputs)
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return model


def outputs_of(model, folder):
    names = (one.name() for one in model.destinationParameterDefinitions())
    suffixes = {name: "html" if name.endswith("report") else "gpkg" for name in names}
    return {name: str(folder / f"{name.split(':')[-1]}.{end}") for name, end in suffixes.items()}


def load(algorithm, parameters):
    """Run and load, as a script does."""
    import processing

    return processing.runAndLoadResults(algorithm, parameters)


def batch(algorithm, rows):
    """Fill the batch dialog's table, and press Run."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(algorithm)
    panel, context = dialog.mainWidget(), new_context()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    panel.addRow(len(rows) - panel.batchRowCount())
    for number, row in enumerate(rows):
        for name, value in row.items():
            column = panel.parameter_to_column[name]
            if algorithm.parameterDefinition(name).isDestination():
                panel.tblParameters.cellWidget(number + 1, column).setValue(value)
            else:
                panel.wrappers[number][column].setParameterValue(value, context)
    press_run(dialog)


def press_run(dialog):
    """And wait until the dialog is ready again, or has ended in an error."""
    dialog.runButton().click()
    while not (dialog.runButton().isEnabled() or ERRORS):
        QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    dialog.close()
    assert not ERRORS


def shown(group):
    """For each run in a group, whether its layers are on the map."""
    runs = [one for one in group.findGroups() if ", cost " in one.name()]
    assert all(len(one.findLayers()) == 2 for one in runs)
    return [all(layer.isVisible() for layer in one.findLayers()) for one in runs]


def rows_in(folder, prices):
    files = {"OUTPUT": "lines.gpkg", "NODES": "nodes.gpkg", "REPORT": "report.html"}
    return [
        inputs(EFFORT=0, FLOW_COST=price)
        | {name: str(folder / f"{price}-{file}") for name, file in files.items()}
        for price in prices
    ]


def test_a_batch_lists_each_report_and_shows_each_row(tree, viewer, tmp_path):
    rows = rows_in(tmp_path, (1, 2))
    batch(tool("designnetwork"), rows)
    *reports, summary = viewer()
    assert reports == [row["REPORT"] for row in rows]
    assert all(Path(one).is_file() and one in Path(summary).read_text() for one in reports)
    assert shown(tree) == [True, True]
    batch(tool("designnetwork"), rows_in(tmp_path, (3, 4)))
    assert shown(tree) == [True, True, False, False]


def test_a_batch_of_a_model_lists_each_report(tree, viewer, tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert two_steps().toFile(str(tmp_path / "saved.model3"))
    assert model.fromFile(str(tmp_path / "saved.model3"))
    model.setProvider(QgsApplication.processingRegistry().providerById("native"))
    outputs = outputs_of(model, tmp_path)
    batch(model, [inputs(**outputs)])
    assert {path for path in outputs.values() if path.endswith(".html")} <= set(viewer())
    assert shown(tree) == [True, True]


def test_the_dialog_lists_its_report_once(tree, viewer):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    dialog = AlgorithmDialog(tool("designnetwork"))
    dialog.setParameters(inputs(EFFORT=0))
    press_run(dialog)
    assert viewer() == [dialog.results()["REPORT"]]
    assert Path(*viewer()).suffix == ".html"
    assert f"{dialog.results()['TOTAL_COST']:,.0f}" in Path(*viewer()).read_text("utf-8")
    assert shown(tree) == [True]


def test_a_models_steps_all_show_and_hide_its_earlier_run(tree, tmp_path):
    model = two_steps()
    for expected in ([True] * 2, [True] * 2 + [False] * 2):
        (folder := tmp_path / str(len(expected))).mkdir()
        outputs = outputs_of(model, folder)
        results = load(model, inputs(**outputs))
        assert {name: results[name] for name in outputs} == outputs
        assert shown(tree) == expected


def test_runs_stay_in_the_results_group(tree, results_group, tmp_path):
    for row in rows_in(tmp_path, (1, 2)):
        load(tool("designnetwork"), row)
    assert shown(tree) == []
    assert sorted(shown(tree.findGroup(results_group))) == [False, True]
    assert len(tree.findGroup(results_group).findLayers()) == 4


def test_a_models_layers_stay_in_its_group(tree, results_group, tmp_path):
    model, name = two_steps(), results_group
    if hasattr(model, "setOutputGroup"):  # Models have a group of their own since QGIS 3.32.
        model.setOutputGroup(name := "Study")
    load(model, inputs(**outputs_of(model, tmp_path)))
    assert shown(tree.findGroup(name)) == [True, True]


def test_a_run_does_not_land_in_the_selected_group_of_an_earlier_one(tree, tmp_path):
    first, second = rows_in(tmp_path, (1, 2))
    load(tool("designnetwork"), first)
    bridge = QgsProject.instance().layerTreeRegistryBridge()
    bridge.setLayerInsertionPoint(QgsLayerTreeRegistryBridge.InsertionPoint(tree.children()[0], 0))
    load(tool("designnetwork"), second)
    bridge.setLayerInsertionPoint(QgsLayerTreeRegistryBridge.InsertionPoint(tree, 0))
    assert shown(tree) == [True, False]
