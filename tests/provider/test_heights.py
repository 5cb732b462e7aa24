"""An elevation raster gives metres above a datum, or a message that says why it does not."""

import base64

import numpy as np
import pytest
from gis import ORIGIN, SCALE, UTM, edited, field, geotiff, one_well, points, refusal, run, shapes
from osgeo import gdal
from pytest import approx
from qgis.PyQt.QtGui import QImage
from report_page import reported
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
GRID = (ORIGIN[0] - 50, 100, 0, ORIGIN[1] + 4050, 0, -100)
# From 0 at the well, in row 20 and column 5, to 100 at the sink, in column 45.
RAMP = np.tile((np.arange(51) - 5) * 2.5, (41, 1))
WATER = {"FLUID": 2, "DENSITY": 1000, "VISCOSITY": 1, "SOURCE_PRESSURE": 90, "SINK_PRESSURE": 2}
FRICTION = 0.97  # bar, of 1,000 m³/d over 4,000 m of 154.1 mm
US_FOOT = 1200 / 3937


def line(raster, **changes):
    drawn = shapes("LineString", [LineString([(500, 2000), (4500, 2000)])], mm=[154.1])
    return {
        **one_well(flows=[1000], NETWORK=drawn, DIAMETER_FIELD="mm", ELEVATION=raster, **WATER),
        **changes,
    }


def check_climb(raster, metres, **changes):
    outcome = run("sizepipelines", **line(raster, **changes))
    well, sink = outcome.rows("NODES")
    assert sink["elev_m"] - well["elev_m"] == approx(metres, abs=0.01)
    assert well["pressure"] == approx(2 + FRICTION / SCALE + metres * 0.0980665, abs=0.02, rel=1e-3)
    return outcome.warnings


def dem(tmp_path, values=RAMP, unit="", scale=1, offset=0, **more):
    def describe(dataset):
        band = dataset.GetRasterBand(1)
        band.SetUnitType(unit)
        band.SetScale(scale)
        band.SetOffset(offset)

    # A new name each time, as an earlier run's context may still hold its layer.
    path = tmp_path / f"dem{len(list(tmp_path.iterdir()))}.tif"
    return edited(geotiff(path, [values], GRID, **more), describe)


def virtual(tmp_path, path, crs):
    gdal.Translate(str(tmp_path / "dem.vrt"), path, outputSRS=crs).FlushCache()
    return str(tmp_path / "dem.vrt")


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("", 1),
        ("metres above sea level", 1),
        ("m a.s.l.", 1),
        ("masl", 1),
        ("cm", 0.01),
        ("Decimeters", 0.1),
        ("mm", 0.001),
        ("km", 1000),
        ("ft", 0.3048),
        ("ft a.m.s.l.", 0.3048),
        ("Foot_US", US_FOOT),
        ("ftUS", US_FOOT),
    ],
)
def test_the_unit_of_the_band(tmp_path, unit, metres):
    assert check_climb(dem(tmp_path, RAMP / metres, unit), 100) == ""


@pytest.mark.parametrize("is_virtual", [False, True])
@pytest.mark.parametrize(
    ("code", "metres"), [(5773, 1), (6360, US_FOOT), (8228, 0.3048), (5715, -1), (6358, -US_FOOT)]
)
def test_the_unit_and_direction_of_a_vertical_crs(tmp_path, code, metres, is_virtual):
    crs = f"{UTM}+{code}"
    path = geotiff(tmp_path / "dem.tif", [RAMP / metres], GRID, UTM if is_virtual else crs)
    assert check_climb(virtual(tmp_path, path, crs) if is_virtual else path, 100) == ""


def test_scale_and_offset_come_before_the_unit(tmp_path):
    path = dem(tmp_path, RAMP * 10, "ft", 0.1, 1000, kind=gdal.GDT_Int16)
    heights = [node["elev_m"] for node in run("sizepipelines", **line(path)).rows("NODES")]
    assert heights == approx([304.8, 335.28], abs=0.01)


def test_a_state_plane_in_feet(tmp_path):
    x, y, crs = 2_400_000, 7_000_000, "EPSG:2276"
    path = geotiff(tmp_path / "dem.tif", [RAMP], (x - 550, 100, 0, y + 2050, 0, -100), crs)
    ends = {"SOURCES": points([x, y], crs, flow=[1000]), "SINKS": points([x + 4000, y], crs)}
    drawn = shapes(
        "LineString", [LineString(np.array([(x, y), (x + 4000, y)]) - ORIGIN)], mm=[154.1]
    )
    drawn.setCrs(ends["SOURCES"].crs())

    def need(raster, **changes):
        given = line(raster, **ends, NETWORK=drawn, NAME_FIELD=None, **changes)
        outcome = run("sizepipelines", **given)
        return approx(outcome.rows("NODES")[0]["pressure"], abs=0.01), outcome.warnings

    assert need(virtual(tmp_path, path, "EPSG:2276+6360")) == (5.29, "")
    assert need(path, ELEVATION_UNIT=2) == (5.29, "")
    assert need(path, ELEVATION_UNIT=1) == (12.11, "")
    assert need(path)[0] == 12.11 and "is in feet, but it gives no unit" in need(path)[1]


def test_a_chosen_unit_overrides_the_raster_and_settles_doubts(tmp_path):
    assert "the raster says ft" in check_climb(dem(tmp_path, unit="ft"), 100, ELEVATION_UNIT=1)
    both = virtual(tmp_path, dem(tmp_path, unit="m"), f"{UTM}+8228")
    assert "vertical CRS in 'foot'" in refusal("sizepipelines", **line(both))
    check_climb(both, 30.48, ELEVATION_UNIT=2)
    for unit in ("degree", "m/s"):
        assert f"'{unit}'" in refusal("sizepipelines", **line(dem(tmp_path, unit=unit)))
    assert check_climb(dem(tmp_path, unit="сажень"), 100, ELEVATION_UNIT=1) == ""


