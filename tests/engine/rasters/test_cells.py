import json
import warnings

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from rasterio import Affine

from contigua.engine import InputError, cells_from_rasters, find_neighbours, select_region
from contigua.engine.entry.command import main
from contigua.engine.rasters import cells, overlay
from support.data import SAMPLE, data_file
from support.layers import read_layer
from tools import ROOT

pytestmark = pytest.mark.filterwarnings("error")
UTM = "EPSG:32618"
GRID = Affine(100, 0, 500_000, 0, -100, 4_500_000)


@pytest.fixture
def raster(tmp_path):
    def write(name, values, transform=GRID, crs=UTM, nodata=None, scale=1):
        bands = np.array(values, ndmin=3)
        shape = dict(zip(("count", "height", "width"), bands.shape))
        options = {"crs": crs, "transform": transform, "nodata": nodata, "dtype": bands.dtype}
        with (
            warnings.catch_warnings(record=True),
            rasterio.open(tmp_path / f"{name}.tif", "w", "GTiff", **shape, **options) as file,
        ):
            file.write(bands)
            file.scales = [scale] * len(bands)
        return tmp_path / f"{name}.tif"

    return write


@pytest.fixture
def made(tmp_path):
    def run(*rasters, ending="gpkg", **more):
        answer = cells_from_rasters(rasters, output=tmp_path / f"cells.{ending}", **more)
        layer = read_layer(answer.values["output"])
        return layer.columns, shapely.from_wkb(layer.geometries), answer

    return run


def test_a_square_for_each_cell_with_data_and_a_field_for_each_band(raster, made):
    cost = raster("cost", np.int16([[1, -9, 3], [4, 5, 0]]), nodata=-9, scale=0.5)
    birds = raster("birds", [[[0.1, 0, np.nan], [0.4, 0.5, 0.6]], np.zeros((2, 3))])
    columns, shapes, answer = made(cost, birds)
    assert columns == {
        "cost": [0.5, 1.5, 2, 2.5, 0],
        "birds_1": [0.1, None, 0.4, 0.5, 0.6],
        "birds_2": [0] * 5,
    }
    assert shapes[1].bounds == (500_200, 4_499_900, 500_300, 4_500_000) and not answer.warnings
    assert find_neighbours(answer.values["output"]).values["link_count"] == 4


@pytest.mark.parametrize(("statistic", "values"), [("sum", [10, 9, 7]), (1, [10 / 3, 4.5, 7])])
def test_cells_merge(statistic, values, raster, made):
    cost = raster("cost", [[1, np.nan, 3], [4, 5, 6], [np.nan, np.nan, 7]])
    columns, shapes, _ = made(cost, factor=2, statistic=statistic)
    assert columns["cost"] == pytest.approx(values) and set(shapely.area(shapes)) == {40_000}


def outlines(transform, shape, crs):
    """Of each cell of a raster, in UTM."""
    row, column = np.indices(shape).reshape(2, -1)
    to_utm = pyproj.Transformer.from_crs(crs, UTM, always_xy=True).transform
    a, b, x, c, d, y = transform[:6]

    def placed(at):
        return np.column_stack(to_utm(*(at @ [[a, c], [b, d]] + [x, y]).T.copy()))

    boxes = shapely.segmentize(shapely.box(column, row, column + 1, row + 1), 0.25)
    return shapely.transform(boxes, placed)


