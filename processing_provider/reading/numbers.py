"""Numbers as people store them: in text, with decimal commas, thousands separators and spaces."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...algorithms.support.errors import InputError, listing
from ..compat import tr

_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f"))

_FULL_WIDTH = {code + 0xFEE0: code for code in map(ord, "0123456789.,+-")}
_CURRENCY = "$€£¥₹"


def clean(value: Any) -> str:
    return "" if value is None else str(value).translate(_INVISIBLE).strip()


def as_name(value: Any) -> str:
    """Trimmed, with a whole number written as such."""
    return clean(int(value) if isinstance(value, float) and value.is_integer() else value)


def _reading(text: str, decimal: str) -> float | None:
    """The number that the text is if `decimal` is the decimal mark."""
    group = rf"[\s'\u2019{',' if decimal == '.' else '.'}]"
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    pattern = rf"([+-]?)({whole})?(?:[{decimal}]([0-9]*))?([eE][+-]?[0-9]+)?"
    match = re.fullmatch(pattern, text.replace("\u2212", "-"))
    if match is None or not (match[2] or match[3]):
        return None
    sign, digits, fraction, exponent = match.groups("")
    return float(f"{sign}{re.sub(group, '', digits)}.{fraction}0{exponent}")


def _readings(value: Any) -> tuple[float | None, float | None]:
    """With a decimal point, and with a decimal comma. A blank is NaN."""
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return value, value
    text = clean(value)
    bare = text.translate(_FULL_WIDTH).strip(_CURRENCY).strip()
    return (_reading(bare, "."), _reading(bare, ",")) if text else (math.nan, math.nan)


def is_number(text: str) -> bool:
    return bool(text) and _readings(text) != (None, None)


def as_typed(text: str, typed: set[float]) -> str | float:
    """Text such as "154.051" as a number, if a numeric field of its layer has settled which."""
    readings = set(_readings(text)) if typed else set()
    is_settled = len(readings - {None}) == 2 and len(readings & typed) == 1
    return (typed & readings).pop() if is_settled else text


def typed_readings(value: Any) -> list[float]:
    """The numbers that one typed value could be. In "1.250" the point is decimal, as in QGIS."""
    if isinstance(value, Real):
        return [] if math.isnan(value) else [float(value)]
    text = clean(value)
    if text.lower() in ("inf", "infinity"):
        return [math.inf]
    point, comma = _readings(text) if text else (None, None)
    readings = {point} if point is not None and "," not in text else {point, comma}
    return sorted(one for one in readings if one is not None and math.isfinite(one))


def parse_amounts(
    values: Sequence[Any],
    features: Sequence[str],
    column: str,
    signed: bool = False,
    advice: str = "",
    most: float = math.inf,
) -> np.ndarray:
    """A column of numbers, of 0 or more unless signed, with NaN for blanks. It is read as a whole.

    "1,250" alone could be either of two numbers; a "3,5" in the same column settles which, and
    so does the `most` that a value can be. `advice` says what to enter for a value that is no use.
    """

    def refuse(rows: Sequence[int] | np.ndarray, message: str) -> None:
        if len(rows):
            named = listing(f"{features[row]} ('{as_name(values[row])}')" for row in rows)
            raise InputError(message.format(column=column, values=named, advice=advice).strip())

    readings = [_readings(value) for value in values]
    refuse(
        [row for row, pair in enumerate(readings) if pair == (None, None) or math.inf in pair],
        tr(
            "In {column}, these values are not numbers: {values}. Correct them, without units. "
            "{advice}"
        ),
    )
    forced = {1 - pair.index(None) for pair in readings if None in pair}
    both = np.array(readings, dtype=float).reshape(-1, 2)
    if not forced:
        forced = set(both[(both.max(axis=1) > most) & (both[:, 0] != both[:, 1])].argmin(axis=1))
    if len(forced) != 1:
        refuse(
            np.flatnonzero(np.abs(both[:, 0] - both[:, 1]) > 0),
            tr(
                "In {column}, these values are ambiguous, as the mark could separate decimals or "
                "thousands: {values}. Remove the thousands separators, or convert the field to a "
                "numeric one."
            ),
        )
    numbers = both[:, forced.pop()] if len(forced) == 1 else np.fmax(both[:, 0], both[:, 1])
    refuse(
        np.flatnonzero((numbers < 0) & (not signed)),
        tr("In {column}, these values are negative: {values}. Correct them. {advice}"),
    )
    return numbers


def parse_limits(text: str) -> list[float]:
    """Comma-separated metres."""
    limits = []
    for item in filter(None, (clean(item) for item in text.split(","))):
        # "27,000" would otherwise be the two limits 27 and 0.
        limit = None if re.match(r"0[0-9]", item) else _reading(item, ".")
        if limit is None or limit < 0:
            raise InputError(
                tr(
                    "The limits '{}' include '{}'. Give metres separated by commas, with no "
                    "thousands separators, such as 19400, 21000."
                ).format(text, item)
            )
        limits.append(limit)
    return limits
