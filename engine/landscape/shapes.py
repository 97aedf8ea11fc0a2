"""Read geometries for analysis: flatten and repair them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..contract.layer import MAX_ROWS, refuse_above
from ..contract.text import tr
from ..model.arrays import Mask, Shapes
from ..model.segments import POLYGONAL

MAX_VERTICES = 50_000_000


def read_shapes(geometries: Sequence[bytes | None]) -> Shapes:
    """Flat shapes from WKB; None where a row has no readable geometry."""
    refuse_above(MAX_ROWS, len(geometries), tr("rows"))
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(np.array(geometries, object), on_invalid="ignore")
        refuse_above(MAX_VERTICES, int(shapely.get_num_coordinates(shapes).sum()), tr("vertices"))
        raised = shapely.get_coordinate_dimension(shapes) > 2
        shapes[raised] = shapely.force_2d(shapes[raised])
        shapes[~np.isfinite(shapely.length(shapes)) | shapely.is_empty(shapes)] = None
    return shapes


def repaired(shapes: Shapes) -> tuple[Shapes, Mask]:
    """Valid polygons, or None where nothing has area, and which ones had to be repaired."""
    shapes = shapes.copy()
    present = ~shapely.is_missing(shapes)
    invalid = present & ~shapely.is_valid(shapes)
    odd = present & ~np.isin(shapely.get_type_id(shapes), POLYGONAL)
    for index in np.flatnonzero(invalid | odd):
        # Parts are repaired one by one, as make_valid would cut out where two overlap.
        pieces = shapely.get_parts(shapely.make_valid(shapely.get_parts(shapes[index])))
        pieces = shapely.get_parts(pieces)
        pieces = pieces[shapely.area(pieces) > 0]
        shapes[index] = shapely.union_all(pieces) if len(pieces) else None
    return shapes, invalid & ~shapely.is_missing(shapes)
