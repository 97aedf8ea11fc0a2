"""Exact pricing, root by root: cut out the parcels in a root's reach, and lay moats on them.

An area's root is its first parcel in a given order, so every area is met once.
"""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats, Ints, Mask, kernel, subkernel
from ....model.graph import label_components
from ....model.rules.extent import within_reach
from ...dual_ascent import ascend
from ...heap import Heap, clear, is_empty, new_heap, pop, push
from ..master_problem import PricingProblem
from .depth_first import Moats, Wanted, descend

LARGEST_BALL = 3000
RUNGS = (0.0, 0.4, 1.2, 3.0, 7.0, 16.0)


@kernel
def search_roots(
    pricing: PricingProblem, rank: Ints, roots: Ints, floor: float, wanted: Wanted
) -> tuple[Floats, Mask, Ints, Ints, int]:
    """Search each root for areas worth more than `floor`.

    Returns for each root a limit on its areas' worth, at least `floor`, and whether its search
    ended; then the areas found, and the steps taken.
    """
    limit, ended = np.full(len(roots), np.inf), np.zeros(len(roots), np.bool_)
    found, begins = [0 for _ in range(0)], [0]
    place, group_place = np.full(len(rank), -1), np.full(len(pricing.bonus), -1)
    steps, queue = 0, new_heap(len(rank))
    for index, root in enumerate(roots):
        if wanted.halt[0] or len(begins) > wanted.most:
            break
        ball = _ball(pricing, rank, root, place, queue)
        steps += 4 * len(ball)
        if len(ball) > LARGEST_BALL:
            continue
        local = _local(pricing, ball, place, group_place)
        rates = _rates(local, floor)
        for rung in (0, 2, 0, 1, 3, 0):
            reach, before = _reach(local, rates[rung], wanted.halt), len(ball)
            limit[index] = max(floor, min(limit[index], reach[0]))
            steps += 8 * before
            if limit[index] <= floor:
                break
            ball = _largest_first(ball, local.load, reach, floor, queue)
            local = _local(pricing, ball, place, group_place)
            if rung and len(ball) > 0.8 * before:
                break
        ended[index] = limit[index] <= floor
        if not ended[index]:
            moats = _moats(local, rates, wanted.halt)
            bound, ended[index], taken = descend(local, moats, ball, floor, wanted, found, begins)
            limit[index] = min(limit[index], bound)
            steps += taken + 20 * len(ball)
    return limit, ended, np.array(begins), np.array(found), steps


