"""Targets, connectors, importance and rasters."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import rasterio

from contigua.engine import cells_from_rasters, import_marxan
from support.data import DATA, SAMPLE
from support.layers import analyse, read_layer, records

from .harness import apart, heading, layer_named, matching, row, share_of_each, solved
from .highs import solved_by_highs
from .stand_ins import habitats


def beside_highs(case, layer, **question):
    question["MAX_CLUSTERS"] = 0
    ours = solved("selectregion", layer, **question)
    row(case, question["TIME_LIMIT"], ours, apart(partial(solved_by_highs, layer, question))[0])


def marxan_project(folder):
    project, output, targets = DATA / "marxan_tasmania", folder / "units.gpkg", folder / "t.csv"
    if not project.exists():
        row("marxan_tasmania", "", "not run: the project is absent", "")
        return
    units, settings = project / "pulayer.shp", project / "input.dat"
    import_marxan(units, id_field="PU_ID", project=settings, output=output, targets=targets)
    layer = matching(read_layer(output), "status", LOCK_IN=2, LOCK_OUT=3)
    question = {"COST_FIELD": "cost", "TARGETS": read_layer(targets), "BORDER_WEIGHT": 1}
    for limit in (5, 60):
        beside_highs("marxan_tasmania", layer, TIME_LIMIT=limit, **question)


def importance():
    question = {"COST_FIELD": "price", "MIN_SIZE": 150, "GAP_TOLERANCE": 15, "TIME_LIMIT": 60}
    result = analyse("selectregion", read_layer(SAMPLE), "OUTPUT IMPORTANCE", **question)
    losses, slack = records(result, "IMPORTANCE"), 1.1e-4 * result.values["OBJECTIVE"]
    proven = sum(one["essential"] or one["loss"] - one["loss_bound"] <= 2 * slack for one in losses)
    return f"{proven} of {len(losses)} losses proven"


def raster_to_cells(folder):
    bands = np.random.default_rng(0).random((4, 1000, 1000), np.float32)
    grid = {"crs": "EPSG:32619", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 47e5)}
    with rasterio.open(
        folder / "in.tif", "w", "GTiff", 1000, 1000, 4, dtype="float32", **grid
    ) as f:
        f.write(bands)
    cells_from_rasters(folder / "in.tif", output=folder / "cells.gpkg")
    return "written"


def timed_row(case, work):
    started = time.perf_counter()
    result, gigabytes = apart(work)
    row(case, f"{result} in {time.perf_counter() - started:.1f} s, {gigabytes:.1f} GB")


def run(quick):
    limit = 10 if quick else 60
    tasmania, features = layer_named("pu_tasmania_features", partial(habitats, 34, 33))
    with tempfile.TemporaryDirectory() as folder:
        heading("Targets without contiguity", "Case", "Limit (s)", "Contigua", "HiGHS")
        marxan_project(Path(folder))
        held = matching(features, "locked_in", LOCK_IN=1)
        beside_highs(f"{tasmania}, 17% of each", held, TIME_LIMIT=15, **share_of_each(held))

        heading(f"With contiguity, {limit} s each", "Case", "Result")
        name, forest = layer_named("forest_patchmax")
        if forest is not None:
            fields = {"BENEFIT_FIELD": "p4", "SIZE_FIELD": "ha", "COST_FIELD": "cost"}
            sizes = {"AREA_COUNT": 10, "MIN_SIZE": 500, "MAX_SIZE": 2500, "AREA_BUDGET": 15000}
            forest = matching(forest, "t1", CONNECTORS=0)
            question = {**fields, **sizes, "CONNECTORS": "t1 = 0", "ADJACENCY": 1}
            outcome = solved("selectareas", forest, TIME_LIMIT=limit, **question)
            row(f"{name}, 10 areas with connectors", outcome)
        timed_row("the sample, importance of the cheapest 150 ha", importance)
        timed_row("1,000 × 1,000 pixels of 4 bands", partial(raster_to_cells, Path(folder)))
