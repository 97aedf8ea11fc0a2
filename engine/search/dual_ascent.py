"""Dual ascent (Wong, 1984) for the most profitable connected set: a bound with no LP.

Each cluster of profitable parcels spends its profit on moats: nested sets around it, each of which
a tree must enter to collect it. What the moats around a parcel hold is the most that a tree rooted
there can gain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints, Mask, inlined, kernel, subkernel
from ..model.graph import label_components
from .heap import Heap, clear, is_empty, new_heap, pop, push

GROWTH = 1.15  # how far one moat may outgrow the next smallest before it waits its turn
# With no root, or on a large graph, a large moat grows faster and spends the prizes within it.
LARGE_MOAT, LARGE_GRAPH, HURRIED_GROWTH = 300, 30_000, 1.6
NO_LEDGER = np.zeros((0, 0))
WORK_PER_ARC = 60  # past this, large moats stop growing, which only weakens the bound


class Dual(NamedTuple):
    start: Ints
    adjacent: Ints
    reduced: Floats  # what is left of the arc from `adjacent[at]` into the node that lists it
    gain: Floats
    stopped: Mask  # a moat that reaches one of these can grow no further
    root: int
    root_price: float


class Moat(NamedTuple):
    """The one that is growing."""

    nodes: Ints
    distance: Floats  # to the cluster, by reduced cost; infinite where not yet touched
    touched: Ints
    counts: Ints  # of `nodes` and of `touched`
    rim: Heap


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
    stopped, free = np.zeros(count, np.bool_), np.empty(count, np.bool_)
    dual = Dual(
        start, adjacent, np.empty(len(adjacent)), np.empty(count), stopped, root, root_price
    )
    _begin(dual, profit, locked, free)
    cluster = label_components(start, adjacent, free)
    prize, centre = np.zeros(cluster.max() + 1), np.zeros(cluster.max() + 1, np.int64)
    base, magnitude = _collect_prizes(cluster, profit, locked, prize, centre)
    lists = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(2, np.int64)
    moat = Moat(lists[0], np.full(count, np.inf), lists[1], lists[2], new_heap(len(adjacent) + 1))
    waiting, work = new_heap(len(prize) + 1), 0
    for index in range(len(prize)):
        if prize[index] > 1e-13 * magnitude / count:  # or it is only rounding
            push(waiting, 0.0, index)
    while not is_empty(waiting) and not halt[0]:
        _, index = pop(waiting)
        if prize[index] == 0:
            continue
        alone = is_empty(waiting)
        width = _flood(dual, moat, centre[index], prize[index])
        size = moat.counts[0]
        entries = _touch_rim(dual, moat) if width > 0 else 0
        work += size
        too_large = size > LARGE_MOAT and (2 * size > count or work > WORK_PER_ARC * len(adjacent))
        hurried = size > LARGE_MOAT and (root < 0 or count > LARGE_GRAPH)
        finished, growth = True, HURRIED_GROWTH if hurried else GROWTH
        if width <= 0 or (too_large and root < 0 and prize[index] < np.inf):
            _stop_at(dual, centre[index], prize[index] > 0)
            width = 0.0
        elif not alone and entries > growth * waiting.keys[0]:
            finished, width = False, 0.0
        else:
            if hurried and not len(ledger):
                width = _pool(dual, moat, cluster, prize, index)
            width, finished = _widen(dual, moat, width, np.inf if alone else growth * size)
        if width == np.inf:  # a locked parcel that the root cannot reach
            return np.inf, dual.gain
        if width > 0:
            _pay(dual, moat, width, ledger, index)
            base, magnitude = base + width, magnitude + width
            prize[index] -= width
        if not finished:
            push(waiting, float(entries), index)
        _forget(moat)
    return base - 1e-12 * magnitude, dual.gain if root < 0 else _rooted_gains(dual, moat.rim)


@inlined
def _begin(dual: Dual, profit: Floats, locked: Mask, free: Mask) -> None:
    """An arc costs the loss of the parcel that it enters."""
    for node in range(len(profit)):
        free[node] = locked[node] or profit[node] >= 0
        dual.gain[node] = 0.0 if free[node] else profit[node]
        for at in range(dual.start[node], dual.start[node + 1]):
            dual.reduced[at] = -dual.gain[node]
    if dual.root >= 0:
        dual.stopped[dual.root] = True


@inlined
def _stop_at(dual: Dual, node: int, stop: bool) -> None:
    dual.stopped[node] = stop


@inlined
def _collect_prizes(
    cluster: Ints, profit: Floats, locked: Mask, prize: Floats, centre: Ints
) -> tuple[float, float]:
    """Returns the loss of a forest that took every cluster for free, and its magnitude."""
    base = magnitude = 0.0
    for node in range(len(profit)):
        if cluster[node] >= 0:
            base, magnitude = base - profit[node], magnitude + abs(profit[node])
            prize[cluster[node]] += np.inf if locked[node] else profit[node]
            centre[cluster[node]] = node
    return base, magnitude


@inlined
def _flood(dual: Dual, moat: Moat, centre: int, width: float) -> float:
    """Take in what reaches the cluster for free. Returns how wide the moat may become."""
    nodes, distance = moat.nodes, moat.distance
    nodes[0] = moat.touched[0] = centre
    distance[centre] = 0.0
    size, head = 1, 0
    while head < size and width > 0:
        node = nodes[head]
        head += 1
        width = 0.0 if dual.stopped[node] else min(width, dual.root_price - dual.gain[node])
        for at in range(dual.start[node], dual.start[node + 1]):
            other = dual.adjacent[at]
            if dual.reduced[at] <= 0 and distance[other] > 0:
                distance[other] = 0.0
                nodes[size] = moat.touched[size] = other
                size += 1
    moat.counts[0] = moat.counts[1] = size
    return width


@inlined
def _pool(dual: Dual, moat: Moat, cluster: Ints, prize: Floats, index: int) -> float:
    """Take over the prizes within the moat, whose own moats would only repeat this one.

    Every later moat of this cluster holds theirs too. Returns how wide the moat may become.
    """
    room = np.inf
    for at in range(moat.counts[0]):
        node = moat.nodes[at]
        room = min(room, dual.root_price - dual.gain[node])
        if cluster[node] >= 0 and cluster[node] != index:
            prize[index] += prize[cluster[node]]
            prize[cluster[node]] = 0.0
    return float(min(room, prize[index]))


@inlined
def _reach(moat: Moat, node: int, distance: float) -> bool:
    """Whether this way to a node is the shortest so far."""
    if distance >= moat.distance[node]:
        return False
    if moat.distance[node] == np.inf:
        moat.touched[moat.counts[1]] = node
        moat.counts[1] += 1
    moat.distance[node] = distance
    return True


@inlined
def _touch_rim(dual: Dual, moat: Moat) -> int:
    """Returns how many arcs enter the moat."""
    entries = 0
    for index in range(moat.counts[0]):
        node = moat.nodes[index]
        for at in range(dual.start[node], dual.start[node + 1]):
            entries += moat.distance[dual.adjacent[at]] > 0
            _reach(moat, dual.adjacent[at], dual.reduced[at])
    return entries


@inlined
def _widen(dual: Dual, moat: Moat, width: float, quota: float) -> tuple[float, bool]:
    """Grow by Dijkstra's method. Returns the width, and False if it stopped at `quota` nodes."""
    rim, level = moat.rim, 0.0
    clear(rim)
    for at in range(moat.counts[0], moat.counts[1]):
        if moat.distance[moat.touched[at]] < width:
            push(rim, moat.distance[moat.touched[at]], moat.touched[at])
    while not is_empty(rim) and rim.keys[0] < width:
        reached, node = pop(rim)
        if reached > moat.distance[node]:
            continue
        if reached > level and moat.counts[0] + 1 > quota:
            return reached, False
        level = reached
        moat.nodes[moat.counts[0]] = node
        moat.counts[0] += 1
        room = 0.0 if node == dual.root else dual.root_price - dual.gain[node]
        width = min(width, reached + room)
        for at in range(dual.start[node], dual.start[node + 1]):
            if _reach(moat, dual.adjacent[at], reached + dual.reduced[at]):
                push(rim, reached + dual.reduced[at], dual.adjacent[at])
    return width, True


