import pytest

from contigua.engine import InputError
from contigua.engine.contract.layer import Layer
from contigua.engine.contract.staging import Location
from contigua.engine.contract.workbook import sheet_as_layer
from contigua.engine.landscape.target_table import Amount, TargetRow, read_targets
from support.files import xlsx
from support.layers import read_layer

FIELDS = ["Oak", "forêt", "2020"]
TARGETS = [
    TargetRow("Oak", Amount(12.5, True), Amount(1500), 2),
    TargetRow("forêt", None, Amount(40, True)),
    TargetRow("2020", Amount(0)),
]


def targets_in(text, folder, encoding="utf-8"):
    (folder / "t.csv").write_text(text, encoding=encoding)
    return read_targets(read_layer(folder / "t.csv"), FIELDS)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('field,least,most,weight\nOak,12.5%,"1,500",2\nforêt,,40%,\n2020,0\n', "utf-8"),
        (
            "Goals\n\nWeight;Field ;Note;LEAST;most\n2;oak ;x;12,5\xa0%;1.500\n;;;;\n"
            ";FORÊT;;n/a;40 %\n;2020;;0;\n",
            "utf-16",
        ),
    ],
)
def test_a_csv_as_spreadsheets_save_it(text, encoding, tmp_path):
    assert targets_in(text, tmp_path, encoding) == TARGETS


@pytest.mark.parametrize("read", [read_layer, lambda path: sheet_as_layer(Location(path))])
def test_a_workbooks_percentages_are_shares(read, tmp_path):
    header = ["field", "least", "most", "weight"]
    rows = [["Goals"], header, ["Oak", (0.125,), 1500, 2], ["forêt", None, (0.4,)], [2020, 0]]
    assert read_targets(read(xlsx(tmp_path / "t.xlsx", rows)), FIELDS) == TARGETS


def test_only_the_field_is_needed(tmp_path):
    assert targets_in("field\nOak\n", tmp_path) == [TargetRow("Oak")]


def test_a_share_is_of_the_total():
    assert (Amount(30, True).of(200), Amount(30).of(200)) == (60, 30)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"field": ["Ash", "Oak"], "least": [1, 2]}, "do not have: “Ash”"),
        ({"field": ["Oak", "oak"], "least": [1, 2]}, "several rows for Oak"),
        ({"field": ["Oak"], "minimum": [1]}, "columns are: field, minimum"),
        ({"name": ["Oak"], "least": [1]}, "needs the column field"),
        ({"field": ["Oak", None], "least": [1, 2]}, "Row 2 "),
        ({"field": [], "least": []}, "no rows"),
        ({"field": ["Oak"], "least": ["1,500"]}, "may mean 1.5 or 1500"),
        ({"field": ["Oak"], "least": ["a third"]}, "“a third” as least for “Oak”"),
        ({"field": ["Oak"], "most": ["130%"]}, "0% to 100%"),
        ({"field": ["Oak"], "most": [float("inf")]}, "Write a number"),
        ({"field": ["Oak"], "least": [5], "most": [4]}, "least above most"),
        ({"field": ["Oak"], "weight": [-1]}, "0 or more"),
    ],
)
def test_what_is_wrong_is_named(columns, message):
    with pytest.raises(InputError, match=message):
        read_targets(Layer("targets", [], [], columns), FIELDS)
