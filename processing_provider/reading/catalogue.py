"""A pipe catalogue's names, bores or capacities, and prices, in the units of the optimiser."""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from . import headings
from .column_units import bore_unit, capacity_unit, check_loss_unit, price_unit
from .layer import warn_of_garbled
from .numbers import as_name, clean, is_number, parse_amounts, typed_readings
from .table import Table, Wanted, read_table, undecided
from .units import MILLIMETRE, words

NAME = Wanted("CATALOGUE_NAME_FIELD", headings.names)
CAPACITY = Wanted("CATALOGUE_CAPACITY_FIELD", headings.capacities)
DIAMETER = Wanted("CATALOGUE_DIAMETER_FIELD", headings.bores, power=1)
PRICE = Wanted("CATALOGUE_COST_FIELD", headings.prices, power=-1)
LOSS = Wanted("CATALOGUE_LOSS_FIELD", headings.losses)
NARROWEST_MM, WIDEST_MM = 3, 5000
# Bores from below the first number to no more than the second could be mm as well as inches.
INCHES_OR_MM = 50, 72
THICKEST_WALLS = 0.4  # both together, as a share of the outer diameter


class Sizes(NamedTuple):
    rows: list[tuple]
    label: str
    reading: str  # which columns were used, and in what unit


def read_sizes(job: Job, with_losses: bool) -> Sizes | None:
    if not job.given("CATALOGUE"):
        return None
    measure = DIAMETER if job.declares(DIAMETER.parameter) else CAPACITY
    wanted = [NAME, measure, PRICE, *[LOSS] * (with_losses and job.given(LOSS.parameter))]
    table = read_table(job, "CATALOGUE", job.prepared.catalogue_file, wanted)
    if not table.rows:
        message = tr("There are no pipe sizes in {}. Give it at least one row.")
        raise InputError(message.format(table.label))
    name, size, price, *_ = table.columns
    names = _names(job, table, name)
    sizes, sizes_read = (_bores if measure is DIAMETER else _capacities)(job, table, size)
    per = price_unit(job, table, price)
    prices = _positive(table, price) / per.size
    reading = tr("{}: names from '{}'; {}; prices from '{}', per {}").format(
        table.label, table.headings[name], sizes_read, table.headings[price], per.name
    )
    columns = [names, sizes.tolist(), prices.tolist()]
    if with_losses and (losses := _read_losses(job, table)):
        columns.append(losses[1])
        reading += tr("; losses from '{}', in W/(m K)").format(losses[0])
    job.feedback.pushInfo(tr("The pipe catalogue is {}.").format(reading))
    return Sizes(list(zip(*columns)), table.label, reading)


def _read_losses(job: Job, table: Table) -> tuple[str, list[float | None]] | None:
    """The heading and the heat losses. Unless they have a price, no design depends on them."""
    try:
        column = _loss_column(job, table)
        return None if column is None else (table.headings[column], _losses(table, column))
    except InputError as error:
        if job.amount("ENERGY_PRICE"):
            raise
        job.warn(tr("The heat losses are left out. {}").format(error))
        return None


def _loss_column(job: Job, table: Table) -> int | None:
    """A catalogue need not have one. In one with no names, it may have been taken for those."""
    has_names = not all(is_number(clean(cell)) for cell in table.cells(table.columns[0]))
    taken = table.columns if has_names else table.columns[1:]
    others = {k: words(text) for k, text in enumerate(table.headings) if k not in taken}
    found = table.columns[3:] or LOSS.find(others)
    if len(found) > 1:
        raise undecided(table.label, [table.headings[k] for k in found], job.title(LOSS.parameter))
    return found[0] if found else None


def _losses(table: Table, column: int) -> list[float | None]:
    check_loss_unit(table, column)
    field = tr("field '{}' of {}").format(table.headings[column], table.label)
    losses = parse_amounts(table.cells(column), [row.label for row in table.rows], field)
    return [None if math.isnan(loss) else loss for loss in losses.tolist()]


