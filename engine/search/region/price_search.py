"""Climb to the prices at which dual ascent gives the best bound."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats
from ...model.instance import Instance
from ..dual_ascent import NO_LEDGER, ascend
from .lagrangian import knapsack_bound, parcel_bounds, profits

GOLDEN = 0.382
MOST_AXES = 5  # with more limits than this, their prices only move together


class PriceSearch:
    """By line searches. Each parcel keeps its best bound, from whichever prices gave it.

    `cutoff` gives the bound at which there is nothing left to prove.
    """

    def __init__(
        self, instance: Instance, prices: Floats, clock: Clock, cutoff: Callable[[], float]
    ) -> None:
        self.instance, self.clock, self.cutoff = instance, clock, cutoff
        self.bounds = np.full(instance.node_count, knapsack_bound(instance, prices))
        # The last coordinate is the price of one more piece, as a share of the best one's gain.
        # As a plain price it would have to move in step with the others.
        self._point = np.append(prices, 0.3)
        self._least = np.append(np.where(np.isfinite(instance.floors), -math.inf, 0), 0)
        self._most = np.append(np.where(np.isfinite(instance.upper), math.inf, 0), math.inf)
        self._least[0] = self._most[0] = 1
        self._has_root_price = instance.clusters > 1 and instance.needs_links
        self._height = self._evaluate(self._point)

    @property
    def prices(self) -> Floats:
        return self._point[:-1].copy()

    def climb(self, refinements: int, on_step: Callable[[float], None] = lambda _: None) -> None:
        pieces = len(self.instance.node)
        rows = [row for row in range(1, pieces) if self._may_bind(row)]
        axes = [pieces] * self._has_root_price + rows * (len(rows) <= MOST_AXES)
        for _ in range(1 if len(rows) + self._has_root_price == 1 else 2):
            before = self._height
            # Limits that pull against each other make a ridge, which no single price climbs.
            if np.count_nonzero(self._point[1:-1]) > 1:
                together = np.pad(self._point[1:-1], 1)
                self._along(0.2 * together, refinements, on_step)
            for axis in axes:
                step = 0.2 * (abs(self._point[axis]) or self._usual_price(axis))
                self._along(step * np.eye(1, pieces + 1, axis)[0], refinements, on_step)
            if self._height == before:
                return

    def _may_bind(self, row: int) -> bool:
        instance = self.instance
        limited = instance.floors[row] > instance.node[row].min() or instance.upper[row] < math.inf
        return bool(instance.node[row].any() and limited)

    def _usual_price(self, axis: int) -> float:
        instance = self.instance
        if axis == len(instance.node):
            return 1.0
        scale = float(np.abs(instance.node[0]).mean()) or 1.0
        scale = min(scale, abs(self.cutoff()) / max(instance.lower[-1], 1) or scale)
        return scale / float(np.abs(instance.node[axis]).mean())

    def _evaluate(self, point: Floats) -> float:
        instance, prices, root_price = self.instance, point[:-1], math.inf
        if self._has_root_price:
            profit, unlocked = profits(instance, prices), np.zeros(instance.node_count, bool)
            graph, halt = instance.graph, self.clock.halt
            _, gain = ascend(
                graph.start, graph.adjacent, profit, unlocked, -1, math.inf, halt, NO_LEDGER
            )
            usual = max(gain.max(), 0) + np.abs(profit).mean() * instance.locked.any()
            root_price = float(point[-1] * usual)
        bounds = parcel_bounds(instance, prices, root_price, self.clock)
        np.maximum(self.bounds, bounds, out=self.bounds)
        return float(bounds.min())

    def _along(self, step: Floats, refinements: int, on_step: Callable[[float], None]) -> None:
        """Bracket the peak on a line with growing steps, then narrow in on it."""
        origin, here, moving = self._point, 0.0, step != 0
        reach = (np.stack([self._least, self._most]) - origin)[:, moving] / step[moving]
        ends = [float(reach.min(axis=0).max()), float(reach.max(axis=0).min())]

        def improves(position: float) -> bool:
            if self.clock.over() or self.bounds.min() >= self.cutoff():
                return False
            point = np.clip(origin + position * step, self._least, self._most)
            height = self._evaluate(point)
            better = height > self._height
            if better:
                self._point, self._height = point, height
            on_step(float(self.bounds.min()))
            return better

        for side, stride in ((0, -1.0), (1, 1.0)):
            for _ in range(30):
                position = min(max(here + stride, ends[0]), ends[1])
                if position == here or not improves(position):
                    break
                ends[1 - side], here, stride = here, position, 2 * stride
            ends[side] = position
        for _ in range(refinements):
            side = int(ends[1] - here > here - ends[0])
            position = here + GOLDEN * (ends[side] - here)
            if position == here:
                return
            if improves(position):
                ends[1 - side], here = here, position
            else:
                ends[side] = position
