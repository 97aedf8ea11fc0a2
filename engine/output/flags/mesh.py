"""Regions cut into triangles from rim to rim, which shows how wide they are at each place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...landscape.ground import Ground
from ...model.arrays import Floats, Ints, Shapes, indices, offsets, totals
from ...model.graph import Graph
from ...model.segments import boundary_segments

POINTS_PER_WIDTH = 4
FEWEST_POINTS = 1000  # on all rims together
MOST_POINTS = 20_000  # that are added to one region's rim
TURN = complex(12, 5) / 13
MOST_IN_LINE = 200  # on one edge, as GEOS takes quadratic time over points in a line


@dataclass
class Mesh:
    """A chord is the side between two triangles, and an edge of `graph`. Widths are in metres."""

    triangles: Shapes
    region: Ints
    rim: Floats  # the length of each triangle's other sides
    graph: Graph
    chords: Floats  # chord, end, coordinate
    chord_width: Floats  # of the largest disc round its middle
    room: Floats  # the width of the land that a triangle is part of, though it hugs the rim

    def __post_init__(self) -> None:
        self.width = np.zeros(len(self.triangles))
        np.maximum.at(self.width, self.graph.edges.ravel(), np.repeat(self.chord_width, 2))
        self.room = np.maximum(self.room, self.width)


def mesh_of(shapes: Shapes, regions: Ints, ground: Ground) -> Mesh:
    """Of the shapes of these regions."""
    triangles, owner = _triangles(shapes[regions], ground.noise)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    sides = np.stack([corners[:, :3], corners[:, 1:]], axis=2).reshape(-1, 2, 2)
    middles, triangle = sides.mean(axis=1), indices(len(sides)) // 3
    order = np.lexsort((*middles.T, owner[triangle]))
    one, other = order[:-1], order[1:]
    shared = (middles[one] == middles[other]).all(axis=1) & (owner[one // 3] == owner[other // 3])
    one, other = one[shared], other[shared]
    length = ground.lengths(sides[:, 0], sides[:, 1])
    length[one] = length[other] = 0
    centres, room = _circumcentres(corners), np.zeros(len(triangles))
    shapely.prepare(shapes)
    inside = shapely.contains_xy(shapes[regions[owner]], *centres.T)
    points = np.concatenate([middles[one], centres[inside]])
    chord_width, room[inside] = np.split(
        2 * _distance_to_rim(points, shapes[regions], ground), [len(one)]
    )
    return Mesh(
        triangles,
        regions[owner],
        totals(triangle, length, len(triangles)),
        Graph(len(triangles), np.column_stack([one, other]) // 3),
        sides[one],
        chord_width,
        room,
    )


def _triangles(shapes: Shapes, noise: float) -> tuple[Shapes, Ints]:
    rim = shapely.length(shapes)
    mean_width = 2 * shapely.area(shapes) / rim
    spacing = np.maximum(mean_width / POINTS_PER_WIDTH, rim / MOST_POINTS)
    spacing = np.maximum(np.minimum(spacing, rim.sum() / FEWEST_POINTS), 10 * noise)
    plain = shapely.simplify(shapes, mean_width / 200)
    # GEOS is also slow on land that runs along an axis, as much land does.
    points = shapely.transform(_rim_points(plain, spacing), lambda at: _turned(at, TURN))
    triangles, owner = shapely.get_parts(
        shapely.delaunay_triangles(points, noise), return_index=True
    )
    triangles = shapely.transform(triangles, lambda at: _turned(at, TURN.conjugate()))
    centres = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].mean(axis=1)
    shapely.prepare(plain)
    inside = shapely.contains_xy(plain[owner], *centres.T)
    # Rounding leaves triangles without area along a straight rim.
    inside &= shapely.area(triangles) > 1e-5 * shapely.length(triangles) ** 2
    return triangles[inside], owner[inside].astype(np.int64)


def _turned(points: Floats, turn: complex) -> Floats:
    x, y = points.T
    return np.column_stack([x * turn.real - y * turn.imag, x * turn.imag + y * turn.real])


def _rim_points(shapes: Shapes, spacing: Floats) -> Shapes:
    starts, ends, owner = boundary_segments(shapes)
    steps = np.ceil(np.hypot(*(ends - starts).T) / spacing[owner])
    steps = np.minimum(steps, MOST_IN_LINE).astype(np.int64)
    edge = np.repeat(indices(len(steps)), steps)
    along = (indices(len(edge)) - offsets(steps)[edge]) / steps[edge]
    points = starts[edge] + along[:, None] * (ends - starts)[edge]
    return shapely.multipoints(points, indices=owner[edge])


def _circumcentres(corners: Floats) -> Floats:
    a, b, c = (corners[:, index] @ np.array([1, 1j]) for index in range(3))
    b, c = b - a, c - a
    centre = a + b * c * (b - c).conj() / (2j * (b.conj() * c).imag)
    return np.column_stack([centre.real, centre.imag])


def _distance_to_rim(points: Floats, shapes: Shapes, ground: Ground) -> Floats:
    starts, ends, _ = boundary_segments(shapes)
    tree = shapely.STRtree(shapely.linestrings(np.stack([starts, ends], axis=1)))
    nearest = tree.nearest(shapely.points(points))
    start, step = starts[nearest], (ends - starts)[nearest]
    along = np.clip(((points - start) * step).sum(axis=1) / (step * step).sum(axis=1), 0, 1)
    return ground.lengths(points, start + along[:, None] * step)
