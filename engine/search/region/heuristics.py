"""Find good plans: grow them afresh, along LP values, or from the best so far."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Mask, mask_of
from ...model.instance import Instance
from ...model.rules.min_width import MinWidth
from .annealing import Rows, Space, anneal
from .border_prices import suits_min_cut
from .covering import cover, crossed
from .guards import guards_of
from .guide import Guide, seeds_of
from .lagrangian import profits
from .long_links import rewired, rewiring_chance
from .patch_network import patch_network
from .population import Population
from .round_starts import disc, patch_of
from .tree_growth import best_subforest, grow_forest, joined, priced_subforest
from .wide_plans import WidePlans

SIZEABLE, LARGE, HUGE = 1000, 3000, 100_000  # parcels
TABLE_CELLS = 16_000_000
# Ranges of the first temperature, in usual profits.
WARM, MILD, GENTLE, COOL = (0.03, 0.6), (0.03, 0.3), (0.025, 0.12), (0.01, 0.06)


class Heuristics:
    def __init__(self, state: SolveState, seed: int) -> None:
        self.state = state
        self.rng = np.random.default_rng([state.params.seed, seed])
        self._round_values = np.full(3, math.inf)
        self._population = Population()

    def offer(self, instance: Instance, inside: Mask) -> float:
        value = instance.value(inside)
        if value < math.inf:
            self.state.offer(instance.labels(inside), value)
        return value

    def attempt(self, guide: Guide, sweeps: int, seconds: float = 0.0) -> None:
        """Build one plan and anneal it for `sweeps` moves a parcel. Rewiring gets the `seconds`."""
        guide = self._narrowed(guide)
        instance, rng = guide.instance, self.rng
        if instance.has_border and self._from_round_start(guide, sweeps, seconds):
            return
        if len(instance.floor_rows) > 1 and instance.needs_links and seconds > 0.2:
            self._breed(guide, min(seconds, 0.6))
            if (best := self._best_within(instance)) is not None:
                self.offer(instance, self._refined(guide, best, sweeps // 2))
            if rng.random() < 0.7:
                return
        prices = guide.prices.copy()
        prices[1:] *= math.exp(rng.normal(0, 0.15))
        profit = profits(instance, prices, sweeps=int(rng.choice([2, 8, 30])))
        noise = rng.choice([0.01, 0.1, 0.3])
        toll = np.maximum(-profit, 0) * rng.lognormal(0, noise, instance.node_count)
        toll += (1e-3 * np.median(np.abs(profit)) + 1e-12) * rng.random(instance.node_count)
        wanted, promise = profit > 0, guide.promise
        best = self._best_within(instance)
        if guide.fractions is not None and rng.random() < 0.6:
            wanted = guide.fractions > rng.uniform(0.1, 0.9)
            toll *= 1.01 - guide.fractions
            promise = guide.fractions + 1e-3 * rng.random(instance.node_count)
        elif best is not None and rng.random() < 0.5:
            if rng.random() < 0.3 + 0.4 * rewiring_chance(instance, int(best.sum())):
                self.polish(guide, best, sweeps, seconds)
                return
            toll[best & (rng.random(instance.node_count) > rng.choice([0.02, 0.1, 0.3]))] *= 1e-3
            promise = best + rng.random(instance.node_count)
        self.state.count(3e-4 + 2e-6 * instance.node_count)
        if len(instance.floor_rows) > 1 or instance.shortfall:
            self.polish(guide, cover(guide, profit, best, rng, self.state), sweeps, seconds)
        else:
            self.polish(
                guide, self._grow(instance, prices, profit, toll, wanted, promise), sweeps, seconds
            )

    def _narrowed(self, guide: Guide) -> Guide:
        """On a large layer, mostly the best plan and a few times as many promising parcels."""
        instance, best, rng = guide.instance, self.state.best.labels, self.rng
        if guide.bounds is None or instance.node_count < LARGE or instance.rules:
            return guide
        if best is None and (instance.node_count < HUGE or instance.locked.any()):
            return guide
        keep = instance.locked | (best is not None and best[instance.origin] >= 0)
        parcels = instance.lower[-1] if best is None else (best >= 0).sum()
        wanted = int(parcels * 2 ** rng.uniform(0.2, 3.5)) + 200
        if 1.5 * wanted > instance.node_count:
            return guide
        keep |= instance.graph.around(keep) & (rng.random() < 0.5)
        keep |= guide.bounds <= np.partition(guide.bounds, wanted)[wanted]
        self.state.count(2e-7 * instance.node_count)
        fractions = None if guide.fractions is None else guide.fractions[keep]
        return Guide(instance.restricted(keep), guide.prices, guide.promise[keep], fractions)

    def _breed(self, guide: Guide, seconds: float) -> None:
        """Under several floors, many short runs from blends of good plans gain most."""
        instance, rng, state = guide.instance, self.rng, self.state
        profit, until = profits(instance, guide.prices), state.spent + seconds
        while state.spent < until and not state.over():
            if self._population.is_spent:
                self._population = Population()
            parents, draw = self._population.parents(rng), rng.random()
            if parents is None or draw < 0.1:
                start = cover(guide, profit, None, rng, state)
            else:
                one, other = (plan[instance.origin] for plan in parents)
                if draw < 0.35 and one.any():
                    start = cover(guide, profit, one, rng, state)
                else:
                    start = crossed(guide, profit, one, other if draw < 0.85 else one, rng, state)
            found = self._refined(guide, start, 300)
            self._population.admit(instance.on_parcels(found), self.offer(instance, found))

    def _refined(self, guide: Guide, inside: Mask, sweeps: int) -> Mask:
        """Annealed among its own parcels, some beside them, and the LP's."""
        instance, rng = guide.instance, self.rng
        keep = instance.graph.around(inside) & (rng.random(len(inside)) < rng.choice([0.15, 1]))
        keep |= inside | (guide.fractions is not None and guide.fractions > 0.03)
        core = Guide(instance.restricted(keep), guide.prices, guide.promise[keep])
        found = self.annealed(core, inside[keep], sweeps, MILD)
        return mask_of(np.flatnonzero(keep)[found], len(keep))

    def polish(self, guide: Guide, inside: Mask, sweeps: int, seconds: float = 0.0) -> float:
        instance = guide.instance
        self.offer(instance, inside)
        if self.rng.random() >= rewiring_chance(instance, int(inside.sum())):
            warmth = MILD if instance.has_border and inside.sum() > 50 else WARM
            return self.offer(instance, self.annealed(guide, inside, sweeps, warmth))
        inside, prices = rewired(
            instance, guide.prices, inside, sweeps // 8, seconds, self.rng, self.state
        )
        guide = replace(guide, prices=prices)
        return self.offer(instance, self.annealed(guide, inside, min(sweeps, 200), COOL))

    def annealed(
        self, guide: Guide, inside: Mask, sweeps: int, warmth: tuple[float, float] = WARM
    ) -> Mask:
        """The best set met that keeps the limits, or an empty one. Rules are kept if it can."""
        instance, state = guide.instance, self.state
        profit = profits(instance, guide.prices)
        inside = self._repaired(instance, inside, profit)
        rows, graph = _rows_of(guide, inside), instance.graph
        spread = np.abs(profit[inside | graph.around(inside)])
        heat = float(np.median(spread) or spread.mean() or 1.0)
        if instance.shared.any():
            heat += 4 * float(np.abs(guide.prices @ instance.shared).mean() or rows.typical[0] / 4)
        has_several = np.count_nonzero(guide.prices) > 2 and not instance.shortfall
        is_supple = has_several and self.rng.random() < 0.7
        steps = sweeps * (int(inside.sum()) + 10)
        state.count(4e-4 + 3e-7 * instance.node_count + 6e-8 * steps)
        found = anneal(
            Space(graph.start, graph.adjacent, instance.locked, instance.clusters),
            rows,
            guards_of(instance),
            inside,
            instance.totals(inside),
            heat * math.exp(self.rng.uniform(*np.log(warmth))),
            steps,
            int(0.8 * steps) if is_supple else 0,
            int(self.rng.integers(2**31, dtype=np.int64)),
            state.halt,
        )
        for rule in (one for one in instance.rules if isinstance(one, MinWidth)):
            wide = WidePlans(instance, rule, profit, state, self.rng)
            found = wide.improved(inside, found, rows, heat, sweeps)
        return self._repaired(instance, found, profit) if found.any() else found

    def _repaired(self, instance: Instance, inside: Mask, profit: Floats) -> Mask:
        if not instance.rules:
            return inside
        chosen, allowed = instance.on_parcels(inside), instance.on_parcels(inside | True)
        toll = instance.spread(np.maximum(-profit, 0))
        for rule in (one for one in instance.rules if not isinstance(one, MinWidth)):
            chosen = rule.repaired(chosen, allowed, toll)
        mended = chosen[instance.origin] | instance.locked
        piece = instance.graph.components(mended)
        if piece.max() >= instance.clusters:  # keep the locked pieces, then the largest
            merit = np.bincount(piece[mended], 1.0 + len(piece) * instance.locked[mended])
            mended = np.isin(piece, np.argsort(-merit)[: instance.clusters]) | instance.locked
        return mended if mended.any() else inside

    def _best_within(self, instance: Instance) -> Mask | None:
        labels = self.state.best.labels
        if labels is None:
            return None
        inside = (labels[instance.origin] >= 0) | instance.locked
        whole = inside.any() and instance.graph.components(inside).max() < instance.clusters
        return inside if whole else None

    def _from_round_start(self, guide: Guide, sweeps: int, seconds: float) -> bool:
        """Under a border, these mostly beat a tree. The best kind so far comes most often."""
        instance, rng, start = guide.instance, self.rng, None
        kind = int(self._round_values.argmin() if rng.random() < 0.4 else rng.integers(6))
        if kind == 0 and guide.fractions is not None:
            start = patch_of(instance, guide.fractions, rng)
        elif kind == 1 and not instance.locked.any():
            best = self.state.best.labels
            parcels = float(instance.lower[-1] if best is None else (best >= 0).sum())
            self.state.count(5e-4 + 2e-6 * instance.node_count)
            start = disc(instance, guide.prices, parcels, rng)
        elif kind == 2 and SIZEABLE < instance.node_count < HUGE and suits_min_cut(instance):
            start = self._linked_patches(guide, seconds)
        elif kind == 3 and instance.node_count > LARGE:
            start = self._best_within(instance)
        if start is None or not start.any():
            return False
        if kind >= 2:  # more heat would melt its links
            self.offer(instance, start)
            value = self.offer(instance, self.annealed(guide, start, 3 * sweeps, GENTLE))
        else:
            value = self.polish(guide, start, 3 * sweeps)
        if kind < len(self._round_values):
            self._round_values[kind] = min(self._round_values[kind], value)
        return True

    def _linked_patches(self, guide: Guide, seconds: float) -> Mask:
        rng, prices = self.rng, guide.prices
        network, node_of = patch_network(guide.instance, prices, rng, self.state)
        graph, profit = network.graph, -(prices @ network.node)
        toll = np.maximum(-profit, 0) * rng.lognormal(0, 0.1, len(profit))
        seeds = seeds_of(network, toll, profit, rng)
        inside = joined(graph.start, graph.adjacent, toll, (profit > 0) | network.locked, seeds)
        seconds = min(seconds, 1e-5 * network.node_count)  # other patches gain more than time
        return rewired(network, prices, inside, 30, seconds, rng, self.state)[0][node_of]

    def _grow(
        self,
        instance: Instance,
        prices: Floats,
        profit: Floats,
        toll: Floats,
        wanted: Mask,
        promise: Floats,
    ) -> Mask:
        """The subtree meets the dearest limit closely, and pays the price of the others."""
        node = instance.underestimate[0]
        weight = np.abs(prices) * np.abs(instance.node).mean(axis=1) * instance.is_nearly_plain
        weight[0] = 0
        row = int(weight.argmax() if weight.any() else (instance.lower > 0).argmax())
        usage, lower, upper = np.maximum(node[row], 0), instance.floors[row], instance.upper[row]
        capped = upper < math.inf and (prices[row] > 0 or upper < 2 * lower)
        target = max(upper if capped else lower, 0.0)
        enough = 3 * (target + usage.mean()) if weight.any() or capped else math.inf
        graph, seeds = instance.graph, seeds_of(instance, toll, promise, self.rng)
        order, below = grow_forest(
            graph.start, graph.adjacent, toll, wanted, instance.locked, seeds, usage, enough
        )
        unit = 1.0 if row == len(node) - 1 else target / 1000 or 1.0
        unit = max(unit, target * len(order) / TABLE_CELLS)
        if unit > 2 * usage[order].mean() and weight.any():  # too coarse for a table
            chosen = priced_subforest(
                below, -profit[order], usage[order], instance.locked[order], target
            )
            return mask_of(order[chosen], instance.node_count) | instance.locked
        most = int(target / unit + 1e-6)
        units = np.minimum(usage[order] / unit, most + 1) + self.rng.random(len(order)) * 0.999
        cost = -(profit + prices[row] * node[row])
        least = int(min(max(lower, 0) / unit + 1e-6, most))
        chosen = best_subforest(
            below,
            cost[order],
            units.astype(np.int64),
            instance.locked[order],
            least,
            most,
            bool(capped),
        )
        return mask_of(order[chosen], instance.node_count) | instance.locked


def _rows_of(guide: Guide, inside: Mask) -> Rows:
    instance, groups = guide.instance, guide.instance.groups_of_nodes
    # A link of the tree comes with every parcel but the first.
    node = instance.node + instance.tree.sum(axis=1, keepdims=True) / max(instance.tree.shape[1], 1)
    typical = np.abs(node[:, inside]).mean(axis=1)
    if instance.shortfall:
        typical += instance.shortfall.counted * (instance.shortfall.fine @ typical)
    return Rows(
        np.ascontiguousarray(node.T),
        groups.start,
        groups.nodes,
        np.ascontiguousarray(instance.shared.T),
        instance.lower,
        instance.upper,
        guide.prices.copy(),
        np.where(typical > 0, typical, np.abs(node).mean(axis=1) + 1e-300),
        instance.shortfall,
    )
