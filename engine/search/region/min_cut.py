"""The most profitable set under a price for its border, by minimum cut (Picard, 1976).

Flow along a pair moves part of the pair's reward from one parcel to the other. Any flow leaves
profits that bound every plan, and a maximum flow leaves the least.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined


class Pairs(NamedTuple):
    """Arc `at` leads from the node that lists it to `adjacent[at]`. `opposite[at]` leads back."""

    start: Ints
    adjacent: Ints
    opposite: Ints


class Preflow(NamedTuple):
    excess: Floats  # a parcel's profit
    room: Floats  # by arc: the part of the reward that its tail holds
    height: Ints  # steps to a parcel at a loss; the count of nodes where there is no way
    queue: Ints
    queued: Mask


@inlined
def push_flow(pairs: Pairs, flow: Preflow, tiny: float, halt: Mask) -> int:
    """Push and relabel (Goldberg and Tarjan, 1988). Returns the work done."""
    count, work = len(flow.excess), 0
    while True:
        _measure_heights(pairs, flow, tiny)
        waiting = 0
        for node in range(count):
            flow.queued[node] = flow.excess[node] > tiny and flow.height[node] < count
            flow.queue[waiting] = node
            waiting += flow.queued[node]
        work += len(pairs.adjacent)
        if not waiting or halt[0]:
            return work
        head, steps = 0, 0
        while waiting and steps < len(pairs.adjacent):
            node = flow.queue[head]
            head, waiting, flow.queued[node] = head + 1 if head < count else 0, waiting - 1, False
            while flow.excess[node] > tiny and flow.height[node] < count:
                steps += 2 + pairs.start[node + 1] - pairs.start[node]
                waiting = _discharge(pairs, flow, node, tiny, head, waiting)
                if steps >= len(pairs.adjacent):
                    break
        work += steps


@inlined
def _discharge(pairs: Pairs, flow: Preflow, node: int, tiny: float, head: int, waiting: int) -> int:
    """Push downhill, and rise if some is left. Returns how many wait in the queue."""
    count = lowest = len(flow.excess)
    for at in range(pairs.start[node], pairs.start[node + 1]):
        other = pairs.adjacent[at]
        if flow.room[at] > tiny and flow.height[other] < flow.height[node]:
            amount = min(flow.room[at], flow.excess[node])
            flow.room[at] -= amount
            flow.room[pairs.opposite[at]] += amount
            flow.excess[node] -= amount
            flow.excess[other] += amount
            if flow.excess[other] > tiny and not flow.queued[other]:
                place = head + waiting
                flow.queue[place if place <= count else place - count - 1] = other
                flow.queued[other], waiting = True, waiting + 1
            if flow.excess[node] <= tiny:
                return waiting
        elif flow.room[at] > tiny:
            lowest = min(lowest, flow.height[other] + 1)
    flow.height[node] = lowest
    return waiting


@inlined
def _measure_heights(pairs: Pairs, flow: Preflow, tiny: float) -> None:
    count, head, tail = len(flow.excess), 0, 0
    for node in range(count):
        flow.height[node] = 0 if flow.excess[node] < -tiny else count
        flow.queue[tail] = node
        tail += flow.excess[node] < -tiny
    while head < tail:
        node = flow.queue[head]
        head += 1
        for at in range(pairs.start[node], pairs.start[node + 1]):
            other = pairs.adjacent[at]
            if flow.height[other] == count and flow.room[pairs.opposite[at]] > tiny:
                flow.height[other], flow.queue[tail] = flow.height[node] + 1, other
                tail += 1


def new_preflow(nodes: int, arcs: int) -> Preflow:
    height, queue = np.zeros(nodes, np.int64), np.zeros(nodes + 1, np.int64)
    return Preflow(np.zeros(nodes), np.zeros(arcs), height, queue, np.zeros(nodes, bool))
