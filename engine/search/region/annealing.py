"""Improve a plan by simulated annealing: add, drop and swap parcels, and stay connected."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel, subkernel
from ...model.graph import label_components
from ...model.shortfall import NO_SHORTFALL, Shortfall
from ..paths import can_leave, neighbours_inside
from .guards import Guards, allows, enter_guards

STIFFNESS = 0.15  # of a spring, in first temperatures for a typical parcel squared
DETOUR = 48  # the longest search for another way round a dropped parcel


class Rows(NamedTuple):
    """The objective and the limits. A limit may be passed for a fine that grows while it is."""

    node: Floats  # by node and row
    group_start: Ints  # node v is in the groups `group[group_start[v]:group_start[v + 1]]`
    group: Ints
    shared: Floats  # by group and row
    lower: Floats
    upper: Floats
    price: Floats
    typical: Floats  # of one parcel
    shortfall: Shortfall = NO_SHORTFALL


class Space(NamedTuple):
    start: Ints
    adjacent: Ints
    locked: Mask
    clusters: int


class Walk(NamedTuple):
    """The current selection, and room to work in."""

    inside: Mask
    held: Ints  # its nodes
    in_group: Ints  # how many of each group's nodes it holds
    left_at: Ints  # the step at which one of each group's nodes was last tried out
    total: Floats
    trial: Floats
    mark: Ints
    queue: Ints


@kernel
def anneal(
    space: Space,
    rows: Rows,
    guards: Guards,
    first: Mask,
    total: Floats,
    heat: float,
    steps: int,
    supple_steps: int,
    seed: int,
    halt: Mask,
) -> Mask:
    """The best selection seen that keeps the limits, or an empty one. `total` is of `first`.

    Several tight limits leave a walk few moves. So for the first `supple_steps` they give like
    springs, and `rows.price` follows their pull (an augmented Lagrangian).
    """
    np.random.seed(seed)
    walk, size = _walk_from(rows, guards, first, total)
    best, best_size, best_value = np.empty(len(first), np.int64), 0, np.inf
    pieces, temperature, fine = 1, heat, 2 * heat
    springs, energy, breach = 0.0, 0.0, 0.0
    for step in range(steps):
        if step % 64 == 0:
            if halt[0]:
                break
            temperature = heat * (1.03 - step / steps)
            fine = min(fine * 1.1, 1e6 * heat) if breach else max(fine / 1.1, 0.1 * heat)
            springs = STIFFNESS * heat if step < supple_steps else 0.0
            if springs:
                fine = 2 * heat
                _reprice(rows, walk.total, springs, min(6000 / steps, 0.3))
            energy, breach = _felt(rows, walk.total, springs)
        if space.clusters > 1 and step % (64 + len(first)) == 0:
            pieces = int(label_components(space.start, space.adjacent, walk.inside).max()) + 1
        if (
            not breach
            and (value := _energy(rows, walk.total)[0] if springs else energy) < best_value
        ):
            best_value, best_size = value - 1e-12 * abs(value), size
            for at in range(size):
                best[at] = walk.held[at]
        entering, slot = _propose(space, walk, size, pieces)
        if entering < 0 and slot < 0:
            continue
        leaving = walk.held[slot] if slot >= 0 else -1
        _try(rows, walk, entering, leaving, step + 1)
        new_energy, new_breach = _felt(rows, walk.trial, springs)
        rise = new_energy - energy + (0 if springs else fine * (new_breach - breach))
        if rise > 0 and (
            rise > 12 * temperature or np.random.random() > np.exp(-rise / temperature)
        ):
            continue
        new_pieces = pieces + _pieces_added(space, walk, entering, leaving)
        if new_pieces <= space.clusters and allows(
            guards, space.start, space.adjacent, walk.inside, walk.held, size, entering, leaving
        ):
            size = _move(rows, walk, size, entering, slot)
            energy, breach, pieces = new_energy, new_breach, new_pieces
    found = np.zeros(len(first), np.bool_)
    for at in range(best_size):
        found[best[at]] = True
    return found


@subkernel
def _walk_from(rows: Rows, guards: Guards, first: Mask, total: Floats) -> tuple[Walk, int]:
    count, groups = len(first), len(rows.shared)
    walk = Walk(
        np.zeros(count, np.bool_),
        np.zeros(count, np.int64),
        np.zeros(groups, np.int64),
        np.zeros(groups, np.int64),
        total,
        total.copy(),
        np.zeros(count + 1, np.int64),
        np.zeros(DETOUR, np.int64),
    )
    size = 0
    for node in range(count):
        if first[node]:
            size = _move(rows, walk, size, node, -1)
            enter_guards(guards, node)
    return walk, size


@inlined
def _propose(space: Space, walk: Walk, size: int, pieces: int) -> tuple[int, int]:
    """A node to add and the place in `held` of one to drop. Either or both may be -1."""
    kind, entering, slot = np.random.random(), -1, -1
    if kind < 0.7:
        near = walk.held[int(np.random.random() * size)]
        degree = space.start[near + 1] - space.start[near]
        if degree and (pieces >= space.clusters or np.random.random() < 0.8):
            entering = space.adjacent[space.start[near] + int(np.random.random() * degree)]
        else:
            entering = int(np.random.random() * len(walk.inside))
        if walk.inside[entering]:
            return -1, -1
    if kind > 0.3:
        slot = int(np.random.random() * size)
        if space.locked[walk.held[slot]] or (size == 1 and entering < 0):
            return -1, -1
    return entering, slot


@inlined
def _try(rows: Rows, walk: Walk, entering: int, leaving: int, step: int) -> None:
    """Put the totals after a move in `trial`."""
    trial = walk.trial
    for row in range(len(trial)):
        trial[row] = walk.total[row]
    if leaving >= 0:
        for row in range(len(trial)):
            trial[row] -= rows.node[leaving, row]
        for at in range(rows.group_start[leaving], rows.group_start[leaving + 1]):
            group = rows.group[at]
            walk.left_at[group] = step
            for row in range(len(trial) if walk.in_group[group] > 1 else 0):
                trial[row] -= rows.shared[group, row]
    if entering >= 0:
        for row in range(len(trial)):
            trial[row] += rows.node[entering, row]
        for at in range(rows.group_start[entering], rows.group_start[entering + 1]):
            group = rows.group[at]
            others = walk.in_group[group] - (walk.left_at[group] == step)
            for row in range(len(trial) if others else 0):
                trial[row] += rows.shared[group, row]


@inlined
def _energy(rows: Rows, total: Floats) -> tuple[float, float]:
    """The objective with any excess at its price, and that excess in typical parcels."""
    soft, missed = rows.shortfall, 0.0
    for row in range(len(soft.fine)):
        missed += soft.fine[row] * max(soft.floor[row] - total[row], 0.0)
    energy, breach = total[0] + (missed * soft.counted[0] if missed else 0.0), 0.0
    for row in range(1, len(total)):
        held = total[row] + (missed * soft.counted[row] if missed else 0.0)
        excess = held - min(max(held, rows.lower[row]), rows.upper[row])
        energy += rows.price[row] * excess
        breach += abs(excess) / rows.typical[row]
    return energy, breach


@inlined
def _felt(rows: Rows, total: Floats, springs: float) -> tuple[float, float]:
    """The same, or with springs for limits. Those are never used with a shortfall."""
    if not springs:
        return _energy(rows, total)
    energy, breach = total[0], 0.0
    for row in range(1, len(total)):
        stiffness = springs / rows.typical[row] ** 2
        energy += stiffness * _stretch(rows, total, row, stiffness) ** 2 / 2
        breach += total[row] < rows.lower[row] or total[row] > rows.upper[row]
    return energy, breach


@inlined
def _stretch(rows: Rows, total: Floats, row: int, stiffness: float) -> float:
    held = total[row] + rows.price[row] / stiffness
    return float(held - min(max(held, rows.lower[row]), rows.upper[row]))


@inlined
def _reprice(rows: Rows, total: Floats, springs: float, pace: float) -> None:
    for row in range(1, len(total)):
        stiffness, most = springs / rows.typical[row] ** 2, 5 * springs / rows.typical[row]
        pull = stiffness * _stretch(rows, total, row, stiffness) - rows.price[row]
        rows.price[row] += pace * min(max(pull, -most), most)


@inlined
def _pieces_added(space: Space, walk: Walk, entering: int, leaving: int) -> int:
    """By a move; never fewer than it really adds."""
    start, adjacent, inside, added = space.start, space.adjacent, walk.inside, 0
    if entering >= 0:
        added += neighbours_inside(start, adjacent, inside, entering) == 0
        inside[entering] = True
    if leaving >= 0:
        attached = neighbours_inside(start, adjacent, inside, leaving)
        if attached == 0 or not can_leave(start, adjacent, inside, leaving, walk.mark, walk.queue):
            added += attached - 1
    if entering >= 0:
        inside[entering] = False
    return added


@inlined
def _move(rows: Rows, walk: Walk, size: int, entering: int, slot: int) -> int:
    """Make the move that was tried. Returns the new size."""
    if slot >= 0:
        leaving, size = walk.held[slot], size - 1
        walk.inside[leaving], walk.held[slot] = False, walk.held[size]
        for at in range(rows.group_start[leaving], rows.group_start[leaving + 1]):
            walk.in_group[rows.group[at]] -= 1
    if entering >= 0:
        walk.inside[entering], walk.held[size] = True, entering
        size += 1
        for at in range(rows.group_start[entering], rows.group_start[entering + 1]):
            walk.in_group[rows.group[at]] += 1
    for row in range(len(walk.total)):
        walk.total[row] = walk.trial[row]
    return size
