"""Cuts for targets: the tree enters a set of parcels, or the whole target comes from outside it.

Without them, the LP takes a fifth of each of many far parcels and pays for a fifth of a path.
"""

from __future__ import annotations

import numpy as np
from ortools.graph.python import max_flow

from ...model.arrays import Floats, Ints, Mask, indices, mask_of
from ...model.graph import Graph

UNITS = 1e7  # of flow in a whole one
CREEP = 30  # units added to each arc, so that of equal cuts the one with fewest arcs is found
ENOUGH = 0.99


def starved_set(graph: Graph, entering: Floats, rooted: Floats, held: Floats) -> Mask:
    """A set that is entered by less than the share of a target missing outside it; or none.

    `held` is the share that the LP takes from each node. `entering` runs along `graph.adjacent`.
    """
    count, network = graph.node_count, max_flow.SimpleMaxFlow()
    source, sink, holders = count, count + 1, np.flatnonzero(held > 0)

    def add(tails: Ints, heads: Ints, capacity: Floats, creep: int = 0) -> None:
        units = (UNITS * np.clip(capacity, 0, 1)).astype(np.int64) + creep
        network.add_arcs_with_capacity(tails.astype(np.int32), heads.astype(np.int32), units)

    add(graph.adjacent, np.repeat(indices(count), graph.degrees), entering, CREEP)
    add(np.full(len(rooted), source), indices(len(rooted)), rooted)
    add(np.append(holders, source), np.full(len(holders) + 1, sink), np.append(held[holders], 0))
    if network.solve(source, sink) != network.OPTIMAL or network.optimal_flow() > UNITS * ENOUGH:
        return np.zeros(count, bool)
    return mask_of(np.array(network.get_sink_side_min_cut(), np.int64), count + 2)[:count]
