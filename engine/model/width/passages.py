"""The ground that a set of parcels offers to a disc: the parcels, and the gaps between them."""

from __future__ import annotations

import contextlib
import math
from functools import cached_property
from typing import Any, Callable, NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Ints, Mask, Shapes, indices, mask_of, members, unlabelled
from ..node_sets import NodeSets
from ..segments import boundary_segments, twin_edges
from .reach import edges_of, rooms_touching

JUNCTION = math.sqrt(2)  # in gap tolerances: the widest disc that a crossing of two roads holds
LONGEST_JUNCTION = 5  # in gap tolerances
LARGE = 500  # parcels: the inside of so many is worth keeping for the next question
BATCH = 2000  # parcels that are joined between two looks at the clock
THINNEST = 10  # in noise widths: a thinner disc would slip through corner contacts


class Reach(NamedTuple):
    """A row for each room and each parcel that a disc in it can touch, from about `centre`."""

    room: Ints
    parcel: Ints
    centre: Floats

    def best_room(self) -> Ints:
        """The parcels of the room that touches most."""
        if not len(self.room):
            return self.parcel
        return self.parcel[self.room == np.bincount(self.room).argmax()]


class Strips(NamedTuple):
    """The ground between edges that face each other across a gap, with its two parcels."""

    owners: Ints
    corners: Floats  # strip, corner, coordinate


