"""Exact pricing, root by root: cut out the parcels in a root's reach, and search among them.

An area's root is its first parcel in a given order, so every area is met once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints, Mask, inlined, kernel, subkernel
from ...heap import new_heap
from ..master_problem import PricingProblem
from .ball import ball_of, cut_to, largest_first
from .depth_first import Wanted, descend
from .hopes import even_out, hopes_of
from .moats import moats_at, rates_from, reach_at

LARGEST_BALL = 3000  # that is searched depth first
SHALLOW, DEEPEST = 20, 80  # parcels in an area: that search needs no help, and is of none
ROUNDS = 6  # of narrowing a ball
LIMIT, RATE, STEPS = 0, 1, 2  # the entries of `Work.figures`


class Work(NamedTuple):
    place: Ints
    group_place: Ints
    figures: Floats  # the root's least limit so far, the rate that gave it, and all steps taken


@kernel
def search_roots(
    pricing: PricingProblem, rank: Ints, roots: Ints, floor: float, wanted: Wanted
) -> tuple[Floats, Mask, Ints, Ints, int]:
    """Search each root for areas worth more than `floor`.

    Returns for each root a limit on its areas' worth, at least `floor`, and whether its search
    was whole; then the areas found, and the steps taken.
    """
    limit, whole = np.full(len(roots), np.inf), np.zeros(len(roots), np.bool_)
    found, begins, queue = [0][:0], [0], new_heap(len(rank))
    work = Work(np.full(len(rank), -1), np.full(len(pricing.bonus), -1), np.zeros(3))
    figures = work.figures
    for index, root in enumerate(roots):
        if wanted.halt[0] or len(begins) > wanted.most:
            break
        ball = ball_of(pricing, rank, root, work.place, queue)
        figures[LIMIT], figures[RATE] = np.inf, max(floor, 0.0)
        figures[STEPS] += 4 * len(ball)
        if len(ball) > LARGEST_BALL and not wanted.lifting:
            continue
        local = cut_to(pricing, ball, work.place, work.group_place)
        local, ball = _narrowed(local, ball, floor, 0.0, work, wanted.halt)
        whole[index] = figures[LIMIT] <= floor
        depth = len(ball) / (local.load.sum() + 1e-300)
        if not whole[index] and depth > SHALLOW and not wanted.every_area:
            _narrowed(local, ball, floor, 0.25, work, wanted.halt)
        too_deep = wanted.lifting and min(depth, len(ball)) > DEEPEST
        if not whole[index] and len(ball) <= LARGEST_BALL and not too_deep:
            order = largest_first(local.load, queue)
            local = cut_to(local, order, work.place, work.group_place)
            moats = moats_at(local, rates_from(local, floor, figures[RATE]), wanted.halt)
            figures[LIMIT], whole[index], taken = descend(
                local, moats, _chosen(ball, order), floor, figures[LIMIT], wanted, found, begins
            )
            figures[STEPS] += taken + 20 * len(ball)
        limit[index] = max(figures[LIMIT], floor)
        if wanted.lifting:
            pricing.worth[root] -= limit[index] - floor
    return limit, whole, np.array(begins), np.array(found), int(figures[STEPS])


@subkernel
def _narrowed(
    local: PricingProblem, ball: Ints, floor: float, rise: float, work: Work, halt: Mask
) -> tuple[PricingProblem, Ints]:
    """Seek the rate with the least limit, and drop the parcels of no area above the floor.

    Each round, the floor may `rise` part of the way to the limit. That drops more, and the limit
    stays above all that was dropped.
    """
    figures, stride, way = work.figures, 0.04 * abs(floor), 0.0
    rate = figures[RATE]
    for _ in range(ROUNDS):
        profit = hopes_of(local, rate)
        profit[0] = np.inf  # the root is held for sure, so it bears all its groups' shares
        even_out(local, profit, 8)
        reach = reach_at(local, rate, halt)
        figures[STEPS] += 8 * len(ball) + 2 * len(local.group)
        if reach[0] < figures[LIMIT]:
            figures[LIMIT], figures[RATE] = max(reach[0], floor), rate
        if figures[LIMIT] <= floor or not figures[LIMIT] < np.inf:
            break
        overfull = 1.0 if _load_in_reach(local, reach) > 1 else -1.0
        stride *= 1.6 if overfull == way else 0.5 if way else 1.0
        rate, way = max(rate + overfull * stride, 0.0), overfull
        floor += rise * (figures[LIMIT] - floor)
        kept, count = np.zeros(len(ball), np.int64), 1
        for node in range(1, len(ball)):
            kept[count] = node
            count += reach[node] > floor
        if count < 0.95 * len(ball):
            local = cut_to(local, kept[:count], work.place, work.group_place)
            ball = _chosen(ball, kept[:count])
    return local, ball


@inlined
def _load_in_reach(local: PricingProblem, reach: Floats) -> float:
    """Of the parcels that the root can take at no loss: about the best set's at this rate."""
    load = 0.0
    for node in range(len(reach)):
        load += local.load[node] * (reach[node] >= reach[0] - 1e-9 * abs(reach[0]))
    return load


@subkernel
def _chosen(ball: Ints, places: Ints) -> Ints:
    chosen = np.empty(len(places), np.int64)
    for index in range(len(places)):
        chosen[index] = ball[places[index]]
    return chosen
