import pytest

from contigua import engine
from support import files
from support.files import cost_of, geojson, refusal
from support.layers import read_layer

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("costs", "total"), [(["N/A", 2, 3], 5), ([1.125, 2.375, "n/a"], 3.5), (["$4", 2, None], 6)]
)
def test_a_column_of_numbers_and_text(costs, total, tmp_path):
    if 1.125 in costs:
        pytest.importorskip("pyogrio", "0.12", "older ones do not tell a mixed column from text")
    path = geojson(tmp_path / "p.geojson", cost=costs, unused=[True, "x", {"a": [1]}])
    answer = engine.select_region(path, cost_field="cost", min_size=2, output=tmp_path / "o.gpkg")
    assert answer.values["total_cost"] == total
    assert cost_of(path, "cost > 0").values["total_cost"] == total


@pytest.mark.parametrize(
    ("encoding", "named"),
    [("cp1252", "cp1252"), ("mac-roman", "macintosh"), ("utf-8-sig", "cp1252")]
    + [(name, None) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")],
)
def test_text_is_kept_and_matches(encoding, named, tmp_path):
    path, plan = geojson(tmp_path / "p.geojson", encoding), tmp_path / "o.csv"
    cost_of(path, "use IN ('forêt', 'pré')", encoding=named, output=plan)
    assert read_layer(plan).columns["use"] == ["forêt", "pré"]


def test_a_code_page_must_be_named(tmp_path):
    message = refusal(geojson(tmp_path / "p.geojson", "cp1252"))
    assert "not in utf-8" in message and "line 14" in message and "--encoding cp1252" in message


def test_a_ring_need_not_be_closed(tmp_path):
    shapes = [
        {"type": "MultiPolygon", "coordinates": [[[(*at, 9) for at in one.exterior.coords[:-1]]]]}
        for one in files.SQUARES
    ]
    answer = cost_of(geojson(tmp_path / "p.geojson", shapes=shapes))
    assert answer.values["total_size"] == pytest.approx(3)


def test_geometry_that_gdal_cannot_read_is_named(tmp_path):
    broken = {"type": "Polygon", "coordinates": [[["0", "0"], ["1", "0"], ["0", "1"]]]}
    path = geojson(tmp_path / "p.geojson", shapes=[*files.SQUARES[:2], broken])
    assert "Features 2 of" in cost_of(path).warnings[0]
    assert "numbers without quotes" in refusal(geojson(path, shapes=[broken] * 3))


def test_a_feature_that_gdal_skips_is_reported(tmp_path):
    path = geojson(tmp_path / "p.geojson", geometry=list("abc"))
    assert not cost_of(path).warnings
    path.write_bytes(path.read_bytes().replace(b'"Feature"', b'"feature"', 1))
    assert "Only 2 of the 3 features" in cost_of(path).warnings[0]
