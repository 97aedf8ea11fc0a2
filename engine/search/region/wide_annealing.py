"""Anneal one piece of a plan so that it keeps a least width at every step.

The positions that the disc can travel to are kept up to date. A parcel enters if the disc touches
it, or with all that a further position needs. When one leaves, so do those no longer touched.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel
from ...model.rules.extent import MaxExtent, within_reach
from ...model.rules.min_width import MinWidth
from ...model.rules.rule import Rule
from ...model.width.positions import Positions
from .annealing import Rows, _energy

DETOUR = 250  # the most positions searched for another way round the ones that were lost
SWAP_TRIES = 12  # to find something to add in place of what was dropped
SIZE, PARCELS, POSITIONS, STAMP = range(4)

Sets = tuple[Ints, Ints]  # where each set starts, and the members


class Ground(NamedTuple):
    """Over the problem's parcels. `node` is a parcel's place in the rows, or -1 if it is barred."""

    needs: Sets
    touches: Sets
    steps: Sets
    needing: Sets
    links: Sets
    node: Ints
    locked: Mask
    centres: Floats  # for a greatest extent, or else empty
    extent: float


class Piece(NamedTuple):
    inside: Mask
    held: Ints  # its parcels
    slot: Ints  # each parcel's place among those
    touched: Ints  # by how many of the positions that the disc can travel to
    reached: Mask  # those positions
    in_group: Ints
    total: Floats
    parcels: Ints  # that the present move changes
    positions: Ints  # likewise
    counts: Ints  # by SIZE, PARCELS, POSITIONS and STAMP
    mark: Ints
    queue: Ints


def ground_of(
    positions: Positions, rule: MinWidth, node: Ints, locked: Mask, rules: Sequence[Rule]
) -> Ground:
    extent = next((one for one in rules if isinstance(one, MaxExtent)), None)
    flat, links = positions.flat, (rule.links.start, rule.links.adjacent)
    centres, reach = (extent.centres, extent.reach) if extent else (np.zeros((0, 2)), 0.0)
    return Ground(
        flat.needs,
        flat.touches,
        flat.steps,
        flat.needing,
        links,
        node,
        locked,
        centres,
        float(reach),
    )


def piece_on(ground: Ground, rows: Rows, total: Floats) -> Piece:
    """An empty one. `total` is that of the rest of the plan."""
    parcels, positions = len(ground.node), len(ground.steps[0]) - 1
    return Piece(
        inside=np.zeros(parcels, bool),
        held=np.zeros(parcels, np.int64),
        slot=np.zeros(parcels, np.int64),
        touched=np.zeros(parcels, np.int64),
        reached=np.zeros(positions, bool),
        in_group=np.zeros(len(rows.shared), np.int64),
        total=total,
        parcels=np.zeros(2 * parcels, np.int64),
        positions=np.zeros(2 * positions, np.int64),
        counts=np.zeros(4, np.int64),
        mark=np.zeros(positions, np.int64),
        queue=np.zeros(DETOUR + 1, np.int64),
    )


@kernel
def anneal_wide(
    ground: Ground,
    rows: Rows,
    piece: Piece,
    first: Ints,
    start: int,
    heat: float,
    steps: int,
    seed: int,
    halt: Mask,
) -> Ints:
    """The best piece seen that keeps the limits, or else the last. The disc begins at `start`."""
    np.random.seed(seed)
    counts, best, best_size, best_value = (
        piece.counts,
        np.empty(len(ground.node), np.int64),
        0,
        np.inf,
    )
    for parcel in first:
        _change(ground, rows, piece, parcel)
    _flip(ground, piece, start)
    piece.positions[0], counts[POSITIONS] = start, 1
    if not _spread(ground, piece, 0, 0):
        return first
    temperature, fine = heat, 2 * heat
    energy, breach = _energy(rows, piece.total)
    for step in range(steps):
        if step % 256 == 0:
            if halt[0]:
                break
            temperature = heat * (1.02 - step / steps)
            fine = min(fine * 1.1, 1e6 * heat) if breach else max(fine / 1.1, 0.1 * heat)
        if not breach and piece.total[0] < best_value:
            best_value, best_size = piece.total[0] - 1e-12 * abs(piece.total[0]), counts[SIZE]
            for at in range(best_size):
                best[at] = piece.held[at]
        ceiling = energy + fine * breach - temperature * np.log(np.random.random())
        if _moved(ground, rows, piece, fine, ceiling):
            energy, breach = _energy(rows, piece.total)
    return best[:best_size] if best_size else piece.held[: counts[SIZE]]


@inlined
def _moved(ground: Ground, rows: Rows, piece: Piece, fine: float, ceiling: float) -> bool:
    """Drop, add, or do both. The move is undone unless the energy stays under the ceiling."""
    counts, luck, valid = piece.counts, np.random.random(), True
    counts[PARCELS] = counts[POSITIONS] = 0
    last = 0 if luck < 0.2 else 1
    for adding in range(0 if luck < 0.3 else 1, last + 1):
        parcels, positions = counts[PARCELS], counts[POSITIONS]
        for _ in range((SWAP_TRIES if parcels else 1) if valid else 0):
            near = piece.held[_below(counts[SIZE])]
            valid = _add(ground, rows, piece, near) if adding else _drop(ground, rows, piece, near)
            if counts[PARCELS] > parcels:
                break
        valid = valid and counts[PARCELS] > parcels
        for stage in range(2 if valid else 0):  # travel is checked only if the move may be taken
            if valid and stage and adding:
                valid = _spread(ground, piece, parcels, positions)
            elif valid and stage:
                valid = _mend(ground, rows, piece)
            if valid and adding == last:
                energy, breach = _energy(rows, piece.total)
                valid = energy + fine * breach <= ceiling
    for at in range(0 if valid else counts[PARCELS]):
        _toggle(ground, rows, piece, piece.parcels[at])
    for at in range(0 if valid else counts[POSITIONS]):
        _flip(ground, piece, piece.positions[at])
    return valid


@inlined
def _below(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _any_of(sets: Sets, index: int) -> int:
    """A random member, or -1."""
    count = sets[0][index + 1] - sets[0][index]
    return int(sets[1][sets[0][index] + _below(count)]) if count else -1


@inlined
def _toggle(ground: Ground, rows: Rows, piece: Piece, parcel: int) -> None:
    sign, node, size = 1 - 2 * piece.inside[parcel], ground.node[parcel], piece.counts[SIZE]
    if sign > 0:
        piece.held[size], piece.slot[parcel] = parcel, size
    else:
        last = piece.held[size - 1]
        piece.held[piece.slot[parcel]], piece.slot[last] = last, piece.slot[parcel]
    piece.inside[parcel], piece.counts[SIZE] = sign > 0, size + sign
    for row in range(len(piece.total)):
        piece.total[row] += sign * rows.node[node, row]
    for at in range(rows.group_start[node], rows.group_start[node + 1]):
        group = rows.group[at]
        for row in range(len(piece.total) if piece.in_group[group] > (sign < 0) else 0):
            piece.total[row] += sign * rows.shared[group, row]
        piece.in_group[group] += sign


@inlined
def _change(ground: Ground, rows: Rows, piece: Piece, parcel: int) -> None:
    _toggle(ground, rows, piece, parcel)
    piece.parcels[piece.counts[PARCELS]] = parcel
    piece.counts[PARCELS] += 1


@inlined
def _flip(ground: Ground, piece: Piece, position: int) -> None:
    sign = 1 - 2 * piece.reached[position]
    piece.reached[position] = sign > 0
    for at in range(ground.touches[0][position], ground.touches[0][position + 1]):
        piece.touched[ground.touches[1][at]] += sign


@inlined
def _note(ground: Ground, piece: Piece, position: int) -> None:
    _flip(ground, piece, position)
    piece.positions[piece.counts[POSITIONS]] = position
    piece.counts[POSITIONS] += 1


@inlined
def _add(ground: Ground, rows: Rows, piece: Piece, near: int) -> bool:
    """Take a parcel beside this one that the disc touches, or move the disc on from it."""
    if np.random.random() < 0.3:
        parcel = _any_of(ground.links, near)
        if parcel < 0 or piece.inside[parcel] or not piece.touched[parcel]:
            return False
        members, first, last = piece.queue, 0, 1
        members[0] = parcel
    else:
        position = _any_of(ground.needing, near)
        if position < 0 or not piece.reached[position]:
            return False
        position = _any_of(ground.steps, position)
        if position < 0 or piece.reached[position]:
            return False
        members, first, last = (
            ground.needs[1],
            ground.needs[0][position],
            ground.needs[0][position + 1],
        )
    for at in range(first, last):
        parcel = members[at]
        if not piece.inside[parcel]:
            size = piece.counts[SIZE]
            fits = within_reach(ground.centres, ground.extent, parcel, piece.held, size, -1)
            if ground.node[parcel] < 0 or not fits:
                return False
            _change(ground, rows, piece, parcel)
    return True


@inlined
def _opens(ground: Ground, piece: Piece, position: int) -> bool:
    """Whether the disc fits at a position that it has not reached."""
    at, last = ground.needs[0][position], ground.needs[0][position + 1]
    while not piece.reached[position] and at < last and piece.inside[ground.needs[1][at]]:
        at += 1
    return bool(at == last and not piece.reached[position])


@inlined
def _spread(ground: Ground, piece: Piece, first: int, head: int) -> bool:
    """Let the disc travel on, after these first changes. Returns whether it touches all the new."""
    (start, adjacent), added = ground.steps, piece.counts[PARCELS]
    for index in range(first, added):
        parcel = piece.parcels[index]
        for at in range(ground.needing[0][parcel], ground.needing[0][parcel + 1]):
            position, beside = ground.needing[1][at], False
            if _opens(ground, piece, position):
                for step in range(start[position], start[position + 1]):
                    beside |= piece.reached[adjacent[step]]
            if beside:
                _note(ground, piece, position)
    while head < piece.counts[POSITIONS]:
        position, head = piece.positions[head], head + 1
        for step in range(start[position], start[position + 1]):
            if _opens(ground, piece, adjacent[step]):
                _note(ground, piece, adjacent[step])
    touched = True
    for index in range(first, added):
        touched &= piece.touched[piece.parcels[index]] > 0
    return touched


@inlined
def _drop(ground: Ground, rows: Rows, piece: Piece, parcel: int) -> bool:
    on_rim = np.random.random() < 0.1  # the edge of the layer has no outside neighbour to show it
    for at in range(ground.links[0][parcel], ground.links[0][parcel + 1]):
        on_rim |= not piece.inside[ground.links[1][at]]
    if ground.locked[parcel] or not on_rim:
        return False
    _change(ground, rows, piece, parcel)
    return _settle(ground, rows, piece, 0, 0)


@inlined
def _settle(ground: Ground, rows: Rows, piece: Piece, parcels: int, positions: int) -> bool:
    """Follow up the losses after these first few. Returns whether the piece keeps its locks."""
    while parcels < piece.counts[PARCELS] or positions < piece.counts[POSITIONS]:
        if parcels < piece.counts[PARCELS]:
            parcel, parcels = piece.parcels[parcels], parcels + 1
            for at in range(ground.needing[0][parcel], ground.needing[0][parcel + 1]):
                if piece.reached[ground.needing[1][at]]:
                    _note(ground, piece, ground.needing[1][at])
            continue
        position, positions = piece.positions[positions], positions + 1
        for at in range(ground.touches[0][position], ground.touches[0][position + 1]):
            parcel = ground.touches[1][at]
            if not piece.touched[parcel] and piece.inside[parcel]:
                if ground.locked[parcel]:
                    return False
                _change(ground, rows, piece, parcel)
    return bool(piece.counts[SIZE] > 0)


@inlined
def _mend(ground: Ground, rows: Rows, piece: Piece) -> bool:
    """Give up small rooms that the losses cut off. Returns whether one room is left."""
    (start, adjacent), mark, queue, counts = ground.steps, piece.mark, piece.queue, piece.counts
    parcels, lost = counts[PARCELS], counts[POSITIONS]
    counts[STAMP] += 1
    rim, left, main = counts[STAMP], 0, False  # a later mark is that of a search
    for index in range(lost):
        for at in range(start[piece.positions[index]], start[piece.positions[index] + 1]):
            left += piece.reached[adjacent[at]] and mark[adjacent[at]] != rim
            mark[adjacent[at]] = rim
    for index in range(lost):
        for at in range(start[piece.positions[index]], start[piece.positions[index] + 1]):
            if not piece.reached[adjacent[at]] or mark[adjacent[at]] != rim:
                continue
            counts[STAMP] += 1
            queue[0], mark[adjacent[at]] = adjacent[at], counts[STAMP]
            head, tail, left, joined = 0, 1, left - 1, False
            while head < tail < DETOUR and not joined and (left or main):
                position, head = queue[head], head + 1
                for step in range(start[position], start[position + 1]):
                    other = adjacent[step]
                    if piece.reached[other] and mark[other] != counts[STAMP]:
                        joined |= mark[other] > rim
                        if mark[other] <= rim and tail < DETOUR:
                            left -= mark[other] == rim
                            queue[tail], mark[other], tail = other, counts[STAMP], tail + 1
            if not joined and head == tail < DETOUR and (left or main):
                for place in range(tail):
                    _note(ground, piece, queue[place])
            elif not joined:
                if main:
                    return False
                main = True
    lost_rooms = counts[POSITIONS]
    # A parcel that leaves now may take further positions with it, which no search has covered.
    return _settle(ground, rows, piece, parcels, lost) and counts[POSITIONS] == lost_rooms
