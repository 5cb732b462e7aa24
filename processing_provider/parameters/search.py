"""Which solver runs, and for how long."""

from __future__ import annotations

from typing import Any

from ..compat import tr
from .kinds import amount, one_of, whole


def method() -> list[Any]:
    choice = one_of(
        "METHOD",
        tr("Method"),
        tr(
            "The search suits nearly all work. The paper's method is a baseline. Exact proves "
            "the optimum for up to 10 sources. Only the search takes ground, existing lines, "
            "choices, junction costs or pressures."
        ),
        [tr("Search"), tr("The 2017 paper"), tr("Exact")],
    )
    return [choice]


def effort() -> list[Any]:
    return [
        one_of(
            "EFFORT",
            tr("Effort"),
            tr("Quick does a tenth of the normal work, and thorough ten times as much."),
            [tr("Quick"), tr("Normal"), tr("Thorough")],
            1,
        ),
        amount(
            "TIME_LIMIT",
            tr("Time limit, in seconds"),
            tr(
                "Return the best feasible network found in about this many seconds. The result "
                "then depends on the machine. Empty or 0: no limit."
            ),
        ),
        whole(
            "SEED",
            tr("Seed"),
            tr("A whole number. The same input and seed give the same network on one machine."),
        ),
    ]
