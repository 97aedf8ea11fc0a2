"""Column generation: a pool of areas, with their LP shares and the prices that go with them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...control.state import on_threads
from ...model.arrays import Floats, Mask
from .columns import Columns
from .master_lp import solve_master
from .master_problem import MasterProblem, Prices
from .pricing.exact import PricingRound, price_exactly
from .pricing.heuristic import price_heuristically, singletons

SMALL_AREA = 22  # parcels: up to here the exact search finds better columns than annealing


@dataclass
class ColumnPool:
    master: MasterProblem
    columns: Columns
    shares: Floats
    prices: Prices
    halt: Mask

    @property
    def value(self) -> float:
        """The LP's value over these columns alone: an estimate, not a bound."""
        return self.master.income(self.prices) + self.prices.area * self.master.area_count

    @property
    def area_value(self) -> float:
        """What a typical area of the LP is worth, as a scale for tolerances."""
        return abs(self.value) / max(float(self.shares.sum()), 1.0) or 1.0

    @property
    def has_small_areas(self) -> bool:
        weights = self.shares + 1e-9
        return bool(self.columns.lengths @ weights <= SMALL_AREA * weights.sum())

    def balance(self, steps: int) -> None:
        self.shares, self.prices = solve_master(
            self.master, self.columns, self.shares, self.prices, steps, self.halt
        )

    def add(self, columns: Columns) -> None:
        joined = Columns.joined(self.columns, columns)
        distinct = joined.firsts()
        self.columns = joined.taken(distinct)
        self.shares = np.pad(self.shares, (0, len(columns)))[distinct]

    def trim(self, most: int) -> None:
        """Keep the columns in use, and the best of the others."""
        if len(self.columns) > most:
            gains = self.columns.gains(self.master, self.prices)
            keep = (self.shares > 1e-4) | (gains >= np.partition(gains, -most)[-most])
            self.columns, self.shares = self.columns.taken(keep), self.shares[keep]

    def restricted(self, keep: Mask, area_count: int, budget: float) -> ColumnPool:
        return replace(
            self,
            master=self.master.restricted(keep, area_count, budget),
            columns=self.columns.within(keep),
            shares=self.shares[self.columns.sums(~keep) == 0],
            prices=self.master.prices_within(self.prices, keep),
        )

    def search(self, slack: float, step_limit: int) -> PricingRound:
        """Add each root's best area that gains more than `slack` of a typical area."""
        floor = self.prices.area + slack * self.area_value
        found = price_exactly(self.master, self.prices, floor, step_limit, self.halt)
        self.add(found.columns)
        return found

    def anneal(
        self,
        runs: int,
        sweeps: int,
        rng: np.random.Generator,
        threads: int = 1,
        harvest: tuple[float, int] = (np.inf, 0),
    ) -> None:
        """Add areas annealed from the LP's columns and from the most promising parcels."""
        master, prices = self.master, self.prices
        pricing = master.pricing(prices)
        appeal = (self.shares + 0.002) * rng.exponential(1, len(self.columns))
        promise = pricing.worth - prices.area * master.load
        promise += rng.exponential(0.02 * self.area_value, master.node_count)
        beginnings = Columns.joined(
            self.columns.taken(np.argsort(-appeal)[:runs]),
            singletons(np.argsort(-promise)[: runs // 2 + 1]),
        )
        seed = int(rng.integers(2**30))

        def grow(thread: int) -> Columns:
            part = beginnings.taken(np.arange(thread, len(beginnings), threads))
            rate = prices.area
            return price_heuristically(
                master, pricing, part, rate, sweeps, seed + thread, self.halt, False, harvest
            )

        self.add(Columns.joined(*on_threads(grow, threads)))

    def extend(self, rng: np.random.Generator, threads: int = 1, sweeps: int = 30) -> None:
        """One quick round of pricing."""
        self.anneal(4 * self.master.area_count + 10, sweeps, rng, threads)


def first_pool(master: MasterProblem, columns: Columns, halt: Mask) -> ColumnPool:
    """Start from the prices of the knapsack that ignores contiguity."""
    density = master.worth / np.maximum(master.load, 1e-9)
    order = np.argsort(-density)
    last = np.searchsorted(master.load[order].cumsum(), master.area_count)
    rate = 0.9 * max(float(density[order[last]]), 0) if last < len(order) else 0.0
    rows = 0.8 * np.maximum(master.worth - rate * master.load, 0)
    if master.apart:  # the links' rows take the parcels' place
        shares = rows / np.maximum(master.graph.degrees, 1)
        rows = np.concatenate([np.zeros(len(rows)), shares[master.graph.edges].sum(axis=1)])
    return ColumnPool(master, columns, np.zeros(len(columns)), Prices(rows, rate), halt)
