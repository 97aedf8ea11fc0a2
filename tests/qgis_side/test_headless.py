"""The real qgis_process: known optima, models, and the demo."""

import subprocess
import sys

import pytest
from qgis.core import QgsVectorLayer

from support.data import SAMPLE, data_file
from support.in_qgis import results_of, run_headless, values
from tools import ROOT


@pytest.mark.parametrize(
    ("layer", "field", "count", "optimum"),
    [
        *(("grid_10", "cost", *case) for case in ((20, 10.8), (30, 17.1), (40, 23.0))),
        *(("grid_20", "cost", *case) for case in ((40, 20.8), (80, 44.4), (160, 97.0))),
        ("grid_32", "cost", 400, 220.9),
        ("iowa_counties", "pop2000", 30, 285_807),
        ("pu_tasmania", "cost", 100, 258.7715),
        ("stands_130", "benefit", None, 769.6657),
    ],
)
def test_known_optima_are_proven(layer, field, count, optimum, tmp_path):
    question = {"COST_FIELD": field, "PARCEL_COUNT": count}
    if count is None:
        question = {"GOAL": 1, "BENEFIT_FIELD": field, "SIZE_FIELD": "acres", "MAX_SIZE": 400}
    files = {"INPUT": data_file(f"{layer}.gpkg"), "OUTPUT": tmp_path / "plan.gpkg"}
    results = results_of(run_headless("contigua:selectregion", TIME_LIMIT=600, **question, **files))
    assert results["STATUS"] == "optimal"
    assert results["OBJECTIVE"] == pytest.approx(optimum, rel=1e-4)
    assert sum(values(results["OUTPUT"], field)) == pytest.approx(results["OBJECTIVE"])


@pytest.mark.parametrize(
    ("layer", "benefit", "size"),
    [("forest_bc_tsa17", "vol_m3", 200), ("forest_forsys_synthetic", "priority1", 1000)],
)
def test_areas_in_public_forests(layer, benefit, size, tmp_path):
    question = {
        "BENEFIT_FIELD": benefit,
        "SIZE_FIELD": "area_ha",
        "AREA_COUNT": 20,
        "MAX_SIZE": size,
    }
    files = {
        "INPUT": data_file(f"{layer}.gpkg"),
        "OUTPUT": "memory:",
        "REGIONS": tmp_path / "areas.gpkg",
    }
    results = results_of(run_headless("contigua:selectareas", TARGET_GAP=2, **question, **files))
    assert results["REGION_COUNT"] == 20 and results["GAP"] <= 2
    assert max(values(results["REGIONS"], "size")) <= size


def run_model(name, folder, **inputs):
    model, plan = ROOT / "resources" / "models" / f"{name}.model3", folder / "plan.gpkg"
    results_of(run_headless(str(model), parcels=SAMPLE, **inputs, **{"final:plan": plan}))
    assert QgsVectorLayer(str(plan)).renderer().classAttribute() == "region_id"
    return plan


def test_a_model_feeds_a_cost_into_a_later_budget(tmp_path):
    plan = run_model(
        "best_for_a_little_more", tmp_path, cost="price", benefit="habitat", size=50, extra=10
    )
    question = {"INPUT": SAMPLE, "COST_FIELD": "price", "MIN_SIZE": 50, "GAP_TOLERANCE": 15}
    cheapest = results_of(run_headless("contigua:selectregion", OUTPUT="memory:", **question))[
        "OBJECTIVE"
    ]
    assert cheapest < sum(values(plan, "price")) <= 1.1 * cheapest


def test_a_model_filters_parcels_then_selects_areas(tmp_path):
    plan = run_model(
        "areas_on_eligible_land",
        tmp_path,
        benefit="fire_risk",
        eligible="land_use IS 'forest'",
        count=3,
        size=12,
    )
    assert set(values(plan, "land_use")) == {"forest"}
    assert set(values(plan, "region_id")) == {1, 2, 3}


def test_the_demo(tmp_path):
    subprocess.run([sys.executable, "-m", "tools.demo", tmp_path], cwd=ROOT, check=True)
    assert {path.name for path in tmp_path.iterdir()} == {"plan.gpkg", "report.html", "map.png"}
    assert 0.9e6 < values(f"{tmp_path}/plan.gpkg|layername=regions", "cost")[0] <= 1e6
    assert values(f"{tmp_path}/plan.gpkg|layername=flags", "kind") == []
