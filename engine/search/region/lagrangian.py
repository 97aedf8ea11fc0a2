"""Prices for the limits, and the bounds that any such prices prove."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, kernel
from ...model.instance import Instance
from ...model.rounding import EPSILON
from ..dual_ascent import NO_LEDGER, ascend

GOLDEN = 0.382


def profits(instance: Instance, prices: Floats, sweeps: int = 0) -> Floats:
    """What each parcel can gain at these prices. The objective's price, the first, is 1.

    A pair's reward may be shared between its ends in any way. It starts as half each, and the
    sweeps move it toward the poorer end, which leaves less profit in all and so a better bound.
    """
    # A floor has a negative price, and needs a total that is never too small.
    caps, floors = np.maximum(prices, 0), np.minimum(prices, 0)
    profit = -(caps @ instance.underestimate[0] + floors @ instance.node)
    profit += (len(prices) + sweeps + 8) * EPSILON * (np.abs(prices) @ instance.magnitudes)
    if sweeps and len(instance.groups):
        groups, pairs = instance.groups, instance.groups.lengths == 2
        half = -(caps @ np.minimum(instance.shared, 0)) / 2 * pairs
        _even_out(profit, groups.start, groups.nodes, half, sweeps)
    return profit


@kernel
def _even_out(profit: Floats, start: Ints, nodes: Ints, half: Floats, sweeps: int) -> None:
    moved = np.zeros(len(half))
    for _ in range(sweeps):
        for pair in range(len(half)):
            one, other = nodes[start[pair]], nodes[start[pair] + 1]
            wanted = moved[pair] + 0.85 * (profit[one] - profit[other])  # over-relaxed
            step = min(max(wanted, -half[pair]), half[pair]) - moved[pair]
            moved[pair] += step
            profit[one] -= step
            profit[other] += step


def _offset(instance: Instance, prices: Floats) -> float:
    limits = np.where(prices > 0, instance.upper, np.where(prices < 0, instance.lower, 0))
    terms = prices[1:] * limits[1:]
    return float(prices @ instance.underestimate[1] - terms.sum() - 1e-14 * np.abs(terms).sum())


def knapsack_prices(instance: Instance) -> Floats:
    """Good prices where contiguity is ignored, found one limit at a time."""
    node, constant = instance.underestimate
    prices = np.eye(len(node))[0]
    for row in list(range(1, len(node))) * 3:
        prices[row] = 0
        profit, usage = profits(instance, prices), node[row]
        total = constant[row] + usage[instance.locked | (profit > 0)].sum()
        sign = 1 if total > instance.upper[row] else -1 if total < instance.lower[row] else 0
        # As the price moves, parcels change sides one by one, and each mends part of the excess.
        movable = ~instance.locked & np.where(profit > 0, sign * usage > 0, sign * usage < 0)
        if movable.any():
            turning = np.abs(profit[movable] / usage[movable])
            order = np.argsort(turning)
            excess = total - instance.upper[row] if sign > 0 else instance.lower[row] - total
            last = np.searchsorted(np.cumsum(np.abs(usage[movable])[order]), excess * (1 - 1e-12))
            price = sign * turning[order[min(last, len(order) - 1)]]
            prices[row] = price if abs(price) < 1e100 else 0.0
    return prices


def knapsack_bound(instance: Instance, prices: Floats) -> float:
    profit = profits(instance, prices)
    gained = profit[instance.locked | (profit > 0)]
    bound = _offset(instance, prices) - float(gained.sum() + 1e-14 * np.abs(gained).sum())
    return -math.inf if math.isnan(bound) else bound


def parcel_bounds(
    instance: Instance, prices: Floats, root_price: float, state: SolveState
) -> Floats:
    """For each parcel, the least value of any plan that holds it."""
    locks = np.flatnonzero(instance.locked)
    root = int(locks[0]) if len(locks) and instance.clusters == 1 else -1
    graph, profit = instance.graph, profits(instance, prices, sweeps=60)
    base, gain = ascend(
        graph.start,
        graph.adjacent,
        profit,
        instance.locked,
        root,
        root_price,
        state.halt,
        NO_LEDGER,
    )
    bounds = _offset(instance, prices) + base - gain - (instance.clusters - 1) * max(gain.max(), 0)
    state.count(2e-4 + 2.5e-7 * len(graph.adjacent) + 1e-7 * len(instance.groups))
    bounds[np.isnan(bounds) | ~np.isfinite(profit).all()] = -math.inf
    return np.maximum(bounds, bounds[locks].max(initial=-math.inf))


class PriceSearch:
    """Climbs to the prices with the best bound, and keeps each parcel's best bound on the way."""

    def __init__(self, instance: Instance, prices: Floats, state: SolveState) -> None:
        self.instance, self.state = instance, state
        self.bounds = np.full(instance.node_count, knapsack_bound(instance, prices))
        # The last coordinate is the price of one more piece, as a share of the best one's gain.
        # As a plain price it would have to move in step with the others.
        self._point = np.append(prices, 0.3)
        self._height = self._evaluate(self._point)

    @property
    def prices(self) -> Floats:
        return self._point[:-1].copy()

    def climb(self, refinements: int, on_step: Callable[[float], None]) -> None:
        instance = self.instance
        binding = [row for row in range(1, len(instance.node)) if self._may_bind(row)]
        axes = [len(instance.node)] * (instance.clusters > 1) + binding
        for axis in axes * (1 if len(axes) == 1 else 2):
            self._along(axis, refinements, on_step)

    def _may_bind(self, row: int) -> bool:
        return bool(self.instance.node[row].any()) and (
            self.instance.lower[row] > self.instance.node[row].min()
            or self.instance.upper[row] < math.inf
        )

    def _evaluate(self, point: Floats) -> float:
        instance, prices, root_price = self.instance, point[:-1], math.inf
        if instance.clusters > 1:
            profit, unlocked = profits(instance, prices), np.zeros(instance.node_count, bool)
            graph, halt = instance.graph, self.state.halt
            _, gain = ascend(
                graph.start, graph.adjacent, profit, unlocked, -1, math.inf, halt, NO_LEDGER
            )
            root_price = float(
                point[-1] * (max(gain.max(), 0) + np.abs(profit).mean() * instance.locked.any())
            )
        bounds = parcel_bounds(instance, prices, root_price, self.state)
        np.maximum(self.bounds, bounds, out=self.bounds)
        return float(bounds.min())

    def _along(self, axis: int, refinements: int, on_step: Callable[[float], None]) -> None:
        """Bracket the peak along one axis with growing steps, then narrow in on it."""
        instance, state = self.instance, self.state

        def improves(position: float) -> bool:
            if state.over() or self.bounds.min() >= state.cutoff:
                return False
            point = self._point.copy()
            point[axis] = position
            height = self._evaluate(point)
            on_step(float(self.bounds.min()))
            better = height > self._height
            if better:
                self._point, self._height = point, height
            return better

        scale = float(np.abs(instance.node[0]).mean()) or 1.0
        if value := state.value:
            scale = min(scale, abs(value) / max(instance.lower[-1], 1))
        ends = [0.0, math.inf]
        if axis == len(instance.node):
            scale = 1.0
        else:
            scale /= float(np.abs(instance.node[axis]).mean())
            ends = [-math.inf if instance.lower[axis] > -math.inf else 0.0, 0.0]
            ends[1] = math.inf if instance.upper[axis] < math.inf else 0.0
        for side, direction in ((0, -1), (1, 1)):
            step = 0.2 * (abs(self._point[axis]) or scale)
            for _ in range(30):
                here = float(self._point[axis])
                position = min(max(here + direction * step, ends[0]), ends[1])
                if position == here or not improves(position):
                    break
                ends[1 - side] = here
                step *= 2
            ends[side] = position
        for _ in range(refinements):
            here = float(self._point[axis])
            side = int(ends[1] - here > here - ends[0])
            position = here + GOLDEN * (ends[side] - here)
            if position == here:
                return
            if improves(position):
                ends[1 - side] = here
            else:
                ends[side] = position
