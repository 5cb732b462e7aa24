"""What the reports say to a reader without JavaScript, against the layers and sums by hand."""

import numpy as np
import pytest
from gis import FLOWS, ORIGIN, SCALE, WELLS, field, geotiff, points, shapes
from report_page import CRUDE, MARKUP, amount, reported
from shapely.geometry import LineString, Point, box

pytestmark = pytest.mark.usefixtures("plugin")


def test_it_stands_alone_and_keeps_names_as_text(tmp_path):
    sources = points(WELLS, flow=FLOWS, name=MARKUP, title="<b>wells")
    _, page = reported(tmp_path, SOURCES=sources, MAX_PATH=4350)
    assert set(page.table("sources")) == set(MARKUP)
    assert "<b>wells" in page.one(id="settings").text
    assert [script.attributes for script in page.all("script")] == [
        {"type": "application/json"},
        {},
    ]
    names = {name for element in page.all() for name in element.attributes}
    assert not {name for name in names if name in ("src", "href") or name.startswith("on")}


def test_it_opens_with_the_answer_the_review_and_the_money(tmp_path):
    outcome, page = reported(tmp_path, MAX_PATH=4350)
    headings = [heading.text for heading in page.all("h2")]
    assert headings[:3] == ["Design review", "Where the money goes", "Map"]
    cost = f"{outcome['TOTAL_COST']:,.0f}"
    assert page.answer.startswith("The network connects all 5 sources to")
    assert f"at a cost of {cost}." in page.answer
    assert page.tiles["Total cost"] == page.table("money")["Total"]["Cost"] == cost
    star = np.power(FLOWS, 0.4) @ np.hypot(*(WELLS - ORIGIN).T) / SCALE
    direct, tree = page.table("saving").values()
    assert amount(direct["Its cost"]) == pytest.approx(star, abs=1)
    assert direct["Saving"] == f"{1 - outcome['TOTAL_COST'] / star:.1%}"
    assert (direct[""], tree[""]) == ("feasible", "breaks the limit")
    assert "spanning tree" not in page.answer


def test_the_ground_is_on_the_map_and_in_the_money(tmp_path):
    _, page = reported(
        tmp_path,
        **field([(5000, 0)], [(0, 0)]),
        ZONES=shapes("Polygon", [box(500, -900, 1000, 900)], factor=[3]),
        ZONE_FACTOR_FIELD="factor",
        CORRIDORS=shapes("LineString", [LineString([(2000, 0), (3000, 0)])]),
        CORRIDOR_FACTOR=0.6,
        CROSSINGS=shapes("LineString", [LineString([(3500, -900), (3500, 900)])]),
        CROSSING_COST=70,
        BOUNDARY=shapes("Polygon", [box(-100, -800, 5100, 800)]),
        OBSTACLES=shapes("Polygon", [Point(4000, 500).buffer(100)]),
        COST_RASTER=geotiff(
            tmp_path / "c.tif", [np.ones((9, 9))], (498e3, 1e3, 0, 5505e3, 0, -1e3)
        ),
    )
    for name in ("zones", "corridors", "crossings", "boundary", "obstacles"):
        assert page.one("g", class_=name).one("path").attributes["d"]
    assert page.one("image").attributes["href"].startswith("data:image/png;base64,")
    for key in ("Zone × 3", "Corridor × 0.6", "Costs 70 to cross", "Boundary", "Obstacle"):
        assert key in page.one(class_="legend").text
    costs = {name: amount(row["Cost"]) for name, row in page.table("money").items()}
    expected = {"Lines": 5000, "Ground: Zones": 1000, "Ground: Corridors": -400, "Crossings": 70}
    assert costs == pytest.approx({**expected, "Ground: Cost raster": 0, "Total": 5670}, abs=2)


def test_pipelines_give_every_figure_its_unit(tmp_path):
    psi = {"PRESSURE_UNIT": 1, "SOURCE_PRESSURE": 130, "SINK_PRESSURE": 60, "FLOW_UNIT": 3}
    outcome, page = reported(tmp_path, "designpipelines", FLUID=1, **psi)
    lines, wells = outcome.rows("OUTPUT"), outcome.rows("NODES")[:5]
    for size in {line["pipe"] for line in lines}:
        row = page.table("money")[f"Pipe: {size}"]
        alike = [line for line in lines if line["pipe"] == size]
        assert row["Inner diameter"] == f"{alike[0]['diam_mm']:g} mm"
        for heading, name in (("Quantity", "length_m"), ("Cost", "cost")):
            assert amount(row[heading]) == pytest.approx(sum(one[name] for one in alike), abs=0.5)
        assert size in page.one(class_="legend").text
    for well in wells:
        row = page.table("sources")[well["name"]]
        assert row["Pressure needed"] == f"{well['pressure']:.1f} psi"
        assert row["To spare"] == f"{well['p_margin']:.1f} psi"
        assert row["Flow"].endswith(" bbl/d")
    tightest = min(wells, key=lambda well: (well["p_margin"], -well["path_m"]))
    assert page.one(id="profile").one("p", class_="summary").text.startswith(tightest["name"])
    assert " bar" not in page.text
    assert "illustrative" in page.one(id="money").text


