"""Which column of a pipe catalogue holds what, going by the `words` of its heading."""

from __future__ import annotations

import re

from .units import holds, lengths, without_lengths

Headings = dict[int, str]  # by column

_NAMES = ("name|nom$|nom[be]|naam|nazwa|bezeichnung|наимен|назван|名", "size", "pipe|rohr|tub|труб")
_CAPACITY = r"\w*(capaci[tdz]|kapa[zcs]it)\w*|пропускн\w*|容量"
_PRICE = (
    r"(unit|pipe)?(price|cost)\w*|\w*(preis|kosten|prijs)e?|prix|couts?|precios?|precos?|custos?|"
    r"prezz[oi]|pris|cena|koszt|hinta|цена|стоимость|\w*[价価]\w*"
)
_LOSS = (
    r"\w*(loss|verlust|verlies|forlust|havio)\w*|pertes?|perdid?[at]\w*|u ?(value|wert)|\w*потер\w*"
)
_MONEY = r"money|usd|eur|euros?|gbp|cad|aud|chf|руб"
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
    return _having(headings, _LOSS)


def prices(headings: Headings) -> list[int]:
    found = _having(headings, f"{_PRICE}|{_MONEY}")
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
    return holds(text, f"{_OUTER}|{_NOMINAL}")


def is_known(text: str) -> bool:
    """Whether it plainly heads something other than a bore."""
    return is_no_bore(text) or holds(text, f"{_CAPACITY}|{_PRICE}|{_MONEY}|{_WALL}|weight|size")


def _is_only(text: str, pattern: str) -> bool:
    rest = re.sub(rf"\b({pattern}|{_HARMLESS})\b", "", without_lengths(text))
    return holds(text, pattern) and not rest.strip()


def _having(headings: Headings, pattern: str) -> list[int]:
    return [column for column, text in headings.items() if holds(text, pattern)]
