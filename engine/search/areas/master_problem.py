"""An areas problem as set packing: areas are columns, and parcels are rows with prices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, totals
from ...model.graph import Graph
from ...model.node_sets import NodeSets
from ...model.problem import AreasProblem
from ...model.rules.apart import Apart, cliques_of
from ...model.rules.extent import MaxExtent
from ...model.rules.rule import Rule
from ...model.totals import Totals
from .limits import AreaLimits, PlanLimits, area_limits, load_of, plan_limits

GRAIN = 2.0**-30


class PricingProblem(NamedTuple):
    """What the kernels need to value an area and check its limits.

    An area is worth its parcels' `worth`, plus a group's `bonus` for each of the group's parcels
    that it holds beyond the first. Its size falls by the group's `overlap` likewise.

    For limits on its worth, every parcel earns the bonus, and bears a `share` of the one that is
    not earned. A group's shares add up to at most 1, in whole `GRAIN`s, so that sums are exact.
    """

    start: Ints
    adjacent: Ints
    group_start: Ints  # node v is in the groups `group[group_start[v]:group_start[v + 1]]`
    group: Ints
    share: Floats  # for each entry of `group`
    bonus: Floats
    overlap: Floats
    repeats: Floats  # by group: the most times that it counts
    worth: Floats
    size: Floats
    load: Floats  # a blend of the limits, of which no area holds more than 1
    min_size: float
    max_size: float
    usage: Floats  # by node, of each further limit
    lower: Floats
    upper: Floats
    centres: Floats  # empty where the extent is free
    reach: float


@dataclass(frozen=True)
class Prices:
    rows: Floats
    area: float  # of one of the areas allowed
    limits: Floats  # of a unit of each limit on the whole plan

    @property
    def are_finite(self) -> bool:
        return bool(np.isfinite(self.rows.sum() + self.area + self.limits.sum()))

    def toward(self, other: Prices, part: float) -> Prices:
        return Prices(
            (1 - part) * self.rows + part * other.rows,
            (1 - part) * self.area + part * other.area,
            (1 - part) * self.limits + part * other.limits,
        )


@dataclass(frozen=True)
class MasterProblem:
    """Worth is maximised. Each parcel is a row, and then so is each group that is a clique."""

    origin: Ints
    parcel_count: int
    graph: Graph
    worth: Floats
    load: Floats
    locked: Mask
    groups: NodeSets
    bonus: Floats
    overlap: Floats
    is_clique: Mask
    area_count: int
    each: AreaLimits
    plan: PlanLimits
    conflicts: Graph  # between parcels that may not lie in different areas
    rules: tuple[Rule, ...]  # on each area
    cut_count: int = 0  # the last groups and rows are cuts, which an area uses by holding two

    @property
    def node_count(self) -> int:
        return len(self.origin)

    @property
    def size(self) -> Floats:
        return self.each.usage[0]

    @property
    def has_floors(self) -> bool:
        """Limits on the whole plan that the empty plan breaks."""
        return bool((self.plan.caps < 0).any())

    @cached_property
    def roundness(self) -> float:
        """What a shared border is usually worth, where areas are large enough to have a middle."""
        borders = self.bonus[self.bonus > 0]
        return float(borders.mean()) * min(self.typical_parcels / 60, 1) if len(borders) else 0.0

    @cached_property
    def row_count(self) -> int:
        return self.node_count + int(self.is_clique.sum()) + self.cut_count

    @cached_property
    def required(self) -> Mask:
        return np.pad(self.locked, (0, self.row_count - self.node_count))

    @cached_property
    def cliques(self) -> NodeSets:
        return self.groups.taken(self.is_clique)

    @cached_property
    def cuts(self) -> NodeSets:
        return self.groups.taken(slice(len(self.groups) - self.cut_count, None))

    @cached_property
    def rows_of_nodes(self) -> NodeSets:
        own = NodeSets.of_rows(indices(self.node_count)[:, None])
        return NodeSets.joined(own, self.cliques, self.cuts).transposed(self.node_count)

    @cached_property
    def typical_parcels(self) -> float:
        """About how many parcels fill an area."""
        return float(np.clip(1 / max(self.load.mean(), 1e-9), 1, self.node_count))

    @cached_property
    def no_prices(self) -> Prices:
        return Prices(np.zeros(self.row_count), 0.0, np.zeros(len(self.plan.caps)))

    @cached_property
    def unpriced(self) -> PricingProblem:
        groups, each = self.groups.transposed(self.node_count), self.each
        extent = next((rule for rule in self.rules if isinstance(rule, MaxExtent)), None)
        return PricingProblem(
            self.graph.start,
            self.graph.adjacent,
            groups.start,
            groups.nodes,
            np.floor(1 / GRAIN / self.groups.lengths)[groups.nodes] * GRAIN,
            self.bonus,
            self.overlap,
            np.where(indices(len(self.bonus)) < len(self.bonus) - self.cut_count, np.inf, 1.0),
            self.worth,
            self.size,
            self.load,
            float(each.outer[0, 0]),
            float(each.outer[1, 0]),
            each.usage[1:].T.copy(),
            each.outer[0, 1:].copy(),
            each.outer[1, 1:].copy(),
            extent.centres[self.origin] if extent else np.zeros((0, 2)),
            float(extent.reach) if extent else 0.0,
        )

    def priced(self, prices: Prices) -> PricingProblem:
        """An area is worth what is left after paying for its rows and its part of the limits."""
        own, cliques, cuts = np.split(
            prices.rows, [self.node_count, self.row_count - self.cut_count]
        )
        worth = self.worth - own - prices.limits @ self.plan.node
        bonus = self.bonus - prices.limits @ self.plan.shared
        if len(cliques):  # every parcel pays for its cliques, and all but one are refunded
            worth -= self.cliques.spread(cliques, self.node_count)
            bonus[self.is_clique] += cliques
        bonus[len(bonus) - len(cuts) :] -= cuts
        return self.unpriced._replace(worth=worth, bonus=bonus)

    def income(self, prices: Prices) -> float:
        """What all rows and limits fetch at these prices."""
        return float(prices.rows.sum() + prices.limits @ self.plan.caps)

    def with_cuts(self, cuts: NodeSets) -> MasterProblem:
        """In place of its own."""
        own, padding = slice(len(self.groups) - self.cut_count), (0, len(cuts))
        return replace(
            self,
            groups=NodeSets.joined(self.groups.taken(own), cuts),
            plan=replace(self.plan, shared=np.pad(self.plan.shared[:, own], ((0, 0), padding))),
            cut_count=len(cuts),
            bonus=np.pad(self.bonus[own], padding),
            overlap=np.pad(self.overlap[own], padding),
            is_clique=np.pad(self.is_clique[own], padding),
        )

    def restricted(self, keep: Mask, area_count: int, caps: Floats) -> MasterProblem:
        """Not for a problem with cuts. Only the proof has those, and it keeps all the land."""
        groups, remain = self.groups.cut_to(keep)
        return replace(
            self,
            graph=self.graph.subgraph(keep),
            conflicts=self.conflicts.subgraph(keep),
            groups=groups,
            area_count=area_count,
            each=replace(self.each, usage=np.ascontiguousarray(self.each.usage[:, keep])),
            plan=PlanLimits(self.plan.node[:, keep], self.plan.shared[:, remain], caps),
            **{name: getattr(self, name)[keep] for name in ("origin", "worth", "load", "locked")},
            **{name: getattr(self, name)[remain] for name in ("bonus", "overlap", "is_clique")},
        )

    def prices_within(self, prices: Prices, keep: Mask) -> Prices:
        """A clique that is down to one parcel hands that parcel its price."""
        own, cliques = np.split(prices.rows, [self.node_count])
        if not len(cliques):
            return replace(prices, rows=own[keep])
        remain = self.cliques.sums(keep) > 1
        own = own + self.cliques.spread(cliques * ~remain, self.node_count)
        return replace(prices, rows=np.concatenate([own[keep], cliques[remain]]))

    def blocked_by(self, taken: Mask) -> Mask:
        """The parcels that no other area may hold."""
        return taken | self.conflicts.around(taken)

    def addends(self) -> Floats:
        """All that any plan's worth could be made of."""
        return np.concatenate([self.worth, np.repeat(self.bonus, self.groups.lengths - 1)])


