"""Choose disjoint columns: greedily, or the best of them by branch and bound."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask, inlined, kernel
from ...model.node_sets import NodeSets
from .columns import gains_of, rows_of, shadows_of, spending_of, values_of
from .master_problem import MasterProblem, Prices


class Packing(NamedTuple):
    chosen: Ints | None  # the best columns found, if they are worth more than was asked
    limit: float  # no packing of these columns is worth more; infinite where the search was cut


class Candidates(NamedTuple):
    """The columns, by rising loss, and what leaving something unused wastes."""

    start: Ints
    rows: Ints
    bits: Ints  # by column, its rows
    blocks: Ints  # by column, the rows that no other may then cover
    loss: Floats
    loss_per_weight: Floats
    weight: Floats  # by row: the share of a column's loss that it answers for
    unused_price: Floats
    area_price: float
    area_count: int
    spending: Floats  # by column and limit
    caps: Floats
    limit_prices: Floats
    refund: Floats  # by limit, the most that one column takes off it


class Stack(NamedTuple):
    """By depth, which is the number of columns taken."""

    first: Ints  # the columns still open are `live[first:last]`
    last: Ints
    cursor: Ints  # the next of them to try for `row`; -1 where no row is picked yet
    row: Ints
    chosen: Ints
    waste: Floats
    spent: Floats
    settled: Ints  # the rows that are covered or given up
    options: Ints  # by row, for the depth at hand
    cheapest: Floats


def pack_greedily(master: MasterProblem, columns: NodeSets, order: Ints, most: int) -> Ints:
    """The first `most` columns in this order that fit together, and worsen no broken limit."""
    near = master.conflicts.start, master.conflicts.adjacent
    spending, room = spending_of(columns, master), master.plan.caps.copy()
    return _greedy(columns.start, columns.nodes, *near, spending, room, order, most)


def pack_exactly(
    master: MasterProblem,
    columns: NodeSets,
    prices: Prices,
    to_beat: float,
    work: int,
    clock: Clock,
) -> Packing:
    """The best packing that is worth more than `to_beat`.

    A packing is worth all that the prices fetch, less what it wastes: its columns' losses, and the
    price of the rows, areas and limits that it leaves unused. The search bounds that waste.
    """
    rows, loss = rows_of(columns, master), -gains_of(columns, master, prices)
    prices = replace(prices, rows=prices.rows.copy())
    _cover_gains(rows.start, rows.nodes, loss, prices.rows)
    fetched = master.income(prices) + prices.area * master.area_count
    noise = 1e-14 * (
        abs(fetched) + np.abs(prices.rows).sum() + prices.limits @ abs(master.plan.caps)
    )
    if not np.isfinite(fetched + loss.sum()):
        return Packing(None, np.inf)
    order = np.argsort(loss, kind="stable")
    order = order[loss[order] < fetched - to_beat]  # no other fits in the waste that is allowed
    candidates, unused = _candidates(master, columns.taken(order), loss[order], prices)
    allowance = min(fetched - to_beat - unused, 1e300)
    chosen, left = _branch(candidates, _stack(candidates), allowance, work, clock.halt)
    clock.count(1e-3 + 2e-9 * (work - max(left, 0)) + 3e-8 * len(rows.nodes))
    if len(chosen) and chosen[0] < 0:
        return Packing(None, to_beat + noise if left >= 0 else np.inf)
    worth = float(values_of(columns.taken(order[chosen]), master.unpriced).sum())
    return Packing(order[chosen], max(worth, to_beat) + 2 * noise if left >= 0 else np.inf)


def _candidates(
    master: MasterProblem, columns: NodeSets, loss: Floats, prices: Prices
) -> tuple[Candidates, float]:
    """On the rows that matter, with the price of the others."""
    rows = rows_of(columns, master)
    in_use = rows.covered(master.row_count) | master.required
    place, rows = np.where(in_use, np.cumsum(in_use, dtype=np.int64) - 1, -1), rows.within(in_use)
    weight = np.maximum(prices.rows[in_use], 0) + 1e-9 * np.abs(prices.rows).max(initial=1e-9)
    bits = blocks = _bit_sets(rows.start, rows.nodes, len(weight))
    if len(master.conflicts.edges):
        shadows = shadows_of(columns, master)
        blocks = bits | _bit_sets(shadows.start, place[shadows.nodes], len(weight))
    spending, loss = spending_of(columns, master), np.maximum(loss, 0)
    candidates = Candidates(
        rows.start,
        rows.nodes,
        bits,
        blocks,
        loss,
        loss / rows.sums(weight),
        weight,
        np.where(master.required, np.inf, prices.rows)[in_use],
        float(prices.area),
        master.area_count,
        spending.T.copy(),
        master.plan.caps,
        prices.limits.copy(),
        spending.min(axis=1, initial=0),
    )
    return candidates, float(prices.rows[~in_use].sum())


def _stack(candidates: Candidates) -> Stack:
    depths, rows = min(candidates.area_count, len(candidates.loss)) + 2, len(candidates.weight)
    first, last, cursor, row, chosen = np.zeros((5, depths), np.int64)
    last[0], cursor[0] = len(candidates.loss), -1
    settled = np.zeros((depths, candidates.bits.shape[1]), np.int64)
    waste, spent = np.zeros(depths), np.zeros((depths, len(candidates.caps)))
    by_row = np.zeros(rows, np.int64), np.zeros(rows)
    return Stack(first, last, cursor, row, chosen, waste, spent, settled, *by_row)


@kernel
def _bit_sets(start: Ints, rows: Ints, row_count: int) -> Ints:
    bits = np.zeros((len(start) - 1, (row_count + 63) // 64), np.int64)
    for column in range(len(bits)):
        for at in range(start[column], start[column + 1]):
            if rows[at] >= 0:
                bits[column, rows[at] >> 6] |= 1 << (rows[at] & 63)
    return bits


@kernel
def _greedy(
    start: Ints,
    nodes: Ints,
    near_start: Ints,
    near: Ints,
    spending: Floats,
    room: Floats,
    order: Ints,
    most: int,
) -> Ints:
    blocked, chosen = np.zeros(len(near_start), np.bool_), [0 for _ in range(0)]
    for column in order:
        fits = len(chosen) < most
        for row in range(len(room)):
            fits = fits and spending[row, column] <= max(room[row], 0.0)
        for at in range(start[column], start[column + 1] if fits else 0):
            fits = fits and not blocked[nodes[at]]
        if fits:
            for node in nodes[start[column] : start[column + 1]]:
                blocked[node] = True
                for at in range(near_start[node], near_start[node + 1]):
                    blocked[near[at]] = True
            for row in range(len(room)):
                room[row] -= spending[row, column]
            chosen.append(column)
    return np.array(chosen)


@kernel
def _cover_gains(start: Ints, rows: Ints, loss: Floats, prices: Floats) -> None:
    """Raise row prices until no column gains, and update the losses."""
    raised, wanted = np.zeros(len(prices)), np.zeros(len(prices))
    for column in range(len(loss)):
        for at in range(start[column], start[column + 1]):
            wanted[rows[at]] += max(-loss[column], 0.0)
    for column in range(len(loss)):
        left, busiest = -loss[column], rows[start[column]]
        for at in range(start[column], start[column + 1]):
            left -= raised[rows[at]]
            if wanted[rows[at]] > wanted[busiest]:
                busiest = rows[at]
        raised[busiest] += max(left, 0.0)
    for column in range(len(loss)):
        for at in range(start[column], start[column + 1]):
            loss[column] += raised[rows[at]]
    for row in range(len(prices)):
        prices[row] += raised[row]


@kernel
def _branch(
    candidates: Candidates, stack: Stack, allowance: float, work: int, halt: Mask
) -> tuple[Ints, int]:
    """Pick a row; try each column that covers it, least loss first; then leave it uncovered.

    Waste never falls on the way down, so a branch ends once it reaches the allowance. Returns the
    best columns, or [-1], and the work that is left, which is negative if the search was cut.
    """
    live = np.arange(3 * len(candidates.loss) + 1)  # each depth's columns, one list after another
    best, depth = np.full(1, -1), 0
    while depth >= 0:
        if stack.cursor[depth] < 0:
            if work < 0 or halt[0]:
                return best, -1
            work -= len(candidates.weight) + 10 * (stack.last[depth] - stack.first[depth])
            _count_options(candidates, stack, live, depth)
            row, ahead, unused = _pick_row(candidates, stack, depth, allowance)
            waste = _waste_if_done(candidates, stack, depth, unused)
            if waste < allowance:
                allowance, best = waste, stack.chosen[:depth].copy()
            if row < 0 or stack.waste[depth] + ahead >= allowance:
                depth -= 1
                continue
            stack.row[depth], stack.cursor[depth] = row, stack.first[depth]
        column = _next_column(candidates, stack, live, depth)
        if column < 0 or stack.waste[depth] + candidates.loss[column] >= allowance:
            _give_up_row(candidates, stack, live, depth, allowance)
            depth -= stack.waste[depth] >= allowance
            continue
        if 2 * stack.last[depth] - stack.first[depth] >= len(live):
            live = np.concatenate((live, live))
        work -= _take(candidates, stack, live, depth, column, allowance)
        depth += 1
    return best, max(work, 0)


@inlined
def _count_options(candidates: Candidates, stack: Stack, live: Ints, depth: int) -> None:
    for row in range(len(stack.options)):
        stack.options[row], stack.cheapest[row] = 0, np.inf
    for index in range(stack.first[depth], stack.last[depth]):
        column = live[index]
        share = candidates.loss_per_weight[column]
        for at in range(candidates.start[column], candidates.start[column + 1]):
            stack.options[candidates.rows[at]] += 1
            stack.cheapest[candidates.rows[at]] = min(stack.cheapest[candidates.rows[at]], share)


@inlined
def _pick_row(
    candidates: Candidates, stack: Stack, depth: int, allowance: float
) -> tuple[int, float, float]:
    """The open row with few options for its price, or -1. Rows without options are given up.

    Also the least waste ahead, as each open row goes unused or bears its share of some column's
    loss; and the price of all open rows.
    """
    pick, pick_score, ahead, unused = -1, np.inf, 0.0, 0.0
    for row in range(len(stack.options)):
        if stack.settled[depth, row >> 6] >> (row & 63) & 1:
            continue
        price, weight = candidates.unused_price[row], candidates.weight[row]
        if stack.options[row] == 0:
            stack.waste[depth] += price
            stack.settled[depth, row >> 6] |= 1 << (row & 63)
            continue
        unused += price
        ahead += min(price, stack.cheapest[row] * weight)
        urgency = min(price, allowance - stack.waste[depth]) + weight * 1e-3
        if pick < 0 or stack.options[row] < pick_score * urgency * urgency:
            pick, pick_score = row, stack.options[row] / (urgency * urgency)
    return pick, ahead, unused


@inlined
def _waste_if_done(candidates: Candidates, stack: Stack, depth: int, unused: float) -> float:
    """With no further column. Infinite where that breaks a limit."""
    waste = stack.waste[depth] + unused + candidates.area_price * (candidates.area_count - depth)
    for limit in range(len(candidates.caps)):
        room = candidates.caps[limit] - stack.spent[depth, limit]
        waste += candidates.limit_prices[limit] * room if room >= 0 else np.inf
    return float(waste)


@inlined
def _next_column(candidates: Candidates, stack: Stack, live: Ints, depth: int) -> int:
    """The next open one that covers the picked row, or -1."""
    word, bit = stack.row[depth] >> 6, 1 << (stack.row[depth] & 63)
    for at in range(stack.cursor[depth], stack.last[depth]):
        if candidates.bits[live[at], word] & bit:
            stack.cursor[depth] = at + 1
            return int(live[at])
    return -1


@inlined
def _give_up_row(
    candidates: Candidates, stack: Stack, live: Ints, depth: int, allowance: float
) -> None:
    word, bit = stack.row[depth] >> 6, 1 << (stack.row[depth] & 63)
    stack.waste[depth] += candidates.unused_price[stack.row[depth]]
    stack.settled[depth, word] |= bit
    kept, room = stack.first[depth], allowance - stack.waste[depth]
    for at in range(stack.first[depth], stack.last[depth]):
        column = live[kept] = live[at]
        kept += not candidates.bits[column, word] & bit and candidates.loss[column] < room
    stack.last[depth], stack.cursor[depth] = kept, -1


@inlined
def _take(
    candidates: Candidates, stack: Stack, live: Ints, depth: int, taken: int, allowance: float
) -> int:
    """Fill in the next depth, with the columns that still fit. Returns the work done."""
    below, words = depth + 1, candidates.bits.shape[1]
    stack.chosen[depth], stack.waste[below] = taken, stack.waste[depth] + candidates.loss[taken]
    for limit in range(len(candidates.caps)):
        stack.spent[below, limit] = stack.spent[depth, limit] + candidates.spending[taken, limit]
    for word in range(words):
        stack.settled[below, word] = stack.settled[depth, word] | candidates.bits[taken, word]
    kept = stack.first[below] = stack.last[depth]
    further, work = candidates.area_count - below - 1, 0
    for at in range(stack.first[depth], stack.last[depth] if further >= 0 else 0):
        column = live[at]
        if stack.waste[below] + candidates.loss[column] >= allowance:
            break
        clash = 0
        for word in range(words):
            clash |= candidates.bits[column, word] & candidates.blocks[taken, word]
        for limit in range(len(candidates.caps)):  # even if all further columns take most off
            spent = stack.spent[below, limit] + candidates.spending[column, limit]
            clash |= spent + candidates.refund[limit] * further > candidates.caps[limit]
        live[kept] = column
        kept += clash == 0
        work += words
    stack.last[below], stack.cursor[below] = kept, -1
    return work
