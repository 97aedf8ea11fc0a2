"""Rows that lie on the same ground, and so are one parcel."""

from __future__ import annotations

import numpy as np
import shapely

from ..model.arrays import Ints, Shapes, indices, members, unlabelled
from ..model.graph import Graph
from .overlaps import OverlappingPairs, overlapping_pairs

NEARLY = 0.99  # of each of two polygons lies in the other


def stacked(shapes: Shapes, noise: float) -> tuple[Ints, Shapes, OverlappingPairs]:
    """Each row's parcel (-1 without a shape), the parcels' shapes, and the overlaps that remain.

    Parcels are numbered in row order. A parcel's shape is all the ground that its rows cover.
    """
    present = np.flatnonzero(~shapely.is_missing(shapes))
    parcel, first = _numbered(_identical(shapes[present]))
    distinct = shapes[present[first]]
    overlapping = overlapping_pairs(distinct, noise)
    twins = overlapping.pairs[(overlapping.shares >= NEARLY - 1e-9).all(axis=1)]
    if len(twins):
        stack, distinct = _merged(distinct, twins)
        parcel, overlapping = stack[parcel], overlapping_pairs(distinct, noise)
    parcel_of_row = unlabelled(len(shapes))
    parcel_of_row[present] = parcel
    return parcel_of_row, distinct, overlapping


def _numbered(earliest: Ints) -> tuple[Ints, Ints]:
    """From the earliest member of each one's stack: its stack's number, and those members."""
    first, number = np.unique(earliest, return_inverse=True)
    return number.astype(np.int64), first


def _identical(shapes: Shapes) -> Ints:
    """For each shape, the earliest that equals it."""
    box = np.unique(shapely.bounds(shapes), axis=0, return_inverse=True)[1].ravel()
    earliest = indices(len(shapes))
    for same_box in members(np.where(np.bincount(box)[box] > 1, box, -1)):
        distinct: list[int] = []
        for index in same_box:
            twin = next((one for one in distinct if _same(shapes[one], shapes[index])), None)
            if twin is None:
                distinct.append(index)
            else:
                earliest[index] = twin
    return earliest


def _same(one: shapely.Geometry, other: shapely.Geometry) -> bool:
    return bool(shapely.equals_exact(one, other) or shapely.equals(one, other))


def _merged(shapes: Shapes, twins: Ints) -> tuple[Ints, Shapes]:
    """Each stack gathers round one polygon, so a chain of small shifts does not become one.

    Polygons take their turn by their number of twins and then by geometry, never by row.
    """
    graph = Graph(len(shapes), twins)
    degrees = graph.degrees
    some = np.unique(twins)
    boxes, spelling = shapely.bounds(shapes[some]), shapely.to_wkb(shapely.normalize(shapes[some]))
    turns = [
        key[-1] for key in sorted(zip(-degrees[some], boxes.tolist(), spelling, some.tolist()))
    ]
    turn_of = {one: turn for turn, one in enumerate(turns)}
    earliest, merged, free = indices(len(shapes)), shapes.copy(), degrees > 0
    for centre in turns:
        if free[centre]:
            near = graph.neighbours(centre)
            stack = sorted([centre, *near[free[near]].tolist()], key=turn_of.__getitem__)
            free[stack], earliest[stack] = False, min(stack)
            merged[min(stack)] = shapely.union_all(shapes[stack])
    number, first = _numbered(earliest)
    return number, merged[first]
