"""Parcels that face each other across a road or a sliver."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Callable

import numpy as np
import shapely

from ..model.arrays import Floats, Ints, Mask, Shapes, inlined, kernel, totals
from ..model.graph import distinct_pairs
from .contacts import SHORTEST_BORDER, Contacts, Edges, pairs_within
from .ground import Ground

FACING_COSINE = 0.7  # two edges face each other when within about 45 degrees of parallel


@dataclass
class Crossings:
    """Pairs apart by a gap, the frontage they share, and a line across for each."""

    pairs: Ints
    length: Floats
    lines: Floats  # pair, end, coordinate

    def only(self, keep: Mask) -> Crossings:
        return Crossings(self.pairs[keep], self.length[keep], self.lines[keep])


def facing_pairs(
    contacts: Contacts, ground: Ground, gap: float, poll: Callable[[], None] = lambda: None
) -> Crossings:
    """Pairs that see each other straight across a gap, with no parcel between.

    `poll` is called often, and may raise to end the work.
    """
    owners, sights, frontage = _sight_lines(contacts.loose, ground, gap, poll)
    pairs, position = distinct_pairs(owners)
    # Each frontage is seen from both sides.
    length = totals(position, frontage, len(pairs)) / 2
    widest = np.lexsort((frontage, position))[np.cumsum(np.bincount(position)) - 1]
    key = np.array([len(contacts.perimeter), 1], np.int64)
    bordering = contacts.pairs[contacts.length > 0] @ key
    apart = ~np.isin(pairs @ key, bordering) & (length > SHORTEST_BORDER * ground.noise)
    sights[owners[:, 0] > owners[:, 1]] = sights[owners[:, 0] > owners[:, 1], ::-1]
    crossings = Crossings(pairs, length, sights[widest]).only(apart)
    return crossings.only(~_junction_diagonals(crossings))


def corner_pairs(shapes: Shapes, known: Ints, ground: Ground, gap: float) -> Crossings:
    """For queen adjacency: other pairs within the gap, if no parcel is near the line between."""
    pairs = pairs_within(shapes, gap * ground.stretch + ground.noise, known)
    lines = shapely.get_coordinates(shapely.shortest_line(*shapes[pairs].T)).reshape(-1, 2, 2)
    near = ground.lengths(lines[:, 0], lines[:, 1]) <= gap + ground.noise
    pairs, lines = pairs[near], lines[near]
    step = lines[:, 1] - lines[:, 0]
    across = step[:, ::-1] * [-0.05, 0.05]
    first, last = lines[:, 0] + 0.01 * step, lines[:, 1] - 0.01 * step
    middle = (first + last) / 2
    kites = shapely.polygons(np.stack([first, middle + across, last, middle - across], 1))
    kite, parcel = shapely.STRtree(shapes).query(kites, predicate="intersects")
    clear = np.ones(len(pairs), bool)
    clear[kite[(pairs[kite] != parcel[:, None]).all(axis=1)]] = False
    return Crossings(pairs, np.zeros(len(pairs)), lines).only(clear)


def _sight_lines(
    edges: Edges, ground: Ground, gap: float, poll: Callable[[], None]
) -> tuple[Ints, Floats, Floats]:
    reach = gap * ground.stretch + ground.noise
    step = edges.ends - edges.starts
    outward = step[:, ::-1] * [1, -1] / np.hypot(*step.T)[:, None] * reach
    low = np.minimum(edges.starts, edges.ends) + np.minimum(outward, 0) - ground.noise
    high = np.maximum(edges.starts, edges.ends) + np.maximum(outward, 0) + ground.noise
    views = [np.empty((0, 8))]
    for edge, other in edges.near(low, high):
        poll()
        views.append(_look_across(edges.starts, edges.ends, edge, other, reach, ground.noise))
    seen = np.concatenate(views)
    owners = edges.owner[seen[:, :2].astype(np.int64)]
    begin, finish, target = seen[:, 2:4], seen[:, 4:6], seen[:, 6:8]
    middle = (begin + finish) / 2
    keep = (owners[:, 0] != owners[:, 1]) & (ground.lengths(middle, target) <= gap + ground.noise)
    return owners[keep], np.stack([middle, target], 1)[keep], ground.lengths(begin, finish)[keep]


@kernel
def _look_across(
    starts: Floats, ends: Floats, edge: Ints, other: Ints, reach: float, noise: float
) -> Floats:
    """What each stretch of each edge sees first, looking straight out, if that faces it.

    A row holds the two edges, the stretch's two ends, and the point seen from its middle.
    """
    views = np.empty((2 * len(edge), 8))
    view_count = first = 0
    ahead = np.empty((len(edge), 6))  # from, to, distance at 0, slope, facing, edge
    marks = np.empty(2 * len(edge))
    while first < len(edge):
        source = edge[first]
        x, y = starts[source, 0], starts[source, 1]
        span = np.hypot(ends[source, 0] - x, ends[source, 1] - y)
        dx, dy = (ends[source, 0] - x) / span, (ends[source, 1] - y) / span
        count = 0
        while first < len(edge) and edge[first] == source:
            target = other[first]
            first += 1
            ax, ay = starts[target, 0] - x, starts[target, 1] - y
            bx, by = ends[target, 0] - x, ends[target, 1] - y
            a_along, a_out = ax * dx + ay * dy, ax * dy - ay * dx
            b_along, b_out = bx * dx + by * dy, bx * dy - by * dx
            if target == source or abs(a_along - b_along) < 1e-9:
                continue
            slope = (b_out - a_out) / (b_along - a_along)
            base = a_out - slope * a_along
            begin, finish = max(0.0, min(a_along, b_along)), min(span, max(a_along, b_along))
            if abs(slope) > 1e-12:
                enters, leaves = (-noise - base) / slope, (reach - base) / slope
                begin, finish = max(begin, min(enters, leaves)), min(finish, max(enters, leaves))
            elif not -noise <= base <= reach:
                continue
            if finish > begin:
                facing = (a_along - b_along) / np.hypot(a_along - b_along, a_out - b_out)
                _put(ahead, count, (begin, finish, base, slope, facing, float(target)))
                count += 1
        for mark in range(2 * count):  # numba's own sort takes seconds to compile
            at, value = mark, ahead[mark // 2, mark % 2]
            while at and marks[at - 1] > value:
                marks[at] = marks[at - 1]
                at -= 1
            marks[at] = value
        for mark in range(2 * count - 1):
            begin, finish = marks[mark], marks[mark + 1]
            middle = (begin + finish) / 2
            nearest, distance = -1, np.inf
            for index in range(count):
                out = ahead[index, 2] + ahead[index, 3] * middle
                if ahead[index, 0] < middle < ahead[index, 1] and out < distance:
                    nearest, distance = index, out
            if finish - begin < noise or nearest < 0 or ahead[nearest, 4] < FACING_COSINE:
                continue
            view = (
                float(source),
                ahead[nearest, 5],
                x + dx * begin,
                y + dy * begin,
                x + dx * finish,
                y + dy * finish,
                x + dx * middle + dy * distance,
                y + dy * middle - dx * distance,
            )
            _put(views, view_count, view)
            view_count += 1
    return views[:view_count]


@inlined
def _put(table: Floats, row: int, values: tuple[float, ...]) -> None:
    """Assigning a whole row takes seconds to compile."""
    for column in range(len(values)):
        table[row, column] = values[column]


def _junction_diagonals(crossings: Crossings) -> Mask:
    """Rounded, cut or skewed corners can face each other over a junction.

    Such a crossing is longer than its frontage, and on each side of it stands a parcel that both
    its ends reach by a crossing no longer than it.
    """
    step = crossings.lines[:, 1] - crossings.lines[:, 0]
    width, middle = np.hypot(*step.T), crossings.lines.mean(axis=1)
    pairs = crossings.pairs.tolist()
    across: dict[int, dict[int, int]] = defaultdict(dict)
    for index, (one, other) in enumerate(pairs):
        across[one][other] = across[other][one] = index
    diagonal = np.zeros(len(pairs), bool)
    for index in np.flatnonzero(crossings.length < width).tolist():
        one, other = pairs[index]
        sides = set()
        for third in across[one].keys() & across[other].keys():
            detour = [across[one][third], across[other][third]]
            if width[detour].max() <= 1.01 * width[index]:
                x, y = middle[detour].mean(axis=0) - middle[index]
                sides.add(step[index, 0] * y > step[index, 1] * x)
        diagonal[index] = len(sides) == 2
    return diagonal
