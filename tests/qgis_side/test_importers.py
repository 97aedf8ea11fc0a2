"""Cells from rasters and Marxan projects, in QGIS."""

import struct

import processing
import pytest
from osgeo import gdal, osr
from qgis import core

from support.in_qgis import Log, memory_layer, results_of, run, run_headless, square, values
from support.marxan import marxan_project
from tools import ROOT

GRID = (500_000, 100, 0, 4_500_000, 0, -100)


def raster(path, width, *bands, place=GRID, epsg=32618):
    """-9 is no data."""
    height, reference = len(bands[0]) // width, osr.SpatialReference()
    file = gdal.GetDriverByName("GTiff").Create(
        str(path), width, height, len(bands), gdal.GDT_Float64
    )
    reference.ImportFromEPSG(epsg)
    file.SetProjection(reference.ExportToWkt())
    file.SetGeoTransform(place)
    for number, cells in enumerate(bands, 1):
        file.GetRasterBand(number).SetNoDataValue(-9)
        file.GetRasterBand(number).WriteRaster(
            0, 0, width, height, struct.pack(f"{len(cells)}d", *cells)
        )
    return str(path)


def test_cells_through_qgis_process(tmp_path):
    cost = raster(tmp_path / "cost.tif", 3, [1, -9, 3, 4, 5, 6])
    birds = raster(tmp_path / "birds.tif", 3, [7, 0, -9, 0, 0, 2], [1] * 6)
    cells = tmp_path / "cells.gpkg"
    result = results_of(run_headless("contigua:cellsfromrasters", RASTERS=cost, OUTPUT=cells))
    assert result["CELL_COUNT"] == 5 and values(cells, "cost") == [1, 3, 4, 5, 6]
    layer = run("cellsfromrasters", RASTERS=[cost, birds])["OUTPUT"]
    assert layer.fields().names() == ["cost", "birds_1", "birds_2"]
    assert values(layer, "birds_1") == [7, core.NULL, 0, 0, 2]
    assert layer.crs().authid() == "EPSG:32618" and layer.extent().area() == 60_000


def test_a_sum_is_conserved_from_another_crs(tmp_path):
    first = raster(tmp_path / "first.tif", 20, [1] * 400)
    place = (-74.995, 0.001, 0, 40.645, 0, -0.001)
    other = raster(tmp_path / "other.tif", 5, range(25), place=place, epsg=4326)
    run("cellsfromrasters", RASTERS=[first, other], FACTOR=3, OUTPUT=tmp_path / "cells.shp")
    assert sum(filter(None, values(tmp_path / "cells.shp", "other"))) == pytest.approx(300)


def test_a_layers_own_crs_and_no_data_hold(tmp_path):
    layer = core.QgsRasterLayer(raster(tmp_path / "cost.tif", 2, [0, 2, 4, 0]), "renamed")
    layer.setCrs(core.QgsCoordinateReferenceSystem("EPSG:32619"))
    layer.dataProvider().setUserNoDataValue(1, [core.QgsRasterRange(0, 0)])
    cells = run("cellsfromrasters", RASTERS=[layer], FACTOR=2, STATISTIC=1)["OUTPUT"]
    assert values(cells, "cost") == [3] and cells.crs().authid() == "EPSG:32619"


def test_a_raster_that_cannot_be_read_is_named(tmp_path):
    good, short = raster(tmp_path / "good.tif", 90, [1] * 8100), tmp_path / "short.tif"
    short.write_bytes((tmp_path / "good.tif").read_bytes()[:20_000])
    for other, message in (
        (short, "short.tif.*cut short"),
        (tmp_path / "absent.tif", "RASTERS|absent"),
    ):
        with pytest.raises(core.QgsProcessingException, match=message):
            run("cellsfromrasters", RASTERS=[good, str(other)], OUTPUT=tmp_path / "cells.gpkg")
    assert not (tmp_path / "cells.gpkg").exists()


def test_the_example_model_makes_a_reserve_from_the_sample_rasters(tmp_path):
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "resources" / "models" / "reserve_from_rasters.model3"))
    folder, plan, held = (
        ROOT / "resources" / "sample_rasters",
        tmp_path / "p.gpkg",
        tmp_path / "a.csv",
    )
    rasters = [str(folder / f"{name}.tif") for name in ("price", "oak", "wetland", "owls")]
    question = {"cost": "price", "features": "oak, wetland,owls", "percent": 5, "factor": 5}
    outputs = {"final:plan": str(plan), "final:attainment": str(held)}
    processing.run(model, {"rasters": rasters, **question, **outputs})
    assert set(values(plan, "region_id")) == {1}
    assert values(held, "field") == ["oak", "wetland", "owls"]
    for field, total in zip(values(held, "field"), values(held, "total")):
        assert sum(filter(None, values(plan, field))) >= 0.05 * float(total) * (1 - 1e-9) > 0


def test_a_marxan_project(tmp_path):
    units = memory_layer("unit:string", [(square(x), str(x + 1)) for x in range(4)])
    question = {"INPUT": units, "PROJECT": marxan_project(tmp_path), "TARGETS": tmp_path / "t.csv"}
    with pytest.raises(core.QgsProcessingException, match=r"\(ID_FIELD\): unit"):
        run("importmarxan", **question)
    log = Log()
    result = run("importmarxan", log, ID_FIELD="unit", **question)
    assert values(result["OUTPUT"], "cost") == [10.5, 20, 30, core.NULL] and result["BLM"] == 0.25
    assert values(result["OUTPUT"], "Old forest") == [4.5, 0, 2, core.NULL]
    assert values(result["TARGETS"], "least") == ["30%", "1.1250"]
    assert any("not in pu.dat" in line for line in log.lines)


@pytest.mark.parametrize("name", ["cellsfromrasters", "importmarxan"])
def test_everything_has_help(name):
    found = core.QgsApplication.processingRegistry().createAlgorithmById(f"contigua:{name}")
    assert found.shortHelpString().startswith("<p>")
    assert all(one.help() for one in found.parameterDefinitions())
