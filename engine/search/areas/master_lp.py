"""The packing LP, by restarted Halpern PDHG (Lu and Yang, 2024).

This is PDLP's method cut down to one matrix shape. It is here because it must resume from the
last prices thousands of times, on several threads. Its answers only guide: no bound rests on them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask, inlined, kernel
from ...model.node_sets import NodeSets
from .columns import rows_of, spending_of, values_of
from .master_problem import MasterProblem, Prices

DENSE_WEIGHT = 2.0  # the rows for the count and the limits, against a parcel's; more in large areas
PRICE_WEIGHT = 0.3  # how far prices step against shares, in areas' values
RESTART = 100


class PackingLP(NamedTuple):
    """The dense rows come after the sparse ones."""

    start: Ints
    rows: NDArray[np.uint32]
    dense: Floats  # by column and dense row
    values: Floats
    needs: Floats  # each row's right-hand side
    floors: Floats  # each row's least price
    live: Ints  # the rows whose price can move
    share_step: Floats
    price_step: Floats


class Iterate(NamedTuple):
    """The point that is returned, the one that steps are taken from, and the one it is drawn to."""

    output: Floats
    current: Floats
    anchor: Floats


def solve_master(
    master: MasterProblem,
    columns: NodeSets,
    shares: Floats,
    prices: Prices,
    steps: int,
    clock: Clock,
) -> tuple[Floats, Prices]:
    """Each column's share in the LP, and the rows' prices, starting from the given ones."""
    rows, values = rows_of(columns, master), values_of(columns, master.unpriced)
    dense = np.vstack([np.ones(len(columns)), spending_of(columns, master)])
    weight = max(DENSE_WEIGHT, len(rows.nodes) / max(len(columns), 1) / 4)
    units = np.abs(dense).sum(axis=1) / max(len(columns), 1) / weight
    units[units == 0] = 1 / weight
    dense /= units[:, None]
    scale = float(np.abs(values).mean() or 1.0) if len(columns) else 1.0
    # A locked parcel that no column covers yet may fall this far, to draw the search to it.
    floors = np.where(master.required, -20 * (scale + np.abs(master.worth).max()), 0.0)
    floors = np.pad(floors, (0, len(units)))
    duals = np.append(prices.rows, np.append(prices.area, prices.limits) * units)
    crowd = np.append(
        np.bincount(rows.nodes, minlength=master.row_count), np.abs(dense).sum(axis=1)
    )
    needs = np.append(
        np.ones(master.row_count), np.append(master.area_count, master.plan.caps) / units
    )
    program = PackingLP(
        rows.start,
        rows.nodes.astype(np.uint32),
        dense.T.copy(),
        values,
        needs,
        floors,
        np.flatnonzero((crowd > 0) | (duals != 0) | (floors < 0) | (needs < 0)),
        1 / (PRICE_WEIGHT * scale * (rows.lengths + np.abs(dense).sum(axis=0))),
        PRICE_WEIGHT * scale / np.maximum(crowd, 1.0),
    )
    primal, dual = (Iterate(one.copy(), one.copy(), one.copy()) for one in (shares, duals))
    _iterate(program, primal, dual, np.zeros(len(duals)), steps, clock.halt)
    clock.count(3e-4 + steps * 2e-9 * (len(rows.nodes) + 4 * dense.size + 2 * len(program.live)))
    own, others = np.split(dual.output, [master.row_count])
    found = Prices(own, float(others[0] / units[0]), others[1:] / units[1:])
    return (primal.output, found) if found.are_finite else (shares, prices)


@kernel
def _iterate(
    program: PackingLP, primal: Iterate, dual: Iterate, usage: Floats, steps: int, halt: Mask
) -> None:
    for step in range(steps):
        if halt[0]:
            break
        pull = 1 / (step % RESTART + 2)
        _step_shares(program, primal, dual.current, usage, pull)
        _step_prices(program, dual, usage, pull)
        if step % RESTART == RESTART - 1:
            _restart(primal)
            _restart(dual)


@inlined
def _step_shares(
    program: PackingLP, shares: Iterate, prices: Floats, usage: Floats, pull: float
) -> None:
    """Also adds up each row's `usage` at the reflected shares."""
    rows, dense = program.rows, program.dense
    first_dense = len(prices) - dense.shape[1]
    for column in range(len(program.values)):
        gain = program.values[column]
        for row in range(dense.shape[1]):
            gain -= prices[first_dense + row] * dense[column, row]
        first, last = np.uint64(program.start[column]), np.uint64(program.start[column + 1])
        for at in range(first, last):
            gain -= prices[rows[at]]
        share = max(0.0, shares.current[column] + program.share_step[column] * gain)
        mirrored = 2 * share - shares.current[column]
        if mirrored != 0:
            for at in range(first, last):
                usage[rows[at]] += mirrored
            for row in range(dense.shape[1]):
                usage[first_dense + row] += mirrored * dense[column, row]
        shares.output[column] = share
        shares.current[column] = mirrored + pull * (shares.anchor[column] - mirrored)


@inlined
def _step_prices(program: PackingLP, prices: Iterate, usage: Floats, pull: float) -> None:
    for at in range(len(program.live)):
        row = program.live[at]
        rise = program.price_step[row] * (usage[row] - program.needs[row])
        prices.output[row] = max(program.floors[row], prices.current[row] + rise)
        mirrored = 2 * prices.output[row] - prices.current[row]
        prices.current[row] = mirrored + pull * (prices.anchor[row] - mirrored)
        usage[row] = 0.0


@inlined
def _restart(point: Iterate) -> None:
    for at in range(len(point.output)):
        point.current[at] = point.anchor[at] = point.output[at]
