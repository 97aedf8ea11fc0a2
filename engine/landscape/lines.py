"""Links as lines on the map."""

from __future__ import annotations

import numpy as np
import shapely

from ..contract.layer import Table
from ..model.arrays import Shapes
from .landscape import Landscape
from .links import GAP, KINDS, Links, id_key


def link_lines(landscape: Landscape, links: Links, whole: bool) -> Shapes:
    """From inside one parcel to inside the other, by way of the place where a gap is crossed.

    Unless `whole`, a link across a gap is drawn at the gap only.
    """
    if not len(links.pairs):
        return np.empty(0, object)
    parcels, position = np.unique(links.pairs.ravel(), return_inverse=True)
    inside = shapely.get_coordinates(shapely.point_on_surface(landscape.shapes[parcels]))
    ends = inside[position.reshape(-1, 2)]
    if not whole:
        ends[links.of_kind(GAP)] = np.nan
    points = np.concatenate([ends[:, :1], links.lines, ends[:, 1:]], axis=1).reshape(-1, 2)
    present = ~np.isnan(points[:, 0])
    return shapely.linestrings(points[present], indices=np.flatnonzero(present) // 4)


def links_table(landscape: Landscape, links: Links, whole: bool) -> Table:
    names = landscape.names
    numbered = all(isinstance(name, int) for name in names)
    ids = names if numbered else [id_key(name) for name in names]
    lines = landscape.ground.from_plane(link_lines(landscape, links, whole))
    id_type = "int" if numbered else "str"
    return Table(
        {"from_id": id_type, "to_id": id_type, "kind": "str", "border": "float"},
        [
            [ids[one], ids[other], KINDS[kind], length]
            for (one, other), kind, length in zip(
                links.pairs.tolist(), links.kind.tolist(), links.length.tolist()
            )
        ],
        geometries=shapely.to_wkb(lines, hex=True).tolist(),
        geometry_type="LineString",
    )
