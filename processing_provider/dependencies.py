"""The libraries that some QGIS installations lack, and how to get them there."""

from __future__ import annotations

import importlib
import os
import re
import sys

from .compat import tr

# The oldest versions that work are those of QGIS's macOS bundle. The modules are the compiled
# parts, which fail to load where a library was built for another NumPy or GEOS.
NEEDED = {
    "numpy": ((1, 20), ["numpy.linalg"]),
    "scipy": ((1, 5), ["scipy.spatial", "scipy.sparse.csgraph", "scipy.ndimage"]),
    "shapely": ((1, 7), ["shapely.geometry", "shapely.ops"]),
}


def library_message(thorough: bool = False) -> str:
    """Empty if all are there and recent enough. Trying their parts would slow QGIS's start."""
    faults = {name: fault for name in NEEDED if (fault := _fault(name, thorough))}
    if not faults:
        return ""
    return tr(
        "GatherNet cannot run with this QGIS's Python packages: {}. {} Then restart QGIS."
    ).format("; ".join(faults.values()), _remedy(list(faults)))


def _fault(name: str, thorough: bool) -> str:
    oldest, modules = NEEDED[name]
    try:
        version = str(getattr(importlib.import_module(name), "__version__", ""))
        if version and tuple(map(int, re.findall(r"[0-9]+", version)[:2])) < oldest:
            message = tr("{} {} is too old, as {}.{} or later is needed")
            return message.format(name, version, *oldest)
        for module in modules if thorough else ():
            importlib.import_module(module)
    except Exception as error:  # A broken library may raise anything.
        if isinstance(error, ModuleNotFoundError) and error.name == name:
            return tr("{} is missing").format(name)
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        return tr("{} is broken ({})").format(name, cause)
    return ""


def _remedy(libraries: list[str]) -> str:
    names, packages = " ".join(libraries), " ".join(f"python3-{name}" for name in libraries)
    if "FLATPAK_ID" in os.environ:
        command = f"flatpak run --command=pip3 org.qgis.qgis install --user --upgrade {names}"
    elif "CONDA_PREFIX" in os.environ:
        command = f"conda install {names}"
    elif sys.platform == "win32":
        return tr("In the OSGeo4W Shell, run: {}.").format(
            f"python -m pip install --upgrade {names}"
        )
    elif sys.platform == "darwin":
        return tr("With the Python inside QGIS.app, run: {}.").format(
            f"python3 -m pip install --upgrade {names}"
        )
    else:
        return tr(
            "Install them from your distribution, and remove any copy that pip put beside them; "
            "on Debian or Ubuntu, run: {}."
        ).format(f"sudo apt install {packages}")
    return tr("In a terminal, run: {}.").format(command)
