"""The examples in the docs run."""

import re

import pytest

PAGES = "python", "hydraulics", "choice", "ground", "topology", "stations", "flow-cases", "supply"


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{page}.md" for page in PAGES)])
def test_python_examples(root, page):
    (example,) = re.findall(r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    assert (names["net"].slack[names["net"].served] >= 0).all()


@pytest.mark.usefixtures("plugin")
def test_the_reference_names_every_parameter(root):
    from qgis.core import QgsApplication

    reference = (root / "docs/tools.md").read_text("utf-8")
    for tool in QgsApplication.processingRegistry().providerById("gathernet").algorithms():
        for parameter in [*tool.parameterDefinitions(), *tool.outputDefinitions()]:
            name = parameter.name().replace("CONSUMER", "SOURCE").replace("PLANT", "SINK")
            assert f"`{name}`" in reference
