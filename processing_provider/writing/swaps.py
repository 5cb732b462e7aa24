"""Replace an output's files by renaming, which needs no room on the disk and can be undone."""

from __future__ import annotations

import os
import shutil
import uuid
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..compat import tr
from .drafts import Files
from .failures import failure

# These endings keep a program from taking what a killed run left for a result.
NEW, OLD = ".new", ".old"


class Swap:
    """The files of one output. They wait in a hidden folder, on the disk that they are meant for.

    `stale` are the files of an earlier result, which must go even if nothing replaces them.
    """

    def __init__(self, path: str, files: Files, stale: Iterable[str] = ()) -> None:
        # A link stays, and what it points at is replaced.
        real, asked = Path(os.path.realpath(path)), os.path.basename(path)
        entries = dict.fromkeys(name.partition("/")[0] for name in files)
        self._targets = {one: real if one == asked else real.with_name(one) for one in entries}
        self._files, self._stale, self._room = files, list(map(Path, stale)), _room_for(real)
        self._moves: list[tuple[Path, Path]] = []

    def stage(self) -> None:
        """Write the new files, whole and onto the disk itself."""
        self._room.mkdir()
        for name, content in self._files.items():
            entry, _, inner = name.partition("/")
            _write(self._aside(self._targets[entry], NEW) / inner, content)
        for target in filter(Path.exists, self._targets.values()):
            if target.is_dir() != self._aside(target, NEW).is_dir():
                raise failure(tr("{} is in the way").format(target))
            _inherit(target, self._aside(target, NEW))

    @property
    def is_one_step(self) -> bool:
        """Whether `fill` alone replaces all, so that the place is never empty."""
        paths = {*self._targets.values(), *filter(Path.is_file, self._stale)}
        return len(paths) == 1 and not paths.pop().is_dir()

    def make_way(self) -> None:
        """Move the earlier result aside."""
        for path in filter(Path.exists, self._targets.values()):
            self._move(path, self._aside(path, OLD))
        for path in filter(Path.is_file, self._stale):
            self._move(path, self._aside(path, OLD))

    def fill(self) -> None:
        """Move the new files into place."""
        for target in self._targets.values():
            self._move(self._aside(target, NEW), target)

    def undo(self) -> None:
        """Bring back the earlier result. What cannot be moved back stays in the hidden folder."""
        with suppress(OSError):
            for source, target in reversed(self._moves):
                os.replace(target, source)
        _clear_unless_needed(self._room)

    def finish(self) -> None:
        """Delete the earlier result, and what killed runs left of this output."""
        shutil.rmtree(self._room, ignore_errors=True)
        for left in self._room.parent.glob(self._room.name.rpartition("-")[0] + "-*"):
            _clear_unless_needed(left)

    def _aside(self, path: Path, ending: str) -> Path:
        return self._room / (path.name + ending)

    def _move(self, source: Path, target: Path) -> None:
        os.replace(source, target)
        self._moves.append((source, target))


def try_staging(path: Path) -> None:
    """Raise the error that a file of this name would meet, if any."""
    room = _room_for(path)
    room.mkdir()
    try:
        (room / (path.name + NEW)).touch()
    finally:
        shutil.rmtree(room, ignore_errors=True)


def _room_for(path: Path) -> Path:
    """A name for a hidden folder, by which a later run for the same output finds it.

    One from `tempfile` would pass its private permissions on to the files, on Windows.
    """
    code = zlib.crc32(os.fsencode(path.name))
    return path.parent / f".gathernet-{code:08x}-{uuid.uuid4().hex[:6]}"


def _clear_unless_needed(room: Path) -> None:
    """Delete a hidden folder, unless it holds what may be the only copy of an earlier result."""
    if not any(room.glob(f"*{OLD}")):
        shutil.rmtree(room, ignore_errors=True)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _inherit(old: Path, new: Path) -> None:
    """Pass on the permissions, group and owner, as far as the system lets this user."""
    status = old.stat()
    with suppress(OSError):
        shutil.copymode(old, new)
    with suppress(OSError, AttributeError):  # Windows has no chown.
        os.chown(new, -1, status.st_gid)
        os.chown(new, status.st_uid, -1)
