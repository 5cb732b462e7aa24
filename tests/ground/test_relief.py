"""Heights against SciPy's interpolation of the same raster."""

import numpy as np
import pyproj
import pytest
from scipy.ndimage import map_coordinates

from gathernet.algorithms.ground.relief import Relief, window
from gathernet.algorithms.model.terrain.elevation import Elevation
from gathernet.algorithms.support.errors import InputError
from gathernet.algorithms.support.monitor import Monitor

GRID = (0, 10, 0, 900, 0, -10)
CORNERS = np.array([50 + 50j, 1150 + 850j])


def rough(seed=0):
    return np.random.default_rng(seed).normal(0, 3, (90, 120)).cumsum(0).cumsum(1) / 10 + 300


def true_heights(values, points):
    cells = [(900 - points.imag) / 10 - 0.5, points.real / 10 - 0.5]
    return map_coordinates(values, cells, order=1, mode="nearest")


def relief_of(values, points=CORNERS, **more):
    warnings = []
    return Relief(Elevation(values, GRID, **more), points, Monitor(warn=warnings.append)), warnings


def test_crests_and_profiles_match_dense_sampling():
    values = rough() + np.random.default_rng(1).normal(0, 2, (90, 120))
    relief, warnings = relief_of(values)
    start, end = np.random.default_rng(2).uniform(-0.1, 1.1, (2, 200, 2)) @ [1200, 900j]
    end[:20], end[20:40] = start[:20], start[20:40] + 17
    dense = true_heights(values, start[:, None] + (end - start)[:, None] * np.linspace(0, 1, 8000))
    crest, (rows, along, height) = relief.crest(start, end), relief.profile(start, end)
    assert (crest >= dense.max(axis=1) - 1e-3).all() and (crest <= dense.max(axis=1) + 0.1).all()
    assert rows.reduce(np.maximum, height) == pytest.approx(crest, abs=1e-6)
    short = crest - relief.crest(start, end, is_exact=False)
    twist = np.abs(np.diff(np.diff(values, axis=0), axis=1)).max()
    assert short.min() >= -1e-6 and short.max() <= twist / 4 and np.median(short) < 1e-6
    assert not len(relief.crest(start[:0], end[:0]))
    assert rows.reduce(np.minimum, height) == pytest.approx(dense.min(axis=1), abs=0.1)
    heading = rows.spread((end - start) / np.maximum(abs(end - start), 1e-9))
    where = rows.spread(start) + heading * along
    assert height == pytest.approx(true_heights(values, where), abs=1e-3)
    assert not warnings


def test_only_the_window_in_use_is_read_and_it_grows_on_demand():
    class Huge:
        shape, cells_read = (200_000, 200_000), 0

        def __getitem__(self, window):
            rows, columns = np.mgrid[window]
            self.cells_read += rows.size
            return columns * 0.01

    huge = Huge()
    relief, _ = relief_of(huge)
    assert huge.cells_read < 30_000
    assert relief.heights(np.array([5005 - 3000j])) == pytest.approx(5)


def test_too_fine_a_raster_is_thinned_with_a_warning(monkeypatch):
    monkeypatch.setattr(window, "MOST_CELLS", 2000)
    plane = np.add.outer(np.arange(90.0), 2 * np.arange(120.0))
    relief, warnings = relief_of(plane)
    assert relief.heights(CORNERS) == pytest.approx(true_heights(plane, CORNERS))
    assert "30 m apart" in warnings[0]


def test_gaps_take_the_nearest_height_with_one_warning():
    values = np.repeat([[100.0] * 60 + [200.0] * 60], 90, axis=0)
    values[:, 50:70] = -1
    relief, warnings = relief_of(values, nodata=-1)
    assert relief.heights(np.array([550 + 400j, 650 + 400j])) == pytest.approx([100, 200])
    relief.warn_of_gaps(CORNERS[:1], CORNERS[1:])
    assert len(warnings) == 1 and "nearest cells" in warnings[0]


def test_a_gap_that_nothing_touches_is_no_cause_for_a_warning():
    values = rough()
    values[10:30, 10:30] = np.nan
    relief, warnings = relief_of(values)
    relief.warn_of_gaps(CORNERS[:1], CORNERS[1:])
    assert not warnings
    relief.warn_of_gaps(np.array([50 + 700j]), np.array([500 + 700j]))
    assert len(warnings) == 1


def test_feet_and_depths():
    relief, _ = relief_of(rough(), unit=-0.3048)
    assert relief.heights(CORNERS) == pytest.approx(-0.3048 * true_heights(rough(), CORNERS))
    with pytest.raises(InputError, match="Give it in metres"):
        relief_of(rough(), unit="ft")


@pytest.mark.parametrize("seed", range(6))
def test_whole_metres_of_steep_islands_are_taken_as_they_are(seed):
    values = np.maximum((rough(seed) - np.median(rough(seed))) * 40, 0).round()
    points = np.random.default_rng(seed).uniform(0, 1, (2000, 2)) @ [1200, 900j]
    relief, warnings = relief_of(values, points)
    assert relief.heights(points) == pytest.approx(true_heights(values, points), abs=1e-3)
    assert not warnings


@pytest.mark.parametrize("values", [[[300.0, 0, 300]] * 5, [[0.0, 300, 310, 320, 330]]])
def test_a_few_cells_are_no_sign_of_a_missing_tile(values):
    points = np.array([5 + 895j, 15 + 895j])
    relief, warnings = relief_of(values, points)
    assert (relief.heights(points), warnings) == (pytest.approx(values[0][:2]), [])


def test_a_line_that_leaves_the_raster_is_warned_of():
    relief, warnings = relief_of(rough())
    relief.warn_of_gaps(CORNERS[:1], CORNERS[1:])
    assert not warnings
    relief.warn_of_gaps(CORNERS[:1], CORNERS[1:] + 200)
    assert len(warnings) == 1


@pytest.mark.parametrize(
    ("values", "points", "words"),
    [
        (rough(), CORNERS + 50_000, "no heights"),
        (rough() * np.nan, CORNERS, "no heights"),
        (rough() * 0 - 32768, CORNERS, "-32768 m.*NoData"),
    ],
)
def test_a_useless_raster_is_refused(values, points, words):
    with pytest.raises(InputError, match=words):
        relief_of(values, points)


def test_a_raster_in_degrees_is_read_in_place():
    frame = "+proj=aeqd +lat_0=60 +lon_0=25 +datum=WGS84"
    way = pyproj.Transformer.from_crs(frame, "EPSG:4326", always_xy=True).transform
    values = rough()
    given = Elevation(values, (24.4, 0.01, 0, 60.45, 0, -0.01), crs="EPSG:4326")
    local = given.carried(None, lambda crs, longitude: lambda xy: np.column_stack(way(*xy.T)))
    points = np.random.default_rng(0).uniform(-25_000, 25_000, (50, 2)) @ [1, 1j]
    lon, lat = way(points.real, points.imag)
    cells = [(60.45 - lat) / 0.01 - 0.5, (lon - 24.4) / 0.01 - 0.5]
    expected = map_coordinates(values, cells, order=1)
    assert Relief(local, points, Monitor()).heights(points) == pytest.approx(expected, abs=1e-3)
