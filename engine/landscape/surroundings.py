"""The graph on which holes are judged: parcels, the voids between them, and the outside."""

from __future__ import annotations

from typing import Callable

import numpy as np
import shapely

from ..model.arrays import Floats, Ints, Shapes, indices, mask_of, members
from ..model.graph import Graph, distinct_pairs
from .contacts import CHUNK, Edges
from .ground import Ground

BATCH = 1000  # shapes that are joined in one step


def surroundings_of(
    shapes: Shapes,
    borders: Graph,
    loose: Edges,
    ground: Ground,
    gap: float,
    stop: Callable[[], bool],
) -> Graph | None:
    """Roads within the gap tolerance are closed up first, so they let no parcel out."""
    margin = gap * ground.stretch / 2 + 2 * ground.noise
    # Only a parcel with a loose edge can border a void.
    on_rim = mask_of(loose.owner, len(shapes))
    # Widening whole blocks is quicker, but in a road their mitres differ from their parcels'.
    block = indices(len(shapes)) if gap else borders.components(on_rim)
    land = _widened_union(shapes[on_rim], block[on_rim], margin, stop)
    if land is None or stop():
        return None
    voids = _voids(shapely.multipolygons(land), margin)
    inland = shapely.STRtree(shapes[~on_rim]).query(shapely.point_on_surface(voids), "intersects")
    voids = np.delete(voids, inland[0])
    shapely.prepare(voids)
    lookouts = _lookouts(loose, margin, ground.noise)
    exposed = [np.empty((0, 2), np.int64)]
    for first in range(0, len(lookouts), CHUNK):
        if stop():
            return None
        tree = shapely.STRtree(shapely.linestrings(lookouts[first : first + CHUNK]))
        void, edge = tree.query(voids, "intersects")
        exposed.append(np.column_stack([loose.owner[first + edge], len(shapes) + void]))
    return _with_voids(borders, np.concatenate(exposed), len(voids))


def _widened_union(
    shapes: Shapes, block: Ints, margin: float, stop: Callable[[], bool]
) -> Shapes | None:
    """The widened land in disjoint pieces, joined in steps short enough to stop between."""
    if stop():
        return None
    if len(shapes) <= BATCH:
        # Mitred corners close a junction of two roads as well.
        return _united(shapely.buffer(_united(shapes, block), margin, join_style="mitre"))
    corners = shapely.bounds(shapes)[:, :2]
    order = np.argsort(corners[:, np.ptp(corners, axis=0).argmax()], kind="stable")
    one, other = (
        _widened_union(shapes[half], block[half], margin, stop) for half in np.array_split(order, 2)
    )
    if one is None or other is None or stop():
        return None
    return _united(np.concatenate([one, other]))


def _united(shapes: Shapes, block: Ints | None = None) -> Shapes:
    """The union of each block, in single parts. By default, shapes that meet are a block."""
    if block is None:
        pairs = shapely.STRtree(shapes).query(shapes).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        graph = Graph(len(shapes), pairs[shapely.intersects(*shapes[pairs].T)])
        block = graph.components(np.ones(len(shapes), bool))
    groups = members(np.unique(block, return_inverse=True)[1])
    return shapely.get_parts(
        [shapely.union_all(shapes[one]) if len(one) > 1 else shapes[one[0]] for one in groups]
    )


def _voids(land: shapely.Geometry, margin: float) -> Shapes:
    """The outside comes last."""
    frame = shapely.box(*(np.array(land.bounds) + (1 + margin) * np.array([-1, -1, 1, 1])))
    voids = shapely.get_parts(shapely.difference(frame, land))
    return voids[np.argsort(shapely.area(shapely.envelope(voids)))]


def _lookouts(loose: Edges, margin: float, noise: float) -> Floats:
    """A line alongside each loose edge, just beyond the widened land."""
    step = loose.ends - loose.starts
    span = np.hypot(*step.T)
    outward = step[:, ::-1] * [1, -1] / span[:, None] * (margin + noise)
    inset = step * np.minimum(0.5, 4 * noise / span)[:, None]
    return np.stack([loose.starts + inset + outward, loose.ends - inset + outward], 1)


def _with_voids(borders: Graph, exposed: Ints, void_count: int) -> Graph:
    count = borders.node_count + void_count
    # A parcel that borders nothing that counts, such as a street, cannot be shut in.
    alone = np.setdiff1d(indices(borders.node_count)[borders.degrees == 0], exposed[:, 0])
    free = np.column_stack([alone, np.full(len(alone), count - 1, np.int64)])
    return Graph(count, distinct_pairs(np.concatenate([borders.edges, exposed, free]))[0])
