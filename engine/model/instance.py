"""A region problem as linear rows over the parcels still in play, always minimised."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from .arrays import Floats, Ints, Mask, indices, mask_of
from .graph import Graph
from .node_sets import NodeSets
from .piece_limits import PieceLimits
from .problem import RegionProblem
from .rounding import margin_of, rounding_of
from .rules.rule import Rule
from .shortfall import NO_SHORTFALL, Shortfall
from .span import Span
from .totals import NO_STEP, Terms, Totals


@dataclass(frozen=True)
class Instance:
    """Row 0 of the three tables of `Terms` is the objective; the other rows are limits.

    `lower` and `upper` are safe to prune by, and so a little wide. Only a row whose `shared` is
    never positive and that has no `tree` may have a lower limit.
    """

    origin: Ints  # each node's parcel in the problem
    parcel_count: int
    graph: Graph
    groups: NodeSets  # where a row has a tree, the links come first
    node: Floats
    shared: Floats
    tree: Floats
    lower: Floats
    upper: Floats
    locked: Mask
    clusters: int
    rules: tuple[Rule, ...] = ()
    shortfall: Shortfall = NO_SHORTFALL
    # The value of a set of the problem's parcels, or infinity where it breaks a true limit.
    exact_value: Callable[[Mask], float] | None = None
    span: Span | None = None

    @property
    def node_count(self) -> int:
        return len(self.origin)

    @cached_property
    def has_tree(self) -> bool:
        return bool(self.tree.any())

    @cached_property
    def groups_of_nodes(self) -> NodeSets:
        return self.groups.transposed(self.node_count)

    def restricted(self, keep: Mask) -> Instance:
        groups, remain = self.groups.cut_to(keep)
        return replace(
            self,
            origin=self.origin[keep],
            graph=self.graph.subgraph(keep),
            groups=groups,
            node=np.ascontiguousarray(self.node[:, keep]),
            shared=np.ascontiguousarray(self.shared[:, remain]),
            tree=np.ascontiguousarray(self.tree[:, self.graph.edges_within(keep)]),
            locked=self.locked[keep],
        )

    def totals(self, inside: Mask) -> Floats:
        """Without any shortfall."""
        sums = self.node[:, inside].sum(axis=1)
        if len(self.groups):
            sums += self.shared @ self.groups.repeats(inside)
        for row in np.flatnonzero(self.tree.any(axis=1)) if self.has_tree else ():
            sums[row] += self.tree[row, self.graph.lightest_forest(inside, self.tree[row])].sum()
        return sums

    def value(self, inside: Mask) -> float:
        """A selection's objective, or infinity where it breaks any limit or rule."""
        sums = self.totals(inside)
        if self.shortfall:
            sums += self.shortfall.counted * self.shortfall.of(sums)
        within = inside.any() and (self.lower <= sums).all() and (sums <= self.upper).all()
        if not within or (self.locked & ~inside).any():
            return math.inf
        if self.graph.components(inside).max() >= self.clusters:
            return math.inf
        chosen = self.on_parcels(inside)
        if not all(rule.holds(chosen) for rule in self.rules):
            return math.inf
        return self.exact_value(chosen) if self.exact_value else float(sums[0])

    def on_parcels(self, inside: Mask) -> Mask:
        return mask_of(self.origin[inside], self.parcel_count)

    def spread(self, values: Floats) -> Floats:
        """The nodes' values on the problem's parcels, with 0 for those out of play."""
        whole = np.zeros(self.parcel_count)
        whole[self.origin] = values
        return whole

    def labels(self, inside: Mask) -> Ints:
        return self.on_parcels(inside).astype(np.int64) - 1

    def usable(self, allowed: Mask, locked: Mask) -> Mask:
        """The allowed nodes that no rule bars from a plan that holds the locked ones."""
        if not self.rules:
            return allowed
        parcels, locks = self.on_parcels(allowed), self.on_parcels(locked)
        for rule in self.rules:
            parcels = rule.usable(parcels, locks)
        return allowed & parcels[self.origin]

    @cached_property
    def underestimate(self) -> tuple[Floats, Floats]:
        """Node coefficients and a constant for each row that together never pass its total."""
        node, constant = self.node.copy(), np.zeros(len(self.node))
        # Of a group of m, each selected parcel is a repeat in at most (m - 1) cases of m.
        share = 1 - 1 / self.groups.lengths
        for row in np.flatnonzero(self.shared.any(axis=1)):
            node[row] += self.groups.spread(np.minimum(self.shared[row], 0) * share, node.shape[1])
        for row in np.flatnonzero(self.tree.any(axis=1)):
            # Every parcel but a piece's first brings at least its lightest link.
            links = self.tree[row] + np.maximum(self.shared[row, : len(self.graph.edges)], 0)
            lightest = np.full(self.node_count, links.max())
            np.minimum.at(lightest, self.graph.edges.ravel(), np.repeat(links, 2))
            node[row] += lightest
            constant[row] = -max(lightest.max() * self.clusters, lightest.max())
        return node, constant

    @cached_property
    def magnitudes(self) -> Floats:
        """By row and node, the scale of the rounding in what is worked out from it."""
        return np.abs(self.node) + np.abs(self.underestimate[0] - self.node)

    @cached_property
    def is_nearly_plain(self) -> Mask:
        """The rows that are mostly a sum over parcels, as size is in spite of some overlaps."""
        return np.abs(self.shared).sum(axis=1) <= 0.1 * np.abs(self.node).sum(axis=1)

    @property
    def needs_links(self) -> bool:
        """Not where every parcel could be a piece of its own."""
        return self.clusters < self.node_count or self.has_tree

    @property
    def has_border(self) -> bool:
        return not (self.is_nearly_plain.all() or self.has_tree)

    @cached_property
    def floors(self) -> Floats:
        """Each row's lower limit, or the floor that it may miss for a fine."""
        soft = self.shortfall
        return np.where(soft.fine > 0, soft.floor, self.lower) if soft else self.lower

    @cached_property
    def floor_rows(self) -> Ints:
        """Those that some plan could miss. The last row, which only counts, is left out."""
        return np.flatnonzero(self.floors[:-1] > 0)

    def addends(self, row: int) -> Floats:
        """All that any plan's total of a row could be made of."""
        shared = np.repeat(self.shared[row], self.groups.lengths - 1)
        shortfall = NO_STEP * self.shortfall.counted[row] if self.shortfall else []
        return np.concatenate([self.node[row], shared, self.tree[row], shortfall])


