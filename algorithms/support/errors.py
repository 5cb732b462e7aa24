"""What the optimiser raises, and how its messages name things."""

from __future__ import annotations

import math
from collections.abc import Iterable

TRY_AGAIN = "Try thorough effort or another seed"


class InputError(ValueError):
    """The input cannot be used. The message gives the cause and the remedy."""


class UnreachableError(InputError):
    """Some sources have no route to a sink."""


class LimitError(UnreachableError):
    """The limit is shorter than some source's shortest route."""

    def __init__(self, message: str, smallest_limit: float) -> None:
        super().__init__(message)
        self.smallest_limit = smallest_limit


class NoFitError(InputError):
    """The search found no network that meets every rule, though one may exist."""


class GatherNetWarning(UserWarning):
    """The run went on, but something was left out, changed or is in doubt."""


class CancelledError(Exception):
    """The caller asked the run to stop."""


class CheckError(RuntimeError):
    """A result failed its final check, which is a defect in GatherNet."""


def listing(items: Iterable[str], most: int = 20) -> str:
    """Join names for a message, and count those that do not fit."""
    items = list(items)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def round_up(metres: float) -> float:
    """Round up to the centimetre, so that a limit quoted in a message really works."""
    return math.ceil(metres * 100) / 100


def amount(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 100 else f"{value:.6g}"


def require(holds: object, fault: str) -> None:
    if not holds:
        raise CheckError(
            f"The network failed its final check: {fault}. This is a defect in GatherNet. "
            "Please report it; another seed may avoid it."
        )
