"""Style the example field and town, and save them as a QGIS project. generate.py calls this."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsBilinearRasterResampler,
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsReferencedRectangle,
    QgsSingleBandPseudoColorRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

# From the top of the legend down. The first point layer is what a tool offers as its sources.
LOOKS = {
    "wells": (QgsMarkerSymbol, {"color": "#e8890c", "size": "2.2", "outline_color": "white"}),
    "plant": (
        QgsMarkerSymbol,
        {"name": "square", "color": "#14304f", "size": "3.8", "outline_color": "white"},
    ),
    "lease": (
        QgsFillSymbol,
        {
            "style": "no",
            "outline_color": "#8a4f9e",
            "outline_width": "0.4",
            "outline_style": "dash",
        },
    ),
    "roads": (QgsLineSymbol, {"color": "#9c9182", "width": "0.6", "joinstyle": "round"}),
    "river": (QgsLineSymbol, {"color": "#6cbcea", "width": "0.9", "joinstyle": "round"}),
    "lake": (QgsFillSymbol, {"color": "#b5dcf2", "outline_color": "#6cbcea"}),
    "marsh": (QgsFillSymbol, {"color": "150,200,175,150", "outline_style": "no"}),
}
TOWN_LOOKS = {
    "works": LOOKS["plant"],
    "houses": (QgsFillSymbol, {"color": "#d9c3b0", "outline_color": "#a08a78"}),
    "streets": (QgsLineSymbol, {"color": "#c9c2b6", "width": "0.5", "joinstyle": "round"}),
}
ALIASES = {
    "water": "water (m³/d at the peak)",
    "heat": "heat (kW)",
    "flow": "flow (m³/d)",
    "pressure": "pressure (bar)",
    "revenue": "revenue (lump sum)",
}
HEIGHT_COLOURS = {105: "#eef6e8", 135: "#f8f5e2", 170: "#ead9b6", 215: "#cdb08a"}


def _vectors(folder: Path, looks: dict) -> Iterator[QgsMapLayer]:
    for name, (kind, look) in looks.items():
        layer = QgsVectorLayer(str(folder / f"{name}.geojson"), name.capitalize())
        layer.renderer().setSymbol(kind.createSimple(look))
        for index, field in enumerate(layer.fields().names()):
            layer.setFieldAlias(index, ALIASES.get(field, ""))
        if kind is QgsMarkerSymbol:
            _label(layer)
        # The files belong to the plugin, and an update would replace any edits.
        layer.setReadOnly(True)
        yield layer


def _label(layer: QgsVectorLayer) -> None:
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(7.5)
    text.setColor(QColor("#3c4550"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.5)
    settings.fieldName, settings.dist = "name", 1.6
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _hills(folder: Path) -> QgsMapLayer:
    options = QgsRasterLayer.LayerOptions(loadDefaultStyle=False)
    layer = QgsRasterLayer(str(folder / "hills.asc"), "Hills", "gdal", options)
    low, high = min(HEIGHT_COLOURS), max(HEIGHT_COLOURS)
    ramp, shader = QgsColorRampShader(low, high), QgsRasterShader()
    ramp.setColorRampItemList(
        [ramp.ColorRampItem(m, QColor(colour), f"{m} m") for m, colour in HEIGHT_COLOURS.items()]
    )
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    return layer


def _save(path: Path, folder: Path, crs: QgsCoordinateReferenceSystem) -> None:
    project = QgsProject()
    project.setCrs(crs)
    project.setTitle("GatherNet example: an invented oil field and town")
    root, layers = project.layerTreeRoot(), []
    for group, own in (
        (root.addGroup("Oil field"), _vectors(folder / "field", LOOKS)),
        (root.addGroup("Town"), _vectors(folder / "town", TOWN_LOOKS)),
        (root, [_hills(folder / "field")]),
    ):
        for layer in own:
            layer.setCrs(crs)
            layers.append(project.addMapLayer(layer, False))
            group.addLayer(layer).setExpanded(False)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(layers[-1].extent(), crs))
    path.unlink(missing_ok=True)
    if not project.write(str(path)):
        raise SystemExit(project.error())
    # QGIS notes who saved the file and when, and gives the layers random ids.
    text = re.sub(r' save(User|UserFull|DateTime)="[^"]*"', "", path.read_text("utf-8"))
    text = re.sub(r"<(author|creation)>[^<]*<", r"<\1><", text)
    # A font that another computer lacks would bring up a warning there.
    text = re.sub(r' (fontFamily|namedStyle)="[^"]*"', "", text)
    for layer in layers:
        text = text.replace(layer.id(), f"gathernet_example_{layer.name().lower()}")
    path.write_text(text, "utf-8")


def write_project(path: Path, folder: Path, crs: str) -> None:
    os.environ.update(QT_QPA_PLATFORM="offscreen", GDAL_PAM_ENABLED="NO")
    application = QgsApplication([], False)
    application.initQgis()
    _save(path, folder, QgsCoordinateReferenceSystem(crs))
    application.exitQgis()
