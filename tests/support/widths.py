"""Small layers for the width rule, and a check of it that is written from the definition."""

import numpy as np
import shapely

from contigua.engine.landscape.passages import passages_of

from .layers import cells, landscape_of


def passages_for(layer, **parameters):
    return passages_of(landscape_of(layer, **parameters), lambda: False)


def voronoi(count, random):
    """Cells of about a hectare."""
    side = 100 * count**0.5
    points, frame = random.random((count, 2)) * side, shapely.box(0, 0, side, side)
    polygons = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
    return shapely.intersection(shapely.get_parts(polygons), frame)


def bricks(rows, columns):
    """Each row is shifted by half a brick, so that corners lie on edges."""
    shapes = cells(rows, columns)
    shift = np.repeat(np.arange(rows) % 2 * 50.0, columns * 5)[:, None] * [1, 0]
    return shapely.transform(shapes, shift.__add__)


def shaken(shapes, random):
    """Each parcel moves by under half a millimetre along each axis."""
    moves = random.uniform(-4e-4, 4e-4, (len(shapes), 2))
    return np.array([shapely.transform(one, move.__add__) for one, move in zip(shapes, moves)])


def random_shapes(rows, columns, random, skewed_roads=False):
    """Shapes of one of several kinds, and the gap tolerance that joins them.

    Where a skewed road leaves a plan, `is_wide` ends the gap a few metres from where the rule does.
    """
    kind, count = random.integers(8), rows * columns
    if kind < 2:
        return (cells(rows, columns) if kind else shaken(cells(rows, columns), random)), 0
    if kind == 2:
        return bricks(rows, columns), 0
    if kind == 3:
        return cells(rows, columns, side=90, gap=10), 10
    if kind == 6 and not skewed_roads:
        return shapely.buffer(bricks(rows, columns), -5, join_style="mitre"), 10
    shapes = voronoi(count + 2 * (kind == 5), random)
    if kind == 4:  # overlaps
        shapes[::3] = shapely.buffer(shapes[::3], 15, join_style="mitre")
    if kind == 5:  # multipart and concave parcels
        shapes = np.append(shapely.union(shapes[:2], shapes[-2:]), shapes[2:-2])
    if kind == 6:
        return shapely.buffer(shapes, -4, join_style="mitre"), 10
    return shapes, 0


def is_wide(shapes, width, gap=0):
    """By the definition. It is good to about a thousandth of the width, in the plan's favour."""
    land = shapely.union_all(shapely.buffer(shapes, gap / 2 + 0.002, join_style="mitre"))
    land = shapely.buffer(land, -gap / 2, join_style="mitre")
    points, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(land)), return_index=True
    )
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], 1)[ring[:-1] == ring[1:]])
    centres = land - shapely.union_all(shapely.buffer(edges, width / 2, quad_segs=24))
    return any(
        (shapely.distance(room, shapes) <= width / 2 + 0.005).all()
        for room in shapely.get_parts(centres)
    )


def drawn(*rows, side=100, gap=0):
    """The cells that a picture marks with #."""
    marked = np.array([[mark == "#" for mark in row] for row in rows])
    return cells(*marked.shape, side, gap)[marked.ravel()]


def turned(shapes, degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return shapely.transform(shapes, lambda points: points @ [[cosine, sine], [-sine, cosine]])


def dumbbell(neck):
    return shapely.box([0, 200, 500], [0, 50, 0], [200, 500, 700], [200, 50 + neck, 200])


RING = drawn("#####", "#####", "##.##", "#####", "#####")
BLOCKS = cells(2, 2, gap=15)
FLARED = shapely.union(
    shapely.buffer(shapely.buffer(BLOCKS, -6), 6),
    shapely.difference(BLOCKS, shapely.box(50, 50, 165, 165)),
)

# A name, the shapes, the gap tolerance, and the greatest width that they keep.
WIDEST = [
    ("one cell", cells(1, 1), 0, 100),
    ("a band", cells(3, 8), 0, 300),
    ("a turned band", turned(cells(3, 8), 31), 0, 300),
    ("a shaken band", shaken(cells(3, 8), np.random.default_rng(0)), 0, 300),
    ("a neck", dumbbell(37.5), 0, 37.5),
    ("a turned neck", turned(dumbbell(37.5), 77), 0, 37.5),
    (
        "cells touched at one point",
        drawn("..#..", ".###.", "#####", ".###.", "..#.."),
        0,
        300 + 16.228,
    ),
    ("a diagonal neck", drawn("###..", "###..", "#####", "..###", "..###"), 0, 100 * 2**0.5),
    ("a ring", RING, 0, 200),
    ("overlaps", shapely.box([0, 50], [0, 60], [300, 350], [100, 160]), 0, 160),
    ("a road along", cells(2, 1, side=100, gap=10), 10, 100),
    ("junctions", cells(3, 3, side=90, gap=10), 10, 290),
    ("a junction with round corners", FLARED, 20, 215),
]
