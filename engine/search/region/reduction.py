"""Shrink an instance by dual ascent until it falls apart, or is handed to branch and cut."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...control.clock import Clock
from ...model.arrays import Floats, Mask, mask_of
from ...model.instance import Instance
from .border_prices import Blend, best_blend, suits_min_cut
from .branch_and_cut import E, Tree, is_rough, lp_size
from .branching import branches_without_lp, doubtful_parcel, leading_parcel
from .clusters import rooted_bounds
from .feasibility import Feasibility
from .heuristics import Guide
from .lagrangian import parcel_bounds
from .node import Node, Worker
from .presolve import in_reach, viable_pieces
from .price_search import PriceSearch
from .wide_bounds import wide_bounds

MANY_PARCELS = 500  # with fewer, the LP is quicker than more dual ascent


@dataclass
class ReductionNode:
    bound: float
    instance: Instance
    prices: Floats
    contract: bool = True
    depth: int = 0  # of branchings and windows above it
    lp_priced: bool = False  # an LP above it gave the prices, and a first bound
    fresh: bool = True  # the prices are not yet tuned to contiguity
    by_place: bool = False  # above it, parcels were branched on with no LP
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
        started = state.spent
        blend = None
        if suits_min_cut(instance):
            blend = best_blend(
                instance, self.prices, state.cutoff, 0.5 if self.fresh else 0.05, state
            )
        bounds = self._parcel_bounds(worker, feasibility, blend)
        E["n"] = E.get("n", 0) + 1
        if E.get("v") and (not self.depth or E["n"] % 300 == 0):
            print(
                f"   red d{self.depth} {state.elapsed:.2f} n {instance.node_count} b {self.bound:.7g} own {bounds.min():.7g} cut {state.cutoff:.7g}",
                self.prices[1:4],
            )
        if self.bound >= state.cutoff:
            return []
        guide = Guide(instance, self.prices, -bounds, blend and blend.fractions, ranked=not blend)
        worker.advise(guide)
        until = state.spent + max(state.spent - started, 0.04) / 2
        for _ in range(
            int(worker.heuristics.rng.random() < E.get("hp", 0.03)) if self.depth else 4
        ):
            if state.spent < until or state.value == math.inf:
                worker.heuristics.attempt(guide, 100, until - state.spent)
        keep &= bounds < state.cutoff  # every plan with one of the others is no better
        pieces = self._pieces(keep, bounds)
        if len(pieces) != 1 or pieces[0].instance.node_count < 0.9 * instance.node_count:
            return list(pieces)
        node = pieces[0]
        kept = np.isin(instance.origin, node.instance.origin)
        if parts := node._split(bounds[kept], state.cutoff, blend and blend.fractions[kept]):
            return parts
        if state.over() or not _lp_can_finish(node.instance, state):
            # A better plan may yet shrink the instance, so look for one and then try again.
            until = 1.3 * state.spent + 0.2
            while not state.over() and state.spent < until:
                state.count(1e-4)
                worker.heuristics.attempt(guide, 1000, until - state.spent)
            return [node]
        feasibility = feasibility and feasibility.restricted(kept)
        tree = Tree(
            node.instance,
            self.prices,
            self.contract,
            worker,
            self._again,
            feasibility,
            self.lp_priced,
        )
        tree.root_only = not self.lp_priced and (
            bool(blend) or branches_without_lp(node.instance, self.prices)
        )
        if not self.lp_priced and branches_without_lp(node.instance, self.prices, lp_stalled=True):
            tree.on_stalling = replace(self, lp_stalled=True)._again
        return [tree.root(node.bound)]

    def _parcel_bounds(
        self, worker: Worker, feasibility: Feasibility | None, blend: Blend | None
    ) -> Floats:
        """Tune the prices, and raise this node's bound on the way."""
        instance, state = self.instance, worker.state

        def on_step(bound: float) -> None:
            self.bound = max(self.bound, bound)
            worker.publish()

        starts, known = [self.prices], np.full(instance.node_count, -math.inf)
        if blend:
            known = parcel_bounds(instance, blend.prices, math.inf, state, split=blend.split)
            on_step(float(known.min()))
            if self.by_place or self.bound >= state.cutoff:
                self.prices = blend.prices
                return known
            starts.append(blend.prices)
        if feasibility and self.fresh and state.value < math.inf:
            starts.append(feasibility.prices_for(state.value))
        if len(starts) > 1:
            self.prices = max(
                starts, key=lambda one: parcel_bounds(instance, one, math.inf, state).min()
            )
        search = PriceSearch(instance, self.prices, state, lambda: state.cutoff)
        search.climb(8 if self.fresh else 2 if self.depth else 5, on_step)
        on_step(float(search.bounds.min()))
        self.prices, self.fresh = search.prices, False
        bounds = np.maximum(known, search.bounds)
        stays_large = (bounds < state.cutoff).sum() > max(MANY_PARCELS, len(bounds) / 2)
        if stays_large and instance.clusters == 1 and not state.over():
            bounds = np.maximum(bounds, rooted_bounds(instance, self.prices, state.cutoff, state))
            on_step(float(bounds.min()))
        return wide_bounds(instance, self.prices, bounds, state, on_step)

    def _split(self, bounds: Floats, cutoff: float, fractions: Floats | None) -> list[Node]:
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
        if (
            E.get("mc", 1)
            and fractions is not None
            and (~instance.locked).sum() > E.get("small", 120)
        ):
            suits = True
            near |= self.by_place
        if not (self.lp_priced and near and suits):
            return []
        if E.get("mc", 1) and fractions is not None:
            deeper.by_place = True
            parcel = mask_of(doubtful_parcel(instance, self.prices, fractions), instance.node_count)
        else:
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
    """Roughly, whether the first relaxation could be solved in the time that is left."""
    return lp_size(instance) <= max(
        10_000, (6000 if is_rough(instance, True) else 3000) * clock.left**0.75
    )
