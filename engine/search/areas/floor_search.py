"""Improve large areas that must reach floors together, as under a shape allowance.

At a price on each limit, the areas can be annealed one by one. The prices rise while a limit is
missed and fall while it is not, and a few areas are then fitted to what the others leave.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.node_sets import NodeSets
from ..region.heuristics import Heuristics
from .column_pool import ColumnPool
from .columns import spending_of, values_of
from .construction import fitted_to_limits, lock_bonus
from .incumbent import Incumbent
from .limits import PlanLimits
from .master_problem import PricingProblem
from .pricing.heuristic import Annealing, price_heuristically, promising_seeds, singletons
from .set_packing import pack_greedily

SWEEPS = 1500  # an area must drift a long way to find its best place
SEEDS = 6  # new ones in each step
VARIANTS = 6  # that are kept for each place


class FloorSearch:
    def __init__(self, incumbent: Incumbent, heuristics: Heuristics, pool: ColumnPool) -> None:
        self.incumbent, self.heuristics, self.master = incumbent, heuristics, incumbent.master
        self.areas, self.prices = incumbent.plan.areas, pool.prices.limits.copy()
        self.candidates, plan = pool.columns, self.master.plan
        no_limits = PlanLimits(plan.node[:0], plan.shared[:0], plan.caps[:0])
        self._unlimited = replace(self.master, plan=no_limits)
        rows = np.abs(self.master.plan.node).mean(axis=1)
        self._least = 1e-3 * np.abs(self.master.worth).mean() / np.maximum(rows, 1e-300)
        self._strides = np.full(len(self.prices), 0.2)  # of the prices' logarithms, with a sign

    def step(self, pool: ColumnPool) -> None:
        master, rng = self.master, self.heuristics.rng
        prices = replace(master.no_prices, limits=self.prices)
        priced = master.priced(prices)
        prices = replace(prices, area=float(np.median(np.append(values_of(self.areas, priced), 0))))
        pricing = priced._replace(worth=priced.worth + master.locked * lock_bonus(master))
        annealing = Annealing(SWEEPS, prices.area, int(rng.integers(2**30)))
        seeds = singletons(promising_seeds(master, priced, prices.area, rng)[:SEEDS])
        grown = price_heuristically(master, pricing, seeds, annealing, pool.clock)
        self._keep_best(NodeSets.joined(self.candidates, grown, self.incumbent.plan.areas), pricing)
        packed = self._packed(pricing)
        annealed = price_heuristically(
            master, pricing, packed, annealing._replace(exclusive=True), pool.clock
        )
        plans = [self.areas, annealed if self.incumbent.can_pack(annealed) else packed]
        self.candidates = NodeSets.joined(self.candidates, annealed)
        best = max(plans, key=lambda areas: values_of(areas, pricing).sum())
        self.areas = best.taken(rng.permutation(len(best)))
        self.incumbent.offer(self.areas)
        excess = spending_of(self.areas, master).sum(axis=1) - master.plan.caps
        if (excess <= 0.02 * np.abs(master.plan.caps)).all():
            self.incumbent.offer(fitted_to_limits(master, self.areas, prices, self.heuristics))
        self._move_prices(excess)

    def _keep_best(self, columns: NodeSets, pricing: PricingProblem) -> None:
        """The best few at each place, so that one good place does not crowd out the others."""
        columns = columns.taken(columns.firsts())
        order, kept = np.argsort(-values_of(columns, pricing)), []
        for _ in range(VARIANTS):
            kept.append(pack_greedily(self._unlimited, columns, order, 3 * self.master.area_count))
            order = order[~np.isin(order, kept[-1])]
        self.candidates = columns.taken(np.concatenate(kept))

    def _packed(self, pricing: PricingProblem) -> NodeSets:
        """The best candidates that fit together, give or take some chance."""
        values, rng = values_of(self.candidates, pricing), self.heuristics.rng
        chance = rng.exponential(0.01 * np.abs(values).max(initial=0), len(values))
        order = np.argsort(-(values + chance))
        order = order[values[order] > 0]
        chosen = pack_greedily(self._unlimited, self.candidates, order, self.master.area_count)
        return self.candidates.taken(chosen)

    def _move_prices(self, excess: Floats) -> None:
        """A stride grows while its limit stays on one side, and halves when it crosses."""
        way = np.where(excess > 0, 1.0, -1.0)
        length = np.abs(self._strides) * np.where(way * self._strides > 0, 1.3, 0.5)
        self._strides = way * np.clip(length, 0.02, 0.7)
        self.prices = np.clip(self.prices * np.exp(self._strides), self._least, 1e9 * self._least)
