"""Grow and anneal one area, as compiled steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Floats, Ints, Mask, inlined
from ....model.node_sets import scrambled
from ....model.rules.extent import within_reach
from ...paths import can_leave, neighbours_inside
from ..master_problem import PricingProblem

DETOUR = 40  # the longest search for another way round a dropped parcel
WORTH, SIZE, BEST_WORTH = 0, 1, 2  # the entries of `Area.figures`


class Area(NamedTuple):
    """The one at hand, the best that it has been, and room to work in."""

    inside: Mask
    held: Ints
    best: Ints
    barred: Ints
    in_group: Ints
    figures: Floats
    usage: Floats  # of each further limit
    scale: Floats  # of each further limit
    rim: Ints
    mark: Ints
    queue: Ints


class Harvest(NamedTuple):
    """Room for the areas met while annealing. The last entry of `start` counts them."""

    floor: float
    start: Ints
    nodes: Ints
    checksums: Ints


def new_area(pricing: PricingProblem) -> Area:
    count = len(pricing.worth)
    held, best, barred, rim = np.zeros((4, count), np.int64)
    ends = np.abs([pricing.lower, pricing.upper])
    scale = np.where(np.isfinite(ends), ends, 0).max(axis=0) + np.abs(pricing.usage).mean(axis=0)
    return Area(
        np.zeros(count, bool),
        held,
        best,
        barred,
        np.zeros(len(pricing.bonus), np.int64),
        np.zeros(3),
        np.zeros(len(scale)),
        scale + 1e-300,
        rim,
        np.zeros(count + 1, np.int64),
        np.zeros(DETOUR, np.int64),
    )


@inlined
def grow_area(pricing: PricingProblem, area: Area, length: int) -> tuple[int, int]:
    """From the first `length` held, add the best neighbour for its load while one fits.

    Returns the length then, and that of the best valid stage.
    """
    area.mark[-1] += 2
    area.figures[WORTH], area.figures[SIZE], area.figures[BEST_WORTH] = 0.0, 0.0, -np.inf
    for row in range(len(area.usage)):
        area.usage[row] = 0.0
    done = rim_length = best_length = 0
    while done < length:
        node = area.held[done]
        done += 1
        worth, size = _added(pricing, area, node, 0)
        area.figures[WORTH] += worth
        area.figures[SIZE] += size
        _count(pricing, area, node, 1)
        for at in range(pricing.start[node], pricing.start[node + 1]):
            other = pricing.adjacent[at]
            if area.mark[other] != area.mark[-1] and not area.barred[other]:
                area.mark[other], area.rim[rim_length] = area.mark[-1], other
                rim_length += 1
        if done < length:
            continue
        if area.figures[WORTH] > area.figures[BEST_WORTH] and _is_valid(pricing, area):
            area.figures[BEST_WORTH], best_length = area.figures[WORTH], length
        choice = _densest(pricing, area, length, rim_length)
        if choice >= 0:
            area.held[length] = choice
            length += 1
    for at in range(best_length):
        area.best[at] = area.held[at]
    return length, best_length


@inlined
def _densest(pricing: PricingProblem, area: Area, length: int, rim_length: int) -> int:
    choice, density = -1, -np.inf
    for at in range(rim_length):
        node = area.rim[at]
        if area.inside[node]:
            continue
        worth, size = _added(pricing, area, node, 0)
        fits = area.figures[SIZE] + size <= pricing.max_size
        for row in range(len(area.usage)):
            usage = pricing.usage[node, row]
            fits &= usage <= 0 or area.usage[row] + usage <= pricing.upper[row]
        offered = worth / (pricing.load[node] + 1e-9)
        if fits and offered > density and _is_near(pricing, area, length, node, -1):
            choice, density = node, offered
    return choice


@inlined
def anneal_area(
    pricing: PricingProblem,
    area: Area,
    length: int,
    best_length: int,
    rate: float,
    heat: float,
    steps: int,
    harvest: Harvest,
) -> tuple[int, int]:
    """Add, drop and swap. Load is priced near `rate`, so the area may hover around its cap."""
    worth, size, fine = area.figures[WORTH], area.figures[SIZE], 2 * heat * (length + 1)
    merit = worth - penalty_after(pricing, area, size, -1, -1, rate, fine)
    state = np.uint64(np.random.randint(1, 2**62))
    for step in range(steps):
        # One xorshift draw, cut into five parts, is several times faster than five draws.
        state ^= state << np.uint64(13)
        state ^= state >> np.uint64(7)
        state ^= state << np.uint64(17)
        bits: Any = np.int64(state >> np.uint64(1))
        entering, slot = proposed(pricing, area, length, bits)
        if entering < 0 and slot < 0:
            continue
        leaving = area.held[slot] if slot >= 0 else -1
        gain, growth = change_by(pricing, area, entering, leaving)
        penalty = penalty_after(pricing, area, size + growth, entering, leaving, rate, fine)
        drop = (merit - (worth + gain - penalty)) / (heat * (1.15 - step / steps))
        accept = drop <= 0 or (drop < 9 and (bits >> 47) < 65536 * np.exp(-drop))
        if not accept or not may_move(pricing, area, length, entering, leaving):
            continue
        length = move(pricing, area, length, entering, slot)
        worth, size, merit = worth + gain, size + growth, worth + gain - penalty
        area.figures[SIZE] = size
        if worth > harvest.floor and _is_valid(pricing, area):
            _gather(harvest, area.held, length)
        if worth > area.figures[BEST_WORTH] + 1e-12 * abs(worth) and _is_valid(pricing, area):
            area.figures[BEST_WORTH], best_length = worth, length
            for at in range(length):
                area.best[at] = area.held[at]
    return length, best_length


@inlined
def coarseness(typical: float, length: int) -> float:
    """An area of fewer parcels than is typical moves in larger steps, and needs more heat."""
    return min(typical / length, 6.0)


@inlined
def release(pricing: PricingProblem, area: Area, length: int) -> None:
    for at in range(length):
        _count(pricing, area, area.held[at], -1)


@inlined
def proposed(pricing: PricingProblem, area: Area, length: int, bits: int) -> tuple[int, int]:
    """A node to add and the place in `held` of one to drop. Either or both may be -1."""
    kind, entering, slot = bits & 7, -1, -1
    if kind < 7:
        near = area.held[((bits >> 3) & 65535) * length >> 16]
        degree = pricing.start[near + 1] - pricing.start[near]
        if degree == 0:
            return -1, -1
        entering = pricing.adjacent[pricing.start[near] + (((bits >> 19) & 4095) * degree >> 12)]
        if area.inside[entering] or area.barred[entering]:
            return -1, -1
    if kind > 1 and (length > 1 or entering >= 0):
        slot = ((bits >> 31) & 65535) * length >> 16
    return entering, slot


@inlined
def _added(pricing: PricingProblem, area: Area, node: int, own: int) -> tuple[float, float]:
    """The worth and size that a node adds. `own` is 1 if it is counted in its groups already."""
    worth, size = pricing.worth[node], pricing.size[node]
    for at in range(pricing.group_start[node], pricing.group_start[node + 1]):
        group = pricing.group[at]
        if 0 < area.in_group[group] - own <= pricing.repeats[group]:
            worth, size = worth + pricing.bonus[group], size - pricing.overlap[group]
    return float(worth), float(size)


@inlined
def change_by(
    pricing: PricingProblem, area: Area, entering: int, leaving: int
) -> tuple[float, float]:
    """In worth and size."""
    lost, shrinkage = _added(pricing, area, leaving, 1) if leaving >= 0 else (0.0, 0.0)
    if entering < 0:
        return -lost, -shrinkage
    if leaving >= 0:
        _count_in_groups(pricing, area, leaving, -1)
    gain, growth = _added(pricing, area, entering, 0)
    if leaving >= 0:
        _count_in_groups(pricing, area, leaving, 1)
    return gain - lost, growth - shrinkage


@inlined
def penalty_after(
    pricing: PricingProblem,
    area: Area,
    size: float,
    entering: int,
    leaving: int,
    rate: float,
    fine: float,
) -> float:
    """For how the area would stand to its limits after a move."""
    excess = size / pricing.max_size - 1
    shortfall = max(pricing.min_size - size, 0.0) / pricing.max_size
    for row in range(len(area.usage)):
        usage = area.usage[row] + (pricing.usage[entering, row] if entering >= 0 else 0.0)
        usage -= pricing.usage[leaving, row] if leaving >= 0 else 0.0
        excess = max(excess, (usage - pricing.upper[row]) / area.scale[row])
        shortfall += max(pricing.lower[row] - usage, 0.0) / area.scale[row]
    if excess > 0:
        return float((rate + fine) * excess + 4 * fine * shortfall)
    return float(4 * fine * shortfall - max(rate - fine, 0.0) * min(-excess, 0.2))


@inlined
def may_move(pricing: PricingProblem, area: Area, length: int, entering: int, leaving: int) -> bool:
    """Whether the area stays in one piece, and within its extent."""
    start, adjacent, inside = pricing.start, pricing.adjacent, area.inside
    if entering < 0:
        return can_leave(start, adjacent, inside, leaving, area.mark, area.queue)
    if leaving < 0 or length == 1:
        return _is_near(pricing, area, length, entering, leaving)
    inside[leaving] = False
    fine = neighbours_inside(start, adjacent, inside, entering) > 0
    inside[entering] = True
    fine = fine and can_leave(start, adjacent, inside, leaving, area.mark, area.queue)
    inside[entering], inside[leaving] = False, True
    return fine and _is_near(pricing, area, length, entering, leaving)


@inlined
def _is_near(pricing: PricingProblem, area: Area, length: int, node: int, but: int) -> bool:
    return within_reach(pricing.centres, pricing.reach, node, area.held, length, but)


@inlined
def move(pricing: PricingProblem, area: Area, length: int, entering: int, slot: int) -> int:
    if slot >= 0:
        _count(pricing, area, area.held[slot], -1)
        length -= 1
        area.held[slot] = area.held[length]
    if entering >= 0:
        _count(pricing, area, entering, 1)
        area.held[length] = entering
        length += 1
    return length


@inlined
def _count(pricing: PricingProblem, area: Area, node: int, change: int) -> None:
    """Put a node in, or take it out."""
    area.inside[node] = change > 0
    _count_in_groups(pricing, area, node, change)
    for row in range(len(area.usage)):
        area.usage[row] += change * pricing.usage[node, row]


@inlined
def _count_in_groups(pricing: PricingProblem, area: Area, node: int, change: int) -> None:
    for at in range(pricing.group_start[node], pricing.group_start[node + 1]):
        area.in_group[pricing.group[at]] += change


@inlined
def _is_valid(pricing: PricingProblem, area: Area) -> bool:
    valid = pricing.min_size <= area.figures[SIZE] <= pricing.max_size
    for row in range(len(area.usage)):
        valid &= pricing.lower[row] <= area.usage[row] <= pricing.upper[row]
    return bool(valid)


@inlined
def _gather(harvest: Harvest, held: Ints, length: int) -> None:
    code = 0
    for at in range(length):
        code += scrambled(held[at])
    slot, count = (code >> 24) & (len(harvest.checksums) - 1), harvest.start[-1]
    first = harvest.start[count]
    has_room = count + 2 < len(harvest.start) and first + length <= len(harvest.nodes)
    if has_room and harvest.checksums[slot] != code:
        harvest.checksums[slot] = code
        for at in range(length):
            harvest.nodes[first + at] = held[at]
        harvest.start[count + 1], harvest.start[-1] = first + length, count + 1
