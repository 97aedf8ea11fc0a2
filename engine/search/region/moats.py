"""The moats of dual ascent as sets with widths: cuts and duals for an LP to start from."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, offsets, totals
from ...model.graph import Graph
from ...model.node_sets import NO_SETS, NodeSets
from ..dual_ascent import ascend

LARGEST_LEDGER = 60_000_000
MOST_RIM = 40_000  # the square roots of all the sets' sizes, which their cuts grow with


def moats_of(
    graph: Graph, profit: Floats, locked: Mask, root_count: int, halt: Mask
) -> tuple[NodeSets, Floats, float]:
    """Each set begins with a node of its cluster. Also returns what being a root is worth."""
    cluster = graph.components(locked | (profit >= 0))
    if not 0 < graph.node_count * (cluster.max() + 1) <= LARGEST_LEDGER:
        return NO_SETS, np.zeros(0), 0.0
    ledger, root = np.zeros((graph.node_count, cluster.max() + 1)), 0 if root_count == 1 else -1
    _, gain = ascend(graph.start, graph.adjacent, profit, locked, root, np.inf, halt, ledger)
    node, owner = np.nonzero(ledger)
    depth = ledger[node, owner]
    order = np.lexsort((cluster[node] != owner, -depth, owner))
    node, owner, depth = node[order], owner[order], depth[order]
    # A cluster's nodes now run outward, and a moat ends wherever the depth falls.
    width = depth - np.append(depth[1:] * (owner[1:] == owner[:-1]), 0)[: len(depth)]
    first, last = np.searchsorted(owner, owner), np.flatnonzero(width > 1e-9 * depth)
    last, widths = _thinned(owner[last], last - first[last] + 1, width[last], last)
    lengths = last - first[last] + 1
    start = offsets(lengths)
    places = indices(start[-1]) + np.repeat(first[last] - start[:-1], lengths)
    return NodeSets(start, node[places]), widths, max(float(gain[:root_count].max()), 0.0)


def _thinned(owner: Ints, sizes: Ints, widths: Floats, last: Ints) -> tuple[Ints, Floats]:
    """Where there are too many, the widest of a cluster's moats of like size stands for all."""
    for bands in 16 / 2.0 ** indices(10):
        is_new = np.diff(np.floor(bands * np.sqrt(sizes)), prepend=-1) != 0
        band = np.cumsum(is_new | (np.diff(owner, prepend=-1) != 0), dtype=np.int64) - 1
        order = np.lexsort((-widths, band))
        widest = order[np.diff(band[order], prepend=-1) > 0]
        if np.sqrt(sizes[widest]).sum() <= MOST_RIM:
            break
    return last[widest], totals(band, widths, 0)
