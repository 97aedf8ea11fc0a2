"""Barriers: closed chains of parcels that a disc cannot cross unless one of them is selected.

Two obstacles that are less than the width apart have a gate between them, a line that the disc's
centre cannot cross. Obstacles are the parcels' territories, and the walls round all the land in
play. A closed chain of obstacles and gates parts two parcels if its crossings of the straight line
between them, leftward and rightward, do not cancel out.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from typing import Callable

import numpy as np
import shapely

from ..arrays import Floats, Ints, Mask, Shapes, kernel, mask_of, offsets
from ..graph import Graph
from ..node_sets import NodeSets
from ..rules.rule import Cut
from .passages import BATCH, Passages, grown_boxes
from .reach import nearest_on

MOST_GATES = 1_500_000
STRETCH = 2.0  # in widths: a wall is cut into obstacles about this long, each with its own gates
ASKEW = np.array([0.7548776662, 0.5698402910])  # keeps the line between parcels off all corners


@dataclass(frozen=True)
class Parting:
    """By gate. `winding` counts how the way over it crosses the line between the two groups."""

    usable: Mask
    winding: Ints


class Gates:
    """Obstacles are lines. `parcel` is -1 for those that are walls."""

    def __init__(
        self, passages: Passages, tree: shapely.STRtree, parcel: Ints, pairs: Ints, radius: float
    ) -> None:
        self.passages, self.parcel, self.radius, lines = passages, parcel, radius, tree.geometries
        points, line = shapely.get_coordinates(lines, return_index=True)
        keep = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
        self._edges = np.hstack([points[:-1], points[1:]])[keep]
        self._start = offsets(np.bincount(line[:-1][keep], minlength=len(lines)))
        found = _nearest(
            self._edges, self._start, shapely.bounds(lines), pairs, 2 * radius * (1 - 1e-5)
        )
        real = found[:, 0] >= 0
        self.graph = Graph(len(lines), pairs[real])
        self._edge = found[real, :2].astype(np.int64)  # on which each end of each gate lies
        self._ends = found[real, 2:].reshape(-1, 2, 2)
        self._tree, self._gates_of = tree, NodeSets(self.graph.start, self.graph.edge_at)
        self._terminals: dict[bytes, tuple[Floats, Ints]] = {}
        # The cuts of the last packing of barriers, and the parcels that were in play for it.
        self.proven: tuple[list[Cut], Mask] = [], np.zeros(len(passages.shapes), bool)

    def parting(self, one: Ints, other: Ints) -> Parting:
        """Its barriers part every parcel of one group from every parcel of the other."""
        (source, barred), (target, also) = self._terminal(one), self._terminal(other)
        gates = self._near(shapely.linestrings([source, target]))
        edges, edge, ends = self._edges, self._edge[gates], self._ends[gates]
        so_far = offsets(_crossings(edges[:, :2], edges[:, 2:], source, target))
        along = so_far[edge] - so_far[self._start[self.graph.edges[gates]]]
        along += _crossings(edges[edge, :2], ends, source, target)
        winding = np.zeros(len(self._ends), np.int64)
        winding[gates] = along @ [1, -1] + _crossings(ends[:, 0], ends[:, 1], source, target)
        return Parting(~mask_of(np.append(barred, also), len(winding)), winding)

    def _near(self, shape: shapely.Geometry, radii: float = 1.0) -> Ints:
        """The gates of the obstacles near a shape. No gate is longer than two radii."""
        near = self._tree.query(shape, "dwithin", radii * self.radius + self.passages.noise)
        return np.flatnonzero(mask_of(self._gates_of.taken(near).nodes, len(self._ends)))

    def _terminal(self, parcels: Ints) -> tuple[Floats, Ints]:
        """A point of some parcels, and the gates through which a disc might touch them."""
        if (found := self._terminals.get(parcels.tobytes())) is not None:
            return found
        shape, noise = self.passages.outline(parcels), self.passages.noise
        points = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(shape)))
        blocked = np.isin(self.parcel, parcels)
        if len(points) > 1:  # the parts must all stay on one side
            ties = _spanning_lines(points)
            blocked[self._tree.query(ties, "dwithin", noise)] = True
            shape = shapely.geometrycollections([shape, ties])
        near, box = self._near(shape, 1.5), shapely.bounds(shape)
        near = near[~blocked[self.graph.edges[near]].any(axis=1)]
        middle, half = self._ends[near].mean(axis=1), np.diff(self._ends[near], axis=1)[:, 0] / 2
        away = np.maximum(np.maximum(box[:2] - middle, middle - box[2:]), 0)
        near = near[np.hypot(*away.T) <= np.hypot(*half.T) + noise]
        shapely.prepare(shape)
        near = near[shapely.dwithin(shape, self._bulges(near), 0.8 * noise)]
        found = points[0] + noise / 4 * ASKEW, np.append(near, self._gates_of.taken(blocked).nodes)
        if len(parcels) == 1:
            self._terminals[parcels.tobytes()] = found
        return found

    def _bulges(self, gates: Ints) -> Shapes:
        """Outlines round all that a disc can cover past each gate, from either side."""
        first, last = self._ends[gates, 0], self._ends[gates, 1]
        half, middle = (last - first) / 2, (first + last) / 2
        angle = np.arcsin(np.minimum(np.hypot(*half.T) / self.radius, 1))[:, None]
        # Tangents at the ends and the top of the arc meet here.
        ahead, aside = (
            half / (2 * np.cos(angle / 2) ** 2),
            half[:, ::-1] * [-1, 1] * np.tan(angle / 2),
        )
        corners = [-half, aside - ahead, aside + ahead, half, ahead - aside, -ahead - aside]
        return shapely.convex_hull(shapely.linestrings(middle[:, None] + np.stack(corners, axis=1)))

    def barriers(self, parting: Parting, weight: Floats, source: int, tried: Ints) -> NodeSets:
        """Light barriers, as sets of parcels: at most one through each of the `tried` obstacles.

        `weight` is by obstacle. They are the lightest that also pass the obstacle `source`.
        """
        graph = self.graph
        distance, before, gate = _ways(
            (graph.start, graph.adjacent, graph.edge_at),
            parting.usable,
            parting.winding,
            weight,
            source,
        )
        length = distance[2 * tried] + distance[2 * tried + 1] - weight[tried]
        order = np.argsort(length, kind="stable")[: np.isfinite(length).sum()]
        found = _cycles(before, gate, tried[order], len(graph.edges)).reshape(-1, 2)
        found = found[self.parcel[found[:, 1]] >= 0] if len(found) else found
        count = len(self.passages.shapes)
        cycle, parcel = np.divmod(np.unique(found[:, 0] * count + self.parcel[found[:, 1]]), count)
        return NodeSets(offsets(np.unique(cycle, return_counts=True)[1]), parcel)


def gates_among(
    passages: Passages, parcels: Ints, width: float, stop: Callable[[], bool] = lambda: False
) -> Gates | None:
    """For plans that hold only these parcels. None if there are too many, or `stop` came first."""
    radius = passages.radius(width)
    for first in range(0, len(parcels), BATCH):
        if stop():
            return None
        passages.territories(parcels[first : first + BATCH])
    if not passages.prepare_inside(parcels, stop):
        return None
    parts, owner = shapely.get_parts(passages.territories(parcels), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    walls = _stretches(shapely.get_rings(passages.inside(parcels)[0]), STRETCH * 2 * radius)
    lines = np.concatenate([walls, rings])
    parcel = np.concatenate([np.full(len(walls), -1, np.int64), parcels[owner[part]]])
    tree, boxes, every = (
        shapely.STRtree(lines),
        grown_boxes(lines, 2 * radius),
        len(lines) // 50 + 1,
    )
    if tree.query(boxes[::every]).shape[1] * every > 2 * MOST_GATES:
        return None
    pairs = tree.query(boxes).T.astype(np.int64)
    return Gates(passages, tree, parcel, pairs[pairs[:, 0] < pairs[:, 1]], radius)


def _stretches(rings: Shapes, length: float) -> Shapes:
    points, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(ring[:-1] == ring[1:])
    span = np.hypot(*(points[first + 1] - points[first]).T)
    is_last = np.diff(np.cumsum(span) // length + ring[first], append=np.inf) > 0
    stretch = np.cumsum(is_last) - is_last
    order = np.argsort(np.concatenate([stretch, stretch[is_last]]), kind="stable")
    corners = points[np.concatenate([first, first[is_last] + 1])[order]]
    return shapely.linestrings(corners, indices=np.concatenate([stretch, stretch[is_last]])[order])


def _spanning_lines(points: Floats) -> shapely.Geometry:
    """Each point, nearest to the first one first, is tied to the nearest before it."""
    places = points[np.argsort(np.hypot(*(points - points[0]).T))]
    before = [np.hypot(*(places[:at] - places[at]).T).argmin() for at in range(1, len(places))]
    return shapely.multilinestrings(shapely.linestrings(np.stack([places[1:], places[before]], 1)))


def _crossings(first: Floats, last: Floats, source: Floats, target: Floats) -> Ints:
    """1 for a segment that crosses the one from source to target leftward, -1 rightward, or 0."""
    line = target - source
    frame = np.array([line, line[::-1] * [-1, 1]]).T / (line @ line)
    first, last = (
        (points[..., :1] - source[0]) * frame[0] + (points[..., 1:] - source[1]) * frame[1]
        for points in (first, last)
    )
    way = (last[..., 1] > 0).astype(np.int64) - (first[..., 1] > 0)
    (x, y), (end_x, end_y) = first[way != 0].T, last[way != 0].T
    way[way != 0] *= np.abs(x + (end_x - x) * y / (y - end_y) - 0.5) < 0.5
    return way


@kernel
def _nearest(edges: Floats, start: Ints, boxes: Floats, pairs: Ints, reach: float) -> Floats:
    """For each pair of lines: their nearest edges and points, or -1 if those are out of reach."""
    found = np.empty((len(pairs), 6))
    for pair in range(len(pairs)):
        least, found[pair, 0] = reach * reach, -1
        for side in range(2):
            line, other = pairs[pair, side], pairs[pair, 1 - side]
            for corner in range(start[line], start[line + 1] + 1):
                own = min(corner, start[line + 1] - 1)
                x, y = edges[own, 2 * (corner - own)], edges[own, 2 * (corner - own) + 1]
                east = max(boxes[other, 0] - x, x - boxes[other, 2], 0.0)
                north = max(boxes[other, 1] - y, y - boxes[other, 3], 0.0)
                if east * east + north * north >= least:
                    continue
                for edge in range(start[other], start[other + 1]):
                    apart, along = nearest_on(edges, edge, x, y)
                    if apart < least:
                        least, found[pair, side], found[pair, 1 - side] = apart, own, edge
                        found[pair, 2 + 2 * side], found[pair, 3 + 2 * side] = x, y
                        for axis in range(2):
                            step = along * (edges[edge, 2 + axis] - edges[edge, axis])
                            found[pair, 4 - 2 * side + axis] = edges[edge, axis] + step
    return found


@kernel
def _ways(
    graph: tuple[Ints, Ints, Ints], usable: Mask, winding: Ints, weight: Floats, source: int
) -> tuple[Floats, Ints, Ints]:
    """The lightest even and odd way to each obstacle, in places 2k and 2k + 1."""
    start, adjacent, gate_at = graph
    distance = np.empty(2 * len(weight))
    before, gate = np.empty(len(distance), np.int64), np.empty(len(distance), np.int64)
    for place in range(len(distance)):
        distance[place], before[place] = np.inf, -1
    distance[2 * source], queue = 0.0, [(0.0, 2 * source)]
    while queue:
        reached, place = heapq.heappop(queue)
        for at in range(start[place // 2], start[place // 2 + 1]):
            there = 2 * adjacent[at] + ((place + winding[gate_at[at]]) & 1)
            # An obstacle weighs the same from every side, so the first way to it is the lightest.
            if distance[there] == np.inf and usable[gate_at[at]]:
                distance[there] = reached + weight[adjacent[at]]
                before[there], gate[there] = place, gate_at[at]
                heapq.heappush(queue, (distance[there], there))
    return distance, before, gate


@kernel
def _cycles(before: Ints, gate: Ints, tried: Ints, gate_count: int) -> Ints:
    """Rows of (cycle, obstacle), end to end. Gates that both ways to an obstacle use cancel out."""
    found = [0 for _ in range(0)]
    used, done = np.zeros(gate_count, np.bool_), np.zeros(len(before), np.bool_)
    for cycle in range(len(tried)):
        for way in range(0 if done[tried[cycle]] else 4):
            place = 2 * tried[cycle] + way % 2
            while before[place] >= 0:
                if way < 2:
                    used[gate[place]] = not used[gate[place]]
                elif used[gate[place]]:
                    used[gate[place]] = False
                    for obstacle in (place // 2, before[place] // 2):
                        done[obstacle] = True
                        found.append(cycle)
                        found.append(obstacle)
                place = before[place]
    return np.array(found)
