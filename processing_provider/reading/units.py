"""Units as people and programs spell them, in a heading or a band's description."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from .numbers import clean


class Unit(NamedTuple):
    name: str
    size: float  # in metres, m³, kg or seconds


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
_VOLUMES = {
    Unit("m3", 1.0): r"[sn]?m3|м3",
    Unit("L", 1e-3): r"l|lit(er|re)s?|л",
    Unit("bbl", 0.158987): r"bbls?|barrels?",
    Unit("gal", 0.003785412): r"gal|gallons?",
    Unit("cf", 0.3048**3): r"s?cf|ft3",
    Unit("Mcf", 1e3 * 0.3048**3): r"ms?cf",
    Unit("MMcf", 1e6 * 0.3048**3): r"mms?cf",
}
_MASSES = {
    Unit("kg", 1.0): r"kg",
    Unit("t", 1e3): r"t|tonnes?",
    Unit("kt", 1e6): r"kt",
    Unit("Mt", 1e9): r"mt",
}
_TIMES = {
    Unit("s", 1.0): r"s|sec|second|с",
    Unit("min", 60.0): r"min|minute",
    Unit("h", 3600.0): r"h|hr|hour|ч",
    Unit("d", 86_400.0): r"d|day|сут",
    Unit("yr", 365 * 86_400.0): r"a|yr?|year",
}
_SHORT_RATES = {"gpm": "gal min", "bpd": "bbl d", "bopd": "bbl d", "bwpd": "bbl d"}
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


def flow_unit(text: str) -> tuple[Unit, bool] | None:
    """The unit of flow that ends some `words`, and whether it is one of mass."""
    text = " ".join(_SHORT_RATES.get(word, word) for word in text.split())
    for amount, spelling in {**_VOLUMES, **_MASSES}.items():
        for time, period in _TIMES.items():
            if match := re.search(rf"(\b10+ )?\b({spelling})( per | |p|)({period})$", text):
                name = f"{match[1] or ''}{amount.name}/{time.name}"
                return Unit(name, int(match[1] or 1) * amount.size / time.size), amount in _MASSES
    return None
