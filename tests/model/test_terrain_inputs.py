"""The ground's layers refuse what they cannot use, and name it."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

from gathernet.algorithms import InputError
from gathernet.algorithms.model.terrain import (
    Corridors,
    CostRaster,
    Crossings,
    Obstacles,
    Terrain,
    Zones,
)
from gathernet.algorithms.model.terrain.shapes import repaired

SQUARE, LINE = box(0, 0, 1, 1), LineString([(0, 0), (1, 1)])
ALL = slice(0, 1), slice(0, 2)


@pytest.mark.parametrize("value", [None, np.nan, np.inf, -1, "dear"])
@pytest.mark.parametrize(("kind", "shape"), [(Zones, SQUARE), (Corridors, LINE), (Crossings, LINE)])
def test_a_value_that_is_no_use_is_refused_by_name(kind, shape, value):
    with pytest.raises(InputError, match=r"In layer 'x', .*: second \([^()]*\)\. Give"):
        kind([shape, shape], [2, value], names=["first", "second"], label="layer 'x'")


def test_a_crossing_may_be_free_and_ground_may_not():
    assert Crossings([LINE], 0).costs.tolist() == [0]
    with pytest.raises(InputError, match=r"zone 0 \(0\).*above 0"):
        Zones([SQUARE], 0)


def test_each_part_has_the_value_of_its_shape():
    zones = Zones([MultiPolygon([SQUARE, box(2, 2, 3, 3)]), Polygon(), SQUARE], [2, 3, 4])
    assert (zones.factors.tolist(), zones.names) == ([2, 2, 4], ["zone 0", "zone 0", "zone 2"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Zones([SQUARE], [1, 2]), "2 factors for 1 shapes"),
        (lambda: Zones([SQUARE, LINE], 2), "zone 1 is a LineString. Give Shapely polygons"),
        (lambda: Crossings([SQUARE], 2), "crossing 0 is a Polygon. Give Shapely lines"),
        (lambda: Obstacles([Point(0, 0)]), "obstacle 0 is a Point"),
        (lambda: Corridors([[(0, 0), (np.inf, 1)]]), "corridor 0 has impossible coordinates"),
        (lambda: Corridors([], only=True), "no line in them"),
        (lambda: Terrain.of(boundary=[]), "no polygon in the boundary"),
        (lambda: Terrain.of(zones=[SQUARE]), r"Give Zones\(polygons, factors\)"),
    ],
)
def test_the_wrong_thing_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_repair_keeps_lobes_holes_and_spikes():
    shell = [(0, 0), (10, 10), (10, 20), (10, 10), (10, 0), (0, 10)]
    parts = repaired(Polygon(shell, [box(1, 4, 2, 6).exterior.coords]))
    assert all(part.is_valid for part in parts)
    assert sorted(part.area for part in parts) == [0, 23, 25]
    assert [part.length for part in parts if not part.area] == [10]


def window(value, kind, nodata=None):
    return CostRaster(np.array([[2, value]], kind), (0, 1, 0, 0, 0, 1), nodata).checked(*ALL)


@pytest.mark.parametrize(
    ("value", "kind", "nodata"),
    [
        (np.finfo("f4").min, "f4", -3.40282e38),
        (np.finfo("f4").min, "f8", -3.40282e38),
        (np.finfo("f4").max, "f4", 3.402823466e38),
        (np.finfo("f4").min, "f4", np.finfo("f8").min),
        (-9999.9, "f4", -9999.9),
        (2**63 - 1, "i8", 2**63 - 1),
        (-(2**63), "i8", -(2.0**63)),
    ],
)
def test_declared_nodata_is_found_however_it_was_rounded(value, kind, nodata):
    assert window(value, kind, nodata).tolist() == [[2, np.inf]]


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        *[(end, "f4") for end in (3.4e38, -3.4e38, 2**31 - 1)],
        *[(np.iinfo(kind).max, kind) for kind in ("i2", "u2", "i4", "u4", "i8", "u8")],
        (-(2**31), "i4"),
        (1.7e308, "f8"),
    ],
)
def test_undeclared_extremes_are_named_as_probable_nodata(value, kind):
    with pytest.raises(InputError, match=r"row 0, column 1.*probably NoData"):
        window(value, kind)


def test_a_factor_that_is_merely_large_is_kept():
    assert window(1_000_000, "i8").tolist() == [[2, 1e6]]
