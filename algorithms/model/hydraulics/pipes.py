"""The pipe sizes to choose from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ...physics.units import is_number
from ...support.errors import InputError

MOST_SIZES = 200


class Pipe(NamedTuple):
    """The diameter is the inner one, and the price is per metre."""

    name: str
    diameter_mm: float
    price: float


# Bores are schedule 40 up to NPS 10, and standard wall above. The prices are illustrative.
STEEL_PIPES = (
    Pipe("NPS 2", 52.5, 90.0),
    Pipe("NPS 3", 77.9, 115.0),
    Pipe("NPS 4", 102.3, 140.0),
    Pipe("NPS 6", 154.1, 200.0),
    Pipe("NPS 8", 202.7, 265.0),
    Pipe("NPS 10", 254.5, 340.0),
    Pipe("NPS 12", 304.8, 420.0),
    Pipe("NPS 16", 387.4, 570.0),
    Pipe("NPS 20", 489.0, 760.0),
    Pipe("NPS 24", 590.6, 970.0),
    Pipe("NPS 30", 743.0, 1320.0),
    Pipe("NPS 36", 895.4, 1700.0),
    Pipe("NPS 42", 1047.8, 2120.0),
)


def checked_pipes(rows: Iterable[tuple[str, float, float]]) -> tuple[Pipe, ...]:
    """The sizes by rising diameter."""
    try:
        pipes = [Pipe(str(name), diameter, price) for name, diameter, price in rows]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The pipes cannot be read ({error}). "
            "Give rows of a name, an inner diameter in mm and a price per metre."
        ) from error
    if not 0 < len(pipes) <= MOST_SIZES:
        raise InputError(f"The pipe catalogue has {len(pipes)} sizes. Give 1 to {MOST_SIZES}.")
    for pipe in pipes:
        for what, value in (("diameter", pipe.diameter_mm), ("price", pipe.price)):
            if not is_number(value) or value <= 0:
                raise InputError(
                    f"Pipe size '{pipe.name}' has the {what} {value!r}. Give a number above 0."
                )
    return tuple(sorted(pipes, key=lambda pipe: (pipe.diameter_mm, pipe.price, pipe.name)))
