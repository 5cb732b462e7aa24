"""A text file's rows, in any encoding and dialect."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from ...algorithms.support.errors import InputError
from ..compat import tr
from ..job import Job

DELIMITERS = ",;\t|"
LARGEST_FILE_BYTES = 10_000_000
# The longer marks first, as that of UTF-32 starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(job: Job, path: str, declared: str, label: str) -> str:
    """Unicode shows itself, and `declared` is for the rest. Empty if Python lacks that one."""
    if Path(path).stat().st_size > LARGEST_FILE_BYTES:
        message = tr("There are over {:,} bytes in {}. Give a table with a row for each pipe size.")
        raise InputError(message.format(LARGEST_FILE_BYTES, label))
    data = Path(path).read_bytes()
    unicode = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if unicode == "utf-8-sig" and 4 * data.count(0) > len(data):
        unicode = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    for encoding in filter(None, (unicode, declared)):
        try:
            return data.decode(encoding)
        except UnicodeError:
            continue
        except LookupError:
            return ""
    message = tr(
        "The encoding of {} is unknown, so it is read as Western European (Windows-1252). If "
        "names come out wrong, set the layer's encoding, or save the file as UTF-8."
    )
    job.warn(message.format(label))
    return data.decode("cp1252", "replace")


def splits(text: str) -> Iterator[list[tuple[int, list[str]]]]:
    """By each delimiter, the rows' line numbers and cells."""
    text = text.translate({0: None, 0x1A: None})
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, cells) for cells in reader]
        except csv.Error:
            continue
