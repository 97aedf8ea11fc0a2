"""New shapes and places for a few areas, by annealing. Large ones have too many shapes to pack."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.node_sets import NodeSets
from ..region.heuristics import Heuristics
from .column_pool import ColumnPool
from .columns import values_of
from .construction import fitted_to_limits, lock_bonus
from .diving import dive
from .joint_annealing import MOVE_SECONDS, annealed_together
from .master_problem import PricingProblem
from .pricing.heuristic import Annealing, heat_of, price_heuristically
from .set_packing import pack_exactly

WORK = 300_000  # for packing the old areas with the new


def regrown(pool: ColumnPool, current: NodeSets, heuristics: Heuristics) -> NodeSets:
    """Dive afresh or start in place, anneal, and keep the better parts of both plans."""
    master, rng, areas = pool.master, heuristics.rng, current
    if rng.random() < 0.3 or len(current) < master.area_count:
        for _ in range(2):
            pool.extend(rng)
            pool.balance(100)
        areas = dive(pool, rng, lambda _: False)
    if master.rules:  # which only pricing mends
        # Partly priced parcels make an area leave what its neighbours need more.
        for share in (0.5 * rng.random(), 0.0):
            areas = _one_by_one(pool, areas, share, rng)
    elif len(areas):
        areas = _together(pool, areas, rng)
    areas = _one_by_one(pool, areas, 0.0, rng)
    if pool.prices.limits.any():
        return fitted_to_limits(master, areas, pool.prices, heuristics)
    pool.trim(10 * master.area_count + 1)
    pool.add(NodeSets.joined(current, areas))
    pool.balance(100)
    to_beat = max(float(values_of(one, master.unpriced).sum()) for one in (current, areas))
    chosen = pack_exactly(master, pool.columns, pool.prices, to_beat, WORK, pool.clock).chosen
    return areas if chosen is None else pool.columns.taken(chosen)


def _together(pool: ColumnPool, areas: NodeSets, rng: np.random.Generator) -> NodeSets:
    """Runs grow longer as time goes by."""
    master, clock, rate = pool.master, pool.clock, 0.85 * pool.area_value
    seconds = min((0.01 + 0.02 * clock.spent) * rng.uniform(0.3, 1.7), 0.3 * clock.left)
    sweeps = int(np.clip(seconds / (MOVE_SECONDS * len(areas.nodes)), 100, 10_000))
    heat = heat_of(master, rate) * math.exp(rng.uniform(-0.7, 1.0))
    seed = int(rng.integers(2**30))
    return annealed_together(master, _drawn(pool, 0.0), areas, rate, heat, sweeps, seed, clock)


def _one_by_one(
    pool: ColumnPool, areas: NodeSets, share: float, rng: np.random.Generator
) -> NodeSets:
    areas, seed = areas.taken(rng.permutation(len(areas))), int(rng.integers(2**30))
    annealing = Annealing(300, 0.7 * pool.area_value, seed, exclusive=True)
    return price_heuristically(pool.master, _drawn(pool, share), areas, annealing, pool.clock)


def _drawn(pool: ColumnPool, share: float) -> PricingProblem:
    """At a share of the rows' prices, and with a reward for the locks."""
    master = pool.master
    priced = master.priced(replace(pool.prices, rows=share * pool.prices.rows))
    return priced._replace(worth=priced.worth + master.locked * lock_bonus(master))
