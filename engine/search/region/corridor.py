"""The cheapest corridor among a few locked-in groups, by the recursion of Dreyfus and Wagner."""

from __future__ import annotations

import heapq
import math

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, Mask, kernel
from ...model.instance import Instance
from ...model.rounding import EPSILON

TABLE_CELLS = 25_000_000
STEPS_PER_SECOND = 200_000_000


def cheapest_corridor(
    instance: Instance, state: SolveState, seconds: float
) -> tuple[Mask, float] | None:
    """The cheapest way to join the locks, and its value, which bounds any plan whatever its limits.

    None where that is not the question, or there are too many groups to try every subset of them.
    """
    group = instance.graph.components(instance.locked)
    terminals = np.unique(group, return_index=True)[1][int(group.min() < 0) :]
    others, count = len(terminals) - 1, instance.node_count
    if (
        instance.clusters > 1
        or others < 1
        or instance.shared[0].any()
        or instance.tree[0].any()
        or instance.shortfall
    ):
        return None
    toll = np.where(instance.locked, 0.0, instance.node[0])
    too_slow = 3**others * count > STEPS_PER_SECOND * seconds
    if toll.min() < 0 or 2**others * count > TABLE_CELLS or too_slow:
        return None
    inside, paid = _join(instance.graph.start, instance.graph.adjacent, toll, terminals, state.halt)
    state.count(3**others * count / STEPS_PER_SECOND)
    if state.over():
        return None
    locks = instance.node[0, instance.locked]
    bound = paid * (1 - 1e-12) + math.fsum(locks) - EPSILON * np.abs(locks).sum()
    return inside | instance.locked, float(bound)


@kernel
def _join(
    start: Ints, adjacent: Ints, toll: Floats, terminals: Ints, halt: Mask
) -> tuple[Mask, float]:
    """`least[s, v]` is the least toll of a tree that holds v and the set s of terminals."""
    count, full = len(toll), (1 << (len(terminals) - 1)) - 1
    least = np.full((full + 1, count), np.inf)
    came_from = np.full((full + 1, count), -1, np.int32)  # -1 where two trees meet
    inside = np.zeros(count, np.bool_)
    for index in range(len(terminals) - 1):
        least[1 << index, terminals[index]] = 0.0
    for subset in range(1, full + 1):
        if halt[0]:
            return inside, np.inf
        row, part = least[subset], (subset - 1) & subset
        while part > subset ^ part:
            one, other = least[part], least[subset ^ part]
            for node in range(count):
                row[node] = min(row[node], one[node] + other[node] - toll[node])
            part = (part - 1) & subset
        queue = [(row[node], node) for node in range(count) if row[node] < np.inf]
        heapq.heapify(queue)
        while queue:
            reached, node = heapq.heappop(queue)
            if reached == row[node]:
                for beside in adjacent[start[node] : start[node + 1]]:
                    if reached + toll[beside] < row[beside]:
                        row[beside], came_from[subset, beside] = reached + toll[beside], node
                        heapq.heappush(queue, (row[beside], beside))
    pending = [(full, terminals[-1])]
    while pending and least[full, terminals[-1]] < np.inf:
        subset, node = pending.pop()
        inside[node] = True
        if came_from[subset, node] >= 0:
            pending.append((subset, np.int64(came_from[subset, node])))
            continue
        best, split, part = np.inf, 0, (subset - 1) & subset
        while part:
            if least[part, node] + least[subset ^ part, node] < best:
                best, split = least[part, node] + least[subset ^ part, node], part
            part = (part - 1) & subset
        if split:
            pending.append((split, node))
            pending.append((subset ^ split, node))
    return inside, least[full, terminals[-1]]
