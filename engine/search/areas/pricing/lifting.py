"""Raise prices until no area gains by them. What they then fetch bounds every plan.

Roots are taken from the last to the first, and each one's price rises by what its areas may still
gain. No area of a later root holds it, so those stay settled, while earlier roots gain less. Where
many roots lead nearly the same area, its gain is thus counted once, and not for each of them.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ....control.clock import Clock, on_threads
from ....model.arrays import Floats, Ints, Mask, indices, unlabelled
from ....model.node_sets import NodeSets
from ..columns import valid_columns
from ..master_problem import MasterProblem, Prices, PricingProblem
from .depth_first import Wanted
from .exact import STEP_SECONDS, PricingRound, no_round, noise_of, reach_of, root_order
from .hopes import evened, hopes_of
from .roots import search_roots

BLOCK = 100  # roots, after which the parcels in reach are worked out anew
MOST_BLOCKS = 16


def lift_prices(
    master: MasterProblem,
    prices: Prices,
    floor: float,
    step_limit: int,
    clock: Clock,
    threads: int = 1,
) -> PricingRound:
    """By how much prices must rise for no area to be worth more than `floor`, and the areas met."""
    floor = max(float(floor), 0.0)
    pricing = evened(master.priced(prices), floor)
    hope = hopes_of(pricing, 0.0)
    if not np.isfinite(hope.sum() + floor):
        return no_round(master)
    order, root_count = root_order(master, hope, floor)
    raised, found, cut, steps = np.zeros(len(hope)), [no_round(master).columns], 0, 0
    worth, size = pricing.worth, max(BLOCK, 1 + root_count // MOST_BLOCKS)
    for first in range(0, root_count, size)[::-1]:
        if clock.halt[0]:
            break
        pricing = _on(pricing, worth - raised, order[first:], floor)
        rank = _ranks(master, pricing, order[first:], floor, clock)
        roots = order[first : min(first + size, root_count)][::-1]
        parts = _parts(master, rank, roots[rank[roots] >= 0], threads)
        wanted = Wanted(False, step_limit, True, 2**62, clock.halt)
        results = on_threads(partial(_search, pricing, rank, parts, floor, wanted), threads)
        for part, (limits, whole, start, nodes, taken) in zip(parts, results):
            raised[part] = limits - floor
            found.append(NodeSets(start, nodes))
            cut, steps = cut + int((~whole).sum()), steps + taken
            clock.count(1e-3 + STEP_SECONDS * taken)
    if clock.halt[0] or not np.isfinite(raised.sum()):
        return no_round(master)
    columns = valid_columns(NodeSets.joined(*found), master, clock.halt)
    noise = noise_of(master, hope, floor + float(raised.max(initial=0)))
    return PricingRound(columns, np.full(len(hope), floor), noise, cut, steps, raised)


def _on(pricing: PricingProblem, worth: Floats, nodes: Ints, floor: float) -> PricingProblem:
    """For areas of these nodes. The others may have any worth, and a low one limits best."""
    barred = np.full(len(worth), -floor - float(np.abs(worth).max()))
    barred[nodes] = worth[nodes]
    return evened(pricing._replace(worth=barred), floor)


def _ranks(
    master: MasterProblem, pricing: PricingProblem, order: Ints, floor: float, clock: Clock
) -> Ints:
    """Each parcel's place in the order; -1 where no area above the floor holds it."""
    order = order[reach_of(master, hopes_of(pricing, 0.0), floor, clock)[order] > floor]
    rank = unlabelled(master.node_count)
    rank[order] = indices(len(order))
    return rank


def _parts(master: MasterProblem, rank: Ints, roots: Ints, threads: int) -> list[Ints]:
    """Threads would repeat each other's rises, which they do not see. So each has its pieces."""
    piece = master.graph.components(rank >= 0)[roots] if threads > 1 else 0 * roots
    thread = np.empty(len(roots), np.int64)
    thread[np.argsort(piece, kind="stable")] = indices(len(roots)) * threads // max(len(roots), 1)
    return [roots[thread == one] for one in range(threads)]


def _search(
    pricing: PricingProblem,
    rank: Ints,
    parts: list[Ints],
    floor: float,
    wanted: Wanted,
    thread: int,
) -> tuple[Floats, Mask, Ints, Ints, int]:
    own = pricing._replace(worth=pricing.worth.copy())
    return search_roots(own, rank, parts[thread], floor, wanted)
