"""The unit of each column of a pipe catalogue: that which is plainly stated, or a refusal."""

from __future__ import annotations

import re

from ...algorithms.support.errors import InputError
from ..compat import tr
from ..job import Job
from .numbers import clean, is_number
from .table import Table, text_of
from .units import METRE, MILLIMETRE, Unit, flow_unit, holds, lengths, without_lengths, words

SHORTEST_PRICED = 0.3  # metres. Shorter units are those of bores, and longer ones of prices.
_NO_LENGTH = r"kg|lbs?|t|tons?|tonnes?|m2|m3|each|ea|pieces?|pcs?|joints?|stuck|yr|year|annum"
_MULTIPLE = r"k|[km](usd|eur|gbp)|teur|000( s)?|thousands?|millions?|mio|mln|cents?|тыс|млн|万"


def bore_unit(table: Table, column: int) -> Unit | None:
    """None if the table states none."""
    heading = table.heading(column)
    stated = lengths(words(heading))
    # A shapefile cuts diameter_mm short, and diam_in beside diam_out is no unit.
    is_cut = heading.lower() == "diameter_m"
    others = [other.lower() for other in table.headings if other != heading]
    is_inner = re.sub(r"in$", "out", heading.lower()) in others
    if len(stated) > 1:
        raise _unclear(table, heading, "Inner diameter (mm)")
    if is_cut and not any(re.match(r"[0-4]?[.,]", clean(cell)) for cell in table.cells(column)):
        return MILLIMETRE
    if stated and not is_inner:
        return stated[0]
    _refuse_remarks(table, heading, MILLIMETRE, "Inner diameter (mm)")
    return None


def price_unit(job: Job, table: Table, column: int) -> Unit:
    """The length that a price pays for."""
    heading = table.heading(column)
    text = re.sub(r"\bper (unit|length)\b", "", words(heading))
    stated, per = lengths(text), re.search(r"\bper \w", text)
    is_multiple = holds(text, _MULTIPLE) or re.search(r"\bM[$€£]|[$€£] ?M\b", heading)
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
    """Its size is in the unit of the flows, which only the name of their field can tell."""
    heading, field = table.heading(column), job.text("FLOW_FIELD")
    own, flows = flow_unit(words(heading)), flow_unit(words(field))
    if not own:
        return Unit(tr("the unit of the flows"), 1)
    if not flows:
        return Unit(tr("{}, which is taken to be the unit of the flows").format(own[0].name), 1)
    if own[1] != flows[1]:
        message = tr(
            "In {}, '{}' is in {}, but the flows in '{}' are in {}. Give both as volumes, or both "
            "as masses."
        )
        raise InputError(message.format(table.label, heading, own[0].name, field, flows[0].name))
    form = "{}" if own == flows else tr("{}, converted to the flows' {}")
    return Unit(form.format(own[0].name, flows[0].name), own[0].size / flows[0].size)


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
