"""A field's name states its unit. It decides a blank unit, and must not contradict another."""

import numpy as np
import pytest
from gis import ORIGIN, Run, early_refusal, points, run, shapes, tool
from pytest import approx
from shapely.geometry import LineString, box

pytestmark = pytest.mark.usefixtures("plugin")
FAR, LINE = ORIGIN + np.array([1000, 0]), LineString([(0, 0), (1000, 0)])
GAS = {"SOURCE_PRESSURE": 9, "SINK_PRESSURE": 4, "NAME_FIELD": None}
UNITS = {
    "L/s": "demand_lps|Flow (L/s)|q_l_s|Q_LS|demandLps|QLPS|litres per second",
    "m3/d": "y1_m3d|m3d_2024|Flow m³/day|SM3D|daily_m3|q_m3pd|year_10_m3d|qm3d",
    "m3/h": "q_m3h|Capacity (m3/h)|flow_cmh|FLOWM3H|расход м3/ч",
    "Nm3/h": "gas_nm3h|Nm³/h",
    "1000 m3/d": "e3m3d|gas_km3_d|1000 m3/d|demand_mld",
    "bbl/d": "bopd|oil_bpd|BBL_D|stb/d|oil_bbls_per_day",
    "1000 bbl/d": "kbpd|mbopd|kbd",
    "Mcf/d": "mcfd_new|MCFD|gas_mscf_d|gasmcfd|mcfpd|Mcf/day",
    "MMcf/d": "mmcfd|MMscfd",
    "cf/s": "cfs",
    "cf/min": "scfm",
    "gal/min": "gpm|flow_GPM",
    "L/min": "q_lpm",
    "kg/s": "mdot_kgs|kg/s",
    "t/yr": "co2_tpa|tCO2/yr|annual_co2_t|tonnes per year|co2_t_a|t_co2e_yr",
    "Mt/yr": "mtpa|Mt/yr",
    "Mcf/month": "monthly_mcf|mcf_per_month",
    "Mcf": "mcf_2012|gas_mcf|mcf_year_1",
    "bbl": "oil_bbls",
    "kW": "kw|peak_kW|P_th_kW|heat_kwth|loadkW|rated_kva",
    "MW": "rated_mw|Capacity (MW)|mw_el",
    "kWh": "heat_kWh_a|kwha",
    "GJ": "heat_GJ_yr",
    "m2": "floor_m2",
    "psi": "whp_psi|psig|WHPPSI",
    "bar": "p_bar|barg|Pressure [bar(g)]",
    "absolute pressure": "psia|p_bara|bar(a)|p_abs_kpa",
    "mbar": "p_mbar",
    "m": "head_m|limit_m|Length (metres)",
    "km": "max_km",
    "ft": "limit_ft",
    "percent": "factor_pct|share %",
    None: "flow|q|y01|year03|q_th|td|flow_in|q_w|p|peak_hourly_demand|annual_flow|rate|q_s|Q_max|"
    "gas|well_head_pressure|demande de la ville|total|mth|t1|flow_a",
}


@pytest.mark.parametrize("unit", UNITS)
def test_what_a_name_says(unit):
    from gathernet.processing_provider.reading.quantities import stated

    said = {name: stated(name) for name in UNITS[unit].split("|")}
    assert {name: one and one.name for name, one in said.items()} == dict.fromkeys(said, unit)


def supplied(name, value, **changes):
    given = {"CONSUMERS": points(FAR, **{name: [value]}), "DEMAND_FIELD": name, "EFFORT": 0}
    given.update(PLANTS=points(ORIGIN), PLANT_PRESSURE=9, CONSUMER_PRESSURE=2, OUTPUT="memory:")
    return Run(tool("designsupply"), {**given, **changes})


@pytest.mark.parametrize(
    ("fluid", "name", "value", "listed", "alike"),
    [
        (0, "demand_lps", 12, "L/s", 12),
        (0, "demand_gpm", 190, "L/s", 190 * 3.785412 / 60),
        (0, "demand", 900, "m3/d", 900),
        (1, "gas_nm3h", 900, "m3/h", 900 * 288.15 / 273.15),
        (2, "heat", 900, "kW", 900),
        (2, "peak_mw", 0.9, "kW", 900),
    ],
)
def test_a_name_decides_a_blank_unit(fluid, name, value, listed, alike):
    named = supplied(name, value, FLUID=fluid)
    chosen = supplied("q", alike, FLUID=fluid, FLOW_UNIT=listed)
    (line,), (same,) = named.rows("OUTPUT"), chosen.rows("OUTPUT")
    assert (line["pipe"], line["p_to"]) == (same["pipe"], approx(same["p_to"]))
    assert line["flow"] == value and not named.warnings
    (said,) = (text for text in named.log.infos if "No unit of flow is chosen" in text)
    assert (name in said) == ("_" in name)


