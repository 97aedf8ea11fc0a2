import numpy as np
import pytest
from pyogrio import raw

from contigua import engine
from support import files
from support.files import cost_of, refusal, table
from support.layers import read_layer

WKT = [shape.wkt for shape in files.SQUARES]


def test_curves_hex_and_a_cell_that_was_cut_off(tmp_path):
    shapes = [WKT[0].replace("POLYGON", "SRID=32618;CURVEPOLYGON"), files.SQUARES[1].wkb_hex]
    answer = cost_of(table(tmp_path / "p.csv", WKT=[*shapes, WKT[2][:40]]))
    assert answer.values["total_cost"] == 3 and "on lines 4 of" in answer.warnings[0]


def test_a_quote_that_never_closes_is_refused(tmp_path):
    path = table(tmp_path / "p.csv")
    path.write_bytes(path.read_bytes()[:-40])
    assert "Line 4" in refusal(path)


def test_two_columns_of_one_name_are_not_confused(tmp_path):
    path = table(tmp_path / "p.csv", **{"cost ": [7, 8, 9]})
    assert "cost_4, cost_5" in refusal(path)


def test_a_table_without_shapes_is_not_taken_for_parcels(tmp_path):
    (tmp_path / "p.csv").write_text("field,cost\nnorth,1\n")
    assert "without shapes" in refusal(tmp_path / "p.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_links_may_be_in_utf8_or_in_the_inputs_encoding(encoding, tmp_path):
    (tmp_path / "links.csv").write_text("from_id;to_id\nforêt;étang\n", encoding=encoding)
    parcels, links = table(tmp_path / "p.csv", "cp1252"), tmp_path / "links.csv"
    answer = engine.find_neighbours(parcels, id_field="use", links=links, encoding="cp1252")
    assert answer.values["link_count"] == 1


def test_a_workbook_keeps_numbers_and_percentages(tmp_path):
    rows = [["Targets"], [], ["field", "least", "most"], ["oak", (0.3,)], ["ash", 1.125, 4]]
    assert read_layer(files.xlsx(tmp_path / "t.xlsx", rows)).columns == {
        "field": ["oak", "ash"],
        "least": ["30%", 1.125],
        "most": [None, 4],
    }


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_parcels_in_a_workbook(ending, tmp_path):
    arrays = [np.array(WKT, object), np.array([1.125, 1.125, 2.25])]
    raw.write(tmp_path / f"p.{ending}", None, arrays, ["WKT", "cost"])
    assert cost_of(tmp_path / f"p.{ending}").values["total_cost"] == 4.5