def test_values_equal_an_overlay_of_polygons(raster, made, seeds, monkeypatch):
    monkeypatch.setattr(overlay, "PIECES_AT_ONCE", 300)
    monkeypatch.setattr(cells, "CELLS_AT_ONCE", 20)
    for seed in seeds(9):
        draw = np.random.default_rng(seed)
        crs, metre = [(UTM, 1), ("EPSG:4326", 1e-5), ("EPSG:5070", 1)][seed % 3]
        x, y = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform(500_450, 4_499_600)
        wide, high = draw.choice([23, 50, 100, 170, 420], 2) * [
            metre,
            -metre * draw.choice([1, -1]),
        ]
        angle = draw.choice([0, 0, draw.random() * 7])
        (a, b), (c, d) = np.array(
            [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
        ) * [wide, high]
        place = Affine(a, b, x - 5 * (a + b), c, d, y - 5 * (c + d))
        values = np.where(draw.random((9, 11)) < 0.2, np.nan, draw.normal(1, 1, (9, 11)))
        first = raster("first", np.where(draw.random((8, 9)) < 0.2, np.nan, 1))
        rasters, factor = (first, raster("other", values, place, crs)), int(draw.integers(1, 4))
        sums, squares, _ = made(*rasters, factor=factor)
        means = made(*rasters, factor=factor, statistic="mean")[0]
        has_data = ~np.isnan(values.ravel())
        pixels, amounts = outlines(place, values.shape, crs)[has_data], values.ravel()[has_data]
        shared = shapely.area(shapely.intersection(squares[:, None], pixels))
        expected = shared / shapely.area(pixels) @ amounts
        assert [one or 0 for one in sums["other"]] == pytest.approx(expected, abs=2e-3)
        for mean, areas in zip(means["other"], shared):
            if areas.sum() > 500:
                assert mean == pytest.approx(areas @ amounts / areas.sum(), abs=5e-3)


@pytest.mark.parametrize(
    ("place", "crs"),
    [
        (Affine(37, 0, 501_003, 0, -41, 4_499_001), UTM),
        (Affine(0.0009, 0, -74.99, 0, -0.0007, 40.64), "EPSG:4326"),
        (Affine(0.0009, 0, 285.01, 0, -0.0007, 40.64), "EPSG:4326"),
    ],
)
def test_sums_are_conserved(place, crs, raster, made):
    values = np.random.default_rng(0).random((30, 30))
    columns, _, _ = made(raster("first", np.ones((50, 50))), raster("other", values, place, crs))
    assert sum(filter(None, columns["other"])) == pytest.approx(values.sum(), rel=1e-12)


def test_a_world_raster_is_conserved_across_its_seam(raster, made):
    first = raster("first", np.ones((18, 36)), Affine(10, 0, -180, 0, -10, 90), "EPSG:4326")
    other = raster("other", np.ones((12, 24)), Affine(15, 0, 0, 0, -15, 90), "EPSG:4326")
    assert made(first, other)[0]["other"] == pytest.approx([4 / 9] * 648)


def test_one_huge_cell_is_shared_out_by_area(raster, made):
    huge = raster("huge", [[1e12]], Affine(1e6, 0, 0, 0, -1e6, 5e6))
    assert made(raster("first", np.ones((2, 2))), huge)[0]["huge"] == pytest.approx([1e4] * 4)


def test_what_is_left_out_is_said(raster, made):
    far = raster("far", [[1.0]], Affine(100, 0, 0, 0, -100, 0), None)
    answer = made(raster("first", [[1, np.nan]]), raster("birds", [[3.0, 1]]), far)[2]
    no_crs, lost, no_data = answer.warnings
    assert "no CRS" in no_crs and "25% of “birds”" in lost and "“far” has no data" in no_data


def test_names_are_distinct_and_keep_their_band_in_a_shapefile(raster, made):
    long, key = raster("salt_features", np.ones((2, 1, 1))), raster("fid", [[0.5]])
    assert list(made(long, key, key)[0]) == ["salt_features_1", "salt_features_2", "fid_2", "fid_3"]
    assert list(made(long, ending="shp")[0]) == ["salt_fea_1", "salt_fea_2"]


def test_what_is_wrong_is_named(raster, made, monkeypatch, tmp_path):
    good = raster("good", np.ones((90, 90)))
    (tmp_path / "short.tif").write_bytes(good.read_bytes()[:20_000])
    monkeypatch.setattr(cells, "MAX_ROWS", 1000)
    for rasters, more, message in [
        ([good], {}, "a FACTOR of 3 is enough"),
        ([good], {"factor": 1.5}, r"\(FACTOR\) must be a whole number"),
        ([good], {"statistic": "max"}, "0 sum, 1 mean"),
        ([], {}, r"\(RASTERS\) is required"),
        ([raster("void", [[np.nan]])], {}, "has no data"),
        ([tmp_path / "short.tif"], {}, "cut short"),
        ([__file__], {}, "as a raster"),
    ]:
        with pytest.raises(InputError, match=message):
            made(*rasters, **more)


def test_salt_spring_through_the_command(tmp_path, capsys):
    folder = data_file("saltspring")
    words = [folder / "salt_pu.tif", folder / "salt_features.tif", "--output", tmp_path / "c.gpkg"]
    assert main(["cells-from-rasters", *map(str, words), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cell_count"] == 19_794
    ours, theirs = (read_layer(one) for one in (tmp_path / "c.gpkg", folder / "salt_cells.gpkg"))
    for one, other in zip(ours.columns.values(), theirs.columns.values()):
        assert one == pytest.approx(other, abs=1e-3)


def test_the_tutorials_reserve(made, tmp_path):
    names = ["price", "oak", "wetland", "owls"]
    rasters = [SAMPLE.with_name("sample_rasters") / f"{name}.tif" for name in names]
    columns, _, answer = made(*rasters, factor=2)
    for name, path in zip(names, rasters):
        with rasterio.open(path) as file:
            total = file.read(1, masked=True).sum(dtype=float)
        assert sum(filter(None, columns[name])) == pytest.approx(total, rel=1e-9)
    (tmp_path / "targets.csv").write_text("field;least\nOAK;50 %\n", encoding="utf-8")
    targets = {
        "targets": tmp_path / "targets.csv",
        "target_fields": names[2:],
        "target_percent": 50,
    }
    reserve = select_region(answer.values["output"], cost_field="price", **targets)
    tutorial = (ROOT / "docs" / "tutorial-reserve.md").read_text(encoding="utf-8")
    assert reserve.summary in tutorial and f"{len(columns['price'])} squares" in tutorial
