"""A script and layers from the first release work with today's command and Python API."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import shapely
from pyogrio import raw

from contigua import engine
from support.layers import read_layer
from tools import ROOT

RELEASE = ROOT / "tests" / "fixtures" / "release_1"
FIGURES = json.loads((RELEASE / "script" / "figures.json").read_text(encoding="utf-8"))
FILES = ("output", "parcels", "regions", "crossings", "table")
MAY_CHANGE = ("summary", "warnings", "error", "faults", "solve_seconds", "seconds")
WRITTEN = [one[name] for one in FIGURES.values() for name in FILES if name in one]
DATA = {"id_field": "apn", "cost_field": "price", "benefit_field": "habitat"}


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The folder that the script wrote to, and what it printed."""
    packages, folder = tmp_path_factory.mktemp("packages"), tmp_path_factory.mktemp("outputs")
    # Not through a link named contigua: under another path, the engine would be compiled again.
    (packages / "sitecustomize.py").write_text("import tools", encoding="utf-8")
    paths = os.pathsep.join([str(packages), str(ROOT)])
    variables = {**os.environ, "PYTHONPATH": paths, "LANGUAGE": "en"}
    words = [sys.executable, RELEASE / "script.py"]
    process = subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    return folder, json.loads(process.stdout)


def contents(address):
    """The CRS, each field's type and values, and the shapes, read without the engine's help."""
    path, _, layer = str(address).partition("|layername=")
    options = {"AUTODETECT_TYPE": "YES", "KEEP_GEOM_COLUMNS": "NO"} if ".csv" in path else {}
    meta, _, shapes, arrays = raw.read(path, layer or None, **options)
    columns = {name: values.tolist() for name, values in zip(meta["fields"], arrays)}
    types = list(zip(meta["fields"], meta["dtypes"]))
    return meta["crs"], types, columns, [] if shapes is None else shapely.from_wkb(shapes)


@pytest.mark.parametrize("question", FIGURES)
def test_the_script_gives_the_same_figures(question, rerun):
    folder, printed = rerun
    for name, released in FIGURES[question].items():
        now = printed[question][name]
        if name in FILES:
            assert Path(now) == folder.resolve() / released
        elif name in MAY_CHANGE:
            assert type(now) is type(released)
        else:
            assert now == pytest.approx(released), name


@pytest.mark.parametrize("name", WRITTEN)
def test_the_script_writes_the_same_layers(name, rerun):
    crs, types, columns, shapes = contents(RELEASE / "script" / name)
    crs_now, types_now, columns_now, shapes_now = contents(rerun[0] / name)
    assert (crs_now, types_now) == (crs, types)
    for field in columns.keys() - MAY_CHANGE:
        assert columns_now[field] == pytest.approx(columns[field], nan_ok=True), field
    assert len(shapes_now) == len(shapes) and all(map(shapely.equals, shapes, shapes_now))


@pytest.mark.parametrize("writer", ["script", "qgis"])
@pytest.mark.parametrize("name", ["plan", "regions", "links", "groups", "crossings"])
def test_stored_layers_open_whole(writer, name):
    address = RELEASE / writer / f"layers.gpkg|layername={name}"
    _, _, columns, shapes = contents(address)
    layer = read_layer(address)
    assert list(layer.columns) == list(columns)
    for field, values in columns.items():
        assert layer.columns[field] == [None if one != one else one for one in values]
    assert len(shapes) and shapely.equals(shapely.from_wkb(layer.geometries), shapes).all()


@pytest.mark.parametrize("writer", ["script", "qgis"])
@pytest.mark.parametrize("links", ["layers.gpkg|layername=links", "links.csv"])
@pytest.mark.parametrize("plan", ["plan", "regions"])
def test_stored_layers_serve_as_links_and_as_a_plan(writer, links, plan):
    """The plan crosses the road, and with no gap tolerance only the links can hold it together."""
    stored = RELEASE / writer / f"layers.gpkg|layername={plan}"
    question = {**DATA, "plan_layer": stored}
    values = engine.evaluate_plan(
        RELEASE / "parcels.gpkg", links=RELEASE / writer / links, **question
    ).values
    assert values["valid"] and values["total_cost"] == FIGURES["region"]["total_cost"]
    assert not engine.evaluate_plan(RELEASE / "parcels.gpkg", **question).values["valid"]
