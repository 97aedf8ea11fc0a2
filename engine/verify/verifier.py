"""Recheck a plan on the original numbers. Plain Python that shares no code with any solver."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..contract.text import later, listing, number, tr
from ..model.graph import Graph
from ..model.parcels import Parcels
from ..model.problem import AreasProblem, RegionProblem

TOLERANCE = 2e-9  # the solvers' allowance for rounding, and as much again for summing order
MONEY_TOLERANCE = 2e-13
QUANTITY_NAMES = {
    "count": later("parcel count"),
    "size": later("size"),
    "cost": later("cost"),
    "benefit": later("benefit"),
    "border": later("outer border"),
    "proximity": later("raw proximity"),
}


@dataclass
class Verdict:
    value: float
    faults: list[str]


class Verifier:
    """Measures sets of parcels, and lists what a plan breaks."""

    def __init__(self, parcels: Parcels, names: Sequence[Any] | None = None) -> None:
        self.parcels = parcels
        self.names = names or range(parcels.graph.node_count)

    def pieces(self, chosen: Iterable[int]) -> list[list[int]]:
        return _pieces(self._links, set(chosen))

    def measure(self, quantity: str, chosen: Sequence[int]) -> float:
        if quantity == "count":
            return len(chosen)
        if quantity == "border":
            outline, inside = self.parcels.outline, set(chosen)
            inner = (e for i in inside for j, e in self._borders[i] if j in inside)
            total = math.fsum(outline.perimeter[i] for i in inside)
            return total - math.fsum(outline.shared[edge] for edge in inner)
        if quantity in ("proximity", "loosest"):
            return self._proximity(set(chosen), best_tree=quantity == "proximity")
        values = getattr(self.parcels, quantity)
        return math.fsum(values[parcel] for parcel in chosen)

    def enclosed(self, chosen: Sequence[int]) -> list[int]:
        """The unselected parcels that cannot reach the outside."""
        graph = self.parcels.surroundings
        if graph is None:
            raise ValueError("the surroundings were not prepared")
        pieces = _pieces(_incidence(graph), set(range(graph.node_count)) - set(chosen))
        shut_in = (node for piece in pieces if graph.node_count - 1 not in piece for node in piece)
        return sorted(node for node in shut_in if node < self.parcels.graph.node_count)

    def region(self, problem: RegionProblem, chosen: Sequence[int]) -> Verdict:
        faults = self._lock_faults(chosen) if chosen else [tr("The plan is empty.")]
        faults += self.split_faults(tr("The plan"), chosen, problem.clusters or len(chosen))
        for limit in problem.limits:
            faults += self._limit_faults(
                tr("The plan"), limit.quantity, chosen, limit.lower, limit.upper
            )
        if problem.no_holes and (enclosed := self.enclosed(chosen)):
            faults.append(tr("The plan encloses parcels {parcels}.", parcels=self._named(enclosed)))
        for earlier in problem.earlier:
            other = earlier.nonzero()[0].tolist()
            shared = self.measure("size", [parcel for parcel in chosen if earlier[parcel]])
            smaller = min(self.measure("size", chosen), self.measure("size", other))
            most = (1 - problem.min_difference) * smaller
            if set(other) == set(chosen) or shared > most + TOLERANCE * smaller + 1e-11:
                faults.append(tr("The plan is too like an earlier one."))
        value = self.measure(problem.goal, chosen)
        if problem.border_weight:
            penalty = problem.border_weight * self.measure("border", chosen)
            value += -penalty if problem.maximise else penalty
        return Verdict(value, faults)

    def areas(
        self, problem: AreasProblem, areas: Sequence[Sequence[int]], titles: Sequence[Any] = ()
    ) -> Verdict:
        titles = titles or range(1, len(areas) + 1)
        chosen = [parcel for area in areas for parcel in area]
        faults = self._lock_faults(chosen)
        if len(set(chosen)) < len(chosen):
            faults.append(tr("Some parcels are in more than one area."))
        if len(areas) > problem.area_count:
            message = later("The plan has {count} areas, above the limit of {limit}.")
            faults.append(tr(message, count=len(areas), limit=problem.area_count))
        faults += self._limit_faults(tr("The plan"), "cost", chosen, -math.inf, problem.budget)
        area_of = {parcel: index for index, area in enumerate(areas) for parcel in area}
        for index, area in enumerate(areas):
            title = tr("Area {name}", name=titles[index])
            faults += self.split_faults(title, area, 1)
            faults += self._limit_faults(title, "size", area, problem.min_size, problem.max_size)
            faults += self._limit_faults(title, "cost", area, -math.inf, problem.area_budget)
            if problem.keep_apart:
                touched = {area_of.get(j, -1) for i in area for j, _ in self._links[i]}
                faults += [
                    tr("{subject} touches area {name}.", subject=title, name=titles[other])
                    for other in sorted(touched)
                    if other > index
                ]
        value = self.measure("benefit", chosen)
        if problem.border_weight:
            value -= problem.border_weight * sum(self.measure("border", area) for area in areas)
        return Verdict(value, faults)

    @cached_property
    def _links(self) -> dict[int, list[tuple[int, int]]]:
        return _incidence(self.parcels.graph)

    @cached_property
    def _borders(self) -> dict[int, list[tuple[int, int]]]:
        return _incidence(self.parcels.outline.pairs)

    def _proximity(self, inside: set[int], best_tree: bool) -> float:
        """Kim and Xiao's c′: the sum of 1/d off the spanning tree, less the sum of d on it."""
        if self.parcels.distance is None:
            raise ValueError("the link distances were not prepared")
        distance = self.parcels.distance
        links = [
            (float(distance[edge]), i, j)
            for i in inside
            for j, edge in self._links[i]
            if i < j and j in inside
        ]
        tree_of = {parcel: [parcel] for parcel in inside}
        terms = []
        for d, i, j in sorted(links, key=lambda one: one[0] + 1 / one[0], reverse=not best_tree):
            small, large = sorted((tree_of[i], tree_of[j]), key=len)
            terms.append(1 / d if small is large else -d)
            if small is not large:
                large += small
                tree_of.update(dict.fromkeys(small, large))
        return math.fsum(terms)

    def _named(self, parcels: Iterable[int]) -> str:
        return listing([self.names[parcel] for parcel in parcels])

    def _lock_faults(self, chosen: Sequence[int]) -> list[str]:
        faults = []
        if missing := sorted(set(self.parcels.locked_in.nonzero()[0].tolist()) - set(chosen)):
            message = later("Locked-in parcels {parcels} are missing.")
            faults.append(tr(message, parcels=self._named(missing)))
        if barred := [parcel for parcel in chosen if not self.parcels.allowed[parcel]]:
            message = later("Parcels {parcels} are locked out or have a NULL value.")
            faults.append(tr(message, parcels=self._named(barred)))
        return faults

    def split_faults(self, subject: str, chosen: Sequence[int], most: int) -> list[str]:
        pieces = sorted(self.pieces(chosen), key=len, reverse=True)
        if len(pieces) <= most:
            return []
        strays = self._named(parcel for piece in pieces[most:] for parcel in sorted(piece))
        message = later(
            "{subject} is in {count} pieces, above the limit of {limit}. Disconnected: {parcels}."
        )
        return [tr(message, subject=subject, count=len(pieces), limit=most, parcels=strays)]

    def _limit_faults(
        self, subject: str, quantity: str, chosen: Sequence[int], lower: float, upper: float
    ) -> list[str]:
        total = self.measure(quantity, chosen)
        slack = TOLERANCE * abs(total) + 1e-11
        if quantity in ("cost", "benefit"):
            values = getattr(self.parcels, quantity)
            slack = MONEY_TOLERANCE * math.fsum(abs(values[parcel]) for parcel in chosen) + 1e-11
        if total > upper + slack:
            message, limit = (
                later("{subject} has {what} {total}, above the limit of {limit}."),
                upper,
            )
        elif total < lower - slack:
            message, limit = (
                later("{subject} has {what} {total}, below the limit of {limit}."),
                lower,
            )
        else:
            return []
        what = tr(QUANTITY_NAMES[quantity])
        return [tr(message, subject=subject, what=what, total=number(total), limit=number(limit))]


def _incidence(graph: Graph) -> dict[int, list[tuple[int, int]]]:
    incident: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for edge, (one, other) in enumerate(graph.edges.tolist()):
        incident[one].append((other, edge))
        incident[other].append((one, edge))
    return incident


def _pieces(incident: dict[int, list[tuple[int, int]]], nodes: set[int]) -> list[list[int]]:
    unseen, pieces = set(nodes), []
    for first in sorted(nodes):
        if first in unseen:
            unseen.remove(first)
            pieces.append([first])
            for node in pieces[-1]:
                reached = [other for other, _ in incident[node] if other in unseen]
                unseen.difference_update(reached)
                pieces[-1] += reached
    return pieces
