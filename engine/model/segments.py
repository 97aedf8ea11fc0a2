"""Outlines as straight edges."""

from __future__ import annotations

import numpy as np
import shapely

from .arrays import Floats, Ints, Mask, Shapes, indices, offsets, totals

BATCH = 20_000  # shapes at once, which bounds the memory for what is made on the way
POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def boundary_segments(shapes: Shapes) -> tuple[Floats, Floats, Ints]:
    """Start, end and owner of every edge, directed so that its parcel lies on the left."""
    most = int(shapely.get_num_coordinates(shapes).sum())
    starts, ends, owner = np.empty((most, 2)), np.empty((most, 2)), np.empty(most, np.int64)
    count = 0
    for first in range(0, len(shapes), BATCH):
        points, ring, ring_owner, is_shell = _rings(shapes[first : first + BATCH])
        at = np.flatnonzero((ring[1:] == ring[:-1]) & (points[1:] != points[:-1]))
        ring = ring[at]
        step = points[at + 1] - points[at]
        # From the ring's own first point, or a small ring far from the origin would round to 0.
        arm = points[at] - points[at[offsets(np.bincount(ring))[ring]]]
        twice_area = totals(ring, arm.real * step.imag - arm.imag * step.real, len(is_shell))
        flip = ((twice_area > 0) != is_shell)[ring]
        filled = slice(count, count + len(at))
        _complex(starts)[filled], _complex(ends)[filled] = points[at + flip], points[at + ~flip]
        owner[filled], count = first + ring_owner[ring], filled.stop
    return starts[:count], ends[:count], owner[:count]


def _complex(points: Floats) -> np.ndarray:
    return points.view(np.complex128).ravel()


def _rings(shapes: Shapes) -> tuple[np.ndarray, Ints, Ints, Mask]:
    """The points, each one's ring, each ring's shape, and which rings are shells."""
    shapes = np.where(np.isin(shapely.get_type_id(shapes), POLYGONAL), shapes, np.array(None))
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    points, sizes = _complex(coordinates), np.bincount(owner, minlength=len(shapes))
    # Taking a shape apart copies it. One that returns to its first point once, at its end, is a
    # single ring, and needs no taking apart.
    first = offsets(sizes)
    returns = np.flatnonzero(points == points[first[owner]])
    early = returns[(returns > first[owner[returns]]) & (returns < first[owner[returns] + 1] - 1)]
    several = np.unique(owner[early])
    parts, part_owner = shapely.get_parts(shapes[several], return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    sizes[several] = 0
    ring_owner = np.concatenate([indices(len(shapes)), several[part_owner[ring_part]]])
    is_shell = np.concatenate([sizes > 0, np.diff(ring_part, prepend=-1) != 0])
    order = np.argsort(ring_owner, kind="stable")
    sizes = np.concatenate([sizes, shapely.get_num_coordinates(rings)])[order]
    return points, np.repeat(indices(len(order)), sizes), ring_owner[order], is_shell[order]


def twin_edges(starts: Floats, ends: Floats, grain: float = 0.0) -> tuple[Ints, Ints]:
    """Edges that two parcels run along in opposite directions: most borders of a tidy layer.

    Their ends may differ by `grain`, though a few of those that do differ are missed.
    """
    x, y = (starts[:, axis] + ends[:, axis] for axis in (0, 1))
    place = np.rint(x / grain) + np.pi * np.rint(y / grain) if grain else x + np.pi * y
    order = np.argsort(place)
    same_place = np.pad(np.diff(place[order]) == 0, 1)
    # Where overlapping parcels bring a third copy, the general match sorts it out.
    at = np.flatnonzero(same_place[1:-1] & ~same_place[:-2] & ~same_place[2:])
    one, other = order[at], order[at + 1]
    start, end = _complex(starts), _complex(ends)
    twins = (np.abs(start[one] - end[other]) <= grain) & (np.abs(end[one] - start[other]) <= grain)
    return one[twins], other[twins]
