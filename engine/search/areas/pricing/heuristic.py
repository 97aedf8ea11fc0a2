"""Heuristic pricing: grow an area greedily from each beginning, then anneal it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Ints, Mask, inlined, kernel
from ...paths import can_leave, neighbours_inside
from ..columns import Columns, checksum
from ..master_problem import MasterProblem, PricingProblem


class Harvest(NamedTuple):
    """Room for the areas met while annealing. The last entry of `start` counts them."""

    floor: float
    start: Ints
    nodes: Ints
    checksums: Ints


def price_heuristically(
    master: MasterProblem,
    pricing: PricingProblem,
    beginnings: Columns,
    area_value: float,
    sweeps: int,
    seed: int,
    halt: Mask,
    exclusive: bool = False,
    harvest: tuple[float, int] = (np.inf, 0),
) -> Columns:
    """The best valid area found from each connected beginning. `area_value` is a good one's.

    With `exclusive`, each area keeps clear of the other beginnings and results. `harvest` adds
    areas met on the way: those worth more than its first number, up to as many as its second.
    """
    heat = (
        float(np.abs(master.worth).mean()) * 0.025 + abs(area_value) * 0.05 / master.typical_parcels
    )
    rate, (floor, most) = max(float(area_value), 0.0), harvest
    basket = Harvest(
        float(floor),
        np.zeros(most + 2, np.int64),
        np.empty(int(1.5 * most * master.typical_parcels), np.int64),
        np.zeros(1 << (4 * most).bit_length(), np.int64),
    )
    start, nodes = _grow_and_anneal(
        pricing,
        beginnings.start,
        beginnings.nodes,
        rate,
        heat or 1.0,
        sweeps,
        seed,
        exclusive,
        master.apart,
        basket,
        halt,
    )
    met = basket.start[: basket.start[-1] + 1]
    found = Columns.joined(Columns(start, nodes), Columns(met, basket.nodes[: met[-1]]))
    return found.taken(found.valid(master))  # running sums drift, so the limits are checked afresh


def singletons(nodes: Ints) -> Columns:
    return Columns(np.arange(len(nodes) + 1), np.ascontiguousarray(nodes))


@kernel
def _grow_and_anneal(
    pricing: PricingProblem,
    begin: Ints,
    first_nodes: Ints,
    rate: float,
    heat: float,
    sweeps: int,
    seed: int,
    exclusive: bool,
    apart: bool,
    basket: Harvest,
    halt: Mask,
) -> tuple[Ints, Ints]:
    np.random.seed(seed)
    count = len(pricing.worth)
    inside, barred = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    held, best, rim = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    mark, queue = np.zeros(count + 1, np.int64), np.empty(40, np.int64)
    found, start = [0 for _ in range(0)], np.zeros(len(begin), np.int64)
    if exclusive:
        _bar(pricing, first_nodes, barred, apart, 1)
    for index in range(len(begin) - 1):
        size = begin[index + 1] - begin[index]
        for at in range(size):
            held[at] = first_nodes[begin[index] + at]
        if exclusive:
            _bar(pricing, held[:size], barred, apart, -1)
        size, best_size, best_value = _grow(pricing, held, size, best, inside, barred, rim, mark)
        steps = 0 if halt[0] else sweeps * (size + 2)
        if steps:
            warmth = heat * (0.3 + 1.2 * np.random.random())
            size, best_size = _anneal(
                pricing,
                held,
                size,
                best,
                best_size,
                best_value,
                inside,
                barred,
                rate,
                warmth,
                steps,
                mark,
                queue,
                basket,
            )
        for node in held[:size]:
            inside[node] = False
        if exclusive:
            _bar(pricing, best[:best_size], barred, apart, 1)
        for node in best[:best_size]:
            found.append(node)
        start[index + 1] = len(found)
        if halt[0] and not exclusive:
            start[index + 1 :] = len(found)
            break
    return start, np.array(found)


@inlined
def _bar(pricing: PricingProblem, nodes: Ints, barred: Ints, apart: bool, change: int) -> None:
    for node in nodes:
        barred[node] += change
        if apart:
            for at in range(pricing.start[node], pricing.start[node + 1]):
                barred[pricing.adjacent[at]] += change


@inlined
def _added_worth(pricing: PricingProblem, inside: Mask, node: int) -> float:
    worth = pricing.worth[node]
    for at in range(pricing.pair_start[node], pricing.pair_start[node + 1]):
        if inside[pricing.partner[at]]:
            worth += pricing.bonus[at]
    return float(worth)


@inlined
def _valid(pricing: PricingProblem, size: float, cost: float) -> bool:
    return pricing.min_size <= size <= pricing.max_size and cost <= pricing.max_cost


@inlined
def _grow(
    pricing: PricingProblem,
    held: Ints,
    length: int,
    best: Ints,
    inside: Mask,
    barred: Ints,
    rim: Ints,
    mark: Ints,
) -> tuple[int, int, float]:
    """Add the neighbour with the most worth for its load while one fits. Note the best stage."""
    mark[-1] += 2
    value = size = cost = 0.0
    done = rim_length = best_length = 0
    best_value = -np.inf
    while done < length:
        node = held[done]
        done += 1
        value += _added_worth(pricing, inside, node)
        size, cost, inside[node] = size + pricing.size[node], cost + pricing.cost[node], True
        for at in range(pricing.start[node], pricing.start[node + 1]):
            other = pricing.adjacent[at]
            if mark[other] != mark[-1] and not barred[other]:
                mark[other], rim[rim_length] = mark[-1], other
                rim_length += 1
        if done < length:
            continue
        if value > best_value and _valid(pricing, size, cost):
            best_value, best_length = value, length
        choice, density = -1, -np.inf
        for other in rim[:rim_length]:
            fits = size + pricing.size[other] <= pricing.max_size
            if fits and not inside[other] and cost + pricing.cost[other] <= pricing.max_cost:
                offered = _added_worth(pricing, inside, other) / (pricing.load[other] + 1e-9)
                if offered > density:
                    choice, density = other, offered
        if choice >= 0:
            held[length] = choice
            length += 1
    for at in range(best_length):
        best[at] = held[at]
    return length, best_length, best_value


@inlined
def _anneal(
    pricing: PricingProblem,
    held: Ints,
    length: int,
    best: Ints,
    best_length: int,
    best_value: float,
    inside: Mask,
    barred: Ints,
    rate: float,
    heat: float,
    steps: int,
    mark: Ints,
    queue: Ints,
    basket: Harvest,
) -> tuple[int, int]:
    """Add, drop and swap. Load is priced near `rate`, so the area may hover around its cap."""
    start, adjacent = pricing.start, pricing.adjacent
    value = size = cost = 0.0
    for node in held[:length]:
        inside[node] = False
    for node in held[:length]:
        value += _added_worth(pricing, inside, node)
        size, cost, inside[node] = size + pricing.size[node], cost + pricing.cost[node], True
    fine = 2 * heat * (length + 1)
    merit = _merit(pricing, value, size, cost, rate, fine)
    state = np.uint64(np.random.randint(1, 2**62))
    for step in range(steps):
        # One xorshift draw, cut into five parts, is several times faster than five draws.
        state ^= state << np.uint64(13)
        state ^= state >> np.uint64(7)
        state ^= state << np.uint64(17)
        bits: Any = np.int64(state >> np.uint64(1))
        kind, entering, leaving, slot = bits & 7, -1, -1, 0
        new_value, new_size, new_cost = value, size, cost
        if kind < 7:
            near = held[((bits >> 3) & 65535) * length >> 16]
            degree = start[near + 1] - start[near]
            if degree == 0:
                break
            entering = adjacent[start[near] + (((bits >> 19) & 4095) * degree >> 12)]
            if inside[entering] or barred[entering]:
                continue
        if kind > 1:
            slot = ((bits >> 31) & 65535) * length >> 16
            leaving = held[slot]
            if length == 1 and entering < 0:
                continue
            new_value -= _added_worth(pricing, inside, leaving)
            new_size, new_cost = size - pricing.size[leaving], cost - pricing.cost[leaving]
            inside[leaving] = False
        if entering >= 0:
            new_value += _added_worth(pricing, inside, entering)
            new_size, new_cost = (
                new_size + pricing.size[entering],
                new_cost + pricing.cost[entering],
            )
        new_merit = _merit(pricing, new_value, new_size, new_cost, rate, fine)
        drop = (merit - new_merit) / (heat * (1.15 - step / steps))
        accept = drop <= 0 or (drop < 9 and (bits >> 47) < 65536 * np.exp(-drop))
        if accept and entering >= 0:
            accept = length == 1 or neighbours_inside(start, adjacent, inside, entering) > 0
            inside[entering] = accept
        if accept and leaving >= 0 and not can_leave(start, adjacent, inside, leaving, mark, queue):
            accept = False
            if entering >= 0:
                inside[entering] = False
        if leaving >= 0:
            inside[leaving] = not accept
        if not accept:
            continue
        if leaving >= 0:
            length -= 1
            held[slot] = held[length]
        if entering >= 0:
            held[length] = entering
            length += 1
        value, size, cost, merit = new_value, new_size, new_cost, new_merit
        if value > basket.floor and _valid(pricing, size, cost):
            _gather(basket, held, length)
        if value > best_value + 1e-12 * abs(value) and _valid(pricing, size, cost):
            best_value, best_length = value, length
            for at in range(length):
                best[at] = held[at]
    return length, best_length


@inlined
def _merit(
    pricing: PricingProblem, value: float, size: float, cost: float, rate: float, fine: float
) -> float:
    excess = size / pricing.max_size - 1
    if pricing.max_cost < np.inf:
        excess = max(excess, (cost - pricing.max_cost) / (abs(pricing.max_cost) + 1e-9))
    shortfall = max(pricing.min_size - size, 0.0) / pricing.max_size
    if excess > 0:
        return value - (rate + fine) * excess - 4 * fine * shortfall
    return value + max(rate - fine, 0.0) * min(-excess, 0.2) - 4 * fine * shortfall


@inlined
def _gather(basket: Harvest, held: Ints, length: int) -> None:
    code = checksum(held, 0, length)
    slot, count = (code >> 24) & (len(basket.checksums) - 1), basket.start[-1]
    first = basket.start[count]
    has_room = count + 2 < len(basket.start) and first + length <= len(basket.nodes)
    if has_room and basket.checksums[slot] != code:
        basket.checksums[slot] = code
        for at in range(length):
            basket.nodes[first + at] = held[at]
        basket.start[count + 1], basket.start[-1] = first + length, count + 1
