"""Finding neighbours in real cadastral layers, and whole questions on those and on a huge grid."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from pyogrio import raw

from support.layers import cells, landscape_of, layer_of
from tools import ROOT

from .harness import Outcome, apart, heading, layer_named, row, solved
from .stand_ins import patchy_costs

COMMAND = "import sys, tools; from contigua.engine.cli import main; sys.exit(main())"


def town():
    """Blocks of ten lots between roads."""
    lots = shapely.get_coordinates(cells(2, 5, side=30))
    blocks = shapely.bounds(cells(70, 70, side=150, gap=12))[:, None, :2] * [1, 72 / 162]
    return layer_of(shapely.polygons((blocks + lots).reshape(-1, 5, 2)))


def tiled(layer, copies):
    shapes = shapely.from_wkb(layer.geometries)
    extent = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0) + 100
    shifts = (np.array(divmod(copy, 3)) * extent for copy in range(copies))
    moved = [shapely.to_wkb(shapely.transform(shapes, shift.__add__)) for shift in shifts]
    geometries = np.concatenate(moved).tolist()
    return replace(
        layer,
        geometries=geometries,
        feature_ids=list(range(len(geometries))),
        columns={},
        matches={},
    )


def timed(layer, copies, gap):
    layer = tiled(layer, copies) if copies > 1 else layer
    started = time.perf_counter()
    links = len(landscape_of(layer, GAP_TOLERANCE=gap).links.pairs)
    return len(layer.geometries), links, time.perf_counter() - started


def save_grid(side, path):
    layer = patchy_costs(side)
    shapes, costs = np.array(layer.geometries, object), np.array(layer.columns["cost"])
    raw.write(path, shapes, [costs], ["cost"], geometry_type="Polygon", crs=layer.crs)


def by_command(side, count, limit):
    """From a GeoPackage to a GeoPackage: the outcome with its memory, and the whole seconds."""
    with tempfile.TemporaryDirectory() as folder:
        grid, plan = Path(folder, "grid.gpkg"), Path(folder, "plan.gpkg")
        apart(partial(save_grid, side, grid))
        words = f"--cost-field cost --parcel-count {count} --time-limit {limit} --json --quiet"
        command = [sys.executable, "-c", COMMAND, "select-region", grid, "--output", plan]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        started = time.perf_counter()
        with subprocess.Popen([*command, *words.split()], cwd=ROOT, **pipes) as process:
            values = {name.upper(): one for name, one in json.load(process.stdout).items()}
            gigabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1e6
        return Outcome(values, values.get("ERROR", ""), gigabytes), time.perf_counter() - started


def run(quick):
    lowell, cambridge = (
        layer_named("parcels_lowell_6towns", town),
        layer_named("parcels_cambridge_fy14"),
    )
    heading("Finding neighbours", "Layer", "Gap (m)", "Parcels", "Links", "Seconds", "Memory (GB)")
    for (name, layer), copies in [(cambridge, 1), (lowell, 1), *[(lowell, 10)] * (not quick)]:
        for gap in (0, 20) if layer else ():
            (parcels, links, seconds), memory = apart(partial(timed, layer, copies, gap))
            title = name + f" × {copies}" * (copies > 1)
            row(title, gap, f"{parcels:,}", f"{links:,}", f"{seconds:.1f}", f"{memory:.1f}")
    heading("Least `total_val`, at least 5 ha, gap tolerance 20 m", "Layer", "Result")
    for name, layer in (cambridge, layer_named("parcels_cambridge_fy14_stacked")):
        question = {"COST_FIELD": "total_val", "MIN_SIZE": 5, "GAP_TOLERANCE": 20}
        row(
            name,
            solved("selectregion", layer, **question) if layer else "not run: the layer is absent",
        )
    side, count, limit = (300, 1000, 10) if quick else (1000, 10_000, 60)
    title = f"Least patchy cost by the command, with a time limit of {limit} s"
    heading(title, "Grid", "Cells chosen", "Result", "Seconds in all", "Memory (GB)")
    outcome, seconds = by_command(side, count, limit)
    row(f"{side:,} × {side:,}", f"{count:,}", outcome, f"{seconds:.0f}", f"{outcome.gigabytes:.1f}")
