"""Targets, connectors, importance and rasters."""

import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import rasterio

from contigua.engine import cells_from_rasters, import_marxan
from support.data import DATA, SAMPLE
from support.layers import analyse, cost_grid, read_layer, records

from .harness import apart, heading, layer_named, row, solved
from .highs import solved_by_highs


def matching(layer, field, **values):
    """The layer with, for each expression parameter, the rows whose field has that value."""
    column = layer.columns[field]
    matches = {name: [one == value for one in column] for name, value in values.items()}
    return replace(layer, matches=matches)


def habitats(side, count):
    """Cells with patchy amounts of each habitat, in fields f01, f02 and so on."""
    layer, random = cost_grid(side), np.random.default_rng(side)
    places = np.indices((side, side)).reshape(2, -1).T / side
    columns = {"locked_in": [0] * side**2}
    for number in range(1, count + 1):
        away = np.hypot(*(places - random.random(2)).T)
        amount = np.maximum(random.uniform(0.1, 0.5) - away, 0) * random.random(side**2)
        columns[f"f{number:02}"] = amount.round(4).tolist()
    return replace(layer, columns={**layer.columns, **columns})


def share_of_each(layer):
    fields = [one for one in layer.columns if one[0] in "fb" and one[1:].isdigit()]
    return {"COST_FIELD": "cost", "TARGET_FIELDS": fields, "TARGET_PERCENT": 17}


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
        salt = layer_named("saltspring/salt_cells", partial(habitats, 100, 4))
        for name, layer in ((tasmania, features), salt):
            outcome = solved("selectregion", layer, TIME_LIMIT=limit, **share_of_each(layer))
            row(f"{name}, 17% of each in one piece", outcome)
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
