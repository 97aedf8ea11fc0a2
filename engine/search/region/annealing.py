"""Improve a plan by simulated annealing: add, drop and swap parcels, and stay connected."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel
from ...model.graph import label_components
from ..paths import can_leave, neighbours_inside

DETOUR = 48  # the longest search for another way round a dropped parcel


@kernel
def anneal(
    links: tuple[Ints, Ints],
    pairs: tuple[Ints, Ints, Ints],
    surroundings: tuple[Ints, Ints, Ints],
    rows: tuple[Floats, Floats],
    limits: Floats,
    locked: Mask,
    clusters: int,
    first: Mask,
    total: Floats,
    heat: float,
    steps: int,
    seed: int,
    halt: Mask,
) -> Mask:
    """The best selection seen that keeps the limits, or an empty one.

    `limits` has a column for each row: lower, upper, price, and a typical coefficient. A limit may
    be passed for a fine that grows for as long as it is. `total` holds the totals of `first`.
    `surroundings` ends with each node's place in it, and is empty where holes are allowed.
    """
    np.random.seed(seed)
    start, adjacent = links
    ring_start, ring_adjacent, origin = surroundings
    count, row_count = len(first), len(total)
    inside = first.copy()
    held = np.empty(count, np.int64)
    size = inside.sum()
    held[:size] = np.flatnonzero(inside)
    best, best_size, best_value = np.empty(count, np.int64), 0, np.inf
    is_open = np.ones(len(ring_start), np.bool_)
    if len(origin):
        is_open[origin[held[:size]]] = False
    mark, ring_mark = np.zeros(count + 1, np.int64), np.zeros(len(ring_start), np.int64)
    queue, trial = np.empty(DETOUR, np.int64), np.empty(row_count)
    pieces, temperature, fine = 1, heat, 2 * heat
    energy, breach = _energy(total, limits)
    for step in range(steps):
        if step % 64 == 0:
            if halt[0]:
                break
            temperature = heat * (1.03 - step / steps)
            fine = min(fine * 1.1, 1e6 * heat) if breach else max(fine / 1.1, 0.1 * heat)
        if clusters > 1 and step % (64 + count) == 0:
            pieces = label_components(start, adjacent, inside).max() + 1
        if not breach and total[0] < best_value:
            best_value, best_size = total[0] - 1e-12 * abs(total[0]), size
            best[:size] = held[:size]
        kind, entering, leaving, slot = np.random.random(), -1, -1, 0
        if kind < 0.7:
            near = held[int(np.random.random() * size)]
            degree = start[near + 1] - start[near]
            if degree and (pieces >= clusters or np.random.random() < 0.8):
                entering = adjacent[start[near] + int(np.random.random() * degree)]
            else:
                entering = int(np.random.random() * count)
            if inside[entering]:
                continue
        if kind > 0.3:
            slot = int(np.random.random() * size)
            leaving = held[slot]
            if locked[leaving] or (size == 1 and entering < 0):
                continue
        for row in range(row_count):
            trial[row] = total[row]
        if leaving >= 0:
            _shift(trial, pairs, rows, inside, leaving, -1.0)
            inside[leaving] = False
        if entering >= 0:
            _shift(trial, pairs, rows, inside, entering, 1.0)
        new_energy, new_breach = _energy(trial, limits)
        rise = new_energy - energy + fine * (new_breach - breach)
        accept = rise <= 0 or (
            rise < 12 * temperature and np.random.random() < np.exp(-rise / temperature)
        )
        if leaving >= 0:
            inside[leaving] = True
        if not accept:
            continue
        new_pieces = pieces  # never fewer than there are
        if entering >= 0:
            new_pieces += neighbours_inside(start, adjacent, inside, entering) == 0
            inside[entering] = True
        if leaving >= 0:
            attached = neighbours_inside(start, adjacent, inside, leaving)
            if attached == 0 or not can_leave(start, adjacent, inside, leaving, mark, queue):
                new_pieces += attached - 1
        accept = new_pieces <= clusters
        if accept and len(origin):
            if leaving >= 0:
                accept = neighbours_inside(ring_start, ring_adjacent, is_open, origin[leaving]) > 0
                is_open[origin[leaving]] = True
            if accept and entering >= 0:
                place = origin[entering]
                accept = can_leave(ring_start, ring_adjacent, is_open, place, ring_mark, queue)
                is_open[place] = not accept
            if leaving >= 0:
                is_open[origin[leaving]] = accept
        if not accept:
            if entering >= 0:
                inside[entering] = False
            continue
        if leaving >= 0:
            inside[leaving] = False
            size -= 1
            held[slot] = held[size]
        if entering >= 0:
            held[size] = entering
            size += 1
        for row in range(row_count):
            total[row] = trial[row]
        energy, breach, pieces = new_energy, new_breach, new_pieces
    inside[:] = False
    inside[best[:best_size]] = True
    return inside


@inlined
def _shift(
    total: Floats,
    pairs: tuple[Ints, Ints, Ints],
    rows: tuple[Floats, Floats],
    inside: Mask,
    node: int,
    sign: float,
) -> None:
    for row in range(len(total)):
        total[row] += sign * rows[0][row, node]
    for at in range(pairs[0][node], pairs[0][node + 1]):
        if inside[pairs[1][at]]:
            for row in range(len(total)):
                total[row] += sign * rows[1][row, pairs[2][at]]


@inlined
def _energy(total: Floats, limits: Floats) -> tuple[float, float]:
    """The objective with any excess at its price, and that excess in typical parcels."""
    energy, breach = total[0], 0.0
    for row in range(1, len(total)):
        excess = total[row] - min(max(total[row], limits[0, row]), limits[1, row])
        energy += limits[2, row] * excess
        breach += abs(excess) / limits[3, row]
    return energy, breach
