"""The ground that each region covers, as one shape."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import shapely

from ..landscape.landscape import Landscape
from ..model.arrays import Ints, Shapes, mask_of


@np.errstate(all="ignore")
def dissolved(landscape: Landscape, regions: Sequence[Ints]) -> Shapes:
    """On the working plane."""
    shapes, contacts = landscape.shapes, landscape.contacts
    unions = np.array([_union(shapes[parcels]) for parcels in regions], object)
    # A crack has an edge on each side that is not exactly the other's.
    loose = mask_of(contacts.loose.owner, len(shapes)) | (not contacts.exact)
    loose |= shapely.is_missing(landscape.solid)  # whose edges were not matched
    may_crack = np.array([loose[parcels].any() for parcels in regions], bool)
    unions[may_crack] = _without_cracks(unions[may_crack], landscape.ground.noise)
    return unions


def _union(shapes: Shapes) -> shapely.Geometry:
    # Many times quicker, but right only where neighbours have their vertices in common.
    with suppress(shapely.errors.GEOSException):
        whole = shapely.coverage_union_all(shapes)
        if whole.is_valid and np.isclose(whole.area, shapely.area(shapes).sum(), 1e-9, 0):
            return whole
    return shapely.union_all(shapes)


def _without_cracks(unions: Shapes, noise: float) -> Shapes:
    """Borders that meet only to within noise leave them. A shape without any keeps its vertices."""
    widened = shapely.buffer(unions, noise, join_style="mitre")
    closed = shapely.buffer(widened, -noise, join_style="mitre")
    cracked = shapely.length(unions) - shapely.length(closed) > 100 * noise
    added = shapely.area(closed) - shapely.area(unions)
    faithful = np.abs(added) < noise * shapely.length(unions)
    return np.where(cracked & faithful, closed, unions)
