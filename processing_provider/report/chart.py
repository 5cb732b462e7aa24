"""Line charts, as SVG."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..palette import LINE, round_step
from .page import Markup, tag

WIDTH, LEFT, RIGHT, TOP = 900, 100, 870, 30


class Axis:
    """Round ticks that cover some values, spread between two pixels."""

    def __init__(
        self, values: ArrayLike, ends: tuple[float, float], parts: int = 3, least_step: float = 0
    ) -> None:
        low, high = float(np.min(values)), float(np.max(values))
        step = max(round_step(max(high - low, 1e-4 * abs(high), 1e-3) / parts), least_step)
        first = math.floor(low / step)
        self.ticks = step * np.arange(first, max(math.ceil(high / step), first + 1) + 1)
        decimals = max(-math.floor(math.log10(step)), 0)
        self.labels = [f"{tick:,.{decimals}f}" for tick in self.ticks]
        self.ends = ends

    def __call__(self, values: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(values), self.ticks[[0, -1]], self.ends)

    def rules(self, title: str) -> Iterator[Markup]:
        """As an upright axis: its title above, and a rule across the chart at each tick."""
        yield tag("text", title, x=LEFT, y=self.ends[1] - 14, font_weight=600)
        for y, label in zip(self(self.ticks).tolist(), self.labels):
            yield tag("path", d=f"M{LEFT} {y:.1f}H{RIGHT}", stroke="#dde2e8")
            yield tag("text", label, x=LEFT - 8, y=y + 4, text_anchor="end")

    def foot(self, title: str, y: float) -> Iterator[Markup]:
        """As a level axis, under a chart that ends at y."""
        for x, label in zip(self(self.ticks).tolist(), self.labels):
            yield tag("text", label, x=x, y=y + 19, text_anchor="middle")
        yield tag("text", title, x=(LEFT + RIGHT) / 2, y=y + 39, text_anchor="middle")


def curve(x: np.ndarray, y: np.ndarray, **look: object) -> Markup:
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist()))
    return tag("polyline", points=points, stroke_linejoin="round", **look)


def chart(title: str, bottom: float, *parts: Markup) -> Markup:
    box = f"0 0 {WIDTH} {bottom + 46}"
    return tag("svg", *parts, viewBox=box, class_="chart", role="img", aria_label=title)


class Dot(NamedTuple):
    x: float
    y: float
    hint: str
    hollow: bool = False


def dot_chart(dots: Sequence[Dot], x_title: str, y_title: str, height: int = 260) -> Markup:
    xs, ys = np.array([(dot.x, dot.y) for dot in dots]).T
    across, up = Axis(xs, (LEFT, RIGHT), 4, least_step=1), Axis(ys, (height, TOP))
    parts = [*up.rules(y_title), *across.foot(x_title, height)]
    parts.append(curve(across(xs), up(ys), fill="none", stroke=LINE, stroke_width=2))
    for dot, x, y in zip(dots, across(xs).tolist(), up(ys).tolist()):
        look = {"fill": "white" if dot.hollow else LINE, "stroke": LINE, "stroke_width": 2}
        parts.append(tag("circle", tag("title", dot.hint), cx=x, cy=y, r=4, **look))
    return chart(y_title, height, *parts)
