"""Lines and polygons are where QGIS draws them."""

import json

import numpy as np
import pytest
from gis import (
    ORIGIN,
    UTM,
    WALL,
    field,
    geotiff,
    layer,
    one_well,
    points,
    refusal,
    reproject,
    run,
    shapes,
    wkt_points,
)
from layer_truth import check_layers
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsProject
from shapely import wkt
from shapely.affinity import translate
from shapely.geometry import GeometryCollection, LineString, MultiPolygon, Point, box, mapping

pytestmark = pytest.mark.usefixtures("plugin")
# Each pair is one UTM zone on two datums, with a place in it.
DATUMS = [("EPSG:28355", "EPSG:7855", (320e3, 5810e3)), ("EPSG:26714", "EPSG:26914", (6e5, 33e5))]


def on_screen(shape, crs, map_crs):
    systems = (QgsCoordinateReferenceSystem(name) for name in (crs, map_crs))
    geometry = QgsGeometry.fromWkt(shape.wkt)
    geometry.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return wkt.loads(geometry.asWkt())


@pytest.mark.parametrize(("home", "other", "place"), DATUMS)
@pytest.mark.parametrize("as_raster", [False, True])
def test_layers_on_two_datums_meet_as_on_the_screen(tmp_path, home, other, place, as_raster):
    wall, sink = translate(WALL, *place), translate(Point(4500, 2000), *place)
    cells = np.ones((50, 50))
    cells[15:38, 20:30] = np.nan
    raster = geotiff(
        tmp_path / "c.tif", [cells], (place[0], 100, 0, place[1] + 5e3, 0, -100), other
    )
    outcome = run(
        SOURCES=points(np.add(place, (500, 2000)), home, flow=[1], name=["A"]),
        SINKS=layer("Point", [sink.wkt], other),
        **{"COST_RASTER": raster}
        if as_raster
        else {"OBSTACLES": layer("Polygon", [wall.wkt], other)},
    )
    xy, wall = outcome.rows("OUTPUT")[0]["xy"], on_screen(wall, other, home)
    assert Point(xy[-1]).distance(on_screen(sink, other, home)) < 0.01
    assert not LineString(xy).intersects(wall.buffer(-0.01))
    assert LineString(xy).distance(wall) < 0.5


def test_a_layer_may_reach_beyond_the_sources_crs():
    wall = reproject(np.array(WALL.exterior.coords) + ORIGIN, UTM, 4326)
    rings = [wall, box(104, 0, 106, 1).exterior.coords]
    wkts = [f"Polygon (({','.join(wkt_points(ring, '{} {}'))}))" for ring in rings]
    outcome = run(**one_well(OBSTACLES=layer("Polygon", wkts, "EPSG:4326")))
    assert outcome["TOTAL_COST"] == pytest.approx(4400, abs=1)


def test_a_circle_is_not_entered():
    ring = "CircularString (495000 5500000, 505000 5500000, 495000 5500000)"
    circle = layer("CurvePolygon", [f"CurvePolygon ({ring})"])
    outcome = run(**field([(-7000, 100)], [(7000, 100)], OBSTACLES=circle))
    assert 4999.99 < LineString(outcome.rows("OUTPUT")[0]["xy"]).distance(Point(ORIGIN)) < 5000.1


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".geojson"])
def test_collections_within_collections(tmp_path, suffix):
    halves = MultiPolygon([box(2000, 1200, 3000, 2500), box(2000, 2600, 3000, 3500)])
    nested = GeometryCollection(
        [halves, GeometryCollection([LineString([(2500, 2400), (2500, 2700)])])]
    )
    obstacles = shapes("GeometryCollection", [nested])
    if suffix:
        text = mapping(translate(nested, *ORIGIN))
        feature = {"type": "Feature", "properties": {}, "geometry": text}
        (tmp_path / "bare.json").write_text(json.dumps(feature))
        obstacles = str(tmp_path / f"o{suffix}")
        gdal.VectorTranslate(obstacles, str(tmp_path / "bare.json"), options=f"-a_srs {UTM}")
    assert run(**one_well(OBSTACLES=obstacles))["TOTAL_COST"] == pytest.approx(4400, abs=1)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_polygons_and_lines_in_one_file(tmp_path, suffix):
    mixed = [LineString([(2000, 1200), (2000, 3500)]), box(2900, 1200, 3000, 3500)]
    features = [{"type": "Feature", "geometry": mapping(translate(s, *ORIGIN))} for s in mixed]
    (tmp_path / "bare.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    path = str(tmp_path / f"o{suffix}")
    gdal.VectorTranslate(path, str(tmp_path / "bare.json"), options=f"-a_srs {UTM}")
    assert run(**one_well(OBSTACLES=path))["TOTAL_COST"] == pytest.approx(4400, abs=1)


def test_a_point_among_obstacles_is_named():
    obstacles = shapes("GeometryCollection", [GeometryCollection([WALL, Point(0, 0)])])
    assert "feature 1 is or holds a Point" in refusal(OBSTACLES=obstacles)


def test_a_source_on_a_line_obstacle_leaves_by_the_sinks_side():
    fence = shapes("LineString", [LineString([(0, -1000), (0, 1000)])])
    for side in (-2000, 2000):
        outcome = run(**field([(0, 0)], [(side, 0)], OBSTACLES=fence))
        assert outcome["TOTAL_COST"] == pytest.approx(2000, abs=0.1)


def test_obstacles_in_the_wrong_zone_get_a_warning():
    astray = layer("Polygon", [translate(WALL, *ORIGIN).wkt], "EPSG:32634", "lakes")
    assert "layer 'lakes' (OBSTACLES)" in run(**one_well(OBSTACLES=astray)).warnings


def test_obstacles_may_be_invalid_curved_and_in_another_crs():
    tie = ORIGIN + np.array([(0, 1000), (3000, 1500), (3000, 1000), (0, 1500), (0, 1000)])
    ring = ",".join(wkt_points(reproject(tie, UTM, 4326), "{} {}"))
    outcome = run(
        OBSTACLES=layer("Polygon", [f"Polygon (({ring}))", None], "EPSG:4326"), OBSTACLE_BUFFER=50
    )
    check_layers(outcome)
    gaps = [LineString(line["xy"]).distance(LineString(tie)) for line in outcome.rows("OUTPUT")]
    assert 49.8 < min(gaps) < 50.5
    assert "no geometry and are left out: feature 2" in outcome.warnings
    arc = "CircularString (499000 5500500, 500000 5501200, 501500 5500500)"
    assert run(OBSTACLES=layer("CircularString", [arc]))["TOTAL_COST"] > run()["TOTAL_COST"]
