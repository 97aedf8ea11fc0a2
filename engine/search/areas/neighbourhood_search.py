"""Improve a plan: free a few neighbouring areas, generate columns there, and pack them exactly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Ints, Mask, kernel
from ...model.node_sets import NodeSets
from ..region.heuristics import Heuristics
from .column_pool import ColumnPool
from .columns import spending_of, values_of
from .construction import help_toward, left_after, lock_bonus
from .diving import dive_looking_ahead
from .incumbent import Incumbent, Plan
from .moves import Move, MoveChooser
from .pricing.heuristic import Annealing
from .regrowth import regrown
from .set_packing import pack_exactly

COLUMNS_PER_AREA = 150
WORK = 3_000_000  # for one packing


class NeighbourhoodSearch:
    def __init__(self, incumbent: Incumbent, heuristics: Heuristics) -> None:
        self.incumbent, self.heuristics, self.rng = incumbent, heuristics, heuristics.rng
        self.depth = 0.005  # columns may lose this much of an area's value; adapts to their number
        self.failures = 0.0
        self.first_rebuild = 1.5  # seconds: a careful dive would hold up a quick proof
        self._moves = MoveChooser()

    @property
    def stuck(self) -> float:
        return self.failures / (len(self.incumbent.plan.areas) + 5)

    def step(self, pool: ColumnPool) -> None:
        master, plan, rng, clock = pool.master, self.incumbent.plan, self.rng, pool.clock
        clock.count(1e-3 + 2e-7 * master.node_count + 2e-8 * len(pool.columns.nodes))
        stuck, started = self.stuck, clock.spent
        move = self._moves.choice(stuck > 0.7 and started > self.first_rebuild, stuck)
        wanted = 4 + rng.random() * (3 + min(stuck, 4) * 3)
        wanted = rng.uniform(6, 13) if move is Move.REBUILD else wanted
        freed, keep = self._window(pool, plan, int(wanted))
        old = plan.areas.taken(freed)
        free, count, caps = left_after(master, plan.areas.taken(~freed))
        keep &= free
        if not keep.any():
            self.failures += 1
            return
        local = pool.restricted(keep, min(count, len(old) + 2), caps)
        current = old.within(keep)
        self._excuse_faults(local, current)
        local.add(current)
        small = local.has_small_areas and local.master.area_count
        if small and move is Move.REBUILD:
            new = self._rebuilt(local, current)
        elif small and move is Move.REPACK:
            effort = 1 + rng.random() * min(max(stuck - 3, 0), 5)
            new = self._repacked(local, current, effort)
        else:
            new = regrown(local, current, self.heuristics)
        improved, gain = False, 0.0
        if new is not None and (improved := self.incumbent.exchange(old, new.lifted(keep))):
            values = [values_of(one, local.master.unpriced).sum() for one in (new, current)]
            gain = max(float(values[0] - values[1]), 0.0)
        if small:
            self._moves.note(move, gain, clock.spent - started)
        self.failures = 0.8 * self.failures if improved else self.failures + 1

    def _excuse_faults(self, local: ColumnPool, current: NodeSets) -> None:
        """Locks and limits that the plan still misses are rewarded, so that progress counts."""
        master, plan = local.master, local.master.plan
        missed = master.locked & ~current.covered(master.node_count)
        spent = spending_of(current, master).sum(axis=1)
        broken = spent > plan.caps + 1e-12 * np.abs(spent)
        if missed.any() or broken.any():
            reward = missed + help_toward(master, broken) / master.typical_parcels
            local.master = replace(
                master,
                worth=master.worth + reward * lock_bonus(master),
                locked=master.locked & ~missed,
                plan=replace(plan, caps=np.maximum(plan.caps, spent)),
            )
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
        pricing = master.priced(replace(master.no_prices, limits=pool.prices.limits))
        strength = values_of(plan.areas, pricing)
        freed[np.argsort(strength + rng.exponential(0.01 * pool.area_value, len(freed)))[:1]] = True
        keep[plan.areas.taken(freed).nodes] = True
        unused = pool.columns.taken(pool.columns.sums(master.blocked_by(covered) | keep) == 0)
        keep[unused.taken(np.argsort(-values_of(unused, pricing))[:1]).nodes] = True
        return freed, keep

    def _repacked(self, local: ColumnPool, current: NodeSets, effort: float) -> NodeSets | None:
        master = local.master
        to_beat = float(values_of(current, master.unpriced).sum())
        to_beat += 1e-10 * abs(to_beat)
        local.balance(100)
        for _ in range(2):
            local.extend(self.rng)
            local.balance(100)
        room = min(local.value - to_beat, local.area_value)
        if room < 1e-4 * local.area_value and self.rng.random() < 0.9:
            return None
        known, most = len(local.columns), int(effort * COLUMNS_PER_AREA * master.area_count)
        floor = local.prices.area - min(room, self.depth * local.area_value)
        local.anneal(8 * master.area_count, Annealing(50, floor=floor, most=4 * most), self.rng)
        if len(local.columns) - known > most:
            self.depth *= 0.95
        elif room > self.depth * local.area_value:
            self.depth *= 1.05
        local.trim(most)
        local.add(current)
        local.balance(100)
        chosen = pack_exactly(
            master, local.columns, local.prices, to_beat, int(effort * WORK), local.clock
        ).chosen
        return None if chosen is None else local.columns.taken(chosen)

    def _rebuilt(self, local: ColumnPool, current: NodeSets) -> NodeSets | None:
        """A careful dive, improved by a search of its own if it comes near the plan."""
        local.settle(self.rng)
        to_beat = float(values_of(current, local.master.unpriced).sum())
        room, width = local.value - to_beat, int(self.rng.integers(2, 7))
        if room < 1e-3 * local.area_value:
            return None
        areas = dive_looking_ahead(local, self.rng, width, to_beat - room / 2)
        if areas is None:
            return None
        rival = NeighbourhoodSearch(Incumbent(local.master), self.heuristics)
        rival.first_rebuild = math.inf
        rival.incumbent.offer(areas)
        while rival.stuck < 0.7 and not local.clock.over():
            rival.step(local)
        return rival.incumbent.plan.areas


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
