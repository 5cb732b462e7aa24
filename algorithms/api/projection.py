"""The Python API's way in and out of the local frame, by pyproj.

The Processing tools never come here: pyproj 3.7 crashes QGIS when used in a worker thread.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...wording import word
from ..model.problem import Problem, check_coordinates
from ..support.errors import InputError
from ..support.frame import Transform, continuous, local_frame
from ..support.monitor import Monitor


class Projection:
    """Transforms between the caller's CRS and a local frame about the sources and sinks."""

    def __init__(self, crs: Any, problem: Problem, monitor: Monitor) -> None:
        self._crs = _crs(crs)
        self.is_geographic = self._crs.is_geographic
        sources = self._lonlat(word.Sources, problem.sources, problem.names)
        sinks = self._lonlat(word.Sinks, problem.sinks, problem.sink_names)
        self._frame = local_frame(sources, sinks, problem.sink_names, monitor, problem.names)
        self.inward = _transform(self._crs, self._frame)
        self.outward = self.toward(None, np.vstack([problem.sinks, problem.sources])[0, 0])

    def problem(self, given: Problem) -> Problem:
        return replace(given, sources=self.inward(given.sources), sinks=self.inward(given.sinks))

    def _lonlat(self, what: str, xy: np.ndarray, names: Sequence[str]) -> np.ndarray:
        lonlat = _transform(self._crs, "EPSG:4326")(xy)
        check_coordinates(what, xy, names, (np.abs(lonlat) <= [360, 90]).all(axis=1))
        return lonlat

    def toward(self, crs: Any, longitude: float) -> Transform:
        """From the frame into a CRS; if that is in degrees, with no jump near a longitude."""
        crs = self._crs if crs is None else _crs(crs)
        transform = _transform(self._frame, crs)
        if crs.is_geographic and crs.axis_info[0].unit_name.lower() == "degree":
            return lambda xy: continuous(transform(xy), longitude)
        return transform


def _crs(definition: Any) -> Any:
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"The CRS {definition!r} is unknown. Give one like 'EPSG:4326'."
        ) from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"The CRS {definition!r} is no map of the Earth. For metres, give None.")
    return crs


def _transform(source: Any, target: Any) -> Transform:
    import pyproj

    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
