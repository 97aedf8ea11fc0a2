"""Layers made in memory, layers from the optional data folder, and runs on either."""

import numpy as np
import shapely

from contigua.engine.contract.catalogue import ALGORITHMS, FIND_NEIGHBOURS
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.layer import Layer
from contigua.engine.contract.settings import settings_for
from contigua.engine.contract.staging import Location
from contigua.engine.entry.run import run
from contigua.engine.files.source_file import SourceFile
from contigua.engine.landscape.landscape import Landscape

METRES = "EPSG:26986"
ORIGIN = np.array([200_000, 900_000])  # well inside that CRS


def layer_of(shapes, crs=METRES, shift=None, locked_in=(), locked_out=(), **columns):
    """Feature ids count from 1."""
    offset = ORIGIN * (crs == METRES) if shift is None else shift
    moved = shapely.transform(np.array(shapes, object), lambda points: points + offset)
    ids = list(range(1, len(moved) + 1))
    locks = {"LOCK_IN": locked_in, "LOCK_OUT": locked_out}
    matches = {name: [one in chosen for one in ids] for name, chosen in locks.items()}
    columns = {name: np.array(values, object).tolist() for name, values in columns.items()}
    return Layer("parcels", ids, shapely.to_wkb(moved).tolist(), columns, crs, matches)


def cells(rows, columns, side=100, gap=0):
    y, x = np.divmod(np.arange(rows * columns), columns) * np.array(side + gap)
    return shapely.box(x, y, x + side, y + side)


def cost_grid(side, seed=0):
    """Costs as in Williams (2002): uniform on 0.2 to 1.8, in steps of 0.1."""
    cost = np.random.default_rng(seed).integers(2, 19, side * side) / 10
    return layer_of(cells(side, side), cost=cost.tolist())


def stands(count, seed=0):
    """Voronoi stands of about 11 acres, whose benefit per acre varies in patches."""
    random, side = np.random.default_rng(seed), np.sqrt(count * 11 * 4046.86)
    points = random.random((count, 2)) * side
    frame = shapely.box(0, 0, side, side)
    shapes = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
    )
    shapes = shapely.intersection(shapes, frame)
    centres, acres = (
        shapely.get_coordinates(shapely.centroid(shapes)),
        shapely.area(shapes) / 4046.86,
    )
    waves = np.sin(centres @ random.normal(0, 1 / 600, (2, 30)) + random.random(30) * 7).sum(axis=1)
    density = np.maximum(1.1 + 0.12 * waves + random.normal(0, 0.35, count), 0)
    return layer_of(
        shapes, acres=acres.round(2).tolist(), benefit=(acres * density).round(4).tolist()
    )


def read_layer(path):
    return SourceFile(Location.parse(path)).layer(None, {})


def landscape_of(layer, feedback=None, **parameters):
    settings = settings_for(FIND_NEIGHBOURS, {"INPUT": layer, **parameters})
    return Landscape(layer, settings, feedback or Feedback())


def neighbours(layer, **parameters):
    """Each pair of ids, with its shared length."""
    landscape = landscape_of(layer, **parameters)
    links, names = landscape.links, landscape.names
    return {(names[i], names[j]): length for (i, j), length in zip(links.pairs, links.length)}


def analyse(algorithm, layer, outputs="OUTPUT", feedback=None, **parameters):
    given = {"INPUT": layer, **parameters, **dict.fromkeys(outputs.split(), "wanted")}
    definition = ALGORITHMS[algorithm]
    return run(definition, settings_for(definition, given), feedback or Feedback())


def records(result, name="OUTPUT"):
    """A table's rows as dictionaries, with the `id` of the input row where there is one."""
    table = result.tables[name]
    rows = [dict(zip(table.fields, row)) for row in table.rows]
    for row, source in zip(rows, table.source_rows or []):
        row["id"] = source + 1
    return rows


def chosen_ids(result):
    return [row["id"] for row in records(result)]
