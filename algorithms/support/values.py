"""Callers' numbers as arrays, or an error that says what is wrong with them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .errors import InputError, listing


def as_numbers(what: str, values: Any) -> np.ndarray:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} are not all numbers ({error}). Give numbers.") from error


def one_each(what: str, values: Any, count: int, owners: str) -> np.ndarray:
    """One number, or one for each of `count` owners."""
    numbers = as_numbers(what, values)
    if numbers.ndim and numbers.size != count:
        raise InputError(
            f"There are {count} {owners} but {numbers.size} {what}. Give one number, or one each."
        )
    return numbers.ravel() if numbers.ndim else np.full(count, numbers)


def refuse(
    bad: np.ndarray, owners: str, names: Sequence[str], values: np.ndarray, what: str, remedy: str
) -> None:
    if bad.any():
        named = listing(f"{names[i]} ({values[i]:g})" for i in np.flatnonzero(bad))
        raise InputError(f"These {owners} have an unusable {what}: {named}. {remedy}")


def require_flag(name: str, value: object) -> None:
    """Any text would count as true, even "false"."""
    if not isinstance(value, (int, np.bool_, np.integer)) or value not in (0, 1):
        raise InputError(f"`{name}` is {value!r}. Give True or False.")
