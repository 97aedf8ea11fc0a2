"""Find good plans: grow them afresh, along LP values, or from the best so far."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Mask, mask_of
from ...race import Race
from ...task import Task
from ..paths import distances_from
from .anneal import anneal
from .growth import best_subforest, grow_forest
from .lagrange import profits

TABLE_CELLS = 16_000_000
NO_INDICES = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Guide:
    """What the proof has learnt about where good plans lie."""

    task: Task
    prices: Floats
    promise: Floats  # higher for parcels that make better seeds
    fractions: Floats | None = None  # LP values


class Improver:
    def __init__(self, race: Race, seed: int) -> None:
        self.race = race
        self.rng = np.random.default_rng([race.effort.seed, seed])

    def offer(self, task: Task, inside: Mask) -> float:
        value = task.value(inside)
        if value < math.inf:
            self.race.offer(task.labels(inside), value)
        return value

    def attempt(self, guide: Guide, sweeps: int) -> None:
        """Build one plan and anneal it for `sweeps` moves a parcel."""
        task, rng = guide.task, self.rng
        prices = guide.prices.copy()
        prices[1:] *= math.exp(rng.normal(0, 0.15))
        profit = profits(task, prices, sweeps=int(rng.choice([2, 8, 30])))
        noise = rng.choice([0.01, 0.1, 0.3])
        toll = np.maximum(-profit, 0) * rng.lognormal(0, noise, task.node_count)
        toll += (1e-3 * np.median(np.abs(profit)) + 1e-12) * rng.random(task.node_count)
        wanted, promise = profit > 0, guide.promise
        best = self._best_within(task)
        if guide.fractions is not None and rng.random() < 0.6:
            wanted = guide.fractions > rng.uniform(0.1, 0.9)
            toll *= 1.01 - guide.fractions
            promise = guide.fractions + 1e-3 * rng.random(task.node_count)
        elif best is not None and rng.random() < 0.5:
            if rng.random() < 0.3:
                self.polish(guide, best, sweeps)
                return
            toll[best & (rng.random(task.node_count) > rng.choice([0.02, 0.1, 0.3]))] *= 1e-3
            promise = best + rng.random(task.node_count)
        self.polish(guide, self._grow(task, prices, profit, toll, wanted, promise), sweeps)

    def polish(self, guide: Guide, inside: Mask, sweeps: int) -> None:
        task = guide.task
        inside = inside | (task.holes(inside) >= 0)[task.origin] if task.surroundings else inside
        self.offer(task, inside)
        # A link of the tree comes with every parcel but the first.
        node = task.node + task.tree.sum(axis=1, keepdims=True) / max(task.tree.shape[1], 1)
        typical = np.abs(node[:, inside]).mean(axis=1)
        typical = np.where(typical > 0, typical, np.abs(node).mean(axis=1) + 1e-300)
        rim = inside | task.graph.around(inside)
        spread = np.abs(profits(task, guide.prices)[rim])
        heat = float(np.median(spread) or spread.mean() or 1.0)
        if task.pair.any():
            heat += 4 * float(np.abs(guide.prices @ task.pair).mean() or typical[0] / 4)
        ring = task.surroundings
        found = anneal(
            (task.graph.start, task.graph.adjacent),
            (task.pairs.start, task.pairs.adjacent, task.pairs.edge_at),
            (ring.start, ring.adjacent, task.origin) if ring else (NO_INDICES,) * 3,
            (np.ascontiguousarray(node), task.pair),
            np.array([task.lower, task.upper, guide.prices, typical]),
            task.locked,
            task.clusters,
            inside,
            task.totals(inside),
            heat * math.exp(self.rng.uniform(math.log(0.03), math.log(0.6))),
            sweeps * (int(inside.sum()) + 10),
            int(self.rng.integers(2**31)),
            self.race.halt,
        )
        self.offer(task, found)

    def _best_within(self, task: Task) -> Mask | None:
        labels = self.race.labels
        if labels is None:
            return None
        inside = (labels[task.origin] >= 0) | task.locked
        whole = inside.any() and task.graph.components(inside).max() < task.clusters
        return inside if whole else None

    def _seeds(self, task: Task, toll: Floats, promise: Floats) -> Ints:
        """One parcel for each piece. Further ones lie far from those before them."""
        graph, rng = task.graph, self.rng
        ranked = np.argsort(-promise)
        locks = np.flatnonzero(task.locked)
        rank = int(len(ranked) ** (rng.random() ** 2)) - 1
        seeds = [int(rng.choice(locks) if len(locks) else ranked[rank])]
        if task.clusters > 30:
            chosen = task.locked | mask_of(ranked[: task.clusters], task.node_count)
            candidates = np.concatenate([locks, ranked[chosen[ranked] & ~task.locked[ranked]]])
            return candidates[: task.clusters]
        away = np.full(task.node_count, np.inf)
        while len(seeds) < task.clusters:
            away = np.minimum(away, distances_from(graph.start, graph.adjacent, toll, seeds[-1]))
            candidates = locks[away[locks] > 0]
            if not len(candidates) or (np.isfinite(away[locks]).all() and rng.random() < 0.3):
                good = ranked[: int(len(ranked) ** rng.uniform(0.3, 1)) + task.clusters]
                candidates = good[away[good] > 0]
            if len(candidates):
                seeds.append(int(candidates[away[candidates].argmax()]))
            else:
                break
        return np.array(seeds)

    def _grow(
        self,
        task: Task,
        prices: Floats,
        profit: Floats,
        toll: Floats,
        wanted: Mask,
        promise: Floats,
    ) -> Mask:
        """The subtree meets the dearest limit closely, and pays the price of the others."""
        node = task.underestimate[0]
        weight = np.abs(prices) * np.abs(task.node).mean(axis=1) * ~task.pair.any(axis=1)
        weight[0] = 0
        row = int(weight.argmax() if weight.any() else (task.lower > 0).argmax())
        usage, lower, upper = np.maximum(node[row], 0), task.lower[row], task.upper[row]
        capped = upper < math.inf and (prices[row] > 0 or upper < 2 * lower)
        target = max(upper if capped else lower, 0.0)
        enough = 3 * (target + usage.mean()) if weight.any() or capped else math.inf
        graph, seeds = task.graph, self._seeds(task, toll, promise)
        order, below = grow_forest(
            graph.start, graph.adjacent, toll, wanted, task.locked, seeds, usage, enough
        )
        unit = 1.0 if row == len(node) - 1 else target / 1000 or 1.0
        unit = max(unit, target * len(order) / TABLE_CELLS)
        most = int(target / unit + 1e-6)
        units = np.minimum(usage[order] / unit, most + 1) + self.rng.random(len(order)) * 0.999
        cost = -(profit + prices[row] * node[row])
        least = int(min(max(lower, 0) / unit + 1e-6, most))
        chosen = best_subforest(
            below,
            cost[order],
            units.astype(np.int64),
            task.locked[order],
            least,
            most,
            bool(capped),
        )
        return mask_of(order[chosen], task.node_count) | task.locked