@subkernel
def _ball(pricing: PricingProblem, rank: Ints, root: int, seen: Ints, queue: Heap) -> Ints:
    """The root, and the later parcels that a path from it reaches within an area's load."""
    ball, only_root = [root], np.full(1, root)
    clear(queue)
    push(queue, pricing.load[root], root)
    seen[root] = 0
    while not is_empty(queue) and len(ball) <= LARGEST_BALL:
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
def _local(pricing: PricingProblem, ball: Ints, place: Ints, group_place: Ints) -> PricingProblem:
    """The same problem on the ball alone. Both `place` arrays are all -1 before and after."""
    groups = [0 for _ in range(0)]
    for index, node in enumerate(ball):
        place[node] = index
        for group in pricing.group[pricing.group_start[node] : pricing.group_start[node + 1]]:
            if group_place[group] < 0 and (pricing.bonus[group] or pricing.overlap[group]):
                group_place[group] = len(groups)
                groups.append(group)
    start, adjacent = _lists(pricing.start, pricing.adjacent, ball, place)
    group_start, group = _lists(pricing.group_start, pricing.group, ball, group_place)
    used, group_size = np.array(groups), np.zeros(len(groups))
    for one in group:
        group_size[one] += 1
    for node in ball:
        place[node] = -1
    for one in groups:
        group_place[one] = -1
    return PricingProblem(
        start,
        adjacent,
        group_start,
        group,
        _at(pricing.bonus, used),
        _at(pricing.overlap, used),
        group_size,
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
def _lists(start: Ints, entries: Ints, ball: Ints, place: Ints) -> tuple[Ints, Ints]:
    """The ball's lists, with each entry at its new place, if it has one."""
    room = length = 0
    for node in ball:
        room += start[node + 1] - start[node]
    begins, kept = np.zeros(len(ball) + 1, np.int64), np.empty(room, np.int64)
    for index, node in enumerate(ball):
        for at in range(start[node], start[node + 1]):
            kept[length] = place[entries[at]]
            length += kept[length] >= 0
        begins[index + 1] = length
    return begins, kept[:length]


@subkernel
def _largest_first(ball: Ints, load: Floats, reach: Floats, floor: float, queue: Heap) -> Ints:
    """The root, then the parcels still in reach. Small ones come last, where pruning is sharp."""
    clear(queue)
    for index in range(1, len(ball)):
        if reach[index] > floor:
            push(queue, -load[index], ball[index])
    ordered = np.full(1 + queue.items[-1], ball[0])
    for index in range(1, len(ordered)):
        ordered[index] = pop(queue)[1]
    return ordered


@kernel
def hopes_of(pricing: PricingProblem, rate: float) -> Floats:
    """Each parcel's worth with its share of its groups' bonuses, less its load at this rate.

    An area that holds k of a group's m parcels earns k - 1 bonuses, at most k (m - 1) / m.
    """
    hope = np.empty(len(pricing.worth))
    for node in range(len(hope)):
        hope[node] = pricing.worth[node] - rate * pricing.load[node]
        for at in range(pricing.group_start[node], pricing.group_start[node + 1]):
            group = pricing.group[at]
            hope[node] += max(pricing.bonus[group], 0.0) * (1 - 1 / pricing.group_size[group])
    return hope


@subkernel
def _rates(local: PricingProblem, floor: float) -> Floats:
    """From the rate that just reaches the floor, up in steps of what good parcels exceed it by."""
    base, excess, load = max(floor, 0.0), 0.0, 1e-9
    for node, profit in enumerate(hopes_of(local, base)):
        if profit > 0:
            excess, load = excess + profit, load + local.load[node]
    return np.array([base + rung * excess / max(load, 0.01) for rung in RUNGS])


@subkernel
def _rooted_ascent(
    local: PricingProblem, profit: Floats, halt: Mask, ledger: Floats
) -> tuple[float, Floats]:
    is_root = np.zeros(len(profit), np.bool_)
    is_root[0] = True
    return ascend(local.start, local.adjacent, profit, is_root, 0, np.inf, halt, ledger)


@subkernel
def _reach(local: PricingProblem, rate: float, halt: Mask) -> Floats:
    """For each parcel, a limit on the worth of an area that holds it and the root."""
    base, reach = _rooted_ascent(local, hopes_of(local, rate), halt, np.zeros((0, 0)))
    for node in range(len(reach)):
        reach[node] += rate * (1 + 1e-13) - base
    return reach


@subkernel
def _moats(local: PricingProblem, rates: Floats, halt: Mask) -> Moats:
    count = len(local.worth)
    profit, cluster = np.empty((count, len(rates))), np.empty((count, len(rates)), np.int64)
    level, surplus = [0 for _ in range(0)], [0.0 for _ in range(0)]
    ledgers, in_cluster = [], np.empty(count, np.bool_)
    for index, rate in enumerate(rates):
        gain = hopes_of(local, rate)
        for node in range(count):
            in_cluster[node] = node == 0 or gain[node] >= 0
        label = label_components(local.start, local.adjacent, in_cluster)
        ledger = np.zeros((count, label.max() + 1))
        _rooted_ascent(local, gain, halt, ledger)
        first = len(level)
        for node in range(count):
            if first + label[node] == len(level):  # a cluster's own parcels lie in all its moats
                level.append(index)
                surplus.append(-ledger[node, label[node]])
            profit[node, index] = gain[node]
            cluster[node, index] = first + label[node] if gain[node] > 0 else -1
            if gain[node] > 0:
                surplus[first + label[node]] += gain[node]
        ledgers.append(ledger)
    start, owner, width = _entries(ledgers)
    return Moats(rates, profit, cluster, np.array(level), np.array(surplus), start, owner, width)


@subkernel
def _entries(ledgers: list[Floats]) -> tuple[Ints, Ints, Floats]:
    """Node by node, the clusters whose moats it lies in, and how deep."""
    start = np.zeros(len(ledgers[0]) + 1, np.int64)
    owner, width = [0 for _ in range(0)], [0.0 for _ in range(0)]
    for node in range(len(start) - 1):
        first = 0
        for ledger in ledgers:
            for one in range(ledger.shape[1]):
                if ledger[node, one] > 0:
                    owner.append(first + one)
                    width.append(ledger[node, one])
            first += ledger.shape[1]
        start[node + 1] = len(owner)
    return start, np.array(owner), np.array(width)
