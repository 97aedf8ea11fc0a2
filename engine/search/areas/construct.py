"""Build whole plans: greedily, and by diving on the LP."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import Mask
from .columns import NO_COLUMNS, Columns
from .market import Market
from .packing import pack_greedily
from .pool import Pool
from .sprout import singletons, sprout


def grown_areas(market: Market, halt: Mask) -> Columns:
    """Areas grown greedily from every parcel, or from a spread of them where areas are large."""
    stride = 1 + int(min(1 / max(np.median(market.load), 1e-9), market.node_count)) // 20
    densest = np.argsort(-market.worth / np.maximum(market.load, 1e-9))[::stride]
    richest = np.argsort(-market.worth)[: len(densest) // 2]
    seeds = np.unique(np.concatenate([densest, richest, np.flatnonzero(market.locked)]))
    terrain = market.terrain()
    areas = sprout(market, terrain, singletons(seeds), 0.0, 0, 0, halt)
    if market.locked.any():
        drawn = terrain._replace(worth=market.worth + market.locked * lock_bonus(market))
        locks = singletons(np.flatnonzero(market.locked))
        areas = Columns.joined(areas, sprout(market, drawn, locks, 0.0, 0, 0, halt))
    return areas.taken(areas.firsts())


def lock_bonus(market: Market) -> float:
    """More than any one area is worth."""
    return 4 * float(np.abs(market.worth).max() + 1) * market.typical_parcels


def greedy_plan(market: Market, areas: Columns, halt: Mask) -> Columns:
    """Take the best areas that fit, then grow new ones in the land that is left."""
    values = areas.values(market.terrain()) + areas.sums(market.locked) * lock_bonus(market)
    merit = values
    if market.budget < np.inf:  # the scarcer of areas and money decides
        spending = areas.sums(market.cost) / max(market.budget, 1e-300)
        merit = values / np.maximum(spending, 1 / max(market.area_count, 1))
    order = np.argsort(-merit)[: (values > 0).sum()]
    most = max(market.area_count // 2, 1)
    chosen = areas.taken(pack_greedily(market, areas, order, min(most, market.area_count)))
    keep, count, budget = _left_after(market, chosen)
    if not len(chosen) or not count or not keep.any() or halt[0]:
        return chosen
    rest = market.restricted(keep, count, budget)
    areas = areas.within(keep)
    if len(chosen) < most or not len(areas) or rest.node_count * rest.typical_parcels < 50_000:
        areas = grown_areas(rest, halt)
    return Columns.joined(chosen, greedy_plan(rest, areas, halt).lifted(keep))


def dive(pool: Pool, rng: np.random.Generator, in_time: Callable[[float], bool]) -> Columns:
    """Fix the columns that the LP uses most, price the land that is left, and repeat.

    `in_time` takes the part of the plan that is fixed, and says whether pricing may go on.
    """
    plan, nodes, whole = NO_COLUMNS, np.arange(pool.market.node_count), pool.market.area_count
    pool = replace(pool)
    while pool.market.area_count and pool.market.node_count and not pool.halt[0]:
        market, shares = pool.market, pool.shares
        order = np.argsort(-shares * rng.uniform(0.9, 1, len(shares)))[: (shares > 1e-3).sum()]
        hurried = not in_time(len(plan) / whole)
        most = max(market.area_count // (3 if hurried else 8), 1, int((shares > 0.9).sum()))
        fixed = pool.columns.taken(
            pack_greedily(market, pool.columns, order, min(most, market.area_count))
        )
        if not len(fixed):
            break
        plan = Columns.joined(plan, Columns(fixed.start, nodes[fixed.nodes]))
        keep, count, budget = _left_after(market, fixed)
        pool, nodes = pool.restricted(keep, count, budget), nodes[keep]
        for _ in range((1 if hurried else 2) if count and keep.any() else 0):
            pool.extend(rng)
            pool.trim(40 * count + 100)
            pool.balance(150)
    return plan


def _left_after(market: Market, fixed: Columns) -> tuple[Mask, int, float]:
    keep = ~market.blocked_by(fixed.covered(market.node_count))
    return keep, market.area_count - len(fixed), market.budget - market.cost[fixed.nodes].sum()
