"""The best prices under a border, where contiguity is ignored: cutting planes (Kelley, 1960).

The prices of size and border pull against each other, and make a ridge that no line search
climbs. Each minimum cut is a plan, and so a plane above the bound. Nothing here is a proof.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Ints, Mask, inlined, kernel, totals
from ...model.graph import Graph
from ...model.instance import Instance
from .min_cut import Pairs, Preflow, new_preflow, push_flow

MOST_PLANES = 60
MOST_LIMITS = 8


class Blend(NamedTuple):
    prices: Floats
    split: Floats  # of each pair's reward, as `shared_out` takes it
    fractions: Floats  # of each parcel, in the best blend of plans that keeps the limits


class Sides(NamedTuple):
    """The objective, then each side of a limit as an excess that may not be above 0."""

    node: Floats  # by node and side
    half: Floats  # by arc and side: half of what the pair takes off
    constant: Floats
    locked: Mask


class Planes(NamedTuple):
    plans: Mask
    totals: Floats  # by plan and side
    weights: Floats
    tableau: Floats
    basis: Ints


def suits_min_cut(instance: Instance) -> bool:
    limits = np.isfinite(instance.lower).sum() + np.isfinite(instance.upper).sum()
    return instance.has_border and not instance.shortfall and limits <= MOST_LIMITS


def best_blend(
    instance: Instance, prices: Floats, cutoff: float, stride: float, clock: Clock
) -> Blend:
    """From these prices, by steps of `stride` times a price at first."""
    is_pair = instance.groups.lengths == 2
    graph = Graph(instance.node_count, instance.groups.taken(is_pair).nodes)
    both, opposite = graph.sides, graph.opposite
    caps, floors = (np.flatnonzero(np.isfinite(one)) for one in (instance.upper, instance.lower))
    caps = np.append(0, caps)
    rows, signs = np.append(caps, floors), np.repeat([1.0, -1.0], [len(caps), len(floors)])
    half = np.maximum(-instance.shared[:, is_pair][rows], 0) / 2 * (signs > 0)[:, None]
    sides = Sides(
        np.vstack([instance.underestimate[0][caps], -instance.node[floors]]).T.copy(),
        half.T[graph.edge_at].copy(),
        np.concatenate([[0], -instance.upper[caps[1:]], instance.lower[floors]]),
        instance.locked,
    )
    point = np.maximum(prices[rows] * signs, 0)
    scale = np.abs(instance.node[rows]).mean(axis=1) + 1e-300
    usual = np.maximum(point, 0.3 * (point @ scale) / scale / len(rows))
    planes = Planes(
        np.zeros((MOST_PLANES, instance.node_count), bool),
        np.zeros((MOST_PLANES, len(rows))),
        np.zeros(MOST_PLANES),
        np.zeros((len(rows) + 1, MOST_PLANES + 2 * len(rows) + 1)),
        np.zeros(len(rows), np.int64),
    )
    pairs, moved = Pairs(graph.start, graph.adjacent, opposite), np.zeros(len(opposite))
    flow = new_preflow(instance.node_count, len(opposite))
    work = _climb(pairs, sides, flow, planes, point, stride * usual, moved, cutoff, clock.halt)
    clock.count(3e-4 + 1e-7 * len(opposite) + 4e-9 * work)
    from_first = np.where(graph.adjacent[both[:, 0]] == graph.edges[:, 1], *both.T)
    split = np.zeros(len(is_pair))
    split[is_pair] = moved[from_first]
    used = planes.weights > 1e-9
    found = totals(rows, point * signs, len(prices))
    # The weights are not checked and can add up to more than 1, which would make tolls negative.
    fractions = np.clip(planes.weights[used] @ planes.plans[used], 0, 1)
    return Blend(found, split, np.nan_to_num(fractions))


@kernel
def _climb(
    pairs: Pairs,
    sides: Sides,
    flow: Preflow,
    planes: Planes,
    best: Floats,
    reach: Floats,
    best_moved: Floats,
    cutoff: float,
    halt: Mask,
) -> int:
    """Move `best` to the peak, within a box around it that grows while it binds."""
    point, moved, height, work = best.copy(), best_moved.copy(), -np.inf, 0
    for count in range(1, MOST_PLANES + 1):
        work += _cut_at(pairs, sides, flow, point, moved, halt)
        value = _add_plane(pairs, sides, flow, planes, count - 1, point)
        if value > height:
            height = value
            for side in range(len(best)):
                reach[side] *= 2.5 if abs(point[side] - best[side]) > 0.99 * reach[side] else 1
                best[side] = point[side]
            for at in range(len(moved)):
                best_moved[at] = moved[at]
        peak, is_boxed = _peak(planes, count, best, reach, point)
        gap = min(cutoff - height, 0.02 * abs(height))
        if height > cutoff or halt[0] or (peak - height <= 0.01 * gap and not is_boxed):
            break
    return work


@inlined
def _cut_at(
    pairs: Pairs, sides: Sides, flow: Preflow, point: Floats, moved: Floats, halt: Mask
) -> int:
    """`moved` is each arc's flow over half its pair's reward, and carries over between prices."""
    largest = 0.0
    for node in range(len(flow.excess)):
        profit = 0.0
        for side in range(len(point)):
            profit -= point[side] * sides.node[node, side]
        largest = max(largest, abs(profit))
        for at in range(pairs.start[node], pairs.start[node + 1]):
            half = 0.0
            for side in range(len(point)):
                half += point[side] * sides.half[at, side]
            flow.room[at], profit = half * (1 - moved[at]), profit - half * moved[at]
            largest = max(largest, half)
        flow.excess[node] = np.inf if sides.locked[node] else profit
    work = push_flow(pairs, flow, 1e-11 * largest, halt)
    for at in range(len(moved)):
        whole = flow.room[at] + flow.room[pairs.opposite[at]]
        moved[at] = 1 - 2 * flow.room[at] / whole if whole > 0 else 0.0
    return work + 3 * len(moved)


@inlined
def _add_plane(
    pairs: Pairs, sides: Sides, flow: Preflow, planes: Planes, plan: int, point: Floats
) -> float:
    """Of the parcels that can pass no profit on. Returns their value at these prices."""
    count, value = len(flow.excess), 0.0
    for node in range(count):
        if flow.height[node] == count:
            planes.plans[plan, node] = True
            for side in range(len(point)):
                planes.totals[plan, side] += sides.node[node, side]
            for at in range(pairs.start[node], pairs.start[node + 1]):
                for side in range(len(point) if flow.height[pairs.adjacent[at]] < count else 0):
                    planes.totals[plan, side] += sides.half[at, side]
    for side in range(len(point)):
        planes.totals[plan, side] += sides.constant[side]
        value += point[side] * planes.totals[plan, side]
    return value


@inlined
def _peak(
    planes: Planes, count: int, centre: Floats, reach: Floats, point: Floats
) -> tuple[float, bool]:
    """The highest point under the planes in a box, and whether the box is in its way.

    By the simplex method on the blend of plans. Its rows are the sum of the weights, each side
    in units of its `reach`, and the cost; a side may be passed or left slack at the box's prices.
    """
    table, basis, sides = planes.tableau, planes.basis, len(centre)
    width = count + 2 * sides
    for column in range(width + 1):
        for row in range(sides + 1):
            table[row, column] = 0.0
    for plan in range(count):
        table[0, plan], table[sides, plan] = 1.0, planes.totals[plan, 0]
        for side in range(1, sides):
            table[side, plan] = planes.totals[plan, side] * reach[side]
    for side in range(1, sides):
        over, middle = count + 2 * side, centre[side] / reach[side]
        table[side, over], table[sides, over] = -1.0, middle + 1
        table[side, over + 1], table[sides, over + 1] = 1.0, -max(middle - 1, 0.0)
    table[0, width], unit = 1.0, abs(planes.totals[0, 0])
    for side in range(1, sides):
        unit += abs(planes.totals[0, side]) * centre[side]
    for row in range(sides):
        column = count + 2 * row + (table[row, width] >= 0) if row else count - 1
        _pivot(table, basis, width, row, column)
    for _ in range(4 * width):
        column, row, least = 0, -1, np.inf
        for other in range(width):
            column = other if table[sides, other] < table[sides, column] else column
        for other in range(sides if table[sides, column] < -1e-11 * unit else 0):
            if table[other, column] > 1e-12 and table[other, width] < least * table[other, column]:
                row, least = other, table[other, width] / table[other, column]
        if row < 0:
            break
        _pivot(table, basis, width, row, column)
    is_boxed = False
    for plan in range(count):
        planes.weights[plan] = 0.0
    for row in range(sides):
        if basis[row] < count:
            planes.weights[basis[row]] = table[row, width]
        elif table[row, width] > 1e-9 * unit:
            side = (basis[row] - count) // 2
            is_boxed |= basis[row] == count + 2 * side or centre[side] > reach[side]
    for side in range(1, sides):
        point[side] = max(centre[side] + reach[side] * (1 - table[sides, count + 2 * side]), 0.0)
    return -table[sides, width], is_boxed


@inlined
def _pivot(table: Floats, basis: Ints, width: int, row: int, column: int) -> None:
    basis[row], size = column, table[row, column]
    for at in range(width + 1):
        table[row, at] /= size
    for other in range(len(table)):
        factor = table[other, column] * (other != row)
        for at in range(width + 1):
            table[other, at] -= factor * table[row, at]
