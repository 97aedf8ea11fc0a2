"""Output files: their names, their permissions, and who has them open."""

import csv
import os
import shutil
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from qgis import core

from contigua.algorithms.support import writing
from contigua.algorithms.support.reading import SourceLayer
from contigua.engine.contract import catalogue, disk
from contigua.engine.contract.layer import Result, Table
from support.data import SAMPLE
from support.in_qgis import SMALL_JOB, Log, memory_layer, row_of_parcels, run, square, values

ENDINGS = ["gpkg", "shp", "geojson", "fgb", "csv", "kml", "xlsx"]


@pytest.fixture
def project():
    yield core.QgsProject.instance()
    core.QgsProject.instance().clear()


def write(path, layer=None, rows=(0, 1)):
    """Some rows as the output of a run, without the wait for the engine. Returns its address."""
    layer, context = layer or row_of_parcels(1, 2, 3), core.QgsProcessingContext()
    context.setProject(core.QgsProject.instance())
    table = Table({"region_id": "int"}, [[1] for _ in rows], list(rows), colours=[0])
    places = writing.Destinations(
        SimpleNamespace(), catalogue.SELECT_REGION, {"OUTPUT": str(path)}, context, []
    )
    parcels = SourceLayer(core.QgsProcessingFeatureSource(layer, context), Log())
    return places.write(Result("", {}, {"OUTPUT": table}), parcels, Log())["OUTPUT"]


def open_files():
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            yield os.readlink(link)


@pytest.mark.parametrize("ending", ENDINGS)
def test_no_draft_is_open_when_it_is_moved_or_deleted(ending, tmp_path, monkeypatch):
    """Windows refuses both."""

    def watched(action):
        def act(*arguments, **options):
            seen.append([file for file in open_files() if ".contigua-" in file])
            return action(*arguments, **options)

        return act

    seen = []
    monkeypatch.setattr(disk, "move", watched(disk.move))
    monkeypatch.setattr(shutil, "rmtree", watched(shutil.rmtree))
    for _ in range(2):  # a new file, then one that exists
        write(tmp_path / f"plan.{ending}")
    assert len(seen) > 2 and not any(seen)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_an_output_that_is_open_in_the_project_is_replaced(ending, tmp_path, project):
    path = tmp_path / f"plan.{ending}"
    shown = project.addMapLayer(core.QgsVectorLayer(write(path)))
    assert values(shown, "cost") == [1, 2]
    write(path, memory_layer("price:double", [(square(x), 7) for x in range(3)]), (0, 1, 2))
    assert (shown.featureCount(), values(shown, "price")) == (3, [7, 7, 7])


def test_an_output_that_is_being_edited_is_refused_before_the_solve(tmp_path, project):
    path, log = tmp_path / "plan.gpkg", Log()
    project.addMapLayer(core.QgsVectorLayer(write(path), "Mine")).startEditing()
    with pytest.raises(core.QgsProcessingException, match="being edited as the layer “Mine”"):
        run("selectregion", log, **SMALL_JOB, OUTPUT=path)
    assert log.percents == []


@pytest.mark.parametrize("name", ["plan.v2", "plan.shz"])
def test_an_unknown_format_is_refused_before_the_solve(name, tmp_path):
    log = Log()
    with pytest.raises(core.QgsProcessingException, match="no format with that ending"):
        run("selectregion", log, **SMALL_JOB, OUTPUT=tmp_path / name)
    assert log.percents == []


