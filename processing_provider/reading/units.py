"""Units as people and programs spell them, in a heading or a band's description."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from .numbers import clean


class Unit(NamedTuple):
    name: str
    size: float  # in metres, or in the unit of the flows


MILLIMETRE, METRE, FOOT = Unit("mm", 1e-3), Unit("m", 1.0), Unit("ft", 0.3048)
_METRES = r"met(er|re|ro|ri)[sn]?"
_LENGTHS = {
    MILLIMETRE: rf"mm|mi(ll?)i{_METRES}|мм|毫米",
    Unit("cm", 0.01): rf"cm|[cz]enti{_METRES}|см|厘米",
    Unit("dm", 0.1): rf"dm|de[cz]i{_METRES}|дм",
    METRE: rf"m|{_METRES}|metr|mtr|lm|ml|lfm|м|пм|метр\w*|米",
    Unit("km", 1000.0): rf"km|(k|qu|ch)ilo{_METRES}|км|公里|千米",
    Unit(
        "inches", 0.0254
    ): r"inch(es)?|ins|zoll|pouces?|pulg(adas?)?|pol(egadas?|lici)|дюим\w*|英寸",
    FOOT: r"(us|l|lin)?ft(us)?|foot|feet|lf|fuss|pieds?|pies?|фут\w*|英尺",
    Unit("kft", 304.8): r"kft|mlf",
    Unit("yd", 0.9144): r"yds?|yards?",
    Unit("fathom", 1.8288): r"fathoms?",
    Unit("mile", 1609.344): r"mi|miles?|meilen?|millas?|milhas?",
}
# In this order. "in" is a unit only where it cannot be the word of "in mm".
_SPELLINGS = (
    (r"(?<=[a-z]{2})(?=[A-Z])|(?<=\d)(?=[^\W\d])|_", " "),
    (r"(?i)\b(price|cost|)(per|)(m|km|ft|lf|foot|mile|met(?:er|re))\b", r"\1 \2 \3"),
    (r"(?i)\b(id|od|dia|diam|bore)(mm|cm|in|inch|int|ext)\b", r"\1 \2"),
    (r"(?i)\b(inner|int|outer|ext|nom)(?=dia)", r"\1 "),
    (r"(?i)\b([io])\.d\b", r"\1d"),
    (r"(?i)\bd in\b(?! [cm]?m)", "di"),
    (r"(?i)\bin(?=\s*([-.,/)\]]|$))|(?<=[/(\[])in\b(?! \w)|[\"”]|''|′′", " inch "),
    (r"[øØ⌀φΦ]", " diam "),
    (r"[$€£¥₹₽元]", " money "),
    (r"(?i)/|\b(pro|par|por|je|al|za|за)\b|每", " per "),
    (r"(?<=\d)[, ](?=000\b)", ""),
    (r"(?<!\d)[.,]|[.,](?!\d)|[^\w.,]", " "),
)


def words(text: object) -> str:
    """In small letters without accents, one space apart, with signs such as / and " spelt out."""
    spelt = unicodedata.normalize("NFKD", clean(text))
    spelt = "".join(letter for letter in spelt if not unicodedata.combining(letter))
    for pattern, replacement in _SPELLINGS:
        spelt = re.sub(pattern, replacement, spelt)
    return " ".join(spelt.casefold().split())


def holds(text: str, pattern: str) -> bool:
    """Whether whole words of the text match."""
    return bool(re.search(rf"\b({pattern})\b", text))


def lengths(text: str) -> list[Unit]:
    """The units of length among some `words`."""
    return [unit for unit, pattern in _LENGTHS.items() if holds(text, pattern)]


def without_lengths(text: str) -> str:
    return " ".join(re.sub(rf"\b({'|'.join(_LENGTHS.values())})\b", "", text).split())
