"""The tutorials' plans are proven, raise no flag, and have the figures that are printed."""

import pytest

from contigua.engine import select_areas, select_region
from support.data import SAMPLE
from tools import ROOT

PRICED = {"cost_field": "price", "gap_tolerance": 15}
CORRIDOR = {"lock_in": "protected = 1", "min_width": 50, "min_shared_border": 50}
FOREST = {"benefit_field": "fire_risk", "lock_out": "land_use <> 'forest'"}


@pytest.mark.parametrize(
    ("page", "select", "question"),
    [
        ("region", select_region, {**PRICED, "min_size": 50, "shape_allowance": 10}),
        ("region", select_region, {**PRICED, **CORRIDOR}),
        ("areas", select_areas, {**FOREST, "area_count": 8, "max_size": 20, "shape_allowance": 10}),
    ],
    ids=["region", "corridor", "areas"],
)
def test_a_tutorial_quotes_its_answer(page, select, question):
    answer = select(SAMPLE, threads=1, **question)
    figures = answer.summary.partition(";")[0]
    assert (answer.values["status"], answer.warnings) == ("optimal", [])
    assert f"\n{figures};" in (ROOT / "docs" / f"tutorial-{page}.md").read_text(encoding="utf-8")
