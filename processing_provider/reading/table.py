"""A small table as people save it: in a file or a layer, under title rows, above notes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from encodings import search_function
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .datasets import opened
from .headings import Headings
from .layer import GARBLED, Layer, encoding_advice, feature_label
from .numbers import as_typed, clean, is_number, typed_readings
from .prepared import WORKBOOKS
from .text import decoded, splits
from .units import METRE, MILLIMETRE, lengths, without_lengths, words

DEEPEST_HEADER = 50
UNSET_ENCODINGS = "UTF-8", "SYSTEM"  # QGIS gives a layer one of these unasked.
ROUNDING = 0.02  # between one figure in two units


class TableRow(NamedTuple):
    label: str
    cells: Sequence[Any]

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else None


class Wanted(NamedTuple):
    """A column: the parameter that may name it, and how it is found otherwise."""

    parameter: str
    find: Callable[[Headings], list[int]]
    power: int = 0  # of the length in its unit: 1 for a bore, and -1 for a price


class Table(NamedTuple):
    label: str
    headings: list[str]
    columns: list[int]  # the wanted ones, of which the first holds names and the others numbers
    rows: list[TableRow]
    units: TableRow  # the row under the header, if it holds no numbers
    remarks: list[TableRow]  # titles and notes

    def cells(self, column: int) -> list[Any]:
        return [row.cell(column) for row in self.rows]

    def heading(self, column: int) -> str:
        """With what stands under it in a row of units."""
        return f"{self.headings[column]} {clean(self.units.cell(column))}".strip()


def read_table(job: Job, parameter: str, path: str, wanted: Sequence[Wanted]) -> Table:
    """`path` is the text file or workbook behind the layer, if there is one."""
    best: tuple[tuple[int, int], str, TableRow, list[list[int]]] | None = None
    for label, rows in _readings(job, parameter, path):
        for depth, row in enumerate(rows[:DEEPEST_HEADER]):
            found = _candidates(job, row, rows[depth + 1 : depth + DEEPEST_HEADER], wanted)
            columns = [some[0] for some in found if len(some) == 1]
            if len(set(columns)) == len(wanted):
                return _table(job, label, rows, depth, columns)
            likeness = len({some[0] for some in found if some}), len(_headings(row))
            if best is None or likeness > best[0]:
                best = likeness, label, row, found
    if best is None:
        raise InputError(tr("{} is empty. Give a table.").format(job.title(parameter)))
    raise _no_such_column(job, wanted, *best[1:])


def _readings(job: Job, parameter: str, path: str) -> Iterator[tuple[str, list[TableRow]]]:
    """The ways to split the table into cells. The right one is that which shows the header."""
    is_workbook = path.lower().endswith(WORKBOOKS)
    layer = Layer(job, parameter) if parameter in job.prepared.stored_crs else None
    encoding = job.prepared.encodings.get(parameter, "")
    encoding = "" if encoding.upper() in UNSET_ENCODINGS else encoding
    # Python lacks a few of Qt's encodings. Such a file is split into cells by its layer alone.
    if path and not is_workbook and (not encoding or search_function(encoding.lower())):
        label = tr("layer '{}' ({})").format(Path(path).stem, parameter)
        text = decoded(path, encoding, label)
        typed = layer.typed_numbers() if layer else set()
        for lines in splits(text):
            cells = ((n, [as_typed(cell, typed) for cell in line]) for n, line in lines)
            yield label, [TableRow(tr("row {}").format(number), line) for number, line in cells]
    if layer:
        features = layer.features()
        values = zip(*(layer.values(features, name) for name in layer.field_names))
        rows = [TableRow(feature_label(one.id()), row) for one, row in zip(features, values)]
        yield layer.label, [TableRow("", layer.field_names), *rows]
    if is_workbook:
        yield from _later_sheets(path, parameter)


def _later_sheets(path: str, parameter: str) -> list[tuple[str, list[TableRow]]]:
    """All at once, so that the file is closed again."""
    book, sheets = opened(path), []
    for sheet in map(book.GetLayer, range(1, book.GetLayerCount())) if book else ():
        names = [column.GetName() for column in sheet.schema]
        rows = [
            TableRow(feature_label(one.GetFID()), [one[i] for i in range(len(names))])
            for one in sheet
        ]
        label = tr("sheet '{}' ({})").format(sheet.GetName(), parameter)
        sheets.append((label, [TableRow("", names), *rows]))
    return sheets


def _headings(row: TableRow) -> Headings:
    return {column: words(cell) for column, cell in enumerate(row.cells) if clean(cell)}


def _candidates(
    job: Job, header: TableRow, below: list[TableRow], wanted: Sequence[Wanted]
) -> list[list[int]]:
    """The figures come first, so that "Pipe price" is not taken for the names."""
    headings = _headings(header)
    numeric = {k: first for k in headings if (first := _first_number(below, k)) is not None}
    names, *figures = wanted
    found = [
        _chosen(job, one, header) if job.given(one.parameter) else _figures(one, headings, numeric)
        for one in figures
    ]
    if job.given(names.parameter):
        return [_chosen(job, names, header), *found]
    rest = {k: text for k, text in headings.items() if not any(k in some for some in found)}
    alone = [some for some in (list(rest), list(rest.keys() - numeric.keys())) if len(some) == 1]
    return [names.find(rest)[:1] or next(iter(alone), []), *found]


def _first_number(rows: list[TableRow], column: int) -> float | None:
    return next((number for row in rows for number in typed_readings(row.cell(column))), None)


def _chosen(job: Job, wanted: Wanted, header: TableRow) -> list[int]:
    name = job.text(wanted.parameter)
    exact = [column for column, cell in enumerate(header.cells) if cell == name]
    return exact[:1] or [k for k, text in _headings(header).items() if text == words(name)]


def _figures(wanted: Wanted, headings: Headings, numeric: dict[int, float]) -> list[int]:
    """`numeric` has each column's first number. One figure in several units is no choice."""
    found = wanted.find(headings)
    if not (filled := [column for column in found if column in numeric]):
        return found
    units = [unit for column in filled for unit in lengths(headings[column])]
    is_one = len({without_lengths(headings[column]) for column in filled}) == 1
    if not is_one or len(units) != len(filled) or len(set(units)) != len(units):
        return filled
    metric = [numeric[k] * unit.size**wanted.power for k, unit in zip(filled, units)]
    if not math.isclose(min(metric), max(metric), rel_tol=ROUNDING):
        return filled
    return [next((k for k, unit in zip(filled, units) if unit in (METRE, MILLIMETRE)), filled[0])]


