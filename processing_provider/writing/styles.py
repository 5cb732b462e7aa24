"""How the output layers look when they load."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ..compat import tr
from ..palette import JUNCTION, LINE, OVER, SINK, SKIPPED, SOURCE, TIE_IN, number
from .tables import Column

THINNEST, WIDEST, CLASSES = 0.3, 1.7, 5
Renderer = Callable[[QgsVectorLayer], Any]


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS holds only the C++ side, and without its Python side a styler does nothing.
    alive: list[_Styler] = []  # noqa: RUF012

    def __init__(self, columns: list[Column], renderer: Renderer | None) -> None:
        super().__init__()
        self.columns, self.renderer = columns, renderer
        _Styler.alive = [*(other for other in _Styler.alive if not sip.isdeleted(other)), self]

    def postProcessLayer(self, layer: QgsVectorLayer, context: Any, feedback: Any) -> None:
        for column in self.columns:
            layer.setFieldAlias(layer.fields().lookupField(column.name), column.alias)
        if self.renderer is not None and layer.isSpatial():
            layer.setRenderer(self.renderer(layer))
            layer.triggerRepaint()


def style_on_load(
    context: QgsProcessingContext,
    destination: str,
    columns: list[Column],
    renderer: Renderer | None,
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(_Styler(columns, renderer))


def _line(width: float) -> QgsLineSymbol:
    """With an arrow in the middle, on lines that are long enough on screen to carry one."""
    symbol = QgsLineSymbol.createSimple({"color": LINE, "width": str(width), "capstyle": "round"})
    arrow = _marker("filled_arrowhead", LINE, 2 + 1.4 * width, LINE)
    long_enough = "length_m > coalesce(@map_scale, 0) * 0.009"
    _drive(arrow, QgsSymbolLayer.Property.PropertyLayerEnabled, long_enough)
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


def _marker(shape: str, colour: str, size: float, outline: str = "white") -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": outline}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": "0.2"})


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


def by_kind(layer: QgsVectorLayer) -> QgsRuleBasedRenderer:
    fine = "(path_m IS NOT NULL AND coalesce(slack_m, 0) >= 0)"
    good, bad = f"kind = 'source' AND {fine}", f"kind = 'source' AND NOT {fine}"
    renderer = _rules(
        [
            (tr("Junction"), "kind = 'junction'", _marker("circle", JUNCTION, 1.3, LINE)),
            (tr("Source"), good, _marker("circle", SOURCE, 2.2)),
            (tr("Over its limit, or not connected"), bad, _marker("triangle", OVER, 3.4)),
            (tr("Skipped"), "kind = 'skipped'", _marker("cross2", SKIPPED, 1.8, SKIPPED)),
            (tr("Tie-in"), "kind = 'tie-in'", _marker("diamond", TIE_IN, 3.2)),
            (tr("Sink"), "kind = 'sink'", _marker("square", SINK, 3.8)),
        ]
    )
    for level, rule in enumerate(renderer.rootRule().children()):
        rule.symbol().symbolLayer(0).setRenderingPass(level)
    return renderer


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