def drawn_pipe(tmp_path, **changes):
    """A line of 4 km over a ridge of 30 m, which lies a quarter of the way along."""
    heights = np.interp(np.arange(60) * 100 - 1000, [0, 1000, 2000], [0, 30, 0]) * np.ones((20, 1))
    corner = (ORIGIN[0] - 1050, 100, 0, ORIGIN[1] + 1000, 0, -100)
    return reported(
        tmp_path,
        "sizepipelines",
        **field([(0, 0)], [(4000, 0)], [900]),
        **{**CRUDE, **changes},
        NETWORK=shapes("LineString", [LineString([(0, 0), (4000, 0)])], mm=[102.3]),
        DIAMETER_FIELD="mm",
        ELEVATION=geotiff(tmp_path / "h.tif", [heights], corner),
    )


def test_the_profile_shows_the_ridge_where_it_is(tmp_path):
    outcome, page = drawn_pipe(tmp_path, SOURCE_PRESSURE=20)
    pressure, _, ground = (
        np.array([pair.split(",") for pair in line.attributes["points"].split()], float)
        for line in page.one(id="profile").all("polyline")
    )
    start, end = ground[[0, -1], 0]
    assert ground[ground[:, 1].argmin(), 0] == pytest.approx(start + (end - start) / 4, abs=2)
    # Friction takes its share evenly, and the ridge takes 30 m of oil on top.
    top, bottom = pressure[[0, -1], 1]
    per_bar = (bottom - top) / (outcome.rows("NODES")[0]["pressure"] - 4)
    dip = np.interp(start + (end - start) / 4, *pressure.T) - (top + (bottom - top) / 4)
    assert dip / per_bar == pytest.approx(850 * 9.81 * 30 / 1e5, rel=0.03)
    assert "NPS 4" in page.one(id="profile").text


def test_a_drawing_that_fails_says_so_first(tmp_path):
    outcome, page = drawn_pipe(tmp_path, SOURCE_PRESSURE=5, MAX_VELOCITY=1, MAX_PRESSURE=6)
    assert "Short of pressure: A." in page.answer
    assert "above the maximum of 1 m/s" in page.answer
    assert "above the maximum of 6.00 bar" in page.answer
    assert "has the pressure it needs" not in page.answer
    margin = outcome.rows("NODES")[0]["p_margin"]
    assert amount(page.table("sources")["A"]["To spare"]) == pytest.approx(margin, abs=0.005)
    assert [item.text for item in page.one(id="warnings").all("li")] == outcome.log.warnings


def test_an_evaluation_names_what_is_cut_off_too_far_or_too_full(tmp_path):
    plant = points(ORIGIN, name=["Plant"], most=[4])
    _, page = reported(
        tmp_path,
        "evaluatenetwork",
        **field([(900, 0), (0, 700)], [], [5, 1], SINKS=plant),
        NETWORK=shapes("LineString", [LineString([(0, 0), (900, 0)])]),
        MAX_PATH=800,
        SINK_CAPACITY_FIELD="most",
    )
    assert "Not connected: B. Over the path limit: A. Over capacity: Plant." in page.answer
    assert page.table("sinks")["Plant"]["Filled"] == "125.0%"
    assert page.table("sources")["B"]["Path"] == "not connected"


def optional_wells(revenues):
    """In four directions, so that none can share a line."""
    xy = ORIGIN + np.array([(1000, 0), (-2000, 0), (0, 9000), (0, -4000)])
    wells = points(xy, flow=[1, 2, 3, 4], name=list("ABCD"), worth=revenues)
    plant = points(ORIGIN, name=["Plant"], most=[12], cost=[100])
    terms = {"SINK_CAPACITY_FIELD": "most", "SINK_COST_FIELD": "cost", "REVENUE_FIELD": "worth"}
    return field([(0, 0)], [], SOURCES=wells, SINKS=plant, **terms)


