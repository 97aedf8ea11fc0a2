"""Layers in and out of Processing."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import processing
import pytest
from qgis import core
from qgis.PyQt.QtCore import QDate

from support.data import SAMPLE
from support.in_qgis import SMALL_JOB, Log, memory_layer, row_of_parcels, run, square, values
from tools import ROOT

PAIR = {"COST_FIELD": "cost", "PARCEL_COUNT": 2}


def renders(layer):
    """The colour of each feature that the layer's style draws."""
    context, renderer = core.QgsRenderContext(), layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    symbols = [renderer.symbolForFeature(feature, context) for feature in layer.getFeatures()]
    colours = [symbol.color().name() for symbol in symbols if symbol]
    renderer.stopRender(context)
    return colours


def test_selections_filters_unsaved_edits_and_locks_hold():
    layer = row_of_parcels(1, 1, 5, 4, 2, 2, 0, 0)
    core.QgsProject.instance().addMapLayer(layer)
    layer.setSubsetString("cost > 0")
    layer.startEditing()
    layer.changeAttributeValue(3, 0, 0.5)
    layer.selectByIds([2, 3, 4, 5, 6, 7])
    source, log = core.QgsProcessingFeatureSourceDefinition(layer.id(), True), Log()
    result = run("selectregion", log, INPUT=source, LOCK_OUT="cost = 1", LOCK_IN="cost = 4", **PAIR)
    assert sorted(values(result["OUTPUT"], "cost")) == [0.5, 4]
    assert renders(result["OUTPUT"]) == ["#2a8f6f"] * 2
    assert any("best plan 4.5, bound 4.5, gap 0%" in line for line in log.lines)
    assert log.percents == sorted(log.percents) and log.percents[-1] == 100
    core.QgsProject.instance().clear()


def test_an_expression_sees_the_geometry():
    layer = row_of_parcels(1, 1, 5, 4, 3)
    result = run("selectregion", INPUT=layer, LOCK_OUT="x_min($geometry) < 200150", **PAIR)
    assert sorted(values(result["OUTPUT"], "cost")) == [3, 4]


def test_curved_invalid_and_measured_polygons_come_out_as_they_went_in():
    rows = [
        "CURVEPOLYGON ZM (COMPOUNDCURVE ZM ((200000 900100 1 2,200000 900000 1 2),"
        "CIRCULARSTRING ZM (200000 900000 1 2,199950 900050 1 2,200000 900100 1 2)))",
        "CURVEPOLYGON ZM ((200000 900000 3 4,200100 900100 3 4,200100 900000 3 4,"
        "200000 900100 3 4,200000 900000 3 4))",
    ]
    layer = memory_layer("", [(wkt,) for wkt in [*rows, ""]], "CurvePolygonZM")
    result = run("selectregion", INPUT=layer, GOAL=2)
    assert result["TOTAL_SIZE"] == pytest.approx(0.3927 + 0.5, abs=1e-3)
    before, after = (
        [f.geometry().asWkt() for f in one.getFeatures()] for one in (layer, result["OUTPUT"])
    )
    assert after == before[:2]


def test_no_field_is_lost(tmp_path):
    day = QDate(2020, 5, 17)
    rows = [(square(x), 7, f"old {x}", "kept", day, "$1,200.50") for x in range(2)]
    layer = memory_layer("fid:integer region_id:string geom:string sold:date cost:string", rows)
    result = run("selectregion", INPUT=layer, OUTPUT=tmp_path / "plan.gpkg", **PAIR)
    written = core.QgsVectorLayer(result["OUTPUT"])
    assert result["OBJECTIVE"] == 2401
    assert written.fields().names()[1:] == [
        "old_fid",
        "old_region_id",
        "geom",
        "sold",
        "cost",
        "region_id",
    ]
    assert next(written.getFeatures()).attributes()[1:] == [7, "old 0", "kept", day, "$1,200.50", 1]
    assert written.crs() == layer.crs()


def test_every_output_reopens_with_its_style(tmp_path):
    folder = tmp_path / "mis parcelas año"
    files = {
        "OUTPUT": "all.gpkg",
        "PLANS": "all.gpkg",
        "REGIONS": "r.shp",
        "FREQUENCY": "f.geojson",
        "CROSSINGS": "c.fgb",
    }
    outputs = {name: folder / file for name, file in files.items()}
    question = {
        **SMALL_JOB,
        "PARCEL_COUNT": 60,
        "GAP_TOLERANCE": 15,
        "ALTERNATIVES": 1,
        "TARGET_GAP": 5,
    }
    result = run("selectregion", REPORT=folder / "report.html", **question, **outputs)
    layers = {name: core.QgsVectorLayer(result[name]) for name in files}
    styled_by = {name: layer.renderer().classAttribute() for name, layer in layers.items()}
    assert list(styled_by.values()) == ["region_id", "plan_id", "region_id", "plan_count", "kind"]
    assert layers["REGIONS"].labelsEnabled()
    assert (layers["PLANS"].featureCount(), len(renders(layers["PLANS"]))) == (120, 60)
    assert "60 parcels" in (folder / "report.html").read_text(encoding="utf-8")
    assert not list(folder.glob(".*"))