@inlined
def _forget(moat: Moat) -> None:
    for at in range(moat.counts[1]):
        moat.distance[moat.touched[at]] = np.inf


@inlined
def _pay(dual: Dual, moat: Moat, width: float, ledger: Floats, cluster: int) -> None:
    """Charge the moat's width to the arcs that cross it, and credit the parcels within it."""
    distance = moat.distance
    for index in range(moat.counts[0]):
        node = moat.nodes[index]
        if distance[node] >= width:
            continue
        dual.gain[node] += width - distance[node]
        if len(ledger):
            ledger[node, cluster] += width - distance[node]
        for at in range(dual.start[node], dual.start[node + 1]):
            used = min(distance[dual.adjacent[at]], width) - distance[node]
            if used > 0:
                left = dual.reduced[at] - used
                dual.reduced[at] = left if left > 1e-13 * width else 0.0


@subkernel
def _rooted_gains(dual: Dual, queue: Heap) -> Floats:
    """Minus the reduced cost of the cheapest path from the root to each node."""
    start, adjacent = dual.start, dual.adjacent
    heads, costs, filled = np.empty_like(adjacent), np.empty_like(dual.reduced), start.copy()
    for node in range(len(start) - 1):
        for at in range(start[node], start[node + 1]):
            heads[filled[adjacent[at]]], costs[filled[adjacent[at]]] = node, dual.reduced[at]
            filled[adjacent[at]] += 1
    gain = np.full(len(start) - 1, -np.inf)
    gain[dual.root] = 0.0
    clear(queue)
    push(queue, 0.0, dual.root)
    while not is_empty(queue):
        reached, node = pop(queue)
        if -reached >= gain[node]:
            for at in range(start[node], start[node + 1]):
                if -(reached + costs[at]) > gain[heads[at]]:
                    gain[heads[at]] = -(reached + costs[at])
                    push(queue, reached + costs[at], heads[at])
    return gain
