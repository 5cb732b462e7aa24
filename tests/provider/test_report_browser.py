"""The reports in headless Chromium. It needs chromium, chromedriver and Selenium."""

import base64
import os
import shutil

import numpy as np
import pytest
from gis import FLOWS, ORIGIN, WELLS, field, points, run, shapes
from report_page import CRUDE, MARKUP, amount, comb
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.wait import WebDriverWait
from shapely.geometry import LineString

pytestmark = pytest.mark.usefixtures("plugin")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1100,1200"
)


class Reader:
    """Someone with a mouse. Places are pixels of the window."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, path):
        self.driver.get(path.as_uri())
        self.driver.execute_script("document.querySelector('#map').scrollIntoView()")

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        return self.all(selector)[0]

    def command(self, name, /, **arguments):
        return self.driver.execute_cdp_cmd(name, arguments)

    def settle(self):
        self.driver.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )

    def wait(self, condition):
        WebDriverWait(self.driver, 60, 0.1).until(lambda _: condition())

    def mouse(self, kind, place, **more):
        x, y = map(float, place)
        self.command("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)
        self.settle()

    def wheel(self, place, turn):
        self.mouse("mouseWheel", place, deltaX=0, deltaY=turn)

    def drag(self, start, end):
        self.mouse("mousePressed", start, button="left", clickCount=1)
        self.mouse("mouseMoved", end, button="left", buttons=1)
        self.mouse("mouseReleased", end, button="left", clickCount=1)

    def place(self, colour):
        """Where the browser has drawn the one symbol of a colour."""
        script = (
            "const b = arguments[0].getBoundingClientRect(); return [b.x, b.y, b.right, b.bottom]"
        )
        box = self.driver.execute_script(script, self.one(f".frame g[stroke='{colour}']"))
        return np.reshape(box, (2, 2)).mean(axis=0)

    def tip(self):
        """The title and the figures that are shown, or None."""
        if not self.one(".tip").is_displayed():
            return None
        title, *cells = (part.get_property("textContent") for part in self.all(".tip b, .tip span"))
        return title, dict(zip(cells[::2], cells[1::2]))

    def point_at(self, place):
        self.mouse("mouseMoved", place)
        return self.tip()

    def find(self, text):
        self.one(".tools input").clear()
        self.one(".tools input").send_keys(text)
        self.settle()
        return self.tip()

    def scale(self):
        """Metres to a pixel, as the scale bar has it."""
        bar = self.one(".scale")
        width = self.driver.execute_script("return arguments[0].getBoundingClientRect().width", bar)
        return amount(bar.text) * (1000 if bar.text.endswith("km") else 1) / width


@pytest.fixture(scope="module")
def driver():
    browser, program = shutil.which("chromium"), shutil.which("chromedriver")
    assert browser and program, "Install chromium and chromium-driver, or deselect this file."
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    started = webdriver.Chrome(service=Service(program), options=options)
    yield started
    started.quit()


@pytest.fixture
def reader(driver):
    yield Reader(driver)
    # A script's error is logged, and so is any attempt to fetch something.
    assert driver.get_log("browser") == []


@pytest.fixture
def show(reader, tmp_path):
    def opened(name="designnetwork", **changes):
        outcome = run(name, REPORT=str(tmp_path / "report.html"), **changes)
        assert outcome.ok, outcome.error
        reader.open(tmp_path / "report.html")
        return outcome

    return opened


def one_pipe(show):
    """From a well 3 km east and 4 km north of its plant."""
    drawn = shapes("LineString", [LineString([(0, 0), (3000, 4000)])])
    return show("sizepipelines", **field([(3000, 4000)], [(0, 0)], [900]), **CRUDE, NETWORK=drawn)


def ends(reader):
    from gathernet.processing_provider.palette import SINK, SOURCE

    return reader.place(SOURCE), reader.place(SINK)


def test_pointing_shows_the_figures_of_the_layers(reader, show):
    outcome = one_pipe(show)
    (line,), (node, _), (well, plant) = outcome.rows("OUTPUT"), outcome.rows("NODES"), ends(reader)
    assert (well - plant) * reader.scale() == pytest.approx([3000, -4000], rel=0.01)
    title, figures = reader.point_at(well + 3)
    assert (title, figures["Flow"]) == ("A", "900 m³/d")
    assert figures["Pressure needed"] == f"{node['pressure']:.2f} bar"
    title, figures = reader.point_at((well + plant) / 2)
    assert (title, figures["Pipe"], figures["Length"]) == ("Line 1", line["pipe"], "5,002 m")
    assert (figures["Cost"], figures["Pressure out"]) == (f"{line['cost']:,.0f}", "4.00 bar")
    assert reader.point_at(plant)[1]["Kind"] == "sink"
    assert reader.point_at((well[0], plant[1])) is None


def test_the_map_zooms_about_the_pointer_and_pans(reader, show):
    one_pipe(show)
    (well, plant), scale = ends(reader), reader.scale()
    reader.wheel(well, -200)
    assert np.array(ends(reader)) == pytest.approx(np.array([well, 2 * plant - well]), abs=1.5)
    assert reader.scale() == pytest.approx(scale / 2, rel=0.01)
    middle, shift = (well + plant) / 2, np.array([-60, 30])
    reader.drag(middle, middle + shift)
    assert ends(reader)[0] == pytest.approx(well + shift, abs=1.5)
    assert reader.point_at(well + shift)[0] == "A"
    reader.one(".frame").send_keys("+")
    reader.settle()
    assert reader.scale() == pytest.approx(scale / 4, rel=0.01)
    reader.one("[title='Show all']").click()
    reader.settle()
    assert reader.scale() == pytest.approx(scale, rel=0.01)


def test_names_with_markup_stay_text(reader, show):
    plant = points(ORIGIN, name=["<i>plant"], title="<i>")
    show(SOURCES=points(WELLS, flow=FLOWS, name=MARKUP, title="<img src=x>"), SINKS=plant)
    shown = []
    for name in reader.all("#sources [data-node]"):
        name.click()
        shown.append(reader.tip()[0])
    assert sorted(shown) == sorted(MARKUP)
    assert reader.find("<I>")[0] == "<i>plant"
    assert reader.driver.title == "Gathering network"
    assert not reader.all("img, i")


def test_sources_on_one_spot_are_all_named(reader, show):
    show(**field([(900, 0), (900, 0)], [(0, 0)]))
    title, figures = reader.point_at(ends(reader)[0])
    assert {title, figures["Also here"]} == {"A", "B"}


def test_the_review_leads_to_the_worst_place(reader, show):
    routes = [(3000, 0), (0, 0)], [(2000, 1000), (2000, -3000), (0, 0)]
    drawn = shapes("LineString", map(LineString, routes))
    show("evaluatenetwork", **field([(3000, 0), (2000, 1000)], [(0, 0)], [9, 1]), NETWORK=drawn)
    reader.one("#review [data-share]").click()
    reader.settle()
    assert reader.tip()[0] == "Line 2"
    from gathernet.processing_provider.palette import SINK

    script = "const b = arguments[0].getBoundingClientRect(); return [b.x, b.y, b.right, b.bottom]"
    frame = np.reshape(reader.driver.execute_script(script, reader.one(".frame")), (2, 2))
    crossing = (frame.mean(axis=0) - reader.place(SINK)) * reader.scale()
    assert crossing == pytest.approx([2000, 0], abs=40)


def test_it_reads_without_javascript(reader, show, tmp_path):
    outcome = show()
    reader.command("Emulation.setScriptExecutionDisabled", value=True)
    try:
        reader.driver.get((tmp_path / "report.html").as_uri())
        assert f"{outcome['TOTAL_COST']:,.0f}" in reader.one(".answer").text
        assert reader.one(".frame .lines").is_displayed()
        assert not any(control.is_displayed() for control in reader.all(".tools, .hint"))
    finally:
        reader.command("Emulation.setScriptExecutionDisabled", value=False)


def test_it_fits_a_page_and_prints_no_controls(reader, show):
    names = ["W" * 250, *"BCDE"]
    show("designpipelines", SOURCES=points(WELLS, flow=FLOWS, name=names), MAX_PATH=9000, **CRUDE)
    a4 = {"width": 680, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
    reader.command("Emulation.setEmulatedMedia", media="print")
    reader.command("Emulation.setDeviceMetricsOverride", **a4)
    try:
        assert reader.driver.execute_script("return document.documentElement.scrollWidth") <= 680
        assert not any(control.is_displayed() for control in reader.all(".tools, .hint"))
        assert base64.b64decode(reader.command("Page.printToPDF")["data"]).startswith(b"%PDF")
    finally:
        reader.command("Emulation.setEmulatedMedia", media="")
        reader.command("Emulation.clearDeviceMetricsOverride")


def test_the_maps_of_a_sweep_move_together(reader, show):
    show("sweeplimit", LIMITS="4310, 0")
    whole = reader.one(".frame svg").get_dom_attribute("viewBox")
    reader.one("[title='Zoom in']").click()
    reader.settle()
    first, second = (
        svg.get_dom_attribute("viewBox") for svg in reader.all(".window > :first-child")
    )
    assert first == second != whole


def test_ten_thousand_sources_are_small_and_all_there(reader, show, tmp_path):
    show("sizepipelines", **comb(100, 100), **{**CRUDE, "SOURCE_PRESSURE": 60})
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    assert reader.driver.execute_script("return document.querySelectorAll('*').length") < 3000
    assert "only the lines and nodes with most flow" not in reader.one("#map").text
    title, figures = reader.find("Well 9876 ")
    assert (title, figures["Path to sink"]) == ("Well 9876 of the northern lease", "35,304 m")
    # A large map slides at once and is redrawn later, and both must put things in one place.
    before, scale = ends(reader)[1], reader.scale()
    middle = np.array([500, 400])
    reader.drag(middle, middle + 40)
    assert ends(reader)[1] == pytest.approx(before + 40, abs=1.5)
    reader.wait(lambda: not reader.one(".window svg").get_dom_attribute("style"))
    assert ends(reader)[1] == pytest.approx(before + 40, abs=1.5)
    assert reader.scale() == scale


def test_the_map_shows_the_network_as_of_a_case(reader, show):
    wells = points(ORIGIN + np.array([(3000, 0), (0, 3000)]), early=[5, 0], late=[1, 5])
    cases = {"SOURCES": wells, "FLOW_FIELD": None, "FLOW_CASE_FIELDS": ["early", "late"]}
    show(**field([(0, 0)], [(0, 0)], **cases, NAME_FIELD=None, NO_JUNCTIONS=True))

    def shown():
        paths = (
            one for one in reader.all(".lines path") if one.value_of_css_property("opacity") == "1"
        )
        return {node for path in paths for node in path.get_attribute("data-nodes").split()}

    assert shown() == {"0", "1"}
    for case, lines in ((0, {"0"}), (1, {"0", "1"})):
        reader.one(f".tools option[value='{case}']").click()
        assert shown() == lines
