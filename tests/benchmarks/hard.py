"""The questions that planners ask next, and that are the hardest to prove."""

import csv
from functools import partial
from statistics import mean

from support.data import DATA
from support.layers import stands

from . import stand_ins
from .graphs import corridor_named
from .harness import heading, layer_named, matching, row, share_of_each, solved

STAND_INS = {
    "stands_10642": partial(stands, 10642),
    "saltspring/salt_cells": partial(stand_ins.habitats, 140, 4),
    "valued_ashby": partial(stand_ins.lots, 1756, 3.5),
    "valued_lowell": partial(stand_ins.lots, 49518, 0.5),
    "forest_patchmax": partial(stand_ins.fuels, 400),
    "pu_tasmania_features": partial(stand_ins.habitats, 34, 33),
}
ACRES = {"BENEFIT_FIELD": "benefit", "SIZE_FIELD": "acres"}
LOTS = {"COST_FIELD": "price", "GAP_TOLERANCE": 20}
FUELS = {"BENEFIT_FIELD": "p4", "SIZE_FIELD": "ha", "COST_FIELD": "cost", "ADJACENCY": 1}
# Each has its layer and its parameters. Those with AREA_COUNT ask for areas.
QUESTIONS = {
    "large region with a border penalty": (
        "stands_10642",
        {**ACRES, "GOAL": 1, "MAX_SIZE": 10_000, "BORDER_WEIGHT": 0.02},
    ),
    "border cap on stands": (
        "stands_10642",
        {**ACRES, "GOAL": 1, "MAX_SIZE": 2000, "MAX_BORDER": 16_000},
    ),
    "border cap on cells": (
        "saltspring/salt_cells",
        {"COST_FIELD": "cost", "MIN_SIZE": 1000, "MAX_BORDER": 20_000},
    ),
    "border cap in a town": ("valued_ashby", {**LOTS, "MIN_SIZE": 400, "MAX_BORDER": 12_000}),
    "3000 lots": ("valued_lowell", {**LOTS, "PARCEL_COUNT": 3000}),
    "corridor under a budget": ("grizzly_12889", {"BUDGET": 8017}),
    "areas kept apart": (
        "stands_10642",
        {**ACRES, "AREA_COUNT": 295, "MAX_SIZE": 100, "KEEP_APART": True},
    ),
    "round areas": (
        "stands_10642",
        {**ACRES, "AREA_COUNT": 20, "MAX_SIZE": 500, "BORDER_WEIGHT": 0.02},
    ),
    "large areas": ("stands_10642", {**ACRES, "AREA_COUNT": 10, "MAX_SIZE": 2500}),
    "areas of mixed parcel sizes": (
        "valued_lowell",
        {"BENEFIT_FIELD": "habitat", "AREA_COUNT": 50, "MAX_SIZE": 20, "GAP_TOLERANCE": 20},
    ),
    "areas with a budget and a least size": (
        "forest_patchmax",
        {**FUELS, "AREA_COUNT": 10, "MIN_SIZE": 500, "MAX_SIZE": 2500, "AREA_BUDGET": 15_000},
    ),
    "17% of f01 to f33 in one piece": ("pu_tasmania_features", {}),
    "17% of b1 to b4 in one piece": ("saltspring/salt_cells", {}),
}


def posed(name):
    """A question's layer title, algorithm, layer and parameters."""
    source, parameters = QUESTIONS[name]
    if source in STAND_INS:
        title, layer = layer_named(source, STAND_INS[source])
        parameters = parameters or share_of_each(layer)
    else:
        title, layer, more = corridor_named(source, 113)
        parameters = {**parameters, **more}
    if "t1" in layer.columns:
        layer = matching(layer, "t1", LOCK_OUT=0)
    return title, "selectareas" if "AREA_COUNT" in parameters else "selectregion", layer, parameters


def first_release():
    """By question: the plan and bound of the first release, and the gap that is aimed for."""
    if not (DATA / "hard_questions.csv").exists():
        return {}
    with open(DATA / "hard_questions.csv") as file:
        return {
            one["name"]: [float(one[column]) for column in ("plan", "bound", "aim_percent")]
            for one in csv.DictReader(file)
        }


def run(quick):
    limit, known, gaps = 10 if quick else 60, first_release(), []
    columns = ("Question", "Layer", "Known plan", "Result", "Aim (%)")
    heading(f"Hard questions, {limit} s each", *columns)
    for name in QUESTIONS:
        title, algorithm, layer, parameters = posed(name)
        outcome = solved(algorithm, layer, TIME_LIMIT=limit, **parameters)
        gaps += [] if outcome.failure else [outcome.values["GAP"]]
        if name not in known or "generated" in title:
            row(name, title, "–", outcome, "–")
            continue
        plan, bound, aim = known[name]
        outcome.check(plan, bound, maximise=bound > plan)
        row(name, title, f"{plan:,.10g}", outcome, f"{aim:g}")
    print(f"\nMean gap {mean(gaps):.2f}%, with a plan for {len(gaps)} of {len(QUESTIONS)}.")
