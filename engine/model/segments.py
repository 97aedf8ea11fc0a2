"""Outlines as straight edges."""

from __future__ import annotations

import numpy as np
import shapely

from .arrays import Floats, Ints, Shapes


def boundary_segments(shapes: Shapes) -> tuple[Floats, Floats, Ints]:
    """Start, end and owner of every edge, directed so that its parcel lies on the left."""
    parts, part_owner = shapely.get_parts(shapes, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    points, point_ring = shapely.get_coordinates(rings, return_index=True)
    is_shell = np.diff(ring_part, prepend=-1) != 0
    backwards = shapely.is_ccw(rings) != is_shell
    first = np.flatnonzero((np.diff(point_ring) == 0) & (points[1:] != points[:-1]).any(axis=1))
    ring = point_ring[first]
    flip = backwards[ring]
    return points[first + flip], points[first + ~flip], part_owner[ring_part[ring]]


def twin_edges(starts: Floats, ends: Floats) -> tuple[Ints, Ints]:
    """Edges that two parcels run along in opposite directions: most borders of a tidy layer."""
    start, end = starts.view(np.complex128).ravel(), ends.view(np.complex128).ravel()
    middle = start + end
    order = np.argsort(middle.real + np.pi * middle.imag)
    one, other = order[:-1], order[1:]
    twins = (start[one] == end[other]) & (end[one] == start[other])
    # Where overlapping parcels bring a third copy, the general match sorts it out.
    same_place = np.pad(middle[one] == middle[other], 1)
    twins &= ~same_place[:-2] & ~same_place[2:]
    return one[twins], other[twins]
