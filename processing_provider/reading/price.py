"""The price: the formula, or a pipe catalogue as a spreadsheet saved it."""

from __future__ import annotations

from collections import Counter

from qgis.core import QgsFeature

from ...algorithms.model.price import Catalogue, CostModel, Price
from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .layer import Layer, feature_label
from .numbers import clean, parse_amounts

_USUAL_NAMES = {
    "CATALOGUE_NAME_FIELD": ("name", "pipe", "size"),
    "CATALOGUE_CAPACITY_FIELD": ("capacity",),
    "CATALOGUE_COST_FIELD": ("price", "cost"),
}


def read_price(job: Job) -> Price:
    if not job.given("CATALOGUE"):
        return CostModel(
            *(job.amount(name) for name in ("FIXED_COST", "FLOW_COST", "FLOW_EXPONENT"))
        )
    if job.amount("FIXED_COST"):
        job.warn(
            tr(
                "The catalogue replaces the formula, so the fixed cost is not used. Add it to the "
                "catalogue's prices."
            )
        )
    layer = Layer(job, "CATALOGUE")
    name, capacity, price = fields = [_field(job, layer, parameter) for parameter in _USUAL_NAMES]
    rows = _filled_rows(layer, fields)
    names = layer.texts(rows, name)
    labels = [f"{feature_label(row.id())} '{text}'" for row, text in zip(rows, names)]
    _check_names(layer, names, labels)
    numbers = (_positive(layer, rows, labels, field) for field in (capacity, price))
    return Catalogue(zip(names, *numbers))


def _field(job: Job, layer: Layer, parameter: str) -> str:
    if job.given(parameter):
        return job.text(parameter)
    usual = _USUAL_NAMES[parameter]
    found = [name for name in layer.field_names if clean(name).lower().startswith(usual)]
    if len(found) != 1 or len(layer.field_names) == 1:
        raise InputError(
            tr(
                "Choose {} among the fields of {}: {}. If those are not its columns, open the "
                "table with the right delimiter and header row."
            ).format(job.title(parameter), layer.label, listing(layer.field_names))
        )
    return found[0]


def _filled_rows(layer: Layer, fields: list[str]) -> list[QgsFeature]:
    features = layer.features()
    cells = zip(*(layer.values(features, field) for field in fields))
    rows = [feature for feature, row in zip(features, cells) if any(map(clean, row))]
    if not rows:
        raise InputError(
            tr("There are no pipe sizes in {}. Give it at least one row.").format(layer.label)
        )
    return rows


def _check_names(layer: Layer, names: list[str], labels: list[str]) -> None:
    count = Counter(names)
    if bad := [label for name, label in zip(names, labels) if not name or count[name] > 1]:
        message = tr("In {}, these rows have a blank or repeated name: {}. Give each size its own.")
        raise InputError(message.format(layer.label, listing(bad)))


def _positive(layer: Layer, rows: list[QgsFeature], labels: list[str], field: str) -> list[float]:
    numbers = parse_amounts(layer.values(rows, field), labels, layer.column(field)).tolist()
    if bad := [label for label, number in zip(labels, numbers) if not number > 0]:
        message = tr(
            "In {}, these rows are blank or 0: {}. Give a number above 0, or delete the row."
        )
        raise InputError(message.format(layer.column(field), listing(bad)))
    return numbers
