"""Ground that several polygons cover."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from ..contract.layer import refuse_above
from ..contract.text import tr
from ..model.arrays import Floats, Ints, Mask, Shapes, kernel, mask_of, offsets, ranks
from ..model.node_sets import NodeSets
from ..model.parcels import Overlaps
from . import contacts
from .boundaries import Boundaries
from .ground import Ground

SLIVER = 0.001  # of the smaller parcel: an overlap below this is only reported
ROUNDING = 0.001  # of the square of the noise: an area below this is none


@dataclass(frozen=True)
class OverlappingPairs:
    pairs: Ints
    area: Floats  # on the working plane
    shares: Floats  # of each of the two parcels
    beyond_noise: Mask  # whether it is more than noise along their borders can explain

    @property
    def matter(self) -> Mask:
        return self.beyond_noise & (self.shares.max(axis=1, initial=0) >= SLIVER * (1 - 1e-6))

    def only(self, keep: Mask | Ints) -> OverlappingPairs:
        return OverlappingPairs(*(column[keep] for column in vars(self).values()))

    def along_with(self, others: OverlappingPairs) -> OverlappingPairs:
        """Sorted."""
        both = OverlappingPairs(
            *map(np.concatenate, zip(vars(self).values(), vars(others).values()))
        )
        return both.only(np.lexsort(both.pairs.T[::-1]))

    def among(self, parcels: Mask) -> OverlappingPairs:
        return self.only(parcels[self.pairs[:, 0]] & parcels[self.pairs[:, 1]])


def overlapping_pairs(boundaries: Boundaries) -> OverlappingPairs:
    """The pairs with any ground in common.

    Across twin edges one parcel ends as another begins, so ground that is covered twice ends at
    loose edges. If no parcel with such an edge overlaps another, then none does.
    """
    on_rim = boundaries.on_rim
    found = overlaps_of(boundaries, on_rim, np.ones(len(on_rim), bool))
    inland = ~on_rim & found.beyond_noise.any()
    return found.along_with(overlaps_of(boundaries, inland, inland))


def overlaps_of(boundaries: Boundaries, some: Mask, among: Mask) -> OverlappingPairs:
    """The pairs of one of `some` and one of `among`, which holds those, with ground in common."""
    shapes, noise = boundaries.shapes, boundaries.noise
    pairs = _boxes_that_overlap(shapes, some, among, noise)
    involved = mask_of(pairs, len(shapes))
    position, shapes = ranks(involved)[pairs], shapes[involved]
    area = _common_areas(*_edges_from_the_west(boundaries, involved), position)
    real = area > ROUNDING * noise**2
    pairs, position, area = pairs[real], position[real], area[real]
    shares = area[:, None] / shapely.area(shapes)[position]
    shorter = shapely.length(shapes)[position].min(axis=1, initial=np.inf)
    beyond_noise = (area > noise * shorter / 4) | (shares.max(axis=1, initial=0) > 0.5)
    return OverlappingPairs(pairs, area, shares, beyond_noise)


def _boxes_that_overlap(shapes: Shapes, some: Mask, among: Mask, noise: float) -> Ints:
    asked, askers = np.flatnonzero(some), np.flatnonzero(among)
    tree, boxes = shapely.STRtree(shapes[asked]), shapely.bounds(shapes)
    # Drawn in a little, the cells of a grid meet no other box.
    inset = np.minimum(noise, (boxes[:, 2:] - boxes[:, :2]) / 4)
    found, count = [np.empty((0, 2), np.int64)], 0
    step = max(1, min(contacts.CHUNK, contacts.MAX_LINKS // len(shapes) * 50))
    for first in range(0, len(askers), step):
        batch = askers[first : first + step]
        one, other = tree.query(shapes[batch])
        one, other = batch[one], asked[other]
        once = (one < other) | ~some[one]
        one, other = np.minimum(one, other)[once], np.maximum(one, other)[once]
        meet = boxes[one, :2] + inset[one] <= boxes[other, 2:]
        meet &= boxes[one, 2:] - inset[one] >= boxes[other, :2]
        found.append(np.column_stack([one, other])[meet[:, 0] & meet[:, 1]])
        count += len(found[-1])
        refuse_above(contacts.MAX_LINKS, count, tr("pairs of nearby parcels"))
    return np.concatenate(found)


def _edges_from_the_west(boundaries: Boundaries, parcels: Mask) -> tuple[Floats, Floats, Ints]:
    """Their edges, how far east each parcel's have reached by each, and where each one's start."""
    kept = np.flatnonzero(parcels[boundaries.owner])
    owner, x, x_end = boundaries.owner[kept], boundaries.starts[kept, 0], boundaries.ends[kept, 0]
    order = np.argsort(owner + 1j * np.minimum(x, x_end), kind="stable")
    edges = np.column_stack([boundaries.starts[kept[order]], boundaries.ends[kept[order]]])
    reached = np.maximum.accumulate(owner + 1j * np.maximum(x, x_end)[order]).imag.copy()
    return edges, reached, offsets(np.bincount(owner, minlength=len(parcels))[parcels])


@kernel
def _common_areas(edges: Floats, reached: Floats, first: Ints, pairs: Ints) -> Floats:
    """The area that each pair has in common. Each shape's edges are sorted from west to east.

    A polygon is the signed sum of the strips under its edges, so two have in common the signed
    sum of what their strips have. On real parcels this is far quicker than intersecting them.
    """
    areas = np.zeros(len(pairs))
    for pair in range(len(pairs)):
        at, end = first[pairs[pair, 0]], first[pairs[pair, 0] + 1]
        rival, rival_end = first[pairs[pair, 1]], first[pairs[pair, 1] + 1]
        if min(edges[rival, 0], edges[rival, 2]) < min(edges[at, 0], edges[at, 2]):
            at, end, rival, rival_end = rival, rival_end, at, end
        # Most edges of a long street end before a lot begins.
        floor, west, last = edges[rival, 1], min(edges[rival, 0], edges[rival, 2]), end
        while at < last:
            middle = (at + last) // 2
            at, last = (middle + 1, last) if reached[middle] <= west else (at, middle)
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
