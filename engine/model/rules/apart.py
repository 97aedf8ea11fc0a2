"""KEEP_APART and MIN_DISTANCE: parcels that are too close may not lie in different areas."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints, Mask, kernel
from ..graph import Graph
from ..node_sets import NodeSets, scrambled
from .rule import Rule

CLIQUES_PER_PARCEL = 12


class Apart(Rule):
    def __init__(self, parameter: str, conflicts: Graph, metres: float = 0.0) -> None:
        self.parameter, self.conflicts, self.metres = parameter, conflicts, metres

    def holds(self, chosen: Mask) -> bool:
        return True  # it is a rule between areas


def holds_between(conflicts: Graph, labels: Ints) -> bool:
    return not _clash(conflicts.start, conflicts.adjacent, labels)


def cliques_of(conflicts: Graph) -> NodeSets:
    """Its cuts: sets of parcels that are all too close to each other, so that one area meets each.

    One row a pair would let three mutual neighbours each be half used (Goycoolea, Murray,
    Barahona, Epstein and Weintraub, 2005). Where conflicts are many, not all lie in a clique.
    """
    return NodeSets(*_grow_cliques(conflicts.start, conflicts.adjacent))


@kernel
def _clash(start: Ints, adjacent: Ints, labels: Ints) -> bool:
    for node in range(len(labels)):
        for at in range(start[node], start[node + 1] if labels[node] >= 0 else 0):
            if 0 <= labels[adjacent[at]] != labels[node]:
                return True
    return False


@kernel
def _grow_cliques(start: Ints, adjacent: Ints) -> tuple[Ints, Ints]:
    """Grow a maximal clique from each conflict, taking a parcel's neighbours in turn from there."""
    count = len(start) - 1
    held, beside = np.zeros(count, np.int64), np.zeros(count, np.int64)
    nodes, begins, seen = [0 for _ in range(0)], [0], {0}
    for first in range(count):
        around = adjacent[start[first] : start[first + 1]]
        for lead in range(0, len(around), 1 + len(around) // CLIQUES_PER_PARCEL):
            if held[first] >= CLIQUES_PER_PARCEL:
                break
            clique, checksum = [first], scrambled(first)
            for step in range(len(around)):
                node = around[(lead + step) % len(around)]
                if beside[node] == len(clique) - 1:  # it conflicts with all so far
                    clique.append(node)
                    checksum += scrambled(node)
                    for at in range(start[node], start[node + 1]):
                        beside[adjacent[at]] += 1
            for node in clique:
                for at in range(start[node], start[node + 1]):
                    beside[adjacent[at]] = 0
            if checksum not in seen:
                seen.add(checksum)
                for node in clique:
                    nodes.append(node)
                    held[node] += 1
                begins.append(len(nodes))
    return np.array(begins), np.array(nodes)
