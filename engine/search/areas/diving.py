"""Build a plan from the LP: fix some of its columns, price the land that is left, and repeat."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ...model.arrays import Mask, indices
from ...model.node_sets import NO_SETS, NodeSets
from .column_pool import ColumnPool
from .columns import values_of
from .construction import left_after
from .set_packing import pack_greedily


class Trial(NamedTuple):
    estimate: float  # the fixed column's value, and the LP's on what it leaves
    fixed: NodeSets
    keep: Mask
    rest: ColumnPool | None


def dive(pool: ColumnPool, rng: np.random.Generator, in_time: Callable[[float], bool]) -> NodeSets:
    """Fix the columns that the LP uses most.

    `in_time` takes the part of the plan that is fixed, and says whether pricing may go on.
    """
    plan, nodes, whole = NO_SETS, indices(pool.master.node_count), pool.master.area_count
    pool = replace(pool)
    while pool.master.area_count and pool.master.node_count and not pool.clock.over():
        master, shares = pool.master, pool.shares
        order = np.argsort(-shares * rng.uniform(0.9, 1, len(shares)))[: (shares > 1e-3).sum()]
        hurried = not in_time(len(plan) / whole)
        most = max(master.area_count // (3 if hurried else 8), 1, int((shares > 0.9).sum()))
        fixed = pool.columns.taken(
            pack_greedily(master, pool.columns, order, min(most, master.area_count))
        )
        if not len(fixed):
            break
        plan = NodeSets.joined(plan, NodeSets(fixed.start, nodes[fixed.nodes]))
        keep, count, caps = left_after(master, fixed)
        pool, nodes = pool.restricted(keep, count, caps), nodes[keep]
        for _ in range((1 if hurried else 2) if count and keep.any() else 0):
            pool.extend(rng)
            pool.trim(40 * count + 100)
            pool.balance(150)
    return plan


def dive_looking_ahead(
    pool: ColumnPool, rng: np.random.Generator, width: int, least: float
) -> NodeSets | None:
    """Try a few columns, and fix the one that leaves the best LP. None once that is below `least`.

    An LP with many equal solutions does not show by its shares which column strands land.
    """
    plan, nodes, rest = NO_SETS, indices(pool.master.node_count), pool
    while (rest.shares > 1e-3).any():
        order, trials = np.argsort(-rest.shares * rng.uniform(0.3, 1, len(rest.shares))), []
        for column in order[rest.shares[order] > 1e-3][:width]:
            trials.append(_trial(rest, rest.columns.taken(column[None]), rng))
            if trials[-1].estimate > rest.value - 1e-3 * rest.area_value:
                break
        best = max(trials, key=lambda trial: trial.estimate)
        if best.estimate < least or pool.clock.over():
            return None
        plan = NodeSets.joined(plan, NodeSets(best.fixed.start, nodes[best.fixed.nodes]))
        if best.rest is None:
            break
        least -= best.estimate - best.rest.value
        rest, nodes = best.rest, nodes[best.keep]
    return plan


def _trial(pool: ColumnPool, fixed: NodeSets, rng: np.random.Generator) -> Trial:
    value = float(values_of(fixed, pool.master.unpriced)[0])
    keep, count, caps = left_after(pool.master, fixed)
    if not count or not keep.any():
        return Trial(value, fixed, keep, None)
    rest = pool.restricted(keep, count, caps)
    rest.settle(rng)
    return Trial(value + rest.value, fixed, keep, rest)
