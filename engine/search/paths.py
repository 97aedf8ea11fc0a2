"""Shortest paths and local connectivity, as compiled loops."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats, Ints, Mask, inlined, kernel
from .heap import is_empty, new_heap, pop, push


@kernel
def distances_from(start: Ints, adjacent: Ints, toll: Floats, source: int) -> Floats:
    """The least total toll of the nodes on a path from the source, which itself is free."""
    distance = np.full(len(toll), np.inf)
    distance[source] = 0.0
    queue = new_heap(len(adjacent) + 1)
    push(queue, 0.0, source)
    while not is_empty(queue):
        reached, node = pop(queue)
        if reached > distance[node]:
            continue
        for other in adjacent[start[node] : start[node + 1]]:
            if reached + toll[other] < distance[other]:
                distance[other] = reached + toll[other]
                push(queue, distance[other], other)
    return distance


@inlined
def can_leave(
    start: Ints, adjacent: Ints, inside: Mask, node: int, mark: Ints, queue: Ints
) -> bool:
    """Whether a node's neighbours in a set stay joined without it.

    The search is no longer than `queue`, and answers no when that runs out. `mark` has one entry
    more than there are nodes, and is kept between calls.
    """
    mark[-1] += 2
    wanted, seen = mark[-1] - 1, mark[-1]
    missing = -1
    for at in range(start[node], start[node + 1]):
        if inside[adjacent[at]]:
            mark[adjacent[at]] = wanted
            if missing < 0:
                queue[0] = adjacent[at]
            missing += 1
    if missing <= 0:
        return True
    mark[node] = mark[queue[0]] = seen
    head, tail = 0, 1
    while head < tail:
        current = queue[head]
        head += 1
        for at in range(start[current], start[current + 1]):
            other = adjacent[at]
            if inside[other] and mark[other] != seen:
                missing -= mark[other] == wanted
                if missing == 0:
                    return True
                mark[other] = seen
                if tail < len(queue):
                    queue[tail] = other
                    tail += 1
    return False


@inlined
def neighbours_inside(start: Ints, adjacent: Ints, inside: Mask, node: int) -> int:
    count = 0
    for at in range(start[node], start[node + 1]):
        count += inside[adjacent[at]]
    return count