def instance_of(problem: RegionProblem) -> Instance:
    parcels, totals = problem.parcels, Totals(problem)
    limits, each = problem.distinct_limits(each=False), problem.distinct_limits(each=True)
    rules = problem.rules
    if problem.clusters == 1:
        limits += each
    elif each:
        pieces = PieceLimits(totals, each)
        limits, rules = limits + pieces.implied_limits(problem.clusters), (*rules, pieces)
    rows = [(totals.objective, -math.inf, math.inf), *map(totals.outer_row, limits)]
    nothing = totals.objective.times(0)
    for cut in (cut for rule in rules for cut in rule.rows()):
        weights = np.bincount(cut.parcels, cut.weights, len(parcels)).astype(np.float64)
        rows.append((nothing._replace(node=weights), -math.inf, cut.most))

    shortfall = _add_soft_floors(totals, rows) if problem.uses("shortfall") else NO_SHORTFALL
    node, shared, tree = (np.array([row[0][part] for row in rows]) for part in range(3))

    def exact_value(chosen: Mask) -> float:
        if not all(totals.keeps(limit, chosen) for limit in limits):
            return math.inf
        return math.fsum(totals.addends(totals.objective, chosen))

    whole = Instance(
        indices(len(parcels)),
        len(parcels),
        parcels.graph,
        totals.groups,
        node,
        shared,
        tree,
        lower=np.array([lower for _, lower, _ in rows], float),
        upper=np.array([upper for _, _, upper in rows], float),
        locked=parcels.locked_in,
        clusters=min(problem.clusters or len(parcels), len(parcels)),
        rules=rules,
        shortfall=shortfall,
        exact_value=exact_value,
        span=Span.of(problem),
    )
    return whole.restricted(parcels.allowed)


def _add_soft_floors(totals: Totals, rows: list[tuple[Terms, float, float]]) -> Shortfall:
    """Each gets a row with no limit, and a floor that allows for rounding."""
    floors, fines = [0.0] * len(rows), [0.0] * len(rows)
    for soft in totals.problem.soft_floors:
        terms = totals.terms(soft.quantity)
        rows.append((terms, -math.inf, math.inf))
        floors.append(soft.least - margin_of(soft.least, terms.node, rounding_of(soft.quantity)))
        fines.append(soft.weight / soft.least)
    counted = [terms.shortfall for terms, _, _ in rows]
    return Shortfall(np.array(floors), np.array(fines), np.array(counted))
