"""What a newcomer meets: short dialogs in which all has help, and runs that can be told apart."""

import itertools
import re
from pathlib import Path

import pytest
from gis import Run, basics, layer, run, tool
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QUrl
from report_page import CRUDE

pytestmark = pytest.mark.usefixtures("plugin")
FLAG = QgsProcessingParameterDefinition.Flag
# How many inputs each dialog shows before the catalogue and the elevation. Nine fit on a laptop.
SHOWN = {
    "designnetwork": 5,
    "sweeplimit": 5,
    "evaluatenetwork": 6,
    **dict.fromkeys(["designpipelines", "sizepipelines", "designsupply", "sizesupply"], 9),
}
SUBJECTS = """Network Sinks Plants Sources Consumers Mains Pressure Stations Energy Fluid Heat
    Ground Choice Price Shape Search"""


@pytest.mark.parametrize("name", SHOWN)
def test_few_inputs_show_and_the_rest_go_by_subject(name):
    algorithm = tool(name)
    inputs = [one for one in algorithm.parameterDefinitions() if not one.isDestination()]
    shown = [one.name() for one in inputs if not one.flags() & FLAG.FlagAdvanced]
    assert shown[SHOWN[name] :] == ["CATALOGUE", "ELEVATION"]
    labels = [one.description() for one in inputs[len(shown) :]]
    subjects = [subject for subject, _ in itertools.groupby(text.split(":")[0] for text in labels)]
    assert subjects == [subject for subject in SUBJECTS.split() if subject in subjects]
    assert all(parameter.help() for parameter in algorithm.parameterDefinitions())
    assert "pipeline" in algorithm.tags()
    assert not algorithm.icon().isNull()


def test_the_tools_are_grouped_by_job_and_lead_to_the_manual():
    groups = {}
    for algorithm in map(tool, [*SHOWN, "groupwells"]):
        groups.setdefault(algorithm.group(), set()).add(algorithm.name())
        assert Path(QUrl(algorithm.helpUrl()).toLocalFile()).is_file()
    assert groups == {
        "Design networks": {"designnetwork", "designpipelines", "designsupply", "sweeplimit"},
        "Evaluate drawn networks": {"evaluatenetwork", "sizepipelines", "sizesupply"},
        "Prepare inputs": {"groupwells"},
    }


def test_dialogs_start_with_the_defaults_of_scripts_and_hide_nothing():
    for algorithm in map(tool, [*SHOWN, "groupwells"]):
        for parameter in algorithm.parameterDefinitions():
            assert parameter.defaultValueForGui() == parameter.defaultValue()
            assert not parameter.flags() & FLAG.FlagHidden


def test_each_stage_is_logged_with_its_time():
    log = run("sweeplimit", LIMITS="4400, 0").log.infos
    stages = [found[1] for line in log if (found := re.fullmatch(r"\[\d+:\d\d\] (.*)", line))]
    assert (stages[0], stages[-1]) == ("Reading the layers", "Writing the results")
    searches = [stage.split(":")[0] for stage in stages if "searching" in stage]
    assert searches == ["Limit of 4,400 m", "No limit"]


@pytest.fixture
def tree():
    yield QgsProject.instance().layerTreeRoot()
    QgsProject.instance().clear()


def loaded(name, outputs=("OUTPUT", "NODES"), **changes):
    """Run a tool, and load its layers as its dialog does."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    algorithm, parameters = tool(name), basics(**changes)
    for key in outputs:
        parameters[key] = QgsProcessingOutputLayerDefinition("memory:", QgsProject.instance())
        parameters[key].destinationName = key.capitalize()
    outcome = Run(algorithm, parameters)
    assert handleAlgorithmResults(algorithm, outcome.context, outcome.log)
    return outcome


def test_each_run_has_a_group_and_hides_the_earlier_ones(tree):
    own = tree.addGroup("Design gathering network, my own")
    first = loaded("designnetwork", ("STAGES", "MATERIALS", "OUTPUT", "NODES"))
    group = tree.children()[0]
    assert group.name() == f"Design gathering network, cost {first['TOTAL_COST']:,.0f}"
    shown = [(one.name(), one.isVisible()) for one in group.children()]
    assert shown == [("Nodes", True), ("Output", True), ("Stages", False), ("Materials", True)]
    own.addChildNode(group.clone())
    tree.removeChildNode(group)
    loaded("designnetwork")
    sweep = loaded("sweeplimit", ["OUTPUT"], LIMITS="4400, 0", SUMMARY="memory:")
    costs = sorted(row["cost"] for row in sweep.rows("SUMMARY"))
    assert tree.children()[0].name() == "Sweep the path limit, cost {:,.0f} to {:,.0f}".format(
        *costs
    )
    assert [one.isVisible() for one in tree.children() + own.children()] == [
        True,
        False,
        True,
        False,
    ]
    assert len(tree.findLayers()) == len(QgsProject.instance().mapLayers()) == 7


@pytest.mark.parametrize(
    ("name", "terms", "label"),
    [
        ("designpipelines", CRUDE, r"NPS \d+"),
        ("designnetwork", {}, r"([2-9] × )?DN80"),
    ],
)
def test_lines_are_labelled_with_their_size_when_zoomed_in(tree, name, terms, label):
    terms = terms or {"CATALOGUE": layer("None", [None], name=["DN80"], capacity=[900], price=[5])}
    lines = loaded(name, **terms).layer("OUTPUT")
    settings, context = lines.labeling().settings(), QgsExpressionContext()
    assert lines.labelsEnabled() and settings.scaleVisibility
    assert 10_000 < settings.minimumScale < 200_000
    for line in lines.getFeatures():
        context.setFeature(line)
        context.setFields(line.fields())
        text = QgsExpression(settings.fieldName).evaluate(context)
        assert re.fullmatch(label, text) and text.endswith(line["pipe"])