def _names(job: Job, table: Table, column: int) -> list[str]:
    names = [as_name(cell) for cell in table.cells(column)]
    warn_of_garbled(job, names, table.label)
    count = Counter(names)
    if bad := [row.label for name, row in zip(names, table.rows) if not name or count[name] > 1]:
        message = tr("In {}, these rows have a blank or repeated name: {}. Give each size its own.")
        raise InputError(message.format(table.label, listing(bad)))
    return names


def _positive(table: Table, column: int, most: float = math.inf) -> np.ndarray:
    field = tr("field '{}' of {}").format(table.headings[column], table.label)
    labels = [row.label for row in table.rows]
    numbers = parse_amounts(table.cells(column), labels, field, most=most)
    if bad := [label for label, number in zip(labels, numbers) if not number > 0]:
        message = tr(
            "In {}, these rows are blank or 0: {}. Give a number above 0, or delete the row."
        )
        raise InputError(message.format(field, listing(bad)))
    return numbers


def _capacities(job: Job, table: Table, column: int) -> tuple[np.ndarray, str]:
    unit = capacity_unit(job, table, column)
    reading = tr("capacities from '{}', in {}").format(table.headings[column], unit.name)
    return _positive(table, column) * unit.size, reading


def _bores(job: Job, table: Table, column: int) -> tuple[np.ndarray, str]:
    """In mm."""
    heading, unit = table.heading(column), bore_unit(table, column)
    per_unit = unit.size / MILLIMETRE.size if unit else 1
    given = _positive(table, column, WIDEST_MM / per_unit)
    bores = (given * per_unit).round(9)
    if unit and (odd := np.flatnonzero((bores < NARROWEST_MM) | (bores > WIDEST_MM))).size:
        named = listing(f"{table.rows[row].label} ({given[row]:g} {unit.name})" for row in odd)
        message = tr("In {}, no pipe has these bores: {}. Correct them, or the unit in '{}'.")
        raise InputError(message.format(table.label, named, heading))
    if not unit and bores.min() < INCHES_OR_MM[0] <= bores.max() <= INCHES_OR_MM[1]:
        message = tr("In {}, '{}' is read as mm, but could be inches. Add (mm) or (in) to it.")
        job.warn(message.format(table.label, heading))
    if headings.is_no_bore(words(heading)) or not headings.is_inner(words(heading)):
        _check_is_inner(job, table, column, given)
    name = (unit or MILLIMETRE).name
    return bores, tr("inner diameters from '{}', in {}").format(table.headings[column], name)


def _check_is_inner(job: Job, table: Table, column: int, given: np.ndarray) -> None:
    heading, title = table.heading(column), job.title(DIAMETER.parameter)
    is_chosen = job.given(DIAMETER.parameter)
    if not is_chosen and (rivals := _just_narrower(table, column, given)):
        raise undecided(table.label, [heading, *rivals], title)
    # Plastic pipes are named for their outer diameter.
    names = (
        re.findall(r"(?:pe|pvc|od)\D*(?:\d+\D+)?(\d+)", words(n))
        for n in table.cells(table.columns[0])
    )
    are_named_so = all(f"{size:g}" in found for size, found in zip(given, names))
    if headings.is_no_bore(words(heading)) or are_named_so:
        message = tr(
            "In {}, '{}' looks like an outer or nominal diameter, and pressures depend on the "
            "inner one. Choose that as {}. If this is it, call it 'Inner diameter'."
        )
        raise InputError(message.format(table.label, heading, title))


def _just_narrower(table: Table, column: int, given: np.ndarray) -> list[str]:
    """In any language, a column that is a little less in every row may be the real bore."""
    rivals = []
    for other in sorted(set(range(len(table.headings))) - set(table.columns)):
        text = words(table.heading(other))
        numbers = np.array([[*typed_readings(clean(c)), np.nan][0] for c in table.cells(other)])
        is_just_less = (numbers < given) & (numbers > given * (1 - THICKEST_WALLS))
        if is_just_less.all() and not headings.is_known(text):
            rivals.append(table.heading(other) or tr("column {}").format(other + 1))
    return rivals
