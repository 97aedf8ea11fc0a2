import csv
import sqlite3
from contextlib import closing

import pytest
import shapely

from contigua import engine
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.layer import Result, Table
from contigua.engine.contract.staging import Location
from contigua.engine.files.results import write_outputs
from contigua.engine.files.rows import Rows
from support import files
from support.files import SQUARES, cost_of, geojson
from support.layers import read_layer

pytestmark = pytest.mark.filterwarnings("error")
every_format = pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "csv"])


@every_format
def test_a_collection_is_written_as_its_polygons(ending, tmp_path):
    line = shapely.LineString(SQUARES[0].exterior.coords[:2])
    nested = shapely.GeometryCollection([shapely.MultiPolygon([SQUARES[2]]), line.centroid])
    shapes = [shapely.GeometryCollection([line, SQUARES[0]]), SQUARES[1], nested]
    cost_of(geojson(tmp_path / "p.json", shapes=shapes), output=tmp_path / f"o.{ending}")
    written = shapely.from_wkb(read_layer(tmp_path / f"o.{ending}").geometries)
    assert shapely.equals(written, SQUARES).all() and set(shapely.get_type_id(written)) == {3}


def test_text_in_a_csv_cannot_run_and_reads_back_as_the_same_id(tmp_path):
    ids = ["=1+1", "@SUM(A1)", "'-x"]
    parcels = geojson(tmp_path / "p.json", **{"=id": ids, "cost": [-1, -2.5, 3]})
    links, plan = tmp_path / "links.csv", tmp_path / "plan.csv"
    engine.find_neighbours(parcels, id_field="=id", output=links)
    assert cost_of(parcels, id_field="=id", links=links, output=plan).values["valid"]
    with plan.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["'=id"] for row in rows] == ["'=1+1", "'@SUM(A1)", "''-x"]
    assert [row["cost"] for row in rows] == ["-1", "-2.5", "3"]
    assert ",=" not in links.read_text() and read_layer(plan).columns["=id"] == ids


@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_fields_keep_their_values_and_types(ending, tmp_path):
    fields = {
        "apn": [2**60 + 1, None, 7],
        "sold": ["2020-01-02", None, "1899-12-31"],
        "seen": ["2020-01-02T03:04:05-03:30", None, "2020-01-02T03:04:05Z"],
        "wet": [True, None, False],
        "acres": [0.1, None, 2.5],
    }
    plan = tmp_path / f"o.{ending}"
    cost_of(geojson(tmp_path / "p.json", **fields), output=plan)
    written = read_layer(plan).columns
    for old, new in ((" ", "T"), ("+00", "Z"), ("0330", "03:30")):  # as pyogrio 0.11 spells them
        written["seen"] = [text and text.replace(old, new) for text in written["seen"]]
    assert {name: written[name] for name in fields} == fields
    if ending == "gpkg":
        with closing(sqlite3.connect(plan)) as database:
            types = dict(database.execute("SELECT name, type FROM pragma_table_info('o')"))
        assert [types[name] for name in fields] == [
            "INTEGER",
            "DATE",
            "DATETIME",
            "BOOLEAN",
            "REAL",
        ]


@every_format
def test_odd_field_names_and_folders(ending, tmp_path):
    odd = {
        name: list("abc") for name in ("COST", "WKT", "geom", "fid", "superficié_1", "superficié_2")
    }
    plan = tmp_path / "new; at last!" / f"a.zip.{ending.upper()}"
    cost_of(geojson(tmp_path / "p.json", **odd), output=plan)
    assert list(read_layer(plan).columns.values()).count(list("abc")) == len(odd)


@every_format
@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("kind", ["Point", None])
def test_points_and_tables_also_without_rows(ending, count, kind, tmp_path):
    points = kind and [shapely.Point(1, 2).wkb_hex] * count
    table = Table({"field": "str", "held": "float"}, [["é", None]] * count, None, points, kind)
    target = Location(tmp_path / f"o.{ending}", "o" if ending == "gpkg" else None)
    source = Rows([], None, {}, files.CRS)
    write_outputs(Result("", {}, {"O": table}), source, {"O": target}, Feedback())
    assert read_layer(target.path).columns.get("field", []) == ["é"] * count


def test_what_a_format_cannot_hold_is_said(tmp_path):
    parcels = geojson(tmp_path / "p.json", deed=["x" * 300] * 3)
    assert "text in deed was cut" in cost_of(parcels, output=tmp_path / "o.shp").warnings[-1]
    local = "+proj=tmerc +lon_0=-74.123 +x_0=500000 +ellps=GRS80"
    assert "CRS" in cost_of(parcels, crs=local, output=tmp_path / "o.geojson").warnings[-1]


def test_three_decimals_in_a_csv_are_not_taken_for_thousands(tmp_path):
    cost_of(geojson(tmp_path / "p.json", cost=[1.125, 2.375, 3]), output=tmp_path / "o.csv")
    assert cost_of(tmp_path / "o.csv").values["total_cost"] == 6.5


def test_a_geopackage_has_a_version_that_older_qgis_knows(tmp_path):
    cost_of(geojson(tmp_path / "p.json"), output=tmp_path / "o.gpkg")
    with closing(sqlite3.connect(tmp_path / "o.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
