"""A raster's cells mean what QGIS shows: the empty ones, and no others, are impassable."""

import math
from urllib.parse import quote

import numpy as np
import pytest
from gis import (
    ORIGIN,
    UTM,
    WALL,
    edited,
    geotiff,
    one_well,
    refusal,
    reproject,
    run,
    saved,
    shapes,
)
from layer_truth import check_layers
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsRasterRange, QgsRasterTransparency
from shapely.geometry import LineString, box

pytestmark = pytest.mark.usefixtures("plugin")
GRID = (ORIGIN[0], 100, 0, ORIGIN[1] + 5000, 0, -100)
FLOAT_END = float(np.finfo("f4").max)


def walled(inside, outside=1.0):
    values = np.full((50, 50), float(outside))
    values[15:38, 20:30] = inside
    return values


def cost(raster):
    return pytest.approx(run(**one_well(COST_RASTER=raster))["TOTAL_COST"], rel=1e-3)


def test_a_mask_band(tmp_path):
    def mask(dataset):
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        cells = walled(0, 255).astype("u1").tobytes()
        dataset.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 50, 50, cells)

    assert cost(edited(geotiff(tmp_path / "c.tif", [walled(1)], GRID), mask)) == 4400


@pytest.mark.parametrize("kind", [gdal.GDT_Byte, gdal.GDT_Float32])
def test_an_alpha_band_from_clipping(tmp_path, kind):
    whole = geotiff(tmp_path / "c.tif", [walled(1)], GRID, kind=kind)
    outline = saved(shapes("Polygon", [box(0, 0, 5000, 5000) - WALL]), tmp_path / "keep.gpkg")
    gdal.Warp(str(tmp_path / "clipped.tif"), whole, cutlineDSName=outline, dstAlpha=True)
    assert cost(str(tmp_path / "clipped.tif")) == 4400


@pytest.mark.parametrize("nodata", [2**31 - 1, 1 - 2**31])
def test_scaled_integers(tmp_path, nodata):
    def scale(dataset):
        dataset.GetRasterBand(1).SetScale(0.01)
        dataset.GetRasterBand(1).SetOffset(0.5)

    path = geotiff(tmp_path / "c.tif", [walled(nodata, 150)], GRID, UTM, nodata, gdal.GDT_Int32)
    assert cost(edited(path, scale)) == 8800
    edited(path, lambda dataset: dataset.GetRasterBand(1).DeleteNoDataValue())
    assert "probably NoData" in refusal(**one_well(COST_RASTER=path))


@pytest.mark.parametrize("kind", [gdal.GDT_Float32, gdal.GDT_Float64])
@pytest.mark.parametrize(
    ("cells", "declared"), [(-FLOAT_END, -3.40282e38), (FLOAT_END, 3.402823e38), (0.1, 0.1)]
)
def test_nodata_that_is_declared_to_fewer_digits(tmp_path, cells, declared, kind):
    assert cost(geotiff(tmp_path / "c.tif", [walled(cells)], GRID, UTM, declared, kind)) == 4400


@pytest.mark.parametrize("cells", [3.4e38, -FLOAT_END])
def test_undeclared_nodata_is_named_and_may_be_declared_in_qgis(tmp_path, cells):
    raster = QgsRasterLayer(geotiff(tmp_path / "c.tif", [walled(cells)], GRID))
    assert "probably NoData" in refusal(**one_well(COST_RASTER=raster))
    typed = float(f"{cells:g}")
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(typed, typed)])
    assert cost(raster) == 4400


def test_nodata_that_is_switched_off_in_qgis_is_a_factor(tmp_path):
    raster = QgsRasterLayer(geotiff(tmp_path / "c.tif", [walled(1.25)], GRID, nodata=1.25))
    assert cost(raster) == 4400
    raster.dataProvider().setUseSourceNoDataValue(1, False)
    assert cost(raster) == 4250


@pytest.mark.parametrize(("percent", "right"), [(100, 4400), (50, 4250)])
def test_values_that_the_layer_shows_as_transparent(tmp_path, percent, right):
    raster = QgsRasterLayer(geotiff(tmp_path / "c.tif", [walled(1.25)], GRID))
    span, transparency = (
        QgsRasterTransparency.TransparentSingleValuePixel(),
        QgsRasterTransparency(),
    )
    span.min, span.max, span.percentTransparent = 1.2, 1.3, percent
    transparency.setTransparentSingleValuePixelList([span])
    raster.renderer().setRasterTransparency(transparency)
    outcome = run(**one_well(COST_RASTER=raster))
    assert outcome["TOTAL_COST"] == pytest.approx(right, rel=1e-3)
    assert ("count as NoData: 1.2 – 1.3" in outcome.warnings) == (percent == 100)


