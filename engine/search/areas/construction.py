"""Build whole plans greedily, and so that they meet their limits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask
from ...model.node_sets import NodeSets
from ..region.heuristics import Heuristics
from .columns import spending_of, values_of
from .master_problem import MasterProblem, Prices
from .pricing.as_region import annealed_as_region
from .pricing.heuristic import Annealing, price_heuristically, price_on_threads, singletons
from .set_packing import pack_greedily


def grown_areas(master: MasterProblem, clock: Clock, threads: int = 1) -> NodeSets:
    """Areas grown greedily from every parcel, or from a spread of them where areas are large."""
    stride = 1 + int(min(1 / max(np.median(master.load), 1e-9), master.node_count)) // 20
    densest = np.argsort(-master.worth / np.maximum(master.load, 1e-9))[::stride]
    richest = np.argsort(-master.worth)[: len(densest) // 2]
    seeds = np.unique(np.concatenate([densest, richest, np.flatnonzero(master.locked)]))
    areas = price_on_threads(
        master, master.unpriced, singletons(seeds), Annealing(0), clock, threads
    )
    if master.locked.any():
        drawn = master.unpriced._replace(worth=master.worth + master.locked * lock_bonus(master))
        locks = singletons(np.flatnonzero(master.locked))
        areas = NodeSets.joined(
            areas, price_heuristically(master, drawn, locks, Annealing(0), clock)
        )
    return areas.taken(areas.firsts())


def lock_bonus(master: MasterProblem) -> float:
    """More than any one area is worth."""
    return 4 * float(np.abs(master.worth).max() + 1) * master.typical_parcels


def greedy_plan(master: MasterProblem, areas: NodeSets, clock: Clock) -> NodeSets:
    """Take the best areas that fit, then grow new ones in the land that is left."""
    values = values_of(areas, master.unpriced) + areas.sums(master.locked) * lock_bonus(master)
    capped = master.plan.caps >= 0  # the scarcest of areas and these limits decides
    spending = spending_of(areas, master)[capped] / np.maximum(
        master.plan.caps[capped, None], 1e-300
    )
    merit = values / spending.max(axis=0, initial=1 / max(master.area_count, 1))
    order = np.argsort(-merit)[: (values > 0).sum()]
    is_late = clock.over()
    most = master.area_count if is_late else max(master.area_count // 2, 1)
    chosen = areas.taken(pack_greedily(master, areas, order, min(most, master.area_count)))
    keep, count, caps = left_after(master, chosen)
    if not len(chosen) or not count or not keep.any() or is_late:
        return chosen
    rest = master.restricted(keep, count, caps)
    areas = areas.within(keep)
    if len(chosen) < most or not len(areas) or rest.node_count * rest.typical_parcels < 50_000:
        grown = grown_areas(rest, clock)
        areas = NodeSets.joined(grown, areas) if clock.over() else grown
    return NodeSets.joined(chosen, greedy_plan(rest, areas, clock).lifted(keep))


def help_toward(master: MasterProblem, limits: Mask) -> Floats:
    """What each parcel does for some limits on the whole plan: about 1 for each, if usual."""
    terms = master.plan.node[limits]
    return -(terms / np.maximum(np.abs(terms).mean(axis=1, keepdims=True), 1e-300)).sum(axis=0)


def plan_for_floors(master: MasterProblem, clock: Clock) -> tuple[NodeSets, NodeSets]:
    """A plan that goes for the floors, whatever it is worth, and the areas it was chosen from."""
    drawn = replace(master, worth=help_toward(master, master.plan.caps < 0), bonus=0 * master.bonus)
    areas = grown_areas(drawn, clock)
    return greedy_plan(drawn, areas, clock), areas


def fitted_to_limits(
    master: MasterProblem, areas: NodeSets, prices: Prices, heuristics: Heuristics
) -> NodeSets:
    """Prices only bring a plan near its limits. A few areas in turn now meet what is left."""
    for _ in range(min(len(areas), 3)):
        first, others = areas.taken(slice(1)), areas.taken(slice(1, None))
        free, _, caps = left_after(master, others)
        keep = first.covered(master.node_count)
        for _ in range(3):
            keep |= master.graph.around(keep) & free
        alone = master.restricted(keep, 1, caps)
        fitted = annealed_as_region(alone, first.within(keep), prices, heuristics)
        areas = NodeSets.joined(others, fitted.lifted(keep) if len(fitted) else first)
    return areas


def left_after(master: MasterProblem, fixed: NodeSets) -> tuple[Mask, int, Floats]:
    """The land, the number of areas and the limits that some areas leave to the others."""
    keep = ~master.blocked_by(fixed.covered(master.node_count))
    caps = master.plan.caps - spending_of(fixed, master).sum(axis=1)
    return keep, master.area_count - len(fixed), caps
