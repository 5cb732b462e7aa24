"""Draw a design in the plugin's own styles: draw_map.py PICTURE NODES LINES [PROJECT]

The project's layers go underneath. Pressures are taken to be in bar.
"""

from __future__ import annotations

import os
import sys

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from gathernet.processing_provider.writing.styles import by_flow, by_kind, by_pressure

WIDTH = 1200


def draw(picture: str, nodes_path: str, lines_path: str, project_path: str = "") -> None:
    nodes, lines, project = QgsVectorLayer(nodes_path), QgsVectorLayer(lines_path), QgsProject()
    if not nodes.isValid() or not lines.isValid():
        sys.exit(f"Could not read {nodes_path} and {lines_path}")
    nodes.setRenderer(by_kind(nodes))
    style = by_pressure("bar") if "p_from" in lines.fields().names() else by_flow
    lines.setRenderer(style(lines))
    settings, extent = QgsMapSettings(), nodes.extent()
    extent.scale(1.1)
    if project_path:
        if not project.read(project_path):
            sys.exit(f"Could not read {project_path}")
        extent = project.viewSettings().defaultViewExtent()
    settings.setLayers([nodes, lines, *project.layerTreeRoot().layerOrder()])
    settings.setDestinationCrs(lines.crs())
    settings.setOutputSize(QSize(WIDTH, WIDTH * 3 // 4))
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
    # GDAL would leave a file of statistics beside the raster.
    os.environ["GDAL_PAM_ENABLED"] = "NO"
    application = QgsApplication([], False)
    application.initQgis()
    draw(*sys.argv[1:])
    application.exitQgis()
