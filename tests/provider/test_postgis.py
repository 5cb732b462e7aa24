"""Inputs and outputs in a real PostGIS, checked through a client that is not QGIS."""

import itertools

import postgis
import pytest
from gis import (
    FLOWS,
    ORIGIN,
    WELLS,
    Log,
    Run,
    basics,
    early_refusal,
    points,
    refusal,
    reproject,
    run,
    tool,
)
from places import contents
from qgis.core import QgsDataSourceUri, QgsProject, QgsVectorLayer
from report_page import CRUDE

pytestmark = pytest.mark.usefixtures("plugin")
NUMBERS = itertools.count()
LONGEST = "n" * 63


@pytest.fixture(scope="module")
def server():
    rows = ", ".join(
        f"({number}, '{name}', {flow}, 'SRID=32633;POINT({x} {y})')"
        for number, (name, flow, (x, y)) in enumerate(zip("ABCDE", FLOWS, WELLS))
    )
    with postgis.server() as first:
        first.sql("CREATE DATABASE model")
        first.sql(f"CREATE ROLE guest LOGIN PASSWORD '{first.password}'")
        first._replace(name="model").sql(
            f"""CREATE EXTENSION postgis; CREATE SCHEMA gis; CREATE SCHEMA "My Field";
            CREATE TABLE gis.wells (
              id int PRIMARY KEY, name text, flow float8, geom geometry(Point, 32633));
            INSERT INTO gis.wells VALUES {rows}"""
        )
        yield first


@pytest.fixture
def db(server, tmp_path, monkeypatch):
    """A new database, also known as a service, whose default schema is not public."""
    name = f"field{next(NUMBERS)}"
    server.sql(f"CREATE DATABASE {name} TEMPLATE model")
    server.sql(f"ALTER DATABASE {name} SET search_path = gis, public")
    database = server._replace(name=name)
    lines = database.address.replace("'", "").split()
    (tmp_path / "services").write_text("\n".join([f"[{name}]", *lines, ""]))
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    yield database
    QgsProject.instance().clear()
    server.sql(f"DROP DATABASE {name} WITH (FORCE)")


def read(address, table, schema="gis", subset=""):
    uri = QgsDataSourceUri(address)
    uri.setDataSource("" if table.startswith("(") else schema, table, "geom", subset, "id")
    layer = QgsVectorLayer(uri.uri(), "wells", "postgres")
    assert layer.isValid()
    return layer


def into(db, table, column="(geom)"):
    return f"postgres://{db.address} table={table} {column}"


def ways_to_read(db, table):
    db.sql(
        f"""CREATE VIEW public.near AS SELECT * FROM gis.{table};
        CREATE VIEW "My Field"."Far" AS SELECT * FROM public.near;
        CREATE TABLE gis.copy AS SELECT * FROM gis.{table};
        CREATE FUNCTION hidden() RETURNS SETOF gis.copy LANGUAGE plpgsql
          AS 'BEGIN RETURN QUERY EXECUTE ''SELECT * FROM '' || ''{table}''; END'"""
    )
    shown = QgsProject.instance().addMapLayer(read(db.address, table))
    return {
        "table": shown,
        "service": read(f"service='{db.name}'", table),
        "another host name": read(db.address.replace("127.0.0.1", "localhost"), table),
        "no schema": read(db.address, table, ""),
        "query": read(db.address, f"(SELECT * FROM {table.upper()} WHERE flow > 0)"),
        "view of a view": read(db.address, "Far", "My Field"),
        "function": read(db.address, "(SELECT * FROM hidden())"),
        "filter": read(db.address, "copy", subset=f"id IN (SELECT id FROM {table})"),
        "virtual layer": QgsVectorLayer("?query=select * from wells", "v", "virtual"),
        "GDAL": QgsVectorLayer(f"PG:{db.address}|layername=gis.{table}", "g", "ogr"),
    }


