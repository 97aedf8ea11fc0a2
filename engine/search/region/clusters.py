"""Clusters of profitable parcels as single nodes, and the bounds from rooting a plan in one."""

from __future__ import annotations

import math

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask, indices, totals
from ...model.instance import Instance
from ..dual_ascent import NO_LEDGER, ascend
from .lagrangian import offset_of, profits

ROOTS = 4  # the most clusters that are tried


def grouping(instance: Instance, profit: Floats, merged: Mask) -> Ints:
    """Make one node of each cluster of `merged` parcels, and number the best nodes first."""
    group = instance.graph.components(merged)
    alone = group < 0
    group[alone] = group.max() + 1 + indices(int(alone.sum()))
    count = int(group.max()) + 1
    order = np.lexsort((-totals(group, profit, count), totals(group, instance.locked, count) == 0))
    return np.argsort(order)[group]


def rooted_bounds(instance: Instance, prices: Floats, cutoff: float, clock: Clock) -> Floats:
    """For each parcel, the least value of a plan in one piece that holds it, up to the cutoff.

    A plan touches the richest cluster, or else the next, and so on. At these prices it loses
    nothing by taking all of a cluster that it touches, so dual ascent may be rooted there. Each
    cluster that every better plan touches gives a bound of its own.
    """
    profit, bounds = profits(instance, prices, sweeps=60), np.full(instance.node_count, -math.inf)
    if not np.isfinite(profit).all():
        return bounds
    group = grouping(instance, profit, instance.locked | (profit > 0))
    graph, offset = instance.graph.contracted(group), offset_of(instance, prices)
    gain, locked = totals(group, profit, 0), totals(group, instance.locked, 0) > 0
    barred = -4 * np.abs(profit).sum()

    def ascent(gain: Floats, root: int) -> Floats:
        base, reach = ascend(
            graph.start, graph.adjacent, gain, locked, root, math.inf, clock.halt, NO_LEDGER
        )
        clock.count(2e-4 + 4e-7 * len(graph.adjacent))
        least = offset + base - reach - 1e-13 * abs(barred)
        return np.where(np.isnan(least), -math.inf, least)

    best, touching, certain = bounds[: len(gain)], np.full(len(gain), math.inf), -1
    left = gain.copy()
    for root in np.flatnonzero(locked | (gain > 0))[:ROOTS].tolist():
        touching = np.minimum(touching, ascent(left, root))
        left[root] = barred
        rest = np.full(len(gain), math.inf) if locked[root] else ascent(left, certain)
        best = np.maximum(best, np.minimum(touching, rest))
        if best.min() >= cutoff or clock.over():
            break
        if rest.min() >= cutoff:
            certain = root if (left == barred).sum() == 1 else certain
            touching, left = np.full(len(gain), math.inf), gain.copy()
    return np.minimum(best, cutoff)[group]
