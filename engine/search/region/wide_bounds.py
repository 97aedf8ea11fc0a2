"""Bounds that know a least width: what it costs to join the most profitable groups of parcels.

A plan with a parcel of each of two groups holds a parcel of every barrier between them. Moving the
barriers' amounts from their parcels to the two groups therefore makes no plan dearer, and dual
ascent on the moved costs is a bound.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, members
from ...model.instance import Instance
from ...model.rules.min_width import MinWidth
from ...model.rules.rule import Cut, cut_of
from ...model.width.gates import Gates
from ...model.width.packing import packed
from .lagrangian import parcel_bounds, profits
from .price_search import PriceSearch

FEWEST_PARCELS = 40  # with fewer, the LP is as quick
MOST_GATES = 600_000  # a packing cannot be interrupted
MOST_CUTS = 2000  # that one packing hands to the LP singly
MOST_GROUPS = 5
THRESHOLDS = (0.02, 0.3)  # of a high profit: groups are made of the parcels that bring more
TELLING_SHARE = 0.3
PRICE_TRIALS = 7


class Moved(NamedTuple):
    """An instance with moved costs, whose values are too high by `excess`."""

    instance: Instance
    excess: float
    prices: Floats
    cuts: list[Cut]
    bound: float


def wide_bounds(
    instance: Instance,
    prices: Floats,
    bounds: Floats,
    state: SolveState,
    on_step: Callable[[float], None],
) -> Floats:
    """Raise each parcel's bound, once those that ignore the width have ruled out what they can."""
    rule = next((one for one in instance.rules if isinstance(one, MinWidth)), None)
    if rule is None or instance.clusters > 1 or instance.node_count < FEWEST_PARCELS:
        return bounds
    search = _Search(instance, bounds.copy(), state, on_step)
    if (bounds < state.cutoff).mean() > 0.7:
        search.run(rule, prices)
    return search.bounds


class _Search:
    def __init__(
        self,
        instance: Instance,
        bounds: Floats,
        state: SolveState,
        on_step: Callable[[float], None],
    ) -> None:
        self.instance, self.state, self.on_step = instance, state, on_step
        self.bounds, self._first = bounds, float(bounds.min())
        self._in_play = instance.on_parcels(np.ones(instance.node_count, bool))

    def run(self, rule: MinWidth, prices: Floats) -> None:
        profit, state = profits(self.instance, prices, sweeps=60), self.state
        thresholds = THRESHOLDS[: 1 + bool((profit > 0).any())]
        thresholds = tuple(one for one in thresholds if len(self._groups(profit, one)) > 1)
        if not thresholds or (gates := rule.gates_for(self._in_play, state.count)) is None:
            return
        if len(gates.graph.edges) > MOST_GATES:
            return
        trials = [(self._moved(gates, prices, one), one) for one in thresholds]
        best, threshold = max(trials, key=lambda trial: trial[0].bound)
        # Where joining costs more, a plan makes do with other land, and so the prices shift.
        step, misses = -0.03, 0
        for _ in range(PRICE_TRIALS if prices[1:].any() and best.bound > self._first else 0):
            if state.over() or self.bounds.min() >= state.cutoff or misses == 2:
                break
            other = self._moved(gates, np.append(1, best.prices[1:] * (1 + step)), threshold)
            misses += other.bound <= best.bound
            best, step = (other, 1.5 * step) if other.bound > best.bound else (best, -0.6 * step)
        gates.proven = best.cuts, self._in_play
        if best.bound > self._first and prices[1:].any():
            search = PriceSearch(
                best.instance, best.prices, state, lambda: state.cutoff + best.excess
            )
            search.climb(3)
            self._note(search.bounds - best.excess)

    def _note(self, bounds: Floats) -> None:
        np.maximum(self.bounds, bounds, out=self.bounds)
        self.on_step(float(self.bounds.min()))

    def _groups(self, profit: Floats, threshold: float) -> list[Ints]:
        """The locked ones, and then the most profitable."""
        instance = self.instance
        high = np.quantile(profit[profit > 0], 0.9) if (profit > 0).any() else 0.0
        groups = members(instance.graph.components(instance.locked | (profit > threshold * high)))
        prizes = np.array([self._prize(group, profit) for group in groups])
        order = np.argsort(-prizes, kind="stable")[:MOST_GROUPS]
        least = 0.05 * prizes[np.isfinite(prizes)].max(initial=0)
        order = order[prizes[order] >= least]
        # Where profit is scattered, the links between a few groups say little.
        own = sum(profit[groups[index]].clip(0).sum() for index in order)
        telling = np.isinf(prizes).sum() > 1 or own >= TELLING_SHARE * profit.clip(0).sum()
        return [groups[index] for index in order] if telling else []

    def _prize(self, group: Ints, profit: Floats) -> float:
        return math.inf if self.instance.locked[group].any() else float(profit[group].sum())

    def _moved(self, gates: Gates, prices: Floats, threshold: float) -> Moved:
        instance, state = self.instance, self.state
        profit = profits(instance, prices, sweeps=60)
        root, *others = self._groups(profit, threshold) or [instance.origin[:0]]
        moved, excess, cuts = np.zeros(instance.node_count), 0.0, []
        for group in others:
            left = profit - moved
            enough = min(self._prize(root, left), self._prize(group, left), np.abs(profit).sum())
            seconds = 0.005 + 1.5e-6 * len(gates.graph.edges) + 2e-7 * instance.node_count**1.75
            if enough <= 0 or state.over() or 3 * seconds > state.left:
                break
            toll = np.where(self._in_play, instance.spread(np.maximum(-left, 0)), math.inf)
            parting = gates.parting(instance.origin[root], instance.origin[group])
            barriers, amounts = packed(gates, parting, toll, enough, state.halt)
            state.count(seconds)
            if not amounts.any():
                continue
            amount = min(float(amounts.sum()), enough)
            weights = self._shares(root, profit) + self._shares(group, profit)
            used = barriers.spread(amounts / amounts.sum(), instance.parcel_count)[instance.origin]
            moved, excess = moved + amount * (weights - used), excess + amount
            ends, parcels = instance.origin[weights > 0], instance.origin[weights != used]
            if len(ends) == 2:
                heaviest = np.argsort(-amounts, kind="stable")[:MOST_CUTS].tolist()
                cuts += [cut_of(ends, barriers[index], 1) for index in heaviest]
            if len(ends) > 2 or len(barriers) > MOST_CUTS:
                cuts.append(Cut(parcels, (weights - used)[weights != used], 1 + 1e-9))
        node = instance.node.copy()
        node[0] += moved
        excess += 1e-11 * float(np.abs(moved).sum() + np.abs(node[0, moved != 0]).sum())
        changed = replace(instance, node=node)
        bounds = parcel_bounds(changed, prices, math.inf, state) - excess
        self._note(bounds)
        return Moved(changed, excess, prices, cuts, float(bounds.min()))

    def _shares(self, group: Ints, profit: Floats) -> Floats:
        """They add up to 1, so over a plan's parcels they add up to no more."""
        shares, locks = np.zeros(len(profit)), group[self.instance.locked[group]]
        if len(locks):
            shares[locks[0]] = 1
        else:
            shares[group] = profit[group] / profit[group].sum()
        return shares
