"""Murray and Church (2023): several areas, by flows of size or by one flow network an area."""

from __future__ import annotations

import math

import numpy as np

from ..contract.errors import InputError
from ..contract.text import later, tr
from ..model.arrays import Floats, Ints, members
from ..model.graph import Graph
from ..model.instance import common_step
from ..model.problem import AreasProblem, ceiling_of
from .arcs import Arcs
from .model import Model, refuse_if_huge
from .region import add_pairs

FINEST_SHARE = 1e-5  # of the size limit: what CP-SAT's whole-numbered flows can tell apart
NEGLIGIBLE_SHARE = 1e-4  # a flow below this could slip through the solver's tolerance


class _AreasModel:
    def __init__(self, model: Model, problem: AreasProblem) -> None:
        self.model, self.problem, parcels = model, problem, problem.parcels
        self.usable = problem.usable
        self.graph = parcels.graph.subgraph(self.usable)
        self.size, self.cost = parcels.size[self.usable], parcels.cost[self.usable]
        self.benefit, self.locked = parcels.benefit[self.usable], parcels.locked_in[self.usable]

    def _plan(self, areas: list[Ints], value: float) -> tuple[Ints, float]:
        """The value is infinite where rounding let a plan break a limit."""
        problem, parcels = self.problem, np.flatnonzero(self.usable)
        labels = np.full(len(self.usable), -1)
        if not problem.border_weight:  # an area that does nothing may come with an optimum
            idle = (self.benefit == 0) & (self.cost >= 0) & ~self.locked
            areas = [area for area in areas if not idle[area].all()]
        valid = sum(self.cost[area].sum() for area in areas) <= ceiling_of(problem.budget)
        for number, area in enumerate(areas):
            labels[parcels[area]] = number
            size = self.size[area].sum()
            valid &= problem.size_range[0] <= size <= problem.size_range[1]
            valid &= self.cost[area].sum() <= ceiling_of(problem.area_budget)
            valid &= problem.parcels.graph.components(labels == number).max() == 0
        return labels, value if valid and len(areas) <= problem.area_count else math.inf


class SizeFlowModel(_AreasModel):
    """Model (1) to (9). Its size does not grow with the number of areas."""

    def __init__(self, model: Model, problem: AreasProblem, whole_flows: bool) -> None:
        _refuse_what_needs_area_labels(problem)
        super().__init__(model, problem)
        graph = self.graph
        refuse_if_huge(2 * graph.node_count + 4 * len(graph.edges))
        self.selected, self.sinks = (
            model.binaries(graph.node_count),
            model.binaries(graph.node_count),
        )
        self.used = Arcs(graph, model.binaries(2 * len(graph.edges)))
        self.decisions = np.concatenate([self.selected, self.sinks, self.used.all])
        supply, cap = self.size, problem.size_range[1]
        if whole_flows:  # rounded down, so no valid plan is lost
            unit = max(common_step(supply), FINEST_SHARE * cap)
            supply, cap = np.floor(supply / unit + 1e-7), math.floor(cap / unit + 1e-3)
        model.minimise((-self.benefit, self.selected))  # (1)
        self._supply_flows_to_a_sink(supply, cap)
        if (supply <= NEGLIGIBLE_SHARE * cap).any():
            # Such a parcel sends no flow, so as printed it could lie anywhere.
            self._supply_flows_to_a_sink(np.ones(graph.node_count), graph.node_count)
        self._flow_does_not_split()
        self._sinks_are_few_and_selected()
        model.equate((1, self.selected[self.locked]), to=self.locked.sum())
        if problem.budget < math.inf:
            model.require((self.cost, self.selected), at_most=ceiling_of(problem.budget))

    def _supply_flows_to_a_sink(self, supply: Floats, cap: float) -> None:
        """(2), (3), (5) and (7)."""
        model = self.model
        flow = Arcs(self.graph, model.flows(len(self.used.all), cap))
        for amount, used in zip(flow.all, self.used.all):
            model.require((1, amount), (-cap, used), at_most=0)
        for node, (chosen, sink) in enumerate(zip(self.selected, self.sinks)):
            out = (1, flow.out_of(node))
            balance = out, (-1, flow.into(node)), (-supply[node], chosen), (cap, sink)
            model.require(*balance, at_least=0)
            model.require(out, (cap, sink), at_most=cap)
            model.require(out, (-cap, chosen), at_most=0)

    def _flow_does_not_split(self) -> None:
        """(4)."""
        for node in range(self.graph.node_count):
            self.model.require((1, self.used.out_of(node)), at_most=1)

    def _sinks_are_few_and_selected(self) -> None:
        """(6) and (8). The paper asks for exactly p; at most p lets a short budget give fewer."""
        self.model.require((1, self.sinks), at_most=self.problem.area_count)
        for sink, chosen in zip(self.sinks, self.selected):
            self.model.require((1, sink), (-1, chosen), at_most=0)

    def plan(self, values: Floats) -> tuple[Ints, float]:
        """Areas may touch, so a parcel belongs to the sink that its flow reaches."""
        inside, edges = values[self.selected] > 0.5, self.graph.edges
        sends = inside & (values[self.sinks] < 0.5)
        carries = ((values[self.used.of_link] > 0.5) & sends[edges]).any(axis=1)
        areas = members(Graph(len(inside), edges[carries]).components(inside))
        return self._plan(areas, -float(self.benefit[inside].sum()))


