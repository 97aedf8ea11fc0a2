"""The report, as headless Chromium shows it."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from contigua.engine.contract.layer import Result
from contigua.engine.output.importance import Loss
from contigua.engine.output.report.pages import plan_report, tradeoff_report
from contigua.engine.output.scored_plan import ScoredPlan
from support.layers import analyse, cells, cost_grid, landscape_of, layer_of

NASTY = '<img src=x onerror="document.title=1"> & </style></svg>'
PROBE = """<script>
const all = (query) => [...document.querySelectorAll(query)], text = (one) => one.textContent;
document.body.dataset.seen = JSON.stringify({
  headline: text(all("h1")[0]), text: document.body.innerText, sections: all("h2").map(text),
  foreign: all("img, link, [src], [href], script").length - 1, rows: all("tbody tr").length,
  regions: all(".region").filter((one) => one.getBBox().width > 0).length,
  badges: all(".map .flag text").map(text), listed: all(".badge").map(text),
  pair: all(".pair .map").map((one) => one.getAttribute("viewBox")), charts: all(".chart").length,
  bars: all(".bar").length, hatched: all(".connectors").length, key: all(".key span").map(text),
  points: all(".chart circle").length, overflow: document.body.scrollWidth > innerWidth});
</script>"""


@pytest.fixture
def browse(tmp_path):
    def show(result):
        page = tmp_path / "report.html"
        page.write_text(result.pages["REPORT"] + PROBE, encoding="utf-8")
        browser = next(
            filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
        )
        flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
        flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (
            os.geteuid() == 0
        )
        command = [
            browser,
            *(f"--{flag}" for flag in flags.split()),
            f"--user-data-dir={tmp_path}/browser",
            "--host-resolver-rules=MAP * ~NOTFOUND",  # it would look up its maker's hosts
        ]
        dom = subprocess.run(
            [*command, page.as_uri()], capture_output=True, text=True, check=True
        ).stdout
        seen = json.loads(html.unescape(re.search('data-seen="([^"]*)"', dom)[1]))
        assert (seen["foreign"], seen["overflow"]) == (0, False)
        return seen

    return show


def test_one_region_with_hostile_names(browse):
    layer = layer_of(cells(1, 4), **{NASTY: [6e5, 6.4e5, 9e5, None]}, name=["a", "b", "c", NASTY])
    layer.name = NASTY
    seen = browse(
        analyse("selectregion", layer, "REPORT", COST_FIELD=NASTY, ID_FIELD="name", MIN_SIZE=2)
    )
    assert seen["headline"] == "2 parcels, 2 ha, cost 1.24 M; no cheaper region exists."
    assert seen["sections"] == [
        "To look at before acting",
        "Regions",
        "Figures and proof",
        "Inputs",
        "Warnings",
        "Parcels",
    ]
    assert seen["text"].count(NASTY) == 5  # byline, two inputs, and the warning's field and parcel
    assert (seen["regions"], seen["points"]) == (1, 1)


def test_many_areas(browse):
    seen = browse(
        analyse(
            "selectareas", cost_grid(20), "REPORT", BENEFIT_FIELD="cost", AREA_COUNT=295, MAX_SIZE=1
        )
    )
    assert (seen["regions"], seen["rows"]) == (295, 295)


def test_a_tradeoff_with_an_infeasible_step(browse):
    seen = browse(
        analyse("tradeoff", cost_grid(3), "REPORT", COST_FIELD="cost", FROM=3, TO=12, STEPS=4)
    )
    assert (seen["points"], seen["regions"], seen["rows"]) == (3, 3, 4)
    assert "12: No plan exists" in seen["text"]


def test_an_evaluation_leads_with_its_faults(browse):
    layer = layer_of(cells(1, 3), plan=[1, 0, 1])
    seen = browse(analyse("evaluateplan", layer, "REPORT", PLAN_FIELD="plan"))
    assert seen["sections"][0] == "What the plan breaks" and "Disconnected: 3" in seen["text"]


def test_flags_are_marked_and_listed_and_parcels_named(browse):
    layer = layer_of(cells(1, 3), cost=[0, 0, 5], name=["lot 10", "lot 9", NASTY])
    seen = browse(analyse("evaluateplan", layer, "REPORT", COST_FIELD="cost", ID_FIELD="name"))
    assert seen["badges"] == seen["listed"] == ["1", "2"]
    assert seen["text"].count("unknown or exempt") == 2  # and not again among the warnings
    assert seen["text"].endswith("lot 9\t1\t0\tCosts 0\nlot 10\t1\t0\tCosts 0")
    assert NASTY in seen["text"]


def test_thousands_of_parcels_are_all_named_and_their_flags_are_not(browse):
    layer = layer_of(cells(50, 40), cost=[0] * 2000)
    seen = browse(analyse("evaluateplan", layer, "REPORT", COST_FIELD="cost"))
    assert ", ".join(map(str, range(1, 2001))) in seen["text"]
    assert len(seen["listed"]) == 6 and "More of this kind (1,994)" in seen["text"]


@pytest.fixture
def shaped():
    """A square and its figures, and the cheaper row that it is preferred to."""
    landscape = landscape_of(layer_of(cells(2, 4), cost=[5] * 4 + [6] * 4), COST_FIELD="cost")
    square, row = (
        ScoredPlan.of_region(landscape, np.isin(range(8), chosen) - 1)
        for chosen in ([0, 1, 4, 5], [0, 1, 2, 3])
    )
    proof = {"OBJECTIVE": 800, "BOUND": 800, "GAP": 0, "STATUS": "optimal", "SOLVE_SECONDS": 1}
    return square, {**square.values(), **proof, "BEST_VALUE": 20, "BEST_BOUND": 20}, row


def test_the_plan_stands_beside_the_one_without_the_allowance(browse, shaped):
    square, figures, row = shaped
    page = plan_report(square, Result("", figures), without_allowance=row)
    seen = browse(Result("", {}, pages={"REPORT": page}))
    assert len(seen["pair"]) == 2 and len(set(seen["pair"])) == 1
    assert "Change\t0%\t0%\t+10%\t−20%" in seen["text"]
    assert "Proven shortest border within the allowance (metres)\n800" in seen["text"]
    assert "without the shape allowance\n20" in seen["text"]


def test_a_tradeoff_under_an_allowance_charts_the_border_and_the_goal(browse, shaped):
    square, figures, _ = shaped
    steps = [(square, {**figures, "plan_id": step, "value": step}) for step in (1, 2)]
    page = tradeoff_report(square.landscape, Result("", {}), "MIN_SIZE", steps)
    seen = browse(Result("", {}, pages={"REPORT": page}))
    assert (seen["charts"], seen["points"]) == (2, 6)
    assert "Border gap (%)" in seen["text"]


@pytest.mark.parametrize("count", [3, 300])
def test_targets_areas_and_connectors(browse, count):
    fields = {f"{NASTY}{at}": [at, 1, 1, 3] for at in range(count)}
    layer = layer_of(cells(1, 4), area=[1, 1, 2, 0], **fields)
    layer.matches["CONNECTORS"] = [False, True, False, False]
    asked = {"TARGET_FIELDS": list(fields), "TARGET_PERCENT": 30, "CONNECTORS": "steep"}
    seen = browse(
        analyse("evaluateplan", layer, "REPORT", PLAN_FIELD="area", AREA_COUNT=2, **asked)
    )
    assert (seen["bars"], seen["hatched"], seen["charts"]) == (count, 1, 2)
    assert f"Targets met: {count - 1} of {count}." in seen["text"]
    assert f"Met\n{NASTY}0\t5\t1.5\t1\t20" in seen["text"]


def test_importance(browse, shaped):
    square, figures, _ = shaped
    losses = {0: Loss(None, None, True), 1: Loss(2.5, 1.5, False), 4: Loss(7, 7, False)}
    page = plan_report(square, Result("", figures), losses=losses)
    seen = browse(Result("", {}, pages={"REPORT": page}))
    assert seen["key"] == ["Essential", "7", "2.5", "No plan found without it"]
    assert "No plan exists without parcel 1." in seen["text"]
    assert "5\t7.0\t7.0\n2\t2.5\t1.5" in seen["text"]


def test_losses_under_an_allowance_say_what_they_compare():
    layer = layer_of(cells(2, 4), cost=[10] * 4 + [11] * 4)
    question = {"COST_FIELD": "cost", "PARCEL_COUNT": 4}
    plain, shaped = (
        analyse("selectregion", layer, "REPORT IMPORTANCE", **question, **more).pages["REPORT"]
        for more in ({}, {"SHAPE_ALLOWANCE": 10})
    )
    assert "whatever the shape" in shaped and "whatever the shape" not in plain
