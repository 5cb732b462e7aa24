"""Turn the errors of writing into one kind, `OSError`, whichever library reports them."""

from __future__ import annotations

import errno
from typing import Any, Callable

from osgeo import gdal


def failure(cause: str) -> OSError:
    return OSError(errno.EIO, " ".join(cause.split()).rstrip("."))


def checked(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call GDAL, and raise the first error that it reports."""
    answer, errors = attempt(function, *arguments)
    if errors:
        # Of "sqlite3_exec(a long statement) failed: disk I/O error", the end is what tells.
        raise failure(" ".join(errors[0].split()).rpartition(": ")[2])
    return answer


def attempt(function: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    """Call GDAL, and give its answer and errors. It raises or not, as other plugins have set it."""
    errors: list[str] = []

    def note(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            errors.append(text)

    gdal.PushErrorHandler(note)
    try:
        return function(*arguments), errors
    except RuntimeError as error:
        return None, [*errors, str(error)]
    finally:
        gdal.PopErrorHandler()
