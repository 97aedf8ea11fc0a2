"""Shrink an instance by dual ascent until it falls apart, or is handed to branch and cut."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask, mask_of
from ...model.instance import Instance
from .branch_and_cut import Tree
from .branching import branches_without_lp, leading_parcel
from .feasibility import Feasibility
from .heuristics import Guide
from .lagrangian import parcel_bounds
from .node import Node, Worker
from .presolve import in_reach, viable_pieces
from .price_search import PriceSearch
from .wide_bounds import wide_bounds


@dataclass
class ReductionNode:
    bound: float
    instance: Instance
    prices: Floats
    contract: bool = True
    depth: int = 0  # of branchings and windows above it
    lp_priced: bool = False  # an LP above it gave the prices, and a first bound
    fresh: bool = True  # the prices are not yet tuned to contiguity
    lp_stalled: bool = False  # branch and cut above it got nowhere

    def run(self, worker: Worker) -> list[Node]:
        instance, state = self.instance, worker.state
        state.count(3e-4 + 1e-6 * instance.node_count)
        keep = in_reach(instance, state.cutoff)
        if feasibility := Feasibility.of(instance):
            feasibility, usable = feasibility.tuned(state)
            keep &= usable
        if keep.mean() < 0.9 or (instance.locked & ~keep).any():
            return list(self._pieces(keep))
        bounds = self._parcel_bounds(worker, feasibility)
        if self.bound >= state.cutoff:
            return []
        guide = Guide(instance, self.prices, -bounds)
        worker.advise(guide)
        for _ in range(int(worker.heuristics.rng.random() < 0.2) if self.depth else 4):
            worker.heuristics.attempt(guide, 100)
        keep &= bounds < state.cutoff  # every plan with one of the others is no better
        pieces = self._pieces(keep, bounds)
        if len(pieces) != 1 or pieces[0].instance.node_count < 0.9 * instance.node_count:
            return list(pieces)
        node = pieces[0]
        kept = np.isin(instance.origin, node.instance.origin)
        if parts := node._split(bounds[kept], state.cutoff):
            return parts
        if state.over() or not _lp_can_finish(node.instance, state):
            # A better plan may yet shrink the instance, so look for one and then try again.
            until = 1.3 * state.spent + 0.2
            while not state.over() and state.spent < until:
                state.count(1e-4)
                worker.heuristics.attempt(guide, 300)
            return [node]
        feasibility = feasibility and feasibility.restricted(kept)
        tree = Tree(node.instance, self.prices, self.contract, worker, self._again, feasibility)
        tree.root_only = not self.lp_priced and branches_without_lp(node.instance, self.prices)
        if not self.lp_priced and branches_without_lp(node.instance, self.prices, lp_stalled=True):
            tree.on_stalling = replace(self, lp_stalled=True)._again
        return [tree.root(node.bound)]

    def _parcel_bounds(self, worker: Worker, feasibility: Feasibility | None) -> Floats:
        """Tune the prices, and raise this node's bound on the way."""
        instance, state = self.instance, worker.state

        def on_step(bound: float) -> None:
            self.bound = max(self.bound, bound)
            worker.publish()

        if feasibility and self.fresh and state.value < math.inf:
            starts = self.prices, feasibility.prices_for(state.value)
            self.prices = max(
                starts, key=lambda one: parcel_bounds(instance, one, math.inf, state).min()
            )
        search = PriceSearch(instance, self.prices, state, lambda: state.cutoff)
        search.climb(8 if self.fresh else 2 if self.depth else 5, on_step)
        on_step(float(search.bounds.min()))
        self.prices, self.fresh = search.prices, False
        return wide_bounds(instance, self.prices, search.bounds, state, on_step)

    def _split(self, bounds: Floats, cutoff: float) -> list[Node]:
        """By place, where that beats an LP: into windows, or with and without one parcel."""
        instance, deeper = self.instance, replace(self, depth=self.depth + 1)
        if instance.clusters > 1:
            return []
        every = instance.on_parcels(np.ones(instance.node_count, bool))
        for rule in instance.rules:
            if windows := rule.windows(every):
                return [
                    one for at in windows for one in deeper._pieces(at[instance.origin], bounds)
                ]
        # Dual ascent must be near enough to the LP's bound to carry on from it.
        near = self.bound - bounds.min() <= cutoff - self.bound
        suits = branches_without_lp(instance, self.prices, self.lp_stalled)
        if not (self.lp_priced and near and suits):
            return []
        parcel = mask_of(leading_parcel(instance, self.prices), instance.node_count)
        taken = replace(deeper, instance=replace(instance, locked=instance.locked | parcel))
        return [taken, *deeper._pieces(~parcel, bounds)]

    def _pieces(self, keep: Mask, bounds: Floats | None = None) -> list[ReductionNode]:
        def least(piece: Instance) -> float:
            nodes = np.searchsorted(self.instance.origin, piece.origin)
            return self.bound if bounds is None else max(self.bound, float(bounds[nodes].min()))

        pieces = viable_pieces(self.instance, keep)
        return [replace(self, bound=least(one), instance=one) for one in pieces]

    def _again(self, bound: float, instance: Instance, prices: Floats, contract: bool) -> Node:
        return ReductionNode(
            bound, instance, prices, contract, self.depth, True, False, self.lp_stalled
        )


def _lp_can_finish(instance: Instance, clock: Clock) -> bool:
    """Roughly, whether GLOP could solve the first relaxation in the time that is left."""
    rows = 1.5 * instance.node_count + len(instance.groups)
    return bool(rows <= max(10_000, 3000 * clock.left**0.75))
