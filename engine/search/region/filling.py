"""Build a plan that reaches many floors at once, such as a target for each habitat."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel, offsets
from ...model.instance import Instance
from ..heap import Heap, clear, is_empty, new_heap, pop, push


class Needs(NamedTuple):
    """Node v holds `amount[at]` of the floor `row[at]`, from `start[v]` on."""

    start: Ints
    row: Ints
    amount: Floats
    missing: Floats  # by floor
    weight: Floats  # of a unit of each


class Paths(NamedTuple):
    """The cheapest way from the plan to each node, and what lies along it."""

    distance: Floats
    gain: Floats
    parent: Ints
    queue: Heap


def filled(
    instance: Instance, prices: Floats, toll: Floats, inside: Mask, evenness: float, halt: Mask
) -> Mask:
    """`inside` grown to the floors. Each weighs its price, plus `evenness` of the mean price."""
    rows, graph, inside = instance.floor_rows, instance.graph, inside.copy()
    amounts, floors = np.maximum(instance.node[rows].T, 0), instance.floors[rows]
    nodes, held = np.nonzero(amounts)
    price = np.maximum(-prices[rows], 0) * floors
    needs = Needs(
        offsets(np.bincount(nodes, minlength=instance.node_count)),
        held.copy(),
        amounts[nodes, held],
        floors - inside @ instance.node[rows].T,
        (price + evenness * (price.mean() if price.any() else 1.0)) / floors,
    )
    spare = instance.clusters - 1 - int(graph.components(inside).max())
    _fill(graph.start, graph.adjacent, toll, needs, inside, spare, halt)
    return inside


@kernel
def _fill(
    start: Ints, adjacent: Ints, toll: Floats, needs: Needs, inside: Mask, pieces: int, halt: Mask
) -> None:
    """Add the path that brings most for its toll, until no floor is missed or none can be mended.

    Up to `pieces` times, a parcel may be taken without a path to it.
    """
    count = len(toll)
    paths = Paths(
        np.empty(count), np.empty(count), np.empty(count, np.int64), new_heap(len(adjacent) + count)
    )
    rate = np.empty(count)
    while _is_missing(needs) and not halt[0]:
        _spread(start, adjacent, toll, needs, inside, pieces > 0, paths)
        best = 0.0
        for node in range(count):
            rate[node] = 0.0 if inside[node] else paths.gain[node] / paths.distance[node]
            best = max(best, rate[node])
        if not best > 0:
            return
        # A large plan takes many paths at a time, or it would take too many rounds.
        for node in range(count):
            is_good = rate[node] >= 0.9 * best and not inside[node] and _gain(needs, node) > 0
            if is_good and (pieces > 0 or paths.parent[node] >= 0):
                pieces -= _take_path(needs, paths, inside, node)


@inlined
def _is_missing(needs: Needs) -> bool:
    missing = False
    for row in range(len(needs.missing)):
        missing |= needs.missing[row] > 0
    return missing


@inlined
def _gain(needs: Needs, node: int) -> float:
    gain = 0.0
    for at in range(needs.start[node], needs.start[node + 1]):
        row = needs.row[at]
        gain += needs.weight[row] * min(needs.amount[at], max(needs.missing[row], 0.0))
    return float(gain)


@inlined
def _spread(
    start: Ints,
    adjacent: Ints,
    toll: Floats,
    needs: Needs,
    inside: Mask,
    anywhere: bool,
    paths: Paths,
) -> None:
    distance, parent = paths.distance, paths.parent
    clear(paths.queue)
    for node in range(len(toll)):
        distance[node] = 0.0 if inside[node] else toll[node] if anywhere else np.inf
        paths.gain[node], parent[node] = 0.0, -1
        if distance[node] < np.inf:
            push(paths.queue, distance[node], node)
    while not is_empty(paths.queue):
        reached, node = pop(paths.queue)
        if reached > distance[node]:
            continue
        if not inside[node]:
            before = paths.gain[parent[node]] if parent[node] >= 0 else 0.0
            paths.gain[node] = before + _gain(needs, node)
        for at in range(start[node], start[node + 1]):
            other = adjacent[at]
            shorter = reached + toll[other] < distance[other]
            if shorter or (inside[node] and not inside[other] and parent[other] < 0):
                distance[other], parent[other] = reached + toll[other], node
                if shorter:
                    push(paths.queue, distance[other], other)


@inlined
def _take_path(needs: Needs, paths: Paths, inside: Mask, node: int) -> int:
    """Returns 1 where it starts a new piece."""
    while node >= 0 and not inside[node]:
        inside[node] = True
        for at in range(needs.start[node], needs.start[node + 1]):
            needs.missing[needs.row[at]] -= needs.amount[at]
        node = paths.parent[node]
    return int(node < 0)
