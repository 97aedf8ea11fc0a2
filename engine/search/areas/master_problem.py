"""An areas problem as set packing: areas are columns, and parcels are rows with prices."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, offsets, totals
from ...model.graph import Graph
from ...model.instance import common_step, round_cap
from ...model.problem import AreasProblem, ceiling_of


class PricingProblem(NamedTuple):
    """What the kernels need to value an area and check its limits.

    An area is worth its parcels' `worth`, plus the `bonus` of each pair with both ends in it.
    """

    start: Ints
    adjacent: Ints
    pair_start: Ints
    partner: Ints
    bonus: Floats  # beside `partner`; never negative
    worth: Floats
    size: Floats
    cost: Floats
    load: Floats  # a blend of size and cost, of which no area holds more than 1
    min_size: float
    max_size: float
    max_cost: float


@dataclass(frozen=True)
class Prices:
    rows: Floats
    area: float = 0.0  # of one of the areas allowed
    budget: float = 0.0  # of a unit of the shared budget


@dataclass(frozen=True)
class MasterProblem:
    """Each parcel is a row. Where areas must stay apart, so is each link, after the parcels."""

    origin: Ints
    graph: Graph
    pairs: Graph  # no edges where nothing needs them; else the links come first
    bonus: Floats
    worth: Floats
    size: Floats
    cost: Floats
    load: Floats
    locked: Mask
    area_count: int
    min_size: float
    max_size: float
    max_cost: float
    budget: float
    apart: bool

    @property
    def node_count(self) -> int:
        return len(self.origin)

    @property
    def row_count(self) -> int:
        return self.node_count + self.apart * len(self.graph.edges)

    @cached_property
    def required(self) -> Mask:
        return np.pad(self.locked, (0, self.row_count - self.node_count))

    @cached_property
    def rows_of_nodes(self) -> tuple[Ints, Ints]:
        """A parcel's own row says nothing more than its links' rows, unless it is locked in."""
        nodes, graph = np.arange(self.node_count), self.graph
        if not self.apart:
            return np.arange(self.node_count + 1), nodes
        own = nodes[self.locked | (graph.degrees == 0)]
        holder = np.concatenate([own, np.repeat(nodes, graph.degrees)])
        rows = np.concatenate([own, self.node_count + graph.edge_at])
        return offsets(np.bincount(holder, minlength=len(nodes))), rows[np.argsort(holder)]

    @cached_property
    def typical_parcels(self) -> float:
        """About how many parcels fill an area."""
        return float(np.clip(1 / max(self.load.mean(), 1e-9), 1, self.node_count))

    def pricing(self, prices: Prices | None = None) -> PricingProblem:
        """With prices, an area is worth what is left after paying for its rows and its cost."""
        worth, bonus = self.worth, self.bonus
        if prices is not None:
            own, links = np.split(prices.rows, [self.node_count])
            worth = worth - own - prices.budget * self.cost
            if self.apart:  # both ends pay for a link, and one is refunded if they share an area
                worth -= totals(self.graph.edges.ravel(), np.repeat(links, 2), self.node_count)
                bonus = bonus + np.pad(links, (0, len(bonus) - len(links)))
        return PricingProblem(
            self.graph.start,
            self.graph.adjacent,
            self.pairs.start,
            self.pairs.adjacent,
            bonus[self.pairs.edge_at],
            worth,
            self.size,
            self.cost,
            self.load,
            self.min_size,
            self.max_size,
            self.max_cost,
        )

    def income(self, prices: Prices) -> float:
        """What all rows and the budget fetch at these prices."""
        return float(prices.rows.sum() + (prices.budget * self.budget if prices.budget else 0))

    def restricted(self, keep: Mask, area_count: int, budget: float) -> MasterProblem:
        return replace(
            self,
            graph=self.graph.subgraph(keep),
            pairs=self.pairs.subgraph(keep),
            bonus=self.bonus[self.pairs.edges_within(keep)],
            area_count=area_count,
            budget=budget,
            **{
                name: getattr(self, name)[keep]
                for name in ("origin", "worth", "size", "cost", "load", "locked")
            },
        )

    def prices_within(self, prices: Prices, keep: Mask) -> Prices:
        rows = np.concatenate([keep, self.graph.edges_within(keep)]) if self.apart else keep
        return replace(prices, rows=prices.rows[rows])

    def blocked_by(self, taken: Mask) -> Mask:
        """The parcels that no other area may hold."""
        return taken | self.graph.around(taken) if self.apart else taken


def master_of(problem: AreasProblem) -> MasterProblem:
    parcels, usable = problem.parcels, problem.usable
    count = parcels.graph.node_count
    pairs, bonus = parcels.graph.edges[:0], np.zeros(0)
    if problem.border_weight or problem.keep_apart:
        pairs, border_at = parcels.all_pairs()
        bonus = totals(border_at, 2 * problem.border_weight * parcels.outline.shared, len(pairs))
    refund = float(np.minimum(parcels.cost[usable], 0).sum())
    max_cost = min(ceiling_of(problem.area_budget), ceiling_of(problem.budget) - refund)
    usable = usable & (np.maximum(parcels.cost, 0) + refund <= max_cost)
    max_size = _reachable(parcels.size[usable], problem.size_range[1])
    max_cost = _reachable(parcels.cost[usable], max_cost)
    load = parcels.size / max_size
    if 0 < max_cost < math.inf and not refund and usable.any():
        load = _tightest_blend(load, parcels.cost / max_cost, parcels.benefit, usable)
    whole = MasterProblem(
        origin=np.arange(count),
        graph=parcels.graph,
        pairs=Graph(count, pairs),
        bonus=bonus,
        worth=parcels.benefit - problem.border_weight * parcels.outline.perimeter,
        size=parcels.size,
        cost=parcels.cost,
        load=load,
        locked=parcels.locked_in,
        area_count=problem.area_count,
        min_size=problem.size_range[0],
        max_size=max_size,
        max_cost=max_cost,
        budget=problem.budget,
        apart=problem.keep_apart,
    )
    piece = parcels.graph.components(usable)
    usable[usable] = totals(piece[usable], parcels.size[usable], 0)[piece[usable]] >= whole.min_size
    budget = _reachable(parcels.cost[usable], ceiling_of(problem.budget))
    return whole.restricted(usable, min(problem.area_count, int(usable.sum())), budget)


def _reachable(values: Floats, cap: float) -> float:
    """The cap, lowered to what equal or nearly equal parcels can add up to."""
    if not math.isfinite(cap) or not len(values):
        return cap
    cap = round_cap(cap, common_step(values))
    if values.min() >= 0:
        rising = np.sort(values)
        most = int(np.searchsorted(np.cumsum(rising), cap, "right"))
        cap = min(cap, ceiling_of(float(rising[len(rising) - most :].sum())))
    return cap


def _tightest_blend(by_size: Floats, by_cost: Floats, benefit: Floats, usable: Mask) -> Floats:
    def best_fill(load: Floats) -> float:
        gain, room = np.maximum(benefit[usable], 0), load[usable] + 1e-12
        order = np.argsort(-gain / room)
        return float(np.interp(max(1, room.sum() / 10), room[order].cumsum(), gain[order].cumsum()))

    blends = [by_size + share * (by_cost - by_size) for share in np.linspace(0, 1, 9)]
    return min(blends, key=best_fill)
