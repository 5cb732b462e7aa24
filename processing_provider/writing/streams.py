"""Write to a place where nothing can be renamed: a device, a pipe, or a virtual path of GDAL's."""

from __future__ import annotations

import os

from osgeo import gdal

from ..compat import tr
from .drafts import Files
from .failures import checked, failure


def is_stream(path: str) -> bool:
    is_ordinary = os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)
    return path.startswith("/vsi") or not is_ordinary


class Stream:
    """The files of one output. They are sent once all other outputs are ready."""

    def __init__(self, folder: str, files: Files) -> None:
        self._files = {f"{folder or '.'}/{name}": content for name, content in files.items()}

    def stage(self) -> None:
        """They wait in memory."""

    def commit(self) -> None:
        for path, content in self._files.items():
            if path.startswith("/vsi"):
                _send(path, content)
            else:
                with open(path, "wb") as file:
                    file.write(content)

    def close(self) -> None:
        """Nothing is held open."""


def _send(path: str, content: bytes) -> None:
    if (file := checked(gdal.VSIFOpenExL, path, "wb", True)) is None:
        raise failure(tr("it does not open"))
    written = gdal.VSIFWriteL(content, 1, len(content), file)
    if checked(gdal.VSIFCloseL, file) or written < len(content):
        raise failure(tr("only a part arrived"))
