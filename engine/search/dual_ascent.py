"""Dual ascent for the most profitable connected set: a bound with no LP.

Each cluster of profitable parcels spends its profit on moats: nested sets around it, each of which
a tree must enter to collect it. What the moats around a parcel hold is the most that a tree rooted
there can gain.
"""

from __future__ import annotations

import heapq

import numpy as np

from ..model.arrays import Floats, Ints, Mask, kernel
from ..model.graph import label_components

GROWTH = 1.15  # how far one moat may outgrow the next smallest before it waits its turn
NO_LEDGER = np.zeros((0, 0))
WORK_PER_ARC = 60  # past this, large moats stop growing


@kernel
def ascend(
    start: Ints,
    adjacent: Ints,
    profit: Floats,
    locked: Mask,
    root: int,
    root_price: float,
    halt: Mask,
    ledger: Floats,
) -> tuple[float, Floats]:
    """Return `base` and `gain`: a forest loses at least `base` less the gain of each of its roots.

    With a fixed `root` (else -1), a tree through a parcel loses at least `base` less its gain.
    No gain passes `root_price`. A `ledger` that has rows gets, for each parcel and cluster, the
    width of that cluster's moats around the parcel.
    """
    count = len(profit)
    gain, free = np.empty(count), np.empty(count, np.bool_)
    reduced = np.empty(len(adjacent))  # of the arc from adjacent[at] into the node that lists it
    for node in range(count):
        free[node] = locked[node] or profit[node] >= 0
        gain[node] = 0.0 if free[node] else profit[node]
        reduced[start[node] : start[node + 1]] = -gain[node]
    cluster = label_components(start, adjacent, free)
    prize, centre = np.zeros(cluster.max() + 1), np.zeros(cluster.max() + 1, np.int64)
    base = 0.0
    for node in range(count):
        if cluster[node] >= 0:
            base -= profit[node]
            prize[cluster[node]] += np.inf if locked[node] else profit[node]
            centre[cluster[node]] = node
    magnitude = abs(base)
    waiting = [(0.0, index) for index in range(len(prize))]
    distance = np.full(count, np.inf)
    moat, touched = np.empty(count, np.int64), np.empty(count, np.int64)
    stopped = np.zeros(count, np.bool_)  # a moat that reaches one of these can grow no further
    if root >= 0:
        stopped[root] = True
    work = 0
    while waiting and not halt[0]:
        _, index = heapq.heappop(waiting)
        moat[0] = touched[0] = centre[index]
        distance[moat[0]] = 0.0
        size, touched_count, head = 1, 1, 0
        width = prize[index]
        # What reaches the cluster for free needs no heap.
        while head < size and width > 0:
            node = moat[head]
            head += 1
            width = 0.0 if stopped[node] else min(width, root_price - gain[node])
            for at in range(start[node], start[node + 1]):
                if reduced[at] <= 0 and distance[adjacent[at]] > 0:
                    distance[adjacent[at]] = 0.0
                    moat[size] = touched[touched_count] = adjacent[at]
                    size, touched_count = size + 1, touched_count + 1
        rim = [(0.0, 0) for _ in range(0)]
        entries = 0
        if width > 0:
            for node in moat[:size]:
                for at in range(start[node], start[node + 1]):
                    other = adjacent[at]
                    entries += distance[other] > 0
                    if reduced[at] < distance[other]:
                        if distance[other] == np.inf:
                            touched[touched_count] = other
                            touched_count += 1
                        distance[other] = reduced[at]
                        rim.append((reduced[at], other))
        work += size
        too_large = size > 300 and (2 * size > count or work > WORK_PER_ARC * len(adjacent))
        finished = True
        if width <= 0 or (too_large and root < 0 and prize[index] < np.inf):
            stopped[centre[index]], width = prize[index] > 0, 0.0
        elif waiting and entries > GROWTH * waiting[0][0]:
            finished, width = False, 0.0
        else:
            heapq.heapify(rim)
            quota, level = GROWTH * size, 0.0
            while rim and rim[0][0] < width:
                reached, node = heapq.heappop(rim)
                if reached > distance[node]:
                    continue
                if reached > level and waiting and size + 1 > quota:
                    finished, width = False, reached
                    break
                level = reached
                moat[size] = node
                size += 1
                width = min(width, reached + (0.0 if node == root else root_price - gain[node]))
                for at in range(start[node], start[node + 1]):
                    other = adjacent[at]
                    if reached + reduced[at] < distance[other]:
                        if distance[other] == np.inf:
                            touched[touched_count] = other
                            touched_count += 1
                        distance[other] = reached + reduced[at]
                        heapq.heappush(rim, (distance[other], other))
        if width == np.inf:  # a locked parcel that the root cannot reach
            return np.inf, gain
        if width > 0:
            for node in moat[:size]:
                if distance[node] < width:
                    gain[node] += width - distance[node]
                    if len(ledger):
                        ledger[node, index] += width - distance[node]
                    for at in range(start[node], start[node + 1]):
                        used = min(distance[adjacent[at]], width) - distance[node]
                        if used > 0:
                            left = reduced[at] - used
                            reduced[at] = left if left > 1e-13 * width else 0.0
            base += width
            magnitude += width
            prize[index] -= width
        if not finished:
            heapq.heappush(waiting, (float(entries), index))
        for node in touched[:touched_count]:
            distance[node] = np.inf
    if root >= 0:
        gain = _rooted_gains(start, adjacent, reduced, root)
    return base - 1e-12 * magnitude, gain


@kernel
def _rooted_gains(start: Ints, adjacent: Ints, reduced: Floats, root: int) -> Floats:
    """Minus the reduced cost of the cheapest path from the root to each node."""
    heads, costs, filled = np.empty_like(adjacent), np.empty_like(reduced), start.copy()
    for node in range(len(start) - 1):
        for at in range(start[node], start[node + 1]):
            heads[filled[adjacent[at]]], costs[filled[adjacent[at]]] = node, reduced[at]
            filled[adjacent[at]] += 1
    gain = np.full(len(start) - 1, -np.inf)
    gain[root] = 0.0
    queue = [(0.0, root)]
    while queue:
        reached, node = heapq.heappop(queue)
        if -reached >= gain[node]:
            for at in range(start[node], start[node + 1]):
                if -(reached + costs[at]) > gain[heads[at]]:
                    gain[heads[at]] = -(reached + costs[at])
                    heapq.heappush(queue, (reached + costs[at], heads[at]))
    return gain
