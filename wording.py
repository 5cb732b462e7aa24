"""The words for a network's ends: sources and sinks, or in a supply, consumers and plants.

As with a language, one is in force for a whole run. Only our own text may pass through here, since
a user's name for something can hold the same words. The tools need this before SciPy is known to
be there, so it stands outside the optimiser.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Text = TypeVar("Text")

# A phrase comes before the words in it.
_OF_SUPPLY = {
    "flow gathered": "demand served",
    "flow field": "demand field",
    "flow_field": "demand_field",
    "source": "consumer",
    "sink": "plant",
    "gathered": "served",
    "gather": "serve",
}
_PATTERN = re.compile(rf"(?<![a-z])({'|'.join(_OF_SUPPLY)})(?=s?(?![a-z]))", re.IGNORECASE)
_IS_SUPPLY = ContextVar("is_supply", default=False)


@contextmanager
def speaking(of_supply: bool) -> Iterator[None]:
    token = _IS_SUPPLY.set(of_supply)
    try:
        yield
    finally:
        _IS_SUPPLY.reset(token)


def speaks_of_supply() -> bool:
    return _IS_SUPPLY.get()


def worded(text: str) -> str:
    """Text in the words of gathering, as the present run says it."""
    return _PATTERN.sub(_for_supply, text) if speaks_of_supply() else text


def either(of_gathering: Text, of_supply: Text) -> Text:
    """For what a change of words alone cannot say."""
    return of_supply if speaks_of_supply() else of_gathering


def _for_supply(match: re.Match) -> str:
    old, new = match[0], _OF_SUPPLY[match[0].lower()]
    return new.upper() if old.isupper() else new.capitalize() if old[0].isupper() else new


class _Words:
    def __getattr__(self, name: str) -> str:
        return worded(name)


# For messages that hold users' text too, as in f"These {word.sources} fail: {names}."
word = _Words()
