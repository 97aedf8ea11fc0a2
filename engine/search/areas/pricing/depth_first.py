"""Exact pricing: depth-first search over the areas that each root leads.

An area's root is its first parcel in a given order. The search is pruned at several rates for
load at once. At each rate, dual ascent around the root lays moats round the clusters of profitable
parcels, and a cluster can add only its profit less the moats that the area has not yet entered.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ....model.arrays import Floats, Ints, Mask, inlined, kernel
from ....model.graph import label_components
from ...dual_ascent import ascend
from ..master_problem import PricingProblem

LARGEST_BALL = 3000
RUNGS = (0.0, 0.4, 1.2, 3.0, 7.0, 16.0)


class Moats(NamedTuple):
    """For one root. Clusters are numbered across all rates."""

    rates: Floats
    profit: Floats  # by node and rate
    cluster: Ints  # by node and rate; -1 where the node is not profitable
    level: Ints  # each cluster's rate
    surplus: Floats  # each cluster's profit less all its moats
    start: Ints  # node v lies in `width[at]` of cluster `owner[at]`'s moats, from `start[v]` on
    owner: Ints
    width: Floats


@kernel
def search_roots(
    pricing: PricingProblem,
    rank: Ints,
    roots: Ints,
    floor: float,
    collect: bool,
    step_limit: int,
    most: int,
    halt: Mask,
) -> tuple[Floats, Mask, Ints, Ints, int]:
    """Search each root for areas worth more than `floor`: all of them if `collect`, else the best.

    Returns for each root a limit on its areas' worth, at least `floor`, and whether its search
    ended; then the areas found, and the steps taken. The search stops after `most` areas.
    """
    limit, ended = np.full(len(roots), np.inf), np.zeros(len(roots), np.bool_)
    found, begins = [0 for _ in range(0)], [0]
    place, distance = np.full(len(rank), -1), np.full(len(rank), np.inf)
    steps = 0
    for index, root in enumerate(roots):
        if halt[0] or len(begins) > most:
            break
        ball = _ball(pricing, rank, root, distance)
        steps += 4 * len(ball)
        if len(ball) > LARGEST_BALL:
            continue
        local = _local(pricing, ball, place)
        rates = _rates(local, floor)
        for rung in (0, 2, 0, 1, 3, 0):
            reach = _reach(local, rates[rung], halt)
            limit[index] = max(floor, min(limit[index], reach[0]))
            steps += 8 * len(ball)
            before = len(ball)
            ball = _largest_first(ball, local.load, reach, floor)
            if limit[index] <= floor:
                break
            local = _local(pricing, ball, place)
            if rung and len(ball) > 0.8 * before:
                break
        if limit[index] <= floor:
            ended[index] = True
            continue
        moats = _moats(local, rates, halt)
        bound, ended[index], taken = _descend(
            local, moats, ball, floor, collect, step_limit, most, found, begins, halt
        )
        limit[index] = min(limit[index], bound)
        steps += taken + 20 * len(ball)
    return limit, ended, np.array(begins), np.array(found), steps


@kernel
def _ball(pricing: PricingProblem, rank: Ints, root: int, distance: Floats) -> Ints:
    """The root, and the later parcels that an area can reach from it."""
    ball, queue = [root], [(pricing.load[root], root)]
    distance[root] = 0.0
    while queue and len(ball) <= LARGEST_BALL:
        reached, node = heapq.heappop(queue)
        for at in range(pricing.start[node], pricing.start[node + 1]):
            other = pricing.adjacent[at]
            further = reached + pricing.load[other]
            if distance[other] == np.inf and rank[other] > rank[root] and further <= 1 + 1e-12:
                distance[other] = further
                ball.append(other)
                heapq.heappush(queue, (further, other))
    nodes = np.array(ball)
    for node in nodes:
        distance[node] = np.inf
    return nodes


@kernel
def _local(pricing: PricingProblem, ball: Ints, place: Ints) -> PricingProblem:
    worth, size = np.empty(len(ball)), np.empty(len(ball))
    cost, load = np.empty(len(ball)), np.empty(len(ball))
    for index, node in enumerate(ball):
        place[node], worth[index], size[index] = index, pricing.worth[node], pricing.size[node]
        cost[index], load[index] = pricing.cost[node], pricing.load[node]
    start, adjacent, _ = _arcs(pricing.start, pricing.adjacent, np.empty(0), ball, place)
    pair_start, partner, bonus = _arcs(
        pricing.pair_start, pricing.partner, pricing.bonus, ball, place
    )
    for node in ball:
        place[node] = -1
    limits = pricing.min_size, pricing.max_size, pricing.max_cost
    return PricingProblem(
        start, adjacent, pair_start, partner, bonus, worth, size, cost, load, *limits
    )


@kernel
def _arcs(
    start: Ints, adjacent: Ints, weight: Floats, ball: Ints, place: Ints
) -> tuple[Ints, Ints, Floats]:
    room = 0
    for node in ball:
        room += start[node + 1] - start[node]
    begins, ends, weights = (
        np.zeros(len(ball) + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
    )
    length = 0
    for index, node in enumerate(ball):
        for at in range(start[node], start[node + 1]):
            ends[length], weights[length] = place[adjacent[at]], weight[at] if len(weight) else 0.0
            length += ends[length] >= 0
        begins[index + 1] = length
    return begins, ends[:length], weights[:length]


@kernel
def _largest_first(ball: Ints, load: Floats, reach: Floats, floor: float) -> Ints:
    """The root, then the parcels still in reach. Small ones come last, where pruning is sharp."""
    queue = [(-np.inf, ball[0])]
    for index in range(1, len(ball)):
        if reach[index] > floor:
            heapq.heappush(queue, (-load[index], ball[index]))
    return np.array([heapq.heappop(queue)[1] for _ in range(len(queue))])


@kernel
def _profit(local: PricingProblem, rate: float) -> Floats:
    """Each parcel's worth with half of all its bonuses, less its load at this rate."""
    profit = np.empty(len(local.worth))
    for node in range(len(profit)):
        profit[node] = local.worth[node] - rate * local.load[node]
        for at in range(local.pair_start[node], local.pair_start[node + 1]):
            profit[node] += local.bonus[at] / 2
    return profit


