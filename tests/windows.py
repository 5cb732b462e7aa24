"""Hold the tests to Windows's rule that an open file cannot be deleted, renamed or replaced."""

import errno
import os
import sys
from contextlib import suppress

GONE = " (deleted)"


def open_files():
    names = []
    for number in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            names.append(os.readlink(f"/proc/self/fd/{number}"))
    return names


def deleted_while_open(folder):
    """What C++ has done, which no hook here can forbid."""
    return {name for name in open_files() if name.startswith(f"{folder}/") and name.endswith(GONE)}


class Rule:
    """Python's own deleting and renaming fail while it is entered."""

    def __init__(self):
        self.is_on = False
        sys.addaudithook(self._audit)

    def __enter__(self):
        self.is_on = True

    def __exit__(self, *_):
        self.is_on = False

    def _audit(self, event, arguments):
        if self.is_on and event in ("os.remove", "os.rmdir", "os.rename"):
            half = len(arguments) // 2
            for name, folder in zip(arguments[:half], arguments[half:]):
                base = os.readlink(f"/proc/self/fd/{folder}") if folder >= 0 else ""
                path = os.path.realpath(os.path.join(base, os.fsdecode(name)))
                if any(f"{held}/".startswith(f"{path}/") for held in open_files()):
                    raise PermissionError(errno.EACCES, "The file is in use", path)
