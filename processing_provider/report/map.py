"""A map of a network and its ground, as SVG, drawn in the local frame."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qgis.PyQt.QtCore import QBuffer, QIODevice
from qgis.PyQt.QtGui import QImage

from ...algorithms.model.network import SINK, SOURCE, TIE_IN, Network
from ...algorithms.model.problem import Problem
from ...algorithms.model.terrain.inputs import outlines
from .. import palette
from ..compat import tr
from .chart import round_step
from .page import Markup, joined, note, tag

CHEAP, DEAR, IMPASSABLE = (253, 250, 235), (196, 150, 98), (120, 120, 120)
OBSTACLE, EXISTING = "#7fae86", "#444444"
MOST_HINTS = 3_000


class Map:
    """One view, `width` pixels across, that holds all the given networks."""

    def __init__(self, problem: Problem, networks: Sequence[Network], width: int) -> None:
        self.problem, self.width = problem, width
        xy = np.vstack([part for net in networks for part in (net.xy, *net.bends.values())])
        span = np.maximum(np.ptp(xy, axis=0) * 1.12, 1e-3)
        self.height = round(width * float(np.clip(span[1] / span[0], 0.45, 0.85)))
        self.scale = float((np.array([width, self.height]) / span).min())
        self.middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
        self.size = (width / 900) ** 0.5
        self._legend = [tr("Line width shows flow. Dots are sources, and squares are sinks.")]
        self._ground = joined([*self._raster(), *self._obstacles(), *self._existing()])

    def draw(self, network: Network) -> Markup:
        parts = self._ground, *self._lines(network), *self._nodes(network), self._scale_bar()
        box = f"0 0 {self.width} {self.height}"
        return tag(
            "svg",
            *parts,
            viewBox=box,
            width=self.width,
            class_="map",
            role="img",
            aria_label=tr("Map"),
        )

    def legend(self) -> Markup:
        return note(" ".join(self._legend))

    def _pixels(self, xy: np.ndarray) -> np.ndarray:
        return (xy - self.middle) * [self.scale, -self.scale] + [self.width / 2, self.height / 2]

    def _path(self, lines: Iterable[np.ndarray]) -> str:
        commands = []
        for pixels in (self._pixels(line).round(1) for line in lines):
            moved = np.append(True, np.diff(pixels, axis=0).any(axis=1))
            commands.append("M" + " ".join(f"{x:g},{y:g}" for x, y in pixels[moved].tolist()))
        return "".join(commands)

    def _in_view(self, line: np.ndarray) -> bool:
        pixels = self._pixels(line)
        return (pixels.max(axis=0) > 0).all() and (
            pixels.min(axis=0) < [self.width, self.height]
        ).all()

    def _raster(self) -> Iterator[Markup]:
        if not self.problem.terrain or not self.problem.terrain.raster:
            return
        x, y = np.meshgrid(np.arange(1, self.width, 2), np.arange(1, self.height, 2))
        offset = np.column_stack([x.ravel() - self.width / 2, self.height / 2 - y.ravel()])
        factor = self.problem.terrain.factors(self.middle + offset / self.scale)
        passable = np.isfinite(factor) & (factor > 0)
        low, high = np.percentile(factor[passable], [2, 98]) if passable.any() else (1, 1)
        shade = np.interp(
            np.log(np.where(passable, factor, 1)), np.log([low, high * 1.001]), [0, 1]
        )
        colour = np.where(
            passable[:, None], CHEAP + shade[:, None] * np.subtract(DEAR, CHEAP), IMPASSABLE
        )
        message = tr(
            "The ground's cost factor runs from {:.3g} (pale) to {:.3g} (brown); grey is "
            "impassable."
        )
        self._legend.append(message.format(low, high))
        picture = _png(colour.astype(np.uint8).reshape(*x.shape, 3))
        yield tag(
            "image", href=picture, width=self.width, height=self.height, preserveAspectRatio="none"
        )

    def _obstacles(self) -> Iterator[Markup]:
        if not self.problem.terrain or not (obstacles := self.problem.terrain.obstacles):
            return
        self._legend.append(tr("Obstacles are green."))
        width, shapes = max(2 * obstacles.buffer * self.scale, 1.2), []
        for part in obstacles.parts:
            if self._in_view((rings := outlines(part))[0]):
                fill = OBSTACLE if part.geom_type == "Polygon" else "none"
                shapes.append(tag("path", d=self._path(rings), fill=fill, fill_rule="evenodd"))
        yield tag(
            "g", *shapes, stroke=OBSTACLE, stroke_width=width, stroke_linejoin="round", opacity=0.7
        )

    def _existing(self) -> Iterator[Markup]:
        if self.problem.existing:
            self._legend.append(tr("Existing lines are dashed, with diamonds at the tie-ins."))
            path = self._path(filter(self._in_view, self.problem.existing.parts))
            yield tag(
                "path",
                d=path,
                fill="none",
                stroke=EXISTING,
                stroke_width=2 * self.size,
                stroke_dasharray="7 4",
            )

    def _lines(self, network: Network) -> Iterator[Markup]:
        lines = network.lines
        width = np.round(2 + 8 * np.sqrt(network.flow[lines] / network.flow.max())) / 2 * self.size
        look = {"fill": "none", "stroke_linecap": "round", "stroke_linejoin": "round"}
        for value in np.unique(width).tolist():
            path = self._path(network.route(node) for node in lines[width == value].tolist())
            yield tag("path", d=path, stroke=palette.LINE, stroke_width=value, **look)

    def _nodes(self, network: Network) -> Iterator[Markup]:
        pixels, size, sources = self._pixels(network.xy), self.size, len(network.limit)
        radius = size * (3.6 if sources < 400 else 2.2)
        is_fine = network.slack >= 0
        if not is_fine.all():
            self._legend.append(tr("Red sources are over their limit or not connected."))
        for node, (x, y) in enumerate(pixels[network.kind == SOURCE].tolist()):
            hint = [tag("title", self.problem.names[node])] if sources <= MOST_HINTS else []
            colour, r = (palette.SOURCE, radius) if is_fine[node] else (palette.OVER, 1.6 * radius)
            yield tag("circle", *hint, cx=x, cy=y, r=r, fill=colour)
        for x, y in pixels[network.kind == TIE_IN].tolist():
            r = 6 * size
            yield tag(
                "path",
                d=f"M{x - r} {y}l{r} {r} {r} {-r} {-r} {-r}z",
                fill=palette.TIE_IN,
                stroke="white",
            )
        for x, y in pixels[network.kind == SINK].tolist():
            r = 7 * size
            yield tag(
                "rect",
                x=x - r,
                y=y - r,
                width=2 * r,
                height=2 * r,
                fill=palette.SINK,
                stroke="white",
            )

    def _scale_bar(self) -> Markup:
        length = round_step(self.width / 5 / self.scale)
        label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        bar = tag(
            "path",
            d=f"M12 {self.height - 10}h{length * self.scale:.1f}",
            stroke="black",
            stroke_width=2,
        )
        return joined([bar, tag("text", label, x=12, y=self.height - 16)])


def _png(rgb: np.ndarray) -> str:
    pixels, buffer = rgb.tobytes(), QBuffer()
    image = QImage(
        pixels, rgb.shape[1], rgb.shape[0], 3 * rgb.shape[1], QImage.Format.Format_RGB888
    )
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(bytes(buffer.data())).decode()
