"""Each quantity's total as coefficients, and what it exactly comes to for a plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Mask
from .node_sets import NodeSets
from .problem import Limit, Problem
from .rounding import exceeds, outer_range, rounding_of


class Terms(NamedTuple):
    """A total adds three things.

    `node` over the selected parcels; `shared` for each selected parcel of a group beyond the
    first; and `tree` over the links of the selection's lightest spanning forest.
    """

    node: Floats
    shared: Floats
    tree: Floats

    def times(self, factor: float) -> Terms:
        return Terms(*(factor * part for part in self))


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
            self.objective = Terms(*map(np.add, self.objective, penalty))

    def terms(self, quantity: str) -> Terms:
        parcels, links = self.problem.parcels, len(self.problem.parcels.graph.edges)
        shared, tree = np.zeros(len(self.groups)), np.zeros(links)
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
        return np.concatenate([terms.node[self.problem.parcels.allowed], shared, terms.tree])

    def addends(self, terms: Terms, chosen: Mask) -> Floats:
        parts = [terms.node[chosen]]
        if terms.shared.any():
            shared = terms.shared * self.groups.repeats(chosen)
            parts.append(shared[shared != 0])
        if terms.tree.any():
            parts.append(terms.tree[self.problem.parcels.graph.lightest_forest(chosen, terms.tree)])
        return np.concatenate(parts)

    def keeps(self, limit: Limit, *parts: Mask) -> bool:
        """Whether the parts' totals together keep a limit."""
        terms, lower, upper = self.row(limit)
        addends = np.concatenate([np.zeros(0), *(self.addends(terms, part) for part in parts)])
        total, magnitude = math.fsum(addends), float(np.abs(addends).sum())
        rounding = rounding_of(limit.quantity)
        above = exceeds(total, magnitude, upper, rounding)
        return not (above or exceeds(-total, magnitude, -lower, rounding))
