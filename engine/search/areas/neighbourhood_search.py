"""Improve a plan: free a few neighbouring areas, generate columns there, and pack them exactly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Ints, Mask, kernel
from .column_pool import ColumnPool
from .columns import Columns
from .construction import dive, lock_bonus
from .incumbent import Incumbent, Plan
from .pricing.heuristic import price_heuristically
from .set_packing import pack_exactly

COLUMNS_PER_AREA = 150
WORK = 3_000_000  # for one packing


class NeighbourhoodSearch:
    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self.incumbent, self.rng = incumbent, rng
        self.depth = 0.005  # columns may lose this much of an area's value; adapts to their number
        self.failures = 0.0

    def step(self, pool: ColumnPool) -> None:
        master, plan, rng = pool.master, self.incumbent.plan, self.rng
        wanted = int(4 + rng.random() * (3 + min(self.failures / (len(plan.areas) + 5), 4) * 3))
        freed, keep = self._window(pool, plan, wanted)
        old = plan.areas.taken(freed)
        staying = plan.areas.taken(~freed)
        keep &= ~master.blocked_by(staying.covered(master.node_count))
        if not keep.any():
            return
        count = min(master.area_count - len(staying), len(old) + 2)
        local = pool.restricted(keep, count, master.budget - master.cost[staying.nodes].sum())
        current = old.within(keep)
        self._excuse_locks(local, current)
        local.add(current)
        if local.has_small_areas and local.master.area_count:
            new = self._repacked(local, current)
        else:
            new = self._regrown(local, current)
        improved = new is not None and self.incumbent.exchange(old, new.lifted(keep))
        self.failures = 0.8 * self.failures if improved else self.failures + 1

    def _excuse_locks(self, local: ColumnPool, current: Columns) -> None:
        """Locks that the plan still misses are rewarded, not required, so progress counts."""
        master = local.master
        missed = master.locked & ~current.covered(master.node_count)
        if missed.any():
            worth = master.worth + missed * lock_bonus(master)
            local.master = replace(master, worth=worth, locked=master.locked & ~missed)
            local.prices = replace(local.prices, rows=np.maximum(local.prices.rows, 0))

    def _window(self, pool: ColumnPool, plan: Plan, wanted: int) -> tuple[Mask, Mask]:
        """The areas to free and the parcels to use: near a wasteful spot, and a few elsewhere."""
        master, rng, graph = pool.master, self.rng, pool.master.graph
        covered = plan.label >= 0
        waste = pool.columns.spread(pool.shares, master.node_count) * master.load * (1.5 - covered)
        waste += 1e-9 + master.locked * ~covered * waste.sum()
        spots = 1 + int(rng.random() < 0.25)
        centres = np.searchsorted(waste.cumsum(), rng.random(spots) * waste.sum() * (1 - 1e-9))
        freed = _nearest_areas(graph.start, graph.adjacent, plan.label, centres, wanted)
        keep = freed[plan.label] & covered if len(freed) else covered.copy()
        keep[centres] = True
        open_land = keep | ~covered
        for _ in range(1 + int(math.sqrt(master.typical_parcels) / 1.5)):
            keep |= graph.around(keep) & open_land
        # The weakest areas may give way to new ones here, or the reverse.
        weakest = np.argsort(plan.values + rng.exponential(0.01 * pool.area_value, len(freed)))
        freed[weakest[:1]] = True
        keep[plan.areas.taken(freed).nodes] = True
        unused = pool.columns.taken(pool.columns.sums(master.blocked_by(covered) | keep) == 0)
        worth = unused.sums(master.worth - pool.prices.budget * master.cost)
        keep[unused.taken(np.argsort(-worth)[:1]).nodes] = True
        return freed, keep

    def _repacked(self, local: ColumnPool, current: Columns) -> Columns | None:
        master = local.master
        to_beat = float(current.values(master.pricing()).sum())
        if master.cost[current.nodes].sum() > master.budget:
            to_beat = -math.inf
        local.balance(100)
        for _ in range(2):
            local.extend(self.rng)
            local.balance(100)
        room = min(local.value - to_beat, local.area_value)
        if room < 1e-4 * local.area_value and self.rng.random() < 0.9:
            return None
        known, most = len(local.columns), COLUMNS_PER_AREA * master.area_count
        floor = local.prices.area - min(room, self.depth * local.area_value)
        local.anneal(8 * master.area_count, 50, self.rng, harvest=(floor, 4 * most))
        if len(local.columns) - known > most:
            self.depth *= 0.95
        elif room > self.depth * local.area_value:
            self.depth *= 1.05
        local.trim(most)
        local.add(current)
        local.balance(100)
        chosen, _ = pack_exactly(master, local.columns, local.prices, to_beat, WORK, local.halt)
        return None if chosen is None else local.columns.taken(chosen)

    def _regrown(self, local: ColumnPool, current: Columns) -> Columns:
        """Large areas have too many shapes to pack, so dive afresh or anneal them in place."""
        master, rng = local.master, self.rng
        if rng.random() < 0.3 or len(current) < master.area_count:
            for _ in range(2):
                local.extend(rng)
                local.balance(100)
            current = dive(local, rng, lambda _: False)
        rate = local.area_value
        for share in (0.5 * rng.random(), 0.0, 0.0):
            # Partly priced parcels make an area leave what its neighbours need more.
            priced = master.pricing(replace(local.prices, rows=share * local.prices.rows))
            areas = current.taken(rng.permutation(len(current)))
            drawn = priced._replace(worth=priced.worth + master.locked * lock_bonus(master))
            seed = int(rng.integers(2**31))
            current = price_heuristically(
                master, drawn, areas, 0.7 * rate, 300, seed, local.halt, exclusive=True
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
