"""The shortest border within 10% of the best plan."""

from functools import partial

from support.data import SAMPLE
from support.layers import cost_grid, read_layer, stands

from .harness import heading, layer_named, row, solved

STANDS = {"BENEFIT_FIELD": "benefit", "SIZE_FIELD": "acres"}
# The layer, a stand-in for it, the question in words, and its parameters.
# fmt: off
CASES = [
    ("valued_ashby", None, "cheapest 400 ha",
     {"COST_FIELD": "price", "MIN_SIZE": 400, "GAP_TOLERANCE": 20}),
    ("stands_10642", partial(stands, 10642), "10 areas of 2,500 acres",
     {**STANDS, "AREA_COUNT": 10, "MAX_SIZE": 2500}),
    ("saltspring/salt_cells", partial(cost_grid, 100), "cheapest 500 ha",
     {"COST_FIELD": "cost", "MIN_SIZE": 500}),
]
# fmt: on


def show(case, layer, question, limit):
    algorithm = "selectareas" if "AREA_COUNT" in question else "selectregion"
    outcome = solved(algorithm, layer, SHAPE_ALLOWANCE=10, TIME_LIMIT=limit, **question)
    best = (outcome.values.get(one) for one in ("BEST_VALUE", "BEST_BOUND"))
    row(case, *("" if one is None else f"{one:,.7g}" for one in best), outcome)


def run(quick):
    limit = 10 if quick else 60
    heading(f"An allowance of 10%, {limit} s each", "Case", "Best value", "Its bound", "Border (m)")
    sample = {"COST_FIELD": "price", "MIN_SIZE": 150, "GAP_TOLERANCE": 15}
    show("the sample, cheapest 150 ha", read_layer(SAMPLE), sample, limit)
    for name, stand_in, words, question in CASES[: 1 if quick else None]:
        name, layer = layer_named(name, stand_in)
        if layer is None:
            row(f"{name}, {words}", "", "", "not run: the layer is absent")
        else:
            show(f"{name}, {words}", layer, question, limit)
