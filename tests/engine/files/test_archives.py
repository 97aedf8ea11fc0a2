import pytest

from support import files
from support.files import cost_of, parts_of, refusal, zipped


@pytest.fixture
def shapefile(tmp_path):
    return files.by_gdal(tmp_path / "in" / "parcels.shp")


@pytest.mark.parametrize("folder", ["", "county/2026/", "county\\", "../"])
def test_a_zipped_shapefile_among_junk(folder, shapefile, tmp_path):
    junk = dict.fromkeys(
        ["__MACOSX/._parcels.shp", "._parcels.shp", "readme.txt", "codes.csv"], "x"
    )
    archive = zipped(tmp_path / "a.zip", {**junk, **parts_of(shapefile, folder)})
    assert cost_of(archive).values["total_cost"] == 6


def test_one_of_several_layers_is_named(shapefile, tmp_path):
    dearer = files.by_gdal(tmp_path / "other" / "parcels.shp", cost=[10, 20, 30])
    roads = files.geojson(tmp_path / "roads.geojson", cost=[0, 0, 7])
    members = {**parts_of(shapefile, "a/"), **parts_of(dearer, "b/"), "roads.geojson": roads}
    archive = zipped(tmp_path / "a.zip", members)
    assert "has the layers a/parcels.shp, b/parcels.shp, roads" in refusal(archive)
    assert cost_of(f"{archive}|layername=b/parcels.shp").values["total_cost"] == 60
    assert cost_of(f"{archive}|layername=roads").values["total_cost"] == 7


@pytest.mark.parametrize("ending", ["gpkg", "gdb"])
def test_a_zipped_database_with_layers(ending, tmp_path):
    path = files.by_gdal(tmp_path / f"all.{ending}", layer="lots")
    parts = {f"x/{one.relative_to(tmp_path)}": one for one in tmp_path.rglob("*") if one.is_file()}
    archive = zipped(path.with_suffix(".zip"), parts)
    assert cost_of(f"{archive}|layername=lots", "pid > 1").values["total_cost"] == 5
    assert "has the layers lots" in refusal(f"{archive}|layername=roads")


def test_a_folder_and_a_zip_in_a_zip(shapefile, tmp_path):
    inner = zipped(tmp_path / "inner.zip", parts_of(shapefile))
    for source in (shapefile.parent, zipped(tmp_path / "outer.zip", {"inner.zip": inner})):
        assert cost_of(source).values["total_cost"] == 6


def test_what_a_zip_lacks_is_named(shapefile, tmp_path):
    assert "only: map.pdf" in refusal(zipped(tmp_path / "a.zip", {"map.pdf": "x"}))
    shapefile.with_suffix(".shx").unlink()
    assert "parcels.shx is missing" in refusal(zipped(tmp_path / "a.zip", parts_of(shapefile)))