def test_a_rotated_raster_and_its_corners(tmp_path):
    cos, sin = 100 * math.cos(math.radians(20)), 100 * math.sin(math.radians(20))
    grid = (ORIGIN[0] - 1500, cos, sin, ORIGIN[1] + 4000, sin, -cos)
    path = geotiff(tmp_path / "c.tif", [np.full((60, 60), 2)], grid)
    assert cost(path) == 8000
    in_a_corner = one_well(COST_RASTER=path, SINKS=None, SINK_POINT="499000,5499000")
    assert "the sink" in refusal(**in_a_corner)


@pytest.mark.parametrize("kind", ["Int64", "UInt64", "UInt16"])
def test_any_type_of_integer(tmp_path, kind):
    code = gdal.GetDataTypeByName(kind)
    assert cost(geotiff(tmp_path / "c.tif", [walled(2, 2)], GRID, kind=code)) == 8000


def test_a_raster_stored_south_up(tmp_path):
    grid = (ORIGIN[0], 100, 0, ORIGIN[1], 0, 100)
    outcome = run(**one_well(COST_RASTER=geotiff(tmp_path / "c.tif", [walled(np.nan)[::-1]], grid)))
    assert outcome.rows("OUTPUT")[0]["xy"][:, 1].min() - ORIGIN[1] == pytest.approx(1200, abs=2)


def test_virtual_rasters_of_gdal_and_of_qgis(tmp_path):
    path = geotiff(tmp_path / "c.tif", [walled(-1)], GRID, nodata=-1)
    gdal.BuildVRT(str(tmp_path / "c.vrt"), [path]).FlushCache()
    assert cost(str(tmp_path / "c.vrt")) == 4400
    uri = (
        f"?crs={UTM}&extent=500000,5500000,505000,5505000&width=50&height=50"
        f"&formula={quote('c@1 * 2')}&c:uri={path}&c:provider=gdal"
    )
    calculated = QgsRasterLayer(uri, "twice", "virtualraster")
    assert cost(calculated) == 8800
    assert "the input" in refusal(**one_well(COST_RASTER=calculated, REPORT=path))


def test_a_raster_whose_file_is_cut_short(tmp_path):
    path = geotiff(tmp_path / "c.tif", [walled(1)], GRID)
    gdal.Translate(str(tmp_path / "cut.tif"), path)
    (tmp_path / "cut.tif").write_bytes((tmp_path / "cut.tif").read_bytes()[:3000])
    assert "could not be read" in refusal(**one_well(COST_RASTER=str(tmp_path / "cut.tif")))


def test_raster_bands_nodata_and_degrees(tmp_path):
    values, sink = np.full((60, 80), 3), reproject(ORIGIN, UTM, 4326)[0]
    values[28, 20:50] = 255
    grid = (sink[0] - 0.08, 0.002, 0, sink[1] + 0.07, 0, -0.002)
    path = geotiff(tmp_path / "c.tif", [0 * values, values], grid, "EPSG:4326", 255, gdal.GDT_Byte)
    assert "cell of 0" in refusal(COST_RASTER=path)
    assert "no band 3" in refusal(COST_RASTER=path, COST_BAND=3)
    outcome = run(COST_RASTER=path, COST_BAND=2)
    check_layers(outcome, mean_factor=lambda xy: 3)
    wall = box(grid[0] + 0.04, grid[3] - 0.058, grid[0] + 0.1, grid[3] - 0.056)
    routes = [LineString(reproject(line["xy"], UTM, 4326)) for line in outcome.rows("OUTPUT")]
    assert 0 < min(route.distance(wall) for route in routes) < 1e-4


def test_nodata_declared_in_the_layers_properties_counts(tmp_path):
    values = np.ones((20, 20))
    values[0, 0] = -9999
    raster = QgsRasterLayer(geotiff(tmp_path / "c.tif", [values], (495e3, 500, 0, 5505e3, 0, -500)))
    assert "-9999" in refusal(COST_RASTER=raster)
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-9999, -9999)])
    assert run(COST_RASTER=raster)["TOTAL_COST"] == pytest.approx(run()["TOTAL_COST"], rel=1e-3)


def test_a_raster_with_no_crs_is_refused(tmp_path):
    path = geotiff(tmp_path / "c.tif", [np.ones((2, 2))], (0, 1, 0, 0, 0, -1), crs=None)
    assert "no CRS on raster" in refusal(COST_RASTER=path)
