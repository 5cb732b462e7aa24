"""The unit of each column of a pipe catalogue: that which is plainly stated, or a refusal."""

from __future__ import annotations

import re

from ...algorithms.support.errors import InputError
from ..compat import tr
from ..job import Job
from . import quantities
from .field_units import unit_of_flow
from .headings import stated_bore_units
from .layer import GARBLED, encoding_advice
from .numbers import clean, is_number
from .table import Table, text_of
from .units import METRE, MILLIMETRE, Unit, holds, lengths, without_lengths, words

SHORTEST_PRICED = 0.3  # metres. Shorter units are those of bores, and longer ones of prices.
_NO_LENGTH = r"kg|lbs?|t|tons?|tonnes?|m2|m3|each|ea|pieces?|pcs?|joints?|stuck|yr|year|annum"


def bore_unit(table: Table, column: int) -> Unit | None:
    """None if the table states none."""
    heading = table.heading(column)
    stated = stated_bore_units(heading, table.headings, table.cells(column))
    if len(stated) > 1:
        raise _unclear(table, heading, "Inner diameter (mm)")
    if stated:
        return stated[0]
    _refuse_garbled(table, heading)
    _refuse_remarks(table, heading, MILLIMETRE, "Inner diameter (mm)")
    return None


def price_unit(job: Job, table: Table, column: int) -> Unit:
    """The length that a price pays for."""
    heading = table.heading(column)
    text = re.sub(r"\bper (unit|length)\b", "", words(heading))
    stated, per = lengths(text), re.search(r"\bper \w", text)
    is_multiple = holds(text, quantities.MULTIPLE) or re.search(r"\bM[$€£]|[$€£] ?M\b", heading)
    is_no_length = holds(text, _NO_LENGTH) or (per and not stated)
    if is_multiple or is_no_length or len(stated) > 1 or (stated and not _prices(stated[0])):
        raise _unclear(table, heading, "Price per m")
    if not stated:
        _refuse_remarks(table, heading, METRE, "Price per m")
        if text.endswith(" per"):
            message = tr("In {}, the heading '{}' is cut short. Its prices are read as per metre.")
            job.warn(message.format(table.label, heading))
        return METRE
    count = re.search(r"\bper (\d+(?:[.,]\d\d?)?) ", text) or re.search(r"\b(10+) \w+$", text)
    if count and (times := float(count[1].replace(",", "."))):
        return Unit(f"{count[1]} {stated[0].name}", times * stated[0].size)
    return stated[0]


def capacity_unit(job: Job, table: Table, column: int) -> Unit:
    """Its size is in the unit of the flows, which only the names of their fields can tell."""
    own, flows = quantities.stated(heading := table.heading(column)), unit_of_flow(job)
    if not own or own.quantity not in quantities.RATES:
        _refuse_garbled(table, heading)
    if not own:
        return Unit(tr("the unit of the flows"), 1)
    if own.quantity not in quantities.LOADS:
        message = tr("In {}, '{}' says {}, which is no flow. Choose another field, or rename it.")
        raise InputError(message.format(table.label, heading, own.name))
    if not flows:
        return Unit(tr("{}, which is taken to be the unit of the flows").format(own.name), 1)
    if own.agrees_with(flows.unit):
        return Unit(own.name, 1)
    if own.quantity != flows.unit.quantity or own.quantity not in quantities.RATES:
        message = tr(
            "In {}, '{}' is in {}, but the flows in '{}' are in {}. Give both as volumes, masses "
            "or powers, with the period of any volume or mass."
        )
        named = table.label, heading, own.name, flows.field, flows.unit.name
        raise InputError(message.format(*named))
    name = tr("{}, converted to the flows' {}").format(own.name, flows.unit.name)
    return Unit(name, own.size / flows.unit.size)


def check_loss_unit(table: Table, column: int) -> None:
    """A loss in W/m holds for temperatures that the table does not tell."""
    text = words(heading := table.heading(column))
    is_stated = holds(text, "k?w|kwh|btu|вт") or bool(lengths(text))
    if is_stated and not re.search(
        r"\b(w|вт) (per )?[mм]( 1)?( per)? ?[kкc]\b|\bw (per )?k( per)? m\b", text
    ):
        message = tr(
            "In {}, '{}' is not in W/(m K). Give what a metre of the pair loses for each degree "
            "that the water is above the ground, under a heading such as 'Loss (W/mK)'."
        )
        raise InputError(message.format(table.label, heading))


def _refuse_garbled(table: Table, heading: str) -> None:
    """A letter that could not be read may be the unit, as in m³/h."""
    if GARBLED in heading:
        message = tr("In {}, the unit in the heading '{}' cannot be read. {}")
        raise InputError(message.format(table.label, heading, encoding_advice()))


def _prices(unit: Unit) -> bool:
    return unit.size >= SHORTEST_PRICED


def _refuse_remarks(table: Table, heading: str, default: Unit, example: str) -> None:
    """The default does not hold if a title, a note or a column of units names another unit."""
    remarks = [(row.label, text_of(row)) for row in table.remarks]
    remarks += [
        (row.label, clean(cell))
        for row in table.rows
        for column, cell in enumerate(row.cells)
        if column not in table.columns and _is_unit(clean(cell))
    ]
    for place, remark in remarks:
        stated = [unit for unit in lengths(words(remark)) if _prices(unit) == _prices(default)]
        if set(stated) - {default}:
            message = tr(
                "In {}, '{}' has no unit, and {} says '{}'. Put the unit in the heading, as in "
                "'{}'. Other units are converted."
            )
            where = place or tr("its title")
            raise InputError(message.format(table.label, heading, where, remark[:80], example))


def _is_unit(cell: str) -> bool:
    if not cell or is_number(cell):
        return False
    return bool(re.fullmatch(r"(\w+ )?per( \d+)?|", without_lengths(words(cell))))


def _unclear(table: Table, heading: str, example: str) -> InputError:
    message = tr(
        "In {}, the unit of '{}' is not plain. Give its values in plain numbers and one unit of "
        "length, with a heading such as '{}'. Inches, feet, km and miles are converted."
    )
    return InputError(message.format(table.label, heading, example))
