"""Dual ascent around a root, at a rate for load."""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats, Ints, Mask, subkernel
from ....model.graph import label_components
from ...dual_ascent import ascend
from ..master_problem import PricingProblem
from .depth_first import Moats
from .hopes import hopes_of

RUNGS = (0.0, 0.4, 1.2, 3.0, 7.0)


@subkernel
def rates_from(local: PricingProblem, floor: float, best: float) -> Floats:
    """From the rate that just reaches the floor, up in steps of what good parcels exceed it by.

    The last is the `best` rate for the root alone.
    """
    base, excess, load = max(floor, 0.0), 0.0, 1e-9
    for node, profit in enumerate(hopes_of(local, base)):
        if profit > 0:
            excess, load = excess + profit, load + local.load[node]
    rates = np.full(len(RUNGS) + 1, best)
    for index in range(len(RUNGS)):
        rates[index] = base + RUNGS[index] * excess / max(load, 0.01)
    return rates


@subkernel
def _rooted_ascent(
    local: PricingProblem, profit: Floats, halt: Mask, ledger: Floats
) -> tuple[float, Floats]:
    is_root = np.zeros(len(profit), np.bool_)
    is_root[0] = True
    return ascend(local.start, local.adjacent, profit, is_root, 0, np.inf, halt, ledger)


@subkernel
def reach_at(local: PricingProblem, rate: float, halt: Mask) -> Floats:
    """For each parcel, a limit on the worth of an area that holds it and the root."""
    base, reach = _rooted_ascent(local, hopes_of(local, rate), halt, np.zeros((0, 0)))
    for node in range(len(reach)):
        reach[node] += rate * (1 + 1e-13) - base
    return reach


@subkernel
def moats_at(local: PricingProblem, rates: Floats, halt: Mask) -> Moats:
    count = len(local.worth)
    profit, cluster = np.empty((count, len(rates))), np.empty((count, len(rates)), np.int64)
    level, surplus = [0 for _ in range(0)], [0.0 for _ in range(0)]
    ledgers, in_cluster = [], np.empty(count, np.bool_)
    for index, rate in enumerate(rates):
        gain = hopes_of(local, rate)
        for node in range(count):
            in_cluster[node] = node == 0 or gain[node] >= 0
        label = label_components(local.start, local.adjacent, in_cluster)
        ledger = np.zeros((count, label.max() + 1))
        _rooted_ascent(local, gain, halt, ledger)
        first = len(level)
        for node in range(count):
            if first + label[node] == len(level):  # a cluster's own parcels lie in all its moats
                level.append(index)
                surplus.append(-ledger[node, label[node]])
            profit[node, index] = gain[node]
            cluster[node, index] = first + label[node] if gain[node] > 0 else -1
            if gain[node] > 0:
                surplus[first + label[node]] += gain[node]
        ledgers.append(ledger)
    start, owner, width = _entries(ledgers)
    return Moats(rates, profit, cluster, np.array(level), np.array(surplus), start, owner, width)


@subkernel
def _entries(ledgers: list[Floats]) -> tuple[Ints, Ints, Floats]:
    """Node by node, the clusters whose moats it lies in, and how deep."""
    start = np.zeros(len(ledgers[0]) + 1, np.int64)
    owner, width = [0 for _ in range(0)], [0.0 for _ in range(0)]
    for node in range(len(start) - 1):
        first = 0
        for ledger in ledgers:
            for one in range(ledger.shape[1]):
                if ledger[node, one] > 0:
                    owner.append(first + one)
                    width.append(ledger[node, one])
            first += ledger.shape[1]
        start[node + 1] = len(owner)
    return start, np.array(owner), np.array(width)
