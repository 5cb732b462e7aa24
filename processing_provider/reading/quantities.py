"""The quantity and the unit that a field's name or a column's heading states."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...algorithms.physics.units import FLOW_UNITS, PERIODS, POWER_UNITS, FlowUnit
from .units import holds, lengths, words

VOLUME_FLOW, MASS_FLOW, POWER = "volume flow", "mass flow", "power"
# A volume or a mass with no period, and what else a flow may be counted in where it has no physics.
AMOUNT, OTHER_LOAD = "amount", "other load"
PRESSURE, LENGTH, MONEY, OTHER = "pressure", "length", "money", "other"
RATES = VOLUME_FLOW, MASS_FLOW, POWER
LOADS = (*RATES, AMOUNT, OTHER_LOAD)

CURRENCY = r"money|usd|eur|euros?|gbp|cad|aud|chf|руб"
MULTIPLE = r"k|[km](usd|eur|gbp)|teur|000( s)?|thousands?|millions?|mio|mln|cents?|тыс|млн|万"

_AMOUNTS = {
    "Nm3": r"nm3|нм3",
    "m3": r"s?m3|cbm|м3",
    "L": r"l|ltr|lit(er|re)s?|л",
    "bbl": r"bbls?|stb|barrels?",
    "gal": r"gals?|gallons?",
    "cf": r"s?cf|s?ft3",
    "Mcf": r"ms?cf",
    "MMcf": r"mms?cf",
    "kg": r"kg",
    "t": r"t|tonnes?|tons?",
    "kt": r"kt",
    "Mt": r"mt",
}
_PERIODS = {
    "s": r"s|secs?|seconds?|с",
    "min": r"min|minutes?",
    "h": r"h|hr|hours?|hourly|ч",
    "d": r"d|days?|daily|сут",
    "yr": r"a|pa|yr?|years?|yearly|annum|annual",
    "month": r"mo|mth|months?|monthly",
}
_PERIOD = "|".join(_PERIODS.values())
_PERIODIC = r"hourly|daily|monthly|yearly|annual"
_MULTIPLES = {
    100: r"100",
    1000: r"1000|x1000|e3|10 3|k|thousands?|тыс",
    1_000_000: r"1000000|e6|10 6|mm|millions?|mio|mln|млн",
}
# Abbreviations, spelt out in this order.
_SHORT = (
    (r"\b(mmb[ow]?pd|mmbbls?)\b", r"mm \1"),
    (r"\b([km]b[ow]?p?d|[km]bbls?)\b", r"1000 \1"),
    (r"\b(mm|m|k)?b[ofwl]?pd\b|\b[km]b[ow]?d\b", "bbl d"),
    (r"\b(mm|m|k)bbls?\b", "bbl"),
    (r"\b(k|mm)(s?m3)\b", r"\1 \2"),
    (r"\bmgd\b", "1000000 gal d"),
    (r"\bmld\b", "1000 m3 d"),
    (r"\bbcf", "1000 mmcf"),
    (r"\bcm([hds])\b", r"m3 \1"),
    (r"\b(l|g|s?cf|[sn]?m3 )pm\b|\b(s?cf)m\b", r"\1\2 per min"),
    (r"\bg(?= per min)|\bg(?=p[hd]\b)", "gal"),
    (r"\b(l|gal|[km]?t|kg|m{0,2}s?cf|bbl|m3) ?p([sdhay])\b", r"\1 \2"),
    (r"\b(m{0,2}s?cf|kg)([sdh])\b|\b(bbl|stb)([dh])\b|\b(l)(s)\b", r"\1\3\5 \2\4\6"),
    (r"\b([km]?t)(yr)\b|\b([km]t)([ay])\b", r"\1\3 \2\4"),
    (r"(\b|(?<=t))co ?2( (e|eq)\b)? ?", " "),
)
# A name with nothing between its quantity and its unit, as a shapefile's ten letters encourage.
_GLUED = (
    r"(?i)(?<![a-z])(q|p|flow|rate|gas|oil|water|demand|load|peak|heat|power|cap|capacity|max|"
    r"whp|pres|press|pressure)(?=(s?m3|nm3|m{1,2}s?cf|bbl|bo?pd|lps|gpm|[kmg]wh?|psi|kpa|bar)"
    r"[a-z]?(?![a-z]))"
)
_ENERGIES = "kWh", "MWh", "GWh", "TWh", "kJ", "MJ", "GJ", "TJ", "Btu", "MMBtu", "therm", "Gcal"
# The first that matches holds. One with no name goes by its own spelling.
_PLAIN = (
    (r"(btu|mmbtu|kbtu|[gm]cal|[kmg]j) (per )?hr?|btuh|mbh", OTHER_LOAD, ""),
    *((rf"{unit.lower()}(a|pa|th|s)?", OTHER_LOAD, unit) for unit in _ENERGIES),
    (r"m2|ft2|sq ?(m|ft)|ha|acres?", OTHER_LOAD, ""),
    (r"amps?|amperes?", OTHER_LOAD, "amperes"),
    (r"m?boe(p?d)?", OTHER_LOAD, "barrels of oil equivalent"),
    (r"(bar|psi|kpa|mpa) ?a|abs|absolute", PRESSURE, "absolute pressure"),
    (r"mbarg?|millibars?|hpa", PRESSURE, "mbar"),
    (r"bar[sg]?|бар", PRESSURE, "bar"),
    (r"psig?", PRESSURE, "psi"),
    (r"kpag?|кпа", PRESSURE, "kPa"),
    (r"mpag?|мпа", PRESSURE, "MPa"),
    (r"(p|pres|press|pressure) pa|pascals?", PRESSURE, "Pa"),
    (r"atm", PRESSURE, "atm"),
    (r"kgf? (per )?cm2", PRESSURE, "kg/cm²"),
    (r"(m|mm|in|inch|ft)? ?(wc|h2 o|hg)|mws|mce|mca|^head$", PRESSURE, "a height of liquid"),
    (r"pct|percent(age)?", OTHER, "percent"),
    (r"deg ?[cf]|celsius|fahrenheit", OTHER, "degrees"),
)
_SURE_LENGTHS = r"[mck]?m|ft|feet|miles?|met(er|re)s?|inch(es)?"


class Stated(NamedTuple):
    name: str
    quantity: str
    size: float = math.nan  # of a rate, in m³/s, kg/s or kW

    def agrees_with(self, unit: Stated) -> bool:
        """Whether figures so named can be in that unit. An amount agrees with any rate of it."""
        if AMOUNT in (self.quantity, unit.quantity):
            return self.name.split("/")[0] == unit.name.split("/")[0]
        return self.name == unit.name


def rate(name: str) -> Stated:
    """One of the optimiser's units of flow."""
    if name in POWER_UNITS:
        return Stated(name, POWER, POWER_UNITS[name])
    return _rate(name, FLOW_UNITS[name], 1)


