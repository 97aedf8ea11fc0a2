"""Prices for the limits, and the bounds that any such prices prove."""

from __future__ import annotations

import math

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask, kernel
from ...model.instance import Instance
from ...model.rounding import EPSILON
from ..dual_ascent import NO_LEDGER, ascend


def profits(
    instance: Instance, prices: Floats, sweeps: int = 0, split: Floats | None = None
) -> Floats:
    """What each parcel can gain at these prices. The objective's price, the first, is 1."""
    return shared_out(instance, prices, sweeps, split)[0]


def shared_out(
    instance: Instance, prices: Floats, sweeps: int, split: Floats | None = None
) -> tuple[Floats, Floats]:
    """The profits, and what the first parcel of each pair gets of the pair's reward.

    A pair's reward may be shared between its ends in any way. It starts at `split`, from -1 (all
    to the first) to 1, or as half each. The sweeps move it toward the poorer end, which leaves
    less profit in all and so a better bound.
    """
    prices = within_fines(instance, prices)
    # A floor has a negative price, and needs a total that is never too small.
    caps, floors = np.maximum(prices, 0), np.minimum(prices, 0)
    profit = -(caps @ instance.underestimate[0] + floors @ instance.node)
    profit += (len(prices) + sweeps + 9) * EPSILON * (np.abs(prices) @ instance.magnitudes)
    if not (sweeps and len(instance.groups)):
        return profit, np.zeros(len(instance.groups))
    groups, pairs = instance.groups, instance.groups.lengths == 2
    half = -(caps @ np.minimum(instance.shared, 0)) / 2 * pairs
    moved = 0 * half if split is None else np.clip(split, -1, 1) * half
    _even_out(profit, instance.locked, groups.start, groups.nodes, half, moved, sweeps)
    return profit, half - moved


@kernel
def _even_out(
    profit: Floats, locked: Mask, start: Ints, nodes: Ints, half: Floats, moved: Floats, sweeps: int
) -> None:
    for pair in range(len(half)):
        profit[nodes[start[pair]]] -= moved[pair]
        profit[nodes[start[pair] + 1]] += moved[pair]
    for _ in range(sweeps):
        for pair in range(len(half)):
            one, other = nodes[start[pair]], nodes[start[pair] + 1]
            wanted = moved[pair] + 0.85 * (profit[one] - profit[other])  # over-relaxed
            if locked[one] != locked[other]:  # a lock is taken even at a loss
                wanted = half[pair] if locked[one] else -half[pair]
            step = min(max(wanted, -half[pair]), half[pair]) - moved[pair]
            moved[pair] += step
            profit[one] -= step
            profit[other] += step


def within_fines(instance: Instance, prices: Floats) -> Floats:
    """A floor that may be missed proves nothing at a price beyond its fine."""
    soft = instance.shortfall
    if not soft:
        return prices
    return np.where(soft.fine > 0, np.clip(prices, soft.least_prices(prices), 0), prices)


def offset_of(instance: Instance, prices: Floats) -> float:
    prices = within_fines(instance, prices)
    limits = np.where(prices > 0, instance.upper, np.where(prices < 0, instance.floors, 0))
    terms = prices[1:] * limits[1:]
    return float(prices @ instance.underestimate[1] - terms.sum() - 1e-14 * np.abs(terms).sum())


def usable_prices(instance: Instance, prices: Floats) -> Floats:
    """An LP's duals can be a little on the side where a row has no limit."""
    limits = np.where(prices > 0, instance.upper, instance.floors)
    return np.append(1, np.where(np.isfinite(limits), prices, 0)[1:])


def knapsack_bound(instance: Instance, prices: Floats) -> float:
    profit = profits(instance, prices)
    gained = profit[instance.locked | (profit > 0)]
    bound = offset_of(instance, prices) - float(gained.sum() + 1e-14 * np.abs(gained).sum())
    return -math.inf if math.isnan(bound) else bound


def parcel_bounds(
    instance: Instance,
    prices: Floats,
    root_price: float,
    clock: Clock,
    fixed: tuple[Mask, Mask] | None = None,
    split: Floats | None = None,
) -> Floats:
    """For each parcel, the least value of any plan that holds it.

    `fixed` holds the parcels that are allowed and locked, in place of the instance's own.
    """
    graph, locked, profit = (
        instance.graph,
        instance.locked,
        profits(instance, prices, 60 if split is None else 8, split),
    )
    if not np.isfinite(profit).all():
        return np.full(instance.node_count, -math.inf)
    if fixed is not None:  # a loss that no plan makes up for bars a parcel
        profit[~fixed[0]], locked = -4 * np.abs(profit).sum(), fixed[1]
    if not instance.needs_links:  # a plan gains at most every profit, less the parcel's own loss
        gained = profit[locked | (profit > 0)]
        least = offset_of(instance, prices) - gained.sum() - 1e-14 * np.abs(gained).sum()
        clock.count(1e-4 + 1e-7 * len(instance.groups))
        return np.nan_to_num(least - np.minimum(profit, 0) * ~locked, nan=-math.inf)
    locks = np.flatnonzero(locked)
    root = int(locks[0]) if len(locks) and instance.clusters == 1 else -1
    base, gain = ascend(
        graph.start, graph.adjacent, profit, locked, root, root_price, clock.halt, NO_LEDGER
    )
    bounds = (
        offset_of(instance, prices) + base - gain - (instance.clusters - 1) * max(gain.max(), 0)
    )
    clock.count(2e-4 + 2.5e-7 * len(graph.adjacent) + 1e-7 * len(instance.groups))
    bounds[np.isnan(bounds)] = -math.inf
    return np.maximum(bounds, bounds[locks].max(initial=-math.inf))
