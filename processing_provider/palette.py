"""The colours and number formats that the map styles, the log and the reports share."""

from __future__ import annotations

import math

from .compat import tr

LINE = "#1f5fa8"
SOURCE = "#e8890c"
JUNCTION = "#ffffff"
SINK = "#14304f"
TIE_IN = "#1a9a6c"
OVER = "#d1242f"
SKIPPED = "#808080"


def number(value: float) -> str:
    """Whole numbers from 1,000 up, and four significant digits below."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def metres(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") + " m"


def limit_text(limit: float) -> str:
    return (
        f"{limit:,.2f}".rstrip("0").rstrip(".") + " m" if math.isfinite(limit) else tr("no limit")
    )
