"""Improve a large plan by its links: cut a few parcels out, and join the parts another way.

Moving one parcel at a time cannot swap one long link for another. Limits are priced here, with a
price that rises as they are passed, so a plan ends near its limits and not always within them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel
from ..heap import Heap, clear, is_empty, new_heap, pop, push
from ..paths import neighbours_inside

CHANGES, MOVE, SEARCH, PARTS, WORK = range(5)  # the entries of `Draft.counts`
MAIN = -1  # the part that is not walked to its end
MOST_PARTS = 256


class Ground(NamedTuple):
    start: Ints
    adjacent: Ints
    locked: Mask
    profit: Floats
    toll: Floats  # a parcel's loss, with some noise


class Fines(NamedTuple):
    """A row costs half its stiffness times the square of how far it is outside its range."""

    node: Floats  # by node and row; the first row is the objective
    lower: Floats
    upper: Floats
    stiffness: Floats


class Draft(NamedTuple):
    """The plan during a move, and room to work in."""

    inside: Mask
    changed: Ints  # each node that this move has put in or taken out, in order
    counts: Ints
    part: Ints  # of a node that is `seen` in this move
    seen: Ints
    after: Ints  # each part is a linked list, and also its own queue
    parts: Ints  # by part: what it was merged into, first node, last node, next to visit
    reached: Ints
    distance: Floats
    parent: Ints
    queue: Heap


@kernel
def rewire(
    ground: Ground,
    fines: Fines,
    inside: Mask,
    total: Floats,
    spots: Ints,
    most_work: int,
    heat: float,
    seed: int,
    halt: Mask,
) -> int:
    """Try a move at each spot. `inside` and `total` follow. Returns the work done."""
    np.random.seed(seed)
    count = len(inside)
    draft = Draft(
        inside,
        np.zeros(6 * count + 8, np.int64),
        np.zeros(5, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros((MOST_PARTS, 4), np.int64),
        np.zeros(count, np.int64),
        np.zeros(count),
        np.zeros(count, np.int64),
        new_heap(count + 1),
    )
    trial, energy = total.copy(), _energy(fines, total)
    for spot in spots:
        if halt[0] or draft.counts[WORK] > most_work:
            break
        draft.counts[CHANGES] = draft.counts[PARTS] = 0
        draft.counts[MOVE] += 1
        slack = -heat * np.log(1e-12 + np.random.random())
        whole = _redraw(ground, draft, spot, slack)
        for row in range(len(total)):
            trial[row] = total[row]
        for at in range(draft.counts[CHANGES] - 1, -1, -1):
            node = draft.changed[at]
            for row in range(len(total)):
                trial[row] += fines.node[node, row] * (1 if inside[node] else -1)
            inside[node] = not inside[node]
        if whole and _energy(fines, trial) <= energy + slack:
            energy = _energy(fines, trial)
            for row in range(len(total)):
                total[row] = trial[row]
            for at in range(draft.counts[CHANGES]):
                inside[draft.changed[at]] = not inside[draft.changed[at]]
    return int(draft.counts[WORK])


@inlined
def _energy(fines: Fines, total: Floats) -> float:
    energy = total[0]
    for row in range(1, len(total)):
        excess = total[row] - min(max(total[row], fines.lower[row]), fines.upper[row])
        energy += fines.stiffness[row] * excess * excess / 2
    return float(energy)


@inlined
def _flip(draft: Draft, node: int) -> None:
    draft.inside[node] = not draft.inside[node]
    draft.changed[draft.counts[CHANGES]] = node
    draft.counts[CHANGES] += 1


@inlined
def _redraw(ground: Ground, draft: Draft, spot: int, slack: float) -> bool:
    """At a spot in the plan, cut it; at one outside, begin a new part. False if that fails."""
    newcomer, budget = spot, slack
    if draft.inside[spot]:
        if ground.locked[spot]:
            return False
        budget += _cut_out(ground, draft, spot)
        if not _find_parts(ground, draft):
            return False
        newcomer = _stroll(ground, draft) if np.random.random() < 0.3 else -1
    first, parts = int(np.random.random() * MOST_PARTS), draft.counts[PARTS]
    if newcomer >= 0 and not draft.inside[newcomer]:
        draft.parts[parts, 0], draft.parts[parts, 1] = parts, -1
        budget += _take(ground, draft, newcomer, parts)
        first, parts = parts, parts + 1
    for turn in range(parts):
        part = _leader(draft, (first + turn) % parts)
        while part != MAIN:
            may_drop = (turn > 0 or newcomer < 0) and np.random.random() < 0.7
            budget, part = _join(ground, draft, part, budget, may_drop, spot)
            if budget == -np.inf or draft.counts[CHANGES] > 3 * len(draft.inside):
                return False
    _peel(ground, draft)
    return True


@inlined
def _cut_out(ground: Ground, draft: Draft, spot: int) -> float:
    """Take out a link, with some of its forks. Returns the loss that this saves."""
    _flip(draft, spot)
    forks, head, saved = int(6 * np.random.random() ** 4), 0, 0.0
    gains = int(8 * np.random.random() ** 4)
    while head < draft.counts[CHANGES]:
        node = draft.changed[head]
        head, saved = head + 1, saved - min(ground.profit[node], 0.0)
        for at in range(ground.start[node], ground.start[node + 1]):
            other = ground.adjacent[at]
            if draft.inside[other] and not ground.locked[other]:
                is_fork = neighbours_inside(ground.start, ground.adjacent, draft.inside, other) > 1
                is_gain = ground.profit[other] > 0
                if is_fork <= forks and is_gain <= gains:
                    forks, gains = forks - is_fork, gains - is_gain
                    _flip(draft, other)
    return saved


@inlined
def _enlist(draft: Draft, node: int, part: int) -> None:
    draft.seen[node], draft.part[node], draft.after[node] = draft.counts[MOVE], part, -1
    if draft.parts[part, 1] < 0:
        draft.parts[part, 1] = node
    else:
        draft.after[draft.parts[part, 2]] = node
    draft.parts[part, 2] = node


@inlined
def _leader(draft: Draft, part: int) -> int:
    while part != MAIN and draft.parts[part, 0] != part:
        part = draft.parts[part, 0]
    return part


@inlined
def _part_of(draft: Draft, node: int) -> int:
    return _leader(draft, draft.part[node]) if draft.seen[node] == draft.counts[MOVE] else MAIN


@inlined
def _merge(draft: Draft, part: int, into: int) -> None:
    draft.parts[part, 0] = into
    if into != MAIN:
        draft.after[draft.parts[into, 2]] = draft.parts[part, 1]
        draft.parts[into, 2] = draft.parts[part, 2]


@inlined
def _find_parts(ground: Ground, draft: Draft) -> bool:
    """Walk all parts in step, so that the largest costs no more than the others."""
    parts, count = draft.parts, 0
    for index in range(draft.counts[CHANGES]):
        for at in range(ground.start[draft.changed[index]], ground.start[draft.changed[index] + 1]):
            node = ground.adjacent[at]
            if draft.inside[node] and draft.seen[node] != draft.counts[MOVE]:
                if count + 1 == MOST_PARTS:
                    return False
                parts[count, 0], parts[count, 1], parts[count, 3] = count, -1, node
                _enlist(draft, node, count)
                count += 1
    draft.counts[PARTS], walking, part = count, count, 0
    while walking > 1:
        part = (part + 1) % count
        node = parts[part, 3]
        if parts[part, 0] != part or node < 0:
            continue
        draft.counts[WORK] += 1 + ground.start[node + 1] - ground.start[node]
        for at in range(ground.start[node], ground.start[node + 1]):
            other = ground.adjacent[at]
            if draft.inside[other] and _part_of(draft, other) == MAIN:
                _enlist(draft, other, part)
            elif draft.inside[other] and _part_of(draft, other) != part:
                _merge(draft, _part_of(draft, other), part)
                walking -= 1
        parts[part, 3] = draft.after[node]
        walking -= parts[part, 3] < 0
    for step in range(count):  # the one that is still walking, or else the last to finish
        if parts[step, 0] == step and parts[step, 3] >= 0:
            part = step
    parts[part, 0] = MAIN
    return count > 0


@inlined
def _stroll(ground: Ground, draft: Draft) -> int:
    """A random parcel near the cut, for the new links to pass."""
    node = draft.changed[int(np.random.random() * draft.counts[CHANGES])]
    for _ in range(int(12 ** np.random.random())):
        degree = ground.start[node + 1] - ground.start[node]
        node = ground.adjacent[ground.start[node] + int(np.random.random() * degree)]
    return int(node)


@inlined
def _take(ground: Ground, draft: Draft, node: int, part: int) -> float:
    """Add a parcel to a part, with the profitable ones that hang on it. Returns their profit."""
    head, gained = draft.counts[CHANGES], 0.0
    _flip(draft, node)
    while head < draft.counts[CHANGES]:
        node = draft.changed[head]
        head, gained = head + 1, gained + ground.profit[node]
        _enlist(draft, node, part)
        for at in range(ground.start[node], ground.start[node + 1]):
            if not draft.inside[ground.adjacent[at]] and ground.profit[ground.adjacent[at]] > 0:
                _flip(draft, ground.adjacent[at])
    return gained


@inlined
def _join(
    ground: Ground, draft: Draft, part: int, budget: float, may_drop: bool, avoid: int
) -> tuple[float, int]:
    """Link a part to the nearest other, or drop it if that costs more than it brings.

    Returns the budget that is left, and the part that it is now in.
    """
    draft.counts[SEARCH] += 1
    clear(draft.queue)
    worth, node = 0.0, draft.parts[part, 1]
    while node >= 0:
        worth += np.inf if ground.locked[node] else ground.profit[node]
        node = draft.after[node]
    reach = 1.3 * budget
    node, end, into, away = draft.parts[part, 1], -1, -1, 0.0
    while end < 0 and (node >= 0 or not is_empty(draft.queue)):
        current = node
        if node >= 0:
            node = draft.after[node]
        else:
            away, current = pop(draft.queue)
        draft.counts[WORK] += 3 + ground.start[current + 1] - ground.start[current]
        for at in range(ground.start[current], ground.start[current + 1]):
            other = ground.adjacent[at]
            if draft.inside[other]:
                if _part_of(draft, other) != part:
                    end, into = current, other
            elif draft.reached[other] != draft.counts[SEARCH] and other != avoid:
                draft.reached[other], draft.parent[other] = draft.counts[SEARCH], current
                if away + ground.toll[other] <= reach:
                    push(draft.queue, away + ground.toll[other], other)
    if end < 0 or (may_drop and away > worth):
        if worth > 2 * abs(budget):
            return -np.inf, MAIN
        node = draft.parts[part, 1]
        while node >= 0:
            _flip(draft, node)
            node = draft.after[node]
        draft.parts[part, 0] = MAIN
        return budget - worth, MAIN
    while draft.reached[end] == draft.counts[SEARCH]:
        if not draft.inside[end]:
            budget += _take(ground, draft, end, part)
        end = draft.parent[end]
    _merge(draft, part, _part_of(draft, into))
    return budget, _leader(draft, part)


@inlined
def _peel(ground: Ground, draft: Draft) -> None:
    """Drop the dead ends at a loss that the move has left."""
    start, adjacent, inside, head = ground.start, ground.adjacent, draft.inside, 0
    while head < draft.counts[CHANGES]:
        node = draft.changed[head]
        head += 1
        for at in range(start[node], start[node + 1]):
            other = adjacent[at]
            is_loss = inside[other] and ground.profit[other] < 0 and not ground.locked[other]
            if is_loss and neighbours_inside(start, adjacent, inside, other) == 1:
                _flip(draft, other)
