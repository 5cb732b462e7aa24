"""Heights under local points and straight lines."""

from __future__ import annotations

import math

import numpy as np

from ....wording import word
from ...model.surface import Profile, Steepest
from ...model.terrain.elevation import Elevation
from ...support.arrays import Ragged, batches
from ...support.errors import InputError
from ...support.frame import EARTH_RADIUS
from ...support.geometry import extent, norm, subdivide, unit
from ...support.monitor import Monitor
from .fills import Fill
from .slopes import SLIVER, Slopes
from .window import Window, uncovered

MARGIN = 0.15  # of the field's diagonal
LINES_PER_BATCH = 10_000


class Relief:
    """Reads the ground about `points`, the sources and sinks, and more when it is asked of more."""

    def __init__(self, elevation: Elevation, points: np.ndarray, monitor: Monitor) -> None:
        self._source, self._monitor = elevation, monitor
        self._warned: set[str] = set()
        self._read(points)
        places = self._window.places(points)
        if not self._window.meets(places):
            raise uncovered(elevation)
        for fill in self._fills_under(places):
            if fill.is_sure:
                raise InputError(
                    f"{word.Sources}, {word.sinks} or lines stand on {self._cause(fill)} Give a "
                    f"raster that covers them, or declare {fill.stored} as NoData to take the "
                    "nearest heights."
                )
        self._warn_of_places(places)

    @property
    def cell_size(self) -> float:
        return self._window.cell_size

    def heights(self, points: np.ndarray) -> np.ndarray:
        places = self._places(points)
        return self._window.heights.at(places)

    def crest(self, start: np.ndarray, end: np.ndarray, is_exact: bool = True) -> np.ndarray:
        """The highest ground along each line. If not exact, it finds every ridge, and sooner, but
        not a bulge within one cell."""
        return self._highest(start, end, is_exact, is_inverted=False)

    def trough(self, start: np.ndarray, end: np.ndarray, is_exact: bool = True) -> np.ndarray:
        """The same for the lowest."""
        return -self._highest(start, end, is_exact, is_inverted=True)

    def _highest(
        self, start: np.ndarray, end: np.ndarray, is_exact: bool, is_inverted: bool
    ) -> np.ndarray:
        def highest(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            heights = self._window.heights
            return (heights.inverted if is_inverted else heights).highest(first, last, is_exact)

        cuts = norm(end - start) / self._straight
        if len(start) < LINES_PER_BATCH and cuts.max(initial=0) <= 1:
            return highest(*self._places(np.array([start, end])))
        crest = np.zeros(len(start))
        for part in batches(cuts + 1, LINES_PER_BATCH):
            rows, first, last = self._pieces(start[part], end[part])
            crest[part] = rows.reduce(np.maximum, highest(first, last))
        return crest

    def profile(self, start: np.ndarray, end: np.ndarray) -> Profile:
        """Every kink, top and bottom of the ground along each line."""
        rows, first, last = self._pieces(start, end)
        piece, share, height = self._window.heights.along(first, last)
        line = rows.rows()[piece]
        along = (rows.steps()[piece] + share) * (norm(end - start) / rows.counts)[line]
        return Profile(Ragged(np.bincount(line, minlength=len(start))), along, height)

    def slopes(self, start: np.ndarray, end: np.ndarray) -> Slopes:
        rows, first, last = subdivide(start, end, self._straight)
        places = self._places(np.array([first, last, first + 1j * unit(last - first)]))
        return Slopes.of(self._window.heights, places, norm(last - first), rows.rows())

    def steepest(self, start: np.ndarray, end: np.ndarray) -> Steepest:
        found = np.zeros((2, 2, len(start)))
        for part in batches(norm(end - start) / self.cell_size + 2, 20 * LINES_PER_BATCH):
            found[..., part] = self.slopes(start[part], end[part]).steepest()
        return Steepest(*found)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """The rise for a metre east + i × that for a metre north."""
        return self.slopes(points, points + SLIVER).at_starts()

    def has_height(self, points: np.ndarray) -> np.ndarray:
        return ~self.is_filled(self._places(points))

    def is_filled(self, places: np.ndarray) -> np.ndarray:
        """Which of the places that it has just given took the height of the nearest cells."""
        return ~self._window.has_height(places)

    def warn_of_gaps(self, start: np.ndarray, end: np.ndarray) -> None:
        """Warn, unless that has been done, if these lines pass where heights were filled in."""
        first = subdivide(start, end, self.cell_size / 2)[1]
        self._warn_of_places(self._places(np.append(first, end)))

    @property
    def _straight(self) -> float:
        """A straight line curves in another CRS; over this length, by a hundredth of a cell."""
        return math.sqrt(self.cell_size * EARTH_RADIUS * 0.04)

    def _pieces(self, start: np.ndarray, end: np.ndarray) -> tuple[Ragged, np.ndarray, np.ndarray]:
        rows, first, last = subdivide(start, end, self._straight)
        places = self._places(np.append(first, last))
        return rows, places[: rows.total], places[rows.total :]

    def _places(self, points: np.ndarray) -> np.ndarray:
        if not points.size:
            return np.zeros(points.shape, complex)
        if not self._window.holds(points):
            self._read(np.append(points, [self._window.low, self._window.high]))
        return self._window.places(points)

    def _read(self, points: np.ndarray) -> None:
        margin = (MARGIN * extent(points) + 100) * (1 + 1j)
        low = complex(points.real.min(), points.imag.min()) - margin
        high = complex(points.real.max(), points.imag.max()) + margin
        self._window = Window(self._source, low, high, self._monitor)
        if self._window.stride > 1:
            self._warn(
                f"There are too many cells in {self._source.label}, so heights are taken "
                f"{self.cell_size:,.3g} m apart. A narrower ridge may be missed."
            )

    def _warn_of_places(self, places: np.ndarray) -> None:
        for fill in self._fills_under(places):
            outcome = "take the nearest heights" if fill.is_sure else "are read as heights"
            self._warn(
                f"The network meets {self._cause(fill)} Those cells {outcome}. If they mean 'no "
                f"data', give a raster that covers them, or declare {fill.stored} as NoData."
            )
        if not self._window.has_height(places).all():
            self._warn(
                f"Part of the network has no height in {self._source.label}, and takes that of the "
                "nearest cells. Slopes and pressures there are in doubt: give a raster that covers "
                "it all."
            )

    def _fills_under(self, places: np.ndarray) -> list[Fill]:
        cells = self._window.cells(places)
        return [fill for fill in self._window.fills if fill.cells[cells].any()]

    def _cause(self, fill: Fill) -> str:
        return (
            f"cells of exactly {fill.stored} in {self._source.label} that no slope leads "
            "to, as where a mosaic has no tile and its NoData value is not declared."
        )

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._monitor.warn(message)