def test_many_areas_are_all_drawn_in_a_short_legend(tmp_path):
    question = {"BENEFIT_FIELD": "cost", "AREA_COUNT": 40, "MAX_SIZE": 1}
    result = run(
        "selectareas", INPUT=row_of_parcels(*range(1, 41)), OUTPUT=tmp_path / "a.gpkg", **question
    )
    layer = core.QgsVectorLayer(result["OUTPUT"])
    colours = renders(layer)
    assert len(colours) == 40 and len(layer.renderer().categories()) == 8
    assert all(one != other for one, other in zip(colours, colours[1:]))


def test_other_layers_of_an_open_geopackage_survive_two_runs(tmp_path):
    package = tmp_path / "work.gpkg"
    package.write_bytes(SAMPLE.read_bytes())
    parcels = core.QgsVectorLayer(f"{package}|layername=sample_parcels")
    for count, target in (
        (3, f"ogr:dbname='{package}' table=\"work\" (geom)"),
        (5, f"{package}|layername=work"),
    ):
        result = run(
            "selectregion", **{**SMALL_JOB, "INPUT": parcels, "PARCEL_COUNT": count}, OUTPUT=target
        )
        assert result["OUTPUT"] == f"{package}|layername=work"
        assert values(result["OUTPUT"], "region_id") == [1] * count
    assert values(parcels, "price") == values(SAMPLE, "price")
    with closing(sqlite3.connect(package)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute("SELECT f_table_name FROM layer_styles").fetchall() == [("work",)]


def test_links_can_be_edited_and_fed_back():
    layer = memory_layer(
        "cost:double", [(square(x), cost) for x, cost in ((0, 1), (1, 1), (2, 5), (4, 2))]
    )
    found = run("findneighbours", INPUT=layer, PARCELS="memory:")
    links = found["OUTPUT"]
    assert list(zip(values(links, "from_id"), values(links, "to_id"))) == [(1, 2), (2, 3)]
    assert values(found["PARCELS"], "component") == [1, 1, 1, 2]
    bridge = core.QgsFeature(links.fields())
    bridge.setGeometry(core.QgsGeometry.fromWkt("LINESTRING(200050 900050,200450 900050)"))
    links.dataProvider().deleteFeatures([1])
    links.dataProvider().addFeature(bridge)
    assert len(renders(links)) == 2
    assert values(run("selectregion", INPUT=layer, LINKS=links, **PAIR)["OUTPUT"], "cost") == [1, 2]


def test_a_tradeoff_and_an_evaluation(tmp_path):
    layer = row_of_parcels(1, 2, 4)
    curve = run(
        "tradeoff", INPUT=layer, COST_FIELD="cost", FROM=1, TO=4, STEPS=4, TABLE=tmp_path / "t.csv"
    )
    assert values(curve["TABLE"], "status") == ["optimal"] * 3 + ["infeasible"]
    assert values(curve["OUTPUT"], "plan_id") == [1, 2, 2, 3, 3, 3]
    scored = run("evaluateplan", INPUT=layer, COST_FIELD="cost", PLAN="cost != 2")
    assert (scored["VALID"], scored["TOTAL_COST"], scored["REGION_COUNT"]) == (False, 5, 2)


@pytest.mark.parametrize(
    ("ending", "options", "crs"),
    [
        ("shp", "-lco ENCODING=CP1252", None),
        ("geojson", "", "EPSG:4326"),
        ("fgb", "", "EPSG:2285"),
        (
            "csv",
            "-lco GEOMETRY=AS_WKT -lco SEPARATOR=SEMICOLON -lco WRITE_BOM=YES",
            None,
        ),
    ],
)
def test_any_format_gives_the_same_optimum(ending, options, crs, tmp_path):
    path = str(tmp_path / f"parcels.{ending}")
    query = 'SELECT geom AS WKT, price AS "preço" FROM sample_parcels ORDER BY habitat'
    words = [*options.split(), "-sql", query, *(["-t_srs", crs] if crs else [])]
    # In this process, QGIS has switched GDAL's code pages off.
    convert = (
        f"from osgeo import gdal; gdal.VectorTranslate({path!r}, {str(SAMPLE)!r}, options={words})"
    )
    subprocess.run([sys.executable, "-c", convert], check=True)
    result = run("selectregion", INPUT=path, COST_FIELD="preço", PARCEL_COUNT=10)
    assert result["OBJECTIVE"] == run("selectregion", **SMALL_JOB)["OBJECTIVE"]


def test_a_file_is_loaded_into_the_project_with_its_style(tmp_path):
    files = {"OUTPUT": str(tmp_path / "plan.gpkg"), "REPORT": str(tmp_path / "report.html")}
    processing.runAndLoadResults("contigua:selectregion", {**SMALL_JOB, **files})
    (layer,) = core.QgsProject.instance().mapLayers().values()
    assert renders(layer) == ["#2a8f6f"] * 10
    core.QgsProject.instance().clear()


def test_a_models_temporary_output_is_styled():
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "resources" / "models" / "areas_on_eligible_land.model3"))
    inputs = {"parcels": str(SAMPLE), "eligible": "habitat > 5", "benefit": "habitat", "size": 9}
    result = processing.run(model, {**inputs, "count": 2, "final:plan": "TEMPORARY_OUTPUT"})
    assert set(renders(result["final:plan"])) == {"#2a8f6f", "#e8913a"}