@pytest.mark.parametrize(
    "name",
    [
        *(f"a.{kind}.gpkg" for kind in ("zip", "ZIP", "tar", "tar.gz", "tgz", "gz", "7z", "kmz")),
        *("a.shp.zip.gpkg", "a.gpkg.zip.gpkg", "a.xlsx.gpkg", "a.gpkg|layername=b.zipper"),
        *("a.zip.shp", "a.gz.geojson", "b.zip/a.gpkg", "b.tar/a.shp", "my.target/a.zip.gpkg"),
    ],
)
def test_names_like_those_of_archives(name, tmp_path):
    if ".gpkg" in name:  # with another layer, so that the address must name the output's
        write(f"{tmp_path / name.partition('|')[0]}|layername=other", rows=[2])
    layer = core.QgsVectorLayer(write(tmp_path / name))
    assert values(layer, "cost") == [1, 2]
    if ".gpkg" not in name:  # QGIS looks for these files' styles in the wrong place
        layer.loadNamedStyle(str((tmp_path / name).with_suffix(".qml")))
    assert layer.renderer().classAttribute() == "region_id"


def test_a_layer_that_is_named_after_such_a_file_opens_by_its_name(tmp_path):
    assert values(f"{write(tmp_path / 'a.zip.gpkg')}|layername=a_zip", "cost") == [1, 2]


@pytest.mark.parametrize("name", ["a.zip.gpkg", "my.target/a.gpkg"])
def test_an_input_with_such_a_name_is_not_overwritten(name, tmp_path):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    shutil.copy(SAMPLE, path)
    with pytest.raises(core.QgsProcessingException, match="would overwrite an input"):
        run("selectregion", **{**SMALL_JOB, "INPUT": path}, OUTPUT=path)


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_output_without_rows(ending, tmp_path):
    assert values(write(tmp_path / f"plan.{ending}", rows=[]), "region_id") == []
    assert (tmp_path / f"plan.{ending}").is_file()


@pytest.mark.parametrize("output", ["plan.shp", "plan.gpkg", "plan.fgb", "memory:"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_collection_is_written_as_its_polygons(output, first, tmp_path):
    line = "LINESTRING(200000 900000,200900 900900)"
    shapes = [square(0), f"GEOMETRYCOLLECTION(GEOMETRYCOLLECTION({square(1)}),{line},{square(2)})"]
    source = tmp_path / "parcels.csv"
    source.write_text("WKT,id\n" + "".join(f'"{shapes[i]}",{i}\n' for i in (first, 1 - first)))
    layer = core.QgsVectorLayer(str(source))
    layer.setCrs(core.QgsCoordinateReferenceSystem("EPSG:26986"))
    target = output if output == "memory:" else tmp_path / output
    written = run("selectregion", INPUT=layer, GOAL=2, OUTPUT=target)["OUTPUT"]
    written = written if output == "memory:" else core.QgsVectorLayer(written)
    shapes = [feature.geometry() for feature in written.getFeatures()]
    assert sorted(shape.area() for shape in shapes) == [10_000, 20_000]
    assert {shape.type() for shape in shapes} == {core.QgsWkbTypes.GeometryType.PolygonGeometry}


def test_text_in_a_csv_cannot_run_and_reads_back_the_same(tmp_path):
    def cells(path):
        with path.open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    ids, plan, links = ["=1+1", "@A1", "-5"], tmp_path / "plan.csv", tmp_path / "links.csv"
    rows = [(square(x), name, -1.5) for x, name in enumerate(ids)]
    layer = memory_layer("id:string(4) @cost:double", rows)
    write(plan, layer, (0, 1, 2))
    assert [row["id"] for row in cells(plan)] == ["'=1+1", "'@A1", "-5"]
    run("findneighbours", INPUT=layer, ID_FIELD="id", OUTPUT=links)
    assert [row["from_id"] for row in cells(links)] == ["'=1+1", "'@A1"]
    again, written = tmp_path / "again.csv", core.QgsVectorLayer(str(plan))
    written.setCrs(layer.crs())
    question = {"ID_FIELD": "id", "GOAL": 2, "LINKS": links, "LOCK_OUT": "id = '=1+1'"}
    run("selectregion", INPUT=written, OUTPUT=again, **question)
    kept = {row["id"]: float(row["'@cost"]) for row in cells(again)}
    assert kept == {"'@A1": -1.5, "-5": -1.5}
