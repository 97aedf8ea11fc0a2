"""Prices to start from: those that are best where contiguity is ignored."""

from __future__ import annotations

import math

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats
from ...model.instance import Instance
from ..lp.linear_program import LinearProgram
from ..lp.rows import Row
from .border_prices import best_blend, suits_min_cut
from .lagrangian import profits, usable_prices, within_fines

FEW_ROWS = 4
LARGEST_LP = 400_000  # entries


def first_prices(instance: Instance, state: SolveState) -> Floats:
    many = len(instance.node) > FEW_ROWS and np.count_nonzero(instance.node) < LARGEST_LP
    prices = _prices_by_lp(instance, state) if many and not state.over() else None
    prices = knapsack_prices(instance) if prices is None else prices
    if suits_min_cut(instance) and not state.over():
        return best_blend(instance, prices, math.inf, 0.5, state).prices
    return prices


def knapsack_prices(instance: Instance) -> Floats:
    """Found one limit at a time."""
    node, constant = instance.underestimate
    prices = np.eye(len(node))[0]
    for row in list(range(1, len(node))) * 3:
        prices[row] = 0
        profit, usage = profits(instance, prices), node[row]
        total = constant[row] + usage[instance.locked | (profit > 0)].sum()
        sign = 1 if total > instance.upper[row] else -1 if total < instance.floors[row] else 0
        # As the price moves, parcels change sides one by one, and each mends part of the excess.
        movable = ~instance.locked & np.where(profit > 0, sign * usage > 0, sign * usage < 0)
        if movable.any():
            turning = np.abs(profit[movable] / usage[movable])
            order = np.argsort(turning)
            excess = total - instance.upper[row] if sign > 0 else instance.floors[row] - total
            last = np.searchsorted(np.cumsum(np.abs(usage[movable])[order]), excess * (1 - 1e-12))
            price = sign * turning[order[min(last, len(order) - 1)]]
            prices[row] = price if abs(price) < 1e100 else 0.0
            prices = within_fines(instance, prices)
    return prices


def _prices_by_lp(instance: Instance, state: SolveState) -> Floats | None:
    """Many limits' prices depend on each other, and one at a time they never settle."""
    (node, constant), soft = instance.underestimate, instance.shortfall
    table = np.where(np.isfinite(instance.floors)[:, None], instance.node, node)
    most = np.ones(instance.node_count)
    if soft:
        table, most = np.hstack([table, soft.columns()]), np.append(most, soft.most(instance.node))
    scale = np.abs(table).sum(axis=1) / np.maximum(np.count_nonzero(table, axis=1), 1)
    scale[scale == 0] = 1
    lower, upper = (instance.floors - constant) / scale, (instance.upper - constant) / scale
    rows = [
        Row(np.flatnonzero(values), values[values != 0] / unit, least, cap)
        for values, unit, least, cap in zip(table, scale, lower, upper)
    ]
    program = LinearProgram(table[0], most, rows[1:])
    program.set_bounds(instance.locked.astype(float), most[: instance.node_count])
    vertex = program.solve(state)
    if vertex is None or vertex.bound == math.inf:
        return None
    return usable_prices(instance, np.append(1, -vertex.duals / scale[1:]))
