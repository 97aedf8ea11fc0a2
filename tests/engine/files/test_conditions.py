import pytest

from support import files
from support.files import cost_of, refusal


@pytest.mark.parametrize(
    ("condition", "total"),
    [
        ("cost >= 2", 5),
        ("CAST(cost AS float) >= 2", 5),
        ("pid = '1' OR \"cost\" > 2", 4),
        ("FID = 2", 2),
        ("OGR_GEOM_AREA > 9000 AND pid < 3", 3),
        ("use = 'fore\u0302t'", 1),
    ],
)
def test_conditions_on_the_text_columns_of_a_csv(condition, total, tmp_path):
    assert cost_of(files.table(tmp_path / "p.csv"), condition).values["total_cost"] == total


@pytest.mark.parametrize("ending", ["shp", "gpkg"])
@pytest.mark.parametrize(
    ("condition", "cause"),
    [("use = forêt", "no field “forêt”"), ("cost >", "not an SQL"), ("use = 'a", "not an SQL")],
)
def test_what_is_wrong_is_named(ending, condition, cause, tmp_path):
    assert cause in refusal(files.by_gdal(tmp_path / f"p.{ending}"), plan=condition)


def test_a_geopackage_has_sqlites_functions(tmp_path):
    path = files.by_gdal(tmp_path / "p.gpkg")
    assert cost_of(path, "length(use) = 3 OR fid = 1").values["total_cost"] == 3