def test_a_choice_gives_profit_loads_and_the_nearest_misses(tmp_path):
    _, page = reported(tmp_path, **optional_wells([5000, 2500, 10, 3000]))
    tiles = [page.tiles[name] for name in ("Revenue", "Total cost", "Profit")]
    assert tiles == ["7,500", "3,100", "4,400"]
    assert "2 of 4 sources" in page.answer
    plant = page.table("sinks")["Plant"]
    assert (plant["Load"], plant["Capacity"], plant["Filled"]) == ("3", "12", "25.0%")
    misses = {
        name: amount(row["Revenue less cost"]) for name, row in page.table("unserved").items()
    }
    assert list(misses) == ["D", "C"]
    assert misses == pytest.approx({"D": -1000, "C": -8990}, abs=2)


def test_an_empty_network_reads_well(tmp_path):
    _, page = reported(tmp_path, **optional_wells([900, 10, 10, 3950]))
    assert page.answer.startswith("Nothing is built: no source was found that pays for its line.")
    assert list(page.table("unserved")) == ["D", "A", "B", "C"]
    assert not {"nan", "inf", "None"} & set(page.text.split())
    assert not page.all(id="money")


@pytest.mark.parametrize("name, more", [("designnetwork", {}), ("designpipelines", CRUDE)])
def test_a_field_with_nothing_to_build_still_reports(tmp_path, name, more):
    _, page = reported(tmp_path, name, **field([(0, 0)], [(0, 0)]), **more)
    assert (page.tiles["Total cost"], page.tiles["Total length"]) == ("0", "0 m")


def test_the_sweep_agrees_with_its_summary(tmp_path):
    outcome, page = reported(
        tmp_path, "sweeplimit", LIMITS="4600, 4310, 0, 1000", SUMMARY="TEMPORARY_OUTPUT"
    )
    (_, *rows), (impossible, *shown) = outcome.rows("SUMMARY"), page.table("summary").values()
    assert (impossible["Cost"], impossible["Longest path"]) == ("impossible", "needs 4,302.89 m")
    for row, cells in zip(rows, shown):
        assert amount(cells["Cost"]) == round(row["cost"])
        assert amount(cells["Against the loosest"]) == round(row["extra_pct"], 2)
    assert f"{rows[0]['cost']:,.0f} at the tightest (4,310 m)" in page.answer
    assert len(page.all("figure")) == len(shown) == 3


def test_a_sweep_of_optional_sources_competes_on_profit(tmp_path):
    wells = optional_wells([5000, 2500, 10, 3000])
    _, page = reported(tmp_path, "sweeplimit", LIMITS="1500, 0", **wells)
    assert page.answer.startswith("Profit goes from 4,400 at the loosest (no limit) to 3,900")
    assert [row["Sources"] for row in page.table("summary").values()] == ["1", "2"]


def test_a_sweep_of_impossible_limits_says_what_would_do(tmp_path):
    _, page = reported(tmp_path, "sweeplimit", LIMITS="5")
    assert "No limit below 4,302.89 m is possible." in page.answer


def test_a_detailed_layer_is_drawn_more_simply(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 60_000)
    shore = (900 + 20 * np.sin(300 * angle)) * np.exp(1j * angle) + (2000 + 1200j)
    _, page = reported(
        tmp_path,
        "evaluatenetwork",
        NETWORK=shapes("LineString", [LineString([(0, 0), (1000, 3000)])]),
        CROSSINGS=shapes("LineString", [LineString(np.column_stack([shore.real, shore.imag]))]),
        CROSSING_COST=1,
    )
    path = page.one("g", class_="crossings").one("path").attributes["d"]
    assert 600 < len(path.replace("-", " ").split()) / 2 < 40_000


def test_a_bad_cell_beyond_the_field_costs_only_the_shading(tmp_path):
    heights = np.zeros((80, 80))
    heights[40, 10] = -32768
    outcome, page = reported(
        tmp_path,
        "sizepipelines",
        **field([(0, 2000)], [(0, -2000)], [900]),
        **CRUDE,
        NETWORK=shapes("LineString", [LineString([(0, 2000), (0, -2000)])]),
        ELEVATION=geotiff(
            tmp_path / "h.tif", [heights], (ORIGIN[0] - 3200, 80, 0, ORIGIN[1] + 3200, 0, -80)
        ),
    )
    assert "drawn without its rasters" in page.one(id="warnings").text
    assert outcome["TOTAL_COST"] > 0
    assert not page.all("image")
