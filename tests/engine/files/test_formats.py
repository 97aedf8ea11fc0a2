"""Any format, whole or damaged, under any name."""

import gzip
import tracemalloc

import numpy as np
import pytest
import shapely
from pyogrio import raw

from contigua.engine.files import gdal, kml, opened, spreadsheet
from support import files
from support.files import cost_of, refusal
from support.layers import read_layer

pytestmark = pytest.mark.filterwarnings("error")
WRITERS = {"geojson": files.geojson, "csv": files.table, "kml": files.kml}


def saved(folder, ending):
    if ending == "zip":
        return files.zipped(folder / "p.zip", files.parts_of(saved(folder / "in", "shp")))
    if ending == "kmz":
        return files.zipped(folder / "p.kmz", {"doc.kml": files.kml(folder / "doc.kml")})
    return WRITERS.get(ending, files.by_gdal)(folder / f"p.{ending}")


ENDINGS = ["gpkg", "shp", "fgb", "geojson", "geojsonl", "csv", "kml", "kmz", "zip", "gml", "gdb"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_each_format_is_read_from_an_odd_folder_and_left_alone(ending, tmp_path):
    (tmp_path / "plain").mkdir()
    name = saved(tmp_path / "plain", ending).name
    folder = (tmp_path / "plain").rename(tmp_path / "año #1; new!.zip")
    before = sorted(folder.rglob("*"))
    assert cost_of(folder / name, "use <> 'forêt'").values["total_cost"] == 5
    assert sorted(folder.rglob("*")) == before


@pytest.mark.parametrize("wrong", ["txt", "shp", "zip", "GPKG", "json"])
@pytest.mark.parametrize("ending", ["gpkg", "fgb", "geojson", "csv", "kml", "kmz", "zip"])
def test_a_wrong_ending_does_not_matter(ending, wrong, tmp_path):
    path = saved(tmp_path, ending).rename(tmp_path / f"download.{wrong}")
    assert cost_of(path).values["total_cost"] == 6


@pytest.mark.parametrize("kept", [0.02, 0.5, 0.9])
@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb", "geojson", "geojsonl", "kml", "zip"])
def test_a_file_that_was_cut_short_is_refused(ending, kept, tmp_path):
    path = saved(tmp_path, ending)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert "cut short" in refusal(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"II*\0" + bytes(99), "is a raster"),
        (gzip.compress(b"{}"), "Unpack it"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        (b'{"error": "expired"}', "not GeoJSON"),
        (b'{"type": "FeatureCollection",\n"features": [{]}, 1}', "line 2"),
        (b"<OGRVRTDataSource/>", "data elsewhere"),
        (b"Dear planner,", "format is not known"),
    ],
)
def test_what_is_no_layer_is_named(content, cause, tmp_path):
    (tmp_path / "parcels").write_bytes(content)
    assert cause in refusal(tmp_path / "parcels")


@pytest.mark.parametrize("ending", ENDINGS)
def test_too_many_rows_are_refused_before_any_is_read(ending, tmp_path, monkeypatch):
    path = saved(tmp_path, ending)
    for module in (opened, spreadsheet):
        monkeypatch.setattr(module, "MAX_ROWS", 3)
    assert len(read_layer(path).feature_ids) == 3
    for module, reader in ((gdal, "read_rows"), (kml, "parse_xml"), (spreadsheet, "_table")):
        monkeypatch.delattr(module, reader)
    for module in (opened, spreadsheet):
        monkeypatch.setattr(module, "MAX_ROWS", 2)
    assert "has 3 rows, and the limit is 2" in refusal(path)


def test_a_row_takes_little_memory(tmp_path):
    x = np.arange(20_000.0)
    shapes = shapely.to_wkb(shapely.box(x, 0, x + 1, 1))
    raw.write(tmp_path / "p.fgb", shapes, [x], ["cost"], geometry_type="Polygon", crs=files.CRS)
    tracemalloc.start()
    try:
        read_layer(tmp_path / "p.fgb")
        assert tracemalloc.get_traced_memory()[1] < 500 * len(x)
    finally:
        tracemalloc.stop()


def test_an_unknown_crs_or_encoding_is_named(tmp_path):
    assert "“state plane” is not a known CRS" in refusal(saved(tmp_path, "csv"), crs="state plane")
    assert "“plain” is not a known encoding" in refusal(saved(tmp_path, "csv"), encoding="plain")
