"""Recheck a width with polygon overlays. It shares no code with the rule that the searches use.

Every approximation here favours the plan, by a few millimetres and 0.03% of the width at most.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

ARC_STEPS = 32  # in a quarter circle


def unreached(
    shapes: Any,
    parcels: Sequence[int],
    width: float,
    noise: float,
    gap: float = 0.0,
    strip_owners: Any = (),
    strip_corners: Any = (),
) -> list[int]:
    """The parcels of one piece or area that the disc cannot reach from where it reaches most.

    `shapes` are all the layer's, in metres, with None for open ground. Each strip is four corners
    of ground that the `gap` tolerance crosses between two parcels.
    """
    chosen = np.array(sorted(parcels), np.int64)
    crossed = np.isin(np.reshape(strip_owners, (-1, 2)), chosen).all(axis=1)
    strips = shapely.polygons(np.reshape(strip_corners, (-1, 4, 2))[crossed])
    land = _joined(np.concatenate([shapes[chosen], strips]), noise)
    land = shapely.buffer(land, 1.5 * noise, join_style="mitre")
    if len(strips):
        land = _joined([land, *_junctions(land, shapes, strips, gap, noise)], noise)
    radius = max(width / 2, 5 * noise)
    most: list[int] = []
    for centres_in in (_roughly_centres, _centres):
        if len(most) == len(chosen):
            break
        for room in shapely.get_parts(centres_in(land, radius * (1 - 2e-6) - noise / 2, noise)):
            shapely.prepare(room)
            touched = chosen[shapely.dwithin(room, shapes[chosen], radius + noise)].tolist()
            most = max(most, touched, key=len)
    return sorted(set(chosen.tolist()) - set(most))


def _joined(shapes: Any, noise: float) -> Any:
    """Shapes that all but coincide can defeat floating point, but not a fine grid."""
    try:
        return shapely.union_all(shapes)
    except shapely.errors.GEOSException:
        return shapely.set_precision(shapely.union_all(shapes, grid_size=noise / 100), 0)


def _junctions(land: Any, shapes: Any, strips: Any, gap: float, noise: float) -> list[Any]:
    """The holes where crossed roads meet."""
    parcels, roads, found = shapely.STRtree(shapes), shapely.STRtree(strips), []
    for ring in (ring for part in shapely.get_parts(land) for ring in part.interiors):
        hole = shapely.Polygon(ring)
        if math.dist(hole.bounds[:2], hole.bounds[2:]) > 5.01 * gap:
            continue
        is_narrow = hole.buffer(-1.02 * gap / math.sqrt(2)).is_empty
        if is_narrow and not len(parcels.query(hole, "intersects")):
            near = strips[roads.query(hole, "dwithin", gap)]
            if _joined(shapely.buffer(near, 1.02 * gap + noise), noise).covers(hole):
                found.append(hole)
    return found


def _roughly_centres(land: Any, radius: float, _: float) -> Any:
    """Quick, but a negative buffer first shaves the outline, by up to 1% of the radius."""
    return shapely.buffer(land, -radius, quad_segs=ARC_STEPS)


def _centres(land: Any, radius: float, noise: float) -> Any:
    """The land less all that is within the radius of an edge."""
    points, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(land)), return_index=True
    )
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])
    return shapely.difference(
        land, _joined(shapely.buffer(edges, radius, quad_segs=ARC_STEPS), noise)
    )
