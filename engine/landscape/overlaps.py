"""Ground that several polygons cover."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from ..contract.layer import refuse_above
from ..contract.text import tr
from ..model.arrays import Floats, Ints, Mask, Shapes, kernel, offsets
from ..model.node_sets import NodeSets
from ..model.parcels import Overlaps
from ..model.segments import boundary_segments
from . import contacts
from .ground import Ground

SLIVER = 0.001  # of the smaller parcel: an overlap below this is only reported


@dataclass(frozen=True)
class OverlappingPairs:
    pairs: Ints
    area: Floats  # on the working plane
    shares: Floats  # of each of the two parcels

    @property
    def matter(self) -> Mask:
        return self.shares.max(axis=1, initial=0) >= SLIVER * (1 - 1e-6)

    def only(self, keep: Mask) -> OverlappingPairs:
        return OverlappingPairs(self.pairs[keep], self.area[keep], self.shares[keep])

    def among(self, parcels: Mask) -> OverlappingPairs:
        return self.only(parcels[self.pairs[:, 0]] & parcels[self.pairs[:, 1]])


def overlapping_pairs(shapes: Shapes, noise: float) -> OverlappingPairs:
    """The pairs that overlap by more than noise along their borders can explain."""
    pairs = _boxes_that_overlap(shapes, noise)
    involved, position = np.unique(pairs.ravel(), return_inverse=True)
    position = position.astype(np.int64).reshape(-1, 2)
    starts, ends, owner = boundary_segments(shapes[involved])
    order = np.argsort(owner + 1j * np.minimum(starts[:, 0], ends[:, 0]), kind="stable")
    first = offsets(np.bincount(owner, minlength=len(involved)))
    area = _common_areas(np.column_stack([starts, ends])[order], first, position)
    shares = area[:, None] / shapely.area(shapes[involved])[position]
    shorter = shapely.length(shapes[involved])[position].min(axis=1, initial=np.inf)
    found = OverlappingPairs(pairs, area, shares)
    return found.only((area > noise * shorter / 4) | (shares.max(axis=1, initial=0) > 0.5))


def _boxes_that_overlap(shapes: Shapes, noise: float) -> Ints:
    boxes, tree = shapely.bounds(shapes), shapely.STRtree(shapes)
    # Drawn in a little, the cells of a grid meet no other box.
    inset = np.minimum(noise, (boxes[:, 2:] - boxes[:, :2]) / 4)
    boxes += np.hstack([inset, -inset])
    found, count = [], 0
    step = max(1, min(contacts.CHUNK, contacts.MAX_LINKS // len(shapes) * 50))
    for first in range(0, len(shapes), step):
        one, other = tree.query(shapely.box(*boxes[first : first + step].T)).astype(np.int64)
        found.append(np.column_stack([one + first, other])[one + first < other])
        count += len(found[-1])
        refuse_above(contacts.MAX_LINKS, count, tr("pairs of nearby parcels"))
    return np.concatenate(found)


@kernel
def _common_areas(edges: Floats, first: Ints, pairs: Ints) -> Floats:
    """The area that each pair has in common. Each shape's edges are sorted from west to east.

    A polygon is the signed sum of the strips under its edges, so two have in common the signed
    sum of what their strips have. On real parcels this is far quicker than intersecting them.
    """
    areas = np.zeros(len(pairs))
    for pair in range(len(pairs)):
        at, end = first[pairs[pair, 0]], first[pairs[pair, 0] + 1]
        rival, rival_end = first[pairs[pair, 1]], first[pairs[pair, 1] + 1]
        floor = edges[at, 1]
        while at < end and rival < rival_end:
            if min(edges[rival, 0], edges[rival, 2]) < min(edges[at, 0], edges[at, 2]):
                at, end, rival, rival_end = rival, rival_end, at, end
            x, y, run = edges[at, 0], edges[at, 1] - floor, edges[at, 2] - edges[at, 0]
            rise, reach = edges[at, 3] - edges[at, 1], max(edges[at, 0], edges[at, 2])
            for other in range(rival, rival_end):
                u, v, u_end = edges[other, 0], edges[other, 1] - floor, edges[other, 2]
                west, east = min(u, u_end), min(reach, max(u, u_end))
                if west >= reach:
                    break
                if east <= west:
                    continue
                slope = (edges[other, 3] - edges[other, 1]) / (u_end - u)
                a_west, a_east = y + rise * (west - x) / run, y + rise * (east - x) / run
                b_west, b_east = v + slope * (west - u), v + slope * (east - u)
                left, right = a_west - b_west, a_east - b_east
                apart = abs(left + right) / 2
                if left * right < 0:
                    apart = (left * left + right * right) / (2 * abs(left - right))
                lower = (a_west + a_east + b_west + b_east) / 4 - apart / 2
                areas[pair] += np.sign(run * (u_end - u)) * lower * (east - west)
            at += 1
    return areas


def patches_of(shapes: Shapes, pairs: Ints, ground: Ground, sizes: Floats, unit: float) -> Overlaps:
    """Cut the overlaps of these pairs into patches, one for each set of covering parcels."""
    if not len(pairs):
        return Overlaps()
    involved = np.unique(pairs)
    lines = shapely.union_all(shapely.boundary(shapes[involved]))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    tree = shapely.STRtree(shapely.point_on_surface(faces))
    parcel, face = tree.query(shapes[involved], predicate="contains")
    covering: dict[int, list[int]] = defaultdict(list)
    for one, under in zip(involved[parcel].tolist(), face.tolist()):
        covering[under].append(one)
    wanted = set(map(tuple, pairs.tolist()))
    kept = [at for at, over in covering.items() if len(over) > 2 or tuple(over) in wanted]
    size_of: dict[tuple[int, ...], float] = defaultdict(float)
    for at, area in zip(kept, ground.areas(faces[kept]).tolist()):
        if area > ground.noise**2:
            size_of[tuple(covering[at])] += area / unit
    if not size_of:
        return Overlaps()
    sets = NodeSets.of([np.array(over, np.int64) for over in size_of])
    size = np.array(list(size_of.values()))
    # Rounding must not make a parcel's patches larger than the parcel.
    fit = sizes / np.maximum(sets.spread(size, len(shapes)), np.maximum(sizes, 1e-300))
    return Overlaps(sets, size * np.minimum.reduceat(fit[sets.nodes], sets.start[:-1]))
