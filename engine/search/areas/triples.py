"""Cuts for the packing LP: of any three parcels, only one area can hold two or more."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints, Mask, kernel
from ...model.node_sets import NodeSets

LEAST_EXCESS = 0.05  # the LP's shares are not much more exact than this


def broken_triples(columns: NodeSets, shares: Floats, allowed: Mask, most: int) -> NodeSets:
    """Those that the shares break most, with no parcel in two, as such are nearly the same cut."""
    used = shares > 2e-3
    columns = columns.taken(used)
    holders = columns.transposed(len(allowed))
    triples, usage = _worst_triples(
        columns.start, columns.nodes, holders.start, holders.nodes, shares[used]
    )
    chosen: list[Ints] = []
    taken = ~allowed
    for triple in triples[np.argsort(-usage, kind="stable")[: (usage > 1 + LEAST_EXCESS).sum()]]:
        if len(chosen) < most and not taken[triple].any():
            taken[triple] = True
            chosen.append(triple)
    return NodeSets.of(chosen)


@kernel
def _worst_triples(
    start: Ints, nodes: Ints, holder_start: Ints, holders: Ints, shares: Floats
) -> tuple[Ints, Floats]:
    """For each parcel, the triple with it of which most shares hold two, and their sum."""
    count = len(holder_start) - 1
    triples, usage = np.zeros((count, 3), np.int64), np.zeros(count)
    tried, third, held = np.full(count, -1), np.zeros(count), np.zeros(len(shares), np.int64)
    for first in range(count):
        tried[first] = first
        for column in holders[holder_start[first] : holder_start[first + 1]]:
            for second in nodes[start[column] : start[column + 1]]:
                if tried[second] == first:
                    continue
                tried[second], both = first, 0.0
                for stage in range(3):  # count, add up for each third parcel, and clear
                    for node in (first, second):
                        for other in holders[holder_start[node] : holder_start[node + 1]]:
                            both += shares[other] * (stage == 0 and held[other] == 1)
                            held[other] += stage == 0
                            for at in range(start[other], start[other + 1] if stage else 0):
                                last = nodes[at]
                                if stage == 2:
                                    third[last] = 0.0
                                elif held[other] == 1 and last != first and last != second:
                                    third[last] += shares[other]
                                    if both + third[last] > usage[first]:
                                        usage[first], triples[first, 0] = both + third[last], first
                                        triples[first, 1], triples[first, 2] = second, last
                            held[other] *= stage < 2
    return triples, usage
