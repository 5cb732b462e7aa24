"""Draw a design in the plugin's own styles: draw_map.py PICTURE NODES LINES [OTHER LAYERS]"""

from __future__ import annotations

import sys

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from gathernet.processing_provider.writing.styles import by_flow, by_kind


def draw(picture: str, *paths: str) -> None:
    nodes, lines, *_ = layers = [QgsVectorLayer(path) for path in paths]
    nodes.setRenderer(by_kind(nodes))
    lines.setRenderer(by_flow(lines))
    settings, extent = QgsMapSettings(), nodes.extent()
    extent.scale(1.1)
    settings.setLayers(layers)
    settings.setDestinationCrs(lines.crs())
    settings.setOutputSize(QSize(1200, 900))
    settings.setExtent(extent)
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    if not job.renderedImage().save(picture):
        sys.exit(f"Could not write {picture}")


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    draw(*sys.argv[1:])
    application.exitQgis()