@pytest.mark.parametrize("table", ["wells", "nodes"])
def test_an_input_is_spared_however_the_two_are_spelt(db, table):
    """Also one that is an earlier result, which could otherwise be replaced."""
    assert run(NODES=into(db, '"nodes"')).ok
    before = db.sql(f"SELECT * FROM {table}")
    outputs = into(db, f'"{table}"'), f'postgis:service=\'{db.name}\' table="gis"."{table}" (geom)'
    for (way, sources), output in itertools.product(ways_to_read(db, table).items(), outputs):
        message = early_refusal(SOURCES=sources, OUTPUT=output)
        assert (
            f"overwrite the input 'Sources' (SOURCES) in {db.name} (table gis.{table})" in message
        ), way
    assert db.sql(f"SELECT * FROM {table}") == before


def test_a_table_that_is_no_earlier_result_is_spared(db):
    assert "not an earlier result" in early_refusal(MATERIALS=into(db, '"wells"', ""))
    assert db.sql("SELECT count(*) FROM wells") == [(5,)]


@pytest.mark.parametrize("table", ['"public"."wells"', '"Wells"', '"My Field"."O\'Neil 1"'])
def test_a_table_of_a_like_name_is_another_table(db, table):
    for price in (1, 2):
        outcome = run(SOURCES=read(db.address, "wells"), OUTPUT=into(db, table), FLOW_COST=price)
        assert db.sql(f"SELECT sum(cost) FROM {table}") == [(pytest.approx(outcome["TOTAL_COST"]),)]
    assert db.sql("SELECT count(*) FROM gis.wells") == [(5,)]


@pytest.mark.parametrize(
    ("lines", "nodes"), [('"a"', '"gis"."a"'), (f'"{LONGEST}1"', f'"{LONGEST}2"')]
)
def test_two_outputs_may_not_share_a_table(db, lines, nodes):
    by_service = f"postgres://service='{db.name}' table={nodes} (geom)"
    assert "(NODES) would overwrite" in early_refusal(OUTPUT=into(db, lines), NODES=by_service)


@pytest.mark.parametrize(
    ("change", "user", "table", "cause"),
    [
        ("SELECT 1", "postgres", '"nowhere"."a"', "there is no schema nowhere"),
        ("SELECT 1", "postgres", '"GIS"."a"', "there is no schema GIS"),
        ("SELECT 1", "guest", '"gis"."a"', "you may not make tables in the schema gis"),
        ("GRANT ALL ON SCHEMA gis TO guest", "guest", '"lines"', "belongs to another user"),
        ("CREATE VIEW v AS SELECT * FROM lines", "postgres", '"lines"', "on view v"),
        ("CREATE VIEW v AS SELECT * FROM lines", "postgres", '"v"', "not a table"),
        ("DROP EXTENSION postgis CASCADE", "postgres", '"a"', "PostGIS is not installed"),
        (
            "ALTER ROLE guest IN DATABASE {} SET default_transaction_read_only = on",
            "guest",
            '"a"',
            "read-only",
        ),
    ],
)
def test_what_the_server_would_refuse_is_refused_at_once(db, change, user, table, cause):
    assert run(OUTPUT=into(db, '"lines"')).ok
    db.sql(change.format(db.name))
    message = early_refusal(OUTPUT=into(db._replace(user=user), table))
    assert cause in message
    assert db.password not in message


def test_a_database_that_is_not_there_is_refused_at_once(server):
    message = early_refusal(OUTPUT=into(server._replace(name="missing"), '"a"'))
    assert "The database missing could not be asked" in message
    assert server.password not in message


