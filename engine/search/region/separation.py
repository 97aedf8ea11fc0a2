"""Find violated connectivity cuts by maximum flow."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints, kernel

VIOLATION = 1e-3


@kernel
def directed_cuts(
    start: Ints,
    adjacent: Ints,
    opposite: Ints,
    entering: Floats,
    rooted: Floats,
    chosen: Floats,
    terminals: Ints,
    nesting: int,
    most: int,
) -> tuple[Ints, Ints]:
    """Sets that are entered by less than some node in them is chosen.

    `entering[at]` is the LP value of the arc from `adjacent[at]`, whose reverse is `opposite[at]`.
    A node can only hang from a root with no higher number. Returns the sets end to end, each
    with its node first, and where each begins.
    """
    count = len(chosen)
    nodes, begins = [0 for _ in range(0)], [0]
    covered = np.zeros(count, np.bool_)
    seen, stamp = np.zeros(count, np.int64), 0
    queue, via = np.empty(count, np.int64), np.empty(count, np.int64)
    for terminal in terminals:
        if covered[terminal]:
            continue
        if len(begins) > most:
            break
        room, supply = entering.copy(), rooted.copy()
        flow, found = 0.0, 0
        while flow < chosen[terminal] - VIOLATION and found < nesting:
            stamp += 1
            seen[terminal], queue[0] = stamp, terminal
            head, tail, source = 0, 1, -1
            while head < tail:
                node = queue[head]
                head += 1
                if node <= terminal and supply[node] > 1e-7:
                    source = node
                    break
                for at in range(start[node], start[node + 1]):
                    if room[at] > 1e-7 and seen[adjacent[at]] != stamp:
                        seen[adjacent[at]], via[adjacent[at]] = stamp, at
                        queue[tail] = adjacent[at]
                        tail += 1
            if source >= 0:
                amount, node = supply[source], source
                while node != terminal:
                    amount = min(amount, room[via[node]])
                    node = adjacent[opposite[via[node]]]
                supply[source] -= amount
                node = source
                while node != terminal:
                    room[via[node]] -= amount
                    room[opposite[via[node]]] += amount
                    node = adjacent[opposite[via[node]]]
                flow += amount
                continue
            # Opening this cut wide lets the next search find one further out.
            for node in queue[:tail]:
                nodes.append(node)
                covered[node] |= found == 0
                for at in range(start[node], start[node + 1]):
                    if seen[adjacent[at]] != stamp:
                        room[at] = 1.0
            begins.append(len(nodes))
            found += 1
            if tail == count:
                break
    return np.array(nodes), np.array(begins)