def _rate(name: str, unit: FlowUnit, times: float) -> Stated:
    """A normal cubic metre is colder than a standard one, and so holds more gas."""
    size = times * unit.per_second * (FlowUnit(1).kelvin / unit.kelvin if "Nm3" in name else 1)
    return Stated(name, MASS_FLOW if unit.is_mass else VOLUME_FLOW, size)


def stated(name: str, siblings: Sequence[str] = ()) -> Stated | None:
    """What a name says its figures are; None if it says nothing.

    Among `siblings` such as m1, m2 and m3, the words that number them are no units.
    """
    text = _words(name, siblings)
    if holds(text, CURRENCY) or holds(text, "[km](usd|eur|gbp)|teur"):
        return stated_money(name)
    if flow := _flow(text):
        return flow
    for pattern, quantity, unit in _PLAIN:
        if match := re.search(rf"\b({pattern})\b", text):
            return Stated(unit or match[0], quantity)
    if match := re.search(r"\b([km])(w(p|e|el|t|th)?|va)\b|\b(watts?|(heat|load|power) w)\b", text):
        return rate({"k": "kW", "m": "MW", None: "W"}[match[1]])
    if amount := _amount(text):
        return amount
    if holds(text, _SURE_LENGTHS):
        return Stated(lengths(text)[0].name, LENGTH)
    return None


def stated_money(name: str) -> Stated:
    """What the name of a sum of money says: a lump sum, unless it gives a scale or a period."""
    text = _words(name)
    per_period = rf"(per|{CURRENCY}) ({_PERIOD})|{_PERIODIC}|pa|(?<!\d )(yr|year|month|day)$"
    if holds(text, MULTIPLE):
        return Stated("thousands or millions", OTHER)
    if holds(text, per_period):
        return Stated("money for a period", OTHER)
    if holds(text, rf"(per|{CURRENCY}) ({_SURE_LENGTHS}|[km]wh?|{'|'.join(_AMOUNTS.values())})"):
        return Stated("money for a unit", OTHER)
    return Stated("money", MONEY)


def _words(name: str, siblings: Sequence[str] = ()) -> str:
    """As `words`, with abbreviations spelt out. A last "in" is an inlet as often as an inch."""
    name = re.sub(r"[(\[]A[)\]]", " amps", name.replace("%", " pct "))
    own = words(re.sub(r"(?i)(?<![a-z])in$", "", re.sub(_GLUED, r"\1 ", name))).split()
    others = [set(words(other).split()) for other in siblings]

    def numbers_it(word: str) -> bool:
        alike = re.sub(r"\d+$", r"\\d+", re.escape(word))
        return any(word not in some and holds(" ".join(some), alike) for some in others)

    text = " ".join(word for word in own if not numbers_it(word))
    for pattern, replacement in _SHORT:
        text = " ".join(re.sub(pattern, replacement, text).split())
    return text


def _flow(text: str) -> Stated | None:
    """An amount with its period after it, or with a word such as "daily" anywhere."""
    for amount, spelling in _AMOUNTS.items():
        for period, spellings in _PERIODS.items():
            is_periodic = any(holds(word, spellings) for word in re.findall(_PERIODIC, text))
            after = rf"({spelling})( per)? ({spellings})(?! \d{{1,2}}$)"
            if holds(text, after) or (is_periodic and _is_bare(text, spelling)):
                times, prefix = _multiple(text, spelling)
                name = f"{prefix}{amount}/{period}"
                if period not in PERIODS:
                    return Stated(name, OTHER_LOAD)
                return _rate(name, FLOW_UNITS[f"{amount}/{period}"], times)
    return None


def _is_bare(text: str, spelling: str) -> bool:
    """Whether the amount stands with no period after it. One letter could stand for anything."""
    return holds(text, rf"(?!\w\b(?<!t))({spelling})(?!( per)? ({_PERIOD})\b(?! \d))")


def _amount(text: str) -> Stated | None:
    for amount, spelling in _AMOUNTS.items():
        if holds(text, rf"(?!\w\b)({spelling})"):
            return Stated(_multiple(text, spelling)[1] + amount, AMOUNT)
    return None


def _multiple(text: str, spelling: str) -> tuple[int, str]:
    """The number before an amount, and how a unit's name starts with it."""
    for times, pattern in _MULTIPLES.items():
        if holds(text, f"({pattern}) ({spelling})"):
            return times, f"{times} "
    return 1, ""