def test_twelve_litres_a_second_need_pe_110():
    assert supplied("demand_lps", 12).rows("OUTPUT")[0]["pipe"] == "PE 110"


@pytest.mark.parametrize(
    ("name", "changes", "words", "cure"),
    [
        ("demand_lps", {"FLOW_UNIT": 0}, "says L/s, but", {"FLOW_UNIT": None}),
        ("heat_kW", {}, "Check 'Fluid'", {"FLUID": 2}),
        ("oil_bpd", {"FLUID": 1}, "Check 'Fluid'", {"FLUID": 0}),
        ("gas_mcf", {"FLUID": 1}, "If it is Mcf/d, choose", {"FLOW_UNIT": "Mcf/d"}),
        ("heat_kWh_a", {"FLUID": 2}, "says kWh", None),
        ("heat_kWh_a", {"FLUID": 2, "FLOW_UNIT": 8}, "says kWh", None),
        ("m3_per_month", {}, "says m3/month", None),
    ],
)
def test_a_demand_in_another_unit_is_refused_with_advice_that_works(name, changes, words, cure):
    outcome = supplied(name, 12, **changes)
    assert not outcome.ok and words in outcome.error and f"'{name}'" in outcome.error
    assert cure is None or supplied(name, 12, **{**changes, **cure}).ok


def with_field(parameter, name, value=5):
    sizing = tool("sizepipelines")
    layer = sizing.parameterDefinition(parameter).parentLayerParameterName()
    given = {"SOURCES": points(FAR, flow=[5]), "NETWORK": shapes("LineString", [LINE]), **GAS}
    column = {name: [value]}
    given[layer] = {
        "SOURCES": lambda: points(FAR, flow=[5], **column),
        "SINKS": lambda: points(ORIGIN, **column),
        "ZONES": lambda: shapes("Polygon", [box(0, 50, 90, 90)], **column),
    }.get(layer, lambda: shapes("LineString", [LINE], **{"bore": [90], **column}))()
    bores = {"EXISTING_DIAMETER_FIELD": "bore"} if layer == "EXISTING" else {}
    return {**given, **bores, parameter: name}


@pytest.mark.parametrize(
    ("parameter", "wrong", "right"),
    [
        ("SOURCE_PRESSURE_FIELD", "whp_psi p_bara head_m p_mbar q_m3d head", "whp_bar barg p_in"),
        ("SINK_PRESSURE_FIELD", "kPa psig", "inlet"),
        ("MAX_PATH_FIELD", "limit_km max_ft miles", "limit_m limit"),
        ("DIAMETER_FIELD", "outer_diameter od_mm DN nps nominal_bore diam_in id_cm", "id_mm bore"),
        ("DIAMETER_FIELD", "diam_m q_m3d", "diameter_m inner_diameter diam_mm"),
        ("EXISTING_DIAMETER_FIELD", "outer_diameter dia_inch", "diameter"),
        ("EXISTING_CAPACITY_FIELD", "spare_m3h cap_kw maop_psi", "spare_m3d spare"),
        ("SINK_CAPACITY_FIELD", "cap_mmcfd", "capacity_m3_per_day"),
        ("REVENUE_FIELD", "revenue_per_year annual_income npv_musd eur_a", "npv_20yr npv10_usd"),
        ("SINK_COST_FIELD", "cost_keur capex_million cap_m3d", "cost_eur capex"),
        ("CROSSING_COST_FIELD", "cost_per_m width_m", "cost"),
        ("ZONE_FACTOR_FIELD", "extra_pct eur_per_m", "factor cost"),
        ("CORRIDOR_FACTOR_FIELD", "width_m", "factor"),
        ("MAX_FEEDERS_FIELD", "cap_mw", "bays"),
    ],
)
def test_every_field_of_a_quantity_is_held_to_its_name(parameter, wrong, right):
    for name in wrong.split():
        message = early_refusal("sizepipelines", **with_field(parameter, name))
        assert f"field '{name}' says" in message and f"({parameter})" in message
    for name in right.split():
        assert run("sizepipelines", **with_field(parameter, name, 90)).ok


