"""Places for a disc's centre on a lattice, each with the parcels that it needs and touches.

A disc at a position is inside any plan that holds the parcels it needs, and it can slide to a
linked position inside any plan that holds what both need. Plans made of positions therefore keep
the width. Not every plan that keeps the width can be made of them, so they prove no bound.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask, Shapes, indices, kernel, mask_of, offsets, unlabelled
from ..graph import Graph, distinct_pairs
from ..node_sets import NodeSets
from .passages import Passages, segments_of
from .reach import nearest_on

STEPS_IN_RADIUS = 4
MOST_POINTS = 1_000_000  # on land; a frame that is mostly empty may hold twenty times as many
WITHIN, NEAR, EAST, NORTH = 1, 2, 4, 8  # the last two: the step that way passes near

Flags = NDArray[np.int8]


class Flat(NamedTuple):
    """Positions for compiled loops. Each field is where each set starts, and the members."""

    needs: tuple[Ints, Ints]
    touches: tuple[Ints, Ints]
    needing: tuple[Ints, Ints]
    touching: tuple[Ints, Ints]
    steps: tuple[Ints, Ints]


@dataclass(frozen=True)
class Positions:
    """Neighbouring points of the lattice that need the same parcels are one position."""

    window: Mask  # the parcels that they lie on
    needs: NodeSets
    touches: NodeSets
    graph: Graph

    @property
    def move_seconds(self) -> float:
        """Roughly what one move of annealing takes."""
        return 2.5e-7 + 2e-8 * len(self.touches.nodes) / max(len(self.touches), 1)

    @cached_property
    def flat(self) -> Flat:
        needs, touches, needing, touching = (
            (one.start, one.nodes)
            for one in (
                self.needs,
                self.touches,
                self.needs.transposed(len(self.window)),
                self.touching,
            )
        )
        return Flat(needs, touches, needing, touching, (self.graph.start, self.graph.adjacent))

    @cached_property
    def touching(self) -> NodeSets:
        return self.touches.transposed(len(self.window))


class Lattice(NamedTuple):
    origin: Floats
    axes: Floats  # turns a vector of the plane into steps of the lattice
    step: float

    def placed(self, segments: Floats) -> Floats:
        return ((segments.reshape(-1, 2) - self.origin) @ self.axes).reshape(-1, 4)


def positions_on(
    passages: Passages, parcels: Ints, width: float, stop: Callable[[], bool]
) -> Positions | None:
    """None if `stop` came first."""
    radius, noise, count = passages.radius(width), passages.noise, len(passages.shapes)
    if not passages.prepare_inside(parcels, stop):
        return None
    land, junctions = passages.inside(parcels)
    walls = segments_of(land)[0]
    lattice = _lattice(passages.shapes[parcels], walls, radius)
    walls = lattice.placed(walls)
    rows, columns = (walls[:, :2].max(axis=0) + 2).astype(np.int64)
    ground = _painted(walls, 0, 0, rows, columns, radius / lattice.step)
    is_free = ground & (WITHIN | NEAR) == WITHIN

    def painted(edges: Floats, start: Ints, reach: float) -> Ints:
        found = _painted_each(lattice.placed(edges), start, is_free, reach / lattice.step)
        return found.reshape(-1, 3).T

    claims = painted(*_claims(passages, parcels, junctions), radius - 0.9 * noise)
    if stop():
        return None
    point, shape, flags = painted(*segments_of(passages.shapes[parcels]), radius + noise / 3)
    position, graph = _merged(ground, is_free, claims)

    def by_position(point: Ints, shape: Ints, flags: Ints) -> NodeSets:
        keep = flags & NEAR > 0
        keys = np.sort(position[point[keep]] * count + parcels[shape[keep]])
        owner, parcel = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
        return NodeSets(offsets(np.bincount(owner, minlength=graph.node_count)), parcel)

    needs, touches = by_position(*claims), by_position(point, shape, flags)
    return None if stop() else Positions(mask_of(parcels, count), needs, touches, graph)


def coarsest_step(area: Floats, radius: float) -> float:
    """Of a lattice that still finds most passages among parcels of these areas."""
    return max(radius / 2, math.sqrt(np.quantile(area, 0.25)) / 6)


def _lattice(shapes: Shapes, walls: Floats, radius: float) -> Lattice:
    """On a grid of squares it follows the grid, so that a band of just the width is found."""
    frame = float(np.ptp(walls[:, :2], axis=0).prod())
    area = shapely.area(shapes)
    densest = math.sqrt(max(area.sum(), frame / 20) / MOST_POINTS)
    finest = max(densest, coarsest_step(area, 0.0) / 3)
    # Where few points do, take more: they find narrower passages and slighter touches.
    fine = max(radius / 12, coarsest_step(area, 0.0) / 1.5, 2 * densest)
    step = max(min(radius / STEPS_IN_RADIUS, fine), finest)
    origin, heading = walls[0, :2], np.array([1.0, 0])
    if (grid := _grid_of(shapes)) is not None:
        origin, side = grid
        pitch = math.hypot(*side)
        heading, wanted = side / pitch, max(radius / 2, finest) * 1.001
        step = pitch / (2 * math.ceil(pitch / wanted / 2))
        if wanted > 1.5 * pitch:  # then only centres or only corners, whichever needs fewer cells
            step = pitch * int(wanted / 1.5 / pitch)
            if math.ceil(2 * radius / pitch - 1e-3) % 2 == 0:
                origin = origin + (side + side[::-1] * [-1, 1]) / 2
    axes = np.array([heading, heading[::-1] * [-1, 1]]).T / step
    first = np.floor(((walls[:, :2] - origin) @ axes).min(axis=0)) - 1
    return Lattice(origin + axes @ first * step**2, axes, step)


def _grid_of(shapes: Shapes) -> tuple[Floats, Floats] | None:
    """A cell's centre and the step to the next, if most parcels are equal squares in rows."""
    area = shapely.area(shapes)
    usual = np.sort(area)[len(area) // 2]
    is_square = np.abs(shapely.length(shapes) ** 2 / 16 / usual - 1) < 1e-3
    squares = shapes[is_square & (np.abs(area / usual - 1) < 1e-3)]
    if len(squares) <= max(len(shapes) / 2, 1):
        return None
    centres = shapely.get_coordinates(shapely.centroid(squares)).view(np.complex128).ravel()
    middle = centres[np.abs(centres - centres.mean()).argmin()]
    apart = centres[centres != middle] - middle
    side = apart[np.abs(apart).argmin()]
    for most in (10, 100, np.inf):  # the far cells fix the step more exactly than noise would
        steps = np.round(apart / side)
        steps[np.abs(steps) > most] = 0
        side = np.vdot(steps, apart) / np.vdot(steps, steps)
    return np.array([middle.real, middle.imag]), np.array([side.real, side.imag])


def _claims(passages: Passages, parcels: Ints, junctions: Shapes) -> tuple[Floats, Ints]:
    """The edges of each parcel, and of the strips and junctions that are inside only with it."""
    pairs, strips = passages.crossings(parcels)
    pieces = np.concatenate([passages.shapes[parcels], strips])
    owners = np.searchsorted(parcels, np.concatenate([np.column_stack([parcels, parcels]), pairs]))
    junction, beside = shapely.STRtree(pieces).query(junctions, "dwithin", 9 * passages.noise)
    piece = np.concatenate([indices(len(pieces)), len(pieces) + junction])
    count = len(pieces) + len(junctions)
    keys = np.unique(np.concatenate([owners, owners[beside]]) * count + piece[:, None])
    edges, start = segments_of(np.concatenate([pieces, junctions]))
    taken = NodeSets(start, indices(len(edges))).taken(keys % count)
    return edges[taken.nodes], taken.start[
        np.searchsorted(keys // count, indices(len(parcels) + 1))
    ]


def _merged(ground: Flags, is_free: Mask, claims: Ints) -> tuple[Ints, Graph]:
    """The position of each point of the lattice, and the steps between positions."""
    (point, shape, flags), columns = claims, is_free.shape[1]
    free = np.flatnonzero(is_free)
    number = unlabelled(is_free.size)
    number[free] = indices(len(free))
    # Points that need the same parcels have the same sum of these whole numbers.
    tags = np.random.default_rng(0).integers(2**42, size=shape.max(initial=0) + 1, dtype=np.int64)
    tag = np.bincount(number[point], tags[shape] * (flags & NEAR > 0), len(free))
    steps = []
    for way, stride in ((EAST, columns), (NORTH, 1)):
        is_open = ground.ravel() & way == 0
        is_open[point[flags & way > 0]] = False
        first = free[is_open[free] & (number[free + stride] >= 0)]
        steps.append(number[np.column_stack([first, first + stride])])
    pairs = np.concatenate(steps)
    same = tag[pairs[:, 0]] == tag[pairs[:, 1]]
    number[free] = merged = Graph(len(free), pairs[same]).components(np.ones(len(free), bool))
    return number, Graph(int(merged.max(initial=-1)) + 1, distinct_pairs(merged[pairs[~same]])[0])


@kernel
def _painted(edges: Floats, west: int, south: int, rows: int, columns: int, reach: float) -> Flags:
    """Flag the points of a part of the lattice by how they lie to these rings."""
    flags, winding = np.zeros((rows, columns), np.int8), np.zeros((rows, columns), np.int8)
    for edge in range(len(edges)):
        x, y = edges[edge, 0] - west, edges[edge, 1] - south
        end_x, end_y = edges[edge, 2] - west, edges[edge, 3] - south
        slope = (end_y - y) / (end_x - x)
        for row in range(
            max(int(min(x, end_x) - reach - 1), 0), min(int(max(x, end_x) + reach + 1), rows)
        ):
            low, high = min(y, end_y), max(y, end_y)
            if abs(slope) < 1e6:
                level, spread = y + slope * (row - x), abs(slope) * (reach + 1)
                low, high = max(low, level - spread), min(high, level + spread)
            if (x <= row) != (end_x <= row):
                above = max(math.ceil(y + slope * (row - x)), 0)
                if above < columns:
                    winding[row, above] += 1 if end_x > x else -1
            for column in range(max(int(low - reach - 1), 0), min(int(high + reach + 1), columns)):
                flag = NEAR * (nearest_on(edges, edge, row + west, column + south)[0] < reach**2)
                # A step comes nearer than its ends by passing a corner, or by crossing the edge.
                across = (row - x) * (end_y - y) - (column - y) * (end_x - x)
                crosses = (y <= column) != (end_y <= column) and across * (across + end_y - y) < 0
                flag |= EAST * (crosses or (0 < x - row < 1 and abs(y - column) < reach))
                crosses = (x <= row) != (end_x <= row) and across * (across - end_x + x) < 0
                flag |= NORTH * (crosses or (0 < y - column < 1 and abs(x - row) < reach))
                flags[row, column] |= flag
    for row in range(rows):
        depth = 0
        for column in range(columns):
            depth += winding[row, column]
            flags[row, column] |= WITHIN * (depth != 0)
    return flags


@kernel
def _painted_each(edges: Floats, start: Ints, is_free: Mask, reach: float) -> Ints:
    """Rows of (free point, shape, flags), end to end. A step is flagged if neither end is near."""
    found = [0 for _ in range(0)]
    for shape in range(len(start) - 1):
        west = south = 1e18
        east = north = -1e18
        for edge in range(start[shape], start[shape + 1]):
            west, east = min(west, edges[edge, 0]), max(east, edges[edge, 0])
            south, north = min(south, edges[edge, 1]), max(north, edges[edge, 1])
        left, low = max(int(west - reach - 1), 0), max(int(south - reach - 1), 0)
        rows = min(int(east + reach + 3), is_free.shape[0]) - left
        columns = min(int(north + reach + 3), is_free.shape[1]) - low
        flags = _painted(edges[start[shape] : start[shape + 1]], left, low, rows, columns, reach)
        for row in range(rows - 1):
            for column in range(columns - 1):
                flag = flags[row, column] & (EAST | NORTH)
                if flags[row + 1, column] & (WITHIN | NEAR):
                    flag &= NORTH
                if flags[row, column + 1] & (WITHIN | NEAR):
                    flag &= EAST
                if flags[row, column] & (WITHIN | NEAR):
                    flag = NEAR
                if flag and is_free[left + row, low + column]:
                    found.append((left + row) * is_free.shape[1] + low + column)
                    found.append(shape)
                    found.append(flag)
    return np.array(found)
