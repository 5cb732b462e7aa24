"""List a report in Processing's results viewer, which QGIS does not do for a plain file."""

from __future__ import annotations

import sys
import time
from pathlib import Path

from qgis.core import QgsProcessingAlgorithm


def list_report(tool: QgsProcessingAlgorithm, path: str) -> None:
    """A host that has not loaded Processing's list, such as a script, has no viewer either."""
    if (module := sys.modules.get("processing.core.ProcessingResults")) is not None:
        title = f"{tool.displayName()}: {Path(path).name}"
        module.resultsList.addResult(tool.icon(), title, time.localtime(), path)