@kernel
def _rates(local: PricingProblem, floor: float) -> Floats:
    """From the rate that just reaches the floor, up in steps of what good parcels exceed it by."""
    base, excess, load = max(floor, 0.0), 0.0, 1e-9
    for node, profit in enumerate(_profit(local, base)):
        if profit > 0:
            excess, load = excess + profit, load + local.load[node]
    return np.array([base + rung * excess / max(load, 0.01) for rung in RUNGS])


@kernel
def _rooted_ascent(
    local: PricingProblem, profit: Floats, halt: Mask, ledger: Floats
) -> tuple[float, Floats]:
    is_root = np.zeros(len(profit), np.bool_)
    is_root[0] = True
    root = len(profit) * 0  # a literal would make numba compile the ascent a second time
    return ascend(local.start, local.adjacent, profit, is_root, root, np.inf, halt, ledger)


@kernel
def _reach(local: PricingProblem, rate: float, halt: Mask) -> Floats:
    """For each parcel, a limit on the worth of an area that holds it and the root."""
    base, reach = _rooted_ascent(local, _profit(local, rate), halt, np.zeros((0, 0)))
    for node in range(len(reach)):
        reach[node] += rate - base
    return reach


@kernel
def _moats(local: PricingProblem, rates: Floats, halt: Mask) -> Moats:
    count = len(local.worth)
    profit, cluster = np.empty((count, len(rates))), np.empty((count, len(rates)), np.int64)
    level, surplus = [0 for _ in range(0)], [0.0 for _ in range(0)]
    ledgers, in_cluster = [], np.empty(count, np.bool_)
    for index, rate in enumerate(rates):
        gain = _profit(local, rate)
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
    start, owner, width = np.zeros(count + 1, np.int64), level[:0], surplus[:0]
    for node in range(count):
        first = 0
        for ledger in ledgers:
            for one in range(ledger.shape[1]):
                if ledger[node, one] > 0:
                    owner.append(first + one)
                    width.append(ledger[node, one])
            first += ledger.shape[1]
        start[node + 1] = len(owner)
    return Moats(
        rates,
        profit,
        cluster,
        np.array(level),
        np.array(surplus),
        start,
        np.array(owner),
        np.array(width),
    )


