"""Which parcels lie closer to each other than a distance, edge to edge."""

from __future__ import annotations

from typing import Callable

import numpy as np
import shapely

from ..contract.layer import refuse_above
from ..contract.text import tr
from ..model.arrays import Ints, Mask, Shapes
from ..model.rounding import MEASURED, exceeds
from .contacts import MAX_LINKS
from .ground import Ground

PAIRS_AT_ONCE = 50_000


def pairs_closer_than(
    shapes: Shapes, among: Mask, ground: Ground, metres: float, stop: Callable[[], bool]
) -> Ints | None:
    """Just the distance is not closer. None if `stop` came first."""
    parcels = np.flatnonzero(among)
    shapes, reach = shapes[parcels], metres * ground.most_stretch
    tree, boxes = shapely.STRtree(shapes), shapely.bounds(shapes)
    inner = shapely.get_coordinates(shapely.point_on_surface(shapes))
    found, first, step, total = [np.zeros((0, 2), np.int64)], 0, 20, 0
    while first < len(shapes):
        if stop():
            return None
        wider = boxes[first : first + step] + reach * np.array([-1, -1, 1, 1])
        one, other = tree.query(shapely.box(*wider.T)).astype(np.int64) + [[first], [0]]
        first, step = first + step, int(np.clip(step * PAIRS_AT_ONCE / len(one), 1, 4 * step))
        one, other = one[one < other], other[one < other]
        # Most pairs are settled by a point in each, or by their boxes.
        close = ground.lengths(inner[one], inner[other]) < 0.999 * metres
        apart = np.maximum(boxes[one, :2] - boxes[other, 2:], boxes[other, :2] - boxes[one, 2:])
        open_ = ~close & (np.hypot(*np.maximum(apart, 0).T) <= reach)
        ends = shapely.get_coordinates(
            shapely.shortest_line(shapes[one[open_]], shapes[other[open_]])
        )
        distance = ground.lengths(ends[::2], ends[1::2])
        close[open_] = exceeds(-distance, distance, -metres, MEASURED)
        found.append(parcels[np.column_stack([one[close], other[close]])])
        total += len(found[-1])
        refuse_above(MAX_LINKS, total, tr("pairs of nearby parcels"))
    return np.concatenate(found)
