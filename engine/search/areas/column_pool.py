"""Column generation: a pool of areas, with their LP shares and the prices that go with them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask, indices
from ...model.node_sets import NodeSets
from .columns import gains_of
from .master_lp import solve_master
from .master_problem import MasterProblem, Prices
from .pricing.exact import PricingRound, price_exactly
from .pricing.heuristic import Annealing, price_on_threads, promising_seeds, singletons
from .pricing.lifting import lift_prices
from .triples import broken_triples

SMALL_AREA = 22  # parcels: up to here the exact search finds better columns than annealing


@dataclass
class ColumnPool:
    master: MasterProblem
    columns: NodeSets
    shares: Floats
    prices: Prices
    clock: Clock

    @property
    def value(self) -> float:
        """The LP's value over these columns alone: an estimate, not a bound."""
        return self.master.income(self.prices) + self.prices.area * self.master.area_count

    @property
    def area_value(self) -> float:
        """What a typical area of the LP is worth, as a scale for tolerances."""
        return abs(self.value) / max(float(self.shares.sum()), 1.0) or 1.0

    @property
    def area_parcels(self) -> float:
        """How many a typical area of the LP holds."""
        weights = self.shares + 1e-9
        return float(self.columns.lengths @ weights / (weights.sum() or 1.0))

    @property
    def has_small_areas(self) -> bool:
        return self.area_parcels <= SMALL_AREA

    def balance(self, steps: int) -> None:
        self.shares, self.prices = solve_master(
            self.master, self.columns, self.shares, self.prices, steps, self.clock
        )

    def add(self, columns: NodeSets) -> None:
        joined = NodeSets.joined(self.columns, columns)
        distinct = joined.firsts()
        self.columns = joined.taken(distinct)
        self.shares = np.pad(self.shares, (0, len(columns)))[distinct]

    def trim(self, most: int) -> None:
        """Keep the columns in use, and the best of the others."""
        if len(self.columns) > most:
            gains = gains_of(self.columns, self.master, self.prices)
            keep = (self.shares > 1e-4) | (gains >= np.partition(gains, -most)[-most])
            self.columns, self.shares = self.columns.taken(keep), self.shares[keep]

    def tighten(self, allowed: Mask | None = None) -> int:
        """Add cuts that the shares break, and drop old ones with no price. Counts the new."""
        master = self.master
        allowed = np.ones(master.node_count, bool) if allowed is None else allowed
        new = broken_triples(self.columns, self.shares, allowed, 3 * master.area_count)
        own, cuts = np.split(self.prices.rows, [master.row_count - master.cut_count])
        kept = (cuts > 0) | (indices(len(cuts)) >= len(cuts) - 6 * master.area_count)
        self.master = master.with_cuts(NodeSets.joined(master.cuts.taken(kept), new))
        self.prices = replace(
            self.prices, rows=np.concatenate([own, cuts[kept], np.zeros(len(new))])
        )
        self.clock.count(1e-3 + 3e-4 * master.area_count + 1e-7 * len(master.graph.adjacent))
        return len(new)

    def restricted(self, keep: Mask, area_count: int, caps: Floats) -> ColumnPool:
        return replace(
            self,
            master=self.master.restricted(keep, area_count, caps),
            columns=self.columns.within(keep),
            shares=self.shares[self.columns.sums(~keep) == 0],
            prices=self.master.prices_within(self.prices, keep),
        )

    def search(
        self, slack: float, step_limit: int, threads: int = 1, lifting: bool = False
    ) -> PricingRound:
        """Add each root's best area that gains more than `slack` of a typical area."""
        floor = self.prices.area + slack * self.area_value
        price = lift_prices if lifting else price_exactly
        found = price(self.master, self.prices, floor, step_limit, self.clock, threads=threads)
        self.add(found.columns)
        return found

    def anneal(
        self, runs: int, annealing: Annealing, rng: np.random.Generator, threads: int = 1
    ) -> None:
        """Add areas annealed from the LP's columns and from the most promising parcels."""
        master, prices = self.master, self.prices
        pricing = master.priced(prices)
        appeal = (self.shares + 0.002) * rng.exponential(1, len(self.columns))
        seeds = promising_seeds(master, pricing, prices.area, rng, 0.02 * self.area_value)
        beginnings = NodeSets.joined(
            self.columns.taken(np.argsort(-appeal)[:runs]),
            singletons(seeds[: runs // 2 + 1]),
        )
        annealing = annealing._replace(rate=prices.area, seed=int(rng.integers(2**30)))
        self.add(price_on_threads(master, pricing, beginnings, annealing, self.clock, threads))

    def extend(self, rng: np.random.Generator, threads: int = 1, sweeps: int = 30) -> None:
        """One quick round of pricing."""
        self.anneal(4 * self.master.area_count + 10, Annealing(sweeps), rng, threads)

    def settle(self, rng: np.random.Generator) -> None:
        """Enough rounds for the LP of a few areas to level off."""
        for _ in range(6):
            if not self.clock.over():
                self.balance(60)
                self.extend(rng)
                self.trim(60 * self.master.area_count + 100)
        self.balance(150)


def first_pool(master: MasterProblem, columns: NodeSets, clock: Clock) -> ColumnPool:
    """Start from the prices of the knapsack that ignores contiguity."""
    density = master.worth / np.maximum(master.load, 1e-9)
    order = np.argsort(-density)
    last = np.searchsorted(master.load[order].cumsum(), master.area_count)
    rate = 0.9 * max(float(density[order[last]]), 0) if last < len(order) else 0.0
    # A parcel's price is spread over its cliques, if it has any.
    own = 0.8 * np.maximum(master.worth - rate * master.load, 0)
    cliques = master.rows_of_nodes.lengths - 1
    rows = np.concatenate([own * (cliques == 0), master.cliques.sums(own / np.maximum(cliques, 1))])
    prices = replace(master.no_prices, rows=rows, area=rate)
    return ColumnPool(master, columns, np.zeros(len(columns)), prices, clock)
