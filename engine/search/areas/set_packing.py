"""Choose disjoint columns: greedily, or the best of them by branch and bound."""

from __future__ import annotations

import math

import numpy as np

from ...model.arrays import Floats, Ints, Mask, kernel
from .columns import Columns
from .master_problem import MasterProblem, Prices


def pack_greedily(master: MasterProblem, columns: Columns, order: Ints, most: int) -> Ints:
    """The first `most` columns in this order that fit together."""
    rows = columns.rows(master)
    costs = columns.sums(master.cost)
    return _greedy(rows.start, rows.nodes, master.row_count, costs, master.budget, order, most)


def pack_exactly(
    master: MasterProblem, columns: Columns, prices: Prices, to_beat: float, work: int, halt: Mask
) -> tuple[Ints | None, bool]:
    """The best packing worth more than `to_beat`, if one is found, and whether the search ended.

    A packing is worth all that the prices fetch, less what it wastes: its columns' losses, and the
    price of the rows, areas and budget that it leaves unused. The search bounds that waste.
    """
    rows, costs = columns.rows(master), columns.sums(master.cost)
    loss, row_prices = -columns.gains(master, prices), prices.rows.copy()
    _cover_gains(rows.start, rows.nodes, loss, row_prices)
    prices = Prices(row_prices, prices.area, prices.budget)
    allowance = master.income(prices) + prices.area * master.area_count - to_beat
    allowance -= 1e-10 * abs(to_beat) if math.isfinite(to_beat) else 0
    order = np.argsort(loss, kind="stable")
    order = order[loss[order] < allowance]
    rows = rows.taken(order)
    in_use = rows.covered(master.row_count) | master.required
    allowance -= row_prices[~in_use].sum()
    rows = rows.within(in_use)
    unused_prices = np.where(master.required, np.inf, row_prices)[in_use]
    weights = np.maximum(row_prices[in_use], 0) + 1e-9 * np.abs(row_prices).max(initial=1e-9)
    chosen, ended = _branch(
        rows.start,
        rows.nodes,
        np.maximum(loss[order], 0),
        rows.sums(weights),
        costs[order],
        unused_prices,
        weights,
        float(prices.area),
        float(prices.budget),
        master.area_count,
        master.budget,
        min(allowance, 1e300),
        work,
        halt,
    )
    return (None if len(chosen) and chosen[0] < 0 else order[chosen]), ended


@kernel
def _greedy(
    start: Ints, rows: Ints, row_count: int, costs: Floats, budget: float, order: Ints, most: int
) -> Ints:
    used, chosen = np.zeros(row_count, np.bool_), [0 for _ in range(0)]
    for column in order:
        if len(chosen) == most:
            break
        fits = costs[column] <= max(budget, 0.0)
        for at in range(start[column], start[column + 1]):
            fits = fits and not used[rows[at]]
        if fits:
            for at in range(start[column], start[column + 1]):
                used[rows[at]] = True
            budget -= costs[column]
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
    start: Ints,
    rows: Ints,
    loss: Floats,
    column_weight: Floats,
    cost: Floats,
    unused_price: Floats,
    weight: Floats,
    area_price: float,
    budget_price: float,
    area_count: int,
    budget: float,
    allowance: float,
    work: int,
    halt: Mask,
) -> tuple[Ints, bool]:
    """Pick a row; try each column that covers it, least loss first; then leave it uncovered.

    Returns the best columns, or [-1], and whether the search ended.
    """
    count, row_count = len(loss), len(weight)
    words = (row_count + 63) // 64
    bits, refund = np.zeros((count, words), np.int64), 0.0
    for column in range(count):
        refund = min(refund, cost[column])
        for at in range(start[column], start[column + 1]):
            bits[column, rows[at] >> 6] |= 1 << (rows[at] & 63)
    depths = min(area_count, count) + 2
    live = np.empty(3 * count + 1, np.int64)  # each depth's columns, one list after another
    for column in range(count):
        live[column] = column
    first, last = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    cursor, branch_row = np.full(depths, -1), np.zeros(depths, np.int64)
    waste, spent, chosen = np.zeros(depths), np.zeros(depths), np.zeros(depths, np.int64)
    settled = np.zeros((depths, words), np.int64)
    options, cheapest = np.zeros(row_count, np.int64), np.empty(row_count)
    best, depth = np.full(1, -1), 0
    last[0] = count
    while depth >= 0:
        if cursor[depth] < 0:
            if work < 0 or halt[0]:
                return best, False
            options[:], cheapest[:] = 0, np.inf
            for column in live[first[depth] : last[depth]]:
                share = loss[column] / column_weight[column]
                for at in range(start[column], start[column + 1]):
                    options[rows[at]] += 1
                    cheapest[rows[at]] = min(cheapest[rows[at]], share)
            work -= row_count + 10 * (last[depth] - first[depth])
            ahead = if_done = 0.0
            pick, pick_score = -1, np.inf
            for row in range(row_count):
                if settled[depth, row >> 6] >> (row & 63) & 1:
                    continue
                if options[row] == 0:
                    waste[depth] += unused_price[row]
                    settled[depth, row >> 6] |= 1 << (row & 63)
                    continue
                if_done += unused_price[row]
                ahead += min(unused_price[row], cheapest[row] * weight[row])
                urgency = min(unused_price[row], allowance - waste[depth]) + weight[row] * 1e-3
                if pick < 0 or options[row] < pick_score * urgency * urgency:
                    pick, pick_score = row, options[row] / (urgency * urgency)
            if_done += waste[depth] + area_price * (area_count - depth)
            if budget_price:
                if_done += budget_price * (budget - spent[depth])
            if if_done < allowance and spent[depth] <= budget:
                allowance, best = if_done - 1e-12 * abs(if_done), chosen[:depth].copy()
            if pick < 0 or waste[depth] + ahead >= allowance:
                depth -= 1
                continue
            branch_row[depth], cursor[depth] = pick, first[depth]
        row = branch_row[depth]
        word, bit = row >> 6, 1 << (row & 63)
        while cursor[depth] < last[depth] and not bits[live[cursor[depth]], word] & bit:
            cursor[depth] += 1
        if cursor[depth] == last[depth] or waste[depth] + loss[live[cursor[depth]]] >= allowance:
            waste[depth] += unused_price[row]
            settled[depth, word] |= bit
            kept = first[depth]
            for column in live[first[depth] : last[depth]]:
                live[kept] = column
                kept += not bits[column, word] & bit and waste[depth] + loss[column] < allowance
            last[depth], cursor[depth] = kept, -1
            depth -= waste[depth] >= allowance
            continue
        taken = chosen[depth] = live[cursor[depth]]
        cursor[depth] += 1
        if 2 * last[depth] - first[depth] >= len(live):
            live = np.concatenate((live, live))
        depth += 1
        waste[depth], spent[depth] = waste[depth - 1] + loss[taken], spent[depth - 1] + cost[taken]
        for word in range(words):
            settled[depth, word] = settled[depth - 1, word] | bits[taken, word]
        kept = first[depth] = last[depth - 1]
        room = budget - spent[depth] - refund * (area_count - depth - 1)
        for at in range(first[depth - 1], last[depth - 1] if depth < area_count else 0):
            column = live[at]
            if waste[depth] + loss[column] >= allowance:
                break
            clash = 0
            for word in range(words):
                clash |= bits[column, word] & bits[taken, word]
            live[kept] = column
            kept += clash == 0 and cost[column] <= room
            work -= words
        last[depth], cursor[depth] = kept, -1
    return best, True
