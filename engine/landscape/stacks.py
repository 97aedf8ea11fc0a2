"""Rows that lie on the same ground, and so are one parcel."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..model.arrays import Ints, Shapes, indices, members, ranks, unlabelled
from ..model.graph import Graph
from .boundaries import Boundaries
from .overlaps import OverlappingPairs, overlapping_pairs, overlaps_of

NEARLY = 0.99  # of each of two polygons lies in the other


def stacked(shapes: Shapes, noise: float) -> tuple[Ints, Boundaries, OverlappingPairs]:
    """Each row's parcel (-1 without a shape), the parcels' boundaries, and their overlaps.

    Parcels are numbered in row order. A parcel's shape is all the ground that its rows cover.
    """
    present = np.flatnonzero(~shapely.is_missing(shapes))
    parcel, first = _numbered(_identical(shapes[present]))
    boundaries = Boundaries(shapes[present[first]], noise)
    overlapping = overlapping_pairs(boundaries)
    twins = overlapping.pairs[(overlapping.shares >= NEARLY - 1e-9).all(axis=1)]
    if len(twins):
        stack, distinct = _merged(boundaries.shapes, twins)
        parcel, boundaries = stack[parcel], Boundaries(distinct, noise)
        is_new = np.bincount(stack) > 1
        old = replace(overlapping, pairs=stack[overlapping.pairs]).among(~is_new)
        overlapping = old.along_with(overlaps_of(boundaries, is_new, np.ones(len(is_new), bool)))
    parcel_of_row = unlabelled(len(shapes))
    parcel_of_row[present] = parcel
    return parcel_of_row, boundaries, overlapping


def _numbered(earliest: Ints) -> tuple[Ints, Ints]:
    """From the earliest member of each one's stack: its stack's number, and those members."""
    is_first = earliest == indices(len(earliest))
    return ranks(is_first)[earliest], np.flatnonzero(is_first)


def _identical(shapes: Shapes) -> Ints:
    """For each shape, the earliest that equals it."""
    boxes, earliest = shapely.bounds(shapes), indices(len(shapes))
    # Equal boxes have equal keys, and one number sorts far quicker than four.
    key = np.sum([weight * side for weight, side in zip(np.sqrt([2, 3, 5, 7]), boxes.T)], axis=0)
    ordered = np.sort(key)
    alike = np.flatnonzero(np.isin(key, ordered[1:][ordered[1:] == ordered[:-1]]))
    for same_box in members(np.unique(key[alike], return_inverse=True)[1]):
        distinct: list[int] = []
        for index in alike[same_box]:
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
