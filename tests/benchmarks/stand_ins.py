"""Generated layers of the same kinds as the public ones."""

from dataclasses import replace

import numpy as np
import shapely

from contigua.engine.contract.layer import Layer
from support.layers import cells, cost_grid, layer_of, stands


def patchy(side, random, waves=40, width=12):
    """A value for each cell of a square grid, that varies in patches some cells wide."""
    places = np.arange(side)
    total = np.zeros((side, side))
    for down, across in random.normal(0, 1 / width, (waves, 2)):
        total += np.sin(np.add.outer(places * down, places * across) + 7 * random.random())
    return total.ravel() / np.sqrt(waves / 2)


def patchy_costs(side):
    random = np.random.default_rng(side)
    cost = np.exp(0.6 * patchy(side, random) + random.normal(0, 0.25, side**2))
    return layer_of(cells(side, side), cost=cost.round(3).tolist())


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


def lots(count, hectares):
    """Parcels of very mixed sizes, with a price and a habitat value."""
    random, side = np.random.default_rng(count), 100 * np.sqrt(count * hectares)
    villages = random.random((count // 100, 2)) * side
    points = villages[random.integers(len(villages), size=count)]
    points = (points + random.normal(0, 1, (count, 2)) * 250 * np.sqrt(hectares)) % side
    frame = shapely.box(0, 0, side, side)
    shapes = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
    shapes = shapely.intersection(shapely.get_parts(shapes), frame)
    size = shapely.area(shapes) / 1e4
    price = 1e5 * np.sqrt(size) * random.lognormal(0, 0.7, len(size))
    habitat = size * random.lognormal(0, 0.5, len(size))
    return layer_of(shapes, price=price.round(-2).tolist(), habitat=habitat.round(2).tolist())


def fuels(count):
    """Large stands with a cost of treatment, of which a few cannot be treated."""
    layer, random = stands(count), np.random.default_rng(count)
    size = 20 * np.array(layer.columns["acres"])
    columns = {
        "ha": size,
        "p4": np.array(layer.columns["benefit"]) / 30,
        "cost": size * random.uniform(3, 11, count),
        "t1": (random.random(count) > 0.2).astype(int),
    }
    return replace(layer, columns={name: one.round(2).tolist() for name, one in columns.items()})


def corridor_cells(side):
    """Habitat and prices, with three reserves to join."""
    random, count = np.random.default_rng(side), side**2
    reserve = np.isin(range(count), [side + 1, count // 2 + side // 3, count - side - 2])
    return layer_of(
        cells(side, side),
        benefit=np.exp(8 + 0.5 * patchy(side, random, width=4)).round().tolist(),
        cost=(np.exp(3 + patchy(side, random, width=3)).round() * ~reserve).tolist(),
        reserve=reserve.astype(int).tolist(),
        unavailable=((random.random(count) < 0.02) & ~reserve).astype(int).tolist(),
    )


def scribbles(side):
    """Cells that gain along noisy strokes and lose elsewhere, as in a scan of handwriting."""
    random = np.random.default_rng(side)
    ink = np.abs(patchy(side, random, width=6)) < 0.12
    ink &= (patchy(side, random, width=9) > 0) & (random.random(side**2) < 0.8)
    return layer_of(cells(side, side), benefit=(ink * random.random(side**2) - 0.1).tolist())


def links_of(pairs):
    columns = dict(zip(("from_id", "to_id"), np.transpose(pairs).tolist()))
    return Layer("links", list(range(len(pairs))), [None] * len(pairs), columns)


def network(count):
    """Nodes with few gains, and links that ignore distance."""
    random = np.random.default_rng(count)
    pairs = (count * random.random((8 * count, 2)) ** 2).astype(int) + 1
    pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
    benefit = np.where(random.random(count) < 0.02, 3, -2) * random.lognormal(0, 0.4, count)
    return layer_of(cells(1, count), benefit=benefit.tolist()), links_of(pairs)
