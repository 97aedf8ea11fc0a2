"""Say that the land is too cut up for a plan, what cuts it, and what would join it.

Each remedy is tried on the layer before it is advised.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
import shapely

from ..contract.settings import label
from ..contract.text import later, number, tr
from ..landscape.bridging import Bridging, least_that_joins, narrowest_tolerance
from ..landscape.landscape import Landscape
from ..model.arrays import Floats, Ints, Mask, mask_of, members, totals
from ..model.graph import Graph

ROAD = 40.0  # metres; or half a usual parcel's width, if that is more
FARTHEST = 15  # roads' widths that a gap tolerance is tried up to
MOST_TRIALS = 300  # to find out which of the barriers matter


@dataclass(frozen=True)
class Need:
    """A total that a plan must reach, such as its size."""

    values: Floats  # by parcel
    least: float  # less any allowance for rounding
    spoken: Callable[[float], str]  # an amount with its unit
    asked: str


@dataclass(frozen=True)
class Demand:
    """What the land must offer."""

    usable: Mask
    locked_in: Mask  # that must lie in those pieces
    pieces: int  # the most; 0 for any number
    needs: Sequence[Need] = ()

    def most(self, need: Need, group: Ints) -> float:
        """That the best groups, which include the locked ones, hold."""
        count = int(group.max()) + 1
        held = totals(group[self.usable], np.maximum(need.values[self.usable], 0), count)
        locked = np.unique(group[self.locked_in])
        others = np.sort(np.delete(held, locked))[::-1]
        return float(held[locked].sum() + others[: (self.pieces or len(held)) - len(locked)].sum())

    def splits_locks(self, group: Ints) -> bool:
        return 0 < self.pieces < len(np.unique(group[self.locked_in]))

    def is_met(self, group: Ints) -> bool:
        return not self.splits_locks(group) and all(
            self.most(need, group) >= need.least for need in self.needs
        )


def cut_off_cause(landscape: Landscape, demand: Demand, stop: Callable[[], bool]) -> str:
    """Why the land cannot meet the demand, with the remedy; empty if it can."""
    group = landscape.parcels.graph.components(demand.usable)
    for need in demand.needs:
        if (most := replace(demand, pieces=0).most(need, group)) < need.least:
            message = later(
                "All usable parcels together have {most}; you asked for {limit}. {advice}"
            )
            advice = tr("Ask for less, and check the unit and the locks.")
            return tr(message, most=need.spoken(most), limit=need.asked, advice=advice)
    if demand.splits_locks(group):
        groups = [locks for locks in members(np.where(demand.locked_in, group, -1)) if len(locks)]
        return tr(
            "Locked-in parcels are cut off from each other, in {count} groups: {groups}. {advice}",
            count=len(groups),
            groups="; ".join(landscape.named(locks) for locks in groups[:8]),
            advice=how_to_join(landscape, demand, stop),
        )
    for need in demand.needs:
        if (most := demand.most(need, group)) < need.least:
            advice = how_to_join(landscape, demand, stop)
            return tr(_shortfall(demand), most=need.spoken(most), limit=need.asked, advice=advice)
    return ""


def _shortfall(demand: Demand) -> str:
    if demand.locked_in.any():
        return later(
            "The land connected to the locked-in parcels has {most}; you asked for {limit}. "
            "{advice}"
        )
    if demand.pieces == 1:
        return later("The largest connected group has {most}; you asked for {limit}. {advice}")
    return later("The largest connected groups have {most}; you asked for {limit}. {advice}")


@np.errstate(all="ignore")
def how_to_join(landscape: Landscape, demand: Demand, stop: Callable[[], bool]) -> str:
    """Sentences with each remedy that works, for land that would do if it were joined."""
    trials, settings = _Trials(landscape, demand, stop), landscape.settings
    found = trials.barriers()
    if settings.links:
        found.append(tr("Add the missing links to {links}.", links=label("LINKS")))
    else:
        found += [trials.shorter_borders(), trials.corners(), trials.open_ground()]
        found.append(trials.wider_gap(trials.road * (1 if any(found) else FARTHEST)))
    if not any(found):
        message = later("Draw the missing links with Find neighbours, and give them as {links}.")
        found.append(tr(message, links=label("LINKS")))
    if not settings.asks_for_areas:
        found.append(tr("Or raise {pieces}.", pieces=label("MAX_CLUSTERS")))
    return " ".join(filter(None, found))


class _Trials:
    """Each gives its advice, or nothing where that would not meet the demand."""

    def __init__(self, landscape: Landscape, demand: Demand, stop: Callable[[], bool]) -> None:
        self.landscape, self.demand, self.stop = landscape, demand, stop
        self.settings = landscape.settings
        self.locked_out = landscape.known & ~landscape.parcels.allowed
        usual = math.sqrt(np.median(shapely.area(landscape.shapes[demand.usable])))
        self.road = max(usual / 2, ROAD if landscape.ground.crs else 0, self.settings.gap_tolerance)

    def _with(self, pairs: Ints) -> Graph:
        return Graph(len(self.locked_out), np.concatenate([self.landscape.links.pairs, pairs]))

    def _joins(self, pairs: Ints) -> bool:
        return self.demand.is_met(self._with(pairs).components(self.demand.usable))

    def barriers(self) -> list[str]:
        landscape, possible = self.landscape, self.landscape.possible
        locked = later("The land is cut at {parcels}, locked out by {lock}. Unlock that land.")
        null = later("The land is cut at {parcels}, left out for a NULL. Fill in the values.")
        large = later("The land is cut at {parcels}, left out as too large. Raise {size}.")
        counted = possible.pairs[possible.length > self.settings.min_shared_border]
        graph = self._with(counted[: 0 if self.settings.links else None])
        sentences = []
        for message, barred in (
            (locked, self.locked_out),
            (null, ~landscape.known & ~landscape.open_ground),
            (large, landscape.parcels.allowed & ~self.demand.usable),
        ):
            if len(cutting := self._cutting(graph, barred)):
                names = {"lock": label("LOCK_OUT"), "size": label("MAX_SIZE")}
                sentences.append(tr(message, parcels=landscape.phrase(cutting), **names))
        return sentences

    def _cutting(self, graph: Graph, barred: Mask) -> Ints:
        """A few barred parcels that would join the land. Ever smaller batches are put back."""
        usable, opened = self.demand.usable, np.flatnonzero(barred)

        def joins(parcels: Ints) -> bool:
            return self.demand.is_met(graph.components(usable | mask_of(parcels, len(usable))))

        if not len(opened) or not joins(opened):
            return opened[:0]
        opened = opened[np.argsort(graph.degrees[opened], kind="stable")]
        batch, first = max(len(opened) // 2, 1), 0
        for _ in range(MOST_TRIALS):
            if first >= len(opened):
                batch, first = batch // 2, 0
            if not batch or self.stop():
                break
            fewer = np.concatenate([opened[:first], opened[first + batch :]])
            opened, first = (fewer, first) if joins(fewer) else (opened, first + batch)
        return np.sort(opened)

    def shorter_borders(self) -> str:
        links = self.landscape.possible.only(self.landscape.possible.length > 0)
        if not self.settings.min_shared_border or not self._joins(links.pairs):
            return ""
        longest = -least_that_joins(links.pairs, -links.length, self._joins) * (1 + 1e-10)
        step = 10.0 ** (math.floor(math.log10(longest)) - 1)
        message = later("Lower {border} to {length}.")
        length = number(math.floor(longest / step) * step)
        return tr(message, border=label("MIN_SHARED_BORDER"), length=length)

    def corners(self) -> str:
        if self.settings.min_shared_border:
            return ""
        if not self._joins(self.landscape.touching(self.demand.usable)):
            return ""
        return tr("The land meets at corners: choose queen as {rule}.", rule=label("ADJACENCY"))

    def _bridging(self, is_solid: Mask, reach: float) -> Bridging | None:
        return narrowest_tolerance(self.landscape, is_solid, reach, self._joins, self.stop)

    def wider_gap(self, reach: float) -> str:
        bridging = self._bridging(self.landscape.known, reach)
        if bridging is None:
            return ""
        message = later("Roads may separate your parcels: set {gap} to {width}.")
        if self.settings.gap_tolerance:
            message = later("Try a wider gap tolerance: set {gap} to {width}.")
        return tr(message, gap=label("GAP_TOLERANCE"), width=number(bridging.tolerance))

    def open_ground(self) -> str:
        """A gap tolerance never crosses a locked-out street, however wide it is."""
        landscape = self.landscape
        if not self.locked_out.any():
            return ""
        bridging = self._bridging(landscape.parcels.allowed, self.road)
        if bridging is None or not len(crossed := self._crossed(bridging)):
            return ""
        message = later(
            "The gap tolerance does not cross what is locked out. If it is a street or a river "
            "({parcels}), name it in {open}."
        )
        advice = tr(message, parcels=landscape.phrase(crossed), open=label("OPEN_GROUND"))
        if bridging.tolerance > self.settings.gap_tolerance:
            values = {"gap": label("GAP_TOLERANCE"), "width": number(bridging.tolerance)}
            advice += " " + tr("Then set {gap} to {width}.", **values)
        return advice

    def _crossed(self, bridging: Bridging) -> Ints:
        """The locked-out polygons under the crossings that join separate groups."""
        landscape, crossings = self.landscape, bridging.crossings
        one, other = landscape.parcels.graph.components(self.demand.usable)[crossings.pairs].T
        lines = shapely.linestrings(crossings.lines[(one != other) & (np.minimum(one, other) >= 0)])
        barred = np.flatnonzero(self.locked_out)
        return barred[
            np.unique(shapely.STRtree(lines).query(landscape.shapes[barred], "intersects")[0])
        ]
