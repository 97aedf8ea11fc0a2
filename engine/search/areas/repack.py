"""Improve a plan: free a few neighbouring areas, generate columns there, and pack them exactly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Ints, Mask, kernel
from .columns import Columns
from .construct import dive, lock_bonus
from .packing import pack_exactly
from .plan import Incumbent, Plan
from .pool import Pool
from .sprout import sprout

COLUMNS_PER_AREA = 150
WORK = 3_000_000  # for one packing


class Repacker:
    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self.incumbent, self.rng = incumbent, rng
        self.depth = 0.005  # columns may lose this much of an area's value; adapts to their number
        self.failures = 0.0

    def step(self, pool: Pool) -> None:
        market, plan, rng = pool.market, self.incumbent.plan, self.rng
        wanted = int(4 + rng.random() * (3 + min(self.failures / (len(plan.areas) + 5), 4) * 3))
        freed, keep = self._window(pool, plan, wanted)
        old = plan.areas.taken(freed)
        staying = plan.areas.taken(~freed)
        keep &= ~market.blocked_by(staying.covered(market.node_count))
        if not keep.any():
            return
        count = min(market.area_count - len(staying), len(old) + 2)
        local = pool.restricted(keep, count, market.budget - market.cost[staying.nodes].sum())
        current = old.within(keep)
        self._excuse_locks(local, current)
        local.add(current)
        if local.has_small_areas and local.market.area_count:
            new = self._repacked(local, current)
        else:
            new = self._regrown(local, current)
        improved = new is not None and self.incumbent.exchange(old, new.lifted(keep))
        self.failures = 0.8 * self.failures if improved else self.failures + 1

    def _excuse_locks(self, local: Pool, current: Columns) -> None:
        """Locks that the plan still misses are rewarded, not required, so progress counts."""
        market = local.market
        missed = market.locked & ~current.covered(market.node_count)
        if missed.any():
            worth = market.worth + missed * lock_bonus(market)
            local.market = replace(market, worth=worth, locked=market.locked & ~missed)
            local.prices = replace(local.prices, rows=np.maximum(local.prices.rows, 0))

    def _window(self, pool: Pool, plan: Plan, wanted: int) -> tuple[Mask, Mask]:
        """The areas to free and the parcels to use: near a wasteful spot, and a few elsewhere."""
        market, rng, graph = pool.market, self.rng, pool.market.graph
        covered = plan.label >= 0
        waste = pool.columns.spread(pool.shares, market.node_count) * market.load * (1.5 - covered)
        waste += 1e-9 + market.locked * ~covered * waste.sum()
        spots = 1 + int(rng.random() < 0.25)
        centres = np.searchsorted(waste.cumsum(), rng.random(spots) * waste.sum() * (1 - 1e-9))
        freed = _nearest_areas(graph.start, graph.adjacent, plan.label, centres, wanted)
        keep = freed[plan.label] & covered if len(freed) else covered.copy()
        keep[centres] = True
        open_land = keep | ~covered
        for _ in range(1 + int(math.sqrt(market.typical_parcels) / 1.5)):
            keep |= graph.around(keep) & open_land
        # The weakest areas may give way to new ones here, or the reverse.
        weakest = np.argsort(plan.values + rng.exponential(0.01 * pool.area_value, len(freed)))
        freed[weakest[:1]] = True
        keep[plan.areas.taken(freed).nodes] = True
        unused = pool.columns.taken(pool.columns.sums(market.blocked_by(covered) | keep) == 0)
        worth = unused.sums(market.worth - pool.prices.budget * market.cost)
        keep[unused.taken(np.argsort(-worth)[:1]).nodes] = True
        return freed, keep

    def _repacked(self, local: Pool, current: Columns) -> Columns | None:
        market = local.market
        to_beat = float(current.values(market.terrain()).sum())
        if market.cost[current.nodes].sum() > market.budget:
            to_beat = -math.inf
        local.balance(100)
        for _ in range(2):
            local.extend(self.rng)
            local.balance(100)
        room = min(local.value - to_beat, local.area_value)
        if room < 1e-4 * local.area_value and self.rng.random() < 0.9:
            return None
        known, most = len(local.columns), COLUMNS_PER_AREA * market.area_count
        floor = local.prices.area - min(room, self.depth * local.area_value)
        local.anneal(8 * market.area_count, 50, self.rng, harvest=(floor, 4 * most))
        if len(local.columns) - known > most:
            self.depth *= 0.95
        elif room > self.depth * local.area_value:
            self.depth *= 1.05
        local.trim(most)
        local.add(current)
        local.balance(100)
        chosen, _ = pack_exactly(market, local.columns, local.prices, to_beat, WORK, local.halt)
        return None if chosen is None else local.columns.taken(chosen)

    def _regrown(self, local: Pool, current: Columns) -> Columns:
        """Large areas have too many shapes to pack, so dive afresh or anneal them in place."""
        market, rng = local.market, self.rng
        if rng.random() < 0.3 or len(current) < market.area_count:
            for _ in range(2):
                local.extend(rng)
                local.balance(100)
            current = dive(local, rng, lambda _: False)
        rate = local.area_value
        for share in (0.5 * rng.random(), 0.0, 0.0):
            # Partly priced parcels make an area leave what its neighbours need more.
            priced = market.terrain(replace(local.prices, rows=share * local.prices.rows))
            areas = current.taken(rng.permutation(len(current)))
            drawn = priced._replace(worth=priced.worth + market.locked * lock_bonus(market))
            seed = int(rng.integers(2**31))
            current = sprout(
                market, drawn, areas, 0.7 * rate, 300, seed, local.halt, exclusive=True
            )
        return current


@kernel
def _nearest_areas(start: Ints, adjacent: Ints, label: Ints, centres: Ints, wanted: int) -> Mask:
    freed, seen = np.zeros(label.max() + 1, np.bool_), np.zeros(len(label), np.bool_)
    queue, head, restart = list(centres), 0, centres[0]
    wanted = min(wanted, len(freed))
    while wanted:
        if head == len(queue):  # this group of parcels is used up: go on in another
            restart = (restart + 1) % len(label)
            queue.append(restart)
        node = queue[head]
        head += 1
        if label[node] >= 0 and not freed[label[node]]:
            freed[label[node]] = True
            wanted -= 1
        for other in adjacent[start[node] : start[node + 1]]:
            if not seen[other]:
                seen[other] = True
                queue.append(other)
    return freed
