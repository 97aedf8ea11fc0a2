"""The packing LP, by restarted Halpern PDHG.

This is PDLP's method cut down to one matrix shape. It is here because it must resume from the
last prices thousands of times, on several threads. Its answers only guide: no bound rests on them.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats, Ints, Mask, kernel
from .columns import Columns
from .master_problem import MasterProblem, Prices

DENSE_WEIGHT = 2.0  # the count and budget rows, against a parcel's row
PRICE_WEIGHT = 0.3  # how far prices step against shares, in areas' values
RESTART = 100


def solve_master(
    master: MasterProblem, columns: Columns, shares: Floats, prices: Prices, steps: int, halt: Mask
) -> tuple[Floats, Prices]:
    """Each column's share in the LP, and the rows' prices, starting from the given ones."""
    rows, values = columns.rows(master), columns.values(master.pricing())
    dense, limits, cost_unit = np.zeros((2, len(columns))), np.zeros(2), 1.0
    dense[0], limits[0] = DENSE_WEIGHT, DENSE_WEIGHT * master.area_count
    if master.budget < math.inf and len(columns):
        costs = columns.sums(master.cost)
        cost_unit = (float(np.abs(costs).mean()) or 1.0) / DENSE_WEIGHT
        dense[1], limits[1] = costs / cost_unit, master.budget / cost_unit
    scale = float(np.abs(values).mean() or 1.0) if len(columns) else 1.0
    # A locked parcel that no column covers yet may fall this far, to draw the search to it.
    floors = np.where(master.required, -20 * (scale + np.abs(master.worth).max()), 0.0)
    duals = np.append(prices.rows, [prices.area / DENSE_WEIGHT, prices.budget * cost_unit])
    shares = shares.copy()
    _iterate(
        rows.start,
        rows.nodes.astype(np.uint32),
        dense,
        limits,
        values,
        floors,
        shares,
        duals,
        scale,
        steps,
        halt,
    )
    return shares, Prices(duals[:-2], duals[-2] * DENSE_WEIGHT, duals[-1] / cost_unit)


@kernel
def _iterate(
    start: Ints,
    rows: NDArray[np.uint32],
    dense: Floats,
    limits: Floats,
    values: Floats,
    floors: Floats,
    shares: Floats,
    duals: Floats,
    scale: float,
    steps: int,
    halt: Mask,
) -> None:
    count, row_count = len(values), len(floors)
    crowd = np.zeros(row_count + 2)
    for row in rows:
        crowd[row] += 1
    crowd[row_count], crowd[row_count + 1] = np.abs(dense[0]).sum(), np.abs(dense[1]).sum()
    weight = PRICE_WEIGHT * scale
    dual_step = weight / np.maximum(crowd, 1.0)
    share_step = 1 / (weight * (start[1:] - start[:-1] + dense[0] + np.abs(dense[1])))
    floors = np.append(floors, np.zeros(2))
    needs = np.append(np.ones(row_count), limits)
    live = np.flatnonzero((crowd > 0) | (duals != 0) | (floors < 0))
    x, y = shares.copy(), duals.copy()
    x_anchor, y_anchor, usage = x.copy(), y.copy(), np.zeros(len(y))
    age = 0
    for _ in range(steps):
        if halt[0]:
            break
        pull = 1 / (age + 2)
        area_price, budget_price, areas, spent = y[row_count], y[row_count + 1], 0.0, 0.0
        for column in range(count):
            gain = values[column] - area_price * dense[0, column] - budget_price * dense[1, column]
            first, last = np.uint64(start[column]), np.uint64(start[column + 1])
            for at in range(first, last):
                gain -= y[rows[at]]
            shares[column] = max(0.0, x[column] + share_step[column] * gain)
            mirrored = 2 * shares[column] - x[column]
            if mirrored != 0:
                for at in range(first, last):
                    usage[rows[at]] += mirrored
                areas += mirrored * dense[0, column]
                spent += mirrored * dense[1, column]
            x[column] = mirrored + pull * (x_anchor[column] - mirrored)
        usage[row_count], usage[row_count + 1] = areas, spent
        for row in live:
            duals[row] = max(floors[row], y[row] + dual_step[row] * (usage[row] - needs[row]))
            mirrored = 2 * duals[row] - y[row]
            y[row] = mirrored + pull * (y_anchor[row] - mirrored)
            usage[row] = 0.0
        age += 1
        if age == RESTART:
            x, y, age = shares.copy(), duals.copy(), 0
            x_anchor, y_anchor = x.copy(), y.copy()
