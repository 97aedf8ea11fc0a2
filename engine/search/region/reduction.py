"""Shrink an instance by dual ascent until it falls apart, or is handed to branch and cut."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...control.clock import Clock
from ...control.state import SolveState
from ...model.arrays import Floats, Mask, mask_of
from ...model.instance import Instance
from .border_prices import Blend, best_blend, suits_min_cut
from .branch_and_cut import BranchNode
from .branching import doubtful_parcel, has_few_leaders, has_heavy_lp, leading_parcel
from .clusters import rooted_bounds
from .cut_tree import Tree, is_rough, lp_size
from .feasibility import Feasibility
from .guide import Guide
from .heuristics import HUGE
from .lagrangian import parcel_bounds
from .node import Node, Worker
from .presolve import in_reach, viable_pieces
from .price_search import PriceSearch
from .trial import Trial
from .wide_bounds import wide_bounds

MANY_PARCELS = 500  # with fewer, the LP is quicker than more dual ascent
# Parcels are branched on with no LP while it would close less than this share of the gap.
LP_SHARE, LP_SHARE_WITH_LEADERS = 0.3, 0.5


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
    # Where parcels were first branched on: the LP's bound, and the bound without an LP.
    fork: tuple[float, float] | None = None
    trial: Trial | None = None  # of branching on parcels before any LP
    may_skip_lp: bool = True

    def run(self, worker: Worker) -> list[Node]:
        instance, state = self.instance, worker.state
        if self.trial and (ending := self.trial.ending(self, state)) is not None:
            return ending
        state.count(3e-4 + 1e-6 * instance.node_count)
        keep = in_reach(instance, state.cutoff)
        if feasibility := Feasibility.of(instance):
            feasibility, usable = feasibility.tuned(state)
            keep &= usable
        if keep.mean() < 0.9 or (instance.locked & ~keep).any():
            return list(self._pieces(keep))
        started, blend, stride = state.spent, None, 0.5 if self.fresh else 0.05
        if suits_min_cut(instance):
            blend = best_blend(instance, self.prices, state.cutoff, stride, state)
        bounds = self._parcel_bounds(worker, feasibility, blend)
        if self.bound >= state.cutoff:
            return []
        fractions = blend.fractions if blend else None
        guide = Guide(instance, self.prices, -bounds, fractions, None if blend else bounds)
        self._seek_plans(worker, guide, max(state.spent - started, 0.04) / 2)
        keep &= bounds < state.cutoff  # every plan with one of the others is no better
        pieces = self._pieces(keep, bounds)
        if len(pieces) != 1 or pieces[0].instance.node_count < 0.9 * instance.node_count:
            return list(pieces)
        node = pieces[0]
        kept = np.isin(instance.origin, node.instance.origin)
        if parts := node._split(bounds[kept], state, blend.fractions[kept] if blend else None):
            return parts
        if state.over() or not _lp_can_finish(node.instance, state):
            # A better plan may yet shrink the instance, so look for one and then try again.
            until = 1.3 * state.spent + 0.2
            while not state.over() and state.spent < until:
                state.count(1e-4)
                worker.heuristics.attempt(guide, 1000, until - state.spent)
            return [node]
        return [node._tree(worker, feasibility and feasibility.restricted(kept))]

    def _tree(self, worker: Worker, feasibility: Feasibility | None) -> BranchNode:
        instance, prices = self.instance, self.prices
        tree = Tree(
            instance, prices, self.contract, worker, self._again, feasibility, self.lp_priced
        )
        tree.root_only = not self.lp_priced and self._lp_share() > 0
        if not self.lp_priced and has_few_leaders(instance, prices, lp_stalled=True):
            tree.on_stalling = replace(self, lp_stalled=True)._again
        return BranchNode.root_of(tree, self.bound)

    def _seek_plans(self, worker: Worker, guide: Guide, seconds: float) -> None:
        state, heuristics = worker.state, worker.heuristics
        worker.advise(guide)
        until, fractions = state.spent + seconds, guide.fractions
        if fractions is not None:
            heuristics.offer(self.instance, fractions > 0.5)
        chance = 0.2 if fractions is None else 0.05
        for _ in range(int(heuristics.rng.random() < chance) if self.depth else 4):
            if state.spent < until or state.value == math.inf:
                heuristics.attempt(guide, 100, until - state.spent)

    def _parcel_bounds(
        self, worker: Worker, feasibility: Feasibility | None, blend: Blend | None
    ) -> Floats:
        """Tune the prices, and raise this node's bound on the way."""
        instance, state = self.instance, worker.state

        def on_step(bound: float) -> None:
            self.bound = max(self.bound, bound)
            worker.publish()

        starts, bounds = [self.prices], np.full(instance.node_count, -math.inf)
        if blend:
            root_price = math.inf if instance.clusters == 1 else 0.0
            bounds = parcel_bounds(instance, blend.prices, root_price, state, split=blend.split)
            on_step(float(bounds.min()))
            if self.fork or self.bound >= state.cutoff:
                self.prices = blend.prices
                return wide_bounds(instance, self.prices, bounds, state, on_step)
            starts.append(blend.prices)
        if feasibility and self.fresh and state.value < math.inf:
            starts.append(feasibility.prices_for(state.value))
        if len(starts) > 1:
            self.prices = max(
                starts, key=lambda one: parcel_bounds(instance, one, math.inf, state).min()
            )
        search = PriceSearch(instance, self.prices, state, lambda: state.cutoff)

        def on_prices(bound: float) -> None:
            on_step(bound)
            if instance.node_count > HUGE:  # the other threads cannot wait for the peak
                worker.advise(
                    Guide(instance, search.prices, -search.bounds, None, search.bounds.copy())
                )

        on_prices(float(search.bounds.min()))
        search.climb(8 if self.fresh else 2 if self.depth else 5, on_prices)
        self.prices, self.fresh = search.prices, False
        bounds = np.maximum(bounds, search.bounds)
        on_step(float(bounds.min()))
        stays_large = (bounds < state.cutoff).sum() > max(MANY_PARCELS, len(bounds) / 2)
        if stays_large and instance.clusters == 1 and not state.over():
            bounds = np.maximum(bounds, rooted_bounds(instance, self.prices, state.cutoff, state))
            on_step(float(bounds.min()))
        return wide_bounds(instance, self.prices, bounds, state, on_step)

    def _lp_share(self) -> float:
        """0 where only an LP will do."""
        instance = self.instance
        if has_few_leaders(instance, self.prices, self.lp_stalled):
            return LP_SHARE_WITH_LEADERS
        return LP_SHARE * (
            has_heavy_lp(instance) and suits_min_cut(instance) and not instance.rules
        )

    def _split(self, bounds: Floats, state: SolveState, fractions: Floats | None) -> list[Node]:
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
        with_lp, without = deeper.fork = self.fork or (self.bound, float(bounds.min()))
        share, cutoff = self._lp_share(), state.cutoff
        if share and self.may_skip_lp and self._mixes_far_places(fractions, cutoff):
            whole = replace(self, may_skip_lp=False)
            if _lp_can_finish(instance, state):
                deeper.trial = Trial(state, self.bound, lambda bound: replace(whole, bound=bound))
            deeper.lp_priced, deeper.may_skip_lp, deeper.fork = True, False, (without, without)
        elif not (share and self.lp_priced and with_lp - without <= share * (cutoff - without)):
            return []
        if fractions is None or has_few_leaders(instance, self.prices, self.lp_stalled):
            parcel = mask_of(leading_parcel(instance, self.prices), len(bounds))
        else:
            parcel = mask_of(doubtful_parcel(instance, self.prices, fractions), len(bounds))
        taken = replace(deeper, instance=replace(instance, locked=instance.locked | parcel))
        return [taken, *deeper._pieces(~parcel, bounds)]

    def _mixes_far_places(self, fractions: Floats | None, cutoff: float) -> bool:
        """Then taking any one parcel rules out the others' places, which an LP is slow to see."""
        span, origin = self.instance.span, self.instance.origin
        return bool(
            span and fractions is not None and span.is_passed_by(origin[fractions > 0.02], cutoff)
        )

    def _pieces(self, keep: Mask, bounds: Floats | None = None) -> list[ReductionNode]:
        def least(piece: Instance) -> float:
            nodes = np.searchsorted(self.instance.origin, piece.origin)
            return self.bound if bounds is None else max(self.bound, float(bounds[nodes].min()))

        pieces = viable_pieces(self.instance, keep)
        return [replace(self, bound=least(one), instance=one) for one in pieces]

    def _again(self, bound: float, instance: Instance, prices: Floats, contract: bool) -> Node:
        return ReductionNode(
            bound,
            instance,
            prices,
            contract,
            self.depth,
            lp_priced=True,
            fresh=False,
            lp_stalled=self.lp_stalled,
            trial=self.trial,
            may_skip_lp=False,
        )


def _lp_can_finish(instance: Instance, clock: Clock) -> bool:
    """Roughly, whether the first relaxation could be solved in the time that is left."""
    pace = 6000 if is_rough(instance, again=True) else 3000
    return bool(lp_size(instance) <= max(10_000, pace * clock.left**0.75))
