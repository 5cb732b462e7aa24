"""Lines that someone drew: those already built, and the network to evaluate."""

from __future__ import annotations

from typing import Any

from ..compat import tr
from .kinds import LINE, amount, field, layer


def network() -> list[Any]:
    return [
        layer(
            "NETWORK",
            tr("Network"),
            tr("The lines to price, in any CRS, drawn in any direction."),
            [LINE],
            optional=False,
        )
    ]


def network_diameters() -> list[Any]:
    return [
        field(
            "DIAMETER_FIELD",
            tr("Inner diameter field, in mm"),
            tr("Lines with a diameter keep it. The rest get the cheapest sizes that work."),
            "NETWORK",
        )
    ]


def existing() -> list[Any]:
    return [
        layer(
            "EXISTING",
            tr("Existing lines"),
            tr(
                "Lines already built, which new lines may join anywhere. The path along them "
                "counts toward the limit."
            ),
            [LINE],
        ),
        field(
            "EXISTING_CAPACITY_FIELD",
            tr("Existing lines' spare capacity field, in the flows' unit"),
            tr("The flow that each existing line can still take. Blank: no limit."),
            "EXISTING",
        ),
    ]


def existing_diameters() -> list[Any]:
    return [
        field(
            "EXISTING_DIAMETER_FIELD",
            tr("Existing lines' inner diameter field, in mm"),
            tr(
                "Every existing line needs one. Give the sources that such a line serves already "
                "too, standing on it."
            ),
            "EXISTING",
        )
    ]


def snapping() -> list[Any]:
    return [
        amount(
            "SNAP_TOLERANCE",
            tr("Snap tolerance, in metres"),
            tr(
                "A drawn line's end joins a line, source or sink within this many ground metres. "
                "Gaps as wide are closed at the ends of corridors, crossings and line obstacles. "
                "Lines that only cross are not joined."
            ),
            1,
            decimals=3,
        )
    ]
