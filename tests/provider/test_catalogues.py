"""A pipe catalogue, in the ways in which people save a table."""

import math

import pytest
from gis import SCALE, layer, one_well, refusal, run, saved
from layer_truth import check_layers
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from report_page import reported

pytestmark = pytest.mark.usefixtures("plugin")
PLAIN = "name,capacity,price\nsmall,1000,10.5\nlarge,5000,30\n"


def check_sizes(catalogue, **changes):
    outcome = run(CATALOGUE=catalogue, **changes)
    check_layers(outcome, lambda q: min(math.ceil(q / 1000) * 10.5, math.ceil(q / 5000) * 30))
    for line in outcome.rows("OUTPUT"):
        assert line["unit_cost"] == line["n_pipes"] * {"small": 10.5, "large": 30}[line["pipe"]]
    return outcome.warnings


def written(tmp_path, text, encoding="utf-8", name="pipes.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return str(tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeffName;Capacity;Price per m\r\nlarge;5 000;30,00\r\n;;\r\n\r\nsmall;1000,0;10,5\r\n",
        "Pipe prices, 2024\nCapacity and cost as quoted\n\n" + PLAIN,
        "sep=|\r" + PLAIN.replace(",", "|").replace("\n", "\r"),
        ',,,\n,Size,"Pipe\ncapacity",Unit cost ($/m)\n,small,"1,000.0",$10.50\n,large,5000,$30',
        "Price, Type, Capacity\n10.5, small, 1000\n30, large, 5000\n",
    ],
)
def test_layouts_and_dialects(tmp_path, text):
    assert check_sizes(written(tmp_path, text)) == ""


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-16", "p.csv"), ("utf-16", "p.txt"), ("utf-16-be", "p.tsv")]
)
def test_unicode_text_from_a_spreadsheet(tmp_path, encoding, name):
    assert check_sizes(written(tmp_path, PLAIN.replace(",", "\t"), encoding, name)) == ""


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_workbook_with_a_title(tmp_path, suffix):
    rows = [("Quote", None, None), *(line.split(",") for line in PLAIN.split())]
    sheet = layer("None", [None] * 4, **dict(zip(("Pipes", "b", "c"), zip(*rows))))
    assert check_sizes(saved(sheet, tmp_path / f"pipes{suffix}")) == ""


def test_a_workbook_whose_first_sheet_is_a_note(tmp_path):
    path = tmp_path / "pipes.xlsx"
    saved(layer("None", [None], note=["See the next sheet"]), path, "notes")
    saved(QgsVectorLayer(written(tmp_path, PLAIN)), path, "sizes")
    assert check_sizes(str(path)) == ""
    assert "Choose" in refusal(CATALOGUE=f"{path}|layername=notes")


def test_units_and_notes_are_left_out_with_a_warning(tmp_path):
    text = PLAIN.replace("price\n", "price\n,m3/d,EUR/m\n") + "\nPrices exclude tax\n"
    assert "row 2 ('m3/d EUR/m'), row 6 ('Prices exclude tax')" in check_sizes(
        written(tmp_path, text)
    )


def test_chosen_fields_under_a_title(tmp_path):
    path = written(tmp_path, "Tabelle\nTyp;Q;alt;neu\nsmall;1000;1;10,5\nlarge;5000;2;30\n")
    fields = {"CATALOGUE_NAME_FIELD": "Typ", "CATALOGUE_CAPACITY_FIELD": "Q"}
    message = refusal(CATALOGUE=path, **fields)
    assert "(CATALOGUE_COST_FIELD) among the fields of layer 'pipes' (CATALOGUE): Typ, Q" in message
    assert check_sizes(path, **fields, CATALOGUE_COST_FIELD="neu") == ""


def test_a_filter_on_the_layer_counts(tmp_path):
    catalogue = QgsVectorLayer(written(tmp_path, PLAIN + "free,9000,0.01\n"))
    catalogue.setSubsetString("name <> 'free'")
    assert check_sizes(catalogue) == ""


