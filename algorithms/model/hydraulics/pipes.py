"""The pipe sizes to choose from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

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


# PE100 of SDR 11, named for the outer diameter. The prices are illustrative, laid in a street.
PE_PIPES = (
    Pipe("PE 25", 20.4, 60.0),
    Pipe("PE 32", 26.2, 64.0),
    Pipe("PE 40", 32.6, 69.0),
    Pipe("PE 50", 40.8, 76.0),
    Pipe("PE 63", 51.4, 85.0),
    Pipe("PE 75", 61.4, 95.0),
    Pipe("PE 90", 73.6, 108.0),
    Pipe("PE 110", 90.0, 126.0),
    Pipe("PE 125", 102.2, 141.0),
    Pipe("PE 160", 130.8, 180.0),
    Pipe("PE 200", 163.6, 230.0),
    Pipe("PE 250", 204.6, 300.0),
    Pipe("PE 315", 257.8, 405.0),
    Pipe("PE 400", 327.4, 565.0),
    Pipe("PE 500", 409.2, 790.0),
    Pipe("PE 630", 515.6, 1130.0),
)

# Two insulated steel pipes: the bore of each, and an illustrative price and W/(m K) of both.
INSULATED_PAIRS = (
    ("DN 20", 21.7, 330.0, 0.22),
    ("DN 25", 28.5, 350.0, 0.26),
    ("DN 32", 37.2, 380.0, 0.29),
    ("DN 40", 43.1, 405.0, 0.33),
    ("DN 50", 54.5, 450.0, 0.37),
    ("DN 65", 70.3, 510.0, 0.42),
    ("DN 80", 82.5, 570.0, 0.44),
    ("DN 100", 107.1, 680.0, 0.46),
    ("DN 125", 132.5, 800.0, 0.53),
    ("DN 150", 160.3, 930.0, 0.60),
    ("DN 200", 210.1, 1170.0, 0.64),
    ("DN 250", 263.0, 1480.0, 0.66),
    ("DN 300", 312.7, 1780.0, 0.72),
    ("DN 400", 393.8, 2350.0, 0.76),
    ("DN 500", 495.4, 3100.0, 0.80),
)
BUILT_IN = STEEL_PIPES, PE_PIPES, tuple(row[:3] for row in INSULATED_PAIRS)


def checked_pipes(rows: Iterable[Sequence[Any]]) -> tuple[tuple[Pipe, ...], np.ndarray]:
    """The sizes by rising diameter, and the heat that each loses, in W/(m K); NaN if not given."""
    try:
        sizes = [_size(*row) for row in rows]
    except TypeError as error:
        raise InputError(
            f"The pipes cannot be read ({error}). "
            "Give rows of a name, an inner diameter in mm and a price per metre."
        ) from error
    if not 0 < len(sizes) <= MOST_SIZES:
        raise InputError(f"The pipe catalogue has {len(sizes)} sizes. Give 1 to {MOST_SIZES}.")
    sizes.sort(key=lambda size: (size[0].diameter_mm, size[0].price, size[0].name))
    pipes, losses = zip(*sizes)
    return pipes, np.array(losses, float)


def _size(
    name: object, diameter_mm: float, price: float, loss: float | None = None
) -> tuple[Pipe, float | None]:
    for what, value in (("diameter", diameter_mm), ("price", price)):
        if not is_number(value) or value <= 0:
            raise InputError(f"Pipe size '{name}' has the {what} {value!r}. Give a number above 0.")
    if loss is not None and not (is_number(loss) and loss >= 0):
        raise InputError(f"Pipe size '{name}' has the heat loss {loss!r}. Give 0 or more W/(m K).")
    return Pipe(str(name), diameter_mm, price), loss
