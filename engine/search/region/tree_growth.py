"""Build a plan: grow a tree toward the profitable parcels, then take its best subtree."""

from __future__ import annotations

import heapq

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, kernel, mask_of


@kernel
def grow_forest(
    start: Ints,
    adjacent: Ints,
    toll: Floats,
    wanted: Mask,
    locked: Mask,
    seeds: Ints,
    usage: Floats,
    enough: float,
) -> tuple[Ints, Ints]:
    """Join the nearest wanted parcel, again and again, until the forest uses `enough`.

    Returns the parcels reached, depth first, and the size of the subtree under each.
    """
    count = len(toll)
    distance = np.full(count, np.inf)
    parent = np.full(count, -1)
    joined, reached = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    queue = [(0.0, seed) for seed in seeds]
    distance[seeds] = 0.0
    joined[seeds] = True
    locks_left = locked.sum() - locked[seeds].sum()
    used = explored = 0.0
    while queue and (locks_left > 0 or (used <= enough and explored <= 6 * enough)):
        away, node = heapq.heappop(queue)
        if away > distance[node]:
            continue
        if not reached[node]:
            reached[node] = True
            explored += usage[node]
        if (wanted[node] or locked[node]) and not joined[node]:
            while not joined[node]:
                joined[node] = True
                used += usage[node]
                locks_left -= locked[node]
                distance[node] = 0.0
                heapq.heappush(queue, (0.0, node))
                node = parent[node]
            continue
        for other in adjacent[start[node] : start[node + 1]]:
            further = away + max(toll[other], 0.0)  # or it would go round a gain for ever
            if further < distance[other]:
                distance[other], parent[other] = further, node
                heapq.heappush(queue, (distance[other], other))
    order, stack = np.empty(count, np.int64), np.empty(count, np.int64)
    length, depth = 0, len(seeds)
    for at in range(depth):
        stack[at] = seeds[depth - 1 - at]
    while depth:
        depth -= 1
        node = order[length] = stack[depth]
        length += 1
        for other in adjacent[start[node] : start[node + 1]]:
            if parent[other] == node:
                stack[depth] = other
                depth += 1
    below = np.ones(count, np.int64)
    for node in order[:length][::-1]:
        if parent[node] >= 0:
            below[parent[node]] += below[node]
    return order[:length], below[order[:length]]


def joined(start: Ints, adjacent: Ints, toll: Floats, wanted: Mask, seeds: Ints) -> Mask:
    """The wanted parcels that the seeds can reach, with the paths to them."""
    order, below = grow_forest(start, adjacent, toll, wanted, wanted, seeds, 0 * toll, 0.0)
    before = np.append(0, np.cumsum(wanted[order]))
    on_a_path = before[indices(len(order)) + below] > before[:-1]
    return mask_of(order[on_a_path], len(toll))


def priced_subforest(below: Ints, cost: Floats, usage: Floats, locked: Mask, target: float) -> Mask:
    """The cheapest rooted part at the price for `usage` that brings it nearest to the target."""
    units, reach = np.zeros(len(below), np.int64), float(np.abs(cost).mean() / usage.mean())
    price, nearest = 0.0, np.zeros(len(below), bool)
    for _ in range(12):
        chosen = best_subforest(below, cost - price * usage, units, locked, 0, 0, False)
        if not nearest.any() or abs(usage @ chosen - target) < abs(usage @ nearest - target):
            nearest = chosen
        reach /= 2
        price += reach if usage @ chosen < target else -reach
    return nearest


@kernel
def best_subforest(
    below: Ints, cost: Floats, units: Ints, locked: Mask, least: int, most: int, capped: bool
) -> Mask:
    """The cheapest rooted part of a depth-first forest that uses `least` to `most` units.

    Unless `capped`, more than `most` counts as `most`. Where no part fits, the nearest is taken.
    """
    length = len(below)
    locks_before = np.zeros(length + 1, np.int64)
    locks_before[1:] = np.cumsum(locked)
    # table[i, k]: the best completion from position i, with k units used so far.
    table = np.empty((length + 1, most + 1), np.float32)
    scale = np.abs(cost).max() + 1e-300
    for used in range(most + 1):
        table[length, used] = 4.0 * max(least - used, 0)
    for at in range(length - 1, -1, -1):
        price, shift = np.float32(cost[at] / scale), min(units[at], most + 1)
        here, taken, skipped = table[at], table[at + 1], table[at + below[at]]
        for used in range(most + 1 - shift):
            here[used] = price + taken[used + shift]
        here[most + 1 - shift :] = price + taken[most] + (1e6 if capped else 0.0)
        if at and locks_before[at + below[at]] == locks_before[at]:
            for used in range(most + 1):
                here[used] = min(here[used], skipped[used])
    chosen = np.zeros(length, np.bool_)
    at = used = 0
    while at < length:
        optional = at > 0 and locks_before[at + below[at]] == locks_before[at]
        if optional and table[at + below[at], used] <= table[at, used]:
            at += below[at]
        else:
            chosen[at] = True
            used = min(used + units[at], most)
            at += 1
    return chosen
