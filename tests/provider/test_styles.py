"""The layers' styles, judged by the symbols that QGIS picks for each feature."""

import numpy as np
import pytest
from gis import ORIGIN, field, points, run, shapes
from qgis.core import QgsRenderContext, QgsSymbolLayer
from report_page import CRUDE
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")


def looks(layer, style):
    """For each feature, its symbols by their labels in the legend, and how wide each is drawn."""
    renderer, context, found = style(layer), QgsRenderContext(), []
    scope = context.expressionContext()
    scope.setFields(layer.fields())
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        scope.setFeature(feature)
        found.append((feature, {}))
        for rule in renderer.rootRule().children():
            if rule.isFilterOK(feature, context):
                driven = rule.symbol().symbolLayer(0).dataDefinedProperties()
                width, _ = driven.valueAsDouble(QgsSymbolLayer.Property.PropertyStrokeWidth, scope)
                found[-1][1][rule.label()] = width
    renderer.stopRender(context)
    return found


def test_pipelines_are_coloured_by_pressure_with_widths_by_diameter():
    from gathernet.processing_provider.writing.styles import by_pressure

    outcome = run(
        "designpipelines", FLUID=1, PRESSURE_UNIT=2, SOURCE_PRESSURE=900, SINK_PRESSURE=400
    )
    widths = {}
    for line, symbols in looks(outcome.layer("OUTPUT"), by_pressure("kPa")):
        size, band = symbols
        assert size == f"{line['pipe']} ({line['diam_mm']:g} mm)"
        low, _, high, unit = band.split()
        assert float(low) <= line["p_from"] <= float(high) + 1e-9
        assert unit == "kPa"
        widths[line["diam_mm"]] = symbols[band]
    assert len(widths) > 2
    assert (np.diff([widths[mm] for mm in sorted(widths)]) > 0).all()


def node_labels(outcome):
    from gathernet.processing_provider.writing.styles import by_kind

    return {node["name"]: list(symbols) for node, symbols in looks(outcome.layer("NODES"), by_kind)}


def test_what_fails_is_marked():
    wells = points(
        ORIGIN + np.array([(900, 0), (0, 900)]), flow=[90, 90], name=["A", "B"], bar=[9, 3]
    )
    outcome = run(
        "sizepipelines",
        SOURCES=wells,
        SOURCE_PRESSURE_FIELD="bar",
        SINKS=points(ORIGIN, name=["Plant"], most=[100]),
        SINK_CAPACITY_FIELD="most",
        NETWORK=shapes("LineString", [LineString([(900, 0), (0, 0), (0, 900)])]),
        **CRUDE,
    )
    assert node_labels(outcome) == {
        "A": ["Source"],
        "B": ["Short of pressure, over its limit, or not connected"],
        "Plant": ["Sink over capacity"],
    }


def test_what_is_left_out_is_styled_apart():
    xy = ORIGIN + np.array([(100, 0), (9000, 0)])
    wells = points(xy, flow=[1, 1], name=["A", "B"], worth=[500, 500])
    plants = points(ORIGIN + np.array([(0, 0), (0, -9000)]), name=["near", "far"])
    choice = {"REVENUE_FIELD": "worth", "NEW_SINKS": 1, "NEW_SINK_COST": 900}
    assert node_labels(run(**field([(0, 0)], [], SOURCES=wells, SINKS=plants), **choice)) == {
        "A": ["Source"],
        "B": ["Unserved"],
        "near": ["Sink"],
        "far": ["Sink not used"],
        "new sink 1 (not built)": [],
    }
