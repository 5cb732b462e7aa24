"""GatherNet designs gathering networks. QGIS starts here; scripts use gathernet.algorithms."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    # Imported late, so that the Python API needs no QGIS.
    from .plugin import GatherNetPlugin

    return GatherNetPlugin(iface)
