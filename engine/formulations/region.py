"""One region on a published contiguity model: the goal, limits and rules around it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..contract.choices import Method
from ..model.arrays import Floats, Ints, indices
from ..model.instance import instance_of
from ..model.piece_limits import PieceLimits
from ..model.problem import RegionProblem
from ..model.rules.difference import Differs
from ..model.rules.extent import MaxExtent
from ..model.rules.holes import NoHoles
from ..model.rules.rule import Rule
from . import kim_xiao, shirabe, williams
from .additions import add_repeats, far_parcels_exclude_each_other, unselected_parcels_drain_outside
from .arcs import Arcs
from .model import Model, cannot_state, refuse_if_huge

SHORTFALL_STEPS = 10**7


class RegionModel:
    def __init__(
        self, model: Model, problem: RegionProblem, method: Method, whole_flows: bool
    ) -> None:
        self.model, self.instance = model, instance_of(problem)
        instance, on_trees = self.instance, method is Method.WILLIAMS
        refuse_if_huge(2 * instance.node_count + (6 if on_trees else 2) * len(instance.graph.edges))
        self.selected = model.binaries(instance.node_count)
        self._subtree: Arcs | None = None
        self._off_tree = self.selected[:0]
        if on_trees:
            self._add_trees(problem.exact_count)
        else:
            self._add_flows(problem)
        others = indices(len(instance.groups))[len(self._off_tree) :]
        two_sided = np.abs(instance.shared[np.isfinite(instance.lower)]).sum(axis=0)[others] > 0
        self._repeats = add_repeats(model, instance.groups.taken(others), self.selected, two_sided)
        # CP-SAT counts a shortfall in small whole steps, of which the last is free.
        self._steps = SHORTFALL_STEPS if whole_flows else 1
        soft = instance.shortfall
        most = soft.most(instance.node) * self._steps if soft else np.zeros(0)
        self._missed = np.array([model.flows(1, np.ceil(one))[0] for one in most], np.int64)
        floors = instance.floors.copy()
        if soft and whole_flows:
            floors -= (soft.fine > 0) * soft.floor / self._steps
        model.equate((1, self.selected[instance.locked]), to=int(instance.locked.sum()))
        model.minimise(*self._terms(0))
        for row in range(1, len(instance.node)):
            ends = {"at_least": floors[row], "at_most": instance.upper[row]}
            model.require(*self._terms(row), **ends)
        self.lazy_rules = [rule for rule in instance.rules if not self._states(rule)]

    def _add_trees(self, count: int | None) -> None:
        model, instance, clusters = self.model, self.instance, self.instance.clusters
        self._subtree = williams.add_contiguity(
            model, instance.graph, self.selected, clusters, count
        )
        if instance.has_tree:
            self._off_tree = kim_xiao.add_off_tree_links(
                model, self._subtree, self.selected, clusters
            )

    def _add_flows(self, problem: RegionProblem) -> None:
        instance = self.instance
        most = int(min(instance.node_count, problem.limit_on("count").upper))
        sink = int(instance.locked.argmax()) if instance.locked.any() else None
        exact = most == problem.exact_count
        shirabe.add_contiguity(
            self.model, instance.graph, self.selected, instance.clusters, most, exact, sink
        )

    def _states(self, rule: Rule) -> bool:
        """Add a rule's rows. A rule on each of several pieces gets its cuts as plans break it."""
        if isinstance(rule, NoHoles):
            unselected_parcels_drain_outside(self.model, rule, self.instance, self.selected)
        elif isinstance(rule, MaxExtent) and rule.is_pairwise:
            far_parcels_exclude_each_other(self.model, rule, self.instance.origin, self.selected)
        elif isinstance(rule, (MaxExtent, PieceLimits)):
            return False
        elif not isinstance(rule, Differs):  # whose rows are the instance's
            raise cannot_state([rule])
        return True

    def _terms(self, row: int) -> list[tuple[Any, Any]]:
        """A link between selected parcels is on the subtree, or it is off it."""
        instance = self.instance
        links, others = np.split(instance.shared[row], [len(self._off_tree)])
        terms = [
            (instance.node[row], self.selected),
            (others, self._repeats),
            (links, self._off_tree),
        ]
        if instance.shortfall:
            terms.append((instance.shortfall.columns()[row] / self._steps, self._missed))
        if self._subtree is not None and instance.has_tree:
            terms.append((np.repeat(links + instance.tree[row], 2), self._subtree.all))
        return terms

    def plan(self, values: Floats) -> tuple[Ints, float]:
        """The labels, and their value; infinite where the plan breaks a true limit or a rule."""
        inside = values[self.selected] > 0.5
        return self.instance.labels(inside), self.instance.value(inside)

    def rule_out(self, values: Floats) -> None:
        instance = self.instance
        selected = instance.spread(np.round(values[self.selected]))
        cuts = [cut for rule in self.lazy_rules for cut in rule.cuts(selected)]
        for cut in cuts:
            weights = np.bincount(cut.parcels, cut.weights, len(selected))[instance.origin]
            self.model.require((weights, self.selected), at_most=cut.most)
        if not cuts:
            self.model.forbid(self.selected, values)
