"""A small table as people save it: in any encoding and dialect, under title rows, above notes."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.support.errors import InputError, listing
from ..compat import tr
from ..job import Job
from .datasets import opened
from .layer import Layer, feature_label
from .numbers import clean, is_number
from .prepared import WORKBOOKS

DELIMITERS = ",;\t|"
LARGEST_FILE_BYTES = 10_000_000
DEEPEST_HEADER = 50
# A heading with one of these words is never taken unasked: it is no inner diameter.
MISLEADING = r"\b(outer|outside|external|nominal)\b"
# The longer marks first, as that of UTF-32 starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Row(NamedTuple):
    label: str
    cells: Sequence[Any]


class Wanted(NamedTuple):
    """A column: the parameter that may name it, and the words that usually head it."""

    parameter: str
    usual: tuple[str, ...]


class Table(NamedTuple):
    """Only the wanted columns, of which the first holds names and the others numbers."""

    label: str
    headings: list[str]
    rows: list[Row]


def read_table(job: Job, parameter: str, path: str, wanted: Sequence[Wanted]) -> Table:
    """`path` is the text file or workbook behind the layer, if there is one."""
    best: tuple[tuple[int, int], str, Row, list[int | None]] | None = None
    for label, rows in _readings(job, parameter, path):
        for depth, row in enumerate(rows[:DEEPEST_HEADER]):
            columns = _columns(job, row.cells, wanted)
            found = set(columns) - {None}
            if len(found) == len(wanted):
                return _below(job, label, row, [c or 0 for c in columns], rows[depth + 1 :])
            likeness = len(found), sum(bool(clean(cell)) for cell in row.cells)
            if best is None or likeness > best[0]:
                best = likeness, label, row, columns
    if best is None:
        raise InputError(tr("{} is empty. Give a table.").format(job.title(parameter)))
    raise _no_such_column(job, wanted, *best[1:])


def _readings(job: Job, parameter: str, path: str) -> Iterator[tuple[str, list[Row]]]:
    """The ways to split the table into cells. The right one is that which shows the header."""
    is_workbook = path.lower().endswith(WORKBOOKS)
    if path and not is_workbook:
        label = tr("layer '{}' ({})").format(Path(path).stem, parameter)
        text = _decoded(job, path, label)
        for delimiter in DELIMITERS:
            yield label, _split(text, delimiter)
    if parameter in job.prepared.stored_crs:
        layer = Layer(job, parameter)
        features = layer.features()
        cells = zip(*(layer.values(features, name) for name in layer.field_names))
        rows = [Row(feature_label(one.id()), row) for one, row in zip(features, cells)]
        yield layer.label, [Row("", layer.field_names), *rows]
    if is_workbook and (book := opened(path)):
        for sheet in map(book.GetLayer, range(1, book.GetLayerCount())):
            names = [column.GetName() for column in sheet.schema]
            rows = [
                Row(feature_label(one.GetFID()), [one[i] for i in range(len(names))])
                for one in sheet
            ]
            yield tr("sheet '{}' ({})").format(sheet.GetName(), parameter), [Row("", names), *rows]


def _decoded(job: Job, path: str, label: str) -> str:
    if Path(path).stat().st_size > LARGEST_FILE_BYTES:
        message = tr("There are over {:,} bytes in {}. Give a table with a row for each pipe size.")
        raise InputError(message.format(LARGEST_FILE_BYTES, label))
    data = Path(path).read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        message = tr(
            "The encoding of {} is unknown, so it is read as Western European (Windows-1252). If "
            "names come out wrong, save it as UTF-8."
        )
        job.warn(message.format(label))
        return data.decode("cp1252", "replace")


def _split(text: str, delimiter: str) -> list[Row]:
    text = text.translate({0: None, 0x1A: None})
    reader = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True)
    try:
        return [Row(tr("row {}").format(reader.line_num), cells) for cells in reader]
    except csv.Error:
        return []


def _plain(heading: Any) -> str:
    return " ".join(re.findall(r"[^\W_]+", clean(heading).lower()))


def _columns(job: Job, cells: Sequence[Any], wanted: Sequence[Wanted]) -> list[int | None]:
    """The figures come first, so that "Pipe price" is not taken for the names."""
    headings = {index: _plain(cell) for index, cell in enumerate(cells) if clean(cell)}
    names, *figures = wanted
    columns = [
        _chosen(job, one, cells) if job.given(one.parameter) else _figures(headings, one.usual)
        for one in figures
    ]
    if job.given(names.parameter):
        return [_chosen(job, names, cells), *columns]
    rest = {index: heading for index, heading in headings.items() if index not in columns}
    found = [index for word in names.usual for index in rest if word in rest[index]]
    return [next(iter(found or (rest if len(rest) == 1 else [])), None), *columns]


def _chosen(job: Job, wanted: Wanted, cells: Sequence[Any]) -> int | None:
    name = job.text(wanted.parameter)
    exact = [index for index, cell in enumerate(cells) if cell == name]
    alike = [index for index, cell in enumerate(cells) if _plain(cell) == _plain(name)]
    return next(iter(exact or alike), None)


def _figures(headings: dict[int, str], usual: Sequence[str]) -> int | None:
    """The one heading that starts with a usual word, or else the one that holds it."""
    for before in ("", ".* "):
        pattern = f"(?!.*{MISLEADING}){before}({'|'.join(usual)})"
        if found := [index for index in headings if re.match(pattern, headings[index])]:
            return found[0] if len(found) == 1 else None
    return None


def _below(job: Job, label: str, header: Row, columns: list[int], rows: list[Row]) -> Table:
    headings, notes = [clean(header.cells[column]) for column in columns], []
    kept: list[Row] = []
    for row in rows:
        cells = [row.cells[column] if column < len(row.cells) else None for column in columns]
        if not any(map(clean, cells)) or list(map(clean, cells)) == headings:
            continue
        if _is_note(cells, is_first=not kept):
            notes.append(f"{row.label} ('{' '.join(filter(None, map(clean, cells)))[:40]}')")
            continue
        if any(map(clean, row.cells[len(header.cells) :])):
            message = tr(
                "In {}, {} '{}' has more cells than the header. Put quotes round any value that "
                "holds the delimiter."
            )
            raise InputError(message.format(label, row.label, clean(cells[0])))
        kept.append(Row(f"{row.label} '{clean(cells[0])}'", cells))
    if notes:
        job.warn(
            tr("In {}, these rows hold no size and are left out: {}.").format(label, listing(notes))
        )
    return Table(label, headings, kept)


def _is_note(cells: list[Any], is_first: bool) -> bool:
    """A remark, a total, or the units under the header; but not "DN80" with its figures missing."""
    name, *figures = map(clean, cells)
    if name.startswith("#") or _plain(name) in ("total", "sum"):
        return True
    could_be_size = re.search(r"\d", name) and len(name.split()) < 3 and ":" not in name
    has_figures = any(map(is_number if is_first else bool, figures))
    return not has_figures and not could_be_size


def _no_such_column(
    job: Job, wanted: Sequence[Wanted], label: str, header: Row, columns: list[int | None]
) -> InputError:
    missing = next(
        one for one, column in zip(wanted, columns) if column is None or columns.count(column) > 1
    )
    fields = listing(filter(None, map(clean, header.cells)))
    if job.given(missing.parameter):
        message = tr("There is no field '{}' of its own for {} in {}. Choose one of: {}.")
        name, title = job.text(missing.parameter), job.title(missing.parameter)
        return InputError(message.format(name, title, label, fields))
    message = tr(
        "Choose {} among the fields of {}: {}. If those are not its columns, give the table a "
        "header row."
    )
    return InputError(message.format(job.title(missing.parameter), label, fields))
