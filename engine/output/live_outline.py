"""The outline of the best plan so far, quick enough to redraw while a solve runs."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import shapely

from ..landscape.landscape import Landscape
from ..model.arrays import Ints, Shapes, members
from .cracks import without_cracks


@np.errstate(all="ignore")
def outline_of_plan(landscape: Landscape, labels: Ints) -> str:
    """A multipolygon as hex WKB in the input's CRS. `labels` holds each parcel's region, or -1.

    Regions that touch keep the line between them, so it is for drawing only.
    """
    regions = [_dissolved(landscape.shapes[one]) for one in members(labels) if len(one)]
    closed = without_cracks(np.array(regions, object), landscape.ground.noise)
    parts = shapely.get_parts(landscape.ground.from_plane(closed))
    return str(shapely.MultiPolygon(parts.tolist()).wkb_hex)


def _dissolved(shapes: Shapes) -> shapely.Geometry:
    # Many times quicker, but right only where neighbours have their vertices in common.
    with suppress(shapely.errors.GEOSException):
        whole = shapely.coverage_union_all(shapes)
        if whole.is_valid and np.isclose(whole.area, shapely.area(shapes).sum(), atol=0):
            return whole
    return shapely.union_all(shapes)
