"""Read geometries for analysis: flatten, repair, and find stacks of identical polygons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..contract.layer import MAX_ROWS, refuse_above
from ..contract.text import tr
from ..model.arrays import Ints, Mask, Shapes, members

MAX_VERTICES = 50_000_000
POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


def read_shapes(geometries: Sequence[bytes | None]) -> Shapes:
    """Flat shapes from WKB; None where a row has no readable geometry."""
    refuse_above(MAX_ROWS, len(geometries), tr("rows"))
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(np.array(geometries, object), on_invalid="ignore")
        refuse_above(MAX_VERTICES, int(shapely.get_num_coordinates(shapes).sum()), tr("vertices"))
        flat = shapely.force_2d(shapes)
        flat[~np.isfinite(shapely.length(flat)) | shapely.is_empty(flat)] = None
    return flat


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


def stacks(shapes: Shapes) -> Ints:
    """Number the distinct polygons in row order. Rows without a shape get -1."""
    present = np.flatnonzero(~shapely.is_missing(shapes))
    _, box = np.unique(shapely.bounds(shapes[present]), axis=0, return_inverse=True)
    box = box.ravel()
    first_row = present.copy()
    for same_box in members(np.where(np.bincount(box)[box] > 1, box, -1)):
        distinct: list[int] = []
        for index in same_box:
            row = present[index]
            twin = next((other for other in distinct if _same(shapes[other], shapes[row])), None)
            if twin is None:
                distinct.append(row)
            else:
                first_row[index] = twin
    parcel = np.full(len(shapes), -1)
    parcel[present] = np.unique(first_row, return_inverse=True)[1]
    return parcel


def _same(one: shapely.Geometry, other: shapely.Geometry) -> bool:
    return bool(shapely.equals_exact(one, other) or shapely.equals(one, other))
