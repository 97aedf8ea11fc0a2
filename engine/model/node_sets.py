"""Many sets of nodes, stored end to end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, Mask, indices, inlined, kernel, mask_of, offsets, ranks, totals


@dataclass(frozen=True)
class NodeSets:
    """Set k is `nodes[start[k]:start[k + 1]]`."""

    start: Ints
    nodes: Ints

    @staticmethod
    def of(sets: Sequence[Ints]) -> NodeSets:
        lengths = np.array([len(one) for one in sets], np.int64)
        return NodeSets(offsets(lengths), np.concatenate([lengths[:0], *sets]).astype(np.int64))

    @staticmethod
    def of_rows(table: Ints) -> NodeSets:
        """A set for each row of a table, such as a list of pairs."""
        return NodeSets(indices(len(table) + 1) * table.shape[1], table.astype(np.int64).ravel())

    @staticmethod
    def joined(*parts: NodeSets) -> NodeSets:
        lengths = np.concatenate([part.lengths for part in parts])
        return NodeSets(offsets(lengths), np.concatenate([part.nodes for part in parts]))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.nodes[self.start[index] : self.start[index + 1]]

    @property
    def lengths(self) -> Ints:
        return np.diff(self.start)

    @property
    def owners(self) -> Ints:
        """The set of each entry of `nodes`."""
        return np.repeat(indices(len(self)), self.lengths)

    def sums(self, values: Floats | Mask) -> Floats:
        return _sums(self.start, self.nodes, values.astype(np.float64))

    def exact_sums(self, values: Floats) -> Floats:
        """Without the drift of a running sum."""
        return _compensated_sums(self.start, self.nodes, np.ascontiguousarray(values))

    def firsts(self) -> Ints:
        """Where each distinct set first appears, going by a checksum."""
        return np.sort(np.unique(_checksums(self.start, self.nodes), return_index=True)[1])

    def repeats(self, inside: Mask) -> Floats:
        """How many of each set's nodes are selected, beyond the first."""
        return np.maximum(self.sums(inside) - 1, 0)

    def spread(self, weights: Floats, node_count: int) -> Floats:
        """For each node, the total weight of the sets that hold it."""
        return totals(self.nodes, np.repeat(weights, self.lengths), node_count)

    def covered(self, node_count: int) -> Mask:
        return mask_of(self.nodes, node_count)

    def taken(self, which: Ints | Mask | slice) -> NodeSets:
        lengths = self.lengths[which]
        start = offsets(lengths)
        shift = np.repeat(self.start[:-1][which] - start[:-1], lengths)
        return NodeSets(start, self.nodes[indices(start[-1]) + shift])

    def within(self, keep: Mask) -> NodeSets:
        """The sets that lie wholly on kept nodes, renumbered as those are."""
        inside = self.taken(self.sums(~keep) == 0)
        return NodeSets(inside.start, ranks(keep)[inside.nodes])

    def lifted(self, keep: Mask) -> NodeSets:
        """The reverse of `within`."""
        return NodeSets(self.start, np.flatnonzero(keep)[self.nodes])

    def cut_to(self, keep: Mask) -> tuple[NodeSets, Mask]:
        """The kept nodes of each set, renumbered, and which sets still have two and so remain."""
        lengths = self.sums(keep).astype(np.int64)
        remain = lengths > 1
        nodes = self.nodes[keep[self.nodes] & np.repeat(remain, self.lengths)]
        return NodeSets(offsets(lengths[remain]), ranks(keep)[nodes]), remain

    def transposed(self, node_count: int) -> NodeSets:
        """For each node, the sets that hold it."""
        start = offsets(np.bincount(self.nodes, minlength=node_count))
        return NodeSets(start, self.owners[np.argsort(self.nodes, kind="stable")])


NO_SETS = NodeSets.of([])


@kernel
def _sums(start: Ints, nodes: Ints, values: Floats) -> Floats:
    sums = np.zeros(len(start) - 1)
    for index in range(len(sums)):
        for at in range(start[index], start[index + 1]):
            sums[index] += values[nodes[at]]
    return sums


@kernel
def _compensated_sums(start: Ints, nodes: Ints, values: Floats) -> Floats:
    """Knuth's two-sum recovers what each addition rounds away."""
    sums = np.zeros(len(start) - 1)
    for index in range(len(sums)):
        total = lost = 0.0
        for at in range(start[index], start[index + 1]):
            before, value = total, values[nodes[at]]
            total += value
            added = total - before
            lost += (before - (total - added)) + (value - added)
        sums[index] = total + lost
    return sums


@inlined
def scrambled(node: int) -> int:
    """Their sum is a checksum of a set, in any order."""
    bits = (node + 1) * 0x2545F4914F6CDD1D
    bits = (bits ^ (bits >> 29)) * 0x2545F4914F6CDD1D
    return bits ^ (bits >> 32)


@kernel
def _checksums(start: Ints, nodes: Ints) -> Ints:
    sums = np.zeros(len(start) - 1, np.int64)
    for index in range(len(sums)):
        for at in range(start[index], start[index + 1]):
            sums[index] += scrambled(nodes[at])
    return sums
