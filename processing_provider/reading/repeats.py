"""Rows that are plainly one thing listed several times, as in a table with a row for each month.

Their flows would be added up, as those of neighbours on one spot rightly are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qgis.core import QgsFeature

from ...algorithms.support.errors import InputError, listing
from ..compat import plain, tr
from .layer import Layer, feature_label
from .numbers import as_name, clean, is_number
from .units import holds, words

_ROW_NUMBER = r"(ogc |orig )?fid|object ?id|[og]id|row ?(id|no|number)?|index"
_IDENTITY = r"\w*name|nom|nombre|id|api\d*|uwi|well|wellbore|meter|flat|apartment|address"
_PERIOD = (
    r"(prod\w*|report\w*|rpt|bill\w*|fiscal)? ?(year|yr|month|mon|mo|date|day|week|quarter|period|"
    r"season|time|timestamp|hour|scenario|case|yyyymm|ym|jahr|monat|datum|annee|mois|ano|anio|mes|"
    r"fecha| )+(no|num|number|name|id)?"
)


class _Roles(NamedTuple):
    """The fields that could tell two rows apart, by what they hold."""

    identities: list[str]
    periods: list[str]
    others: list[str]

    @classmethod
    def of(cls, layer: Layer, name_field: str) -> _Roles:
        roles = cls([], [], [])
        for name in layer.field_names:
            text = words(name)
            if clean(name).lower() == clean(name_field).lower():
                roles.identities.insert(0, name)
            elif holds(text, f"^({_PERIOD})$"):
                roles.periods.append(name)
            # Beside names, a bare id numbers the rows.
            elif not (holds(text, f"^({_ROW_NUMBER})$") or (name_field and text == "id")):
                is_identity = holds(text, f"({_IDENTITY})( (no|nr|num|number))?$")
                (roles.identities if is_identity else roles.others).append(name)
        return roles


def refuse_repeats(layer: Layer, places: Iterable[Sequence[QgsFeature]], hint: str) -> None:
    """Refuse features of one place that show two of three signs of being one thing.

    They have one name. They differ in a period. No other text tells them apart.
    `hint` says what to do with a row for each period, and has a slot for that field's name.
    """
    roles = _Roles.of(layer, layer.job.text("NAME_FIELD"))
    repeats, period = [], ""
    for features in places:
        for rows in _alike(features, roles) if len(features) > 1 else ():
            periods = [name for name in roles.periods if len(_values(rows, name)) > 1]
            name = next(filter(None, (_text(rows[0], one) for one in roles.identities)), "")
            if bool(name) + bool(periods) + (not _differ_in_text(rows, roles)) >= 2:
                label = name or feature_label(rows[0].id())
                repeats.append(tr("{} ({} rows)").format(label, len(rows)))
                period = period or next(iter(periods), "")
    if repeats:
        fact = tr("In {}, these stand on one spot in several rows, which would be added up: {}.")
        remedy = hint.format(period.replace('"', '""')) if period else tr("Keep one row of each.")
        otherwise = tr("If the rows are different things, give each a name of its own.")
        raise InputError(f"{fact.format(layer.label, listing(repeats))} {remedy} {otherwise}")


def _alike(features: Sequence[QgsFeature], roles: _Roles) -> list[list[QgsFeature]]:
    """The groups of several that agree in every field that names them."""
    groups = defaultdict(list)
    for feature in features:
        groups[tuple(_text(feature, name) for name in roles.identities)].append(feature)
    return [rows for rows in groups.values() if len(rows) > 1]


def _differ_in_text(rows: Sequence[QgsFeature], roles: _Roles) -> bool:
    columns = (_values(rows, name) for name in roles.others)
    return any(sum(bool(text) and not is_number(text) for text in some) > 1 for some in columns)


def _values(rows: Sequence[QgsFeature], field: str) -> set[str]:
    return {_text(row, field) for row in rows}


def _text(feature: QgsFeature, field: str) -> str:
    return as_name(plain(feature[field]))