@kernel
def _descend(
    local: PricingProblem,
    moats: Moats,
    ball: Ints,
    floor: float,
    collect: bool,
    step_limit: int,
    most: int,
    found: list[int],
    begins: list[int],
    halt: Mask,
) -> tuple[float, bool, int]:
    """At each depth, take the first open neighbour, search on, and then go on without it."""
    count, levels, words = len(ball), len(moats.rates), (len(ball) + 63) // 64
    depths, room_left, refund = 2, 1 + 1e-9 - local.load[0], 0.0
    for node in range(count - 1, -1, -1):  # smallest first
        room_left -= local.load[node]
        depths += room_left >= 0
        refund += min(local.cost[node], 0.0)
    rim, known = np.zeros((depths, words), np.int64), np.zeros((depths, words), np.int64)
    beside = np.zeros((count, words), np.int64)
    for node in range(count):
        for other in local.adjacent[local.start[node] : local.start[node + 1]]:
            beside[node, other >> 6] |= 1 << (other & 63)
    # By depth: the limit at each rate, and the area's worth, size and cost.
    limit, sums = np.zeros((depths, levels)), np.zeros((depths, 3))
    surplus, entered = moats.surplus.copy(), np.zeros(len(moats.surplus))
    for one in range(len(surplus)):
        limit[0, moats.level[one]] += max(surplus[one], 0.0)
    for level in range(levels):
        limit[0, level] += moats.rates[level]
    room = len(moats.owner) + 2 * count * levels + 1
    trail, trail_surplus, trail_entered = np.empty(room, np.int64), np.empty(room), np.empty(room)
    trail_at, refused_at = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    held, refused, state = np.zeros(depths, np.int64), np.empty(count, np.int64), np.zeros(count)
    rim[0, 0] = known[0, 0] = 1
    depth = trail_length = refused_length = steps = 0
    while True:
        node = -1
        if _least(limit, depth) > floor:
            for word in range(words):
                if rim[depth, word]:
                    node = word * 64 + trailing_zeros(rim[depth, word])  # type: ignore[call-arg]
                    rim[depth, word] &= rim[depth, word] - 1
                    break
        if node < 0:
            depth -= 1
            if depth <= 0:
                return floor, True, steps
            while trail_length > trail_at[depth]:
                trail_length -= 1
                one = trail[trail_length]
                surplus[one], entered[one] = (
                    trail_surplus[trail_length],
                    trail_entered[trail_length],
                )
            while refused_length > refused_at[depth]:
                refused_length -= 1
                state[refused[refused_length]] = 0
            node = held[depth]
            take = False
        else:
            size, cost = sums[depth, 1] + local.size[node], sums[depth, 2] + local.cost[node]
            take = size <= local.max_size and cost + refund <= local.max_cost
            take = take and depth + 1 < depths
        if take:
            steps += 1
            if steps > step_limit or len(begins) > most or (steps & 4095 == 0 and halt[0]):
                for open_depth in range(1, depth + 1):
                    floor = max(floor, _least(limit, open_depth))
                return (floor if depth else np.inf), False, steps
            held[depth], trail_at[depth], refused_at[depth] = node, trail_length, refused_length
            depth += 1
        worth, lost = sums[depth - take, 0] + local.worth[node], 0.0
        for at in range(local.pair_start[node], local.pair_start[node + 1]):
            worth += local.bonus[at] * (state[local.partner[at]] > 0)
            lost += local.bonus[at] / 2 * (state[local.partner[at]] == (-1 if take else 1))
        state[node] = 1 if take else -1
        for level in range(levels):
            change = (moats.profit[node, level] if take else 0.0) - lost
            one = moats.cluster[node, level]
            if one >= 0:
                trail[trail_length], trail_surplus[trail_length] = one, surplus[one]
                trail_entered[trail_length] = entered[one]
                trail_length += 1
                change -= max(surplus[one], 0.0)
                surplus[one] -= moats.profit[node, level]
                change += max(surplus[one], 0.0)
            limit[depth, level] = limit[depth - take, level] + change
        if not take:
            refused[refused_length] = node
            refused_length += 1
            continue
        for at in range(moats.start[node], moats.start[node + 1]):
            one = moats.owner[at]
            if moats.width[at] > entered[one]:
                trail[trail_length], trail_surplus[trail_length] = one, surplus[one]
                trail_entered[trail_length] = entered[one]
                trail_length += 1
                before = max(surplus[one], 0.0)
                surplus[one] += moats.width[at] - entered[one]
                entered[one] = moats.width[at]
                limit[depth, moats.level[one]] += max(surplus[one], 0.0) - before
        sums[depth, 0], sums[depth, 1], sums[depth, 2] = worth, size, cost
        for word in range(words):
            rim[depth, word] = rim[depth - 1, word] | (beside[node, word] & ~known[depth - 1, word])
            known[depth, word] = known[depth - 1, word] | beside[node, word]
        if worth > floor and size >= local.min_size and cost <= local.max_cost:
            for at in range(depth):
                found.append(ball[held[at]])
            begins.append(len(found))
            if not collect:
                floor = worth


@inlined
def _least(limit: Floats, depth: int) -> float:
    least = np.inf
    for level in range(limit.shape[1]):
        least = min(least, limit[depth, level])
    return least
