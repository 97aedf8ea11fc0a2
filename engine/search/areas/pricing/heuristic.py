"""Heuristic pricing: grow an area greedily from each beginning, then anneal it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....control.clock import Clock, on_threads
from ....model.arrays import Ints, Mask, indices, inlined, kernel, mask_of
from ....model.node_sets import NodeSets
from ....model.rules.min_width import MinWidth
from ..columns import keep_limits, keep_rules, valid_columns
from ..master_problem import MasterProblem, PricingProblem
from .hopes import hopes_of
from .local_search import Area, Harvest, anneal_area, coarseness, grow_area, new_area, release
from .wide import WideAreas

FEW_PARCELS = 15  # in a typical area: up to here one heat suits all


class Annealing(NamedTuple):
    sweeps: int
    rate: float = 0.0  # what a good area is worth
    seed: int = 0
    exclusive: bool = False  # each area keeps clear of the other beginnings and results
    floor: float = np.inf  # areas met on the way are kept too, if worth more than this,
    most: int = 0  # up to this many


def price_heuristically(
    master: MasterProblem,
    pricing: PricingProblem,
    beginnings: NodeSets,
    annealing: Annealing,
    clock: Clock,
) -> NodeSets:
    """The best valid area found from each connected beginning."""
    heat = heat_of(master, annealing.rate)
    harvest = Harvest(
        float(annealing.floor),
        np.zeros(annealing.most + 2, np.int64),
        np.empty(int(1.5 * annealing.most * master.typical_parcels), np.int64),
        np.zeros(1 << (4 * annealing.most).bit_length(), np.int64),
    )
    annealing = annealing._replace(rate=max(float(annealing.rate), 0.0), floor=harvest.floor)
    near = master.conflicts.start, master.conflicts.adjacent
    first, area = (beginnings.start, beginnings.nodes), new_area(pricing)
    best = NodeSets(
        *_from_each(
            pricing, area, first, near, annealing, heat, master.typical_parcels, harvest, clock.halt
        )
    )
    clock.count(4e-4 + len(best.nodes) * (5e-8 * annealing.sweeps + 2e-8 * master.typical_parcels))
    met = harvest.start[: harvest.start[-1] + 1]
    found = NodeSets.joined(best, NodeSets(met, harvest.nodes[: met[-1]]))
    found = found.taken(keep_limits(found, master))  # running sums drift, so check afresh
    if not master.rules:
        return found
    for rule in (one for one in master.rules if isinstance(one, MinWidth)):
        wide = WideAreas(master, pricing, rule, clock, annealing.seed)
        if annealing.exclusive:
            found = wide.side_by_side(beginnings, best, annealing.sweeps)
        else:
            found = wide.from_thin(beginnings, found, annealing.sweeps)
    holds = keep_rules(found, master, clock.halt)
    clock.count(1e-4 * len(found))
    mended = _repaired(master, pricing, found.taken(np.flatnonzero(~holds)[: len(best)]), clock)
    return NodeSets.joined(found.taken(holds), valid_columns(mended, master, clock.halt))


def price_on_threads(
    master: MasterProblem,
    pricing: PricingProblem,
    beginnings: NodeSets,
    annealing: Annealing,
    clock: Clock,
    threads: int,
) -> NodeSets:
    def grow(thread: int) -> NodeSets:
        part = beginnings.taken(indices(len(beginnings))[thread::threads])
        own = annealing._replace(seed=annealing.seed + thread)
        return price_heuristically(master, pricing, part, own, clock)

    return NodeSets.joined(*on_threads(grow, threads))


def heat_of(master: MasterProblem, rate: float) -> float:
    heat = float(np.abs(master.worth).mean()) * 0.025 + abs(rate) * 0.05 / master.typical_parcels
    return heat + 0.5 * master.roundness or 1.0


def promising_seeds(
    master: MasterProblem,
    pricing: PricingProblem,
    rate: float,
    rng: np.random.Generator,
    chance: float = 0.0,
) -> Ints:
    """The parcels, by what an area around each may gain, give or take about `chance`."""
    promise = pricing.worth - rate * master.load
    if master.roundness and master.typical_parcels > 50:  # a round area takes all that lies near
        rounds = int(min(master.typical_parcels / 8, 100))
        promise, chance = master.graph.smoothed(hopes_of(pricing, rate), rounds), 0.0
    return np.argsort(-promise - rng.exponential(chance or 0.5 * promise.std(), len(promise)))


def singletons(nodes: Ints) -> NodeSets:
    return NodeSets(indices(len(nodes) + 1), np.ascontiguousarray(nodes, np.int64))


def _repaired(
    master: MasterProblem, pricing: PricingProblem, areas: NodeSets, clock: Clock
) -> NodeSets:
    """What the rules make of each area, where that is in one piece."""
    allowed, toll = mask_of(master.origin, master.parcel_count), np.zeros(master.parcel_count)
    toll[master.origin] = pricing.worth.max() - pricing.worth
    mended = []
    for index in range(len(areas)):
        if clock.halt[0]:
            break
        clock.count(1e-3)
        chosen = mask_of(master.origin[areas[index]], master.parcel_count)
        for rule in master.rules:
            chosen = rule.repaired(chosen, allowed, toll)
        if master.graph.components(chosen[master.origin]).max() == 0:
            mended.append(np.flatnonzero(chosen[master.origin]))
    return NodeSets.of(mended)


@kernel
def _from_each(
    pricing: PricingProblem,
    area: Area,
    beginnings: tuple[Ints, Ints],
    near: tuple[Ints, Ints],
    annealing: Annealing,
    heat: float,
    typical: float,
    harvest: Harvest,
    halt: Mask,
) -> tuple[Ints, Ints]:
    np.random.seed(annealing.seed)
    begin, first_nodes = beginnings
    found, start = [0][:0], np.zeros(len(begin), np.int64)
    if annealing.exclusive:
        _bar(area, near, first_nodes, len(first_nodes), 1)
    for index in range(len(begin) - 1):
        length = begin[index + 1] - begin[index]
        for at in range(length):
            area.held[at] = first_nodes[begin[index] + at]
        if annealing.exclusive:
            _bar(area, near, area.held, length, -1)
        length, best_length = grow_area(pricing, area, length)
        if annealing.sweeps and not halt[0]:
            steps, warmth = annealing.sweeps * (length + 2), heat * (0.3 + 1.2 * np.random.random())
            warmth *= coarseness(typical, length) if typical > FEW_PARCELS else 1.0
            length, best_length = anneal_area(
                pricing, area, length, best_length, annealing.rate, warmth, steps, harvest
            )
        release(pricing, area, length)
        if annealing.exclusive:
            _bar(area, near, area.best, best_length, 1)
        for at in range(best_length):
            found.append(area.best[at])
        start[index + 1] = len(found)
        if halt[0] and not annealing.exclusive:
            return start[: index + 2], np.array(found)
    return start, np.array(found)


@inlined
def _bar(area: Area, near: tuple[Ints, Ints], nodes: Ints, length: int, change: int) -> None:
    """Count one more or one less reason to keep off these nodes, and those in conflict."""
    for index in range(length):
        area.barred[nodes[index]] += change
        for at in range(near[0][nodes[index]], near[0][nodes[index] + 1]):
            area.barred[near[1][at]] += change
