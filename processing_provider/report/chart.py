"""A line chart of cost, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..palette import LINE
from .page import Markup, tag

WIDTH, HEIGHT = 880, 290
LEFT, RIGHT, TOP, BOTTOM = 115, 850, 15, 240


class Dot(NamedTuple):
    x: float
    cost: float
    hint: str
    hollow: bool = False


def round_step(span: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that fits in the span."""
    power = 10.0 ** math.floor(math.log10(span))
    return max(step for step in (1, 2, 5) if step * power <= span * (1 + 1e-9)) * power


def _ticks(values: Sequence[float], least_step: float = 0) -> tuple[np.ndarray, list[str]]:
    low, high = min(values), max(values)
    step = max(round_step(max(high - low, 1e-3 * abs(high), 1e-9) / 3), least_step)
    first = math.floor(low / step)
    ticks = step * np.arange(first, max(math.ceil(high / step), first + 1) + 1)
    decimals = max(-math.floor(math.log10(step)), 0)
    return ticks, [f"{tick:,.{decimals}f}" for tick in ticks]


def cost_chart(dots: Sequence[Dot], x_title: str, y_title: str) -> Markup:
    x_ticks, x_labels = _ticks([dot.x for dot in dots], least_step=1)
    y_ticks, y_labels = _ticks([dot.cost for dot in dots])

    def x(value: float) -> float:
        return float(np.interp(value, x_ticks[[0, -1]], [LEFT, RIGHT]))

    def y(value: float) -> float:
        return float(np.interp(value, y_ticks[[0, -1]], [BOTTOM, TOP]))

    parts = [
        tag("text", x_title, x=(LEFT + RIGHT) / 2, y=HEIGHT - 6, text_anchor="middle"),
        tag(
            "text",
            y_title,
            transform=f"translate(14 {BOTTOM / 2}) rotate(-90)",
            text_anchor="middle",
        ),
    ]
    for tick, label in zip(y_ticks, y_labels):
        parts.append(tag("path", d=f"M{LEFT} {y(tick):.1f}H{RIGHT}", stroke="#dde2e8"))
        parts.append(tag("text", label, x=LEFT - 10, y=y(tick) + 4, text_anchor="end"))
    for tick, label in zip(x_ticks, x_labels):
        parts.append(tag("text", label, x=x(tick), y=BOTTOM + 20, text_anchor="middle"))
    points = " ".join(f"{x(dot.x):.1f},{y(dot.cost):.1f}" for dot in dots)
    parts.append(tag("polyline", points=points, fill="none", stroke=LINE, stroke_width=2))
    for dot in dots:
        look = {"fill": "white" if dot.hollow else LINE, "stroke": LINE, "stroke_width": 2}
        parts.append(
            tag("circle", tag("title", dot.hint), cx=x(dot.x), cy=y(dot.cost), r=4, **look)
        )
    return tag(
        "svg", *parts, viewBox=f"0 0 {WIDTH} {HEIGHT}", width=WIDTH, role="img", aria_label=y_title
    )