@pytest.mark.parametrize(
    "row", ["DN2,lots,3", "DN2,5,", "DN2,5,-3", "DN2,0,3", "DN2,5,3\nDN2,6,4", "DN2,5,3,5", "DN2,,"]
)
def test_a_bad_catalogue_row_is_named(tmp_path, row):
    message = refusal(CATALOGUE=written(tmp_path, f"name,capacity,price\nDN1,1,1\n{row}\n"))
    assert "'DN2'" in message
    assert "DN1" not in message


def test_text_in_a_code_page_keeps_its_figures_or_is_refused_for_its_encoding(tmp_path):
    text = "Größe;Capacity;Preis [€/km]\nØ100;9000;1000\n"
    outcome = run(CATALOGUE=written(tmp_path, text, "cp1252"))
    assert "Set the layer's encoding" in outcome.warnings
    assert {line["unit_cost"] for line in outcome.rows("OUTPUT")} == {1}
    for heading in ("Kapazität", "Capacity (m³/h)"):
        path = written(tmp_path, text.replace("Capacity", heading), "cp1252")
        assert "Set the layer's encoding" in refusal(CATALOGUE=path)


def test_likely_slips_get_a_warning(tmp_path):
    text = "name,capacity,price\nS,62.5,10\nM,600,25\nL,1.800,40\n"
    warnings = run(CATALOGUE=written(tmp_path, text)).warnings
    assert "can never be chosen, as others carry any flow for less: 'L' (capacity 1.8," in warnings


LENGTH = 4000 / SCALE


def carrying(catalogue, **changes):
    """3,000 m³/d of water from 6 to 2 bar, which takes a bore of 176 mm."""
    fluid = {"FLUID": 2, "DENSITY": 1000, "VISCOSITY": 1, "SOURCE_PRESSURE": 6, "SINK_PRESSURE": 2}
    return one_well(flows=[3000], CATALOGUE=catalogue, **fluid, **changes)


def chosen(catalogue, **changes):
    outcome = run("designpipelines", **carrying(catalogue, **changes))
    (line,) = outcome.rows("OUTPUT")
    return line["pipe"], pytest.approx(line["diam_mm"]), outcome.warnings


def two_diameters(tmp_path, headings):
    rows = "PE200,200,163.6,50\nPE225,225,184,60\n"
    return written(tmp_path, f"name,{headings},price\n{rows}")


@pytest.mark.parametrize(
    "headings",
    [
        "diam_ext,d_int",
        "OD,ID",
        "O.D. (mm),I.D. (mm)",
        "DN,diameter",
        "Diameter,Bore",
        "Nominal bore,Inside dia.",
        "outerDiameter,innerDiameter",
        "da,di",
        "EXTDIAM,DIAMINT",
        "ODmm,IDmm",
        "d_out,d_in",
        "diam_out,diam_in",
        "Außendurchmesser,Innendurchmesser in mm",
        "Diamètre extérieur,Diamètre intérieur",
        "Ø ext,Ø int",
        "Диаметр наружный,Диаметр внутренний (мм)",
        "外径,内径",
    ],
)
def test_the_bore_is_told_from_the_outer_diameter(tmp_path, headings):
    assert chosen(two_diameters(tmp_path, headings)) == ("PE225", 184, "")


@pytest.mark.parametrize(
    "headings",
    ["diameter,sisämitta", "diam_ulko,sisä", "OD,x", "diam1,diam2", "diameter,ID", "diameter,"],
)
def test_a_bore_that_is_not_plain_must_be_chosen(tmp_path, headings):
    message = refusal("designpipelines", **carrying(two_diameters(tmp_path, headings)))
    assert "(CATALOGUE_DIAMETER_FIELD)" in message