def master_of(problem: AreasProblem) -> MasterProblem:
    parcels, sums, count = problem.parcels, Totals(problem), len(problem.parcels)
    conflicts = Graph.union(count, [rule.conflicts for rule in problem.rules_of(Apart)])
    cliques = cliques_of(conflicts.subgraph(problem.usable)).lifted(problem.usable)
    each, overlap = area_limits(sums), -sums.terms("size").shared
    rules = tuple(rule for rule in problem.rules if not isinstance(rule, Apart))
    usable = problem.usable & each.admits_parcels()
    for rule in rules:
        usable = rule.usable(usable, np.zeros(count, bool))
    piece = parcels.graph.components(usable)[usable]
    usable[usable] = totals(piece, parcels.size[usable], 0)[piece] >= each.outer[0, 0]
    each = each.reachable(usable, bool(overlap.any()))
    plan, padding = plan_limits(sums), (0, len(cliques))
    share = sums.groups.spread(overlap * (1 - 1 / sums.groups.lengths), count)
    whole = MasterProblem(
        origin=indices(count),
        parcel_count=count,
        graph=parcels.graph,
        worth=-sums.objective.node,
        load=load_of(each, share, -sums.objective.node, usable, problem.area_count),
        locked=parcels.locked_in,
        groups=NodeSets.joined(sums.groups, cliques),
        bonus=np.pad(-sums.objective.shared, padding),
        overlap=np.pad(overlap, padding),
        is_clique=np.pad(np.zeros(len(overlap), bool), padding, constant_values=True),
        area_count=problem.area_count,
        each=each,
        plan=replace(plan, shared=np.pad(plan.shared, ((0, 0), padding))),
        conflicts=conflicts,
        rules=rules,
    )
    return whole.restricted(usable, min(problem.area_count, int(usable.sum())), plan.caps)
