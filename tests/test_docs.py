"""The examples in the docs run, and find the best costs known."""

import re

import pytest

# Net of revenue: the least of all efforts and of three seeds.
BEST = {
    "README.md": 8_746.8,
    "docs/python.md": 217_890.8,
    "docs/hydraulics.md": 1_153_451.6,
    "docs/choice.md": -1_636_677.0,
    "docs/ground.md": 472_462.3,
    "docs/topology.md": 7_289_414.7,
    "docs/stations.md": 2_026_751.8,
    "docs/flow-cases.md": 1_326_909.8,
    "docs/supply.md": 275_444.3,
}


@pytest.mark.parametrize("page", BEST)
def test_python_examples(root, page):
    (example,) = re.findall(r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    net = names["net"]
    assert (net.slack[net.served] >= 0).all()
    # The wind farm has 20 turbines, and is designed at quick effort.
    assert net.cost - (net.revenue or 0) == pytest.approx(
        BEST[page], rel=0.01 if "topology" in page else 2e-4
    )


@pytest.mark.usefixtures("plugin")
def test_the_reference_names_every_parameter(root):
    from qgis.core import QgsApplication

    reference = (root / "docs/tools.md").read_text("utf-8")
    for tool in QgsApplication.processingRegistry().providerById("gathernet").algorithms():
        for parameter in [*tool.parameterDefinitions(), *tool.outputDefinitions()]:
            name = parameter.name().replace("CONSUMER", "SOURCE").replace("PLANT", "SINK")
            assert f"`{name}`" in reference
