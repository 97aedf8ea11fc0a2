"""Cheap routes for a disc, over positions."""

from __future__ import annotations

import heapq

import numpy as np

from ..arrays import Floats, Ints, Mask, kernel
from ..graph import Graph
from ..node_sets import NodeSets
from .positions import Flat, Positions


def widened_pieces(
    positions: Positions, links: Graph, chosen: Mask, wanted: Mask, locked: Mask, toll: Floats
) -> list[tuple[Mask, int]]:
    """For each piece, a wide one that holds its wanted parcels where it can, and a disc's start.

    Taking another parcel costs its toll, which is infinite for one that is barred.
    """
    toll, label = np.where(wanted & np.isfinite(toll), 0.0, toll), links.components(chosen)
    waiting = [wanted & np.isfinite(toll) & (label == piece) for piece in range(label.max() + 1)]
    found: list[tuple[Mask, int]] = []
    while waiting:
        piece, start = widened(positions, waiting.pop(), locked, toll)
        beside = piece | links.around(piece) if found else piece
        met = next((at for at, other in enumerate(found) if (other[0] & beside).any()), None)
        if met is not None:  # they are one piece now, so the disc must pass between them
            waiting.append(found.pop(met)[0] | piece)
        elif start >= 0:
            found.append((piece, start))
    return found


def widened(
    positions: Positions, wanted: Mask, locked: Mask, toll: Floats, patience: int = 2**60
) -> tuple[Mask, int]:
    """One piece and a disc's start, or -1. It gives up on parcels after `patience` positions."""
    anchors = np.flatnonzero(wanted)
    room = positions.touching.start[anchors + 1] - positions.touching.start[anchors]
    anchors = anchors[np.lexsort((-room, ~locked[anchors], room == 0))[: (room > 0).sum()]]
    for anchor in anchors[:: 1 + len(anchors) // 3].tolist():
        piece, start = _grown(positions.flat, wanted.copy(), anchor, toll.copy(), patience)
        if start >= 0:
            return piece, start
    return wanted & False, -1


@kernel
def _grown(
    flat: Flat,
    wanted: Mask,
    anchor: int,
    toll: Floats,
    patience: int,
) -> tuple[Mask, int]:
    """Join the nearest wanted parcel, again and again. A step pays for what it newly needs.

    A parcel across a gap can be needed where the disc does not touch it, and is then wanted too.
    """
    needs, touches, touching, steps = flat.needs, flat.touches, flat.touching, flat.steps
    count, idle = len(steps[0]) - 1, 0
    distance, before = np.empty(count), np.empty(count, np.int64)
    seen, era, first = np.zeros(count, np.int64), 1, -1
    taken, touched = np.zeros(len(toll), np.bool_), np.zeros(len(toll), np.bool_)
    needed_at = np.zeros(len(toll), np.int64)
    wanted[anchor], left = False, 0
    for parcel in range(len(toll)):
        left += wanted[parcel]
    queue, here, reached = [(0.0, 0) for _ in range(0)], -1, 0.0
    while True:
        ahead, index = (touching, anchor) if here < 0 else (steps, here)
        for step in range(ahead[0][index], ahead[0][index + 1]):
            there, cost = ahead[1][step], reached
            for at in range(needs[0][there], needs[0][there + 1]):
                if here < 0 or needed_at[needs[1][at]] != here + 1:
                    cost += toll[needs[1][at]]
            if cost < (distance[there] if seen[there] == era else np.inf):
                distance[there], before[there], seen[there] = cost, here, era
                heapq.heappush(queue, (cost, there))
        while queue and queue[0][0] > distance[queue[0][1]]:
            heapq.heappop(queue)
        if not queue or (first >= 0 and (not left or idle > patience)):
            return taken, first
        reached, here = heapq.heappop(queue)
        arrived = not left
        for at in range(touches[0][here], touches[0][here + 1]):
            arrived |= wanted[touches[1][at]] and not touched[touches[1][at]]
        if arrived and first < 0:  # the other sources are not joined to this route
            first, era, taken[anchor] = here, 2, True
            queue.clear()
        place, idle = (here, 0) if arrived else (-1, idle + 1)
        while place >= 0:
            for at in range(needs[0][place], needs[0][place + 1]):
                parcel = needs[1][at]
                if not (wanted[parcel] or touched[parcel]):
                    left += 1
                    for step in range(touching[0][parcel], touching[0][parcel + 1]):
                        if seen[touching[1][step]] == era:
                            heapq.heappush(queue, (distance[touching[1][step]], touching[1][step]))
                taken[parcel], wanted[parcel], toll[parcel] = True, True, 0.0
            for at in range(touches[0][place], touches[0][place + 1]):
                parcel = touches[1][at]
                left -= wanted[parcel] and not touched[parcel]
                touched[parcel] = True
                taken[parcel] |= wanted[parcel]
            heapq.heappush(queue, (0.0, place))
            distance[place], seen[place], reached, previous = 0.0, era, 0.0, before[place]
            before[place], place = -1, previous
        for at in range(needs[0][here], needs[0][here + 1]):
            needed_at[needs[1][at]] = here + 1


def are_passable(positions: Positions, pieces: NodeSets) -> Mask:
    """Whether a disc that keeps to the positions can travel to touch all of each piece."""
    return _passable(positions.flat, pieces.start, pieces.nodes)


@kernel
def _passable(flat: Flat, start: Ints, parcels: Ints) -> Mask:
    needs, touches, touching, steps = flat.needs, flat.touches, flat.touching, flat.steps
    found, queue = np.zeros(len(start) - 1, np.bool_), np.empty(len(steps[0]), np.int64)
    seen = np.zeros(len(steps[0]), np.int64)  # by which piece, counting from 1
    room = 0
    held, touched = np.zeros(len(touching[0]), np.int64), np.zeros(len(touching[0]), np.int64)
    for piece in range(1, len(start)):
        for at in range(start[piece - 1], start[piece]):
            held[parcels[at]] = piece
        first = parcels[start[piece - 1]]
        for source in range(touching[0][first], touching[0][first + 1]):
            queue[0], head, left = touching[1][source], 0, start[piece] - start[piece - 1]
            tail, seen[queue[0]], room = int(seen[queue[0]] != piece), piece, room + 1
            while head < tail and left and not found[piece - 1]:
                here, head, fits = queue[head], head + 1, True
                for need in range(needs[0][here], needs[0][here + 1]):
                    fits &= held[needs[1][need]] == piece
                for touch in range(touches[0][here], touches[0][here + 1] * fits):
                    parcel = touches[1][touch]
                    left -= held[parcel] == piece and touched[parcel] != room
                    touched[parcel] = room
                for step in range(steps[0][here], steps[0][here + 1] * fits):
                    if seen[steps[1][step]] != piece:
                        queue[tail], seen[steps[1][step]], tail = steps[1][step], piece, tail + 1
            found[piece - 1] |= not left
    return found