def test_pipelines_run_from_postgis_into_postgis_again_and_again(db):
    outputs = {
        "OUTPUT": into(db, '"lines"', ""),
        "NODES": f"postgis:service='{db.name}' table=\"nodes\" (geom)",
        "MATERIALS": into(db, '"My Field"."Bill"'),
    }
    expected = run("designpipelines", **CRUDE)["TOTAL_COST"]
    for _ in range(2):
        outcome = run("designpipelines", **CRUDE, SOURCES=read(db.address, "wells"), **outputs)
        assert outcome["TOTAL_COST"] == pytest.approx(expected)
        assert db.sql('SELECT sum(cost) FROM "My Field"."Bill"') == [(pytest.approx(expected),)]
        metres = db.sql("SELECT sum(ST_Length(ST_Transform(geom, 4326)::geography)) FROM lines")
        assert metres == [(pytest.approx(outcome["TOTAL_LENGTH"], rel=1e-5),)]
        assert [outcome.layer(name).isSpatial() for name in outputs] == [True, True, False]
        db.sql("ALTER TABLE lines ADD CHECK (cost > 0); CREATE INDEX ON lines USING gist (geom)")
    assert db.sql("SELECT count(*) FROM wells JOIN nodes USING (name, geom)") == [(5,)]


def test_a_crs_that_the_server_lacks_becomes_wgs_84(db):
    local = "+proj=tmerc +lon_0=14.2 +datum=WGS84 +units=m"
    sources = points(
        reproject(WELLS[0], "EPSG:32633", local), f"PROJ:{local}", flow=[1], name=["A"]
    )
    outcome = run(SOURCES=sources, NODES=into(db, '"nodes"'))
    assert "(NODES) is written in WGS 84" in outcome.warnings
    xy = db.sql("SELECT ST_X(p), ST_Y(p) FROM nodes, ST_Transform(geom, 32633) p ORDER BY node_id")
    assert xy == [pytest.approx(tuple(place), abs=1e-3) for place in (WELLS[0], ORIGIN)]


def everything(db, folder):
    tables = db.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'gis'")
    return {name: db.sql(f'SELECT * FROM "{name}"') for (name,) in tables}, contents(folder)


@pytest.fixture
def earlier(db, tmp_path):
    """The outputs of an earlier run: two tables and a report."""
    outputs = {name: into(db, f'"{name}"') for name in ("OUTPUT", "NODES")}
    outputs["REPORT"] = str(tmp_path / "report.html")
    assert run(**outputs).ok
    return outputs


def at_the_last_moment(action, outputs):
    log = Log()
    log.progressChanged.connect(lambda percent: percent == 100 and action(log))
    return Run(tool("designnetwork"), basics(FLOW_COST=2, **outputs), log)


def test_an_error_in_the_second_table_changes_nothing(db, tmp_path, earlier):
    """Two sources on one spot share their node's number, which then cannot be the key."""
    before, twins = everything(db, tmp_path), points(WELLS[[0, 0]], flow=[1, 2], name=["A", "B"])
    keyed = into(db, '"NODES"').replace(" table=", " key='node_id' table=")
    message = refusal(SOURCES=twins, **{**earlier, "NODES": keyed})
    assert "duplicate key" in message and "No output was changed." in message
    assert everything(db, tmp_path) == before
    assert run(**{**earlier, "NODES": keyed}).rows("NODES")


def test_cancel_changes_no_table(db, tmp_path, earlier):
    before = everything(db, tmp_path)
    assert "cancelled" in at_the_last_moment(Log.cancel, earlier).error
    assert everything(db, tmp_path) == before


def test_a_lost_connection_changes_nothing(db, tmp_path, earlier):
    """To the server, a killed run is just that."""
    before = everything(db, tmp_path)
    end = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE state LIKE 'idle in%'"
    outcome = at_the_last_moment(lambda _: db.sql(end), earlier)
    assert "No output was changed." in outcome.error
    assert everything(db, tmp_path) == before
    assert run(FLOW_COST=2, **earlier).ok


def test_texts_and_numbers_arrive_unchanged(db):
    names, flows = ["O'Neil", "a\\b", "井;", "$1 %s", '"E"'], [1 / 3, 1e-7, 1e15, 2, 0]
    assert run(SOURCES=points(WELLS, flow=flows, name=names), NODES=into(db, '"nodes"')).ok
    rows = db.sql("SELECT name, flow FROM nodes WHERE source_fid > 0 ORDER BY source_fid")
    assert rows == list(zip(names, flows))