def test_pressures_in_psi_need_that_unit():
    given = with_field("SOURCE_PRESSURE_FIELD", "whp_psi", 90)
    assert "Choose psi as" in early_refusal("sizepipelines", **given)
    assert run("sizepipelines", **given, PRESSURE_UNIT="psi").ok


def cables(tmp_path, capacity, **flows):
    (tmp_path / "c.csv").write_text(f"name,{capacity},price\nL,50,1\n", "utf-8")
    fields = {"FLOW_FIELD": None, "FLOW_CASE_FIELDS": list(flows)} if len(flows) > 1 else {}
    given = {"SOURCES": points(FAR, **flows), "FLOW_FIELD": next(iter(flows)), "NAME_FIELD": None}
    return {**given, **fields, "CATALOGUE": str(tmp_path / "c.csv")}


@pytest.mark.parametrize(
    ("capacity", "flows", "pipes"),
    [
        ("Capacity (kW)", {"rated_mw": [0.12]}, 3),
        ("Capacity (m3/h)", {"y1_m3d": [1000], "y2_m3d": [2400]}, 2),
        ("Capacity (m3/h)", {"m1": [10], "m2": [60], "m3": [120]}, 3),
        ("Capacity (MWh/yr)", {"heat": [120]}, 3),
    ],
)
def test_a_catalogue_is_converted_to_the_unit_that_the_flows_name(tmp_path, capacity, flows, pipes):
    assert run(**cables(tmp_path, capacity, **flows)).rows("OUTPUT")[0]["n_pipes"] == pipes


@pytest.mark.parametrize(
    ("capacity", "flows", "words"),
    [
        ("Capacity (kW)", {"heat_kWh_a": [9]}, "is in kW, but"),
        ("Capacity (MWh/yr)", {"heat_kWh_a": [9]}, "is in MWh"),
        ("Capacity (A)", {"rated_mw": [9]}, "is in amperes, but"),
        ("Capacity", {"y1_m3d": [9], "y2_m3h": [9]}, "says m3/h"),
        ("Capacity", {"whp_psi": [9]}, "says psi"),
    ],
)
def test_flows_and_capacities_of_different_kinds_are_refused(tmp_path, capacity, flows, words):
    outcome = run(**cables(tmp_path, capacity, **flows))
    assert not outcome.ok and words in outcome.error


@pytest.mark.parametrize(
    ("heading", "is_heat"),
    [
        *(
            (text, False)
            for text in ("Minor loss coefficient", "Pressure loss (Pa/m)", "Head loss")
        ),
        *((text, False) for text in ("Druckverlust", "Loss factor", "Perte de charge")),
        *((text, True) for text in ("Loss", "Heat loss", "U-value", "Wärmeverlust", "loss_w_mk")),
    ],
)
def test_only_a_loss_of_heat_is_priced(tmp_path, heading, is_heat):
    (tmp_path / "p.csv").write_text(f"name,bore,price,{heading}\nA,90,400,0.3\n", "utf-8")
    outcome = supplied("heat", 90, FLUID=2, CATALOGUE=str(tmp_path / "p.csv"), ENERGY_PRICE=0.1)
    assert (outcome.rows("OUTPUT")[0]["loss_kw"] > 0) == is_heat


def test_a_loss_in_another_unit_matters_only_where_it_is_priced(tmp_path):
    (tmp_path / "p.csv").write_text("name,bore,price,Loss [kW/m]\nA,90,400,0.02\n")
    given = {"FLUID": 2, "CATALOGUE": str(tmp_path / "p.csv")}
    assert "heat losses are left out" in supplied("heat", 90, **given).warnings
    assert supplied("heat", 90, **given).ok
    assert "not in W/(m K)" in supplied("heat", 90, **given, ENERGY_PRICE=0.1).error


def test_advice_on_temperatures_and_diameters_works():
    assert "density" not in supplied("q", 9, FLUID=2, SUPPLY_TEMPERATURE=353).error
    assert "give a density and a viscosity too" in supplied("q", 9, TEMPERATURE=353).error
    assert supplied("q", 9, TEMPERATURE=353, DENSITY=990, VISCOSITY=1).ok
    outcome = run("sizepipelines", **with_field("EXISTING_DIAMETER_FIELD", "inner", 0))
    assert "unusable diameter" in outcome.error and "blank" not in outcome.error
