"""Rules on the shape of the tree."""

from __future__ import annotations

from typing import Any

from ...wording import either
from ..compat import tr
from .kinds import field, most, switch


def rules() -> list[Any]:
    return [
        most(
            "MAX_HOPS",
            tr("Most lines on a source's path"),
            tr(
                "A line runs between sources, junctions, tie-ins and sinks, whatever its bends. "
                "With 2, each source has a line to a manifold, and each manifold a trunk. "
                "Empty: no limit."
            ),
        ),
        most(
            "MAX_INLETS",
            either(
                tr("Most lines into a source or junction"),
                tr("Most branches from a consumer or junction"),
            ),
            tr(
                "New lines at a source, a junction or a tie-in, but for the one toward the sink. "
                "Empty: no limit."
            ),
        ),
        most(
            "MAX_FEEDERS",
            tr("Most lines at a sink"),
            tr("The most new lines at each sink. Empty: no limit."),
        ),
        field(
            "MAX_FEEDERS_FIELD",
            tr("Or sinks' field for that"),
            tr(
                "A sink's own limit on lines. Blank: the number above. A new sink may have as many "
                "as any other."
            ),
            "SINKS",
        ),
        switch(
            "LINES_MAY_CROSS",
            tr("Lines may cross"),
            tr(
                "Without this, no new line crosses another. One may still bend round a node, touch "
                "a line or run beside it."
            ),
            default=True,
        ),
    ]
