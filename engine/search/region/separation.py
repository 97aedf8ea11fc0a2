"""Find violated connectivity cuts by maximum flow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel
from ..heap import is_empty, new_heap, pop, push

VIOLATION = 1e-3


class Network(NamedTuple):
    """Arc `at` leads from `adjacent[at]` into the node that lists it. `opposite[at]` leads back."""

    start: Ints
    adjacent: Ints
    opposite: Ints
    entering: Floats  # each arc's LP value
    rooted: Floats  # a node can only hang from a root with no higher number
    chosen: Floats


class Flow(NamedTuple):
    room: Floats
    supply: Floats
    fed_by: Ints  # the roots up to this one enter each set that holds the node, and by enough
    seen: Ints  # its last entry counts the searches
    queue: Ints
    via: Ints


@kernel
def directed_cuts(
    network: Network, terminals: Ints, nesting: int, most: int, slack: float, halt: Mask
) -> tuple[Ints, Ints]:
    """Sets that are entered by less than some node in them is chosen, by more than `slack`.

    Terminals come by falling value, so each can draw on those before it, and most searches are
    short. Returns where each set begins, and the sets, each with its node first.
    """
    start, count = network.start, len(network.chosen)
    nodes, begins = [0][:0], [0]
    covered, touched = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    flow = Flow(
        network.entering.copy(),
        network.rooted.copy(),
        np.full(count, count),
        np.zeros(count + 1, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    for terminal in terminals:
        if len(begins) > most or halt[0]:
            break
        missing, found, changes = network.chosen[terminal] - slack, 0, 0
        if covered[terminal]:
            continue
        first_search, last_root = flow.seen[-1], 0
        while missing > 0 and found < nesting:
            source, size, changes = _search(
                network, flow, terminal, slack / 100, touched, changes, first_search
            )
            if source >= 0:
                missing -= _augment(network, flow, terminal, source)
                last_root = max(
                    last_root, flow.fed_by[source] if flow.fed_by[source] <= terminal else source
                )
                continue
            # Opening this cut wide lets the next search find one further out.
            for index in range(size):
                node = flow.queue[index]
                nodes.append(node)
                covered[node] |= found == 0
                for at in range(start[node], start[node + 1]):
                    if flow.seen[network.adjacent[at]] != flow.seen[-1]:
                        flow.room[at] = 1.0
            begins.append(len(nodes))
            found = nesting if size == count else found + 1
        for index in range(changes):
            node = touched[index]
            flow.supply[node] = network.rooted[node]
            for at in range(start[node], start[node + 1]):
                flow.room[at] = network.entering[at]
        flow.fed_by[terminal] = count if found else last_root
    return np.array(begins), np.array(nodes)


@inlined
def _search(
    network: Network,
    flow: Flow,
    terminal: int,
    least: float,
    touched: Ints,
    changes: int,
    first_search: int,
) -> tuple[int, int, int]:
    """Back along arcs with room. Returns a source or -1, and how many were met and touched."""
    seen, queue = flow.seen, flow.queue
    seen[-1] += 1
    if seen[terminal] <= first_search:
        touched[changes], changes = terminal, changes + 1
    seen[terminal], queue[0] = seen[-1], terminal
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        if flow.fed_by[node] <= terminal or (node <= terminal and flow.supply[node] > least):
            return node, tail, changes
        for at in range(network.start[node], network.start[node + 1]):
            other = network.adjacent[at]
            if flow.room[at] > least and seen[other] != seen[-1]:
                if seen[other] <= first_search:
                    touched[changes], changes = other, changes + 1
                seen[other], flow.via[other], queue[tail] = seen[-1], at, other
                tail += 1
    return -1, tail, changes


@inlined
def _augment(network: Network, flow: Flow, terminal: int, source: int) -> float:
    amount, node = 1.0 if flow.fed_by[source] <= terminal else flow.supply[source], source
    while node != terminal:
        amount = min(amount, flow.room[flow.via[node]])
        node = network.adjacent[network.opposite[flow.via[node]]]
    flow.supply[source] -= amount
    node = source
    while node != terminal:
        flow.room[flow.via[node]] -= amount
        flow.room[network.opposite[flow.via[node]]] += amount
        node = network.adjacent[network.opposite[flow.via[node]]]
    return float(amount)


@kernel
def arcs_into(start: Ints, adjacent: Ints, begins: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """For each set, the arcs that enter it: where each list begins, and the lists."""
    arcs, first = [0][:0], np.zeros(len(begins), np.int64)
    holder = np.full(len(start), -1)
    for index in range(len(begins) - 1):
        for place in range(begins[index], begins[index + 1]):
            holder[nodes[place]] = index
        for place in range(begins[index], begins[index + 1]):
            for at in range(start[nodes[place]], start[nodes[place] + 1]):
                if holder[adjacent[at]] != index:
                    arcs.append(at)
        first[index + 1] = len(arcs)
    return first, np.array(arcs)


@kernel
def arrivals(start: Ints, adjacent: Ints, leaving: Floats, distance: Floats) -> Floats:
    """Lower each `distance` to that of the shortest way. `leaving` runs along `adjacent`."""
    queue = new_heap(len(adjacent) + len(start))
    for node in range(len(distance)):
        push(queue, distance[node], node)
    while not is_empty(queue):
        reached, node = pop(queue)
        for at in range(start[node], start[node + 1] if reached <= distance[node] else 0):
            if reached + leaving[at] < distance[adjacent[at]]:
                distance[adjacent[at]] = reached + leaving[at]
                push(queue, reached + leaving[at], adjacent[at])
    return distance