class PerAreaModel(_AreasModel):
    """Model (10) to (17): a copy of Shirabe's flow for each area."""

    def __init__(self, model: Model, problem: AreasProblem) -> None:
        super().__init__(model, problem)
        graph, outline = self.graph, problem.parcels.outline
        areas = min(problem.area_count, graph.node_count)
        refuse_if_huge(areas * (2 * graph.node_count + 3 * len(graph.edges)))
        self.decisions = model.binaries(areas * graph.node_count)
        self.selected = self.decisions.reshape(areas, graph.node_count)
        self.worth = self.benefit - problem.border_weight * outline.perimeter[self.usable]
        has_bonus = outline.pairs.edges_within(self.usable) & (problem.border_weight > 0)
        self.pairs = (np.cumsum(self.usable) - 1)[outline.pairs.edges[has_bonus]]
        self.bonus = 2 * problem.border_weight * outline.shared[has_bonus]
        objective = []
        for selected in self.selected:
            sinks = model.binaries(graph.node_count)
            self._area_keeps_its_limits(selected, sinks)
            self._area_flows_to_its_sink(selected, sinks)
            objective += [
                (-self.worth, selected),
                (-self.bonus, add_pairs(model, selected[self.pairs])),
            ]
        model.minimise(*objective)  # (10)
        self._areas_do_not_overlap()
        if problem.keep_apart:
            self._areas_do_not_touch()
        if problem.budget < math.inf:
            costs = np.tile(self.cost, areas)
            model.require((costs, self.selected), at_most=ceiling_of(problem.budget))

    def _area_keeps_its_limits(self, selected: Ints, sinks: Ints) -> None:
        """(11). The other limits are additions, and hold only for an area that has a sink."""
        problem, model = self.problem, self.model
        model.require((self.size, selected), at_most=problem.size_range[1])
        if problem.min_size:
            model.require((self.size, selected), (-problem.size_range[0], sinks), at_least=0)
        if problem.area_budget < math.inf:
            model.require(
                (self.cost, selected), (-ceiling_of(problem.area_budget), sinks), at_most=0
            )

    def _area_flows_to_its_sink(self, selected: Ints, sinks: Ints) -> None:
        """(12) to (15). An area may stay empty, so it has at most one sink."""
        model, most = self.model, self.graph.node_count
        flow = Arcs(self.graph, model.flows(2 * len(self.graph.edges), most))
        model.require((1, sinks), at_most=1)
        for node, (chosen, sink) in enumerate(zip(selected, sinks)):
            out = (1, flow.out_of(node))
            model.require(out, (-1, flow.into(node)), (-1, chosen), (most, sink), at_least=0)
            model.require(out, (1 - most, chosen), at_most=0)
            model.require((1, sink), (-1, chosen), at_most=0)

    def _areas_do_not_overlap(self) -> None:
        """(16), as an equation for a locked-in parcel."""
        for in_any, locked in zip(self.selected.T, self.locked):
            self.model.require((1, in_any), at_least=int(locked), at_most=1)

    def _areas_do_not_touch(self) -> None:
        for one, other in self.graph.edges:
            for area, selected in enumerate(self.selected):
                elsewhere = np.delete(self.selected[:, other], area)
                self.model.require((1, selected[one]), (1, elsewhere), at_most=1)

    def plan(self, values: Floats) -> tuple[Ints, float]:
        insides = [inside for inside in values[self.selected] > 0.5 if inside.any()]
        worth = sum(
            self.worth[inside].sum() + self.bonus[inside[self.pairs].all(axis=1)].sum()
            for inside in insides
        )
        return self._plan([np.flatnonzero(inside) for inside in insides], -float(worth))


def _refuse_what_needs_area_labels(problem: AreasProblem) -> None:
    asked = {
        later("a smallest size"): problem.min_size > 0,
        later("a budget for each area"): problem.area_budget < math.inf,
        later("keeping areas apart"): problem.keep_apart,
        later("a border penalty"): problem.border_weight > 0,
    }
    if any(asked.values()):
        raise InputError(
            tr(
                "Murray and Church's model (1)–(9) cannot state {options}, as it does not tell "
                "which area a parcel is in. Use the automatic method or the per-area model.",
                options=", ".join(tr(option) for option, wanted in asked.items() if wanted),
            )
        )
