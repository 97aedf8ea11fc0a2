"""What candidate areas are worth, what they use, and whether they keep an area's limits."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats, Ints, Mask, kernel
from ...model.node_sets import NodeSets
from ...model.rounding import exceeds
from .master_problem import MasterProblem, Prices, PricingProblem


def values_of(columns: NodeSets, pricing: PricingProblem) -> Floats:
    return columns.sums(pricing.worth) + _shared(columns, pricing, pricing.bonus)


def gains_of(columns: NodeSets, master: MasterProblem, prices: Prices) -> Floats:
    """What each column is worth beyond its price."""
    return values_of(columns, master.priced(prices)) - prices.area


def spending_of(columns: NodeSets, master: MasterProblem) -> Floats:
    """By limit on the whole plan, and column."""
    spending = np.zeros((len(master.plan.caps), len(columns)))
    for row, (node, shared) in enumerate(zip(master.plan.node, master.plan.shared)):
        spending[row] = columns.exact_sums(node) + _shared(columns, master.unpriced, shared)
    return spending


def valid_columns(columns: NodeSets, master: MasterProblem, halt: Mask) -> NodeSets:
    """Those that keep an area's true limits and its rules."""
    columns = columns.taken(keep_limits(columns, master))
    return columns.taken(keep_rules(columns, master, halt)) if master.rules else columns


def keep_limits(columns: NodeSets, master: MasterProblem) -> Mask:
    fits, each = columns.lengths > 0, master.each
    for row, usage in enumerate(each.usage):
        total = magnitude = columns.exact_sums(usage)
        if usage.min(initial=0) < 0:
            magnitude = columns.sums(np.abs(usage))
        if row == 0:
            overlap = _shared(columns, master.unpriced, master.overlap)
            total, magnitude = total - overlap, magnitude + overlap
        fits &= ~exceeds(-total, magnitude, -each.stated[0, row], each.rounding[row])
        fits &= ~exceeds(total, magnitude, each.stated[1, row], each.rounding[row])
    return fits


def keep_rules(columns: NodeSets, master: MasterProblem, halt: Mask) -> Mask:
    """A column that was not looked at before the halt counts as breaking them."""
    holds = np.ones(len(columns), bool)
    areas = NodeSets(columns.start, master.origin[columns.nodes])
    for rule in master.rules:
        holds[holds] = rule.holds_for_each(areas.taken(holds), master.parcel_count, halt)
    return holds


def rows_of(columns: NodeSets, master: MasterProblem) -> NodeSets:
    """The same columns, listing rows in place of parcels."""
    if master.row_count == master.node_count:
        return columns
    rows, count = master.rows_of_nodes, master.row_count
    lists = rows.start, rows.nodes
    return NodeSets(*_unions(columns.start, columns.nodes, *lists, count, count - master.cut_count))


def shadows_of(columns: NodeSets, master: MasterProblem) -> NodeSets:
    """For each column, the parcels in conflict with one of its own."""
    near = master.conflicts.start, master.conflicts.adjacent
    return NodeSets(
        *_unions(columns.start, columns.nodes, *near, master.node_count, master.node_count)
    )


def _shared(columns: NodeSets, pricing: PricingProblem, weights: Floats) -> Floats:
    """Each group's weight, for each of its parcels that a column holds beyond the first."""
    if not weights.any():
        return np.zeros(len(columns))
    weights = np.ascontiguousarray(weights)
    return _repeated(columns.start, columns.nodes, pricing, weights)


@kernel
def _repeated(start: Ints, nodes: Ints, pricing: PricingProblem, weights: Floats) -> Floats:
    sums, holder = np.zeros(len(start) - 1), np.full(len(weights), -1)
    before = np.zeros(len(weights), np.int64)
    for column in range(len(sums)):
        for node in nodes[start[column] : start[column + 1]]:
            for at in range(pricing.group_start[node], pricing.group_start[node + 1]):
                group = pricing.group[at]
                before[group] = (before[group] + 1) * (holder[group] == column)
                sums[column] += weights[group] * (0 < before[group] <= pricing.repeats[group])
                holder[group] = column
    return sums


@kernel
def _unions(
    start: Ints, nodes: Ints, list_start: Ints, lists: Ints, count: int, first_cut: int
) -> tuple[Ints, Ints]:
    """For each column, the union of its nodes' lists. A cut must be in two of them."""
    listed, begins = [0 for _ in range(0)], np.zeros(len(start), np.int64)
    holder, before = np.full(count, -1), np.zeros(count, np.int64)
    for column in range(len(start) - 1):
        for node in nodes[start[column] : start[column + 1]]:
            for at in range(list_start[node], list_start[node + 1]):
                entry = lists[at]
                before[entry] = (before[entry] + 1) * (holder[entry] == column)
                holder[entry] = column
                if before[entry] == (entry >= first_cut):
                    listed.append(entry)
        begins[column + 1] = len(listed)
    return begins, np.array(listed)
