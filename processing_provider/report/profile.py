"""The pressure and the ground along the way of the source with least to spare."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...algorithms.support.trees import way_down
from ...wording import either
from ..compat import tr
from ..palette import LINE, OVER, SOURCE
from .chart import LEFT, RIGHT, TOP, Axis, chart, curve
from .page import Markup, note, section, tag
from .standing import Standing
from .units import distance

PRESSURE_BOTTOM, GROUND_HEIGHT, GAP, STRIP = 200, 100, 48, 20
LETTER_WIDTH = 7


def profile(standing: Standing) -> Markup:
    if (source := standing.tightest()) is None:
        return Markup()
    along, height, pressure = standing.network.known_pressures.profile(source)
    if is_supply := standing.problem.is_supply:
        along, height, pressure = along[-1] - along[::-1], height[::-1], pressure[::-1]
    per_metre, unit = (1e-3, "km") if along[-1] >= 5000 else (1, "m")
    across = Axis(along * per_metre, (LEFT, RIGHT), 6)
    x, bottom = across(along * per_metre), PRESSURE_BOTTOM
    parts = list(_pressure(standing, source, x, pressure))
    terrain = standing.problem.terrain
    if is_hilly := bool(terrain and terrain.elevation):
        bottom += GAP + GROUND_HEIGHT
        parts += _ground(x, height, bottom)
    for name, start, end in _runs(standing, source):
        ends = along[-1] - np.array([end, start]) if is_supply else np.array([start, end])
        left, right = across(ends * per_metre).tolist()
        parts += _pipe(name, left, right, bottom + 8)
    bottom += STRIP + 8
    parts.append(tag("text", tr("Pipe"), x=LEFT - 8, y=bottom - 6, text_anchor="end"))
    parts += across.foot(
        either(tr("Distance from the source ({})"), tr("Distance from the plant ({})")).format(
            unit
        ),
        bottom,
    )
    title = tr("Pressure along the tightest path")
    summary = tag("p", _summary(standing, source), class_="summary")
    level = "" if is_hilly else note(tr("No elevation was given, so the ground is taken as level."))
    return section(title, summary, chart(title, bottom, *parts), level, id="profile")


def _summary(standing: Standing, source: int) -> str:
    network, spell = standing.network, standing.units.pressure
    sink = standing.sinks[network.sink[source]]
    if count := np.count_nonzero(network.boost[way_down(network.parent, source)]):
        stations = " " + tr("Stations on the way, which show as steps: {}.").format(count)
    else:
        stations = ""
    pressures = network.known_pressures
    message = either(
        tr("{} has {} and needs {} to reach {}, {} along the lines, at {}."),
        tr("{} gets {} and needs {}. It is fed by {}, {} along the lines, at {}."),
    )
    return (
        message.format(
            standing.names[source],
            spell(standing.available[source]),
            spell(standing.needed[source]) + standing.when(source),
            standing.names[sink],
            distance(network.path_length[source]),
            spell(either(pressures.discharge, pressures.pressure)[sink]),
        )
        + stations
    )


def _pressure(standing: Standing, source: int, x: np.ndarray, bar: np.ndarray) -> Iterator[Markup]:
    units = standing.units
    has = standing.network.known_pressures.hydraulics.source_pressure[source] * units.per_bar
    up = Axis(np.append(bar * units.per_bar, has), (PRESSURE_BOTTOM, TOP))
    title = either(tr("Pressure needed ({}, gauge)"), tr("Pressure ({}, gauge)"))
    if standing.network.known_pressures.hydraulics.is_heat:
        title = tr("Supply less return ({})")
    yield from up.rules(title.format(units.of_pressure))
    y, colour = float(up(has)), OVER if standing.too_weak[source] else SOURCE
    yield tag("path", d=f"M{LEFT} {y:.1f}H{RIGHT}", stroke=colour, stroke_dasharray="6 4")
    label = either(tr("available at the source"), tr("needed at the consumer"))
    yield tag("text", label, x=either(RIGHT, LEFT + 6), y=y - 6, text_anchor=either("end", "start"))
    yield curve(*_thinned(x, up(bar * units.per_bar)), fill="none", stroke=LINE, stroke_width=2.5)


def _ground(x: np.ndarray, height: np.ndarray, bottom: float) -> Iterator[Markup]:
    up = Axis(height, (bottom, bottom - GROUND_HEIGHT), 2, least_step=1)
    yield from up.rules(tr("Ground height (m)"))
    x, y = _thinned(x, up(height))
    yield curve(np.r_[x[0], x, x[-1]], np.r_[bottom, y, bottom], fill="#c9b48f", opacity=0.6)
    yield curve(x, y, fill="none", stroke="#7d6538", stroke_width=1.5)


def _thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends, and the highest and lowest sample in each column of pixels."""
    order = np.lexsort((y, x.round()))
    is_last = np.append(np.diff(x.round()[order]) > 0, True)
    kept = np.union1d(order[is_last | np.roll(is_last, 1)], [0, len(x) - 1])
    return x[kept], y[kept]


def _runs(standing: Standing, source: int) -> Iterator[tuple[str, float, float]]:
    """Each stretch of one size on the way, with the metres at which it starts and ends."""
    network = standing.network
    way = way_down(network.parent, source)
    along = network.path_length[source] - network.path_length[way]

    def size(step: int) -> str:
        node = way[step]
        if not network.length[node]:
            return tr("existing")
        return (
            network.known_pressures.pipe[node]
            or f"{network.known_pressures.diameter_mm[node]:g} mm"
        )

    for name, run in groupby(np.flatnonzero(np.diff(along) > 1e-3).tolist(), size):
        steps = list(run)
        yield str(name), along[steps[0]], along[steps[-1] + 1]


def _pipe(name: str, left: float, right: float, top: float) -> Iterator[Markup]:
    box = {"x": left, "y": top, "width": right - left, "height": STRIP}
    yield tag("rect", tag("title", name), fill="#dfe7f1", stroke="white", stroke_width=2, **box)
    if right - left > LETTER_WIDTH * len(name):
        yield tag(
            "text", name, x=(left + right) / 2, y=top + 14, text_anchor="middle", font_size=12
        )
