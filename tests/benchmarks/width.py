"""A least width, for regions, corridors and areas."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from contigua.engine.contract.errors import ContiguaError
from support.layers import analyse, cost_grid, stands

from .harness import apart, heading, layer_named, row, solved

PRICED = {"COST_FIELD": "price", "GAP_TOLERANCE": 20}
STANDS = {"BENEFIT_FIELD": "benefit", "SIZE_FIELD": "acres"}
CHEAPEST = {"COST_FIELD": "cost"}
# The layer, a stand-in for it, the question in words, the width, and the other parameters.
# fmt: off
CASES = [
    ("saltspring/salt_cells", None, "cheapest 500 ha", 300, {**CHEAPEST, "MIN_SIZE": 500}),
    ("valued_ashby", None, "corridor, south-west to north-east", 100, {**PRICED, "corners": 1}),
    ("valued_ashby", None, "corridor, north-west to south-east", 100, {**PRICED, "corners": -1}),
    ("valued_ashby", None, "cheapest 400 ha", 100, {**PRICED, "MIN_SIZE": 400}),
    ("saltspring/salt_cells", None, "cheapest 1,000 ha", 500, {**CHEAPEST, "MIN_SIZE": 1000}),
    ("valued_lowell", None, "cheapest 100 ha", 100, {**PRICED, "MIN_SIZE": 100}),
    ("grid_32", partial(cost_grid, 32), "cheapest 200 cells", 200,
     {**CHEAPEST, "PARCEL_COUNT": 200}),
    ("stands_1343", partial(stands, 1343), "20 areas of 100 acres", 200,
     {**STANDS, "AREA_COUNT": 20, "MAX_SIZE": 100}),
]
# fmt: on


def with_corners_locked(layer, slope):
    """The two parcels of 2 ha or more that lie furthest apart along a diagonal."""
    shapes = shapely.from_wkb(layer.geometries)
    along = shapely.get_coordinates(shapely.centroid(shapes)) @ [1, slope]
    along[shapely.area(shapes) < 2e4] = np.nan
    ends = np.nanargmin(along), np.nanargmax(along)
    return replace(layer, matches={"LOCK_IN": [one in ends for one in range(len(shapes))]})


def first_plan_seconds(algorithm, layer, question):
    """By a run that any plan satisfies."""
    try:
        return analyse(algorithm, layer, TARGET_GAP=1e9, **question).values["SOLVE_SECONDS"]
    except ContiguaError:
        return math.inf


def run(quick):
    limit = 10 if quick else 60
    heading(f"A least width, {limit} s each", "Case", "Width (m)", "First plan (s)", "Result")
    for name, stand_in, words, width, question in CASES[: 3 if quick else None]:
        name, layer = layer_named(name, stand_in)
        if layer is None:
            row(f"{name}, {words}", width, "", "not run: the layer is absent")
            continue
        question = {**question, "MIN_WIDTH": width, "TIME_LIMIT": limit}
        if slope := question.pop("corners", None):
            layer = with_corners_locked(layer, slope)
        algorithm = "selectareas" if "AREA_COUNT" in question else "selectregion"
        first, _ = apart(partial(first_plan_seconds, algorithm, layer, question))
        row(f"{name}, {words}", width, f"{first:.1f}", solved(algorithm, layer, **question))
