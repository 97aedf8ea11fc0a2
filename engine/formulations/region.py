"""One region on a published contiguity model: the goal, limits and shape options around it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.instance import Instance, instance_of
from ..model.problem import RegionProblem
from . import kim_xiao, shirabe, williams
from .arcs import Arcs
from .model import Model, refuse_if_huge


class RegionModel:
    """`name` is `williams` or `shirabe`."""

    def __init__(self, model: Model, problem: RegionProblem, name: str) -> None:
        self.model, self.instance = model, instance_of(problem)
        instance, count = self.instance, problem.exact_count
        refuse_if_huge(
            2 * instance.node_count + (6 if name == "williams" else 2) * len(instance.graph.edges)
        )
        self.decisions = self.selected = model.binaries(instance.node_count)
        self._subtree: Arcs | None = None
        self._off_tree = self.selected[:0]
        if name == "williams":
            self._subtree = williams.add_contiguity(
                model, instance.graph, self.selected, instance.clusters, count
            )
            if instance.has_tree:
                self._off_tree = kim_xiao.add_off_tree_links(
                    model, self._subtree, self.selected, instance.clusters
                )
        else:
            caps = [limit.upper for limit in problem.limits if limit.quantity == "count"]
            most = int(min([instance.node_count, *caps]))
            sink = int(instance.locked.argmax()) if instance.locked.any() else None
            shirabe.add_contiguity(
                model, instance.graph, self.selected, instance.clusters, most, most == count, sink
            )
        both_ends = instance.pairs.edges[len(self._off_tree) :]
        self._both = add_pairs(model, self.selected[both_ends])
        model.equate((1, self.selected[instance.locked]), to=instance.locked.sum())
        model.minimise(*self._terms(0))
        for row in range(1, len(instance.node)):
            model.require(
                *self._terms(row), at_least=instance.lower[row], at_most=instance.upper[row]
            )
        _unselected_parcels_drain_outside(model, instance, self.selected)

    def _terms(self, row: int) -> list[tuple[Any, Any]]:
        """A link between selected parcels is on the subtree, or it is off it."""
        instance = self.instance
        links, others = np.split(instance.pair[row], [len(self._off_tree)])
        terms = [(instance.node[row], self.selected), (others, self._both), (links, self._off_tree)]
        if self._subtree is not None and instance.has_tree:
            terms.append((np.repeat(links + instance.tree[row], 2), self._subtree.all))
        return terms

    def plan(self, values: Floats) -> tuple[Ints, float]:
        """The labels, and their value; infinite where rounding let a plan break a limit."""
        inside = values[self.selected] > 0.5
        return self.instance.labels(inside), self.instance.value(inside)


def add_pairs(model: Model, ends: Ints) -> Ints:
    """A variable for each pair that can be 1 only if both its ends are. Rewards raise it."""
    both = model.binaries(len(ends))
    for variable, pair in zip(both, ends):
        for end in pair:
            model.require((1, variable), (-1, end), at_most=0)
    return both


def _unselected_parcels_drain_outside(model: Model, instance: Instance, selected: Ints) -> None:
    """No holes: Shirabe's flow again, from each unselected parcel to the outside."""
    graph, most = instance.surroundings, instance.parcel_count
    if graph is None:
        return
    flow = Arcs(graph, model.flows(2 * len(graph.edges), most))
    variable_of = dict(zip(instance.origin.tolist(), selected.tolist()))
    for node in range(graph.node_count - 1):
        own = [variable_of[node]] if node in variable_of else []
        model.equate((1, flow.out_of(node)), (-1, flow.into(node)), (1, own), to=int(node < most))
        model.require((1, flow.into(node)), (most, own), at_most=most if own else math.inf)
