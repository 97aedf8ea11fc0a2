"""The parcels in a root's reach, as a pricing problem of their own."""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats, Ints, subkernel
from ....model.rules.extent import within_reach
from ...heap import Heap, clear, is_empty, pop, push
from ..master_problem import PricingProblem


@subkernel
def ball_of(pricing: PricingProblem, rank: Ints, root: int, seen: Ints, queue: Heap) -> Ints:
    """The root, and the later parcels that a path from it reaches within an area's load."""
    ball, only_root = [root], np.full(1, root)
    clear(queue)
    push(queue, pricing.load[root], root)
    seen[root] = 0
    while not is_empty(queue):
        reached, node = pop(queue)
        for at in range(pricing.start[node], pricing.start[node + 1]):
            other = pricing.adjacent[at]
            further = reached + pricing.load[other]
            fits = seen[other] < 0 and rank[other] > rank[root] and further <= 1 + 1e-12
            if fits and within_reach(pricing.centres, pricing.reach, other, only_root, 1, -1):
                seen[other] = 0
                ball.append(other)
                push(queue, further, other)
    for node in ball:
        seen[node] = -1
    return np.array(ball)


@subkernel
def cut_to(pricing: PricingProblem, ball: Ints, place: Ints, group_place: Ints) -> PricingProblem:
    """The same problem on the ball alone. Both `place` arrays are all -1 before and after."""
    groups = [0 for _ in range(0)]
    for index, node in enumerate(ball):
        place[node] = index
        for group in pricing.group[pricing.group_start[node] : pricing.group_start[node + 1]]:
            if group_place[group] < 0 and (pricing.bonus[group] or pricing.overlap[group]):
                group_place[group] = len(groups)
                groups.append(group)
    start, adjacent, _ = _lists(pricing.start, pricing.adjacent, ball, place)
    group_start, group, entries = _lists(pricing.group_start, pricing.group, ball, group_place)
    used, share, borne = np.array(groups), _at(pricing.share, entries), np.zeros(len(groups))
    for at in range(len(group)):
        borne[group[at]] += share[at]
    for at in range(len(group)):  # a group's first parcel takes over from those that are gone
        share[at] += 1 - borne[group[at]]
        borne[group[at]] = 1
    for node in ball:
        place[node] = -1
    for one in groups:
        group_place[one] = -1
    return PricingProblem(
        start,
        adjacent,
        group_start,
        group,
        share,
        _at(pricing.bonus, used),
        _at(pricing.overlap, used),
        _at(pricing.repeats, used),
        _at(pricing.worth, ball),
        _at(pricing.size, ball),
        _at(pricing.load, ball),
        pricing.min_size,
        pricing.max_size,
        _rows_at(pricing.usage, ball),
        pricing.lower,
        pricing.upper,
        _rows_at(pricing.centres, ball) if len(pricing.centres) else pricing.centres,
        pricing.reach,
    )


@subkernel
def _at(values: Floats, places: Ints) -> Floats:
    """Plain loops compile far faster than indexing by an array."""
    taken = np.empty(len(places))
    for index in range(len(places)):
        taken[index] = values[places[index]]
    return taken


@subkernel
def _rows_at(table: Floats, places: Ints) -> Floats:
    taken = np.empty((len(places), table.shape[1]))
    for index in range(len(places)):
        for column in range(table.shape[1]):
            taken[index, column] = table[places[index], column]
    return taken


@subkernel
def _lists(start: Ints, entries: Ints, ball: Ints, place: Ints) -> tuple[Ints, Ints, Ints]:
    """The ball's lists, with each entry at its new place if it has one, and where it stood."""
    room = length = 0
    for node in ball:
        room += start[node + 1] - start[node]
    begins, kept = np.zeros(len(ball) + 1, np.int64), np.empty(room, np.int64)
    stood = np.empty(room, np.int64)
    for index, node in enumerate(ball):
        for at in range(start[node], start[node + 1]):
            kept[length], stood[length] = place[entries[at]], at
            length += kept[length] >= 0
        begins[index + 1] = length
    return begins, kept[:length], stood[:length]


@subkernel
def largest_first(load: Floats, queue: Heap) -> Ints:
    """The root, then the others. Small ones come last, where pruning is sharp."""
    clear(queue)
    for index in range(1, len(load)):
        push(queue, -load[index], index)
    ordered = np.zeros(len(load), np.int64)
    for index in range(1, len(load)):
        ordered[index] = pop(queue)[1]
    return ordered
