"""The colours and number formats that the map styles, the log and the reports share."""

from __future__ import annotations

import math
from typing import NamedTuple

from .compat import tr

LINE = "#1f5fa8"
SOURCE = "#e8890c"
JUNCTION = "#ffffff"
SINK = "#14304f"
NEW_SINK = "#a0309a"
TIE_IN = "#1a9a6c"
STATION = "#c2189b"
OVER = "#d1242f"
SKIPPED = "#808080"
UNSERVED = "#6b7480"
CASING = "#1c2530"
# Pressure, from low to high. It darkens steadily, so it survives a grey print, and it keeps clear
# of the sources' orange and of the red that marks trouble.
RAMP = ((70, 50, 140), (48, 104, 170), (30, 160, 165), (110, 205, 100), (250, 230, 60))
MOST_BANDS = 7


class Band(NamedTuple):
    low: float
    high: float
    colour: str


def round_step(span: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that fits in the span."""
    power = 10.0 ** math.floor(math.log10(span))
    return max(step for step in (1, 2, 5) if step * power <= span * (1 + 1e-9)) * power


def pressure_bands(low: float, high: float) -> list[Band]:
    """A few classes with round bounds that cover these pressures."""
    step = round_step(max(high - low, 1e-2 * abs(high), 1e-2) / MOST_BANDS)
    while math.ceil(high / step) - math.floor(low / step) > MOST_BANDS:
        step = round_step(2.5 * step)
    first = math.floor(low / step)
    count = max(math.ceil(high / step) - first, 1)
    return [
        Band((first + i) * step, (first + i + 1) * step, _on_ramp(i / max(count - 1, 1)))
        for i in range(count)
    ]


def _on_ramp(share: float) -> str:
    place = share * (len(RAMP) - 1)
    below = min(int(place), len(RAMP) - 2)
    mixed = (a + (b - a) * (place - below) for a, b in zip(RAMP[below], RAMP[below + 1]))
    return "#" + "".join(f"{round(value):02x}" for value in mixed)


def band_text(band: Band, unit: str) -> str:
    return tr("{} to {} {}").format(number(band.low), number(band.high), unit)


def number(value: float) -> str:
    """Whole numbers from 1,000 up, and four significant digits below."""
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value + 0.0:.4g}"


def metres(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") + " m"


def limit_text(limit: float) -> str:
    return (
        f"{limit:,.2f}".rstrip("0").rstrip(".") + " m" if math.isfinite(limit) else tr("no limit")
    )
