"""The graph on which holes are judged: parcels, the voids between them, and the outside."""

from __future__ import annotations

import numpy as np
import shapely

from ..model.arrays import Shapes
from ..model.graph import Graph, distinct_pairs
from .contacts import Edges
from .ground import Ground


def surroundings_of(
    shapes: Shapes, borders: Graph, loose: Edges, ground: Ground, gap: float
) -> Graph:
    """Roads within the gap tolerance are closed up first, so they let no parcel out."""
    # Mitred corners close a junction of two such roads as well.
    margin = gap * ground.stretch / 2 + 2 * ground.noise
    land = shapely.union_all(shapely.buffer(shapes, margin, join_style="mitre"))
    frame = shapely.box(*(np.array(land.bounds) + (1 + margin) * np.array([-1, -1, 1, 1])))
    voids = shapely.get_parts(shapely.difference(frame, land))
    voids = voids[np.argsort(shapely.area(shapely.envelope(voids)))]  # the outside comes last
    step = loose.ends - loose.starts
    span = np.hypot(*step.T)
    outward = step[:, ::-1] * [1, -1] / span[:, None] * (margin + ground.noise)
    inset = step * np.minimum(0.5, 4 * ground.noise / span)[:, None]
    lookouts = np.stack([loose.starts + inset + outward, loose.ends - inset + outward], 1)
    void, edge = shapely.STRtree(shapely.linestrings(lookouts)).query(voids, "intersects")
    exposed = np.column_stack([loose.owner[edge], len(shapes) + void])
    # A parcel that borders nothing that counts, such as a street, cannot be shut in.
    count = len(shapes) + len(voids)
    alone = np.setdiff1d(np.flatnonzero(borders.degrees == 0), exposed[:, 0])
    free = np.column_stack([alone, np.full(len(alone), count - 1)])
    return Graph(count, distinct_pairs(np.concatenate([borders.edges, exposed, free]))[0])
