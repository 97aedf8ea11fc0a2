"""Shrink an instance by dual ascent until it falls apart, or is handed to branch and cut."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask
from ...model.instance import Instance
from .branch_and_cut import Tree
from .heuristics import Guide
from .lagrangian import PriceSearch
from .node import Node, Worker
from .presolve import in_reach, viable_pieces


@dataclass
class ReductionNode:
    bound: float
    instance: Instance
    prices: Floats
    contract: bool = True
    fresh: bool = True  # the prices are not yet tuned to contiguity

    def run(self, worker: Worker) -> list[Node]:
        instance, state = self.instance, worker.state
        state.count(3e-4 + 1e-6 * instance.node_count)
        keep = in_reach(instance, state.cutoff)
        if keep.mean() < 0.9 or (instance.locked & ~keep).any():
            return list(self._pieces(keep, np.full(instance.node_count, self.bound)))
        bounds = self._parcel_bounds(worker)
        if self.bound >= state.cutoff:
            return []
        guide = Guide(instance, self.prices, -bounds)
        worker.advise(guide)
        for _ in range(4):
            worker.heuristics.attempt(guide, 100)
        keep &= bounds < state.cutoff  # every plan with one of the others is no better
        pieces = self._pieces(keep, bounds)
        if len(pieces) != 1 or pieces[0].instance.node_count < 0.9 * instance.node_count:
            return list(pieces)
        if windows := _windows(instance, keep):
            return [piece for window in windows for piece in self._pieces(window, bounds)]
        if state.over() or not _lp_can_finish(pieces[0].instance, state):
            # A better plan may yet shrink the instance, so look for one and then try again.
            until = 1.3 * state.spent + 0.2
            while not state.over() and state.spent < until:
                state.count(1e-4)
                worker.heuristics.attempt(guide, 300)
            return list(pieces)
        tree = Tree(pieces[0].instance, self.prices, self.contract, worker, self._again)
        return [tree.root(self.bound)]

    def _parcel_bounds(self, worker: Worker) -> Floats:
        """Tune the prices, and raise this node's bound on the way."""

        def on_step(bound: float) -> None:
            self.bound = max(self.bound, bound)
            worker.publish()

        search = PriceSearch(self.instance, self.prices, worker.state)
        search.climb(8 if self.fresh else 5, on_step)
        on_step(float(search.bounds.min()))
        self.prices, self.fresh = search.prices, False
        return search.bounds

    def _pieces(self, keep: Mask, bounds: Floats) -> list[ReductionNode]:
        def least(piece: Instance) -> float:
            return float(bounds[np.searchsorted(self.instance.origin, piece.origin)].min())

        pieces = viable_pieces(self.instance, keep)
        return [replace(self, bound=max(self.bound, least(one)), instance=one) for one in pieces]

    def _again(self, bound: float, instance: Instance, contract: bool) -> Node:
        return replace(self, bound=bound, instance=instance, contract=contract)


def _windows(instance: Instance, keep: Mask) -> list[Mask]:
    for rule in instance.rules if instance.clusters == 1 else ():
        if windows := rule.windows(instance.on_parcels(keep)):
            return [window[instance.origin] for window in windows]
    return []


def _lp_can_finish(instance: Instance, clock: Clock) -> bool:
    """Roughly, whether GLOP could solve the first relaxation in the time that is left."""
    rows = 1.5 * instance.node_count + len(instance.groups.nodes)
    return bool(rows <= max(10_000, 3000 * clock.left**0.75))
