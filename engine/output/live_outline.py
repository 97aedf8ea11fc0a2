"""The outline of the best plan so far, quick enough to redraw while a solve runs."""

from __future__ import annotations

import numpy as np
import shapely

from ..landscape.landscape import Landscape
from ..model.arrays import Ints, members
from .dissolving import dissolved


@np.errstate(all="ignore")
def outline_of_plan(landscape: Landscape, labels: Ints) -> str:
    """A multipolygon as hex WKB in the input's CRS. `labels` holds each parcel's region, or -1.

    Regions that touch keep the line between them, so it is for drawing only.
    """
    closed = dissolved(landscape, [one for one in members(labels) if len(one)])
    parts = shapely.get_parts(landscape.ground.from_plane(closed))
    return str(shapely.MultiPolygon(parts.tolist()).wkb_hex)
