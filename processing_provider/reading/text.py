"""A text file's rows, in any dialect."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path

from ...algorithms.support.errors import InputError
from ..compat import tr

DELIMITERS = ",;\t|"
LARGEST_FILE_BYTES = 10_000_000


def decoded(path: str, encoding: str, label: str) -> str:
    """The file's text, in the encoding set on its layer, or else in the Unicode that it shows."""
    if Path(path).stat().st_size > LARGEST_FILE_BYTES:
        message = tr("There are over {:,} bytes in {}. Give a table with a row for each pipe size.")
        raise InputError(message.format(LARGEST_FILE_BYTES, label))
    data = Path(path).read_bytes()
    return data.decode(encoding or json.detect_encoding(data), "replace")


def splits(text: str) -> Iterator[list[tuple[int, list[str]]]]:
    """By each delimiter, the rows' line numbers and cells."""
    text = text.translate({0: None, 0x1A: None})
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, cells) for cells in reader]
        except csv.Error:
            continue
