"""How the output layers look when they load."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsExpression,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .. import palette
from ..compat import plain, tr
from ..palette import LINE, band_text, number, pressure_bands

THINNEST, WIDEST, CLASSES = 0.3, 1.7, 5
THINNEST_PIPE, WIDEST_PIPE, CASING_WIDTH = 0.55, 2.0, 0.3
CROWD = 300  # nodes
LABELLED_PATH_MM, LABELLED_LINE_MM = 400, 12  # on the screen

Renderer = Callable[[QgsVectorLayer], Any]


def _stroke(width: float, colour: str) -> QgsLineSymbol:
    look = {"color": colour, "width": str(width), "capstyle": "round", "joinstyle": "round"}
    return QgsLineSymbol.createSimple(look)


def _line(width: float, colour: str = LINE) -> QgsLineSymbol:
    """With an arrow in the middle, on lines that are long enough on screen to carry one."""
    symbol = _stroke(width, colour)
    # Only a feature gives the arrow a size, so it stays out of the legend's narrow swatches.
    arrow = _marker("filled_arrowhead", colour, 0, colour)
    size = f"if(length_m > coalesce(@map_scale, 0) * 0.009, {2 + 1.4 * width}, 0)"
    _drive(arrow, QgsSymbolLayer.Property.PropertySize, size)
    arrow.symbolLayer(0).setStrokeStyle(Qt.PenStyle.NoPen)
    arrows = QgsMarkerLineSymbolLayer()
    _centre(arrows)
    arrows.setSubSymbol(arrow)
    symbol.appendSymbolLayer(arrows)
    return symbol


def _centre(arrows: QgsMarkerLineSymbolLayer) -> None:
    # By name, since the enum moved between versions.
    placement = QgsProperty.fromValue("centerpoint")
    arrows.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyPlacement, placement)


def _drive(symbol: Any, key: Any, expression: str) -> None:
    symbol.symbolLayer(0).setDataDefinedProperty(key, QgsProperty.fromExpression(expression))


def _marker(
    shape: str, colour: str, size: float, outline: str = "white", rim: float = 0.2
) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": outline}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": str(rim)})


def _most_flow(layer: QgsVectorLayer) -> float:
    return layer.maximumValue(layer.fields().lookupField("flow")) or 1.0


def by_flow(layer: QgsVectorLayer) -> QgsGraduatedSymbolRenderer:
    most, ranges = _most_flow(layer), []
    inner = [float(f"{most * (step / CLASSES) ** 2.5:.2g}") for step in range(CLASSES)]
    for step, (low, high) in enumerate(zip(inner, [*inner[1:], most])):
        symbol = _line(THINNEST + (WIDEST - THINNEST) * step / (CLASSES - 1))
        label = tr("Flow {} to {}").format(number(low), number(high))
        ranges.append(QgsRendererRange(low, high, symbol, label))
    return QgsGraduatedSymbolRenderer("flow", ranges)


def _rules(rules: list[tuple[str, str, Any]]) -> QgsRuleBasedRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    return QgsRuleBasedRenderer(root)


def _in_order(rules: list[tuple[str, str, Any]]) -> QgsRuleBasedRenderer:
    """Each rule's features are drawn over those of the rules before it."""
    for level, (_, _, symbol) in enumerate(rules):
        for part in symbol.symbolLayers():
            part.setRenderingPass(level)
    return _rules(rules)


def _values(layer: QgsVectorLayer, *names: str) -> set[tuple]:
    """The combinations of these fields that occur, but for those that start with NULL."""
    found = {tuple(plain(feature[name]) for name in names) for feature in layer.getFeatures()}
    return {values for values in found if values[0] is not None}


def by_pressure(unit: str) -> Renderer:
    """Pipelines: the colour is the pressure with which a line starts, and the width its bore."""

    def renderer(layer: QgsVectorLayer) -> Any:
        sizes, pressures = dict(_values(layer, "diam_mm", "pipe")), _values(layer, "p_from")
        if not sizes or not pressures:
            return by_flow(layer)
        least = min(sizes)
        per_mm = (WIDEST_PIPE - THINNEST_PIPE) / max(max(sizes) - least, least)
        rules = []
        # A dark casing under the colours puts the sizes in the legend too.
        for mm, name in sorted(sizes.items()):
            width = THINNEST_PIPE + CASING_WIDTH + per_mm * (mm - least)
            label = f"{name} ({mm:g} mm)" if name else f"{mm:g} mm"
            rules.append((label, f"abs(diam_mm - {mm!r}) < 1e-6", _line(width, palette.CASING)))
        width_rule = f"{THINNEST_PIPE} + {per_mm!r} * (diam_mm - {least!r})"
        bands = pressure_bands(*min(pressures), *max(pressures))
        for band in bands:
            symbol = _stroke(1.4, band.colour)
            _drive(symbol, QgsSymbolLayer.Property.PropertyStrokeWidth, width_rule)
            above = "p_from IS NOT NULL" if band is bands[0] else f"p_from > {band.low!r}"
            below = "" if band is bands[-1] else f" AND p_from <= {band.high!r}"
            rules.append((band_text(band, unit), above + below, symbol))
        return _in_order(rules)

    return renderer


