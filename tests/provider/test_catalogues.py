"""A pipe catalogue, in the ways in which people save a table."""

import math

import pytest
from gis import layer, refusal, run, saved
from layer_truth import check_layers
from qgis.core import QgsVectorLayer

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


def test_text_in_a_code_page_is_read_with_a_warning(tmp_path):
    outcome = run(CATALOGUE=written(tmp_path, "name,capacity,price\nØ100,9000,1\n", "cp1252"))
    assert "encoding" in outcome.warnings
    assert {line["pipe"] for line in outcome.rows("OUTPUT")} == {"Ø100"}


def test_likely_slips_get_a_warning(tmp_path):
    text = "name,capacity,price per ft\nS,62.5,10\nM,600,25\nL,1.800,40\n"
    warnings = run(CATALOGUE=written(tmp_path, text)).warnings
    assert "can never be chosen, as others carry any flow for less: 'L' (capacity 1.8," in warnings
    assert "'price per ft' are read as per metre" in warnings
