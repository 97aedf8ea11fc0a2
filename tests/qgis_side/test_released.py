"""A model, parameters and layers from the first release work in today's plugin."""

import json
import shutil

import processing
import pytest
from qgis import core

from support.in_qgis import run, values
from tools import ROOT

RELEASE = ROOT / "tests" / "fixtures" / "release_1"
QUESTIONS = json.loads((RELEASE / "qgis" / "questions.json").read_text(encoding="utf-8"))
REGION = next(one for one in QUESTIONS if one["algorithm"] == "selectregion")
MAY_CHANGE = ("FAULTS", "seconds")


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """A copy, as QGIS writes to a GeoPackage that it opens."""
    return shutil.copytree(RELEASE, tmp_path_factory.mktemp("stored") / "release")


def plain(value):
    return None if value == core.NULL else value


def assert_same_layer(address, stored):
    now, released = (core.QgsVectorLayer(str(one)) for one in (address, stored))
    assert released.isValid() and released.featureCount() == now.featureCount() > 0
    fields = [[(one.name(), one.type()) for one in layer.fields()] for layer in (now, released)]
    assert fields[0] == fields[1] and now.crs() == released.crs()
    for field in set(released.fields().names()) - {*MAY_CHANGE, "WKT"}:
        expected = list(map(plain, values(released, field)))
        assert list(map(plain, values(now, field))) == pytest.approx(expected), field
    if released.isSpatial():
        assert released.renderer().type() == now.renderer().type()
        for one, other in zip(now.getFeatures(), released.getFeatures()):
            assert one.geometry().isGeosEqual(other.geometry())


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda one: one["algorithm"])
def test_the_same_parameters_give_the_same_figures_and_layers(question, release, tmp_path):
    outputs = {name: tmp_path / file for name, file in question["outputs"].items()}
    parameters = {"INPUT": release / "parcels.gpkg", **question["parameters"], **outputs}
    result = run(question["algorithm"], **parameters)
    for name in question["figures"].keys() - MAY_CHANGE:
        assert plain(result[name]) == pytest.approx(question["figures"][name]), name
    for name, file in question["outputs"].items():
        assert_same_layer(result[name], release / "qgis" / file)


def test_the_released_model_gives_the_same_plan(release, tmp_path):
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(release / "best_for_a_little_more.model3"))
    inputs = {"cost": "price", "benefit": "habitat", "size": 5, "extra": 20}
    files = {"parcels": str(release / "parcels.gpkg"), "final:plan": str(tmp_path / "plan.gpkg")}
    result = processing.run(model, {**inputs, **files})
    assert_same_layer(result["final:plan"], release / "qgis" / "model.gpkg")


def test_a_stored_plan_opens_with_its_style(release):
    plan = core.QgsVectorLayer(str(release / "qgis" / "layers.gpkg|layername=plan"))
    assert plan.renderer().classAttribute() == "region_id"


@pytest.mark.parametrize(
    ("links", "plan"),
    [
        ("qgis/layers.gpkg|layername=links", "qgis/layers.gpkg|layername=plan"),
        ("qgis/links.csv", "qgis/layers.gpkg|layername=regions"),
        ("script/links.csv", "script/layers.gpkg|layername=plan"),
    ],
)
def test_stored_layers_serve_as_links_and_as_a_plan(links, plan, release):
    """The plan crosses the road, and with no gap tolerance only the links can hold it together."""
    layers = {"INPUT": "parcels.gpkg", "LINKS": links, "PLAN_LAYER": plan}
    paths = {name: release / file for name, file in layers.items()}
    result = run("evaluateplan", ID_FIELD="apn", COST_FIELD="price", **paths)
    assert result["VALID"] and result["TOTAL_COST"] == REGION["figures"]["TOTAL_COST"]
