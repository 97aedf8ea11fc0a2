"""A set of candidate areas, stored end to end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints, Mask, inlined, kernel, mask_of, offsets, totals
from .master_problem import MasterProblem, Prices, PricingProblem


@dataclass(frozen=True)
class Columns:
    start: Ints
    nodes: Ints

    @staticmethod
    def of(areas: Sequence[Ints]) -> Columns:
        lengths = np.array([len(area) for area in areas], np.int64)
        return Columns(offsets(lengths), np.concatenate([lengths[:0], *areas]))

    @staticmethod
    def joined(*parts: Columns) -> Columns:
        lengths = np.concatenate([part.lengths for part in parts])
        return Columns(offsets(lengths), np.concatenate([part.nodes for part in parts]))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.nodes[self.start[index] : self.start[index + 1]]

    @property
    def lengths(self) -> Ints:
        return np.diff(self.start)

    def sums(self, values: Floats | Mask) -> Floats:
        return _sums(self.start, self.nodes, values.astype(np.float64))

    def taken(self, indices: Ints | Mask) -> Columns:
        lengths = self.lengths[indices]
        start = offsets(lengths)
        shift = np.repeat(self.start[:-1][indices] - start[:-1], lengths)
        return Columns(start, self.nodes[np.arange(start[-1]) + shift])

    def covered(self, node_count: int) -> Mask:
        return mask_of(self.nodes, node_count)

    def within(self, keep: Mask) -> Columns:
        """The columns that lie wholly on kept nodes, renumbered as those are."""
        inside = self.taken(self.sums(~keep) == 0)
        return Columns(inside.start, (np.cumsum(keep) - 1)[inside.nodes])

    def lifted(self, keep: Mask) -> Columns:
        """The reverse of `within`."""
        return Columns(self.start, np.flatnonzero(keep)[self.nodes])

    def firsts(self) -> Ints:
        """Where each distinct column first appears, going by a checksum."""
        return np.sort(np.unique(_checksums(self.start, self.nodes), return_index=True)[1])

    def valid(self, master: MasterProblem) -> Mask:
        """Which columns keep an area's size and cost limits."""
        size, cost = self.sums(master.size), self.sums(master.cost)
        fits = (master.min_size <= size) & (size <= master.max_size) & (cost <= master.max_cost)
        return fits & (self.lengths > 0)

    def values(self, pricing: PricingProblem) -> Floats:
        values = self.sums(pricing.worth)
        if len(pricing.bonus):
            values += _bonuses(self.start, self.nodes, pricing)
        return values

    def rows(self, master: MasterProblem) -> Columns:
        """The same columns, listing rows in place of parcels."""
        if not master.apart:
            return self
        return Columns(*_rows(self.start, self.nodes, *master.rows_of_nodes, master.row_count))

    def gains(self, master: MasterProblem, prices: Prices) -> Floats:
        """What each column is worth beyond its price."""
        return self.values(master.pricing(prices)) - prices.area

    def spread(self, weights: Floats, node_count: int) -> Floats:
        """For each node, the total weight of the columns that hold it."""
        return totals(self.nodes, np.repeat(weights, self.lengths), node_count)


NO_COLUMNS = Columns.of([])


@kernel
def _sums(start: Ints, nodes: Ints, values: Floats) -> Floats:
    sums = np.zeros(len(start) - 1)
    for column in range(len(sums)):
        for at in range(start[column], start[column + 1]):
            sums[column] += values[nodes[at]]
    return sums


@inlined
def checksum(nodes: Ints, first: int, last: int) -> int:
    """The same for the same nodes in any order."""
    total = 0
    for at in range(first, last):
        scrambled = (nodes[at] + 1) * 0x2545F4914F6CDD1D
        scrambled = (scrambled ^ (scrambled >> 29)) * 0x2545F4914F6CDD1D
        total += scrambled ^ (scrambled >> 32)
    return total


@kernel
def _checksums(start: Ints, nodes: Ints) -> Ints:
    sums = np.empty(len(start) - 1, np.int64)
    for column in range(len(sums)):
        sums[column] = checksum(nodes, start[column], start[column + 1])
    return sums


@kernel
def _bonuses(start: Ints, nodes: Ints, pricing: PricingProblem) -> Floats:
    sums, holder = np.zeros(len(start) - 1), np.full(len(pricing.worth), -1)
    for column in range(len(sums)):
        for node in nodes[start[column] : start[column + 1]]:
            holder[node] = column
            for at in range(pricing.pair_start[node], pricing.pair_start[node + 1]):
                if holder[pricing.partner[at]] == column:
                    sums[column] += pricing.bonus[at]
    return sums


@kernel
def _rows(
    start: Ints, nodes: Ints, row_start: Ints, rows: Ints, row_count: int
) -> tuple[Ints, Ints]:
    listed = np.empty((row_start[nodes + 1] - row_start[nodes]).sum(), np.int64)
    begins, holder, length = np.zeros(len(start), np.int64), np.full(row_count, -1), 0
    for column in range(len(start) - 1):
        for node in nodes[start[column] : start[column + 1]]:
            for row in rows[row_start[node] : row_start[node + 1]]:
                if holder[row] != column:
                    holder[row], listed[length] = column, row
                    length += 1
        begins[column + 1] = length
    return begins, listed[:length]
