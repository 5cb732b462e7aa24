"""What a newcomer meets: short dialogs in which all has help, and the menu."""

import itertools

import pytest
from gis import tool
from qgis.core import QgsProcessingParameterDefinition

pytestmark = pytest.mark.usefixtures("plugin")
# How many inputs each dialog shows at first.
SHOWN = {
    "designnetwork": 5,
    "sweeplimit": 5,
    "evaluatenetwork": 6,
    "designpipelines": 9,
    "sizepipelines": 9,
}
SUBJECTS = [
    "Network",
    "Sinks",
    "Sources",
    "Pressure",
    "Stations",
    "Fluid",
    "Ground",
    "Choice",
    "Price",
    "Shape",
    "Search",
]


@pytest.mark.parametrize("name", SHOWN)
def test_few_inputs_show_and_the_rest_go_by_subject(name):
    algorithm, flag = tool(name), QgsProcessingParameterDefinition.Flag.FlagAdvanced
    inputs = [one for one in algorithm.parameterDefinitions() if not one.isDestination()]
    labels = [one.description() for one in inputs if one.flags() & flag]
    assert len(inputs) - len(labels) <= SHOWN[name]
    subjects = [subject for subject, _ in itertools.groupby(text.split(":")[0] for text in labels)]
    assert subjects == [subject for subject in SUBJECTS if subject in subjects]
    assert all(parameter.help() for parameter in algorithm.parameterDefinitions())
    assert "pipeline" in algorithm.tags()
    assert not algorithm.icon().isNull()
