"""Which column of a pipe catalogue holds what, going by the `words` of its heading."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from .numbers import clean
from .quantities import CURRENCY
from .units import MILLIMETRE, Unit, holds, lengths, without_lengths, words

Headings = dict[int, str]  # by column
SHAPEFILE_LETTERS = 10

_NAMES = ("name|nom$|nom[be]|naam|nazwa|bezeichnung|наимен|назван|名", "size", "pipe|rohr|tub|труб")
_CAPACITY = r"\w*(capaci[tdz]|kapa[zcs]it)\w*|пропускн\w*|容量"
_PRICE = (
    r"(unit|pipe)?(price|cost)\w*|\w*(preis|kosten|prijs)e?|prix|couts?|precios?|precos?|custos?|"
    r"prezz[oi]|pris|cena|koszt|hinta|цена|стоимость|\w*[价価]\w*"
)
_LOSS = (
    r"\w*(loss|verlust|verlies|forlust|havio)\w*|pertes?|perdid?[at]\w*|u ?(value|wert)|\w*потер\w*"
)
_OF_HEAT = r"heat\w*|therm\w*|warme\w*|varme\w*|lampo\w*|chaleur|calor\w*|termic\w*|тепло\w*"
_OF_FRICTION = r"minor|local|friction|head|pres\w*|druck\w*|druk\w*|tryck\w*|paine\w*|charge|carga"
_WITH_A_LOSS = r"per|of|in|pair|pipes?|specific|linear|total|k?w|kwh|btu|вт|[mм]?[kкc]|m|ft|h|\d+"
# Beside a price, figures under these are another price, or the rest of it.
_PART_OF_PRICE = r"install\w*|labou?r|laying|trench\w*|materials?|total|montage|verlegung"
_DIAMETER = r"d|dia|diam(et(er|re|ro)s?)?|(rohr)?durchmesser|srednica|диаметр|直径|管径"
_INNER = (
    r"inner|inside|internal|int|intern[eo]|interi(or|eur)|innen|binnen|lichte|wewn\w*|внутр\w*|вн"
)
_BORE = rf"bore|d ?i|d ?int|内径\w*|({_INNER})(diam\w*|durchmesser)"
_OUTER = (
    r"o ?d|d ?[aeo]|d ?ext|out|outer\w*|outside\w*|ext|extern\w*|exteri\w*|esterno|aussen\w*|"
    r"buiten\w*|zewn\w*|наруж\w*|внешн\w*|外径\w*"
)
_NOMINAL = r"dn ?\d*|nps|nb|nd|nom|nominal\w*|nenn\w*|ду|условн\w*|公称\w*"
_WALL = r"wall|thick\w*|wt|sdr|wand\w*|epaisseur|espesor|spessore|толщина|壁厚"
_HARMLESS = r"pipe|tube|of|the|in|en|em|de|du|del|hydraulic|трубы|в"


def names(headings: Headings) -> list[int]:
    """The likeliest first."""
    return [column for word in _NAMES for column in headings if re.search(word, headings[column])]


def capacities(headings: Headings) -> list[int]:
    return _having(headings, _CAPACITY)


def losses(headings: Headings) -> list[int]:
    """Those of heat. Any other word makes it another loss, unless heat or its unit is named."""
    return [
        column
        for column in _having(headings, _LOSS)
        if not holds(text := headings[column], _OF_FRICTION)
        and (holds(text, f"{_OF_HEAT}|k?w|вт") or _is_only(text, _LOSS, _WITH_A_LOSS))
    ]


def prices(headings: Headings) -> list[int]:
    found = _having(headings, f"{_PRICE}|{CURRENCY}")
    return sorted({*found, *_having(headings, _PART_OF_PRICE)}) if found else []


def bores(headings: Headings) -> list[int]:
    """Those called inner; or else those called a diameter and nothing more."""
    outer = _having(headings, f"{_OUTER}|{_NOMINAL}")
    rest = {k: text for k, text in headings.items() if k not in outer + _having(headings, _PRICE)}
    if inner := [k for k, text in rest.items() if is_inner(text)]:
        return inner
    # Elsewhere, a bare ID numbers the rows.
    beside = [k for k, text in rest.items() if text == "id" and k > min(outer, default=k)]
    plain = [k for k, text in rest.items() if _is_only(text, _DIAMETER)]
    # With a wall to take off, a diameter is the outer one.
    return beside or ([] if _having(headings, _WALL) and not outer else plain)


def is_inner(text: str) -> bool:
    is_measure = holds(text, _DIAMETER) or _is_only(text, _INNER)
    is_short = holds(text, "i ?d") and (holds(text, _DIAMETER) or bool(lengths(text)))
    return holds(text, _BORE) or is_short or (is_measure and holds(text, _INNER))


def is_no_bore(text: str) -> bool:
    """Whether it heads an outer or nominal diameter, such as "nominal bore"."""
    return holds(text, f"{_OUTER}|{_NOMINAL}") and not holds(text, f"{_INNER}|i ?d")


def is_known(text: str) -> bool:
    """Whether it plainly heads something other than a bore."""
    return is_no_bore(text) or holds(text, f"{_CAPACITY}|{_PRICE}|{CURRENCY}|{_WALL}|weight|size")


def stated_bore_units(heading: str, headings: Sequence[str], cells: Iterable[object]) -> list[Unit]:
    """The units of length that the heading of a bore names, among its table's headings.

    A shapefile cuts diameter_mm short, and diam_in beside diam_out is no unit.
    """
    are_metres = any(re.match(r"[0-4]?[.,]", clean(cell)) for cell in cells)
    if len(heading) == SHAPEFILE_LETTERS and heading.lower().endswith("_m") and not are_metres:
        return [MILLIMETRE]
    others = [other.lower() for other in headings if other != heading]
    return [] if re.sub(r"in$", "out", heading.lower()) in others else lengths(words(heading))


def _is_only(text: str, pattern: str, harmless: str = _HARMLESS) -> bool:
    rest = re.sub(rf"\b({pattern}|{harmless})\b", "", without_lengths(text))
    return holds(text, pattern) and not rest.strip()


def _having(headings: Headings, pattern: str) -> list[int]:
    return [column for column, text in headings.items() if holds(text, pattern)]
