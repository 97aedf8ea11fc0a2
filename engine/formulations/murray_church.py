"""Murray and Church (2023): several areas, by flows of size or by one flow network an area."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..contract.errors import InputError
from ..contract.settings import label
from ..contract.text import later, tr
from ..model.arrays import Floats, Ints, mask_of, members, unlabelled
from ..model.graph import Graph
from ..model.problem import AreasProblem
from ..model.rounding import Lattice
from ..model.rules.apart import Apart
from ..model.rules.extent import MaxExtent
from ..model.totals import Terms, Totals
from .additions import add_repeats, far_parcels_exclude_each_other
from .arcs import Arcs
from .model import Model, cannot_state, refuse_if_huge

FINEST_SHARE = 1e-5  # of the size limit: what CP-SAT's whole-numbered flows can tell apart
NEGLIGIBLE_SHARE = 1e-4  # a flow below this could slip through the solver's tolerance


class _AreasModel:
    decisions: Ints  # the variables that tell one plan from another

    def __init__(self, model: Model, problem: AreasProblem) -> None:
        self.model, self.problem, self.totals = model, problem, Totals(problem)
        self.usable = problem.usable
        self.graph = problem.parcels.graph.subgraph(self.usable)
        self.locked = problem.parcels.locked_in[self.usable]

    def _plan(self, areas: list[Ints]) -> tuple[Ints, float]:
        """The value is infinite where the plan breaks a true limit, which rounding can let it."""
        problem, totals = self.problem, self.totals
        masks = [mask_of(np.flatnonzero(self.usable)[area], len(self.usable)) for area in areas]
        labels = unlabelled(len(self.usable))
        valid = len(areas) <= problem.area_count
        for number, mask in enumerate(masks):
            labels[mask] = number
            valid &= problem.parcels.graph.components(mask).max() == 0
        for limit in problem.limits:
            wholes = [[mask] for mask in masks] if limit.each else [masks]
            valid &= all(totals.keeps(limit, *parts) for parts in wholes)
        addends = (addend for mask in masks for addend in totals.addends(totals.objective, mask))
        return labels, math.fsum(addends) if valid else math.inf

    def rule_out(self, values: Floats) -> None:
        self.model.forbid(self.decisions, values)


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
        size, _, cap = self.totals.outer_row(problem.area_size)
        supply = size.node[self.usable]
        if whole_flows:  # rounded down, so no valid plan is lost
            unit = max(Lattice.of(supply).step, FINEST_SHARE * cap) or 1.0
            supply, cap = np.floor(supply / unit + 1e-7), math.floor(cap / unit + 1e-3)
        model.minimise((self.totals.objective.node[self.usable], self.selected))  # (1)
        self._supply_flows_to_a_sink(supply, cap)
        if (supply <= NEGLIGIBLE_SHARE * cap).any():
            # Such a parcel sends no flow, so as printed it could lie anywhere.
            self._supply_flows_to_a_sink(np.ones(graph.node_count), graph.node_count)
        self._flow_does_not_split()
        self._sinks_are_few_and_selected()
        model.equate((1, self.selected[self.locked]), to=int(self.locked.sum()))
        for terms, lower, upper in map(self.totals.outer_row, problem.distinct_limits(each=False)):
            model.require((terms.node[self.usable], self.selected), at_least=lower, at_most=upper)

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
        return self._plan(areas)


class PerAreaModel(_AreasModel):
    """Model (10) to (17): a copy of Shirabe's flow for each area."""

    def __init__(self, model: Model, problem: AreasProblem) -> None:
        super().__init__(model, problem)
        graph, areas = self.graph, min(problem.area_count, self.graph.node_count)
        refuse_if_huge(areas * (2 * graph.node_count + 3 * len(graph.edges)))
        self.decisions = model.binaries(areas * graph.node_count)
        self.selected = self.decisions.reshape(areas, graph.node_count)
        groups, self._used_groups = self.totals.groups.cut_to(self.usable)
        two_sided = self.totals.terms("size").shared[self._used_groups] != 0
        self._repeats = [add_repeats(model, groups, own, two_sided) for own in self.selected]
        for area, selected in enumerate(self.selected):
            sinks = model.binaries(graph.node_count)
            self._area_keeps_its_limits(area, sinks)
            self._area_flows_to_its_sink(selected, sinks)
        model.minimise(*self._total(self.totals.objective, *range(areas)))  # (10)
        self._areas_do_not_overlap()
        for terms, lower, upper in map(self.totals.outer_row, problem.distinct_limits(each=False)):
            model.require(*self._total(terms, *range(areas)), at_least=lower, at_most=upper)
        for rule in problem.rules:
            if isinstance(rule, Apart):
                self._areas_keep_apart(rule.conflicts.subgraph(self.usable))
            elif isinstance(rule, MaxExtent):
                for selected in self.selected:
                    far_parcels_exclude_each_other(
                        model, rule, np.flatnonzero(self.usable), selected
                    )
            else:
                raise cannot_state([rule])

    def _total(self, terms: Terms, *areas: int) -> list[tuple[Any, Any]]:
        node, shared = terms.node[self.usable], terms.shared[self._used_groups]
        own = [(node, self.selected[area]) for area in areas]
        return own + [(shared, self._repeats[area]) for area in areas]

    def _area_keeps_its_limits(self, area: int, sinks: Ints) -> None:
        """(11). Other limits are additions. One that an empty area would break needs a sink."""
        for limit in self.problem.distinct_limits(each=True):
            terms, lower, upper = self.totals.outer_row(limit)
            for sign, cap in ((1, upper), (-1, -lower)):
                total = self._total(terms.times(sign), area)
                if cap < 0:
                    self.model.require(*total, (-cap, sinks), at_most=0)
                elif cap < math.inf:
                    self.model.require(*total, at_most=cap)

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

    def _areas_keep_apart(self, conflicts: Graph) -> None:
        refuse_if_huge(len(conflicts.edges) * len(self.selected) ** 2 // 4)
        for one, other in conflicts.edges:
            for area, selected in enumerate(self.selected):
                elsewhere = np.delete(self.selected[:, other], area)
                self.model.require((1, selected[one]), (1, elsewhere), at_most=1)

    def plan(self, values: Floats) -> tuple[Ints, float]:
        return self._plan([np.flatnonzero(one) for one in values[self.selected] > 0.5 if one.any()])


def _refuse_what_needs_area_labels(problem: AreasProblem) -> None:
    each = {limit.quantity for limit in problem.limits if limit.each}
    parameters = [rule.parameter for rule in problem.rules]
    asked = {
        later("a smallest size"): problem.area_size.lower > 0,
        later("a budget for each area"): "cost" in each,
        later("other limits on each area"): each - {"size", "cost", "connectors"},
        later("a share of connectors"): "connectors" in each,
        later("keeping areas apart"): "KEEP_APART" in parameters,
        later("a border penalty"): problem.border_weight > 0,
        later("overlapping parcels"): len(
            problem.parcels.overlaps.parcels.cut_to(problem.usable)[0]
        ),
    }
    options = [tr(option) for option, wanted in asked.items() if wanted]
    options += [label(name) for name in parameters if name not in ("KEEP_APART", "OVERLAPS")]
    options += [label("SHAPE_ALLOWANCE")] if problem.uses("border") else []
    if options:
        raise InputError(
            tr(
                "Murray and Church's model (1)–(9) cannot state {options}, as it does not tell "
                "which area a parcel is in. Use the automatic method or the per-area model.",
                options=", ".join(options),
            )
        )
