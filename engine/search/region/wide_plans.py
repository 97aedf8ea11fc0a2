"""Plans that keep a least width: widen a thin one, or reroute a wide one, and anneal it."""

from __future__ import annotations

import math

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Floats, Mask, indices, mask_of, members, unlabelled
from ...model.instance import Instance
from ...model.rules.extent import MaxExtent
from ...model.rules.min_width import MinWidth
from ...model.width.positions import Positions
from ...model.width.routes import widened_pieces
from .annealing import Rows
from .wide_annealing import Ground, anneal_wide, ground_of, piece_on

MOVES_PER_SWEEP = 3  # most moves that are tried end at once, as they lie deep in the plan
MOST_PIECES = 30  # that are annealed in one go


class WidePlans:
    """One attempt. `profit` is each node's worth at the prices of the limits."""

    def __init__(
        self,
        instance: Instance,
        rule: MinWidth,
        profit: Floats,
        state: SolveState,
        rng: np.random.Generator,
    ) -> None:
        self.instance, self.rule, self.state, self.rng = instance, rule, state, rng
        self._profit = instance.spread(profit)
        self._allowed = mask_of(instance.origin, instance.parcel_count)
        self._locked = instance.on_parcels(instance.locked)
        extents = (one for one in instance.rules if isinstance(one, MaxExtent))
        self._extent = next(extents, None)

    def improved(self, first: Mask, thin: Mask, rows: Rows, heat: float, sweeps: int) -> Mask:
        """From a plan, or from what annealing made of it with no regard to width."""
        instance, state = self.instance, self.state
        if (
            thin.any()
            and instance.totals(thin)[0] < state.cutoff
            and instance.value(thin) < math.inf
        ):
            return thin
        if thin.any() and self.rng.random() < 0.5:
            first = thin
        heat *= math.exp(self.rng.uniform(math.log(0.03), math.log(1.0)))
        return self.annealed(first, rows, heat, sweeps)

    def annealed(self, inside: Mask, rows: Rows, heat: float, sweeps: int) -> Mask:
        """A wide plan near this one, which keeps the limits if it can. It may be empty."""
        chosen = self.instance.on_parcels(inside)
        positions = self.rule.positions_around(
            chosen, self._allowed, self.state.spent, self.state.count
        )
        if positions is None:
            return inside
        toll = self._tolls(chosen)
        wanted = self._wanted(chosen)
        pieces = widened_pieces(positions, self.rule.links, chosen, wanted, self._locked, toll)
        self.state.count(5e-4 + 1e-7 * positions.graph.node_count)
        chosen = np.zeros(len(chosen), bool)
        for piece, _ in pieces:
            chosen |= piece
        if (self._locked & ~chosen).any() and self.state.value == math.inf:
            self.rule.look_further(positions, self._allowed)
        for index in self.rng.permutation(len(pieces))[:MOST_PIECES]:
            piece, start = pieces[index]
            rest, steps = chosen & ~piece, MOVES_PER_SWEEP * sweeps * (int(piece.sum()) + 10)
            ground = self._ground(positions, rest, piece)
            found = anneal_wide(
                ground,
                rows,
                piece_on(ground, rows, self.instance.totals(rest[self.instance.origin])),
                indices(len(piece))[piece],
                start,
                heat,
                steps,
                int(self.rng.integers(2**31, dtype=np.int64)),
                self.state.halt,
            )
            self.state.count(3e-4 + positions.move_seconds * steps)
            chosen = rest | mask_of(found, len(rest))
        return chosen[self.instance.origin]

    def _wanted(self, chosen: Mask) -> Mask:
        """What the disc must come to touch. The way between is chosen anew, for its width."""
        luck = self.rng.random()
        # Where borders count, a way between is part of the shape, and is seldom worth redrawing.
        if luck < (0.6 if self.instance.shared.any() else 0.2):
            return chosen
        wanted = chosen & (self._profit > 0)
        if self.rng.random() < 0.4:  # only a stretch is rerouted
            freed = mask_of(self.rng.choice(np.flatnonzero(chosen)), len(chosen))
            for _ in range(int(self.rng.integers(2, 4 + int(chosen.sum() ** 0.6), dtype=np.int64))):
                freed |= self.rule.links.around(freed) & chosen
            wanted |= chosen & ~freed
        for piece in members(self.rule.links.components(chosen)):
            wanted[piece] |= not (wanted | self._locked)[piece].any()
        return wanted | (chosen & self._locked)

    def _tolls(self, chosen: Mask) -> Floats:
        toll = np.maximum(-self._profit, 0)
        toll *= self.rng.lognormal(0, self.rng.choice([0.0, 0.05, 0.2]), len(toll))
        toll += 1e-3 * np.median(np.abs(self._profit[self._allowed])) + 1e-12
        toll[~self._allowed] = math.inf
        if self._extent is not None and self._extent.is_pairwise:
            centres = self._extent.centres
            middle = (centres[chosen].min(axis=0) + centres[chosen].max(axis=0)) / 2
            toll[(np.hypot(*(centres - middle).T) > self._extent.metres / 2) & ~self._locked] = (
                np.inf
            )
        return toll

    def _ground(self, positions: Positions, rest: Mask, piece: Mask) -> Ground:
        links, node = self.rule.links, unlabelled(len(rest))
        node[self.instance.origin] = indices(self.instance.node_count)
        node[(rest | links.around(rest)) & ~piece] = -1
        return ground_of(positions, self.rule, node, self._locked, self.instance.rules)
