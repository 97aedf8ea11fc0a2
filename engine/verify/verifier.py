"""Recheck a plan on the original numbers and shapes. No solver's code runs here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..contract.text import later, listing, number, tr
from ..model.parcels import Parcels
from ..model.problem import TARGET, AreasProblem, Limit, Problem, RegionProblem
from ..model.rounding import exceeds, rounding_of
from .measures import Measures
from .rules import Geometry, Part, RuleChecks

QUANTITY_NAMES = {
    "count": later("parcel count"),
    "size": later("size"),
    "cost": later("cost"),
    "benefit": later("benefit"),
    "border": later("outer border"),
    "proximity": later("raw proximity"),
    "shortfall": later("shortfall"),
}


@dataclass
class Verdict:
    value: float
    magnitude: float  # of the terms of the value
    faults: list[str]


def name_of(quantity: str) -> str:
    """Any other column goes by its own name."""
    return (
        tr(QUANTITY_NAMES[quantity])
        if quantity in QUANTITY_NAMES
        else quantity.removeprefix(TARGET)
    )


class Verifier(Measures):
    """Lists what a plan breaks. Only rules on the ground need `geometry`."""

    def __init__(
        self, parcels: Parcels, names: Sequence[Any] | None = None, geometry: Geometry | None = None
    ) -> None:
        super().__init__(parcels)
        self.names, self.geometry = names or range(len(parcels)), geometry

    def region(self, problem: RegionProblem, chosen: Sequence[int]) -> Verdict:
        faults = self._lock_faults(chosen) if chosen else [tr("The plan is empty.")]
        faults += self.split_faults(tr("The plan"), chosen, problem.clusters or len(chosen))
        pieces = []
        if problem.rules or any(limit.each for limit in problem.limits):
            pieces = sorted(self.pieces(chosen), key=len, reverse=True)
        parts = [
            Part(tr("The piece with parcel {parcel}", parcel=self.names[piece[0]]), piece)
            for piece in pieces
        ]
        parts = [Part(tr("The plan"), chosen)] if len(parts) == 1 else parts
        return self._verdict(problem, faults, [chosen], parts)

    def areas(
        self, problem: AreasProblem, areas: Sequence[Sequence[int]], titles: Sequence[Any] = ()
    ) -> Verdict:
        titles = titles or range(1, len(areas) + 1)
        parts = [Part(tr("Area {name}", name=name), one, name) for name, one in zip(titles, areas)]
        chosen = [parcel for area in areas for parcel in area]
        faults = self._lock_faults(chosen)
        if len(set(chosen)) < len(chosen):
            faults.append(tr("Some parcels are in more than one area."))
        if len(areas) > problem.area_count:
            message = later("The plan has {count} areas, above the limit of {limit}.")
            faults.append(tr(message, count=len(areas), limit=problem.area_count))
        verdict = self._verdict(problem, faults, areas, parts)
        for part in parts:
            verdict.faults += self.split_faults(part.title, part.parcels, 1)
        return verdict

    def _verdict(
        self, problem: Problem, faults: list[str], sets: Sequence[Sequence[int]], parts: list[Part]
    ) -> Verdict:
        """A plan's total is the sum of those of its `sets`."""

        def terms(quantity: str) -> list[float]:
            if quantity == "shortfall":
                return [_shortfall(one, terms(one.quantity)) for one in problem.soft_floors]
            return [term for one in sets for term in self.terms(quantity, one)]

        for limit in problem.limits:
            for part in parts if limit.each else ():
                faults += self._part_faults(part, limit)
            if not limit.each:
                faults += _limit_faults(tr("The plan"), limit, terms(limit.quantity))
        checks = RuleChecks(self, self.named, self.geometry)
        faults += [fault for rule in problem.rules for fault in checks.faults(rule, parts)]
        value = terms(problem.goal)
        if weight := problem.border_weight * (-1 if problem.maximise else 1):
            value += [weight * term for term in terms("border")]
        return Verdict(math.fsum(value), sum(map(abs, value)), faults)

    def _part_faults(self, part: Part, limit: Limit) -> list[str]:
        faults = _limit_faults(part.title, limit, self.terms(limit.quantity, part.parcels))
        if not faults or limit.quantity != "connectors":
            return faults
        # That column is each parcel's ground, times how far its own share is above the limit.
        ground = [self.parcels.columns["ground"][parcel] for parcel in part.parcels]
        marks = [self.parcels.columns["connector"][parcel] for parcel in part.parcels]
        share = 100 * sum(area * mark for area, mark in zip(ground, marks)) / sum(ground)
        most = share - 100 * self.measure("connectors", part.parcels) / sum(ground)
        message = later("{subject} is {share}% connectors, above the limit of {limit}%.")
        return [tr(message, subject=part.title, share=number(share), limit=number(round(most, 6)))]

    def named(self, parcels: Iterable[int]) -> str:
        return listing([self.names[parcel] for parcel in parcels])

    def _lock_faults(self, chosen: Sequence[int]) -> list[str]:
        faults = []
        if missing := sorted(set(self.parcels.locked_in.nonzero()[0].tolist()) - set(chosen)):
            message = later("Locked-in parcels {parcels} are missing.")
            faults.append(tr(message, parcels=self.named(missing)))
        if barred := [parcel for parcel in chosen if not self.parcels.allowed[parcel]]:
            message = later("Parcels {parcels} are locked out, open ground or have a NULL value.")
            faults.append(tr(message, parcels=self.named(barred)))
        return faults

    def split_faults(self, subject: str, chosen: Sequence[int], most: int) -> list[str]:
        pieces = sorted(self.pieces(chosen), key=len, reverse=True) if most < len(chosen) else []
        if len(pieces) <= most:
            return []
        strays = self.named(parcel for piece in pieces[most:] for parcel in sorted(piece))
        message = later(
            "{subject} is in {count} pieces, above the limit of {limit}. Disconnected: {parcels}."
        )
        return [tr(message, subject=subject, count=len(pieces), limit=most, parcels=strays)]


def _shortfall(floor: Any, terms: list[float]) -> float:
    held, magnitude = math.fsum(terms), sum(map(abs, terms))
    missed = exceeds(-held, magnitude, -floor.least, rounding_of(floor.quantity))
    return float(floor.weight * (floor.least - held) / floor.least) if missed else 0.0


def _limit_faults(subject: str, limit: Limit, terms: list[float]) -> list[str]:
    total, magnitude, rounding = math.fsum(terms), sum(map(abs, terms)), rounding_of(limit.quantity)
    if exceeds(total, magnitude, limit.upper, rounding):
        message = later("{subject} has {what} {total}, above the limit of {limit}.")
        missed = limit.upper
    elif exceeds(-total, magnitude, -limit.lower, rounding):
        message = later("{subject} has {what} {total}, below the limit of {limit}.")
        missed = limit.lower
    else:
        return []
    digits = next((n for n in range(6, 16) if number(total, n) != number(missed, n)), 16)
    figures = {"total": number(total, digits), "limit": number(missed, digits)}
    return [tr(message, subject=subject, what=name_of(limit.quantity), **figures)]
