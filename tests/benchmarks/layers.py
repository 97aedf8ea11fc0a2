"""Real cadastral layers: finding neighbours, and one whole question."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from support.layers import cells, landscape_of, layer_of

from .harness import apart, heading, layer_named, row, solved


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
