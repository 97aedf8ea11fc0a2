"""Each quantity's total as coefficients, and what it exactly comes to for a plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask
from .node_sets import NodeSets
from .problem import Limit, Problem
from .rounding import exceeds, outer_range, rounding_of

NO_STEP = np.array([1e-3, math.pi * 1e-3])  # stands for a shortfall, which can be any number


class Terms(NamedTuple):
    """A total adds three things.

    `node` over the selected parcels; `shared` for each selected parcel of a group beyond the
    first; and `tree` over the links of the selection's lightest spanning forest.
    """

    node: Floats
    shared: Floats
    tree: Floats
    shortfall: float = 0.0  # how often it holds the soft floors' shortfall as well

    def times(self, factor: float) -> Terms:
        node, shared, tree, shortfall = self
        return Terms(factor * node, factor * shared, factor * tree, factor * shortfall)

    def plus(self, other: Terms) -> Terms:
        node, shared, tree, shortfall = other
        return Terms(
            self.node + node, self.shared + shared, self.tree + tree, self.shortfall + shortfall
        )


class Totals:
    """The groups are pairs of neighbours, links first, and then the parcels on each overlap."""

    def __init__(self, problem: Problem) -> None:
        self.problem, parcels = problem, problem.parcels
        self._pairs, self._border_at = parcels.graph.edges[:0], np.zeros(0, np.int64)
        if problem.border_weight or problem.uses("border", "proximity", "loosest"):
            self._pairs, self._border_at = parcels.all_pairs()
        self.groups = NodeSets.of_rows(self._pairs)
        if problem.uses("size"):
            self.groups = NodeSets.joined(self.groups, parcels.overlaps.parcels)
        self.objective = self.terms(problem.goal).times(-1 if problem.maximise else 1)
        if problem.border_weight:
            penalty = self.terms("border").times(problem.border_weight)
            self.objective = self.objective.plus(penalty)

    def terms(self, quantity: str) -> Terms:
        parcels, links = self.problem.parcels, len(self.problem.parcels.graph.edges)
        shared, tree = np.zeros(len(self.groups)), np.zeros(links)
        if quantity == "shortfall":
            return Terms(np.zeros(len(parcels)), shared, tree, 1.0)
        if quantity == "border":
            shared[self._border_at] = -2 * parcels.outline.shared
            return Terms(parcels.outline.perimeter, shared, tree)
        if quantity in ("proximity", "loosest") and parcels.distance is not None:
            shared[:links] = 1 / parcels.distance
            return Terms(np.zeros(len(parcels)), shared, -(parcels.distance + shared[:links]))
        if quantity == "size" and self.problem.uses("size"):
            shared[len(self._pairs) :] = -parcels.overlaps.size
        return Terms(parcels.column(quantity), shared, tree)

    def row(self, limit: Limit) -> tuple[Terms, float, float]:
        """A limit's terms and range. Proximity is negated, so that the lightest tree is best."""
        terms = self.terms(limit.quantity)
        if limit.quantity == "proximity":
            return terms.times(-1), -math.inf, -limit.lower
        return terms, limit.lower, limit.upper

    def outer_row(self, limit: Limit) -> tuple[Terms, float, float]:
        """The same, with a range that is safe to prune by."""
        terms, lower, upper = self.row(limit)
        every = self.every_addend(terms)
        return terms, *outer_range(lower, upper, every, rounding_of(limit.quantity))

    def every_addend(self, terms: Terms) -> Floats:
        """All that any plan's total could be made of."""
        shared = np.repeat(terms.shared, self.groups.lengths - 1)
        nodes = terms.node[self.problem.parcels.allowed]
        return np.concatenate([nodes, shared, terms.tree, NO_STEP * terms.shortfall])

    def addends(self, terms: Terms, chosen: Mask) -> Floats:
        parts = [terms.node[chosen]]
        if terms.shared.any():
            shared = terms.shared * self.groups.repeats(chosen)
            parts.append(shared[shared != 0])
        if terms.tree.any():
            parts.append(terms.tree[self.problem.parcels.graph.lightest_forest(chosen, terms.tree)])
        if terms.shortfall:
            parts.append(terms.shortfall * self._shortfalls(chosen))
        return np.concatenate(parts)

    def _shortfalls(self, chosen: Mask) -> Floats:
        shares = []
        for floor in self.problem.soft_floors:
            held = math.fsum(self.problem.parcels.column(floor.quantity)[chosen])
            if not self.keeps(Limit(floor.quantity, floor.least), chosen):
                shares.append(floor.weight * (floor.least - held) / floor.least)
        return np.array(shares)

    def keeps(self, limit: Limit, *parts: Mask) -> bool:
        """Whether the parts' totals together keep a limit."""
        terms, lower, upper = self.row(limit)
        addends = np.concatenate([np.zeros(0), *(self.addends(terms, part) for part in parts)])
        total, magnitude = math.fsum(addends), float(np.abs(addends).sum())
        rounding = rounding_of(limit.quantity)
        above = exceeds(total, magnitude, upper, rounding)
        return not (above or exceeds(-total, magnitude, -lower, rounding))