def test_the_log_and_the_report_say_how_it_was_read(tmp_path):
    path = virtual(tmp_path, dem(tmp_path, -RAMP), f"{UTM}+5715")
    outcome, page = reported(tmp_path, "sizepipelines", **line(path))
    for text in (" ".join(outcome.log.infos), page.one(id="settings").text):
        assert "band 1: depths in m, as the raster says" in text


def with_tile(values, fill, rows=np.s_[:], columns=np.s_[38:]):
    values = values.copy()
    values[rows, columns] = fill
    return values


@pytest.mark.parametrize(
    ("fill", "described"),
    [
        (0, {}),
        (0, {"nodata": -9999}),
        (0, {"offset": -500}),
        (-999, {}),
        (-9999, {}),
        (-9999, {"unit": "ft"}),
        (-9999, {"scale": 0.1}),
        (-32768, {"unit": "cm"}),
        (9999, {"unit": "ft"}),
    ],
)
def test_a_sink_on_a_missing_tile_is_refused(tmp_path, fill, described):
    path = dem(tmp_path, with_tile(RAMP + 800, fill), **described)
    message = refusal("sizepipelines", **line(path))
    assert f" {fill} " in message and "NoData" in message


def test_a_missing_tile_on_the_way_is_bridged_and_one_aside_does_not_matter(tmp_path):
    across = with_tile(RAMP + 420, 0, columns=np.s_[20:30])
    assert "where a mosaic has no tile" in check_climb(dem(tmp_path, across), 100)
    assert check_climb(dem(tmp_path, with_tile(RAMP + 420, 0, np.s_[:18])), 100) == ""


def test_zeros_that_may_be_real_are_kept_with_a_warning(tmp_path):
    cliff = with_tile(RAMP / 10 + 40, 0, columns=np.s_[:10])
    assert "cells of exactly 0" in check_climb(dem(tmp_path, cliff), 50)
    far_off = np.hstack([0 * RAMP, 0 * RAMP, RAMP + 400])
    assert "cells of exactly 0" in check_climb(dem(tmp_path, far_off), 0)


@pytest.mark.parametrize(
    ("values", "climb"),
    [
        (np.maximum(RAMP - 40, 0), 60),
        (np.maximum(RAMP - 40, 0) * 12, 720),
        (with_tile(with_tile(0 * RAMP, 6, columns=15), -4, columns=np.s_[16:]), -4),
        (0 * RAMP, 0),
    ],
    ids=["coast", "fjord", "polder", "level"],
)
def test_honest_ground_at_sea_level(tmp_path, values, climb):
    assert check_climb(dem(tmp_path, values), climb) == ""


@pytest.mark.parametrize("kind", [gdal.GDT_Byte, gdal.GDT_Float32])
@pytest.mark.parametrize("coded", [(RAMP + 10_400) * 10, (RAMP + 33_168) * 256])
def test_heights_coded_as_colours(tmp_path, coded, kind):
    bands = [coded // 65536, coded // 256 % 256, coded % 256]
    path = geotiff(tmp_path / "rgb.tif", bands, GRID, kind=kind)
    assert "Terrain-RGB" in refusal("sizepipelines", **line(path, ELEVATION_UNIT=1))


def test_heights_in_the_first_of_three_bands(tmp_path):
    assert check_climb(geotiff(tmp_path / "dem.tif", [RAMP] * 3, GRID), 100) == ""


def test_a_hillshade_and_honest_bytes(tmp_path):
    shade = str(tmp_path / "out.tif")
    gdal.DEMProcessing(shade, dem(tmp_path), "hillshade").FlushCache()
    assert "hillshade" in refusal("sizepipelines", **line(shade))
    path = dem(tmp_path, RAMP.round() + 20, kind=gdal.GDT_Byte)
    assert "are bytes" in check_climb(path, 100)
    assert check_climb(path, 100, ELEVATION_UNIT=1) == ""


@pytest.mark.parametrize(("rows", "is_met"), [(np.s_[5:12], False), (np.s_[28:33], True)])
def test_only_gaps_under_the_flow_are_warned_of(tmp_path, rows, is_met):
    """The well is near an existing line, which goes round by the south."""
    main = shapes("LineString", [LineString([(500, 3400), (500, 1000), (4500, 1000)])], mm=[200])
    outcome = run(
        "designpipelines",
        **field([(300, 3500)], [(4500, 1000)], [1000], **WATER),
        EXISTING=main,
        EXISTING_DIAMETER_FIELD="mm",
        ELEVATION=dem(tmp_path, with_tile(RAMP, np.nan, rows, np.s_[20:30])),
    )
    assert outcome["TOTAL_LENGTH"] < 250
    assert ("has no height" in outcome.warnings) == is_met


def test_the_map_paints_a_gap_in_one_plain_colour(tmp_path):
    hills = RAMP + 20 * np.sin(np.arange(41))[:, None]
    path = dem(tmp_path, with_tile(hills, np.nan, np.s_[:18], np.s_[:]))
    _, page = reported(tmp_path, "sizepipelines", **line(path))
    data = page.one("image").attributes["href"].split(",")[1]
    image = QImage.fromData(base64.b64decode(data))
    top, middle = (
        {image.pixelColor(x, y).name() for x in range(image.width())}
        for y in (2, image.height() // 2)
    )
    (key,) = (key for key in page.one(class_="legend").all("span") if key.text == "No height")
    assert top == {key.one("path").attributes["fill"]}
    assert len(middle) > 10
