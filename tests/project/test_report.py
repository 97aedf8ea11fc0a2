"""The report, as headless Chromium shows it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from support.layers import analyse, cells, cost_grid, layer_of

NASTY = '<img src=x onerror="document.title=1"> & </style></svg>'
PROBE = """<script>
const all = (query) => [...document.querySelectorAll(query)], text = (one) => one.textContent;
document.body.dataset.seen = JSON.stringify({
  headline: text(all("h1")[0]), text: document.body.innerText, sections: all("h2").map(text),
  foreign: all("img, link, [src], [href], script").length - 1, rows: all("tbody tr").length,
  regions: all(".region").filter((one) => one.getBBox().width > 0).length,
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
    assert seen["sections"] == ["Regions", "Figures and proof", "Inputs", "Warnings"]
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
