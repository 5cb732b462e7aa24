"""The libraries that some QGIS installations lack, and how to get them there."""

from __future__ import annotations

import importlib
import os
import sys

from .compat import tr

NEEDED = ("numpy", "scipy", "shapely")


def missing_message() -> str:
    """Empty if all is there."""
    missing = [name for name in NEEDED if not _imports(name)]
    if not missing:
        return ""
    return tr(
        "GatherNet needs Python packages that this QGIS lacks: {}. {} Then restart QGIS."
    ).format(", ".join(missing), _remedy(missing))


def _imports(name: str) -> bool:
    try:
        importlib.import_module(name)
    except ImportError:
        return False
    return True


def _remedy(missing: list[str]) -> str:
    names, packages = " ".join(missing), " ".join(f"python3-{name}" for name in missing)
    if "FLATPAK_ID" in os.environ:
        command = f"flatpak run --command=pip3 org.qgis.qgis install --user {names}"
    elif "CONDA_PREFIX" in os.environ:
        command = f"conda install {names}"
    elif sys.platform == "win32":
        return tr("In the OSGeo4W Shell, run: {}.").format(f"python -m pip install {names}")
    elif sys.platform == "darwin":
        return tr("With the Python inside QGIS.app, run: {}.").format(
            f"python3 -m pip install {names}"
        )
    else:
        return tr("Install them from your distribution; on Debian or Ubuntu, run: {}.").format(
            f"sudo apt install {packages}"
        )
    return tr("In a terminal, run: {}.").format(command)
