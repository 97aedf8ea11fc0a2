"""One region on a published contiguity model: the goal, limits and shape options around it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..problem import RegionProblem
from ..task import Task, task_of
from . import kim_xiao, shirabe, williams
from .arcs import Arcs
from .model import Model, refuse_if_huge


class RegionModel:
    """`name` is `williams` or `shirabe`."""

    def __init__(self, model: Model, problem: RegionProblem, name: str) -> None:
        self.model, self.task = model, task_of(problem)
        task, count = self.task, problem.exact_count
        refuse_if_huge(
            2 * task.node_count + (6 if name == "williams" else 2) * len(task.graph.edges)
        )
        self.decisions = self.selected = model.binaries(task.node_count)
        self._subtree: Arcs | None = None
        self._off_tree = self.selected[:0]
        if name == "williams":
            self._subtree = williams.add_contiguity(
                model, task.graph, self.selected, task.clusters, count
            )
            if task.has_tree:
                self._off_tree = kim_xiao.add_off_tree_links(
                    model, self._subtree, self.selected, task.clusters
                )
        else:
            caps = [limit.upper for limit in problem.limits if limit.quantity == "count"]
            most = int(min([task.node_count, *caps]))
            sink = int(task.locked.argmax()) if task.locked.any() else None
            shirabe.add_contiguity(
                model, task.graph, self.selected, task.clusters, most, most == count, sink
            )
        both_ends = task.pairs.edges[len(self._off_tree) :]
        self._both = add_pairs(model, self.selected[both_ends])
        model.equate((1, self.selected[task.locked]), to=task.locked.sum())
        model.minimise(*self._terms(0))
        for row in range(1, len(task.node)):
            model.require(*self._terms(row), at_least=task.lower[row], at_most=task.upper[row])
        _unselected_parcels_drain_outside(model, task, self.selected)

    def _terms(self, row: int) -> list[tuple[Any, Any]]:
        """A link between selected parcels is on the subtree, or it is off it."""
        task = self.task
        links, others = np.split(task.pair[row], [len(self._off_tree)])
        terms = [(task.node[row], self.selected), (others, self._both), (links, self._off_tree)]
        if self._subtree is not None and task.has_tree:
            terms.append((np.repeat(links + task.tree[row], 2), self._subtree.all))
        return terms

    def plan(self, values: Floats) -> tuple[Ints, float]:
        """The labels, and their value; infinite where rounding let a plan break a limit."""
        inside = values[self.selected] > 0.5
        return self.task.labels(inside), self.task.value(inside)


def add_pairs(model: Model, ends: Ints) -> Ints:
    """A variable for each pair that can be 1 only if both its ends are. Rewards raise it."""
    both = model.binaries(len(ends))
    for variable, pair in zip(both, ends):
        for end in pair:
            model.require((1, variable), (-1, end), at_most=0)
    return both


def _unselected_parcels_drain_outside(model: Model, task: Task, selected: Ints) -> None:
    """No holes: Shirabe's flow again, from each unselected parcel to the outside."""
    graph, most = task.surroundings, task.parcel_count
    if graph is None:
        return
    flow = Arcs(graph, model.flows(2 * len(graph.edges), most))
    variable_of = dict(zip(task.origin.tolist(), selected.tolist()))
    for node in range(graph.node_count - 1):
        own = [variable_of[node]] if node in variable_of else []
        model.equate((1, flow.out_of(node)), (-1, flow.into(node)), (1, own), to=int(node < most))
        model.require((1, flow.into(node)), (most, own), at_most=most if own else math.inf)
