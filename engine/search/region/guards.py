"""Keep annealing within the rules that it knows. Each plan is still checked by every rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined
from ...model.instance import Instance
from ...model.piece_limits import PieceLimits
from ...model.rules.extent import MaxExtent, within_reach
from ...model.rules.holes import NoHoles
from ..paths import can_leave, neighbours_inside

DETOUR = 48
NO_NODES = np.zeros(0, np.int64)


class Surroundings(NamedTuple):
    start: Ints
    adjacent: Ints
    place: Ints  # of each node in this graph; empty where holes are allowed
    is_open: Mask
    mark: Ints
    queue: Ints


class Pieces(NamedTuple):
    """What each piece must keep."""

    usage: Floats  # by limit and node
    lower: Floats
    upper: Floats
    centres: Floats  # empty where the extent is free
    reach: float
    several: bool
    mark: Ints
    queue: Ints


class Guards(NamedTuple):
    surroundings: Surroundings
    pieces: Pieces


def guards_of(instance: Instance) -> Guards:
    count, origin = instance.node_count, instance.origin
    ring = Surroundings(NO_NODES, NO_NODES, NO_NODES, np.ones(0, bool), NO_NODES, NO_NODES)
    scratch = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    free = np.zeros((0, count)), np.zeros(0), np.zeros(0), np.zeros((0, 2)), 0.0
    pieces = Pieces(*free, instance.clusters > 1, *scratch)
    for rule in instance.rules:
        if isinstance(rule, NoHoles):
            graph = rule.surroundings
            scratch = np.zeros(graph.node_count + 1, np.int64), np.zeros(DETOUR, np.int64)
            is_open = np.ones(graph.node_count, bool)
            ring = Surroundings(graph.start, graph.adjacent, origin, is_open, *scratch)
        elif isinstance(rule, MaxExtent):
            pieces = pieces._replace(centres=rule.centres[origin], reach=rule.sure_reach)
        elif isinstance(rule, PieceLimits):
            usage = np.ascontiguousarray(rule.usage[:, origin])
            pieces = pieces._replace(usage=usage, lower=rule.lower.copy(), upper=rule.upper.copy())
    return Guards(ring, pieces)


@inlined
def enter_guards(guards: Guards, node: int) -> None:
    """For each node of the first selection."""
    if len(guards.surroundings.place):
        guards.surroundings.is_open[guards.surroundings.place[node]] = False


@inlined
def allows(
    guards: Guards,
    start: Ints,
    adjacent: Ints,
    inside: Mask,
    held: Ints,
    size: int,
    entering: int,
    leaving: int,
) -> bool:
    """Whether a move keeps the rules. If it does, it must be made."""
    pieces = guards.pieces
    if pieces.several and (len(pieces.lower) or len(pieces.centres)):
        if not _pieces_hold(pieces, start, adjacent, inside, entering, leaving):
            return False
    elif entering >= 0 and not within_reach(
        pieces.centres, pieces.reach, entering, held, size, leaving
    ):
        return False
    ring = guards.surroundings
    return len(ring.place) == 0 or _encloses_nothing(ring, entering, leaving)


@inlined
def _encloses_nothing(ring: Surroundings, entering: int, leaving: int) -> bool:
    fine = True
    if leaving >= 0:
        fine = neighbours_inside(ring.start, ring.adjacent, ring.is_open, ring.place[leaving]) > 0
        ring.is_open[ring.place[leaving]] = True
    if fine and entering >= 0:
        place = ring.place[entering]
        fine = can_leave(ring.start, ring.adjacent, ring.is_open, place, ring.mark, ring.queue)
        ring.is_open[place] = not fine
    if leaving >= 0:
        ring.is_open[ring.place[leaving]] = fine
    return fine


@inlined
def _pieces_hold(
    pieces: Pieces, start: Ints, adjacent: Ints, inside: Mask, entering: int, leaving: int
) -> bool:
    """Look at the pieces that a move changes."""
    fine = True
    pieces.mark[-1] += 1
    if leaving >= 0:
        inside[leaving] = False
    if entering >= 0:
        inside[entering] = True
        length = _gather(pieces, start, adjacent, inside, entering)
        fine = _keeps_limits(pieces, length)
        # The move may join pieces, so a few of the other nodes are tried too.
        for at in range(0, length if fine and len(pieces.centres) else 0, 1 + length // 6):
            node = pieces.queue[length - 1 - at if at else 0]
            fine &= within_reach(pieces.centres, pieces.reach, node, pieces.queue, length, -1)
        inside[entering] = fine
    for at in range(start[leaving], start[leaving + 1]) if leaving >= 0 else range(0):
        node = adjacent[at]
        if fine and len(pieces.lower) and inside[node] and pieces.mark[node] != pieces.mark[-1]:
            fine = _keeps_limits(pieces, _gather(pieces, start, adjacent, inside, node))
    if leaving >= 0:
        inside[leaving] = True
    if entering >= 0:
        inside[entering] = False
    return fine


@inlined
def _gather(pieces: Pieces, start: Ints, adjacent: Ints, inside: Mask, first: int) -> int:
    """List a node's piece in the queue, or as much as shows that it reaches a single floor."""
    enough = np.inf
    if len(pieces.lower) == 1 and pieces.upper[0] == np.inf and len(pieces.centres) == 0:
        enough = pieces.lower[0]
    pieces.mark[-1] += 1
    pieces.queue[0], pieces.mark[first] = first, pieces.mark[-1]
    head, length, total = 0, 1, 0.0
    while head < length and total < enough:
        node = pieces.queue[head]
        head += 1
        total += pieces.usage[0, node] if len(pieces.lower) else 0.0
        for at in range(start[node], start[node + 1]):
            other = adjacent[at]
            if inside[other] and pieces.mark[other] != pieces.mark[-1]:
                pieces.queue[length], pieces.mark[other] = other, pieces.mark[-1]
                length += 1
    return length


@inlined
def _keeps_limits(pieces: Pieces, length: int) -> bool:
    fine = True
    for row in range(len(pieces.lower)):
        total = 0.0
        for at in range(length):
            total += pieces.usage[row, pieces.queue[at]]
        fine &= pieces.lower[row] <= total <= pieces.upper[row]
    return fine