def _table(job: Job, label: str, rows: list[TableRow], depth: int, columns: list[int]) -> Table:
    headings = [clean(cell) for cell in rows[depth].cells]
    kept: list[TableRow] = []
    notes: list[TableRow] = []
    units = TableRow("", [])
    for row in rows[depth + 1 :]:
        cells = [clean(row.cell(column)) for column in columns]
        if not any(cells) or cells == [headings[column] for column in columns]:
            continue
        if _is_note(cells, is_first=not kept):
            units = row if any(cells[1:]) and not kept and not notes else units
            notes.append(row)
        elif any(map(clean, row.cells[len(headings) :])):
            message = tr(
                "In {}, {} '{}' has more cells than the header. Put quotes round any value that "
                "holds the delimiter."
            )
            raise InputError(message.format(label, row.label, cells[0]))
        else:
            kept.append(TableRow(f"{row.label} '{cells[0]}'", row.cells))
    if notes:
        named = (f"{row.label} ('{text_of(row)[:40]}')" for row in notes)
        message = tr("In {}, these rows hold no size and are left out: {}.")
        job.warn(message.format(label, listing(named)))
    remarks = rows[:depth] + [row for row in notes if row is not units]
    return Table(label, headings, columns, kept, units, remarks)


def text_of(row: TableRow) -> str:
    return " ".join(filter(None, map(clean, row.cells)))


def _is_note(cells: list[str], is_first: bool) -> bool:
    """A remark, a total, or the units under the header; but not "DN80" with its figures missing."""
    name, *figures = cells
    if name.startswith("#") or words(name) in ("total", "sum"):
        return True
    could_be_size = re.search(r"\d", name) and len(name.split()) < 3 and ":" not in name
    has_figures = any(map(is_number if is_first else bool, figures))
    return not has_figures and not could_be_size


def _no_such_column(
    job: Job, wanted: Sequence[Wanted], label: str, header: TableRow, found: list[list[int]]
) -> InputError:
    lacking = [pair for pair in zip(wanted, found) if len(pair[1]) != 1 or found.count(pair[1]) > 1]
    # The names are often found once the figures are.
    missing, rivals = next((pair for pair in lacking if pair[0] != wanted[0]), lacking[0])
    title, fields = job.title(missing.parameter), listing(filter(None, map(clean, header.cells)))
    if len(rivals) > 1:
        return undecided(label, [clean(header.cells[column]) for column in rivals], title)
    if GARBLED in fields:
        message = tr("In {}, the headings cannot be read: {}. {}")
        return InputError(message.format(label, fields, encoding_advice()))
    if job.given(missing.parameter):
        message = tr("There is no field '{}' of its own for {} in {}. Choose one of: {}.")
        return InputError(message.format(job.text(missing.parameter), title, label, fields))
    message = tr(
        "Choose {} among the fields of {}: {}. No heading plainly says that it is that one. If "
        "those are not its columns, give the table a header row."
    )
    return InputError(message.format(title, label, fields))


def undecided(label: str, headings: Sequence[str], title: str) -> InputError:
    message = tr("In {}, any of these fields could be meant: {}. Choose one as {}.")
    return InputError(message.format(label, listing(f"'{text}'" for text in headings), title))
