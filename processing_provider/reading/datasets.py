"""Files opened with the GDAL that comes with QGIS, for what QGIS's own classes hide."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

from osgeo import gdal


def opened(path: str, options: Sequence[str] = (), mode: int = gdal.OF_READONLY) -> Any:
    """The dataset, or None. GDAL raises or not, as other plugins have set it."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with warnings.catch_warnings():
            # GDAL asks for that setting to be made, but it belongs to the whole of QGIS.
            warnings.simplefilter("ignore", FutureWarning)
            return gdal.OpenEx(path, mode, open_options=list(options))
    except RuntimeError:
        return None
    finally:
        gdal.PopErrorHandler()