class Passages:
    """`shapes` lie on a plane on which a disc is round and a unit is a metre; None is open ground.

    In a `tidy` layer, parcels meet only along edges that they share vertex for vertex.
    """

    def __init__(
        self, shapes: Shapes, strips: Strips, gap: float, noise: float, tidy: bool
    ) -> None:
        self.shapes, self.strips, self.gap, self.noise, self.tidy = shapes, strips, gap, noise, tidy
        keys, pair = np.unique(
            np.sort(strips.owners, axis=1) @ [len(shapes), 1], return_inverse=True
        )
        self._pairs = np.column_stack(np.divmod(keys, len(shapes))).astype(np.int64)
        self._strips_of_pair = members(pair)
        self._pairs_of_parcel = NodeSets.of_rows(self._pairs).transposed(len(shapes))
        self._crossings: Shapes = np.full(len(keys), None, object)
        self._last_large = b"", (shapes[:0], shapes[:0])
        self._territories: Shapes = np.full(len(shapes), None, object)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def centres(self) -> Floats:
        boxes = shapely.bounds(self.shapes)
        return (boxes[:, :2] + boxes[:, 2:]) / 2

    @cached_property
    def effort(self) -> Floats:
        """Roughly the seconds that each parcel adds to `reach`."""
        vertices = shapely.get_num_coordinates(self.shapes)
        strips = np.bincount(self.strips.owners.ravel(), minlength=len(self.shapes))
        return vertices * (1e-6 if self.tidy else 1.2e-5) + 3e-5 * strips

    @cached_property
    def _outlines(self) -> tuple[Floats, NodeSets, NodeSets, Ints]:
        """All edges, those of each part, the parts of each parcel, and who is across each edge."""
        parts, parcel = shapely.get_parts(self.shapes, return_index=True)
        starts, ends, part = boundary_segments(parts)
        across = unlabelled(len(part))
        if self.tidy:
            one, other = twin_edges(starts, ends)
            across[one], across[other] = parcel[part[other]], parcel[part[one]]
        return (
            np.hstack([starts, ends]),
            NodeSets(edges_of(part, len(parts)), indices(len(part))),
            NodeSets(edges_of(parcel, len(self.shapes)), indices(len(parts))),
            across,
        )

    def radius(self, width: float) -> float:
        return max(width, THINNEST * self.noise) / 2

    def reach(self, parcels: Ints, width: float) -> Reach:
        """The rooms in which a disc can move inside these parcels, and what it touches there."""
        all_edges, edges_of_part, parts_of_parcel, _ = self._outlines
        parts = parts_of_parcel.taken(parcels)
        edges, radius = edges_of_part.taken(parts.nodes), self.radius(width)
        if not len(edges):
            return Reach(parcels[:0], parcels[:0], np.zeros((0, 2)))
        if self.tidy:
            walls, clearance = self._bare_edges(parcels, edges.nodes), radius - self.noise
        else:
            walls, clearance = segments_of(self.inside(parcels)[0])[0], radius
        room, part, centre = rooms_touching(
            walls, all_edges[edges.nodes], edges.start, clearance, radius + self.noise / 2
        )
        parcel = parcels[parts.owners[part]]
        first = np.unique(room * len(self.shapes) + parcel, return_index=True)[1]
        return Reach(room[first], parcel[first], centre[first])

    def _bare_edges(self, parcels: Ints, edges: Ints) -> Floats:
        all_edges, _, _, across = self._outlines
        return all_edges[edges[~mask_of(parcels, len(self.shapes) + 1)[across[edges]]]]

    def outline(self, parcels: Ints) -> shapely.Geometry:
        """The parcels alone, joined."""
        return self._union(self.shapes[parcels])

    def near(self, parcel: int, width: float) -> Ints:
        """Every parcel that has a bearing on whether a disc can touch this one."""
        margin = 2 * self.radius(width) + (LONGEST_JUNCTION + 2) * self.gap + 9 * self.noise
        return np.sort(self.tree.query(grown_boxes(self.shapes[[parcel]], margin)[0]))

    def crossings(self, parcels: Ints, both: bool = True) -> tuple[Ints, Shapes]:
        """The pairs that face each other, with both or either among these, and their strips."""
        if not len(self._pairs):
            return self._pairs, self._crossings
        pairs, ends = np.unique(self._pairs_of_parcel.taken(parcels).nodes, return_counts=True)
        pairs = pairs[ends > both]
        for pair in pairs[shapely.is_missing(self._crossings[pairs])]:
            corners = self.strips.corners[self._strips_of_pair[pair]]
            self._crossings[pair] = self._overlay(shapely.union_all, shapely.polygons(corners))
        return self._pairs[pairs], self._crossings[pairs]

    def inside(self, parcels: Ints) -> tuple[Shapes, Shapes]:
        """The polygons that count as inside, grown by noise, and the junctions among them."""
        if len(parcels) < LARGE:
            return self._joined(parcels)
        key, found = self._last_large
        if key != parcels.tobytes():
            found = self._joined(parcels)
            self._last_large = parcels.tobytes(), found
        return found

    def prepare_inside(self, parcels: Ints, stop: Callable[[], bool]) -> bool:
        """Make `inside` quick for these parcels, in steps. False if `stop` came first."""
        if self.tidy or len(parcels) <= BATCH or self._last_large[0] == parcels.tobytes():
            return not stop()
        joined, pieces = np.zeros(len(self.shapes), bool), []
        order = parcels[np.argsort(self.centres[parcels, 0], kind="stable")]
        for batch in np.array_split(order, 1 + len(order) // BATCH):
            if stop():
                return False
            joined[batch] = True
            pairs, strips = self.crossings(batch, both=False)
            strips = strips[joined[pairs].all(axis=1)]
            pieces.append(
                self._overlay(shapely.union_all, np.concatenate([self.shapes[batch], strips]))
            )
        while len(pieces) > 1 and not stop():
            pieces = [*pieces[2:], self._overlay(shapely.union, *pieces[:2])]
        if not stop():
            self._last_large = parcels.tobytes(), self._joined(parcels, pieces[0])
        return not stop()

    def _joined(self, parcels: Ints, whole: shapely.Geometry = None) -> tuple[Shapes, Shapes]:
        strips = self.crossings(parcels)[1]
        if whole is None:
            whole = self._union(np.concatenate([self.shapes[parcels], strips]))
        land = shapely.get_parts(shapely.buffer(whole, self.noise, join_style="mitre"))
        if not len(strips) or not shapely.get_num_interior_rings(land).any():
            return land, land[:0]
        rings, part = shapely.get_rings(land, return_index=True)
        holes = np.flatnonzero(np.diff(part, prepend=-1) == 0)
        filled = holes[self._are_junctions(shapely.polygons(rings[holes]), strips)]
        land = shapely.polygons(np.delete(rings, filled), indices=np.delete(part, filled))
        return land, shapely.polygons(rings[filled])

    def _union(self, shapes: Shapes) -> shapely.Geometry:
        """Shared edges simply cancel in a tidy layer, unless a corner lies on another's edge."""
        with contextlib.suppress(shapely.errors.GEOSException):
            if self.tidy and (whole := shapely.coverage_union_all(shapes)).is_valid:
                return whole
        return self._overlay(shapely.union_all, shapes)

    def _overlay(
        self, operation: Callable[..., shapely.Geometry], *shapes: Any
    ) -> shapely.Geometry:
        """Strips all but coincide, which can defeat floating point. Rounding is slow but sure."""
        try:
            return operation(*shapes)
        except shapely.errors.GEOSException:
            return shapely.set_precision(operation(*shapes, grid_size=self.noise / 100), 0)

    def _are_junctions(self, holes: Shapes, strips: Shapes) -> Mask:
        """Where crossed roads meet: narrow, near the strips throughout, and with no parcel."""
        boxes = shapely.bounds(holes)
        length = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T)
        found = length <= LONGEST_JUNCTION * self.gap
        found[np.flatnonzero(found)[self.tree.query(holes[found], "intersects")[0]]] = False
        found[found] = shapely.is_empty(shapely.buffer(holes[found], -JUNCTION * self.gap / 2))
        hole, strip = shapely.STRtree(strips).query(holes[found], "dwithin", 2 * self.noise)
        hole = np.flatnonzero(found)[hole]
        found &= mask_of(hole, len(holes))
        for index in np.flatnonzero(found & (length > self.gap)):
            mouths = self._overlay(
                shapely.union_all, shapely.buffer(strips[strip[hole == index]], self.gap)
            )
            found[index] = mouths.covers(holes[index])
        return found

    def territories(self, parcels: Ints) -> Shapes:
        """For each parcel, ground that is outside every plan that lacks the parcel."""
        new = parcels[shapely.is_missing(self._territories[parcels])]
        own = self.shapes[new]
        if not self.tidy and len(new):
            own = self._unshared(new)
        self._territories[new] = shapely.buffer(own, -1.6 * self.noise, join_style="mitre")
        return self._territories[parcels]

    def _unshared(self, parcels: Ints) -> Shapes:
        """Each parcel and its strips, less what other parcels and their strips cover."""
        near = np.unique(self.tree.query(grown_boxes(self.shapes[parcels], 3 * self.gap))[1])
        pairs, strips = self.crossings(near, both=False)
        pieces = np.concatenate([self.shapes[near], strips])
        owners = np.concatenate([np.column_stack([near, near]), pairs])
        pieces_of = NodeSets.of_rows(owners).transposed(len(self.shapes))
        own = np.array(
            [self._overlay(shapely.union_all, pieces[pieces_of[one]]) for one in parcels], object
        )
        cores = shapely.buffer(own, -self.noise / 4, join_style="mitre")
        index, piece = shapely.STRtree(pieces).query(cores, "intersects")
        foreign = (owners[piece] != parcels[index, None]).all(axis=1)
        for one, other in zip(index[foreign], piece[foreign]):
            own[one] = self._overlay(shapely.difference, own[one], pieces[other])
        return own


def grown_boxes(shapes: Shapes, margin: float) -> Shapes:
    return shapely.box(*(shapely.bounds(shapes) + margin * np.array([-1, -1, 1, 1])).T)


def segments_of(shapes: Shapes) -> tuple[Floats, Ints]:
    """The edges, with the inside on their left, and where each shape's begin."""
    starts, ends, owner = boundary_segments(shapes)
    return np.hstack([starts, ends]), edges_of(owner, len(shapes))