def test_a_diameter_beside_a_wall_is_no_bore_and_a_chosen_outer_one_is_refused(tmp_path):
    path = written(tmp_path, "name,diameter,wall,price\nPE225,225,20.5,60\n")
    assert "(CATALOGUE_DIAMETER_FIELD)" in refusal("designpipelines", **carrying(path))
    assert "looks like an outer" in refusal(
        "designpipelines", **carrying(path, CATALOGUE_DIAMETER_FIELD="diameter")
    )
    path = two_diameters(tmp_path, "OD,x")
    assert chosen(path, CATALOGUE_DIAMETER_FIELD="x") == ("PE225", 184, "")
    assert "looks like an outer" in refusal(
        "designpipelines", **carrying(path, CATALOGUE_DIAMETER_FIELD="OD")
    )


@pytest.mark.parametrize(
    ("heading", "narrow", "wide", "mm"),
    [
        ("Inner diameter (in)", 16, 54, 406.4),
        ("ID [inches]", 6.065, 7.981, 202.7174),
        ('Bore "', 6, 8, 203.2),
        ("diameter_in", 6, 8, 203.2),
        ("Innendurchmesser Zoll", 6, 8, 203.2),
        ("Inner diameter in m", 0.15, 0.2, 200),
        ("bore_cm", 15, 20, 200),
        ("Inner diameter in mm", 154.051, 202.717, 202.717),
        ("diameter_m", 150, 200, 200),  # as a shapefile cuts diameter_mm
        ("diameter_m", 0.15, 0.2, 200),
    ],
)
def test_bores_in_any_unit(tmp_path, heading, narrow, wide, mm):
    path = written(tmp_path, f"name,{heading},price\nS,{narrow},1\nL,{wide},2\n")
    assert chosen(path)[1:] == (mm, "")


def test_bores_whose_unit_is_in_doubt(tmp_path):
    path = written(tmp_path, "name,bore (m),price\nL,200,2\n")
    assert "row 2 'L' (200 m)" in refusal("designpipelines", **carrying(path))
    path = written(tmp_path, "Sizes in inches\nname,bore,price\nL,8,2\n")
    assert "row 1 says 'Sizes in inches'" in refusal("designpipelines", **carrying(path))
    path = written(tmp_path, "name,bore,price\nS,16,1\nL,54,2\n")
    assert "could be inches" in run("designpipelines", **carrying(path)).warnings


def total(tmp_path, text, **changes):
    outcome = run(**one_well(CATALOGUE=written(tmp_path, text), FIXED_COST=0, **changes))
    return pytest.approx(outcome["TOTAL_COST"] / LENGTH, rel=1e-6)


@pytest.mark.parametrize(
    ("heading", "metres"),
    [
        ("Price per LF", 0.3048),
        ("Cost ($/ft)", 0.3048),
        ("cost_ft", 0.3048),
        ("costft", 0.3048),
        ("PRICEPERKM", 1000),
        ("PricePerFoot", 0.3048),
        ("Price per linear foot", 0.3048),
        ("Price/100ft", 30.48),
        ('"Price per 1,000 ft"', 304.8),
        ("Price per 6 m length", 6),
        ("USD/mile", 1609.344),
        ("Preis je km", 1000),
        ("Цена за км", 1000),
        ("Prix (€/ml)", 1),
        ("Price in EUR", 1),
        ("Unit cost 2024", 1),
    ],
)
def test_prices_per_any_length(tmp_path, heading, metres):
    assert total(tmp_path, f"name,capacity,{heading}\nL,9,70\n") == 70 / metres


def test_units_under_the_header_and_one_price_in_two_units(tmp_path):
    assert total(tmp_path, "name,capacity,price\n,m3/d,$/ft\nL,9,70\n") == 70 / 0.3048
    assert total(tmp_path, "name,capacity,$/ft,$/m,Price note\nL,9,3.048,10,old\n") == 10


