"""Anneal a few areas at once, so that land passes from one to the next and their places drift."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask, inlined, kernel, unlabelled
from ...model.node_sets import NodeSets
from .master_problem import MasterProblem, PricingProblem
from .pricing.local_search import (
    SIZE,
    Area,
    change_by,
    coarseness,
    may_move,
    move,
    new_area,
    penalty_after,
    proposed,
)

BURST = 64  # moves of one area in a row
MOVE_SECONDS = 6e-8


class Areas(NamedTuple):
    """By area, the parts of an `Area` that are its own."""

    inside: Mask
    held: Ints
    in_group: Ints
    figures: Floats
    usage: Floats
    length: Ints
    rate: Floats  # the price of its load, which follows its excess
    label: Ints  # by node


def annealed_together(
    master: MasterProblem,
    pricing: PricingProblem,
    first: NodeSets,
    rate: float,
    heat: float,
    sweeps: int,
    seed: int,
    clock: Clock,
) -> NodeSets:
    """Connected areas that keep clear of each other. Each is near its limits, on either side."""
    count, shared = len(first), new_area(pricing)
    areas = Areas(
        np.zeros((count, master.node_count), bool),
        np.zeros((count, master.node_count), np.int64),
        np.zeros((count, len(shared.in_group)), np.int64),
        np.zeros((count, len(shared.figures))),
        np.zeros((count, len(shared.usage))),
        np.zeros(count, np.int64),
        np.full(count, max(rate, 0.0)),
        unlabelled(master.node_count),
    )
    areas.label[first.nodes] = first.owners
    near = master.conflicts.start, master.conflicts.adjacent
    # An excess of one parcel costs little until near the end, and then more than any gain.
    done = np.linspace(0, 1, 500)
    warmth, fine = 0.05 + (1 - done) ** 2, 0.4 * np.exp(14 * done**12)
    bursts = sweeps * len(first.nodes) // BURST
    _anneal(
        pricing,
        areas,
        shared,
        near,
        heat * warmth,
        heat * fine,
        master.typical_parcels,
        bursts,
        seed,
        clock.halt,
    )
    clock.count(3e-4 + MOVE_SECONDS * BURST * bursts)
    return NodeSets.of([held[:length] for held, length in zip(areas.held, areas.length)])


@kernel
def _anneal(
    pricing: PricingProblem,
    areas: Areas,
    shared: Area,
    near: tuple[Ints, Ints],
    warmth: Floats,
    fine: Floats,
    typical: float,
    bursts: int,
    seed: int,
    halt: Mask,
) -> None:
    np.random.seed(seed)
    for node in range(len(areas.label)):
        if areas.label[node] >= 0:
            _apply(pricing, areas, shared, areas.label[node], node, -1)
    for burst in range(bursts):
        if halt[0]:
            break
        which = -1
        while which < 0:  # each area in proportion to its parcels
            which = areas.label[np.random.randint(0, len(areas.label))]
        grain = coarseness(typical, areas.length[which])
        stage, bits = burst * len(warmth) // bursts, np.random.randint(1, 2**62)
        _burst(
            pricing, areas, shared, near, which, warmth[stage] * grain, fine[stage] * grain, bits
        )


@inlined
def _burst(
    pricing: PricingProblem,
    areas: Areas,
    shared: Area,
    near: tuple[Ints, Ints],
    which: int,
    warmth: float,
    fine: float,
    seed: int,
) -> None:
    area, state = _area(areas, shared, which), np.uint64(seed)
    now = _penalty(pricing, areas, area, which, 0.0, -1, -1, fine)
    for _ in range(BURST):
        state ^= state << np.uint64(13)
        state ^= state >> np.uint64(7)
        state ^= state << np.uint64(17)
        bits: Any = np.int64(state >> np.uint64(1))
        entering, slot = proposed(pricing, area, areas.length[which], bits)
        if entering < 0 and slot < 0:
            continue
        leaving = area.held[slot] if slot >= 0 else -1
        gain, growth = change_by(pricing, area, entering, leaving)
        then = _penalty(pricing, areas, area, which, growth, entering, leaving, fine)
        gain += now - then
        owner = areas.label[entering] if entering >= 0 else -1
        if owner >= 0:
            gain += _gain_without(pricing, areas, shared, owner, entering, fine)
        drop = -gain / warmth
        if not (drop <= 0 or (drop < 9 and (bits >> 47) < 65536 * np.exp(-drop))):
            continue
        if not may_move(pricing, area, areas.length[which], entering, leaving):
            continue
        if entering >= 0 and not _is_clear(near, areas.label, entering, which):
            continue
        if owner >= 0 and not _gives_up(pricing, areas, shared, owner, entering):
            continue
        _apply(pricing, areas, shared, which, entering, slot)
        now = then
    excess = area.figures[SIZE] / pricing.max_size - 1
    for row in range(len(area.usage)):
        excess = max(excess, (area.usage[row] - pricing.upper[row]) / area.scale[row])
    pull = min(max(excess * areas.length[which], -1.0), 1.0)
    areas.rate[which] = max(areas.rate[which] + warmth * pull, 0.0)


@inlined
def _area(areas: Areas, shared: Area, which: int) -> Area:
    return Area(
        areas.inside[which],
        areas.held[which],
        shared.best,
        shared.barred,
        areas.in_group[which],
        areas.figures[which],
        areas.usage[which],
        shared.scale,
        shared.rim,
        shared.mark,
        shared.queue,
    )


@inlined
def _penalty(
    pricing: PricingProblem,
    areas: Areas,
    area: Area,
    which: int,
    growth: float,
    entering: int,
    leaving: int,
    fine: float,
) -> float:
    size, fine = area.figures[SIZE] + growth, fine * (areas.length[which] + 1)
    return penalty_after(pricing, area, size, entering, leaving, areas.rate[which], fine)


@inlined
def _gain_without(
    pricing: PricingProblem, areas: Areas, shared: Area, which: int, node: int, fine: float
) -> float:
    if areas.length[which] == 1:
        return -np.inf
    area = _area(areas, shared, which)
    gain, growth = change_by(pricing, area, -1, node)
    gain += _penalty(pricing, areas, area, which, 0.0, -1, -1, fine)
    return gain - _penalty(pricing, areas, area, which, growth, -1, node, fine)


@inlined
def _is_clear(near: tuple[Ints, Ints], label: Ints, node: int, which: int) -> bool:
    clear = True
    for at in range(near[0][node], near[0][node + 1]):
        clear &= label[near[1][at]] < 0 or label[near[1][at]] == which
    return clear


@inlined
def _gives_up(pricing: PricingProblem, areas: Areas, shared: Area, which: int, node: int) -> bool:
    """Take a node out of an area, if that leaves it in one piece."""
    area, slot = _area(areas, shared, which), 0
    if not may_move(pricing, area, areas.length[which], -1, node):
        return False
    while area.held[slot] != node:
        slot += 1
    _apply(pricing, areas, shared, which, -1, slot)
    return True


@inlined
def _apply(
    pricing: PricingProblem, areas: Areas, shared: Area, which: int, entering: int, slot: int
) -> None:
    area = _area(areas, shared, which)
    leaving = area.held[slot] if slot >= 0 else -1
    area.figures[SIZE] += change_by(pricing, area, entering, leaving)[1]
    areas.length[which] = move(pricing, area, areas.length[which], entering, slot)
    if leaving >= 0:
        areas.label[leaving] = -1
    if entering >= 0:
        areas.label[entering] = which