def by_kind(layer: QgsVectorLayer) -> QgsRuleBasedRenderer:
    """The legend lists only what the layer holds. A new sink that is not built is not drawn."""
    names = layer.fields().names()
    fine = "path_m IS NOT NULL AND coalesce(slack_m, 0) >= 0"
    trouble = tr("Over its limit, or not connected")
    if "p_margin" in names:
        fine += " AND coalesce(p_margin, 0) >= 0"
        trouble = tr("Short of pressure, over its limit, or not connected")
    over = "coalesce(flow > capacity * (1 + 1e-9), false)" if "capacity" in names else "false"
    looks = [
        ("junction", "", tr("Junction"), _marker("circle", palette.JUNCTION, 1.3, LINE)),
        ("unserved", "", tr("Unserved"), _marker("circle", "white", 2, palette.UNSERVED, 0.45)),
        ("source", fine, tr("Source"), _marker("circle", palette.SOURCE, 2.2)),
        ("source", f"NOT ({fine})", trouble, _marker("triangle", palette.OVER, 3.4)),
        ("skipped", "", tr("Skipped"), _marker("cross2", palette.SKIPPED, 1.8, palette.SKIPPED)),
        ("tie-in", "", tr("Tie-in"), _marker("diamond", palette.TIE_IN, 3.2)),
        ("sink", _is_idle(), tr("Sink not used"), _marker("square", "white", 3, palette.SINK, 0.5)),
        ("sink", f"flow > 0 AND NOT {over}", tr("Sink"), _marker("square", palette.SINK, 3.8)),
        ("sink", over, tr("Sink over capacity"), _marker("square", palette.OVER, 3.8)),
    ]
    for kind, _, label, symbol in looks:
        if kind in ("junction", "unserved", "source") and label != trouble:
            _shrink_if_crowded(symbol, layer)
    rules = [
        (label, f"kind = '{kind}' AND {more}" if more else f"kind = '{kind}'", symbol)
        for kind, more, label, symbol in looks
    ]
    if "boost" in names:
        # Under the source or sink that it may stand at.
        rules.insert(
            0, (tr("Station"), "boost > 0", _marker("diamond", "white", 5.4, palette.STATION, 0.7))
        )
    return _in_order([rule for rule in rules if list(layer.getFeatures(rule[1]))])


def _shrink_if_crowded(marker: QgsMarkerSymbol, layer: QgsVectorLayer) -> None:
    """Seen whole, a town's markers would hide its lines."""
    if (count := layer.featureCount()) > CROWD:
        apart = (layer.maximumValue(layer.fields().lookupField("path_m")) or 0) / count**0.5
        share = f"clamp(0.25, coalesce({apart * 50!r} / @map_scale, 1), 1)"
        _drive(marker, QgsSymbolLayer.Property.PropertySize, f"{marker.size()!r} * {share}")


def _is_idle() -> str:
    unbuilt = QgsExpression.quotedString(tr("new sink {} (not built)").format("%"))
    return f"flow = 0 AND coalesce(name, '') NOT LIKE {unbuilt}"


def one_at_a_time(choices: list[tuple[str, str]]) -> Renderer:
    """Overlaid networks, each with a label and a condition. The first is switched on."""

    def renderer(layer: QgsVectorLayer) -> QgsRuleBasedRenderer:
        symbol, share = _line(THINNEST * 2), f"sqrt(flow / {_most_flow(layer)!r})"
        width = f"{THINNEST} + {WIDEST - THINNEST} * {share}"
        _drive(symbol, QgsSymbolLayer.Property.PropertyStrokeWidth, width)
        rules = _rules([(label, condition, symbol.clone()) for label, condition in choices])
        for index, rule in enumerate(rules.rootRule().children()):
            rule.setActive(index == 0)
        return rules

    return renderer


def label_sizes(layer: QgsVectorLayer) -> None:
    """Once the longest path outgrows the screen, on each line that has room."""
    names = layer.fields().names()
    if "pipe" not in names or not (paths := _values(layer, "path_m")):
        return
    text, settings = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(8)
    text.setColor(QColor(palette.CASING))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.6)
    settings.setFormat(text)
    settings.isExpression = True
    settings.fieldName = (
        "if(n_pipes > 1, n_pipes || ' × ', '') || pipe"
        if "n_pipes" in names
        else "coalesce(nullif(pipe, ''), round(diam_mm, 1) || ' mm')"
    )
    settings.placement, settings.dist = QgsPalLayerSettings.Placement.Line, 1.6
    settings.scaleVisibility, settings.minimumScale = True, max(paths)[0] * 1000 / LABELLED_PATH_MM
    settings.thinningSettings().setMinimumFeatureSize(LABELLED_LINE_MM)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