@pytest.mark.parametrize(
    "heading",
    ["Price per joint", "Cost ($/kg)", "k€/km", "Cost ($M/mile)", "$/in-mile", "Price per rod"],
)
def test_a_price_that_is_not_for_a_plain_length(tmp_path, heading):
    message = refusal(CATALOGUE=written(tmp_path, f"name,capacity,{heading}\nL,9,70\n"))
    assert f"the unit of '{heading}' is not plain" in message


@pytest.mark.parametrize(
    "text", ["name,capacity,unit,price\nL,9,LF,70", "name,capacity,price\nL,9,70\nAll per foot"]
)
def test_a_unit_away_from_the_heading_is_not_passed_over(tmp_path, text):
    assert "Put the unit in the heading" in refusal(CATALOGUE=written(tmp_path, text))


@pytest.mark.parametrize(
    ("first", "second"),
    [("Cost of pipe", "Installed cost"), ("Price", "Total"), ("Preis", "Kosten"), ("$/ft", "$/m")],
)
def test_one_of_two_prices_must_be_chosen(tmp_path, first, second):
    text = f"name,capacity,{first},{second}\nL,9,70,190\n"
    message = refusal(CATALOGUE=written(tmp_path, text))
    assert f"'{first}', '{second}'" in message and "(CATALOGUE_COST_FIELD)" in message
    assert total(tmp_path, text, CATALOGUE_COST_FIELD=second) == 190


def test_capacities_are_converted_if_the_flows_state_their_unit(tmp_path):
    well = layer("Point", ["Point (500500 5502000)"], q_m3d=[2400])
    flows = {"SOURCES": well, "FLOW_FIELD": "q_m3d", "NAME_FIELD": None}
    assert total(tmp_path, "name,Capacity (m³/h),price\nL,50,1\n", **flows) == 2
    path = written(tmp_path, "name,Capacity (t/yr),price\nL,50,1\n")
    assert "Give both as volumes" in refusal(CATALOGUE=path, **flows)
    assert "t/yr, which is taken to be" in " ".join(run(CATALOGUE=path).log.infos)


def test_the_log_and_the_report_say_what_was_read(tmp_path):
    path = written(tmp_path, "Type,OD (in),ID (in),Price per LF\nL,8.625,7.981,70\n")
    outcome, page = reported(tmp_path, "designpipelines", **carrying(path))
    said = (
        "names from 'Type'; inner diameters from 'ID (in)', in inches; prices from 'Price per LF'"
    )
    for text in (" ".join(outcome.log.infos), page.one(id="settings").text):
        assert f"{said}, per ft" in text
    assert outcome["TOTAL_COST"] == pytest.approx(918_635 / SCALE, rel=1e-6)


def test_the_types_of_a_csvt_settle_the_decimal_mark(tmp_path):
    text = "name,capacity,price\nL,9,154.051\n"
    assert "ambiguous" in refusal(CATALOGUE=written(tmp_path, text, name="untyped.csv"))
    written(tmp_path, "String,Real,Real", name="pipes.csvt")
    assert total(tmp_path, text) == 154.051


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
@pytest.mark.parametrize(
    ("encoding", "codec", "name"),
    [
        ("windows-1252", "cp1252", "Ø100"),
        ("windows-1251", "cp1251", "Труба"),
        ("Shift_JIS", "shift_jis", "鋼管"),
        ("windows-874", "cp874", "ท่อ"),
    ],
)
def test_the_encoding_set_on_the_layer(tmp_path, provider, encoding, codec, name):
    path = written(tmp_path, f"name,capacity,price\n{name},9000,5\n", codec)
    uri = f"{QUrl.fromLocalFile(path).toString()}?type=csv&geomType=none&encoding={encoding}"
    catalogue = QgsVectorLayer(path if provider == "ogr" else uri, "pipes", provider)
    if provider == "ogr":
        catalogue.setProviderEncoding(encoding)
    outcome = run(CATALOGUE=catalogue)
    assert ({line["pipe"] for line in outcome.rows("OUTPUT")}, outcome.warnings) == ({name}, "")
