"""Rule out parcels by the limits alone, where the objective is a border.

A border says little about where a plan lies, but a tight cap on cost says much. So one limit is
taken as the objective, and its own cap as the cutoff: no plan that passes it counts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask, indices
from ...model.instance import Instance
from .first_prices import knapsack_prices
from .lagrangian import parcel_bounds
from .price_search import PriceSearch


@dataclass(frozen=True)
class Feasibility:
    instance: Instance  # with the limit in the place of the objective
    cap: float
    row: int  # of the limit, in the instance that this was made from
    sign: float
    prices: Floats

    @staticmethod
    def of(instance: Instance) -> Feasibility | None:
        """None where the objective is mostly a plain sum, or there is no limit to take."""
        rows = np.flatnonzero(instance.is_nearly_plain[:-1] & ~instance.tree[:-1].any(axis=1))
        if instance.is_nearly_plain[0] or instance.has_tree or instance.shortfall or not len(rows):
            return None
        if len(rows) == 1 and not instance.locked.any() and instance.upper[-1] == math.inf:
            return None  # one limit alone rules out nothing
        row = int(rows[-1])  # an allowance comes last, and is the tightest
        sign = 1.0 if instance.upper[row] < math.inf else -1.0
        order = np.append(row, indices(1, len(instance.node)))
        node, shared = instance.node[order], instance.shared[order]
        node[0], shared[0], node[row], shared[row] = sign * node[0], sign * shared[0], 0, 0
        lower, upper = instance.lower.copy(), instance.upper.copy()
        lower[row], upper[row] = -math.inf, math.inf
        used = np.abs(shared).sum(axis=0) > 0
        swapped = replace(
            instance,
            groups=instance.groups.taken(used),
            node=node,
            shared=np.ascontiguousarray(shared[:, used]),
            lower=lower,
            upper=upper,
        )
        cap = instance.upper[row] if sign > 0 else -instance.lower[row]
        return Feasibility(swapped, float(cap), row, sign, knapsack_prices(swapped))

    def tuned(self, clock: Clock) -> tuple[Feasibility, Mask]:
        """With the best prices found, and the parcels that a plan within the limits may hold."""
        search = PriceSearch(self.instance, self.prices, clock, lambda: self.cap)
        search.climb(5)
        return replace(self, prices=search.prices), ~(search.bounds > self.cap)

    def restricted(self, keep: Mask) -> Feasibility:
        return replace(self, instance=self.instance.restricted(keep))

    def usable(self, allowed: Mask, locked: Mask, clock: Clock) -> Mask:
        """At the prices as they are, for a node of a tree."""
        if self.instance.clusters > 1:
            return allowed
        bounds = parcel_bounds(self.instance, self.prices, math.inf, clock, (allowed, locked))
        return allowed & ~(bounds > self.cap)

    def prices_for(self, objective: float) -> Floats:
        """Prices for the first instance, at which this limit is worth a few times its objective."""
        prices = self.prices.copy()
        prices[self.row] = self.sign
        prices[1:] *= 3 * abs(objective) / (abs(self.cap) or 1.0)
        return prices
